"""The reductions that look at one row or one column at a time."""

import numpy as np

from preheat.heuristics.mip.model import bound_by_singletons
from preheat.heuristics.mip.presolve.reduced import Reduced
from preheat.heuristics.primitives import Integers

LARGEST_BOUND = 1e7  # presolve moves no variable to a bound that is farther from 0
_NOISE = 1e-9


def remove_rows(model: Reduced) -> None:
    """Turn singleton rows into bounds, and remove the rows that are then redundant."""
    entries, lower, upper = (model.rows, model.columns, model.values), model.lower, model.upper
    bound_by_singletons(entries, model.row_lower, model.row_upper, lower, upper, model.integer)
    crossed = (upper < lower) & (lower < upper + _NOISE)
    upper[crossed] = lower[crossed]
    remove_redundant_rows(model)


def remove_redundant_rows(model: Reduced) -> None:
    """Remove each side that the activity cannot pass, and each row that has no side left."""
    with np.errstate(invalid="ignore"):
        ends = model.values * model.lower[model.columns], model.values * model.upper[model.columns]
        low = model.by_row(np.minimum(*ends)) >= model.row_lower - _NOISE
        high = model.by_row(np.maximum(*ends)) <= model.row_upper + _NOISE
    ranged = model.row_lower < model.row_upper
    model.row_lower[low & (ranged | high)] = -np.inf
    model.row_upper[high & (ranged | low)] = np.inf
    model.keep_entries(~(low & high)[model.rows])


def remove_columns(model: Reduced) -> None:
    """Remove fixed variables, and those that no lock or cost keeps from a bound (dual fixing)."""
    (up, down), lower, upper = locks(model), model.lower, model.upper
    for sign, bound, locked in ((1, lower, down), (-1, upper, up)):
        loose = model.kept & (locked == 0) & (sign * model.cost >= 0)
        loose &= (np.abs(bound) < LARGEST_BOUND) & (lower <= upper)
        lower[loose] = upper[loose] = bound[loose]
    fixed = lower == upper
    shift = model.by_row(model.values * np.where(fixed, lower, 0)[model.columns])
    model.row_lower -= shift
    model.row_upper -= shift
    model.kept &= ~fixed
    model.keep_entries(~fixed[model.columns])


def locks(model: Reduced) -> tuple[Integers, Integers]:
    """For each variable, how many rows may be violated if it rises, and how many if it falls."""
    sides = np.isfinite(model.row_upper)[model.rows], np.isfinite(model.row_lower)[model.rows]
    up, down = (model.columns[has] for has in np.where(model.values > 0, sides, sides[::-1]))
    return np.bincount(up, minlength=len(model.cost)), np.bincount(down, minlength=len(model.cost))
