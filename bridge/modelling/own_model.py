"""A user's Pyomo model as a `mip` instance, and values to and from it."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from pyomo.core.staleflag import StaleFlagManager
from pyomo.repn import generate_standard_repn

from preheat.bridge.modelling.pyomo_models import ColdModel, is_pyomo_model
from preheat.bridge.modelling.pyomo_parts import beside_zero, lone_disjuncts
from preheat.instances.base import Solution
from preheat.instances.errors import InputError
from preheat.instances.mip.distinct import distinct
from preheat.instances.mip.instance import INFINITY, MipBuilder


class OwnModel:
    """Every variable gets a column, fixed and unused ones too, under its full name.

    Attributes:
        instance: The model as a `mip` instance.
        is_whole: False if reading was given up; the instance is then empty.
        constraints: The Pyomo constraint behind each row of the instance.
        objectives: The active objective, if there is one.
    """

    def __init__(self, model: Any, give_up: Callable[[], bool] = lambda: False) -> None:
        self._is_cold = isinstance(model, ColdModel)
        self.model = model = model.model if self._is_cold else model
        is_abstract = isinstance(model, BlockData) and not model.parent_component().is_constructed()
        if is_abstract or not is_pyomo_model(model):
            raise InputError("expected a concrete Pyomo model; call create_instance() first")
        self.constraints: list[Any] = []
        self.objectives = list(model.component_data_objects(pyo.Objective, active=True))
        self._variables: list[Any] = []
        self._builder = builder = MipBuilder()
        self._columns: dict[int, int] = {}
        self._used: set[int] = set()
        self._stand_ins: dict[int, float] = {}  # a value within the bounds of each unused column
        self._impossible: set[int] = set()  # unused columns whose bounds leave no value
        with PauseGC():
            self.is_whole = not any(give_up() for _ in self._read(model))
        if not self.is_whole:
            self._variables, self.constraints, builder = [], [], MipBuilder()
        # Different indices may print alike, and a solution or a dual is found by its name.
        builder.column_of = dict.fromkeys(distinct([v.name for v in self._variables]), 0)
        builder.rows = distinct(builder.rows)
        self.instance = builder.finish("model" if model.name in (None, "unknown") else model.name)

    def _read(self, model: Any) -> Iterator[object]:
        disjuncts = lone_disjuncts(model)
        yield from map(self._column, model.component_data_objects(pyo.Var, active=True))
        self._add_objective()
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            self.constraints.append(constraint)
            yield self._add_row(constraint)
        yield from map(self._add_set, model.component_data_objects(pyo.SOSConstraint, active=True))
        for disjunct in disjuncts:
            switch = self._use(disjunct.binary_indicator_var)
            for constraint in disjunct.component_data_objects(pyo.Constraint, active=True):
                self._builder.make_indicator(self._add_row(constraint), switch, 1)
                yield constraint
        self._set_unused_aside()

    def start(self) -> dict[str, float]:
        """The model's present values as a warm start.

        It is empty if only fixed and unused variables have a value, or if the model is a
        `ColdModel`.
        """
        values, is_start = {}, False
        for column, (name, variable) in enumerate(self.named()):
            if column in self._stand_ins:
                values[name] = self._stand_ins[column]
            elif variable.value is not None:
                values[name] = variable.value
                is_start = is_start or not variable.fixed
        return values if is_start and not self._is_cold else {}

    def assignments(self, solution: Solution) -> Iterator[tuple[str, Any, float]]:
        """The name, the variable and the new value of each variable that a solution sets.

        Fixed variables are left alone, and so are unused ones that have a value.
        """
        for column, (name, variable) in enumerate(self.named()):
            keeps = column in self._stand_ins and variable.value is not None
            if not (variable.fixed or keeps or column in self._impossible):
                yield name, variable, solution["values"].get(name, 0)

    def load(self, solution: Solution) -> None:
        StaleFlagManager.mark_all_as_stale()
        for _, variable, value in self.assignments(solution):
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)

    def named(self) -> Iterator[tuple[str, Any]]:
        return zip(self.instance.columns, self._variables, strict=True)

    def solved_for(self) -> Iterator[tuple[str, Any]]:
        """The variables that are neither fixed nor unused, with their names."""
        for column, (name, variable) in enumerate(self.named()):
            if column in self._used and not variable.fixed:
                yield name, variable

    def _set_unused_aside(self) -> None:
        """As with other solvers, a variable that nothing uses cannot make the model infeasible."""
        builder = self._builder
        for column in set(range(len(self._variables))) - self._used:
            if (variable := self._variables[column]).fixed:
                continue
            lower, upper = builder.lower[column], builder.upper[column]
            value = variable.value if variable.value and abs(variable.value) < INFINITY else 0
            if builder.integer[column]:
                lower, upper, value = float(np.ceil(lower)), float(np.floor(upper)), round(value)
            if lower > upper or lower >= INFINITY or upper <= -INFINITY:
                self._impossible.add(column)
                lower = upper = builder.lower[column] = builder.upper[column] = 0
            self._stand_ins[column] = min(max(value, lower), upper)

    def _use(self, variable: Any) -> int:
        self._used.add(column := self._column(variable))
        return column

    def _column(self, variable: Any) -> int:
        if (column := self._columns.get(id(variable))) is not None:
            return column
        builder, name = self._builder, variable.name
        if name is None:
            raise InputError("a variable is used that belongs to no block")
        if variable.fixed and variable.value is None:
            raise InputError(f"the variable {name} is fixed, but has no value")
        column = self._columns[id(variable)] = builder.column(str(len(self._variables)))
        self._variables.append(variable)
        try:
            lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
        except ValueError as error:
            raise InputError(f"the bounds of {name} cannot be evaluated: {error}") from None
        lower, upper = _limits(lower, upper, name)
        integer = variable.is_integer() and not (variable.fixed and lower % 1)
        if not (integer or variable.fixed or variable.is_continuous()):
            least, most, integer = beside_zero(variable)
            if lower <= 0 <= upper:
                builder.semi.add(column)
            lower, upper = max(lower, least), min(upper, most)
        builder.lower[column], builder.upper[column] = lower, upper
        builder.integer[column] = integer
        return column

    def _add_objective(self) -> None:
        if self.objectives[1:]:
            names = " and ".join(objective.name for objective in self.objectives[:2])
            raise InputError(f"the objectives {names} are both active; deactivate all but one")
        for objective in self.objectives:
            terms, self._builder.offset, _ = self._linear(objective, (None, objective.expr, None))
            self._builder.maximise = objective.sense == pyo.maximize
            for column, cost in terms:
                self._builder.cost[column] += cost

    def _add_set(self, ordered: Any) -> None:
        if ordered.level not in (1, 2):
            raise InputError(
                f"{ordered.name} is an SOS{ordered.level}; preheat takes SOS1 and SOS2"
            )
        items = ordered.get_items() if hasattr(ordered, "get_items") else ordered.items()
        members = [(self._use(variable), pyo.value(weight)) for variable, weight in items]
        self._builder.add_set(ordered.name, ordered.level, members)

    def _add_row(self, constraint: Any) -> int:
        try:
            sides = constraint.to_bounded_expression()
        except ValueError:
            raise InputError(f"the range {constraint.name} has a variable for a limit") from None
        terms, constant, (lower, upper) = self._linear(constraint, sides)
        row = self._builder.add_row(constraint.name, lower - constant, upper - constant)
        for column, coefficient in terms:
            self._builder.add_entry(row, column, coefficient)
        return row

    def _linear(
        self, component: Any, sides: tuple[Any, Any, Any]
    ) -> tuple[list[tuple[int, float]], float, tuple[float, float]]:
        """The terms, the constant and the two limits."""
        try:
            linear = generate_standard_repn(sides[1], quadratic=False)
            lower, upper = (None if side is None else pyo.value(side) for side in sides[::2])
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"{component.name} cannot be evaluated: {error}") from None
        if not linear.is_linear():
            raise InputError(f"{component.name} has a nonlinear term, which preheat cannot take")
        if not all(abs(number) < INFINITY for number in (linear.constant, *linear.linear_coefs)):
            raise InputError(f"{component.name} has a coefficient that is NaN, or 1e20 or more")
        terms = list(zip(map(self._use, linear.linear_vars), linear.linear_coefs, strict=True))
        return terms, linear.constant, _limits(lower, upper, component)


def _limits(lower: float | None, upper: float | None, owner: object) -> tuple[float, float]:
    limits = -math.inf if lower is None else lower, math.inf if upper is None else upper
    if any(map(math.isnan, limits)):
        raise InputError(f"a limit of {owner} is NaN")
    return limits
