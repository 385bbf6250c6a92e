"""Continuous variables that are whole multiples of some unit in at least one optimal solution.

Take any solution, and hold the variables that are known to be such multiples. Three arguments
each show that more of them can be made so at no extra cost:

- An equality defines the variable by known ones.
- Its cost pushes it one way, and only rows of known variables stop it.
- All that are left form a network matrix, so the LP in them has a whole vertex.
"""

from dataclasses import replace

import numpy as np

from preheat.bridge.transforms.networks import as_network, entries_of
from preheat.bridge.transforms.ratios import RATIO_NOISE, common_denominators
from preheat.bridge.transforms.rewriting import Rewriting
from preheat.instances.matrix import NOISE, Mask, Matrix, Vector, is_whole
from preheat.instances.mip.rows import Indices

_ROUNDS = 6
_FINEST = 1e5  # steps in one unit, which keeps a step well above the tolerance


def implied_integers(matrix: Matrix, start: Vector | None = None) -> Rewriting | None:
    """Declare as integers, in their own units, the variables for which that is proved.

    A start is rounded, and so remains a solution only if it is a vertex or close to one.
    """
    if matrix.integer.all():
        return None
    units = _units(matrix)
    if not (found := (units > 0) & ~matrix.integer).any():
        return None
    units = np.where(found, units, 1)
    lower, upper = (
        sign * np.floor(sign * bound / units + np.minimum(2 * _noise_of_bounds(bound) / units, 0.5))
        for sign, bound in ((-1, matrix.lower), (1, matrix.upper))
    )
    cost = list(matrix.cost)
    for column in np.flatnonzero((units != 1) & (matrix.costs != 0)).tolist():
        cost[column] *= float(units[column])
    whole = replace(
        matrix,
        cost=cost,
        coefficients=matrix.coefficients * units[matrix.indices],
        lower=np.where(found, lower, matrix.lower),
        upper=np.where(found, upper, matrix.upper),
        integer=matrix.integer | found,
    )
    # Smaller coefficients must not take away from what a row was allowed.
    lost = np.maximum(matrix.allowance - whole.allowance, 0)
    whole = replace(whole, row_lower=whole.row_lower - lost, row_upper=whole.row_upper + lost)
    return Rewriting(whole, units=units, row_factors=None)


def _units(matrix: Matrix) -> Vector:
    """Each variable's unit, or 0 if none is proved."""
    is_fixed = matrix.lower == matrix.upper
    units = np.where(matrix.integer | (is_fixed & is_whole(matrix.lower)), 1.0, 0.0)
    for _ in range(_ROUNDS):
        found = _units_by_own_rows(matrix, units)
        if not found.any():
            break
        units += found
        if units.all():
            return units
    if network := as_network(matrix, is_open := units == 0):
        entries = entries_of(matrix, is_open)
        bounds = matrix.lower, matrix.upper
        units += _common_units(matrix, units, is_open, entries, bounds, *network)
    return units


def _units_by_own_rows(matrix: Matrix, units: Vector) -> Vector:
    """The units of the variables that an equality defines, or that only known ones stop."""
    is_open, count = units == 0, len(units)
    entries = entries_of(matrix, is_open)
    rows, columns = matrix.entry_rows[entries], matrix.indices[entries]
    is_alone = np.bincount(rows)[rows] == 1

    def having(marked: Mask) -> Mask:
        return np.asarray(np.bincount(columns[marked], minlength=count) > 0)

    decides = is_alone & (matrix.row_lower == matrix.row_upper)[rows]
    is_fixed = is_open & (matrix.lower == matrix.upper)
    decides &= ~is_fixed[columns]
    settled, bound = having(decides) | is_fixed, np.where(is_fixed, matrix.lower, np.inf)
    has_lower, has_upper = np.isfinite(matrix.row_lower)[rows], np.isfinite(matrix.row_upper)[rows]
    for way, own_bound in ((-1, matrix.lower), (1, matrix.upper)):
        stops = np.where(way * matrix.coefficients[entries] > 0, has_upper, has_lower)
        is_pushed = is_open & ~settled & (way * matrix.costs <= 0) & ~having(stops & ~is_alone)
        decides |= stops & is_pushed[columns]
        settled, bound = settled | is_pushed, np.where(is_pushed, own_bound, bound)
    if not settled.any():
        return np.zeros(count)
    alone = np.arange(count), np.ones(count)
    return _common_units(matrix, units, settled, entries[decides], (bound,), *alone)


def _common_units(
    matrix: Matrix,
    units: Vector,
    chosen: Mask,
    entries: Indices,
    bounds: tuple[Vector, ...],
    groups: Indices,
    scales: Vector,
) -> Vector:
    """Units for the chosen variables, in which their bounds and their entries' rows are whole.

    The variables of a group get the same unit, but for their scales.
    """
    rows, columns = matrix.entry_rows[entries], matrix.indices[entries]
    sizes, row_groups = np.zeros(len(matrix.row_lower)), np.zeros(len(matrix.row_lower), np.int64)
    sizes[rows] = np.abs(matrix.coefficients[entries]) * scales[columns]
    row_groups[rows] = groups[columns]

    known = np.flatnonzero((sizes > 0)[matrix.entry_rows] & (units > 0)[matrix.indices])
    at = matrix.entry_rows[known]
    rates = matrix.coefficients[known] * units[matrix.indices[known]] / sizes[at]
    data = [(rates, RATIO_NOISE * np.abs(rates), row_groups[at])]
    for sides in (matrix.row_lower, matrix.row_upper):
        at = np.flatnonzero((sizes > 0) & np.isfinite(sides))
        noise = NOISE * matrix.row_scales[at] + RATIO_NOISE * np.abs(sides[at])
        noise = np.minimum(noise, matrix.allowance[at] / 2)
        data.append((sides[at] / sizes[at], noise / sizes[at], row_groups[at]))
    for bound in bounds:
        at = np.flatnonzero(chosen & np.isfinite(bound))
        data.append((bound[at] / scales[at], _noise_of_bounds(bound[at]) / scales[at], groups[at]))
    numbers, noise, owners = map(np.concatenate, zip(*data, strict=True))
    found = scales / common_denominators(numbers, noise, owners, len(units), _FINEST)[groups]
    is_too_fine = np.bincount(groups, found < 1 / _FINEST, len(units))[groups] > 0
    return np.where(chosen & ~is_too_fine, found, 0)


def _noise_of_bounds(bounds: Vector) -> Vector:
    """Even a whole bound has some, once it is divided by a unit."""
    return np.where(is_whole(bounds), 0, NOISE) + RATIO_NOISE * np.abs(bounds)
