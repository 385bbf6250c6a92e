"""What a column's first cells show of it, in any language."""

import itertools
import re

from preheat.instances.files.cells import MISSING, code_of
from preheat.instances.files.numerals import numeral
from preheat.instances.files.table import SAMPLE_ROWS, Table

_AMOUNT = re.compile(r"-[0-9.,]+|[0-9]*[.,][0-9.,]+")
_SURE_COUNT = 5  # amounts do not count up so far by chance


def filled(table: Table, column: int) -> list[str]:
    return [row[column] for row in table.rows[:SAMPLE_ROWS] if row[column] not in MISSING]


def holds_numbers(table: Table, column: int) -> bool:
    """Whether most cells do. A stray word is for the reader of the numbers to point at."""
    cells = filled(table, column)
    return 2 * sum(numeral(cell) is not None for cell in cells) > len(cells)


def holds_codes(table: Table, column: int) -> bool:
    """Whether the cells are whole numbers, which may be names. A few may be words."""
    cells = filled(table, column)
    others = [cell for cell in cells if not code_of(cell).isdecimal()]
    return 2 * len(others) < len(cells) and not any(map(_AMOUNT.fullmatch, others))


def never_repeats(table: Table, column: int) -> bool:
    """Whether each row has a value of its own, as an id does."""
    return len(set(filled(table, column))) == min(len(table.rows), SAMPLE_ROWS)


def numbers_the_rows(table: Table, column: int) -> bool:
    """Whether the cells count up by one. A few that do so in a later column may be amounts."""
    cells = [code_of(row[column]) for row in table.rows[:SAMPLE_ROWS]]
    return len(cells) >= (_SURE_COUNT if column else 3) and counts_up(cells)


def counts_up(cells: list[str] | tuple[str, ...]) -> bool:
    if not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return all(int(b) == int(a) + 1 for a, b in itertools.pairwise(cells))


def begins_with_data(table: Table) -> bool:
    """Whether the header is like the rows below: numbers above numbers, and words that recur."""
    if not table.rows or counts_up([title for title in table.header if title]):
        return False  # as pandas numbers its columns, or as years do
    fits = [
        bool(numeral(title)) if holds_numbers(table, at) else title in table.cells(at)
        for at, title in enumerate(table.header)
        if title not in MISSING and (holds_numbers(table, at) or not never_repeats(table, at))
    ]
    return len(fits) > 1 and all(fits)
