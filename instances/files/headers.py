"""Finding the header among a table's first rows, and what stands in the margin beside it."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from preheat.instances.files.cells import MISSING
from preheat.instances.files.numerals import numeral
from preheat.instances.files.reading import Hints
from preheat.instances.files.titles import plain_title

Row: TypeAlias = tuple[str, ...]
Record: TypeAlias = tuple[int, Row]  # a row that is not empty, and the line where it starts

_MADE_UP = re.compile(r"(?i)([^\W\d]{0,10}[ _.:]{0,3})[0-9]+|()[A-Z]")  # V1, Column 1, 0 or A
_WORDS_OF_A_TITLE = 3


def filled_width(row: Row) -> int:
    return next((width for width in range(len(row), 0, -1) if row[width - 1]), 0)


def header_index(sample: Sequence[Record]) -> int:
    """Titles are the first rows that are clearly narrower than most."""
    counts = Counter(filled_width(row) for _, row in sample)
    usual = max(counts, key=lambda width: (counts[width], width))
    for index, ((line, row), (next_line, _)) in enumerate(itertools.pairwise(sample)):
        width = filled_width(row)
        set_apart = next_line > line + 1
        if not index and _groups_titles(sample, usual):
            continue
        if width >= usual or not (width == 1 or 2 * width < usual or set_apart):
            return index
    return len(sample) - 1


def _groups_titles(sample: Sequence[Record], width: int) -> bool:
    """Whether the first row has merged cells, above a full row of words and then numbers."""
    if len(sample) < 3:
        return False
    first, second, third = (row[:width] for _, row in sample[:3])
    is_sparse = "" in first[1:] and 2 * sum(map(bool, first)) <= width + 1
    return (
        is_sparse and all(second[1:]) and not any(map(numeral, second)) and any(map(numeral, third))
    )


def holds_units(row: Row, below: Row) -> bool:
    """Whether the row has nothing but units, such as km or (EUR), above numbers."""
    filled = [(cell, under) for cell, under in zip(row, below, strict=False) if cell]
    return (
        bool(filled)
        and all(
            (cell == "-" or cell[0] in "([" or numeral(f"1 {cell}"))
            and not numeral(cell)
            and (numeral(under) or cell == "-")
            for cell, under in filled
        )
        and any(numeral(under) for _, under in filled)
    )


def is_second_header(first: Row, second: Row, below: Sequence[Row], hints: Hints) -> bool:
    """Whether the second row is words that never return, and that stand out from their columns.

    A word stands out above numbers, or above categories that all repeat. One such word may be a
    slip in the first row of data, so it needs another clue.
    """
    second, cells = second[: len(first)], {cell for row in below for cell in row}
    words = {at: cell for at, cell in enumerate(second) if cell not in MISSING}
    if len(below) < 2 or len(words) < 2 or any(map(numeral, words.values())):
        return False
    new = tuple(cell for cell in words.values() if cell not in cells)
    if familiarity(new, hints)[0] > familiarity(first, hints)[0]:
        return True  # it has a column that the user asked for
    if len(new) < len(words):
        return False
    above_numbers = above_categories = 0
    for at in words:
        column = Counter(row[at] for row in below if at < len(row) and row[at] not in MISSING)
        if column and all(map(numeral, column)):
            above_numbers += 1
        elif column and min(column.values()) > 2:
            above_categories += 1
    clues = above_numbers + above_categories + is_made_up(first) + any(familiarity(second, hints))
    return clues > 1 and (above_numbers > 0 or clues > len(words))


def better_header(first: Row, second: Row, hints: Hints) -> Row:
    """Of two rows of titles, the one with the names that are sought, or else the plainer."""

    def merit(row: Row) -> tuple[object, ...]:
        titles = row[: len(first)]
        is_short = sum(len(title.split()) for title in titles) <= _WORDS_OF_A_TITLE * len(titles)
        return familiarity(row, hints), len(set(titles) - {""}), not is_made_up(titles), is_short

    return max(second, first, key=merit)


def familiarity(row: Row, hints: Hints) -> tuple[int, bool]:
    """How many columns that the user named are in the row, and whether it has usual titles."""
    titles = set(map(plain_title, row)) - {""}
    named = (name for name in (*hints.named_columns.values(), *hints.sought) if not name.isdigit())
    return len(titles & set(map(plain_title, named))), len(titles & hints.usual_titles) > 1


def is_made_up(row: Row) -> bool:
    """Whether the titles only count the columns, as programs do that were given no header."""
    found = [_MADE_UP.fullmatch(title) for title in row if title]
    return len(found) > 1 and all(found) and len({f[1] for f in found if f}) == 1


def width_without_margin(header: Row, rows: Sequence[Row]) -> int:
    """The columns that belong to the table. Notes have no title, or follow an empty column."""
    width = filled_width(header)
    for at in range(1, width):
        if not header[at] and not any(row[at] for row in rows if at < len(row)):
            beyond = sum(any(row[at:]) for row in rows)
            if 2 * beyond < len(rows) and sum(map(bool, header[at:])) == 1:
                return at
    # A spreadsheet pads the header to the widest row. Cells in most rows make a column.
    while width < len(header) and 2 * sum(any(row[width : width + 1]) for row in rows) > len(rows):
        width += 1
    return width


def has_margin_note(row: Row, header: Row, width: int, others: Sequence[Row]) -> bool:
    """Whether what lies beyond the table is a note, and not cells that a stray comma pushed on."""
    if len(row) <= len(header) or not row[width]:
        return True
    column = {other[width - 1] for other in others if filled_width(other) == width}
    if not column or any(numeral(cell) or cell in column for cell in row[width:]):
        return False
    return row[width - 1] in column or all(map(numeral, {row[width - 1], *column}))
