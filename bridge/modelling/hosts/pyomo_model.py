"""A user's Pyomo model as a `mip` instance, and values and suffixes back into it."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.component_namer import index_repr
from pyomo.core.kernel.block import IBlock
from pyomo.core.staleflag import StaleFlagManager

from preheat.bridge.modelling.hosts.model import HostModel
from preheat.bridge.modelling.pyomo_reader import PyomoReader
from preheat.bridge.result import Result
from preheat.instances.base import Solution
from preheat.instances.errors import InputError
from preheat.instances.mip.arrays import finish_checked
from preheat.instances.mip.distinct import distinct
from preheat.instances.mip.instance import INFINITY

ROW_SUFFIXES, VARIABLE_SUFFIXES = ("dual", "slack"), ("rc", "lrc", "urc")


class PyomoModel(HostModel):
    """Every variable gets a column, fixed and unused ones too, under its full name.

    Attributes:
        constraints: The Pyomo constraint behind each row of the instance.
        objectives: The active objective, if there is one.
    """

    def __init__(self, model: Any, give_up: Callable[[], bool] = lambda: False) -> None:
        is_concrete = isinstance(model, BlockData) and model.parent_component().is_constructed()
        if not (is_concrete or isinstance(model, IBlock)):
            raise InputError("expected a concrete Pyomo model; call create_instance() first")
        reader = PyomoReader()
        self.is_whole = reader.read(model, give_up)
        self._reader = reader = reader if self.is_whole else PyomoReader()
        self.model, self.constraints, self.objectives = model, reader.constraints, reader.objectives
        self._stand_ins: dict[int, float] = {}  # a value within the bounds of each unused column
        self._valueless = set(reader.faults)  # unused columns that no value would suit
        self._set_unused_aside()
        builder, columns = reader.builder, _names(reader.variables)
        if None in columns:
            raise InputError("a variable is used that belongs to no block")
        # Different indices may print alike, and a solution or a dual is found by its name.
        builder.column_of = dict.fromkeys(distinct(columns), 0)
        builder.rows[: len(self.constraints)] = _names(self.constraints)
        builder.rows = distinct(builder.rows)
        name = "model" if model.name in (None, "unknown") else model.name
        super().__init__(finish_checked(builder, name))

    def start(self) -> dict[str, float]:
        """It is empty if only fixed and unused variables have a value."""
        values, is_start = {}, False
        for column, (name, variable) in enumerate(self._named()):
            if column in self._stand_ins:
                values[name] = self._stand_ins[column]
            elif variable.value is not None:
                values[name] = variable.value
                is_start = is_start or not variable.fixed
        return values if is_start else {}

    def wants_duals(self) -> bool:
        return bool(self._import_suffixes())

    def load(self, result: Result, every_variable: bool = True) -> None:
        if result.solution is not None:
            StaleFlagManager.mark_all_as_stale()
            for _, variable, value in self.assignments(result.solution, every_variable):
                variable.set_value(value, skip_validation=True)
            StaleFlagManager.mark_all_as_stale(delayed=True)
        self.load_suffixes(result)

    def load_suffixes(self, result: Result) -> None:
        """What an earlier solve left is removed in any case, for it belongs to another solution."""
        for suffix in self._import_suffixes():
            suffix.clear()
            for _, owner, number in self.suffix_entries(result, suffix.local_name):
                suffix[owner] = number

    def assignments(
        self, solution: Solution, every_variable: bool = False
    ) -> Iterator[tuple[str, Any, float]]:
        """The name, the variable and the new value of each variable that a solution sets.

        Fixed and unused variables are left alone. One without a value does get one if it is written
        in a term that vanishes, since that could not be evaluated, or with `every_variable`.
        """
        variables = self._reader.variables
        filled = {j for j in self._stand_ins.keys() - self._valueless if variables[j].value is None}
        if filled and not every_variable:
            mentioned = self._reader.mentioned()
            filled = {j for j in filled if id(variables[j]) in mentioned}
        for column, (name, variable) in enumerate(self._named()):
            if not variable.fixed and (column in filled or column not in self._stand_ins):
                yield name, variable, solution["values"].get(name, 0)

    def suffix_entries(self, result: Result, suffix: str) -> Iterator[tuple[str, Any, float]]:
        """The name, the component and the number of each entry of one suffix."""
        if suffix in ROW_SUFFIXES:
            numbers = result.details.get("duals", {}).get(suffix, {})
            rows = zip(self.instance.rows, self.constraints, strict=True)
            yield from ((name, row, numbers[name]) for name, row in rows if name in numbers)
        elif (costs := self.duals(result, suffix)) is not None:
            for (name, variable), cost, used in zip(
                self._named(), costs.tolist(), self._reader.used.tolist(), strict=True
            ):
                if used and not variable.fixed:
                    yield name, variable, cost

    def _import_suffixes(self) -> list[Any]:
        """The suffixes that any block declares for a solver to fill, and that we can fill."""
        return [
            suffix
            for suffix in self.model.component_objects(pyo.Suffix, active=True)
            if suffix.local_name in ROW_SUFFIXES + VARIABLE_SUFFIXES and suffix.import_enabled()
        ]

    def _named(self) -> Iterator[tuple[str, Any]]:
        return zip(self.instance.columns, self._reader.variables, strict=True)

    def _set_unused_aside(self) -> None:
        """As with other solvers, a variable that nothing uses cannot make the model infeasible."""
        builder = self._reader.builder
        for column in np.flatnonzero(~self._reader.used).tolist():
            variable = self._reader.variables[column]
            lower, upper = builder.lower[column], builder.upper[column]
            value = variable.value if variable.value and abs(variable.value) < INFINITY else 0
            if builder.integer[column]:
                lower, upper, value = float(np.ceil(lower)), float(np.floor(upper)), round(value)
            if lower > upper or lower >= INFINITY or upper <= -INFINITY:
                self._valueless.add(column)
                lower = upper = builder.lower[column] = builder.upper[column] = 0
            self._stand_ins[column] = min(max(value, lower), upper)


def _names(members: list[Any]) -> list[Any]:
    """The `name` of each. Pyomo itself would work out their component's name again each time."""
    names, last, stem = [], None, ""
    for member in members:
        component = member.parent_component() if isinstance(member, ComponentData) else None
        if component is None or component is member:
            names.append(member.name)
            continue
        if component is not last:
            last, stem = component, component.name
        index = member.index()
        names.append(f"{stem}[{index}]" if type(index) is int else stem + index_repr(index))
    return names
