"""A linear model as all methods and kernels see it."""

from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.primitives import Bools, Floats, Indices, Integers
from preheat.instances.matrix import Matrix

FEASIBILITY = 1e-7  # by how much a row may be violated
INTEGRALITY = 1e-6
HUGE = 1e9  # no value goes beyond, or an unbounded model would overflow
_LONGEST_INTEGER_DEPENDENT, _LONGEST_CONTINUOUS_DEPENDENT = 8, 64  # in rows


class Sparse(NamedTuple):
    """A matrix by rows or by columns. Line i has the entries from starts[i] up to starts[i + 1]."""

    starts: Integers
    indices: Indices
    values: Floats

    def lengths(self) -> Integers:
        return np.diff(self.starts)

    def entries(self, lines: Integers) -> Integers:
        """The places of all entries of these lines."""
        begins = self.starts[lines]
        lengths = self.starts[lines + 1] - begins
        shifts: Integers = np.repeat(begins - np.cumsum(lengths) + lengths, lengths)
        return shifts + np.arange(len(shifts))


class Model(NamedTuple):
    """A model to minimise, with its matrix stored both by row and by column.

    Some variables are chosen as dependent. No two of them share a row, so each has one best value
    once the other variables have theirs. Slacks, penalties and the indicators of a linearised
    product are of that kind.
    """

    rows: Sparse
    columns: Sparse
    splits: Integers  # a column's rows without a dependent variable come first, and end here
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    cost: Floats
    dependent_of: Indices  # by row, or -1
    dependent: Bools


def make_model(matrix: Matrix) -> Model:
    integer, count, nonzeros = matrix.integer, len(matrix.cost), len(matrix.indices)
    lengths = np.bincount(matrix.indices, minlength=count)
    starts = np.concatenate(([0], np.cumsum(lengths)))
    model = Model(
        Sparse(matrix.starts.astype(np.int64), matrix.indices, matrix.coefficients),
        Sparse(starts, np.zeros(nonzeros, np.int32), np.zeros(nonzeros)),
        starts[:-1].copy(),
        matrix.row_lower,
        matrix.row_upper,
        matrix.lower.copy(),
        matrix.upper.copy(),
        integer,
        np.array(matrix.cost, np.float64) * (-1 if matrix.maximise else 1),
        np.full(len(matrix.row_lower), -1, np.int32),
        np.zeros(count, np.bool_),
    )
    entries = matrix.entry_rows, matrix.indices, matrix.coefficients
    bound_by_singletons(
        entries, model.row_lower, model.row_upper, model.lower, model.upper, integer
    )
    _transpose(model, starts[1:].copy())
    longest = np.where(integer, _LONGEST_INTEGER_DEPENDENT, _LONGEST_CONTINUOUS_DEPENDENT)
    eligible = (model.lower < model.upper) & (lengths > 0) & (lengths <= longest)
    tied = np.zeros(count, np.bool_)  # an integer in an equation can seldom absorb a change
    tied[matrix.indices[(matrix.row_lower == matrix.row_upper)[matrix.entry_rows]]] = True
    candidates = np.flatnonzero(eligible & (~integer | ((model.cost != 0) & ~tied)))
    _pick_dependents(model, candidates[np.lexsort((lengths[candidates], integer[candidates]))])
    model.splits[:] = starts[:-1]
    _transpose(model, starts[1:].copy())
    return model


def bound_by_singletons(
    entries: tuple[Integers, Indices, Floats],
    row_lower: Floats,
    row_upper: Floats,
    lower: Floats,
    upper: Floats,
    integer: Bools,
) -> None:
    """Tighten the bounds in place by the rows of one variable, and round those of integers."""
    alone = (np.bincount(entries[0]) == 1)[entries[0]] & (entries[2] != 0)
    rows, columns, values = (array[alone] for array in entries)
    ends = row_lower[rows] / values, row_upper[rows] / values
    np.maximum.at(lower, columns, np.minimum(*ends))
    np.minimum.at(upper, columns, np.maximum(*ends))
    lower[integer] = np.ceil(lower[integer] - INTEGRALITY)
    upper[integer] = np.floor(upper[integer] + INTEGRALITY)


@kernel
def _transpose(model: Model, ends: Integers) -> None:
    for row in range(len(model.row_lower)):
        for k in range(model.rows.starts[row], model.rows.starts[row + 1]):
            column = model.rows.indices[k]
            if model.dependent_of[row] < 0:
                at = model.splits[column]
                model.splits[column] += 1
            else:
                ends[column] -= 1
                at = ends[column]
            model.columns.indices[at], model.columns.values[at] = row, model.rows.values[k]


@kernel
def _pick_dependents(model: Model, candidates: Integers) -> None:
    starts, rows, _ = model.columns
    for column in candidates:
        alone = True
        for k in range(starts[column], starts[column + 1]):
            alone &= model.dependent_of[rows[k]] < 0
        if alone:
            model.dependent[column] = True
            for k in range(starts[column], starts[column + 1]):
                model.dependent_of[rows[k]] = column
