"""What the records of each MPS section mean."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from preheat.instances.errors import InputError
from preheat.instances.files.source import Source
from preheat.instances.matrix import Mask, Vector
from preheat.instances.mip.conditions import Indices
from preheat.instances.mip.instance import MipBuilder
from preheat.instances.mip.mps_records import UNKNOWN, Records, Words, look_up
from preheat.instances.mip.numbers import coefficient, is_number
from preheat.instances.mip.quadratic import OBJECTIVE

_OBJECTIVE, _FREE = OBJECTIVE, -2
_EXACT = 2.0**53
_ROW_KINDS = {letter: place % 4 for place, letter in enumerate("NLGEnlge")}
_N, _L, _G, _E = range(4)
# The lower and the upper bound that each kind sets. None leaves it, and NaN is the record's number.
_BOUNDS = {
    "UP": (None, math.nan),
    "UI": (None, math.nan),
    "SC": (None, math.nan),
    "SI": (None, math.nan),
    "LO": (math.nan, None),
    "LI": (math.nan, None),
    "FX": (math.nan, math.nan),
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}
_BOUND_KINDS = {
    spelling: place
    for place, kind in enumerate(_BOUNDS)
    for spelling in (kind, kind.lower(), kind.title())
}


class MpsModel:
    """Takes each section's records, in batches. Warnings are kept until the whole file is read."""

    def __init__(self, source: Source) -> None:
        self.builder = MipBuilder()
        self.warnings: dict[str, int] = {}
        self.objective: str | None = None
        self.row_of: dict[str, int] = {}
        self._source = source
        self._column: str | None = None  # the one whose entries are being read
        self._rows_of_column: Indices = np.zeros(0, np.int64)
        self._in_marker = self._column_is_integer = False
        self._integers: list[Indices] = []
        self._vectors: dict[str, tuple[str, str]] = {}  # by section, the first name and the last
        self._sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self._bounds: list[tuple[Indices, Indices, Vector, Indices]] = []
        self._sets: list[tuple[int, str, int, list[tuple[int, float]]]] = []
        self._indicators: list[tuple[int, int, int, int]] = []
        self._quadratic_rows: set[int] = set()

    def warn(self, cause: str, line: int) -> None:
        self.warnings.setdefault(cause, int(line))

    def read_rows(self, records: Records) -> None:
        for line, fields in records[records.counts == 6].each():
            if fields[0].upper() == "N" and all(map(is_number, fields[2:])):
                cause = f"{fields[1]} is one of several objectives, and mip takes one"
                raise self._source.error(cause, line)
        kinds = look_up(_ROW_KINDS, records.field(0))
        wrong = (records.counts != 2) | (kinds == UNKNOWN)
        records.refuse(wrong, "expected a row's kind (N, L, G or E) and its name")
        names, kept, builder = records.field(1), kinds != _N, self.builder
        rows = np.where(kept, len(builder.rows) + np.cumsum(kept) - 1, _FREE)
        records.refuse(_declare(self.row_of, names, rows), "row {} is declared twice", names)
        builder.rows += names[kept].tolist()
        builder.row_lower += np.where(kinds[kept] == _L, -math.inf, 0.0).tolist()
        builder.row_upper += np.where(kinds[kept] == _G, math.inf, 0.0).tolist()
        left_out = []
        for line, (_, name) in records[~kept].each():
            if self.objective in (None, name):
                self.objective, self.row_of[name] = name, _OBJECTIVE
            else:
                left_out.append((name, line))
        for name, line in left_out[:1]:
            more = f", like {len(left_out) - 1} more" if left_out[1:] else ""
            self.warn(
                f"the free row {name} is left out{more}; the objective is {self.objective}", line
            )

    def read_columns(self, records: Records) -> None:
        records, integer = self._without_markers(records)
        if not records:
            return
        builder, names = self.builder, _repeat_blanks(records.field(0), self._column or "")
        pairs, owners = records.pairs(1)
        records.refuse(names[:1] == "", "the first entry has no column's name")
        new = names != np.concatenate([np.array([self._column], object), names[:-1]])
        known = len(builder.cost)
        columns = known - 1 + np.cumsum(new)
        apart = _declare(builder.column_of, names[new], columns[new])
        records[new].refuse(apart, "the entries of column {} do not stand together", names[new])
        flags = np.concatenate([[self._column_is_integer], integer])
        divided = ~new & (flags[1:] != flags[:-1])
        records.refuse(divided, "a marker stands among the entries of column {}", names)
        self._column_is_integer = bool(integer[-1])
        builder.cost += [0] * int(new.sum())
        self._integers.append(columns[integer])
        rows, columns, self._column = self._rows(pairs), columns[owners], names[-1]
        twice = self._repeated_entries(rows, columns, known - 1)
        pairs.refuse(twice, "column {} has two entries in row {}", names[owners], pairs.field(0))
        values, costs = pairs.numbers(1, finite=True), rows == _OBJECTIVE
        builder.add_entries(rows[rows >= 0], columns[rows >= 0], values[rows >= 0])
        for column, cost in zip(columns[costs].tolist(), values[costs].tolist(), strict=True):
            builder.cost[column] = cost
        long = costs & (np.abs(values) >= _EXACT)
        for column, (line, fields) in zip(columns[long], pairs[long].each(), strict=True):
            builder.cost[column] = coefficient(fields[1], self._source, line)

    def _without_markers(self, records: Records) -> tuple[Records, Mask]:
        """The other records, and which of them stand between INTORG and INTEND."""
        if "'" not in records.text:
            return records, np.full(len(records), self._in_marker)
        before_last = records.field(records.counts - 2)
        markers = (before_last == "'MARKER'") | (before_last == "'marker'")
        markers &= records.counts > 1
        states = [self._in_marker]
        for line, fields in records[markers].each():
            if (kind := fields[-1].upper().strip("'")) not in ("INTORG", "INTEND"):
                cause = f"mip takes the markers INTORG and INTEND, not {kind[:40]}"
                raise self._source.error(cause, line)
            if len(fields) != 3:
                raise self._source.error(f"expected one name before 'MARKER' '{kind}'", line)
            states.append(kind == "INTORG")
        self._in_marker = states[-1]
        return records[~markers], np.array(states)[np.cumsum(markers)][~markers]

    def _repeated_entries(self, rows: Indices, columns: Indices, continued: int) -> Mask:
        """The column `continued` may have had entries in the last batch."""
        earlier = self._rows_of_column
        rows = np.concatenate([earlier, rows])
        columns = np.concatenate([np.full(len(earlier), continued), columns])
        self._rows_of_column = rows[columns == columns[-1]]
        twice: Mask = _repeats(columns * (len(self.row_of) + 2) + rows) & (rows != _FREE)
        return twice[len(earlier) :]

    def _rows(self, pairs: Records) -> Indices:
        rows = look_up(self.row_of, names := pairs.field(0))
        pairs.refuse(rows == UNKNOWN, "row {} is not declared under ROWS", names)
        return rows

    def _in_first_vector(self, section: str, records: Records, names: Words) -> Mask:
        """A record without a vector's name belongs to the vector before it."""
        first, last = self._vectors.get(section, ("", ""))
        names = _repeat_blanks(names, last)
        first = first or next(filter(None, names), "")
        self._vectors[section] = first, names[-1]
        used: Mask = (names == first) | (names == "")
        for line in records.lines[~used][:1]:
            self.warn(f"{section} has several vectors; only the first, {first}, is used", line)
        return used

    def read_sides(self, section: str, records: Records) -> None:
        named = records.counts % 2
        pairs, owners = records.pairs(named)
        rows, values = self._rows(pairs), pairs.numbers(1)
        used = self._in_first_vector(section, records, np.where(named, records.field(0), ""))
        used = used[owners] & (rows != _FREE)
        pairs, rows, sides = pairs[used], rows[used], self._sides[section]
        twice = _declare(sides, rows, values[used])
        pairs.refuse(twice, f"row {{}} has two entries under {section}", pairs.field(0))
        for line, (name, number) in pairs[rows == _OBJECTIVE].each():
            if section == "RHS":
                self.builder.offset = -coefficient(number, self._source, line)
            else:
                self.warn(f"the range of the objective {name} is left out", line)

    def read_bounds(self, records: Records) -> None:
        column_of, counts = self.builder.column_of, records.counts
        kinds = look_up(_BOUND_KINDS, records.field(0))
        needs_number = _is(np.maximum(kinds, 0), "UP", "LO", "FX", "LI", "UI")
        wrong = (kinds == UNKNOWN) | (counts > 4) | (counts < 2 + needs_number)
        records.refuse(wrong, "expected a bound's kind, a column and perhaps a number")
        numbered = needs_number | (counts == 4)
        # Three words are either a vector and a column, or a column and a number.
        unsure = np.flatnonzero(~numbered & (counts == 3))
        unsure = unsure[look_up(column_of, records[unsure].field(2)) == UNKNOWN]
        numbered[unsure] = list(map(is_number, records[unsure].field(2)))
        values = np.full(len(records), math.inf)
        values[numbered] = records[numbered].numbers(counts[numbered] - 1)
        places = counts - 1 - numbered
        columns = look_up(column_of, names := records.field(places))
        records.refuse(columns == UNKNOWN, "column {} is not declared under COLUMNS", names)
        used = self._in_first_vector("BOUNDS", records, np.where(places > 1, records.field(1), ""))
        self._bounds.append((kinds[used], columns[used], values[used], records.lines[used]))

    def read_sets(self, records: Records) -> None:
        """A line `S1 name` begins a set, and each member has a column and a weight."""
        column_of = self.builder.column_of
        for line, fields in records.each():
            first, *rest = fields = list(filter(None, fields))
            if not rest and first not in column_of and ":" in first:
                fields = first.rsplit(":", 1)
            if first.upper() in ("S1", "S2") and not self._is_member(fields, line):
                names = [word for word in rest if word != "SOS"] or [f"SOS{len(self._sets) + 1}"]
                self._sets.append((line, names[0], int(first[1]), []))
            elif not self._sets or len(fields) not in (2, 3):
                raise self._source.error("expected S1 or S2, or else a column and its weight", line)
            elif fields[2:] and fields[0] != self._sets[-1][1]:
                self._set_named(fields[0], line).append(self._member(fields, line))
            else:
                self._sets[-1][3].append(self._member(fields, line))

    def _is_member(self, fields: list[str], line: int) -> bool:
        """Whether S1 or S2 is here the name of a column or a set, as its indentation shows."""
        named = len(fields) > 1 and fields[-2] in self.builder.column_of and is_number(fields[-1])
        return named and self._source.text.split("\n", line)[line - 1][:3].isspace()

    def _set_named(self, name: str, line: int) -> list[tuple[int, float]]:
        for _, own, _, members in self._sets:
            if own == name:
                return members
        raise self._source.error(f"the set {name[:40]} is not declared", line)

    def _member(self, fields: list[str], line: int) -> tuple[int, float]:
        return self._declared(fields[-2], line), coefficient(fields[-1], self._source, line)

    def _declared(self, column: str, line: int) -> int:
        if column not in self.builder.column_of:
            raise self._source.error(f"column {column[:40]} is not declared under COLUMNS", line)
        return self.builder.column_of[column]

    def read_indicators(self, records: Records) -> None:
        expected = "expected IF, a row, a binary column, and 0 or 1"
        records.refuse(records.counts != 4, expected)
        one_way = np.array([kind.upper() == "IF" for kind in records.field(0)])
        records.refuse(~one_way, "mip takes indicators of the kind IF, not {}", records.field(0))
        rows, triggers = look_up(self.row_of, records.field(1)), records.numbers(3)
        records.refuse(rows < 0, "{} is not a constraint under ROWS", records.field(1))
        records.refuse((triggers != 0) & (triggers != 1), expected)
        for row, trigger, (line, fields) in zip(rows, triggers, records.each(), strict=True):
            self._indicators.append((line, int(row), self._declared(fields[2], line), int(trigger)))

    def read_quadratic(self, section: str, name: str, line: int, body: Iterable[Records]) -> None:
        """`name` is the row's, which follows the heading."""
        from preheat.instances.mip.quadratic_mps import read_terms

        if not name and section == "QCMATRIX":
            raise self._source.error("expected a row's name after QCMATRIX", line)
        if (row := self.row_of.get(name) if name else OBJECTIVE) is None:
            raise self._source.error(f"row {name[:40]} is not declared under ROWS", line)
        if row in self._quadratic_rows:
            owner = "the objective" if row == OBJECTIVE else f"row {name}"
            raise self._source.error(f"{owner} has a second section of quadratic terms", line)
        if row != _FREE:
            self._quadratic_rows.add(row)
            terms = read_terms(self._source, section, row, body, self.builder.column_of)
            self.builder.add_terms(terms)

    def finish(self, line: int) -> MipBuilder:
        if self.objective is not None and self.row_of.get(self.objective) != _OBJECTIVE:
            raise self._source.error(f"the objective {self.objective} is not a row of kind N", line)
        self._set_sides()
        self._set_bounds()
        try:
            for line, name, level, members in self._sets:  # noqa: B007
                self.builder.add_set(name, level, members)
            for line, row, switch, trigger in self._indicators:  # noqa: B007
                self.builder.make_indicator(row, switch, trigger)
        except InputError as error:
            raise self._source.error(error.cause, line) from None
        return self.builder

    def _set_sides(self) -> None:
        builder = self.builder
        at_least, at_most = np.array(builder.row_lower) == 0, np.array(builder.row_upper) == 0
        side, span = np.zeros(len(at_least)), np.full(len(at_least), math.nan)
        for vector, given in zip((side, span), self._sides.values(), strict=True):
            given.pop(_OBJECTIVE, None)
            vector[list(given)] = list(given.values())
        # The sign of its range says on which side an equation is widened.
        equation = at_least & at_most
        at_least &= ~(equation & (span < 0))
        at_most &= ~(equation & (span >= 0))
        ranged = np.isfinite(span) & np.isfinite(side)
        reach = np.where(ranged, np.abs(span), 0)
        below = np.where(ranged, side - reach, -math.inf)
        above = np.where(ranged, side + reach, math.inf)
        builder.row_lower = np.where(at_least, side, below).tolist()
        builder.row_upper = np.where(at_most, side, above).tolist()

    def _set_bounds(self) -> None:
        builder, none = self.builder, np.zeros(0, np.int64)
        parts = zip((none,) * 4, *self._bounds, strict=True)
        kinds, columns, values, lines = map(np.concatenate, parts)
        integer = np.zeros(len(builder.cost), np.bool_)
        integer[np.concatenate([none, *self._integers])] = True
        lower, upper = np.zeros(len(integer)), np.where(integer, 1.0, math.inf)
        upper[columns] = math.inf  # an integer is binary only if it has no bounds at all
        negative = _is(kinds, "UP", "UI") & (values < 0)
        negative &= ~np.isin(columns, columns[~_is(kinds, "UP", "UI", "PL", "SC", "SI")])
        lower[columns[negative]] = -math.inf
        for line in lines[negative][:1]:
            self.warn(
                "a negative upper bound takes away the variable's default lower bound 0", line
            )
        for side, bounds in enumerate((lower, upper)):
            sets = _is(kinds, *(kind for kind, pair in _BOUNDS.items() if pair[side] is not None))
            constants = np.array([pair[side] for pair in _BOUNDS.values()], np.float64)[kinds]
            given = np.where(np.isnan(constants), values, constants)
            last = sets.copy()
            last[sets] = ~_repeats(columns[sets][::-1])[::-1]
            bounds[columns[last]] = given[last]
            for i in np.flatnonzero(sets & (bounds[columns] != given))[:1]:
                name = list(builder.column_of)[columns[i]]
                self.warn(f"this bound of {name} is replaced by a later one", lines[i])
        semi = _is(kinds, "SC", "SI")
        for line in lines[semi & (values == 0)][:1]:
            self.warn("a semi-continuous bound of 0 is taken as it is, not as infinity", line)
        integer[columns[_is(kinds, "LI", "UI", "BV", "SI")]] = True
        builder.semi.update(columns[semi].tolist())
        builder.lower, builder.upper = lower.tolist(), upper.tolist()
        builder.integer = integer.tolist()


def _is(kinds: Indices, *names: str) -> Mask:
    return np.array([kind in names for kind in _BOUNDS])[kinds]


def _declare(known: dict[Any, Any], keys: Words, values: Words) -> Mask:
    """Add the pairs, and mark the keys that had come before."""
    before = len(known)
    known.update(zip(keys.tolist(), values.tolist(), strict=True))
    again = np.zeros(len(keys), np.bool_)
    if len(known) < before + len(keys):
        seen = set(itertools.islice(known, before))
        for place, key in enumerate(keys.tolist()):
            again[place] = key in seen
            seen.add(key)
    return again


def _repeats(keys: Indices) -> Mask:
    """Which keys have come before."""
    order, again = np.argsort(keys, kind="stable"), np.zeros(len(keys), np.bool_)
    again[order[1:]] = np.diff(keys[order]) == 0
    return again


def _repeat_blanks(names: Words, last: str) -> Words:
    """Each blank name replaced by the one before it."""
    if all(names.tolist()):
        return names
    places = np.where(names.astype(np.bool_), np.arange(1, len(names) + 1), 0)
    return np.concatenate([np.array([last], object), names])[np.maximum.accumulate(places)]
