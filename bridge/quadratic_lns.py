"""`lns` on a quadratic model: what its search needs from the transforms and the solvers."""

import contextlib
import functools
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from preheat.bridge.late import late_imports
from preheat.bridge.solvers.fixed_lp import repaired
from preheat.bridge.transforms.linearise import NotLinear, linearise
from preheat.bridge.workers.assistant import Assistant, AssistantFailed
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.quadratic import QuadraticMatrix

with late_imports():  # a worker imports this module too, and must not load Numba
    from preheat.heuristics.mip.lns import search as search_linear
    from preheat.heuristics.quadratic.search import search

_MOST_PRODUCTS = 50_000  # with more, a linear form is slow to make and of no use to a search
_SMALL = 1_500  # variables and rows of a model that is repaired without a worker


def search_quadratic(
    incumbent: Incumbent,
    assistant: Assistant,
    seed: int,
    names: Collection[str],
    record: dict[str, dict[str, int]],
) -> Iterator[int]:
    """`names` are the methods that may search the model's linear form."""
    assert isinstance(incumbent.matrix, QuadraticMatrix)
    matrix, budget = incumbent.matrix.minimised(), incumbent.budget
    is_small = len(matrix.row_lower) + len(matrix.variables) <= _SMALL

    def repair(values: Vector) -> Slices[Vector | None]:
        seconds, found = max(0.0, budget.seconds - budget.elapsed()), None
        if is_small:
            return repaired(matrix, values, seconds)
        with contextlib.suppress(AssistantFailed):
            found = yield from assistant.call(_repaired, replace(matrix), values, seconds)
        return found

    linear_form = None
    with contextlib.suppress(NotLinear):
        if len(matrix.products) <= max(_MOST_PRODUCTS, len(matrix.variables)) and (
            linear := linearise(matrix)
        ):
            own: dict[str, Any] = {"seed": seed, "index": 0, "names": names, "record": record}
            linear_form = linear.matrix, functools.partial(search_linear, **own, team={})
    return search(incumbent, seed, record, repair, linear_form)


def _repaired(
    kept: dict[str, Any], matrix: Matrix, values: Vector, seconds: float
) -> Vector | None:
    return repaired(matrix, values, seconds)
