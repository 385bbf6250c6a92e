"""Finding the baskets in rows of cells, from a file or a DataFrame.

A shop keeps them in one of three layouts. In `wide`, each row lists a basket's items, in a cell
each or all in one cell. In `long`, each row holds one item and the number of its basket. In
`one-hot`, each row is a basket and each column an item.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from preheat.instances.cutclique import basket_table as tables
from preheat.instances.cutclique.basket_table import matching, repeats, sample
from preheat.instances.cutclique.marks import refuse_marks_as_items
from preheat.instances.cutclique.one_hot import is_bought, is_one_hot, one_hot_baskets
from preheat.instances.errors import InputError, unknown_name
from preheat.instances.files.cells import MISSING, NO_NAMES, code_of
from preheat.instances.files.dates import is_date
from preheat.instances.files.numerals import numeral
from preheat.instances.files.reading import Hints, counted
from preheat.instances.files.roles import Assignment, Roles
from preheat.instances.files.table import SAMPLE_ROWS, Record, Row, Table, from_header
from preheat.instances.files.twins import warn_of_twins

Baskets: TypeAlias = tuple[list[list[str]], str]  # and how the rows were understood

_LAYOUTS = ("wide", "long", "one-hot")
_ROLES = ("basket", "item")
_USUAL_TITLES = frozenset(("invoice", "order", "transaction", "basket", "item", "product"))


@dataclass(frozen=True)
class Layout:
    """What the user says about the rows. The rest is found from the rows themselves."""

    layout: str | None = None
    basket_column: str | None = None
    item_column: str | None = None
    column: str | None = None
    header: int | None = None
    present: str | None = None

    def __post_init__(self) -> None:
        if self.layout not in (None, *_LAYOUTS):
            raise unknown_name("layout", str(self.layout), _LAYOUTS)
        if self.present is not None and self.layout not in (None, "one-hot"):
            raise InputError(f"--present is for the layout one-hot, not {self.layout}")

    @property
    def is_for_baskets(self) -> bool:
        """Whether it says something that no edge list has."""
        is_named = not self.hints().named_columns.keys().isdisjoint(_ROLES)
        return is_named or self.layout is not None or self.present is not None

    def hints(self, sheet: str | None = None) -> Hints:
        hints = Hints(None, None, sheet, self.header, self.column, usual_titles=_USUAL_TITLES)
        return hints.naming(basket=self.basket_column, item=self.item_column)


def find_baskets(records: list[Record], path: str | None, given: Layout) -> Baskets:
    hints = given.hints()
    records, named = from_header(path, records, given.header or 0), hints.named_columns
    if not records:
        raise InputError("the baskets hold no items", path)
    for role in sorted(named.keys() - _ROLES):
        raise InputError(unknown_name("column role", role, _ROLES).cause, path)
    table = tables.with_header(records, path, hints)
    if not table.rows and matching(table, *tables.ITEM):
        raise table.error("there is a header, but no basket")
    if given.header == 0 and (given.layout == "one-hot" or given.present is not None):
        raise table.error("a one-hot table needs a header that names the items")
    if given.layout == "one-hot" or given.present is not None:
        return one_hot_baskets(tables.padded(table), given.present)
    # Only the last row of a one-hot table can have lost its closing gaps, as a file's end may.
    is_full = all(len(row) >= len(table.header) for row in table.rows[:-1])
    may_be_one_hot = is_full and not (given.layout or "item" in named or given.header == 0)
    if may_be_one_hot and is_one_hot(tables.padded(table)):
        return one_hot_baskets(tables.padded(table))
    if _has_header(table, named):
        is_wide = given.layout == "wide" or (not (given.layout or named) and _is_titled_wide(table))
        table = table if is_wide else tables.padded(table)
        columns = None if is_wide else _long_columns(table, given)
    elif named:
        table = tables.by_position(records, path, hints)
        columns = None if given.layout == "wide" else _long_columns(table, given)
    else:
        table = tables.without_header(records, path)
        if not given.layout and given.header is None:
            refuse_marks_as_items(table)
        columns = None if given.layout == "wide" else _untitled_long_columns(table, given)
    baskets, line = _long(table, *columns) if columns else _wide(table, given)
    if len(baskets) > 2 and all(len(basket) < 2 for basket in baskets):
        table.warn("no basket holds two items; within a cell, commas have to separate them")
    warn_of_twins(table, dict.fromkeys(item for basket in baskets for item in basket))
    return baskets, line


def _has_header(table: Table, named: Mapping[str, str]) -> bool:
    if table.hints and table.is_header_given:
        return bool(table.hints.header)
    is_by_position = all(re.fullmatch(r"[0-9+ ]+", name) for name in named.values())
    return not is_by_position or tables.has_header(table)


def _long_columns(table: Table, given: Layout) -> tuple[list[int], int] | None:
    """The columns that together name a basket, and that of the item; None if it is wide."""
    named = given.hints().named_columns
    if len(keys := tables.named_keys(table)) > 1:  # the first stands for all in their role
        named["basket"] = table.header[keys[0]]
    roles = Roles(replace(table, hints=Hints().naming(**named)), _ROLES)
    roles.take(roles.readings({"item": [at for at in _item_columns(table) if at not in keys]}))
    has_lists = "item" in roles and _holds_lists(table, roles["item"])
    keys = keys or roles.free(_key(table, has_lists))
    roles.take([{"basket": key} for key in keys])
    if len(roles.columns) < len(_ROLES):
        # Each row is a basket where it has a list, or where the rows end at different places.
        is_ragged = not all(row[len(table.header) - 1] for row in table.rows)
        is_ragged &= not any(tables.groups_rows(table, at) for at in range(len(table.header)))
        is_wide = has_lists or (is_ragged and "item" not in roles and not repeats(table, 0))
        if is_wide and not (given.layout or "basket" in named):
            return None
        what = "which columns name the basket and the item"
        otherwise = "--layout wide if each row is a basket, or --present WORD for a one-hot table"
        if not roles.guess(_long_readings(roles, keys), what, otherwise):
            raise roles.refusal(what, [dict.fromkeys(_ROLES)], otherwise)
        roles.warn_of_guesses(plain=_ROLES)
    return keys or [roles["basket"]], roles["item"]


def _long_readings(roles: Roles, keys: list[int]) -> list[Assignment]:
    """A basket's name repeats, in rows that follow each other, and its items differ."""
    table = roles.table
    columns = [at for at in range(len(table.header)) if at not in keys[1:]]
    if len(columns) == 2:
        columns.sort(key=lambda at: tables.likeness_to_key(table, at), reverse=True)
        return roles.readings({"basket": columns, "item": columns})[:1]
    repeating = [at for at in columns if repeats(table, at) and len(set(table.cells(at))) > 1]
    names = [at for at in columns if not all(map(_is_figure, sample(table, at)))]
    found = [
        way
        for way in roles.readings({"basket": repeating, "item": names or columns})
        if len({(row[way["basket"]], row[way["item"]]) for row in table.rows})
        > len(set(table.cells(way["basket"])))
    ]
    in_runs = [way for way in found if tables.comes_in_runs(table, way["basket"])]
    return in_runs or found


def _item_columns(table: Table) -> list[int]:
    """By their titles, or else a column of lists, which may well be called `basket`."""
    lists = (at for at in range(len(table.header)) if _holds_lists(table, at))
    return matching(table, *tables.ITEM) or [at for at in lists if _may_hold_items(table, at)]


def _may_hold_items(table: Table, column: int) -> bool:
    """Items come in various company. Remarks have commas too, but their parts keep together."""
    cells = sorted(set(sample(table, column)))
    mark = _list_mark(cells)
    parts = [part for cell in cells for part in set(_split(cell, mark))]
    is_each_new = len(cells) == min(len(table.rows), SAMPLE_ROWS)
    return len(set(parts)) < len(parts) or is_each_new or column in matching(table, tables.BASKET)


def _is_titled_wide(table: Table) -> bool:
    has_numbers = tables.is_numbered(table) or bool(matching(table, tables.NUMBERED_ITEM))
    return has_numbers or len(table.header) == 1 or tables.overflows(table)


def _key(table: Table, has_lists: bool) -> list[int]:
    """An invoice's number, or else a customer's with the day. A bare `id` may number the rows."""
    if invoices := matching(table, tables.BASKET):
        # Each shop may count its own receipts.
        first = next((at for at in invoices if repeats(table, at)), invoices[0])
        return [first, *matching(table, tables.SHOP)]
    if has_lists:
        return []
    if buyers := matching(table, tables.BUYER):
        return buyers[:1] + matching(table, tables.DAY)[:1]
    return [at for at in matching(table, tables.ROW_NUMBER) if repeats(table, at)][:1]


def _untitled_long_columns(table: Table, given: Layout) -> tuple[list[int], int] | None:
    is_full = all(len(row) > 1 and row[0] for row in table.rows)
    if given.layout:
        if not is_full:
            raise table.error("in the layout long, each row needs a basket and an item")
        return [0], 1
    widths = {sum(map(bool, row)) for row in table.rows}
    if not is_full or len(widths) > 1 or not repeats(table, 0) or tables.is_counted(table):
        return None
    if tables.is_labelled(table):
        columns = {at: sample(table, at) for at in range(1, widths.pop())}
        texts = [at for at, cells in columns.items() if not all(map(_is_figure, cells))]
        if len(texts) == 1:
            return [0], texts[0]
    elif widths != {2} or not tables.keep_apart(table):
        return None
    raise table.error(
        "the first column may name baskets or hold items; give --layout long or --layout wide"
    )


def _is_figure(cell: str) -> bool:
    return bool(numeral(cell)) or is_date(cell)


def _long(table: Table, keys: list[int], item: int) -> Baskets:
    baskets: dict[Row, list[str]] = {}
    amount = next((at for at in matching(table, tables.AMOUNT) if at != item), None)
    amounts = set() if amount is None else set(table.cells(amount)) - MISSING
    returns = {cell for cell in amounts if is_bought(cell) is False}
    # Where baskets have several rows, a comma is part of a name.
    is_grouped = len({tuple(row[at] for at in keys) for row in table.rows}) < len(table.rows)
    mark, key, returned = None if is_grouped else _list_mark(sample(table, item)), None, 0
    for at, row in enumerate(table.rows):
        # A spreadsheet may name a basket only in its first row.
        if any(row[column] for column in keys):
            key = tuple(code_of(row[column]) for column in keys)
        if key is None or key[0] in NO_NAMES:
            raise table.error("the row names no basket", at)
        if amount is not None and row[amount] in returns:
            returned += 1
        else:
            baskets.setdefault(key, []).extend(_names(_split(row[item], mark)))
    *of_baskets, of_items = (
        repr(table.header[at]) if table.header else f"column {at + 1}" for at in (*keys, item)
    )
    return list(baskets.values()), table.described(
        f"{counted(len(baskets), 'basket')} by {' and '.join(of_baskets)}, "
        f"with {'a list of items' if mark else 'an item a row'} in {of_items}",
        f"left out {counted(returned, 'row')} with a quantity of 0 or less" if returned else "",
    )


def _wide(table: Table, given: Layout) -> Baskets:
    columns = _wide_columns(table, given)
    kept = set(columns)
    rows = [[cell for at, cell in enumerate(row) if at in kept] for row in table.rows]
    baskets = list(map(_names, rows))
    is_one_cell = all(len(basket) < 2 for basket in baskets)
    if mark := is_one_cell and _list_mark([cell for basket in baskets for cell in basket]):
        baskets = [_names(_split(basket[0], mark)) for basket in baskets if basket]
    gaps = sorted({cell for row in rows for cell in row if cell and cell in NO_NAMES})
    return baskets, table.described(
        f"{counted(len(baskets), 'basket')}, one a row{', under a header' if table.header else ''}",
        tables.columns_aside(table, columns),
        f"{' or '.join(gaps)} is no item" if gaps else "",
    )


def _wide_columns(table: Table, given: Layout) -> list[int]:
    width = max(map(len, table.rows), default=0)
    named = given.hints().named_columns
    if "item" in named:
        return [table.column(named["item"])]
    if "basket" in named:
        return sorted(set(range(width)) - set(tables.named_keys(table)))
    if numbered := matching(table, tables.NUMBERED_ITEM):
        columns = [*numbered, *range(len(table.header), width)]
    elif lists := [at for at in _item_columns(table) if _holds_lists(table, at)]:
        return lists[:1]
    else:
        aside = set(matching(table, *tables.NO_ITEMS)) if len(table.header) > 1 else set()
        columns = [at for at in range(width) if at not in aside]
    # Someone who says `wide` of a file without a header means all of it.
    if columns[:1] == [0] and (table.header or not given.layout) and tables.is_labelled(table):
        del columns[0]
    return columns


def _names(cells: Iterable[str]) -> list[str]:
    return [cell for cell in cells if cell not in NO_NAMES]


def _holds_lists(table: Table, column: int) -> bool:
    """Whether many cells have several parts. In a few, a comma is more likely part of a name."""
    cells = [cell for cell in sample(table, column) if not _is_figure(cell)]
    mark = _list_mark(cells)
    return mark is not None and 3 * sum(mark in cell for cell in cells) > len(cells)


def _list_mark(cells: list[str]) -> str | None:
    """What separates the items, if these cells are lists."""
    counts = {mark: sum(mark in cell for cell in cells) for mark in ";|,"}
    mark = max(counts, key=counts.__getitem__)
    return mark if counts[mark] else None


def _split(cell: str, mark: str | None) -> list[str]:
    """Also a list as Python or R prints it: ['tea', 'jam'] or {tea,jam}."""
    if mark is None:
        return [cell]
    if cell[:1] + cell[-1:] not in ("[]", "{}", "()"):
        return [part.strip() for part in cell.split(mark)]
    parts = re.findall(rf"""\s*(?:'([^']*)'|"([^"]*)"|([^{mark}]+))\s*[{mark}]?""", cell[1:-1])
    return ["".join(part).strip() for part in parts]
