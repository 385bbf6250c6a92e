"""A problem of PuLP 3 or 4 as a `mip` instance, and a result back into it."""

import math
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import Any

import numpy as np
import pulp

from preheat.bridge.modelling.hosts.ending import Ending, ending_of
from preheat.bridge.modelling.hosts.model import HostModel
from preheat.bridge.result import Result
from preheat.instances.matrix import Vector
from preheat.instances.mip.arrays import Columns, builder_with, finish_checked
from preheat.instances.mip.distinct import distinct
from preheat.instances.mip.instance import MipBuilder

# PuLP 4 keeps its models in Rust, and its status in what `solve` returns.
IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
# It also makes a new object for a variable each time that it hands one out.
_key: Callable[[Any], int] = attrgetter("id") if IS_PULP_4 else id


class PulpModel(HostModel):
    def __init__(self, problem: Any) -> None:
        self._problem, sets = problem, list(_ordered_sets(problem))
        members = [variable for *_, weights in sets for variable, _ in weights]
        self._variables = list({_key(v): v for v in [*problem.variables(), *members]}.values())
        self._column_of = {_key(variable): j for j, variable in enumerate(self._variables)}
        named = _named_constraints(problem)
        self._constraints = [constraint for _, constraint in named]
        builder = self._builder_with_columns()
        self._add_rows(builder, [name for name, _ in named])
        for name, level, weights in sets:
            builder.add_set(name, level, [(self._column_of[_key(v)], w) for v, w in weights])
        values = np.array([variable.varValue for variable in self._variables], np.float64)
        super().__init__(finish_checked(builder, problem.name), values)

    def load(self, result: Result) -> None:
        """Without a solution the variables keep their values."""
        matrix, slacks = self.instance.matrix, None
        if (values := self.values(result)) is not None:
            _assign(self._variables, "varValue", values)
            terms = matrix.coefficients * values[matrix.indices]
            sums = np.bincount(matrix.entry_rows, terms, len(self._constraints))
            slacks = self._sides - sums
        _assign(self._variables, "dj", self.duals(result, "rc"))
        _assign(self._constraints, "pi", self.duals(result))
        _assign(self._constraints, "slack", slacks)
        if not IS_PULP_4:
            self._problem.assignStatus(*_statuses(result))

    def _builder_with_columns(self) -> MipBuilder:
        variables, objective = self._variables, self._problem.objective
        cost = np.zeros(len(variables))
        for variable, coefficient in () if objective is None else objective.items():
            cost[self._column_of[_key(variable)]] = coefficient
        lower = [-math.inf if v.lowBound is None else v.lowBound for v in variables]
        upper = [math.inf if v.upBound is None else v.upBound for v in variables]
        integer = np.array([v.cat != pulp.LpContinuous for v in variables], np.bool_)
        names = [variable.name for variable in variables]
        builder = builder_with(Columns(names, cost, _vector(lower), _vector(upper), integer))
        builder.maximise = self._problem.sense == pulp.LpMaximize
        builder.offset = 0 if objective is None else objective.constant
        return builder

    def _add_rows(self, builder: MipBuilder, names: list[str]) -> None:
        self._sides = -_vector(constraint.constant for constraint in self._constraints)
        senses = _vector(constraint.sense for constraint in self._constraints)
        builder.rows = distinct(names)
        builder.row_lower = np.where(senses == pulp.LpConstraintLE, -np.inf, self._sides).tolist()
        builder.row_upper = np.where(senses == pulp.LpConstraintGE, np.inf, self._sides).tolist()
        keys: list[int] = []
        coefficients: list[float] = []
        ends = [0]
        for constraint in self._constraints:
            for variable, coefficient in constraint.items():
                keys.append(_key(variable))
                coefficients.append(coefficient)
            ends.append(len(keys))
        rows = np.repeat(np.arange(len(names)), np.diff(ends))
        columns = np.fromiter(map(self._column_of.__getitem__, keys), np.int64, len(keys))
        builder.add_entries(rows, columns, _vector(coefficients))


def _named_constraints(problem: Any) -> list[tuple[str, Any]]:
    if IS_PULP_4:
        return [(constraint.name, constraint) for constraint in problem.constraints()]
    # PuLP 3.3 warns where the public mapping is used, and nothing else has the names that it made.
    return list(vars(problem).get("_constraints", vars(problem).get("constraints")).items())


def _ordered_sets(problem: Any) -> Iterator[tuple[str, int, list[tuple[Any, float]]]]:
    """The name, the level and the weighted members of each set."""
    if not IS_PULP_4:
        for level, sets in enumerate((problem.sos1, problem.sos2), 1):
            yield from ((str(name), level, list(own.items())) for name, own in sets.items())
    elif problem.has_sos():
        variables = {variable.id: variable for variable in problem.variables()}
        for level, name, weights in problem.toRustModel().sos_export():
            yield str(name), level, [(variables[number], weight) for number, weight in weights]


def _statuses(result: Result) -> tuple[int, int]:
    """PuLP 3 calls any run optimal that has a solution, and says more in a second status."""
    ending = ending_of(result)
    if ending == Ending.OPTIMAL:
        return pulp.LpStatusOptimal, pulp.LpSolutionOptimal
    if ending == Ending.INFEASIBLE:
        return pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible
    if ending == Ending.UNBOUNDED:
        return pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded
    if result.solution is not None:
        return pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible
    return pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound


def _assign(owners: list[Any], attribute: str, numbers: Vector | None) -> None:
    listed = [None] * len(owners) if numbers is None else numbers.tolist()
    for owner, number in zip(owners, listed, strict=True):
        setattr(owner, attribute, number)


def _vector(numbers: Iterable[float]) -> Vector:
    return np.fromiter(numbers, np.float64)
