"""Quadratic terms. Each distinct product of two variables is one more column of the matrix.

So a quadratic row is a row like any other, with the same tolerance, and whatever picks or stacks
rows keeps its terms. Code that takes such a column for a free variable sees a relaxation of the
model, never its linear part. The products' columns have no names and no bounds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np

from preheat.instances.matrix import TOLERANCE, Mask, Matrix, Vector, exact
from preheat.instances.mip.rows import Indices, take_entries

OBJECTIVE = -1  # the row of a term that stands in the objective


class Terms(NamedTuple):
    """Term k adds `coefficients[k] * x[first[k]] * x[second[k]]` to `rows[k]`, with no half."""

    rows: Indices
    first: Indices
    second: Indices
    coefficients: Vector

    def chosen(self, which: Mask | Indices) -> "Terms":
        return Terms._make(part[which] for part in self)

    def both_ways(self) -> "Terms":
        """Each term as it is and with its factors exchanged, so that a square comes twice."""
        return self.joined(self._replace(first=self.second, second=self.first))

    def joined(self, other: "Terms") -> "Terms":
        return Terms._make(map(np.append, self, other))

    def by_row(self) -> dict[int, "Terms"]:
        order = np.argsort(self.rows, kind="stable")
        rows, starts = np.unique(self.rows[order], return_index=True)
        return dict(zip(rows.tolist(), map(self.chosen, np.split(order, starts[1:])), strict=False))


@dataclass(frozen=True, eq=False)
class QuadraticMatrix(Matrix):
    """A matrix in which the column `products[k]` is the product of `first[k]` and `second[k]`."""

    is_quadratic: ClassVar[bool] = True
    products: Indices
    first: Indices
    second: Indices

    @cached_property
    def variables(self) -> Indices:
        """The columns that are not products."""
        return np.delete(np.arange(len(self.lower)), self.products)

    def lifted(self, values: Vector) -> Vector:
        """The values with their products computed, whether those were wrong or left out."""
        whole = np.zeros(len(self.lower))
        whole[: len(values)] = values
        whole[self.products] = whole[self.first] * whole[self.second]
        return whole

    def minimised(self) -> "QuadraticMatrix":
        return cast(QuadraticMatrix, super().minimised())

    def point(self, of_variables: Vector) -> Vector:
        """The value of every column, from those of `variables`."""
        whole = np.zeros(len(self.lower))
        whole[self.variables] = of_variables
        return self.lifted(whole)

    def rounded(self, values: Any) -> Vector:
        return self.lifted(super().rounded(values))

    def cost_of(self, values: Vector) -> Any:
        return super().cost_of(self.lifted(values))

    def is_feasible(self, values: Vector, tolerance: float = TOLERANCE) -> bool:
        values = self.lifted(values)
        excesses = self.lower - values, values - self.upper, np.abs(values - self.rounded(values))
        within_bounds = all((excess[self.variables] <= tolerance).all() for excess in excesses)
        return within_bounds and not self.broken_rows(values, tolerance)[0].any()

    def relaxation(self) -> Matrix:
        """The linear model in which each product is a variable of its own."""
        return Matrix(**_linear_fields(self))


def with_terms(linear: Matrix, terms: Terms) -> Matrix:
    """The model with these terms added. Those of one product in one row are summed."""
    width = len(linear.lower)
    pairs = np.minimum(terms.first, terms.second) * width + np.maximum(terms.first, terms.second)
    pairs, places = np.unique(pairs, return_inverse=True)
    keys, owners = np.unique((terms.rows + 1) * len(pairs) + places, return_inverse=True)
    sums = np.bincount(owners, terms.coefficients, len(keys))
    if not sums.any():
        return linear
    rows, places = np.divmod(keys[sums != 0], len(pairs))
    used, places = np.unique(places, return_inverse=True)
    rows, sums, (first, second) = rows - 1, sums[sums != 0], np.divmod(pairs[used], width)
    costs, in_rows = np.zeros(len(used)), rows != OBJECTIVE
    costs[places[~in_rows]] = sums[~in_rows]
    all_rows = np.concatenate([linear.entry_rows, rows[in_rows]])
    order = np.argsort(all_rows, kind="stable")
    counts = np.bincount(all_rows, minlength=len(linear.row_lower))
    widened = replace(
        linear,
        cost=linear.cost + list(map(exact, costs.tolist())),
        starts=np.concatenate([[0], np.cumsum(counts)]).astype(np.int32),
        indices=np.concatenate([linear.indices, width + places[in_rows]])[order].astype(np.int32),
        coefficients=np.concatenate([linear.coefficients, sums[in_rows]])[order],
        lower=np.concatenate([linear.lower, np.full(len(used), -np.inf)]),
        upper=np.concatenate([linear.upper, np.full(len(used), np.inf)]),
        integer=np.concatenate([linear.integer, linear.integer[first] & linear.integer[second]]),
    )
    products = width + np.arange(len(used))
    return QuadraticMatrix(**_linear_fields(widened), products=products, first=first, second=second)


def split(matrix: Matrix) -> tuple[Matrix, Terms]:
    """The linear part over the variables alone, and the terms that `with_terms` would add to it."""
    if not isinstance(matrix, QuadraticMatrix):
        none = np.zeros(0, np.int64)
        return matrix, Terms(none, none, none, np.zeros(0))
    variables, product_of = matrix.variables, np.full(len(matrix.lower), -1)
    product_of[matrix.products] = np.arange(len(matrix.products))
    place = np.cumsum(product_of < 0) - 1
    entries, costly = product_of[matrix.indices] >= 0, np.flatnonzero(matrix.costs[matrix.products])
    products = np.concatenate([costly, product_of[matrix.indices[entries]]])
    terms = Terms(
        np.concatenate([np.full(len(costly), OBJECTIVE), matrix.entry_rows[entries]]),
        place[matrix.first[products]],
        place[matrix.second[products]],
        np.concatenate([matrix.costs[matrix.products[costly]], matrix.coefficients[entries]]),
    )
    return on_columns(take_entries(matrix.relaxation(), ~entries), variables), terms


def on_columns(matrix: Matrix, columns: Indices) -> Matrix:
    """The model on these columns, which are sorted, and include all that its rows depend on."""
    place = np.full(len(matrix.lower), -1)
    place[columns] = np.arange(len(columns))
    part = replace(
        matrix,
        cost=[matrix.cost[j] for j in columns.tolist()],
        indices=place[matrix.indices].astype(np.int32),
        lower=matrix.lower[columns],
        upper=matrix.upper[columns],
        integer=matrix.integer[columns],
    )
    if not isinstance(part, QuadraticMatrix):
        return part
    if not (kept := place[part.products] >= 0).any():
        return part.relaxation()
    products, first, second = (place[own[kept]] for own in (part.products, part.first, part.second))
    return replace(part, products=products, first=first, second=second)


def with_factors(matrix: Matrix, columns: Indices) -> Indices:
    """These columns, and the factors of the products among them, sorted."""
    if isinstance(matrix, QuadraticMatrix):
        used = np.isin(matrix.products, columns)
        columns = np.concatenate([columns, matrix.first[used], matrix.second[used]])
    return np.unique(columns)


def column_name(matrix: Matrix | None, names: Sequence[str], column: int) -> str:
    """The name of a variable, or a product as it is written."""
    if column < len(names):
        return names[column]
    if not (isinstance(matrix, QuadraticMatrix) and names and column in matrix.products):
        return f"variable {column + 1}"
    k = np.searchsorted(matrix.products, column)
    first, second = names[matrix.first[k]], names[matrix.second[k]]
    return f"{first}^2" if first == second else f"{first} * {second}"


def _linear_fields(matrix: Matrix) -> dict[str, Any]:
    return {field.name: getattr(matrix, field.name) for field in fields(Matrix)}
