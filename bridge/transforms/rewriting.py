"""What a transform is, what it returns, and how several are chained."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Flag
from typing import Protocol

from preheat.instances.matrix import Matrix, Vector


class UnsupportedModel(Exception):
    """A transform or a solver cannot take the model."""


class Kind(Flag):
    """What carries over from a rewritten model to the original."""

    APPROXIMATION = 0
    RELAXATION = 1  # its bounds, and its infeasibility
    RESTRICTION = 2  # its solutions
    EXACT = 3


@dataclass(frozen=True)
class Rewriting:
    """A rewritten model, with the way back to the original. Both are minimised.

    This class serves where columns and rows keep their places, and are at most scaled.
    """

    matrix: Matrix
    kind: Kind = Kind.EXACT
    units: Vector | float = 1.0  # a new value times its unit is the original value
    # What each row was multiplied by, or None if the new duals say nothing about the original rows.
    row_factors: Vector | float | None = 1.0
    cost_factor: float = 1  # the original cost is `constant` plus the new one divided by this
    constant: float = 0

    def start(self, values: Vector) -> Vector:
        """The new model's point for a solution of the original."""
        return self.matrix.clipped(values / self.units)

    def solution(self, values: Vector) -> Vector:
        return values * self.units

    def duals(self, values: Vector) -> Vector | None:
        return None if self.row_factors is None else values * self.row_factors / self.cost_factor

    def bound(self, value: float) -> float:
        return (value if self.cost_factor == 1 else value / self.cost_factor) + self.constant


class Transform(Protocol):
    def __call__(self, matrix: Matrix, start: Vector | None, /) -> Rewriting | None:
        """Rewrite a model that is minimised, or return None if there is nothing to do.

        `start` is a known solution, and points that cost more than it may be cut off. Raises
        UnsupportedModel if the model needs the rewriting but does not allow it.
        """


@dataclass(frozen=True)
class Chain(Rewriting):
    """Several rewritings as one."""

    steps: list[Rewriting] = field(default_factory=list)

    def start(self, values: Vector) -> Vector:
        for step in self.steps:
            values = step.start(values)
        return values

    def solution(self, values: Vector) -> Vector:
        for step in reversed(self.steps):
            values = step.solution(values)
        return values

    def duals(self, values: Vector) -> Vector | None:
        for step in reversed(self.steps):
            if (mapped := step.duals(values)) is None:
                return None
            values = mapped
        return values


def chained(transforms: Iterable[Transform], matrix: Matrix, start: Vector | None = None) -> Chain:
    steps, kind = [], Kind.EXACT
    for transform in transforms:
        if step := transform(matrix, start):
            steps.append(step)
            matrix, kind = step.matrix, kind & step.kind
            start = None if start is None else step.start(start)
    constant: float = 0
    for step in reversed(steps):
        constant = step.bound(constant)
    factor = math.prod(step.cost_factor for step in steps)
    return Chain(matrix, kind, cost_factor=factor, constant=constant, steps=steps)
