"""MinCostSAT as a covering model: one binary a variable, one row a clause."""

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from preheat.instances.base import Solution
from preheat.instances.mincostsat.instance import MinCostSat
from preheat.instances.mincostsat.normal import normal_form


def build(instance: MinCostSat) -> pyo.ConcreteModel:
    """`x[v]` is variable v, and `falsified[s]` pays for soft clause s of several literals.

    Rows `hard[h]` and `soft[s]` count their clauses from 1 in the order of the file. Clauses
    that always hold have no row.
    """
    form = normal_form(instance)
    hard = len(instance.hard)
    origins = form.origin.tolist()
    model = pyo.ConcreteModel(name=instance.name)
    model.VARIABLES = pyo.RangeSet(instance.variables)
    model.HARD = pyo.Set(initialize=[i + 1 for i in origins if i < hard])
    model.SOFT = pyo.Set(initialize=[i + 1 - hard for i in origins if i >= hard])
    model.x = pyo.Var(model.VARIABLES, domain=pyo.Binary)
    model.falsified = pyo.Var(model.SOFT, domain=pyo.Binary)
    if form.has_empty_clause:
        model.never = pyo.Var(domain=pyo.Binary, bounds=(0, 0), initialize=0)

    columns = _columns(model, instance)
    negated = np.concatenate((form.negated, np.zeros(len(model.SOFT), np.bool_)))
    minus = [-column for column in columns]
    positive = (form.wanted != negated[form.column]).tolist()
    terms = [
        columns[j] if p else minus[j] for j, p in zip(form.column.tolist(), positive, strict=True)
    ]
    starts = form.starts.tolist()

    def at_least_one(row: int) -> object:
        # A negated literal is 1 - x, so each lowers the right-hand side by one.
        begin, end = starts[row], starts[row + 1]
        literals = LinearExpression(terms[begin:end] or [model.never])
        return literals >= 1 - positive[begin:end].count(False)

    row_of = {origin + 1: row for row, origin in enumerate(origins)}
    model.hard = pyo.Constraint(model.HARD, rule=lambda _, h: at_least_one(row_of[h]))
    model.soft = pyo.Constraint(model.SOFT, rule=lambda _, s: at_least_one(row_of[hard + s]))

    costs = [-c if flip else c for c, flip in zip(form.costs, negated.tolist(), strict=True)]
    constant = form.constant - sum(cost for cost in costs if cost < 0)
    paid = [cost * column for cost, column in zip(costs, columns, strict=True) if cost]
    model.cost = pyo.Objective(expr=LinearExpression([constant, *paid]), sense=pyo.minimize)
    return model


def load(model: pyo.ConcreteModel, instance: MinCostSat, solution: Solution) -> None:
    """Give every variable of the model the value it has in the solution."""
    form = normal_form(instance)
    values = form.values(solution)
    values[: len(form.negated)] ^= form.negated
    for column, value in zip(_columns(model, instance), values.tolist(), strict=True):
        column.set_value(int(value), skip_validation=True)


def extract(model: pyo.ConcreteModel, instance: MinCostSat) -> Solution:
    return {"true": [v for v, x in model.x.items() if (x.value or 0) > 0.5]}


def _columns(model: pyo.ConcreteModel, instance: MinCostSat) -> list[pyo.Var]:
    variables = normal_form(instance).variable.tolist()
    return [model.x[v] for v in variables] + list(model.falsified.values())
