"""A convex model as interior point solvers take it, with its quadratic rows as cones."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from preheat.bridge.solvers.convex.semidefinite import Entries, hessian, is_convex, root
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.quadratic import OBJECTIVE, Terms, split
from preheat.instances.mip.rows import Indices


@dataclass(frozen=True)
class Form:
    """Minimise the cost of `linear` plus x'Hx / 2, within its rows and the second-order cones.

    The vector `cones @ x + shifts` is cut into pieces of `sizes`. The first number of each piece
    must be at least the length of the rest of it.
    """

    linear: Matrix  # the rows that have become cones are free in it
    hessian: Any
    cones: Any
    shifts: Vector
    sizes: list[int]
    cone_rows: list[int]  # the row that each cone stands for

    @property
    def rows(self) -> Any:
        return as_sparse(self.linear)


class Point(NamedTuple):
    """A solver's answer, which has yet to be verified."""

    values: Vector
    duals: Vector  # of the linear rows, positive at a lower side
    cone_duals: Vector


def as_sparse(matrix: Matrix) -> Any:
    shape = len(matrix.row_lower), len(matrix.lower)
    return sparse.csr_array((matrix.coefficients, matrix.indices, matrix.starts), shape)


def without_cones(linear: Matrix, curvature: Any) -> Form:
    return Form(linear, curvature, sparse.csr_array((0, len(linear.lower))), np.zeros(0), [], [])


def convex_form(matrix: Matrix) -> Form | None:
    """The form of a model that is minimised, or None if it is not shown to be convex."""
    linear, terms = split(matrix)
    objective, one = terms.chosen(terms.rows == OBJECTIVE), len(linear.lower)
    if not is_convex(objective):
        return None
    pieces, rows = [], []
    for row, own in terms.chosen(terms.rows != OBJECTIVE).by_row().items():
        if math.isfinite(linear.row_lower[row]) or math.isfinite(linear.row_upper[row]):
            if (cone := _cone(linear, row, own)) is None:
                return None
            pieces.append(cone)
            rows.append(row)
    if not pieces:
        return without_cones(linear, hessian(objective, one))
    sizes = [int(cone[0].max(initial=0)) + 1 for cone in pieces]
    places, columns, values = _stacked(pieces, np.cumsum([0, *sizes[:-1]]).tolist())
    whole = sparse.csr_array((values, (places, columns)), (sum(sizes), one + 1))
    lower, upper = linear.row_lower.copy(), linear.row_upper.copy()
    lower[rows], upper[rows] = -math.inf, math.inf
    linear = replace(linear, row_lower=lower, row_upper=upper)
    shifts = whole[:, [one]].toarray().ravel()
    return Form(linear, hessian(objective, one), whole[:, :one], shifts, sizes, rows)


def _cone(linear: Matrix, row: int, terms: Terms) -> Entries | None:
    """The cone's rows. A further column, after the variables, holds their constants."""
    lower, upper = linear.row_lower[row], linear.row_upper[row]
    if math.isfinite(lower) and math.isfinite(upper):
        return None
    sign, side = (1, upper) if math.isfinite(upper) else (-1, -lower)
    entries, one = slice(linear.starts[row], linear.starts[row + 1]), len(linear.lower)
    # The row is now: terms + rates . (x, 1) <= 0.
    terms = terms._replace(coefficients=sign * terms.coefficients)
    columns = np.append(linear.indices[entries].astype(np.int64), one)
    rates = np.append(sign * linear.coefficients[entries], -side)
    if (factor := root(terms)) is None:
        columns, rates = columns[rates != 0], rates[rates != 0]
        affine = Terms(np.full(len(rates), row), columns, np.full(len(rates), one), rates)
        return _cone_with_apex(linear, terms.joined(affine))
    if len(columns) == 1:
        radius = math.copysign(math.sqrt(abs(side)), side)
        return _stacked([_line([one], [radius]), factor], [0, 1])
    unit = math.sqrt(abs(side)) or 1.0  # it keeps the two factors alike in size
    return _rotated(_line(columns, -rates / unit), _line([one], [unit]), factor)


def _cone_with_apex(linear: Matrix, terms: Terms) -> Entries | None:
    """|Fx + f|^2 <= t^2 or <= u v, where t, u and v keep their signs and are in no other term."""
    one, is_square = len(linear.lower), terms.first == terms.second
    is_bowl = np.isin(terms.first, terms.first[is_square & (terms.coefficients > 0)])
    if len(heads := np.flatnonzero(~is_bowl)) != 1:
        return None
    u, v, weight = terms.first[heads[0]], terms.second[heads[0]], -terms.coefficients[heads[0]]
    if v == one:
        return None
    signs = np.where(linear.lower[[u, v]] >= 0, 1, np.where(linear.upper[[u, v]] <= 0, -1, 0))
    if weight * signs.prod() <= 0 or (factor := root(terms.chosen(is_bowl))) is None:
        return None
    first, second = math.sqrt(abs(weight)) * signs
    if u == v:
        return _stacked([_line([u], [first]), factor], [0, 1])
    return _rotated(_line([u], [first]), _line([v], [second]), factor)


def _rotated(u: Entries, v: Entries, factor: Entries) -> Entries:
    """|F|^2 <= u v with u, v >= 0 is the cone of (u + v, u - v, 2 F)."""
    doubled = factor[0], factor[1], 2 * factor[2]
    return _stacked([u, v, u, (v[0], v[1], -v[2]), doubled], [0, 0, 1, 1, 2])


def _line(columns: Indices | list[int], values: Vector | list[float]) -> Entries:
    return np.zeros(len(columns), np.int64), np.array(columns), np.array(values, np.float64)


def _stacked(pieces: list[Entries], first_rows: list[int]) -> Entries:
    moved = ((rows + at, *rest) for (rows, *rest), at in zip(pieces, first_rows, strict=True))
    rows, columns, values = map(np.concatenate, zip(*moved, strict=True))
    return rows, columns, values
