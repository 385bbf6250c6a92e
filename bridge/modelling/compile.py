"""A formulation's Pyomo model as a Matrix, for all solvers and exporters."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from preheat.bridge.modelling.pyomo_reader import PyomoReader
from preheat.instances.errors import InputError
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.quadratic import QuadraticMatrix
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
    if isinstance(matrix := whole.matrix, QuadraticMatrix):
        raise InputError("a formulation must be linear; solve a quadratic model as a mip")
    says_nothing = (np.diff(matrix.starts) == 0) & (matrix.row_lower <= 0) & (matrix.row_upper >= 0)
    rows, columns = np.flatnonzero(~says_nothing), _used_columns(reader)
    matrix, place = take_rows(matrix, rows), np.zeros(len(reader.variables), np.int32)
    place[columns] = np.arange(len(columns))
    by_column = np.argsort(matrix.entry_rows << 32 | place[matrix.indices], kind="stable")
    matrix = replace(
        matrix,
        cost=[matrix.cost[j] for j in columns],
        indices=place[matrix.indices[by_column]],
        coefficients=matrix.coefficients[by_column],
        lower=matrix.lower[columns],
        upper=matrix.upper[columns],
        integer=matrix.integer[columns],
    )
    variables = [reader.variables[j] for j in columns]
    return Compiled(matrix, variables, [reader.constraints[i] for i in rows.tolist()])


def _used_columns(reader: PyomoReader) -> list[int]:
    """In the order of Pyomo's own writers: each `Var` as a whole, where it is first used."""
    columns, first_uses = np.unique(reader.uses, return_index=True)
    by_var: dict[int, list[int]] = {}
    for column in columns[np.argsort(first_uses)].tolist():
        by_var.setdefault(id(reader.variables[column].parent_component()), []).append(column)
    return [column for own in by_var.values() for column in sorted(own)]
