"""A model from the arrays in which modelling tools hold it."""

from typing import Any, NamedTuple

import numpy as np

from preheat.instances.errors import InputError
from preheat.instances.matrix import Mask, Matrix, Vector
from preheat.instances.mip.distinct import distinct
from preheat.instances.mip.instance import INFINITY, Mip, MipBuilder
from preheat.instances.mip.quadratic import OBJECTIVE, Terms


class Columns(NamedTuple):
    names: list[str]
    cost: Vector
    lower: Vector
    upper: Vector
    integer: Mask


def builder_with(columns: Columns) -> MipBuilder:
    """Names that repeat are told apart."""
    builder = MipBuilder()
    builder.column_of = {name: j for j, name in enumerate(distinct(columns.names))}
    builder.cost, builder.integer = columns.cost.tolist(), columns.integer.tolist()
    builder.lower, builder.upper = columns.lower.tolist(), columns.upper.tolist()
    return builder


def add_rows(
    builder: MipBuilder, names: list[str], entries: Any, lower: Vector, upper: Vector
) -> range:
    """Add the rows of a sparse array of SciPy, and return their numbers."""
    entries, added = entries.tocsr(), range(len(builder.rows), len(builder.rows) + len(names))
    if not entries.has_canonical_format:
        entries = entries.copy()  # the caller's array stays as it is
        entries.sum_duplicates()
    builder.rows = distinct(builder.rows + names)
    builder.row_lower += lower.tolist()
    builder.row_upper += upper.tolist()
    rows = np.repeat(np.arange(added.start, added.stop), np.diff(entries.indptr))
    builder.add_entries(rows, entries.indices, entries.data)
    return added


def add_hessian(builder: MipBuilder, hessian: Any) -> None:
    """Add x'Hx / 2 to the objective, for a sparse array H of SciPy."""
    entries = hessian.tocoo()
    builder.add_terms(
        Terms(np.full(entries.nnz, OBJECTIVE), entries.row, entries.col, entries.data / 2)
    )


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(count)]


def finish_checked(builder: MipBuilder, name: str) -> Mip:
    """Finish a model whose numbers no parser has seen. Refuses those that solvers cannot take."""
    for owners, lower, upper in (
        (builder.column_of, builder.lower, builder.upper),
        (builder.rows, builder.row_lower, builder.row_upper),
    ):
        for k in np.flatnonzero(np.isnan(np.array([lower, upper], np.float64)).any(axis=0))[:1]:
            raise InputError(f"a limit of {list(owners)[k]} is NaN")
    if not (np.abs(np.array([*builder.cost, builder.offset], np.float64)) < INFINITY).all():
        raise InputError("the objective has a coefficient that is NaN, or 1e20 or more")
    instance = builder.finish(name)
    _check_coefficients(instance.matrix, instance.rows)
    if conditions := instance.conditions:
        _check_coefficients(conditions.indicators.rows, conditions.indicators.names)
    return instance


def _check_coefficients(matrix: Matrix, rows: list[str]) -> None:
    for entry in np.flatnonzero(~(np.abs(matrix.coefficients) < INFINITY))[:1]:
        name = rows[matrix.entry_rows[entry]]
        raise InputError(f"{name} has a coefficient that is NaN, or 1e20 or more")
