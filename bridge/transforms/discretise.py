"""A copy of any model in bounded whole numbers, which lets an integer solver act as a heuristic.

The copy is only near the model, so its bounds mean nothing. Each of its solutions gives values for
the integers, and an LP of the true model then finds the continuous values to go with them.
"""

from dataclasses import replace

import numpy as np

from preheat.bridge.transforms.integers import decimal_places
from preheat.bridge.transforms.numerics import extremes
from preheat.bridge.transforms.rewriting import Kind, Rewriting
from preheat.bridge.transforms.tighten import tightened
from preheat.instances.matrix import TOLERANCE, Matrix, Vector

# A bound that is missing or beyond _HUGE is replaced by one that leaves a range of about _WIDEST.
_WIDEST, _HUGE = 1e7, 1e13
_STEPS = 1000  # the grid steps to aim for, at least, over the range of a fractional variable
_MOST_PLACES = 4  # a row with longer decimals is rounded to so many digits
_LARGEST_SUM = 2.0**50


def discretise(model: Matrix, start: Vector | None = None, loose: bool = False) -> Rewriting:
    """If `loose`, every row allows for the rounding of all its continuous variables."""
    model = tightened(model)
    rows, count = model.entry_rows, len(model.row_lower)
    upper = np.where(model.upper < _HUGE, model.upper, np.maximum(model.lower, 0) + _WIDEST)
    lower = np.where(model.lower > -_HUGE, model.lower, np.minimum(upper, 0) - _WIDEST)
    fine = _may_be_fractional(model)
    width = np.where(np.isfinite(model.upper - model.lower), upper - lower, 10)
    places = np.clip(np.ceil(np.log10(_STEPS / np.maximum(width, 1e-3))), width < 1e6, 6)
    steps = np.where(fine, 10.0**places, 1.0)
    lower, upper = -_floor(-lower * steps), _floor(upper * steps)
    grid = replace(model, lower=np.minimum(lower, upper), upper=upper)
    rates, reach = model.coefficients / steps[model.indices], grid.reach
    needed = np.zeros(count, np.int64)
    np.maximum.at(needed, rows, decimal_places(rates))
    least, most = extremes(np.abs(rates), rows, count)
    enough = np.maximum(0, np.ceil(-np.log10(np.maximum(least, 1e-6 * most))) + _MOST_PLACES)
    sums = np.bincount(rows, np.abs(rates) * (reach[model.indices] + 1), count) + 1
    factors = 10.0 ** np.minimum(
        np.minimum(needed, enough), np.floor(np.log10(_LARGEST_SUM / sums))
    )
    # No point of the grid may meet an equality, so it is allowed half a step of its variables.
    play = np.zeros(count)
    (np.add if loose else np.maximum).at(play, rows, np.abs(rates) * fine[model.indices] / 2)
    play = play * factors + (factors < 10.0**needed)
    play *= loose | ((model.row_upper - model.row_lower) * factors < 2 * play)
    grid = replace(
        grid,
        cost=_whole_costs(model.costs / steps, reach),
        coefficients=np.round(rates * factors[rows]),
        row_lower=-_floor(play - model.row_lower * factors),
        row_upper=_floor(model.row_upper * factors + play),
        integer=np.ones_like(model.integer),
    )
    return Rewriting(grid, Kind.APPROXIMATION, 1 / steps, None)


def _may_be_fractional(model: Matrix) -> np.ndarray:
    """Mark the continuous variables that seem to need fractional values.

    Flows, times and counts are often declared continuous although all the numbers in their rows and
    bounds are whole. A grid of whole numbers will do for those.
    """
    rows, columns, continuous = model.entry_rows, model.indices, ~model.integer
    odd_entries = (model.coefficients % 1 != 0) | (
        continuous[columns] & (np.abs(model.coefficients) != 1)
    )
    odd_rows = np.bincount(rows, odd_entries, len(model.row_lower)) > 0
    for sides in (model.row_lower, model.row_upper):
        odd_rows |= sides != np.round(sides)
    odd = np.bincount(columns, odd_rows[rows], len(continuous)) > 0
    odd |= (model.lower != np.round(model.lower)) | (model.upper != np.round(model.upper))
    # A variable that shares a row with a fractional one may have to make up for it.
    beside = np.bincount(rows, (odd & continuous)[columns], len(odd_rows)) > 0
    return np.asarray(continuous & (odd | (np.bincount(columns, beside[rows], len(odd)) > 0)))


def _whole_costs(cost: Vector, reach: Vector) -> list[int]:
    if not cost.any():
        return [0] * len(cost)
    least = np.abs(cost[cost != 0]).min()
    places = min(decimal_places(cost).max(), np.ceil(-np.log10(least)) + _MOST_PLACES)
    factor = min(10.0**places, _LARGEST_SUM / (np.abs(cost) @ (reach + 1)))
    return list(np.round(cost * factor).astype(np.int64).tolist())


def _floor(numbers: Vector) -> Vector:
    return np.floor(numbers + TOLERANCE)
