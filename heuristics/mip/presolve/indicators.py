"""Replacing a variable by the binary that turns it on, where that loses nothing.

Take the row x1 + x2 <= 2 y. If no other row and no cost keeps x1 from rising, then x1 = y keeps an
optimum. In general, a row's indicator is a binary that makes the row redundant at one of its
values. At the other it must leave the variable no room to move from its bound.
"""

import numpy as np

from preheat.heuristics.mip.presolve.reduced import Reduced
from preheat.heuristics.mip.presolve.substitution import substitute
from preheat.heuristics.mip.presolve.trivial import LARGEST_BOUND, locks


def substitute_indicators(model: Reduced) -> None:
    """Add an equation between each such variable and its indicator, and eliminate the variable."""
    rows, columns, lower, upper = model.rows, model.columns, model.lower, model.upper
    count = len(model.row_lower)
    capped, floored = np.isfinite(model.row_upper), np.isfinite(model.row_lower)
    # Every row with one side is read as "at most". An entry adds the least to its row when its
    # variable is at `base`, and `reach` more at `top`.
    values = np.where(capped[rows], model.values, -model.values)
    bounded = (np.maximum(-lower, upper) < LARGEST_BOUND)[columns]
    low, high = np.where(bounded, (lower[columns], upper[columns]), 0)
    base, top = np.where(values > 0, (low, high), (high, low))
    reach, integer = values * (top - base), model.integer[columns]
    room = np.where(capped, model.row_upper, -model.row_lower)
    room = room - np.bincount(rows, values * base, count)

    plain = (capped != floored) & (np.bincount(rows, ~bounded, count) == 0)
    is_indicator = plain[rows] & integer & (high - low == 1)
    is_indicator &= np.bincount(rows, reach, count)[rows] - reach <= room[rows]
    indicator_of_row = np.full(count, -1)
    indicator_of_row[rows[is_indicator]] = np.flatnonzero(is_indicator)
    indicator = indicator_of_row[rows]
    spare = room[rows] - reach[indicator]  # while the indicator is at `top`
    held = (spare >= 0) & np.where(integer, spare < np.abs(values) - 1e-6, spare == 0)

    up, down = locks(model)
    loose = np.where(values > 0, up[columns], down[columns]) == 1
    loose &= values * model.cost[columns] <= 0
    found = np.flatnonzero((indicator >= 0) & (indicator != np.arange(len(rows))) & held & loose)
    found = found[(reach[found] > 0) & ~np.isin(columns[found], columns[indicator[found]])]
    found = found[np.unique(columns[found], return_index=True)[1]]
    own = indicator[found]
    rates = (base - top)[found] / (top - base)[own]
    sides, new = base[found] - rates * top[own], np.arange(len(found))
    model.rows = np.append(rows, np.repeat(count + new, 2))
    model.columns = np.append(columns, np.column_stack((columns[found], columns[own])))
    model.values = np.append(model.values, np.column_stack((np.ones(len(new)), -rates)))
    model.row_lower = np.append(model.row_lower, sides)
    model.row_upper = np.append(model.row_upper, sides)
    substitute(model, len(rows) + 2 * new)
