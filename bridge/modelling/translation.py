"""Between a problem's solutions and the columns of its model's matrix."""

from dataclasses import dataclass, replace
from typing import Any, Protocol, runtime_checkable

from preheat.bridge.problems.binding import Formulation
from preheat.bridge.transforms.numerics import NumericalWarning
from preheat.bridge.transforms.special import Restatement
from preheat.instances.base import Instance, Solution
from preheat.instances.matrix import Matrix, Vector


class Translation(Protocol):
    """A model's matrix, with conversions between solutions and vectors of column values.

    `Formulation.direct` returns one.
    """

    @property
    def matrix(self) -> Matrix: ...

    def values(self, solution: Solution) -> Vector: ...

    def solution(self, values: Vector) -> Solution: ...


@runtime_checkable
class HasNames(Protocol):
    """An instance that is itself a linear model, with the user's names for columns and rows."""

    columns: list[str]
    rows: list[str]


@dataclass(frozen=True)
class Bare:
    """A matrix whose solutions are its own vectors."""

    matrix: Matrix
    special: Restatement | None = None

    def values(self, solution: Vector) -> Vector:
        return solution

    def solution(self, values: Vector) -> Vector:
        return values


class Handover:
    """Converts a model and its solutions between the race's form and what a worker is sent.

    If the formulation gives a matrix without Pyomo, and has neither lazy rows nor a basis, the
    worker sees only that matrix and vectors. Otherwise it gets the instance and builds the model.
    """

    def __init__(self, instance: Instance, formulation: Formulation) -> None:
        self._instance, self._formulation = instance, formulation
        self.translation: Translation | None = None
        if formulation.direct and not (formulation.lazy or formulation.basis):
            self.translation = formulation.direct(instance)

    def for_worker(self) -> tuple[Any, Formulation | None]:
        if self.translation:
            matrix = replace(self.translation.matrix)  # without what it has cached
            return Bare(matrix, getattr(self.translation, "special", None)), None
        return self._instance, self._formulation

    def to_worker(self, solution: Solution) -> Any:
        return self.translation.values(solution) if self.translation else solution

    def from_worker(self, found: Any) -> Solution:
        solution: Solution = self.translation.solution(found) if self.translation else found
        return solution

    def describe(self, warning: NumericalWarning) -> str:
        """A solver's warning in the user's own names and numbers, as far as there are any."""
        named, matrix = self._instance, self.translation.matrix if self.translation else None
        names = (named.columns, named.rows) if isinstance(named, HasNames) else ([], [])
        return warning.describe(matrix, *names)


class PyomoTranslation:
    """The translation of a formulation's Pyomo model."""

    def __init__(self, instance: Instance, formulation: Formulation) -> None:
        self._instance, self._formulation = instance, formulation
        self._model = (formulation.lazy or formulation).build(instance)
        self._compile()

    def _compile(self) -> None:
        from preheat.bridge.modelling.compile import compile_model

        self._compiled = compile_model(self._model)
        self.matrix = self._compiled.matrix

    def values(self, solution: Solution) -> Vector:
        self._formulation.load(self._model, self._instance, solution)
        values = self._compiled.values()
        # HiGHS would take an infeasible start without a word.
        if not self.matrix.is_feasible(values):
            raise RuntimeError("the warm start is incomplete or infeasible in the model")
        return values

    def solution(self, values: Vector) -> Solution:
        self._compiled.set_values(values)
        return self._formulation.extract(self._model, self._instance)

    def tighten(self, values: Vector | None) -> bool:
        """Add the lazy rows that these values break. Returns whether there were any."""
        assert self._formulation.lazy
        if values is not None:
            self._compiled.set_values(values)
        if tightened := self._formulation.lazy.tighten(self._model, self._instance):
            self._compile()
        return tightened

    def basis(self, start: Solution) -> list[bool]:
        assert self._formulation.basis
        basic = set(map(id, self._formulation.basis(self._model, self._instance, start)))
        return [id(variable) in basic for variable in self._compiled.variables]


def translate(instance: Instance, formulation: Formulation) -> Any:
    if formulation.direct:
        return formulation.direct(instance)
    return PyomoTranslation(instance, formulation)
