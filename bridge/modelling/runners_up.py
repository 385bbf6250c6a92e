"""The next best solutions of a linear model, which differ in their integer variables.

What is left of the model is kept as parts that share no solution (Lawler's method). Once a part's
optimum is known, the part is split into smaller ones that hold all its other solutions.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from preheat.heuristics.mip.answer import Answer
from preheat.instances.matrix import TOLERANCE, Matrix, Vector


class Unfinished(Exception):
    """A part could not be solved to the end, so the order of what follows is not known."""


def next_best(
    matrix: Matrix,
    optimum: Vector,
    named: int,
    count: int,
    solve: Callable[[Matrix], Answer],
) -> Iterator[Vector]:
    """Yield up to `count` solutions after `optimum`, in order of cost.

    Two solutions differ only if an integer among the first `named` columns does. Parts are made one
    at a time, and only the best `count` are kept, so memory grows as the model does.
    """
    columns, matrix = np.flatnonzero(matrix.integer[:named]), matrix.minimised()
    solved: list[tuple[float, Matrix, Vector]] = []
    # The parts that are yet to be solved, each batch with a cost that none of them can beat.
    unsolved = [(matrix.cost_of(optimum), _without(matrix, optimum, columns))]
    while count and (solved or unsolved):
        if solved and not (unsolved and unsolved[0][0] < solved[0][0]):
            cost, part, values = solved.pop(0)
            yield values
            count -= 1
            unsolved.append((cost, _without(part, values, columns)))
        elif (piece := next(unsolved[0][1], None)) is None:
            unsolved.pop(0)
        elif not (answer := solve(piece)).complete:
            raise Unfinished
        elif answer.values is not None:
            solved.append((matrix.cost_of(answer.values), piece, answer.values))
            solved = sorted(solved, key=lambda entry: entry[0])[:count]


def _without(part: Matrix, values: Vector, columns: NDArray[np.intp]) -> Iterator[Matrix]:
    """Split a part into pieces that hold all its solutions but those with these integer values.

    The first piece has one more row, which makes at least one integer leave the bound that it is
    at. Each other integer in turn gives a piece below its value and one above, and is then fixed.
    """
    lowest, highest = np.ceil(part.lower - TOLERANCE), np.floor(part.upper + TOLERANCE)
    columns = columns[lowest[columns] < highest[columns]]
    signs = 1.0 * (values == lowest)[columns] - (values == highest)[columns]
    if len(at_bound := columns[signs != 0]):
        yield replace(
            part,
            starts=np.append(part.starts, part.starts[-1] + len(at_bound)).astype(np.int32),
            indices=np.append(part.indices, at_bound).astype(np.int32),
            coefficients=np.append(part.coefficients, signs[signs != 0]),
            row_lower=np.append(part.row_lower, signs @ values[columns] + 1),
            row_upper=np.append(part.row_upper, np.inf),
        )
        part = _within(part, at_bound, values[at_bound], values[at_bound])
    for j in columns[signs == 0].tolist():
        yield _within(part, j, lowest[j], values[j] - 1)
        yield _within(part, j, values[j] + 1, highest[j])
        part = _within(part, j, values[j], values[j])


def _within(
    part: Matrix, columns: int | NDArray[np.intp], low: float | Vector, high: float | Vector
) -> Matrix:
    lower, upper = part.lower.copy(), part.upper.copy()
    lower[columns], upper[columns] = low, high
    return replace(part, lower=lower, upper=upper)
