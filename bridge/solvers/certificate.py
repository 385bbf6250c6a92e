"""Checking an LP's optimum by its duals, and unboundedness by a ray, whatever the tolerances."""

from dataclasses import replace

import numpy as np

from preheat.instances.matrix import Matrix, Vector

_NOISE = 1e-13  # of a reduced cost, relative to the terms that it is the sum of
_RAY_NOISE = 1e-11  # likewise, of a row's sum along a ray


def reduced_costs(matrix: Matrix, duals: Vector) -> tuple[Vector, Vector]:
    """Each column's reduced cost, and the total size of the terms that make it up."""
    cost, terms = matrix.costs, matrix.coefficients * duals[matrix.entry_rows]
    reduced = cost - np.bincount(matrix.indices, terms, len(cost))
    return reduced, np.abs(cost) + np.bincount(matrix.indices, np.abs(terms), len(cost))


def duality_gap(
    matrix: Matrix,
    values: Vector,
    duals: Vector,
    noise: float = _NOISE,
    floor: float = 0.0,
) -> float:
    """How much less than `values` any solution can cost, as far as these duals show.

    A reduced cost is taken for zero if it is at most `noise` times its terms' size plus `floor`.
    """
    duals = np.where(np.isinf(np.where(duals > 0, matrix.row_lower, matrix.row_upper)), 0, duals)
    reduced, sizes = reduced_costs(matrix, duals)
    reduced[np.abs(reduced) <= noise * (sizes + floor)] = 0
    on_rows = _unused(duals, matrix.activities(values), matrix.row_lower, matrix.row_upper)
    return on_rows + _unused(reduced, values, matrix.lower, matrix.upper)


def _unused(prices: Vector, values: Vector, lower: Vector, upper: Vector) -> float:
    """Sum each price times the distance from its value to the bound that its sign selects."""
    bounds = np.where(prices > 0, lower, np.where(prices < 0, upper, values))
    return float(np.abs(prices * (values - bounds)).sum())


def directions(matrix: Matrix) -> Matrix:
    """The LP of the steps, up to length 1, that can be repeated for ever within all limits."""
    return replace(
        matrix,
        row_lower=np.where(np.isinf(matrix.row_lower), -np.inf, 0.0),
        row_upper=np.where(np.isinf(matrix.row_upper), np.inf, 0.0),
        lower=np.where(np.isinf(matrix.lower), -1.0, 0.0),
        upper=np.where(np.isinf(matrix.upper), 1.0, 0.0),
        integer=np.zeros_like(matrix.integer),
    )


def is_ray(cone: Matrix, step: Vector) -> bool:
    """Whether this step of `directions` lowers the cost, and its rows hold but for rounding."""
    for negligible in (0, _NOISE):
        step = np.clip(np.where(np.abs(step) > negligible, step, 0), cone.lower, cone.upper)
        terms, rows = cone.coefficients * step[cone.indices], len(cone.row_lower)
        sums = np.bincount(cone.entry_rows, terms, rows)
        play = _RAY_NOISE * np.bincount(cone.entry_rows, np.abs(terms), rows)
        if ((sums >= cone.row_lower - play) & (sums <= cone.row_upper + play)).all():
            return bool(cone.costs @ step < -_RAY_NOISE * (np.abs(cone.costs) @ np.abs(step)))
    return False


def dual_bound(matrix: Matrix, duals: Vector) -> float:
    """A bound on the cost of every solution, from any multipliers of the rows, however inexact.

    This is the Lagrangian bound, less its own rounding error (Neumaier and Shcherbina). It is -inf
    if a reduced cost pulls a variable towards a bound that it lacks.
    """
    sides = np.where(duals > 0, matrix.row_lower, matrix.row_upper)
    duals, sides = np.where(np.isinf(sides), 0, duals), np.where(np.isinf(sides), 0, sides)
    reduced, sizes = reduced_costs(matrix, duals)
    bounds = np.where(reduced > 0, matrix.lower, matrix.upper)
    bounds[np.isinf(bounds) & (np.abs(reduced) <= _NOISE * sizes)] = 0
    if np.isinf(bounds).any():
        return -np.inf
    error = _NOISE * (np.abs(duals) @ np.abs(sides) + sizes @ np.abs(bounds))
    return float(duals @ sides + reduced @ bounds - error)
