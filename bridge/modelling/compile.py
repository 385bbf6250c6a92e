"""A formulation's Pyomo model as a Matrix, for all solvers and exporters."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from preheat.bridge.modelling.pyomo_reader import PyomoReader
from preheat.instances.errors import InputError
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.rows import take_rows


@dataclass(frozen=True)
class Compiled:
    """A matrix and the Pyomo component behind each of its columns and rows.

    Variables that no row and no objective uses have no column.
    """

    matrix: Matrix
    variables: list[Any]
    constraints: list[Any]

    def values(self) -> Vector:
        """The variables' values, with NaN for those that have none."""
        return np.array([variable.value for variable in self.variables], np.float64)

    def set_values(self, values: Vector) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def compile_model(model: Any) -> Compiled:
    reader = PyomoReader()
    reader.read(model)
    whole = reader.builder.finish(model.name, "")
    if whole.conditions:
        raise InputError("a formulation may have no SOS set, indicator or semi-continuous variable")
    matrix = whole.matrix
    says_nothing = (np.diff(matrix.starts) == 0) & (matrix.row_lower <= 0) & (matrix.row_upper >= 0)
    rows, used = np.flatnonzero(~says_nothing), reader.used
    matrix = take_rows(matrix, rows)
    matrix = replace(
        matrix,
        cost=list(compress(matrix.cost, used.tolist())),
        indices=(np.cumsum(used, dtype=np.int32) - 1)[matrix.indices],
        lower=matrix.lower[used],
        upper=matrix.upper[used],
        integer=matrix.integer[used],
    )
    variables = list(compress(reader.variables, used.tolist()))
    return Compiled(matrix, variables, [reader.constraints[i] for i in rows.tolist()])
