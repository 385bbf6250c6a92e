"""The exact solvers, one module each, behind the interface in `interface.py`."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from preheat.bridge.late import Late


@dataclass(frozen=True)
class Solver:
    """What the race has to know of a solver. The defaults are those of other people's solvers."""

    solve: Callable[[Any, Any], Any]  # takes a Task and a Link, and returns an Outcome
    is_exact: bool = False  # whether its proofs rest on exact arithmetic
    is_silent: bool = False  # whether it neither takes nor reports anything until it ends
    takes_solutions: bool = False  # whether it can be given better solutions while it runs
    restarts_quickly: bool = False  # whether it pays to start it again from a better solution
    takes_threads: bool = False  # whether it can use threads that come free while it runs
    thread_share: float = 0.5  # of the run's threads, when it works beside other lanes


def _late(module: str, name: str = "solve") -> Late:
    return Late(f"preheat.bridge.solvers.{module}", name)


# The solvers that a method may name.
SOLVERS = {
    "highs": Solver(_late("highs"), takes_solutions=True, thread_share=0.25),
    "cpsat": Solver(_late("cpsat"), is_exact=True, restarts_quickly=True),
    "scip": Solver(_late("scip"), takes_solutions=True, thread_share=0),
    "pdhg": Solver(_late("pdhg.tree"), is_exact=True, takes_solutions=True, takes_threads=True),
}
# These only assist. Fractions are slow, and are used where floating point cannot settle a model.
FRACTIONS, AS_WRITTEN, WITHOUT_PRESOLVE = "fractions", "highs as written", "highs without presolve"
_ASSISTANTS = {
    FRACTIONS: Solver(_late("rational.tree"), is_exact=True),
    AS_WRITTEN: Solver(_late("highs", "solve_as_written"), takes_solutions=True),
    WITHOUT_PRESOLVE: Solver(_late("highs", "solve_without_presolve"), takes_solutions=True),
}
# With this option, CP-SAT searches a discretised copy of a model that it cannot take exactly.
MAY_ROUND = "may_round"
# CP-SAT's options for a run so short that its full presolve would take most of it.
LIGHT_PRESOLVE = {
    "max_presolve_iterations": 1,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "find_big_linear_overlap": False,
}
# Well before 2^53, HiGHS's tolerances reach a unit of cost: near 2^50 it proves wrong optima.
HIGHS_MAX_TOTAL_COST = 2**40


def solver_named(name: str) -> Solver:
    """A built-in solver, or else the one that Pyomo calls so."""
    outside = Solver(functools.partial(_late("outside.solve"), name), is_silent=True)
    return SOLVERS.get(name) or _ASSISTANTS.get(name) or outside
