"""A linear model with names, and how readers put one together."""

import hashlib
import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from preheat.instances.base import Solution
from preheat.instances.matrix import Matrix, Vector, exact

INFINITY = 1e20  # a bound or a side this large is none, as in the solvers


@dataclass(frozen=True, eq=False)
class Mip:
    problem: ClassVar[str] = "mip"
    name: str
    sha256: str
    matrix: Matrix = field(repr=False)
    columns: list[str] = field(repr=False)
    rows: list[str] = field(repr=False)

    @property
    def sense(self) -> str:
        return "max" if self.matrix.maximise else "min"

    @cached_property
    def column_of(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.columns)}

    def values(self, solution: Solution) -> Vector:
        """Of a checked solution, in the order of the columns."""
        given = solution["values"]
        return np.array([given.get(name, 0) for name in self.columns], np.float64)

    def solution(self, values: Vector) -> Solution:
        whole = (self.matrix.integer & (values == np.round(values))).tolist()
        named = zip(self.columns, (values + 0.0).tolist(), whole, strict=True)
        return {"values": {name: int(x) if is_whole else x for name, x, is_whole in named}}


class MipBuilder:
    """A new variable is continuous and not negative."""

    def __init__(self) -> None:
        self.maximise = False
        self.offset: float = 0
        self.column_of: dict[str, int] = {}
        self.cost: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.rows: list[str] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self._entries = array("q"), array("q"), array("d")

    def column(self, name: str) -> int:
        column = self.column_of.setdefault(name, len(self.cost))
        if column == len(self.cost):
            self.cost.append(0)
            self.lower.append(0.0)
            self.upper.append(math.inf)
            self.integer.append(False)
        return column

    def add_row(self, name: str, lower: float, upper: float) -> int:
        self.rows.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return len(self.rows) - 1

    def add_entry(self, row: int, column: int, coefficient: float) -> None:
        """Each pair of row and column at most once."""
        if coefficient:
            rows, columns, coefficients = self._entries
            rows.append(row)
            columns.append(column)
            coefficients.append(coefficient)

    def finish(self, name: str, sha256: str | None = None) -> Mip:
        """Without a file's digest, the model's own is taken."""
        rows, columns, coefficients = map(np.asarray, self._entries)
        order = np.argsort(rows, kind="stable")
        matrix = Matrix(
            maximise=self.maximise,
            cost=list(map(exact, self.cost)),
            offset=exact(self.offset),
            starts=np.searchsorted(rows[order], np.arange(len(self.rows) + 1)).astype(np.int32),
            indices=columns[order].astype(np.int32),
            coefficients=coefficients[order],
            row_lower=_limits(self.row_lower),
            row_upper=_limits(self.row_upper),
            lower=_limits(self.lower),
            upper=_limits(self.upper),
            integer=np.array(self.integer, np.bool_),
        )
        names = list(self.column_of)
        return Mip(
            name, sha256 or _digest([names, *vars(matrix).values()]), matrix, names, self.rows
        )


def _limits(numbers: list[float]) -> Vector:
    limits = np.array(numbers, np.float64)
    return np.where(np.abs(limits) < INFINITY, limits, np.copysign(np.inf, limits))


def _digest(parts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()
