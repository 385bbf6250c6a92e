"""Baskets as a table with a column for each item, and a tick or a quantity where it was bought."""

import itertools
import re

from preheat.instances.cutclique.basket_table import (
    ITEM,
    NO_ITEMS,
    columns_aside,
    holds_ids,
    is_title,
    matching,
    named_keys,
    overflows,
    sample,
)
from preheat.instances.cutclique.marks import (
    marking_words,
    names_items,
    ticked_by,
    with_ticks,
    yes_and_no,
)
from preheat.instances.files.cells import MISSING, code_of, truth_of
from preheat.instances.files.numerals import numeral
from preheat.instances.files.reading import counted
from preheat.instances.files.table import SAMPLE_ROWS, Table

_CELLS_A_SLIP = 20


def is_bought(cell: str, title: str = "") -> bool | None:
    """By a tick, the item's own name or a quantity; None for anything else."""
    if cell in MISSING or cell == title:
        return cell not in MISSING
    if (truth := truth_of(cell)) is not None:
        return truth
    if (number := numeral(cell)) is None:
        return None
    return bool(re.match(r"\+?[0., ]*[1-9]", number.digits))


def is_one_hot(table: Table) -> bool:
    """Raises InputError where the cells say so, but no header names the items."""
    if words := marking_words(table):
        # Which word is the yes makes no difference yet, unless the other is the item's name.
        yes = None if names_items(table) and len(words) == 1 else words[0]
        table = with_ticks(table, yes, [word for word in words if word != yes])
    columns, rows = _item_columns(table), table.rows[:SAMPLE_ROWS]
    if len(columns) < 2 or overflows(table) or matching(table, *ITEM):
        return False
    titles = [table.header[at] for at in columns]
    cells = {(row[at], table.header[at]) for row in rows for at in columns}
    bought = {cell: is_bought(*cell) for cell in cells}
    if True not in bought.values():
        return False
    # A slip or two leave it one-hot, so that the error points at them.
    slips = sum(bought[row[at], table.header[at]] is None for row in rows for at in columns)
    if _CELLS_A_SLIP * slips > len(rows) * len(columns):
        return False
    cells = {cell for cell in cells if bought[cell] is not None}
    marks = {code_of(cell).lower() for cell, _ in cells if cell not in MISSING}
    # A table is ticked in one way, so x beside y, or x in every cell, is more likely an item.
    truths = list(map(truth_of, marks))
    letters = [truth_of(mark) for mark in marks if len(mark) == 1 and mark.isalpha()]
    is_ticked = None not in truths and len(set(letters)) == len(letters)
    is_ticked &= False in bought.values() or not letters
    if is_ticked and {code_of(title).lower() for title in titles} <= marks:
        if len(titles) > 2:
            raise table.error("the table looks one-hot, but no header names the items")
        return False
    if all(map(numeral, titles)) or all(map(is_title, titles)):
        return is_ticked and (False in truths or not any(map(numeral, marks)))
    if all(cell == title or cell in MISSING for cell, title in cells):
        # A list of items has no gaps, so names in their own columns count only with some.
        return any(not row[a] and row[b] for row in rows for a, b in itertools.pairwise(columns))
    # Other tables of numbers have a column or two with zeros, but in this most columns do.
    with_zeros = {title for cell, title in cells if not bought[cell, title]}
    return is_ticked or (all(map(numeral, marks)) and 2 * len(with_zeros) > len(titles))


def one_hot_baskets(table: Table, present: str | None = None) -> tuple[list[list[str]], str]:
    """The baskets, and how the table was understood. `present` is the user's word for yes."""
    baskets: list[list[str]] = [[] for _ in table.rows]
    if present is not None:
        table, columns = ticked_by(table, present, named_keys(table))
    else:
        if words := marking_words(table):
            table = with_ticks(table, *yes_and_no(table, words))
        columns = _item_columns(table)
    for at in columns:
        cells, title = table.cells(at), table.header[at]
        bought = {cell: is_bought(cell, title) for cell in dict.fromkeys(cells)}
        for cell in (cell for cell, truth in bought.items() if truth is None):
            cause = f"{cell[:40]!r} in column {title!r} is neither a tick nor a quantity"
            raise table.error(cause, cells.index(cell))
        for basket in itertools.compress(baskets, map(bought.__getitem__, cells)):
            basket.append(title)
    shape = f"{counted(len(baskets), 'basket')}, one a row, with a column for each item (one-hot)"
    return baskets, table.described(shape, columns_aside(table, columns))


def _set_aside(table: Table) -> set[int]:
    """The columns that name, date or count the baskets. A shop may sell dates, though."""
    aside = set(matching(table, *NO_ITEMS))
    aside.update(at for at in range(len(table.header)) if holds_ids(table, at))
    if _is_text(table, 0):
        aside.add(0)
    return {at for at in aside if not _is_an_item(table, at)} | set(named_keys(table))


def _item_columns(table: Table) -> list[int]:
    aside = _set_aside(table)
    columns = [at for at, title in enumerate(table.header) if title and at not in aside]
    ticked = [at for at in columns if not _is_text(table, at)]
    return ticked if len(ticked) > 2 * (len(columns) - len(ticked)) else columns


def _is_text(table: Table, column: int) -> bool:
    cells = sample(table, column)
    return bool(cells) and all(is_bought(cell, table.header[column]) is None for cell in cells)


def _is_an_item(table: Table, column: int) -> bool:
    cells = [row[column] for row in table.rows[:SAMPLE_ROWS]]
    is_ticked = None not in map(truth_of, sample(table, column))
    return is_ticked or (column > 0 and set(map(is_bought, cells)) == {True, False})
