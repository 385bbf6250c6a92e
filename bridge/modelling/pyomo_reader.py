"""The one reader of Pyomo models, for users' own and for those of the built-in problems."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from preheat.bridge.modelling.pyomo_parts import beside_zero, lone_disjuncts
from preheat.instances.errors import InputError
from preheat.instances.mip.instance import MipBuilder
from preheat.instances.mip.quadratic import OBJECTIVE

_NUMBERS = frozenset((int, float))
_Terms = tuple[list[int], list[float], float]  # columns, their coefficients, and a constant


class PyomoReader:
    """Fills a `MipBuilder` from a model. It makes no names, since Pyomo is slow to make them.

    Every variable gets a column. A fixed variable is a constant wherever it occurs.

    Attributes:
        variables: The variable behind each column.
        constraints: The constraint behind each row, but for those of indicators, which come last.
        objectives: The active objective, if there is one.
        uses: The column of each term, in the objective, the sets and then the rows.
        used: For each column, whether it is among those.
        faults: What is wrong with the bounds, domain or fixed value of some columns. That is an
            error only where the model uses them; they are fixed at zero instead.
    """

    def __init__(self) -> None:
        self.builder = MipBuilder()
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        self.objectives: list[Any] = []
        self.uses, self.used = np.zeros(0, np.int64), np.zeros(0, np.bool_)
        self.faults: dict[int, str] = {}
        self._columns: dict[int, int] = {}  # by the id of the variable
        self._free_columns: dict[int, int] = {}  # the same, without the fixed variables
        self._used_beside_rows: list[int] = []
        self._sizes: list[int] = []
        self._entry_columns: list[int] = []
        self._coefficients: list[float] = []
        self._simplified: list[Any] = []  # expressions from which a variable may have dropped out

    def read(self, model: Any, give_up: Callable[[], bool] = lambda: False) -> bool:
        """Returns False if `give_up()` ended the reading. Raises InputError for other models."""
        with PauseGC(), _quiet_evaluation():
            if any(give_up() for _ in self._steps(model)):
                return False
        rows = np.repeat(np.arange(len(self._sizes)), self._sizes)
        columns = np.array(self._entry_columns, np.int64)
        self.builder.add_entries(rows, columns, np.array(self._coefficients, np.float64))
        self.used = np.zeros(len(self.variables), np.bool_)
        self.uses = np.concatenate((np.array(self._used_beside_rows, np.int64), columns))
        self.used[self.uses] = True
        for column, fault in self.faults.items():
            if self.used[column]:
                raise InputError(fault)
        return True

    def mentioned(self) -> set[int]:
        """The ids of variables that may be written in the model although their terms vanish."""
        return {id(v) for body in self._simplified for v in identify_variables(body)}

    def _steps(self, model: Any) -> Iterator[object]:
        disjuncts = lone_disjuncts(model)
        yield from map(self._column, model.component_data_objects(pyo.Var, active=True))
        self._add_objective(model)
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            self.constraints.append(constraint)
            yield self._add_row(constraint, "")
        yield from map(self._add_set, model.component_data_objects(pyo.SOSConstraint, active=True))
        for disjunct in disjuncts:
            self._used_beside_rows.append(switch := self._column(disjunct.binary_indicator_var))
            for constraint in disjunct.component_data_objects(pyo.Constraint, active=True):
                self.builder.make_indicator(self._add_row(constraint, constraint.name), switch, 1)
                yield constraint

    def _column(self, variable: Any) -> int:
        if (column := self._columns.get(id(variable))) is not None:
            return column
        builder = self.builder
        column = self._columns[id(variable)] = builder.column(str(len(self.variables)))
        self.variables.append(variable)
        if not variable.fixed:
            self._free_columns[id(variable)] = column
        try:
            lower, upper, builder.integer[column], may_be_zero = _range_of(variable)
        except InputError as error:
            self.faults[column], lower, upper, may_be_zero = error.cause, 0, 0, False
        builder.lower[column], builder.upper[column] = lower, upper
        if may_be_zero:
            builder.semi.add(column)
        return column

    def _add_objective(self, model: Any) -> None:
        self.objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if self.objectives[1:]:
            names = " and ".join(objective.name for objective in self.objectives[:2])
            raise InputError(f"the objectives {names} are both active; deactivate all but one")
        for objective in self.objectives:
            columns, costs, self.builder.offset = self._terms(objective, objective.expr, OBJECTIVE)
            self.builder.maximise = objective.sense == pyo.maximize
            self._used_beside_rows += columns
            for column, cost in zip(columns, costs, strict=True):
                self.builder.cost[column] = cost

    def _add_set(self, ordered: Any) -> None:
        if ordered.level not in (1, 2):
            raise InputError(
                f"{ordered.name} is an SOS{ordered.level}; preheat takes SOS1 and SOS2"
            )
        items = ordered.get_items() if hasattr(ordered, "get_items") else ordered.items()
        members = [(self._column(variable), pyo.value(weight)) for variable, weight in items]
        self._used_beside_rows += [column for column, _ in members]
        self.builder.add_set(ordered.name, ordered.level, members)

    def _add_row(self, constraint: Any, name: str) -> int:
        try:
            lower, body, upper = constraint.to_bounded_expression()
        except ValueError:
            raise InputError(f"the range {constraint.name} has a variable for a limit") from None
        columns, coefficients, constant = self._terms(constraint, body, len(self.builder.rows))
        self._sizes.append(len(columns))
        self._entry_columns += columns
        self._coefficients += coefficients
        lower, upper = _limit(lower, -math.inf, constraint), _limit(upper, math.inf, constraint)
        return self.builder.add_row(name, lower - constant, upper - constant)

    def _terms(self, owner: Any, body: Any, row: int) -> _Terms:
        """The linear terms. Any quadratic ones go straight into the builder's `row`."""
        terms = self._plain_terms(body) if type(body) is LinearExpression else None
        terms = terms or self._simplified_terms(owner, body, row)
        if not math.isfinite(sum(terms[1], terms[2])):
            raise self._blame(body, f"{owner.name} has a coefficient that is NaN or infinite")
        return terms

    def _plain_terms(self, body: Any) -> _Terms | None:
        """A shortcut for most rows: sums of distinct free variables, each times a number."""
        columns, coefficients, column_of = [], [], self._free_columns.get
        for term in body.args:
            coefficient, variable = term.args if type(term) is MonomialTermExpression else (1, term)
            column = column_of(id(variable))
            if column is None or type(coefficient) not in _NUMBERS or not coefficient:
                return None
            columns.append(column)
            coefficients.append(coefficient)
        return (columns, coefficients, 0) if len(set(columns)) == len(columns) else None

    def _simplified_terms(self, owner: Any, body: Any, row: int) -> _Terms:
        try:
            linear = generate_standard_repn(body, quadratic=False)
            if not linear.is_linear():
                linear = self._without_products(owner, body, row)
        except InputError:
            raise
        except (ValueError, TypeError, ArithmeticError) as error:
            raise self._blame(body, f"{owner.name} cannot be evaluated: {error}") from None
        self._simplified.append(body)
        columns = list(map(self._column, linear.linear_vars))
        return columns, list(linear.linear_coefs), linear.constant

    def _without_products(self, owner: Any, body: Any, row: int) -> Any:
        from preheat.bridge.modelling.pyomo_products import expanded

        if (expansion := expanded(body, self._column, row)) is None:
            cause = "has a nonlinear term that is not quadratic, which preheat cannot take"
            raise InputError(f"{owner.name} {cause}")
        linear, terms = expansion
        self.builder.add_terms(terms)
        self._used_beside_rows += np.union1d(terms.first, terms.second).tolist()
        return linear

    def _blame(self, body: Any, cause: str) -> InputError:
        """An expression without a value often has a variable that is fixed without one."""
        columns = map(self._column, identify_variables(body))
        return InputError(next((self.faults[j] for j in columns if j in self.faults), cause))


@contextlib.contextmanager
def _quiet_evaluation() -> Iterator[None]:
    """Pyomo logs each value that it cannot compute. We raise an error for those that matter."""

    def is_shown(record: logging.LogRecord) -> bool:
        return not str(record.msg).startswith("evaluating object as numeric value")

    logger = logging.getLogger("pyomo.common.numeric_types")
    logger.addFilter(is_shown)
    try:
        yield
    finally:
        logger.removeFilter(is_shown)


def _range_of(variable: Any) -> tuple[float, float, bool, bool]:
    """The bounds, whether it is an integer, and whether it may be zero outside its bounds."""
    if variable.fixed:
        if variable.value is None or math.isnan(variable.value):
            raise InputError(f"the variable {variable.name} is fixed, but has no value")
        value = variable.value
        return value, value, variable.is_integer() and not value % 1, False
    try:
        lower, upper = variable.bounds
    except ValueError as error:
        raise InputError(f"the bounds of {variable.name} cannot be evaluated: {error}") from None
    lower, upper = _limit(lower, -math.inf, variable), _limit(upper, math.inf, variable)
    if (integer := variable.is_integer()) or variable.is_continuous():
        return lower, upper, integer, False
    least, most, integer = beside_zero(variable)
    return max(lower, least), min(upper, most), integer, lower <= 0 <= upper


def _limit(given: Any, missing: float, owner: Any) -> float:
    if given is None:
        return missing
    try:
        limit: float = given if type(given) in _NUMBERS else pyo.value(given)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"{owner.name} cannot be evaluated: {error}") from None
    if math.isnan(limit):
        raise InputError(f"a limit of {owner.name} is NaN")
    return limit
