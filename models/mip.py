"""A linear model in Pyomo, with variables and rows under the instance's names."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from preheat.instances.base import Solution
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.instance import Mip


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
    x = list(model.x.values())
    for variable, integer, bounds in zip(
        x, matrix.integer.tolist(), _limits(matrix.lower, matrix.upper), strict=True
    ):
        variable.domain = pyo.Integers if integer else pyo.Reals
        variable.bounds = bounds
    costs = [cost * variable for cost, variable in zip(matrix.cost, x, strict=True) if cost]
    # Not every solver's interface takes an objective without a variable.
    costs = costs or [0.0 * variable for variable in x[:1]]
    model.objective = pyo.Objective(
        expr=LinearExpression([matrix.offset, *costs] if matrix.offset else costs),
        sense=pyo.maximize if matrix.maximise else pyo.minimize,
    )
    model.rows = pyo.Constraint(rows)
    entries = zip(matrix.coefficients.tolist(), matrix.indices.tolist(), strict=True)
    terms = [coefficient * x[column] for coefficient, column in entries]
    spans = itertools.pairwise(matrix.starts.tolist())
    for name, (start, end), (lower, upper) in zip(
        rows, spans, _limits(matrix.row_lower, matrix.row_upper), strict=True
    ):
        if (lower, upper) != (None, None):
            body = LinearExpression(terms[start:end])
            model.rows[name] = (body, lower) if lower == upper else (lower, body, upper)
    return model


def load(model: pyo.ConcreteModel, instance: Mip, solution: Solution) -> None:
    for variable, value in zip(model.x.values(), instance.values(solution).tolist(), strict=True):
        variable.set_value(value, skip_validation=True)


def extract(model: pyo.ConcreteModel, instance: Mip) -> Solution:
    return {"values": {name: model.x[name].value or 0 for name in instance.columns}}


def _limits(lower: Vector, upper: Vector) -> Iterator[tuple[float | None, ...]]:
    """Pairs of limits, with None for an infinite one."""
    for pair in zip(lower.tolist(), upper.tolist(), strict=True):
        yield tuple(None if math.isinf(limit) else limit for limit in pair)
