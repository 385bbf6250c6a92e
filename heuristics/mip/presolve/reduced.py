"""A model while it is being reduced, by presolve or to a sub-MIP, and its postsolve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from preheat.heuristics.mip.model import Model
from preheat.heuristics.primitives import Bools, Floats, Indices, Integers
from preheat.instances.matrix import Matrix


class Definitions(NamedTuple):
    """x[defined[i]] is constants[i] plus each factors[k] * x[columns[k]] whose owners[k] is i."""

    defined: Integers
    constants: Floats
    owners: Integers
    columns: Indices
    factors: Floats


@dataclass
class Reduced:
    """The first three arrays are by entry. Rows and columns keep their numbers until `matrix`."""

    rows: Integers
    columns: Indices
    values: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    cost: Floats
    integer: Bools

    def __post_init__(self) -> None:
        self.kept = np.ones(len(self.cost), np.bool_)
        self.definitions: list[Definitions] = []

    @staticmethod
    def of(model: Model) -> "Reduced":
        rows = np.repeat(np.arange(len(model.row_lower)), model.rows.lengths())
        row_lower, row_upper = model.row_lower.copy(), model.row_upper.copy()
        own = model.lower.copy(), model.upper.copy(), model.cost.copy(), model.integer
        return Reduced(rows, model.rows.indices, model.rows.values, row_lower, row_upper, *own)

    def by_row(self, terms: Floats) -> Floats:
        return np.bincount(self.rows, terms, len(self.row_lower)).astype(np.float64)

    def keep_entries(self, kept: Bools | Integers) -> None:
        self.rows, self.columns, self.values = (
            self.rows[kept],
            self.columns[kept],
            self.values[kept],
        )

    def matrix(self) -> Matrix:
        lengths = np.bincount(self.rows, minlength=len(self.row_lower))
        used, kept, order = lengths > 0, self.kept, np.argsort(self.rows, kind="stable")
        return Matrix(
            maximise=False,
            cost=self.cost[kept].tolist(),
            offset=0,
            starts=np.concatenate(([0], np.cumsum(lengths[used]))).astype(np.int32),
            indices=(np.cumsum(kept) - 1)[self.columns[order]].astype(np.int32),
            coefficients=self.values[order],
            row_lower=self.row_lower[used],
            row_upper=self.row_upper[used],
            lower=self.lower[kept],
            upper=self.upper[kept],
            integer=self.integer[kept],
        )

    def postsolve(self, values: Floats) -> Floats:
        """The point of the original model that belongs to these values of the kept variables."""
        x = np.where(self.kept, 0.0, self.lower)
        x[self.kept] = values
        for defined, constants, owners, columns, factors in reversed(self.definitions):
            x[defined] = constants + np.bincount(owners, factors * x[columns], len(defined))
        return np.asarray(np.where(self.integer, np.round(x), x))
