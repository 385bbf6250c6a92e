"""The one reader of delimited tables: CSV and TSV as people and spreadsheets save them."""

import csv
import io
import itertools
import math
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from preheat.instances.errors import InputError, InputWarning, located, unknown_name
from preheat.instances.files.cells import MISSING
from preheat.instances.files.dates import date_text, read_dates
from preheat.instances.files.headers import Record as Record
from preheat.instances.files.headers import Row as Row
from preheat.instances.files.headers import (
    better_header,
    filled_width,
    has_margin_note,
    header_index,
    holds_units,
    is_second_header,
    width_without_margin,
)
from preheat.instances.files.numerals import (
    Doubt,
    Misfit,
    Numbers,
    Stranger,
    Surroundings,
    marks_shown,
    numeral,
    read_numbers,
)
from preheat.instances.files.reading import Hints
from preheat.instances.files.source import Source
from preheat.instances.files.titles import is_total, titled, words_of

MAX_CELLS = 50_000_000  # where a format leaves empty cells out, and a small file can span many
SAMPLE_ROWS = 200
DECLARED_DELIMITER = re.compile(r"(?i)sep=([^\s\"]|\t)\n")  # Excel's first line
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_MOST_NOTES = 3


class WrongKind(InputError):
    """A cell that is no number, or no date, however it is read."""


class Doubtful(InputError):
    """A cell that has two readings, and nothing to choose between them."""


class NotANumber(WrongKind):
    """A cell that is no number however its commas and points are read."""


@dataclass(frozen=True)
class Table:
    """Trimmed text cells; every row is as wide as the header.

    The header is the first row below any title. Where a format allows a table without one,
    its reader decides whether that row is data.
    """

    path: str | None  # None for a table in memory
    header: Row
    header_line: int
    rows: list[Row]
    lines: list[int]
    delimiter: str = ","
    hints: Hints | None = None  # None where the user has no way to give any
    notes: list[str] = field(default_factory=list)  # the choices made in reading it so far
    has_header: bool = True  # if not, the titles are made up

    @property
    def is_header_given(self) -> bool:
        return self.hints is not None and self.hints.header is not None

    def columns_called(self, name: str) -> list[int]:
        """Those with this very name, or else with it in another letter case or with a unit."""
        words = "".join(words_of(name)) or name
        alike = self._by_title.get(name.casefold()) or titled(self.header, [words])
        return [index for index in alike if self.header[index] == name] or alike

    def column(self, name: str) -> int:
        """The index of the one column that is called so, or else that has this position."""
        found = self.columns_called(name)
        if not found and re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= len(self.header):
            return int(name) - 1
        if len(found) == 1:
            return found[0]
        unknown = unknown_name("column", name, self.header).cause
        raise self.error(f"{len(found)} columns are called {name!r}" if found else unknown)

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int, missing: Collection[str] = ()) -> list[float]:
        """A column's finite numbers, however they are written; NaN for `missing` cells."""
        values = self.read_together([column], missing).values
        return [values.get(row[column], math.nan) for row in self.rows]

    def read_together(self, columns: Sequence[int], missing: Collection[str] = ()) -> Numbers:
        """The numbers of columns that hold one kind of amount, and so are written alike."""
        cells = dict.fromkeys(row[at] for row in self.rows for at in columns)
        declared = self.hints.decimal_mark if self.hints else None
        surroundings = Surroundings(declared, self.delimiter, lambda: self._marks_shown)
        try:
            found = read_numbers((cell for cell in cells if cell not in missing), surroundings)
        except Misfit as misfit:
            remedy = self._option("decimal", "point", "comma")
            remedy = remedy if self.hints else "save it without thousands separators"
            raise self._refusal(columns, misfit, remedy, NotANumber) from None
        if found.example:
            self._note(f"{found.example!r} is {found.values[found.example]:.15g}")
        return found

    def read_dates(
        self, column: int, missing: Collection[str]
    ) -> tuple[dict[str, float], str | None]:
        """Each cell's days since 1970, and the order of day and month if the cells have one."""
        cells = self.cells(column)
        order = self.hints.date_order if self.hints else None
        try:
            days, order = read_dates((cell for cell in cells if cell not in missing), order)
        except Misfit as misfit:
            remedy = self._option("date_order", "dmy", "mdy")
            raise self._refusal([column], misfit, remedy, WrongKind) from None
        for cell in itertools.islice((cell for cell in days if not cell[:4].isdigit()), 1):
            self._note(f"{cell!r} is {date_text(days[cell])}")
        return days, order

    def without_header(self) -> Self:
        """With the first row as data, under the titles `column 1`, `column 2` and so on."""
        titles = tuple(f"column {at}" for at in range(1, len(self.header) + 1))
        rows, lines = [self.header, *self.rows], [self.header_line, *self.lines]
        return replace(self, header=titles, rows=rows, lines=lines, has_header=False)

    def described(self, *clauses: str) -> str:
        """The summary's line on how the table was understood."""
        return "; ".join(filter(None, (*clauses, *self.notes)))

    def error(self, cause: str, row: int | None = None) -> InputError:
        """Points at a row, or else at the header."""
        return InputError(cause, self.path, self.header_line if row is None else self.lines[row])

    def warn(self, cause: str, row: int | None = None) -> None:
        line = self.header_line if row is None else self.lines[row]
        warnings.warn(located(cause, self.path, line), InputWarning, stacklevel=2)

    @cached_property
    def _by_title(self) -> dict[str, list[int]]:
        columns: dict[str, list[int]] = {}
        for index, title in enumerate(self.header):
            columns.setdefault(title.casefold(), []).append(index)
        return columns

    @cached_property
    def _marks_shown(self) -> set[str]:
        """Only columns of numbers count, for a road called 1.5 among names shows nothing."""
        columns = (set(cells) - MISSING for cells in zip(*self.rows[:SAMPLE_ROWS], strict=True))
        return marks_shown(cell for cells in columns if all(map(numeral, cells)) for cell in cells)

    def _note(self, note: str) -> None:
        if len(self.notes) < _MOST_NOTES and note not in self.notes:
            self.notes.append(note)

    def _option(self, name: str, first: str, second: str) -> str:
        if self.path is None:
            return f"give {name}={first!r} or {second!r}"
        flag = f"--{name.replace('_', '-')}"
        return f"give {flag} {first} or {flag} {second}"

    def _refusal(
        self, columns: Sequence[int], misfit: Misfit, remedy: str, stranger: type[InputError]
    ) -> InputError:
        places = (
            (line, at)
            for line, row in zip(self.lines, self.rows, strict=True)
            for at in columns
            if row[at] == misfit.cell
        )
        line, column = next(places)
        cause = f"{misfit.cell[:40]!r} in column {self.header[column]!r} {misfit.fault}"
        if isinstance(misfit, Doubt):
            return Doubtful(f"{cause}; {remedy}", self.path, line)
        return (stranger if isinstance(misfit, Stranger) else InputError)(cause, self.path, line)


def read_table(source: Source, hints: Hints | None = None) -> Table:
    """Read a table whose cells are separated by commas, semicolons, tabs or bars."""
    declared = DECLARED_DELIMITER.match(source.text)
    source = from_line(source, max(2 if declared else 1, (hints and hints.header) or 1))
    delimiter = declared[1] if declared else _delimiter(source)
    return tabulate(source.path, records_of(source, delimiter), delimiter, hints)


def from_line(source: Source, first: int) -> Source:
    """With the lines before the `first` emptied, so that the others keep their numbers."""
    lines = source.text.split("\n", min(first - 1, len(source.text)))
    rest = lines.pop() if len(lines) == first else ""
    return replace(source, text="\n" * len(lines) + rest)


def from_header(path: str | None, records: list[Record], line: int) -> list[Record]:
    """The records from the `line` that the user gave for the header."""
    kept = [record for record in records if record[0] >= line]
    if line and (not kept or kept[0][0] != line):
        raise InputError("this row is empty, so it cannot be the header", path, line)
    return kept


def tabulate(
    path: str | None, records: Iterable[Record], delimiter: str = ",", hints: Hints | None = None
) -> Table:
    """Find the header among the records, and check that every row below it is as wide."""
    given = hints.header if hints else None
    found = from_header(path, list(records), given or 0)
    if not found:
        raise InputError("the table is empty", path)
    start = 0 if given else header_index(found[:SAMPLE_ROWS])
    (header_line, header), body = found[start], found[start + 1 :]
    sample = [row for _, row in body[:SAMPLE_ROWS]]
    width = width_without_margin(header, sample)
    table = Table(path, header[:width], header_line, [], [], delimiter, hints)
    if given != 0:
        table = _with_second_row(table, body)
        if body and any(map(numeral, body[0][1])) and not any(map(numeral, header)):
            body = [r for r in body if r[1] != header]  # as in exports that were joined
    if _ends_in_footnote(body, width):
        table.notes.append(f"the remark in line {body.pop()[0]} is left out")
    if ends_in_total(body, width):
        table.notes.append(f"the total in line {body.pop()[0]} is left out")
    margin = [(header_line, header)] if any(header[width:]) else []
    for line, row in body:
        if len(row) != width:
            if not _fits(row, width):
                if len(row) < width or not has_margin_note(row, header, width, sample):
                    counts = f"{len(row)} cells, but the header in line {header_line} has {width}"
                    raise InputError(f"the row has {counts}", path, line)
                margin.append((line, row))
            if not any(row := row[:width]):
                continue
        table.rows.append(row)
        table.lines.append(line)
    warn_of_margin(path, margin, width)
    return table.without_header() if given == 0 else table


def warn_of_margin(path: str | None, margin: Sequence[Record], width: int) -> None:
    """`margin` has the rows with a note beyond the table's `width`."""
    for line, row in margin[:1]:
        note = next(filter(None, row[width:]))[:40]
        others = f", as are {len(margin) - 1:,} more" if len(margin) > 1 else ""
        cause = f"{note!r} stands beside the table and is left out{others}"
        warnings.warn(located(cause, path, line), InputWarning, stacklevel=2)


def _with_second_row(table: Table, body: list[Record]) -> Table:
    """Take a row of units, or a second row of titles, off the `body`."""
    if len(body) < 2:
        return table
    (line, second), below = body[0], [row for _, row in body[1:SAMPLE_ROWS]]
    second = (*second, *("",) * len(table.header))[: len(table.header)]
    if holds_units(second, below[0]):
        del body[0]
        units = zip(table.header, second, strict=True)
        titles = (f"{t} ({unit.strip('()[]')})" if unit.strip("-") else t for t, unit in units)
        return replace(table, header=tuple(titles))
    hints = table.hints or Hints()
    if table.is_header_given or not is_second_header(table.header, second, below, hints):
        return table
    del body[0]
    other = line
    if better_header(table.header, second, hints) == second:
        other, table = table.header_line, replace(table, header=second, header_line=line)
    table.warn(f"this row has the titles, and line {other} is left out as a second header")
    return table


def ends_in_total(body: Sequence[Record], width: int) -> bool:
    """Whether the last row is a word such as Total with sums. A place may be called Total too."""
    if len(body) < 2:
        return False
    last = body[-1][1]
    filled = [at for at, cell in enumerate(last) if cell not in MISSING]
    labels = [at for at in filled if not numeral(last[at])]
    if len(labels) != 1 or any(last[labels[0]] in row for _, row in body[:-1]):
        return False
    label, gaps = last[labels[0]], width - len(filled)
    if is_total(label) and gaps and 2 * gaps >= len(filled) and width > 2:
        return True
    is_worded_so = is_total(label) or is_total(label.split()[0])  # as in "Total distance"
    return is_worded_so and any(_is_sum(body, at) for at in filled if at not in labels)


def _is_sum(body: Sequence[Record], column: int) -> bool:
    cells = [row[column] for _, row in body if column < len(row) and row[column] not in MISSING]
    for mark in ".,":
        try:
            values = read_numbers(cells, Surroundings(mark)).values
        except Misfit:
            return False
        *parts, total = map(values.__getitem__, cells)
        if total and len(parts) > 1 and math.isclose(sum(parts), total, rel_tol=1e-3):
            return True
    return False


def _ends_in_footnote(body: Sequence[Record], width: int) -> bool:
    """A line of words on its own, below an empty one."""
    if len(body) < 3 or width < 3:
        return False
    (before, _), (line, last) = body[-2:]
    is_apart = line - before > before - body[-3][0]
    return is_apart and filled_width(last) == 1 and " " in last[0]


def records_of(source: Source, delimiter: str) -> Iterator[Record]:
    """The rows that are not empty, of any width."""
    # A strict reader notices a stray quote, but allows no padding after a closing one.
    padding = " +" if delimiter == "\t" else "[ \t]+"
    text = re.sub(f'"(?<!""){padding}(?={re.escape(delimiter)}|\n|$)', '"', source.text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if any(row := tuple(map(str.strip, cells))):
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"a quote is misplaced or never closed ({error})", line) from None


def _delimiter(source: Source) -> str:
    """The delimiter under which the first rows are most alike and the header comes first."""
    ranks = {}
    for delimiter in filter(source.text.__contains__, _DELIMITERS):
        sample: list[Record] = []
        try:
            for record in itertools.islice(records_of(source, delimiter), SAMPLE_ROWS):
                sample.append(record)
        except InputError:
            sample.append((source.last_line, ("",)))  # counts as a row that does not fit
        if not sample:
            continue
        body = sample[header_index(sample) :]
        width = filled_width(body[0][1])
        if width > 1:
            fitting = sum(_fits(row, width) for _, row in body)
            ranks[delimiter] = (fitting / len(body), -body[0][0])
    best = [delimiter for delimiter, rank in ranks.items() if rank == max(ranks.values())]
    if "\t" in best and len(best) > 1 and f"{best[1]}\t" in source.text:
        best.remove("\t")  # the tabs only pad the cells
    if len(best) < 2 or best[0] == "\t":
        return best[0] if best else ","
    header_line = -ranks[best[0]][1]
    below = "\n".join(source.text.split("\n", SAMPLE_ROWS)[header_line:SAMPLE_ROWS])
    if best[1:] == [","] and not re.search(r"(?<![0-9]),|,(?![0-9])", below):
        return best[0]  # every comma is a decimal one
    raise source.error(
        f"both {' and '.join(_DELIMITERS[d] for d in best)} could separate the cells; "
        f"say which in a first line such as sep={best[0]}",
        header_line,
    )


def _fits(row: Row, width: int) -> bool:
    return len(row) >= width and not any(row[width:])
