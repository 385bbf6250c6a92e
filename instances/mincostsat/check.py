"""The plain checker. It reads the clauses as given and shares nothing with kernels or models."""

import numpy as np
from numpy.typing import NDArray

from preheat.instances.base import Solution
from preheat.instances.errors import InvalidSolution
from preheat.instances.mincostsat.instance import Clauses, MinCostSat


def check(instance: MinCostSat, solution: Solution) -> int:
    """The exact objective of a solution; raises InvalidSolution where it is none."""
    chosen = solution.get("true") if isinstance(solution, dict) else None
    if not isinstance(chosen, list):
        raise InvalidSolution('a mincostsat solution has the form {"true": [variables]}')
    for variable in chosen:
        if type(variable) is not int or not 1 <= variable <= instance.variables:
            raise InvalidSolution(f"{variable!r} is not a variable from 1 to {instance.variables}")
    value = np.zeros(instance.variables + 1, np.bool_)
    value[chosen] = True
    broken = np.flatnonzero(_falsified(instance.hard, value))
    if len(broken):
        first = broken[0]
        clause = instance.hard.literals[
            instance.hard.starts[first] : instance.hard.starts[first + 1]
        ]
        shown = " ".join(map(str, clause[:12])) + (" ..." if len(clause) > 12 else "")
        others = f", and so are {len(broken) - 1} more" if len(broken) > 1 else ""
        raise InvalidSolution(f"hard clause {first + 1} ({shown}) is falsified{others}")
    paid: list[int] = instance.weights[_falsified(instance.soft, value)].tolist()
    return instance.offset + sum(paid)


def _falsified(clauses: Clauses, value: NDArray[np.bool_]) -> NDArray[np.bool_]:
    holds = value[np.abs(clauses.literals)] == (clauses.literals > 0)
    true_so_far = np.concatenate(([0], np.cumsum(holds)))
    return np.asarray(np.diff(true_so_far[clauses.starts]) == 0)
