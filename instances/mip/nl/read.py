"""A linear model from an .nl file, with the names in the .row and .col files beside it."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from preheat.instances.errors import InputError
from preheat.instances.files.source import Content, Source, name_of, open_source
from preheat.instances.matrix import Vector
from preheat.instances.mip.arrays import Columns, builder_with, finish_checked
from preheat.instances.mip.distinct import distinct
from preheat.instances.mip.instance import Mip, MipBuilder
from preheat.instances.mip.nl import expressions
from preheat.instances.mip.nl.expressions import CONSTANT, NotQuadratic, Polynomial, add_terms
from preheat.instances.mip.nl.header import OPENING, Header
from preheat.instances.mip.nl.records import CUT_OFF, BinaryRecords, Records, TextRecords
from preheat.instances.mip.quadratic import OBJECTIVE

_OPENING_BYTES = 1000
# The fields after each kind of limit: a range, at most, at least, free and equal.
_LIMITS = {"0": "dd", "1": "d", "2": "d", "3": "", "4": "d"}
_SUFFIX_OWNER, _SUFFIX_IS_REAL = 3, 4  # bits of a suffix's kind; the owner 0 is the variables


@dataclass(frozen=True)
class NlModel:
    instance: Mip
    header: Header
    start: Vector  # the initial values, with NaN where there is none


def is_binary_nl(content: Content) -> bool:
    opening = content.data[:_OPENING_BYTES].decode("latin-1")
    return opening.startswith("b") and bool(OPENING.match(opening))


def is_text_nl(source: Source) -> bool:
    return bool(OPENING.match(source.text))


def read_nl(given: Content | Source, objective: int | None = None) -> NlModel:
    """`objective` counts from 1, and 0 is none. By default it is the first, as in AMPL."""
    records: Records
    if isinstance(given, Content) and is_binary_nl(given):
        records = BinaryRecords(given)
    elif is_text_nl(source := given.as_source() if isinstance(given, Content) else given):
        records = TextRecords(source)
    else:
        raise source.error("is no .nl file, whose header begins with g or b", 1)
    reader = _Reader(records, Source(given.path, "", given.sha256))
    reader.read_segments()
    return NlModel(reader.instance(objective), records.header, reader.start)


class _Reader:
    def __init__(self, records: Records, file: Source) -> None:
        self._records, self._file = records, file
        self._header = header = records.header
        self._columns = _names(file, ".col", header.variables, 0) or _numbered(
            "_svar", header.variables
        )
        self._rows = _names(file, ".row", header.rows, header.objectives) or _numbered(
            "_scon", header.rows
        )
        self.start = np.full(header.variables, np.nan)
        self._limits: dict[str, tuple[Vector, Vector]] = {}
        self._defined: dict[int, Polynomial] = {}
        self._bodies: dict[int, Polynomial] = {}  # the expression of each row, often just zero
        self._terms: dict[int, list[list[Any]]] = {}  # each row's columns and coefficients
        self._objectives: dict[int, tuple[bool, Polynomial]] = {}
        self._costs: dict[int, list[list[Any]]] = {}
        self._suffixes: dict[str, dict[int, float]] = {}  # those of the variables

    def read_segments(self) -> None:
        records, header = self._records, self._header
        segments: dict[str, Callable[[], object]] = {
            "C": self._row,
            "O": self._objective,
            "V": self._definition,
            "J": lambda: self._linear_part(self._terms, header.rows),
            "G": lambda: self._linear_part(self._costs, header.objectives),
            "r": lambda: self._read_limits("r", header.rows),
            "b": lambda: self._read_limits("b", header.variables),
            "x": self._initial_values,
            "S": self._suffix,
            "d": lambda: records.columns(records.fields("i")[0], "id"),  # initial duals
            **dict.fromkeys("kK", lambda: records.columns(records.fields("i")[0], "i")),
        }
        while letter := records.letter():
            if letter not in segments:
                raise records.error(f"expected a segment, found {letter!r}")
            segments[letter]()
        self._require_all()

    def instance(self, objective: int | None) -> Mip:
        header, (lower, upper) = self._header, self._limits.get("b", np.zeros((2, 0)))
        lower[header.binaries] = lower[header.binaries].clip(min=0)
        upper[header.binaries] = upper[header.binaries].clip(max=1)
        maximise, terms = self._chosen_objective(objective)
        offset, cost = terms.pop(CONSTANT, 0), np.zeros(header.variables)
        products = expressions.take_products(terms)
        cost[list(terms)] = list(terms.values())
        builder = builder_with(Columns(self._columns, cost, lower, upper, header.integer))
        builder.maximise, builder.offset = maximise, offset
        for product in products:
            builder.add_term(OBJECTIVE, *product)
        self._add_rows(builder)
        try:
            self._add_sets(builder)
            instance = finish_checked(builder, name_of(self._file.path))
        except InputError as error:
            raise self._file.error(error.cause) from None
        return replace(instance, sha256=self._file.sha256)

    def _row(self) -> None:
        (row,) = self._records.fields("i")
        self._require_new(row, self._bodies, self._header.rows)
        self._bodies[row] = self._expression(f"the row {self._rows[row]}")

    def _objective(self) -> None:
        number, sense = self._records.fields("ii")
        self._require_new(number, self._objectives, self._header.objectives)
        self._objectives[number] = bool(sense), self._expression("the objective")

    def _definition(self) -> None:
        records = self._records
        number, count, _ = records.fields("iii")
        if not 0 <= number - self._header.variables < self._header.defined:
            raise records.error(f"the header allows no defined variable {number}")
        terms: Polynomial = {}
        for column, factor in zip(*records.columns(count, "id"), strict=True):
            member = expressions.variable(records, column, self._defined)
            add_terms(terms, expressions.scaled(member, factor).items())
        self._defined[number] = add_terms(terms, self._expression("a defined variable").items())

    def _expression(self, owner: str) -> Polynomial:
        try:
            return expressions.read_expression(self._records, self._defined)
        except NotQuadratic:
            cause = f"{owner} has a nonlinear term that is not quadratic, which preheat cannot take"
            raise self._records.error(cause) from None

    def _linear_part(self, parts: dict[int, list[list[Any]]], owners: int) -> None:
        owner, count = self._records.fields("ii")
        self._require_new(owner, parts, owners)
        parts[owner] = self._by_variable(count, "id")

    def _initial_values(self) -> None:
        columns, values = self._by_variable(self._records.fields("i")[0], "id")
        self.start[columns] = values

    def _suffix(self) -> None:
        kind, count, name = self._records.fields("iis")
        layout = "id" if kind & _SUFFIX_IS_REAL else "ii"
        if kind & _SUFFIX_OWNER:
            self._records.columns(count, layout)
        else:
            self._suffixes[name] = dict(zip(*self._by_variable(count, layout), strict=True))

    def _by_variable(self, count: int, layout: str) -> list[list[Any]]:
        pairs = self._records.columns(count, layout)
        for column in (min(pairs[0]), max(pairs[0])) if count else ():
            if not 0 <= column < self._header.variables:
                raise self._records.error(f"there is no variable {column}")
        return pairs

    def _read_limits(self, segment: str, count: int) -> None:
        records, lower, upper = self._records, [], []
        records.fields("")
        for _ in range(count):
            if (kind := records.letter()) not in _LIMITS:
                raise records.error(f"expected a limit, found {kind!r}" if kind else CUT_OFF)
            numbers = records.fields(_LIMITS[kind])
            lower.append(numbers[0] if kind in "024" else -math.inf)
            upper.append(numbers[-1] if kind in "014" else math.inf)
        self._limits[segment] = np.array(lower, np.float64), np.array(upper, np.float64)

    def _require_new(self, number: int, seen: dict[int, Any], count: int) -> None:
        if not 0 <= number < count:
            raise self._records.error(f"the header allows no row or objective {number}")
        if number in seen:
            raise self._records.error("this segment is given twice")

    def _require_all(self) -> None:
        header = self._header
        for what, declared, found in (
            ("variables", header.variables, len(self._limits.get("b", [()])[0])),
            ("rows", header.rows, len(self._limits.get("r", [()])[0])),
            ("objectives", header.objectives, len(self._objectives)),
            ("nonzeros", header.row_entries, sum(len(own[0]) for own in self._terms.values())),
            ("costs", header.objective_entries, sum(len(own[0]) for own in self._costs.values())),
        ):
            if found != declared:
                cause = f"the header declares {declared} {what}, but the file holds {found}"
                raise self._records.error(cause + "; it may be cut off" * (found < declared))

    def _chosen_objective(self, number: int | None) -> tuple[bool, Polynomial]:
        count = self._header.objectives
        if number is None and count > 1:
            self._file.warn(f"the model has {count} objectives; the first is used")
        number = min(count, 1) if number is None else number
        if number > count:
            raise self._file.error(f"there is no objective {number}; the model has {count}")
        if number == 0:
            return False, {}
        maximise, terms = self._objectives[number - 1]
        return maximise, add_terms(terms, zip(*self._costs.get(number - 1, ()), strict=True))

    def _add_rows(self, builder: MipBuilder) -> None:
        constants, sizes = np.zeros(self._header.rows), []
        columns: list[int] = []
        coefficients: list[float] = []
        for row in range(self._header.rows):
            body, (own, factors) = self._bodies.get(row, {}), self._terms.get(row, ([], []))
            constants[row] = body.pop(CONSTANT, 0)
            for product in expressions.take_products(body) if body else ():
                builder.add_term(row, *product)
            if body or len(set(own)) < len(own):
                add_terms(body, zip(own, factors, strict=True))
                own, factors = list(body), list(body.values())
            sizes.append(len(own))
            columns += own
            coefficients += factors
        lower, upper = self._limits.get("r", np.zeros((2, 0)))
        builder.rows = distinct(self._rows)
        with np.errstate(invalid="ignore"):  # a NaN is refused when the model is finished
            builder.row_lower = (lower - constants).tolist()
            builder.row_upper = (upper - constants).tolist()
        rows = np.repeat(np.arange(len(sizes)), sizes)
        builder.add_entries(rows, np.array(columns, np.int64), np.array(coefficients, np.float64))

    def _add_sets(self, builder: MipBuilder) -> None:
        """Variables with the same `sosno` form an SOS1, or an SOS2 if it is negative.

        The suffixes `sos` and `sosref` are not needed. AMPL sets them for piecewise-linear terms,
        but also writes the binaries and rows that say the same.
        """
        sets, weights = defaultdict(list), self._suffixes.get("ref", {})
        for column, number in self._suffixes.get("sosno", {}).items():
            if number:
                sets[number].append((column, weights.get(column, 0)))
        for number, members in sets.items():
            builder.add_set(f"sos{number:g}", 1 if number > 0 else 2, members)


def _names(file: Source, ending: str, count: int, further: int) -> list[str] | None:
    """The names in the file beside the model, in which `further` ones may follow."""
    path = re.sub(r"(?i)(\.nl)?(\.gz|\.xz|\.bz2)?$", ending, file.path, count=1)
    if not count or not os.path.isfile(path):
        return None
    names = [name for _, name in open_source(path).lines()]
    if len(names) not in (count, count + further):
        file.warn(f"{path} is ignored: it holds {len(names)} names, but the model needs {count}")
        return None
    return names[:count]


def _numbered(generic: str, count: int) -> list[str]:
    """What AMPL itself calls them."""
    return [f"{generic}[{number}]" for number in range(1, count + 1)]
