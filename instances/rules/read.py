"""From a CSV, TSV, ARFF or xlsx file to typed columns."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from preheat.instances.errors import InputError, unknown_name
from preheat.instances.files.kinds import Kind, amounts, amounts_if_any
from preheat.instances.files.profile import begins_with_data
from preheat.instances.files.reading import Hints, counted, some_of
from preheat.instances.files.roles import Roles
from preheat.instances.files.source import open_content
from preheat.instances.files.table import Table, read_table
from preheat.instances.files.twins import warn_of_twins
from preheat.instances.files.workbook import is_workbook, read_workbook
from preheat.instances.rules.arff import is_arff, read_arff
from preheat.instances.rules.columns import (
    UNKNOWN_TEXTS,
    Column,
    Examples,
    category_of,
    merged_classes,
    unknown_texts,
)

_MOST_NAMED = 6  # columns of each kind in the summary


@dataclass(frozen=True)
class Sheet:
    """A table whose columns have distinct names, and maybe declared types."""

    table: Table
    numeric: list[bool | None] | None = None

    def column_to_learn(self, name: str, is_code: bool = False) -> Column:
        """As numbers, dates or categories: as declared, or else as its cells suggest."""
        index = self.table.column(name)
        numeric = False if is_code else self.numeric[index] if self.numeric else None
        if numeric:
            return Column.of_amounts(
                name, amounts(self.table, index, "number", Hints(), strict=True)
            )
        if numeric is None and (found := amounts_if_any(self.table, index)):
            return Column.of_amounts(name, found)
        column = Column.of_texts(name, self.table.cells(index), self._unknown(index))
        column = column.merged(category_of)
        warn_of_twins(self.table, column.categories or ())
        return column

    def column_as(self, name: str, kind: Kind | None, style: Hints) -> Column:
        """As it was in training. `kind` is None for categories."""
        index = self.table.column(name)
        if kind is None:
            return Column.of_texts(name, self.table.cells(index))
        return Column.of_amounts(name, amounts(self.table, index, kind, style))

    def has(self, name: str) -> bool:
        return bool(self.table.columns_called(name))

    def has_values(self, name: str) -> bool:
        return (
            self.has(name) and not set(self.table.cells(self.table.column(name))) <= UNKNOWN_TEXTS
        )

    def name(self, given: str) -> str:
        return self.table.header[self.table.column(given)]

    def target_and_ids(self, named: Hints) -> tuple[str, list[str]]:
        """The columns that the user has `named` for these roles. Nothing can guess the target."""
        roles = Roles(replace(self.table, hints=named), ("target", "id"))
        if "target" not in roles:
            raise roles.refusal("which column to explain", [{"target": None}], "--target NAME")
        header = self.table.header
        return header[roles["target"]], [header[roles["id"]]] if "id" in roles else []

    def labelled(self, target: str, classes: Collection[str] = ()) -> Self:
        """Without the rows whose target is unknown, which none of the `classes` is."""
        table = self.table
        cells = table.cells(table.column(target))
        unknown = self._unknown(table.column(target)).difference(classes)
        kept = [index for index, cell in enumerate(cells) if cell not in unknown]
        if not kept:
            raise InputError(f"no row has a value in column {target!r}", table.path)
        if len(kept) < len(cells):
            first = next(index for index, cell in enumerate(cells) if cell in unknown)
            note = f"left out {len(cells) - len(kept)} of the rows, which have no {target!r}"
            table.warn(note, first)
        rows, lines = [table.rows[i] for i in kept], [table.lines[i] for i in kept]
        return replace(self, table=replace(table, rows=rows, lines=lines))

    def examples(
        self, target: str, ignore: Collection[str] = (), categorical: Collection[str] = ()
    ) -> Examples:
        target = self.name(target)
        left_out, as_text = {target, *map(self.name, ignore)}, set(map(self.name, categorical))
        sheet = self.labelled(target)
        columns = {
            name: sheet.column_to_learn(name, name in as_text)
            for name in self.table.header
            if name not in left_out
        }
        written = sheet.column_as(target, None, Hints())
        classes = (
            written.merged(category_of)
            if target in as_text or self.numeric
            else merged_classes(written)
        )
        warn_of_twins(self.table, classes.categories or ())
        if others := set(written.categories or ()) - set(classes.categories or ()):
            spelt = some_of(map(repr, sorted(others)), _MOST_NAMED)
            self.table.notes.append(f"{spelt} taken as other spellings of the classes")
        labels, lines = classes.values.astype(np.intp), np.array(sheet.table.lines)
        return Examples(columns, target, classes.categories or (), labels, lines, self.table.path)

    def described(self, examples: Examples) -> str:
        """The summary's line on how the table was understood."""
        kinds = {"number": "numbers", "date": "dates", None: "categories"}
        names = {
            word: [c.name for c in examples.columns.values() if c.kind == kind]
            for kind, word in kinds.items()
        }
        found = (f"{word}: {some_of(some, _MOST_NAMED)}" for word, some in names.items() if some)
        return self.table.described(f"a table of {counted(len(examples), 'row')}", *found)

    def renamed(self, header: Sequence[str], target: str) -> Self:
        """With the columns matched to `header` by position; the target's may be absent."""
        count = len(self.table.header)
        names = tuple(name for name in header if count == len(header) or name != target)
        if len(names) != count:
            cause = f"has {count} columns, but the rules were learned from {len(header)}"
            raise InputError(f"{cause}, the target included", self.table.path)
        return replace(self, table=replace(self.table, header=names))

    def with_names(self, given: Mapping[str, str], known: Sequence[str]) -> Self:
        """With the `known` names on the columns that the user has `given` for them."""
        header = list(self.table.header)
        for name, title in given.items():
            if name not in known:
                raise InputError(unknown_name("column role", name, known).cause, self.table.path)
            at = self.table.column(title)
            header = [f"{old} (unused)" if old == name else old for old in header]
            header[at] = name
        return replace(self, table=replace(self.table, header=tuple(header)))

    def _unknown(self, column: int) -> frozenset[str]:
        """ARFF has one way to say so, and any other word is a declared category."""
        return UNKNOWN_TEXTS if self.numeric else unknown_texts(self.table.cells(column))


def _lacks_header(table: Table, sought: Sequence[str]) -> bool:
    """A name that is sought shows a header, unless it could as well be a position."""
    positions = set(map(str, range(1, len(table.header) + 1)))
    is_named = any(name not in positions and table.columns_called(name) for name in sought)
    return not is_named and begins_with_data(table)


def read_sheet(
    path: str | os.PathLike[str],
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    header: int | None = None,
    sought: Sequence[str] = (),
) -> Sheet:
    """The format is recognised by content. The other arguments are the fields of `Hints`."""
    content, numeric = open_content(path), None
    hints = Hints(decimal, date_order, sheet, header, sought=tuple(sought))
    if is_workbook(content):
        table = read_workbook(content, hints)
    elif is_arff(source := content.as_source()):
        if header is not None:
            raise source.error("is ARFF, which names its columns itself; --header is for tables")
        table, numeric = read_arff(source)
        table = replace(table, hints=replace(hints, decimal="point"))
    else:
        table = read_table(source, hints)
    if numeric is None and header is None and _lacks_header(table, sought):
        table.warn("the first row is like the others, so it is read as data; see --header")
        table = table.without_header()
    if not table.rows:
        raise InputError("the table is empty: it has a header but no rows", table.path)
    # A leading column without a name is the row index that pandas and R write.
    names = [name or (f"column {i + 1}" if i else "row") for i, name in enumerate(table.header)]
    table = replace(table, header=tuple(" ".join(name.split()) for name in names))
    for name in table.header:
        table.column(name)  # refuses a name that occurs twice
    return Sheet(table, numeric)
