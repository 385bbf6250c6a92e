"""Simpler models that derive from a quadratic one: with variables fixed, or its tangent."""

from dataclasses import replace

import numpy as np

from preheat.instances.matrix import Mask, Matrix, Vector
from preheat.instances.mip.quadratic import OBJECTIVE, Terms, on_columns, with_terms
from preheat.instances.mip.rows import Indices, take_entries, take_rows


def restricted(linear: Matrix, terms: Terms, x: Vector, free: Mask) -> tuple[Matrix, Indices]:
    """The model over the free variables with the others as in x, and the rows that it keeps.

    Those are the rows with a free variable. The cost of the fixed variables becomes the offset.
    """
    is_kept = free[terms.first] & free[terms.second]
    flat = tangent(linear, terms.chosen(~is_kept), np.where(free, 0, x))
    fixed, terms = np.where(free, 0, x), terms.chosen(is_kept)
    sums = flat.activities(fixed)
    flat = replace(
        flat,
        offset=flat.offset + float(flat.costs @ fixed),
        row_lower=flat.row_lower - sums,
        row_upper=flat.row_upper - sums,
    )
    flat = take_entries(flat, free[flat.indices])
    rows = np.union1d(flat.entry_rows, terms.rows[terms.rows != OBJECTIVE])
    part, place = on_columns(take_rows(flat, rows), np.flatnonzero(free)), np.cumsum(free) - 1
    own_rows = np.where(terms.rows == OBJECTIVE, OBJECTIVE, np.searchsorted(rows, terms.rows))
    terms = Terms(own_rows, place[terms.first], place[terms.second], terms.coefficients)
    return with_terms(part, terms), rows


def tangent(linear: Matrix, terms: Terms, x: Vector) -> Matrix:
    """The linear model that has the same values and slopes at x, in every row and the objective."""
    width, count = len(linear.lower), len(linear.row_lower)
    rows, columns = np.tile(terms.rows, 2), np.concatenate([terms.first, terms.second])
    slopes = np.tile(terms.coefficients, 2) * x[np.concatenate([terms.second, terms.first])]
    products = terms.coefficients * x[terms.first] * x[terms.second]
    constants, costly = np.bincount(terms.rows + 1, products, count + 1), rows == OBJECTIVE
    costs = linear.costs + np.bincount(columns[costly], slopes[costly], width)
    flat = replace(
        linear,
        cost=costs.tolist(),
        offset=linear.offset - float(constants[0]),
        row_lower=linear.row_lower + constants[1:],
        row_upper=linear.row_upper + constants[1:],
    )
    if costly.all():
        return flat
    keys = linear.entry_rows * width + linear.indices, (rows * width + columns)[~costly]
    entries, owners = np.unique(np.concatenate(keys), return_inverse=True)
    sums = np.bincount(owners, np.concatenate([linear.coefficients, slopes[~costly]]))
    rows, columns = np.divmod(entries[sums != 0], width)
    return replace(
        flat,
        starts=np.searchsorted(rows, np.arange(count + 1)).astype(np.int32),
        indices=columns.astype(np.int32),
        coefficients=sums[sums != 0],
    )
