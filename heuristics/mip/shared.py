"""What the threads of one run work out only once. None of it is ever used for a proof."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from preheat.heuristics.mip.model import make_model
from preheat.heuristics.mip.periods import Periods
from preheat.heuristics.mip.presolve.reduced import Reduced
from preheat.heuristics.mip.size import Size
from preheat.heuristics.primitives import Floats
from preheat.instances.matrix import Matrix
from preheat.instances.mip.timeline import timeline


class LpSolution(NamedTuple):
    x: Floats | None
    reduced_costs: Floats
    exact: bool  # whether it is an LP solver's, and not PDHG's


class Shared:
    """A model, which is the original unless it is `presolved`, and what has been learnt about it.

    Threads need no lock, because they replace each value whole.
    """

    def __init__(self, matrix: Matrix, presolved: Reduced | None = None) -> None:
        self.matrix, self.presolved, self.model = matrix, presolved, make_model(matrix)
        self.lp = LpSolution(None, np.zeros(len(matrix.cost)), exact=False)
        self.elite: list[tuple[float, Floats]] = []  # good solutions but the best, cheapest first
        self.sizes: dict[type, Size] = {}  # by the class of the neighbourhood

    @cached_property
    def periods(self) -> Periods | None:
        """None unless the model runs through time."""
        found = timeline(self.matrix)
        return Periods(self.matrix, found) if found else None
