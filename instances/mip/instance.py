"""A model with names, and how readers put one together."""

import hashlib
import itertools
import math
from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from preheat.instances.base import Solution
from preheat.instances.errors import InputError
from preheat.instances.matrix import Matrix, Vector, exact
from preheat.instances.mip.conditions import (
    Conditions,
    Indicators,
    Indices,
    OrderedSet,
    SemiContinuous,
)
from preheat.instances.mip.quadratic import QuadraticMatrix, Terms, with_terms
from preheat.instances.mip.rows import take_rows

INFINITY = 1e20  # a bound or a side this large is none, as in the solvers


@dataclass(frozen=True, eq=False)
class Mip:
    """A linear or quadratic model, with or without integers, and the names of its columns and rows.

    The matrix of a quadratic model is a `QuadraticMatrix`, which has more columns than names.
    Where there are `conditions`, the matrix alone is only a relaxation of the model. Solvers
    get the matrix of `bridge.modelling.restatement.restated` instead.
    """

    problem: ClassVar[str] = "mip"
    name: str
    sha256: str
    matrix: Matrix = field(repr=False)
    columns: list[str] = field(repr=False)
    rows: list[str] = field(repr=False)
    conditions: Conditions | None = field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """A solver's process makes the look-up tables sooner than it could unpickle them."""
        return {k: v for k, v in vars(self).items() if k not in ("column_of", "_zeros")}

    @property
    def sense(self) -> str:
        return "max" if self.matrix.maximise else "min"

    @cached_property
    def column_of(self) -> dict[str, int]:
        return dict(zip(self.columns, itertools.count()))

    def in_order(self, given: Mapping[str, Any]) -> list[Any]:
        """Values by name as a list by column, with zero for those left out."""
        if list(given) == self.columns:  # as in our own solutions; it saves all the look-ups
            return list(given.values())
        return list(map(given.get, self.columns, itertools.repeat(0)))

    def values(self, solution: Solution) -> Vector:
        """The values of a checked solution, in the order of the columns."""
        values = np.fromiter(self.in_order(solution["values"]), np.float64, len(self.columns))
        return self.matrix.lifted(values) if isinstance(self.matrix, QuadraticMatrix) else values

    def solution(self, values: Vector) -> Solution:
        """Values by column as a solution, in which whole values of integers are ints."""
        named, used = self._zeros.copy(), np.flatnonzero(values[: len(self.columns)])
        whole = self.matrix.integer[used] & (values[used] == np.round(values[used]))
        for columns, kind in ((used[whole], int), (used[~whole], float)):
            names = map(self.columns.__getitem__, columns.tolist())
            named.update(zip(names, map(kind, values[columns].tolist()), strict=True))
        return {"values": named}

    @cached_property
    def _zeros(self) -> dict[str, float]:
        """Copying this and setting the few nonzero values is much quicker than filling a dict."""
        zeros = (0 if integer else 0.0 for integer in self.matrix.integer.tolist())
        return dict(zip(self.columns, zeros, strict=False))


class MipBuilder:
    """A model that grows by columns, rows and entries. A new variable is continuous and >= 0."""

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
        self.semi: set[int] = set()  # columns that may also be zero, whatever their bounds
        self._sets: list[OrderedSet] = []
        self._indicators: dict[int, tuple[int, int]] = {}
        self._entries: list[array[Any]] = [array("q"), array("q"), array("d")]
        self._terms: list[array[Any]] = [array("q"), array("q"), array("q"), array("d")]
        self._quadratic_rows: set[int] = set()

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

    def add_entries(self, rows: Indices, columns: Indices, coefficients: Vector) -> None:
        kept = slice(None) if coefficients.all() else coefficients != 0
        for stored, new in zip(self._entries, (rows, columns, coefficients), strict=True):
            stored.frombytes(np.ascontiguousarray(new[kept], stored.typecode).view(np.uint8).data)

    def add_term(self, row: int, first: int, second: int, coefficient: float) -> None:
        """Add a product of two columns to a row, or to `OBJECTIVE`. Repeated terms are summed."""
        self._quadratic_rows.add(row)
        for stored, new in zip(self._terms, (row, first, second, coefficient), strict=True):
            stored.append(new)

    def add_terms(self, terms: Terms) -> None:
        self._quadratic_rows.update(np.unique(terms.rows).tolist())
        for stored, new in zip(self._terms, terms, strict=True):
            stored.frombytes(np.asarray(new, stored.typecode).tobytes())

    def add_set(self, name: str, level: int, members: list[tuple[int, float]]) -> None:
        """Add an SOS1 or SOS2 of (column, weight) pairs. Raises InputError if it has no order."""
        members = sorted(members, key=lambda member: member[1])
        columns, weights = [j for j, _ in members], [float(weight) for _, weight in members]
        if len(set(columns)) < len(columns):
            raise InputError(f"the set {name} holds a variable twice")
        if level > 1 and len(set(weights)) < len(weights):
            raise InputError(f"the set {name} has equal weights, so its order is not defined")
        if columns:
            self._sets.append(OrderedSet(name, level, columns, weights))

    def make_indicator(self, row: int, switch: int, trigger: int) -> None:
        """Let a row hold only where a column, whose bounds are final, has the value `trigger`."""
        if not (self.integer[switch] and self.lower[switch] >= 0 and self.upper[switch] <= 1):
            name = list(self.column_of)[switch]
            raise InputError(f"{name} switches the row {self.rows[row]}, so it must be binary")
        if row in self._quadratic_rows:
            raise InputError(f"the row {self.rows[row]} has an indicator, so it must be linear")
        if row in self._indicators:
            raise InputError(f"the row {self.rows[row]} has two indicators")
        self._indicators[row] = switch, trigger

    def finish(self, name: str, sha256: str | None = None) -> Mip:
        """Without a file's digest, the model's own is taken."""
        matrix, semi = self._without_gaps(self._matrix())
        matrix, indicators = self._without_indicators(matrix)
        matrix = self._with_terms(matrix) if self._quadratic_rows else matrix
        columns = list(self.column_of)
        rows = self.rows
        if indicators.names:
            rows = [row for i, row in enumerate(rows) if i not in self._indicators]
        conditions = Conditions(self._sets, indicators, semi) or None
        if sha256 is None:
            parts = [columns, *vars(matrix).values()]
            if conditions:
                parts += [self._sets, *vars(semi).values(), indicators.switches]
                parts += [indicators.triggers, *vars(indicators.rows).values()]
            sha256 = _digest(parts)
        return Mip(name, sha256, matrix, columns, rows, conditions)

    def _matrix(self) -> Matrix:
        rows, columns, coefficients = map(np.asarray, self._entries)
        order: Any = slice(None)
        if (rows[1:] < rows[:-1]).any():
            # A stable sort by row; sorting plain numbers is several times quicker than `argsort`.
            order = np.sort(rows << 32 | np.arange(len(rows))) & 0xFFFFFFFF
        counts = np.bincount(rows, minlength=len(self.rows))
        return Matrix(
            maximise=self.maximise,
            cost=[exact(cost) if cost else 0 for cost in self.cost],
            offset=exact(self.offset),
            starts=np.concatenate([[0], np.cumsum(counts)]).astype(np.int32),
            indices=columns[order].astype(np.int32),
            coefficients=coefficients[order].copy(),
            row_lower=as_limits(self.row_lower),
            row_upper=as_limits(self.row_upper),
            lower=as_limits(self.lower),
            upper=as_limits(self.upper),
            integer=np.array(self.integer, np.bool_),
        )

    def _with_terms(self, matrix: Matrix) -> Matrix:
        """The matrix has lost the indicators' rows by now, so later rows have moved up."""
        terms = Terms(*map(np.asarray, self._terms))
        if not (np.abs(terms.coefficients) < INFINITY).all():
            row = terms.rows[np.argmin(np.abs(terms.coefficients) < INFINITY)]
            owner = [*self.rows, "the objective"][row]
            raise InputError(f"{owner} has a coefficient that is NaN, or 1e20 or more")
        rows = terms.rows - np.searchsorted(sorted(self._indicators), terms.rows)
        return with_terms(matrix, terms._replace(rows=rows))

    def _without_gaps(self, matrix: Matrix) -> tuple[Matrix, SemiContinuous]:
        """The bounds of semi-continuous columns are widened to take in zero."""
        columns = np.array(sorted(self.semi), np.int64)
        columns = columns[(matrix.lower[columns] > 0) | (matrix.upper[columns] < 0)]
        semi = SemiContinuous(columns, matrix.lower[columns], matrix.upper[columns])
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        lower[columns], upper[columns] = np.minimum(semi.lower, 0), np.maximum(semi.upper, 0)
        return replace(matrix, lower=lower, upper=upper), semi

    def _without_indicators(self, matrix: Matrix) -> tuple[Matrix, Indicators]:
        switched = np.array(sorted(self._indicators), np.int64)
        pairs = np.array([self._indicators[i] for i in switched.tolist()], np.int64).reshape(-1, 2)
        names = [self.rows[i] for i in switched]
        indicators = Indicators(names, pairs[:, 0], pairs[:, 1], take_rows(matrix, switched))
        if names:
            matrix = take_rows(matrix, np.delete(np.arange(len(self.rows)), switched))
        return matrix, indicators


def as_limits(numbers: list[float] | Vector) -> Vector:
    """Bounds or sides, with those of 1e20 or more made infinite."""
    limits = np.array(numbers, np.float64)
    return np.where(np.abs(limits) < INFINITY, limits, np.copysign(np.inf, limits))


def _digest(parts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()
