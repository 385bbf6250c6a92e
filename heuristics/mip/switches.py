"""Finding the variables that may as well follow the binary that switches them on.

Take the row x1 + x2 <= 2 y. If no other row and no cost keeps x1 from rising, then x1 = y loses
nothing. In general, a row's *switch* is a binary that makes the row hold for sure at one of its
values. At the other it must leave the variable no room to move from its bound.
"""

from typing import NamedTuple

import numpy as np

from preheat.heuristics.mip.form import Form
from preheat.heuristics.primitives import Bools, Floats, Indices, Integers

LARGEST_BOUND = 1e7  # presolve moves no variable to a bound that is farther from 0


class Switched(NamedTuple):
    """The equations x[columns[i]] = constants[i] + rates[i] * x[switches[i]]."""

    columns: Integers
    switches: Integers
    constants: Floats
    rates: Floats


def switched(form: Form, lower: Floats, upper: Floats) -> Switched:
    """Equations that keep an optimum within these bounds. No switch is itself among the columns."""
    count, columns = len(form.row_lower), form.row_columns
    rows = np.repeat(np.arange(count), np.diff(form.row_starts))
    capped, floored = np.isfinite(form.row_upper), np.isfinite(form.row_lower)
    # Every row with one side is read as "at most". An entry adds the least to its row when its
    # variable is at `base`, and `reach` more at `top`.
    values = np.where(capped[rows], form.row_values, -form.row_values)
    bounded = (np.maximum(-lower, upper) < LARGEST_BOUND)[columns]
    low, high = np.where(bounded, (lower[columns], upper[columns]), 0)
    base, top = np.where(values > 0, (low, high), (high, low))
    reach, integer = values * (top - base), form.integer[columns]
    room = np.where(capped, form.row_upper, -form.row_lower)
    room = room - np.bincount(rows, values * base, count)

    plain = (capped != floored) & (np.bincount(rows, ~bounded, count) == 0)
    is_switch = plain[rows] & integer & (high - low == 1)
    is_switch &= np.bincount(rows, reach, count)[rows] - reach <= room[rows]
    switch_of_row = np.full(count, -1)
    switch_of_row[rows[is_switch]] = np.flatnonzero(is_switch)
    switch = switch_of_row[rows]
    spare = room[rows] - reach[switch]  # what the row has left while its switch is at `top`
    held = (spare >= 0) & np.where(integer, spare < np.abs(values) - 1e-6, spare == 0)

    up, down = locks(columns, form.row_values, floored[rows], capped[rows], len(form.cost))
    loose = np.where(values > 0, up[columns], down[columns]) == 1
    loose &= values * form.cost[columns] <= 0
    found = np.flatnonzero((switch >= 0) & (switch != np.arange(len(rows))) & held & loose)
    found = found[(reach[found] > 0) & ~np.isin(columns[found], columns[switch[found]])]
    found = found[np.unique(columns[found], return_index=True)[1]]
    own = switch[found]
    rates = (base - top)[found] / (top - base)[own]
    return Switched(columns[found], columns[own], base[found] - rates * top[own], rates)


def locks(
    columns: Indices, values: Floats, floored: Bools, capped: Bools, count: int
) -> tuple[Integers, Integers]:
    """For each of `count` variables, how many rows may break if it rises, and if it falls.

    The arrays are by entry; `floored` and `capped` say which sides the entry's row has.
    """
    up, down = np.where(values > 0, (capped, floored), (floored, capped))
    return np.bincount(columns[up], minlength=count), np.bincount(columns[down], minlength=count)
