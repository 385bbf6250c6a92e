"""A linear or quadratic model in Pyomo, with variables and rows under the instance's names."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from preheat.instances.base import Solution
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.quadratic import OBJECTIVE, QuadraticMatrix, split


def build(instance: Mip) -> pyo.ConcreteModel:
    unique = len(set(instance.rows)) == len(instance.rows)
    rows = instance.rows if unique else [f"{n}#{i + 1}" for i, n in enumerate(instance.rows)]
    model = model_of(instance.matrix, instance.columns, rows)
    model.name = instance.name
    return model


def model_of(matrix: Matrix, columns: Sequence[object], rows: Sequence[object]) -> Any:
    """The one writer of Pyomo models. `x` and `rows` get these indices; free rows are left out."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(columns)
    x, (matrix, products) = list(model.x.values()), split(matrix)
    quadratic = {
        row: sum(c * x[i] * x[j] for _, i, j, c in zip(*(p.tolist() for p in own), strict=True))
        for row, own in products.by_row().items()
    }
    for variable, integer, bounds in zip(
        x, matrix.integer.tolist(), _limits(matrix.lower, matrix.upper), strict=True
    ):
        variable.domain = pyo.Integers if integer else pyo.Reals
        variable.bounds = bounds
    costs = [cost * variable for cost, variable in zip(matrix.cost, x, strict=True) if cost]
    # Not every solver's interface takes an objective without a variable.
    costs = costs or [0.0 * variable for variable in x[:1]]
    linear = LinearExpression([matrix.offset, *costs] if matrix.offset else costs)
    model.objective = pyo.Objective(
        expr=linear + quadratic[OBJECTIVE] if OBJECTIVE in quadratic else linear,
        sense=pyo.maximize if matrix.maximise else pyo.minimize,
    )
    model.rows = pyo.Constraint(rows)
    entries = zip(matrix.coefficients.tolist(), matrix.indices.tolist(), strict=True)
    terms = [coefficient * x[column] for coefficient, column in entries]
    spans = itertools.pairwise(matrix.starts.tolist())
    for row, (name, (start, end), (lower, upper)) in enumerate(
        zip(rows, spans, _limits(matrix.row_lower, matrix.row_upper), strict=True)
    ):
        if (lower, upper) != (None, None):
            body = LinearExpression(terms[start:end])
            body = body + quadratic[row] if row in quadratic else body
            model.rows[name] = (body, lower) if lower == upper else (lower, body, upper)
    return model


def load(model: pyo.ConcreteModel, instance: Mip, solution: Solution) -> None:
    values = instance.values(solution)
    if isinstance(instance.matrix, QuadraticMatrix):
        values = values[instance.matrix.variables]
    for variable, value in zip(model.x.values(), values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)


def extract(model: pyo.ConcreteModel, instance: Mip) -> Solution:
    return {"values": {name: model.x[name].value or 0 for name in instance.columns}}


def _limits(lower: Vector, upper: Vector) -> Iterator[tuple[float | None, ...]]:
    """Pairs of limits, with None for an infinite one."""
    for pair in zip(lower.tolist(), upper.tolist(), strict=True):
        yield tuple(None if math.isinf(limit) else limit for limit in pair)
