"""What the threads of one run work out only once. None of it is ever used for a proof."""

from dataclasses import dataclass

import numpy as np

from preheat.heuristics.mip.form import make_form
from preheat.heuristics.mip.reduction import Reduction
from preheat.heuristics.mip.size import Size
from preheat.heuristics.primitives import Floats
from preheat.instances.matrix import Matrix


@dataclass(frozen=True)
class Guide:
    """The LP's solution: the simplex method's if `exact`, or else the gradient method's."""

    x: Floats | None
    reduced_costs: Floats
    exact: bool


class Shared:
    """A model, which is the original or its reduction, and what has been learnt about it.

    Threads need no lock, because they replace each value whole.
    """

    def __init__(self, matrix: Matrix, reduction: Reduction | None = None) -> None:
        self.matrix, self.reduction, self.form = matrix, reduction, make_form(matrix)
        self.guide = Guide(None, np.zeros(len(matrix.cost)), exact=False)
        self.rivals: list[tuple[float, Floats]] = []  # good solutions but the best, cheapest first
        self.sizes: dict[tuple[str, str], Size] = {}  # by the names of neighbourhood and solver
