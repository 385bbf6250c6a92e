"""The words with which a one-hot table says yes and no, in any language."""

import re
import shlex
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from preheat.instances.cutclique.basket_table import is_title
from preheat.instances.files import profile
from preheat.instances.files.cells import MISSING, code_of, truth_of
from preheat.instances.files.numerals import numeral
from preheat.instances.files.reading import some_of
from preheat.instances.files.table import SAMPLE_ROWS, Table

# In most languages of Europe, the no is a short word with an n: nao, nej, nie, nem, nyet.
_NEGATION = re.compile(r"n[aeiouy].{0,2}|\u043d[\u0435\u0456].?")
_MOST_LISTED = 6


def marking_words(table: Table) -> list[str]:
    """The one or two words that may be its yes and no, unless they are the usual ones."""
    header, rows = table.header, table.rows[:SAMPLE_ROWS]
    if all(is_title(title) or numeral(title) for title in header if title):
        return []  # under `item 1` and `item 2`, words are items
    titles = set(map(_word, header))
    columns = [
        Counter(_word(row[at]) for row in rows if row[at] not in MISSING and not numeral(row[at]))
        for at in range(len(header))
    ]
    spread = Counter(word for column in columns for word in column if word not in titles)
    if not spread or spread.most_common(1)[0][1] < 2:
        return []
    first = spread.most_common(1)[0][0]
    beside = sum((column for column in columns if first in column), Counter[str]())
    others = [word for word, _ in beside.most_common() if word != first and word not in titles]
    # Where gaps say no, another word in just one column is a slip.
    has_gaps = any(c.total() < len(rows) for c in columns if first in c)
    others = [word for word in others[:1] if spread[word] > 1 or not has_gaps]
    words = [first] if names_items(table) else [first, *others]
    truths = [truth_of(word) for word in words]
    if None not in truths and not names_items(table):
        return []
    # No basket lists an item twice.
    is_twice = any(list(map(_word, row)).count(word) > 1 for row in rows for word in words)
    return words if is_twice or any(truth_of(w) is not None and len(w) > 1 for w in words) else []


def names_items(table: Table) -> bool:
    """Whether cells repeat their column's title, which then is the yes."""
    rows = table.rows[:SAMPLE_ROWS]
    return any(title and row[at] == title for row in rows for at, title in enumerate(table.header))


def yes_and_no(table: Table, words: list[str]) -> tuple[str | None, list[str]]:
    """The word for yes, if it is not the item's own name, and those for no."""
    if names_items(table):
        return None, words
    if len(words) == 1:
        return words[0], []
    for yes, no in (words, words[::-1]):
        if truth_of(yes) is True or truth_of(no) is False:
            table.notes.append(f"{yes!r} marks an item")
            return yes, [no]
    options = [_option(table, word) for word in words]
    negations = [bool(_NEGATION.fullmatch(_without_accents(word))) for word in words]
    if sum(negations) != 1:
        choice = f"{words[0]!r} or {words[1]!r}"
        raise table.error(f"cannot tell whether {choice} marks an item; add {' or '.join(options)}")
    no, yes = words if negations[0] else words[::-1]
    table.warn(
        f"{yes!r} is taken to mark an item; confirm or change that with {_option(table, yes)}"
    )
    return yes, [no]


def with_ticks(table: Table, yes: str | None, no: Collection[str]) -> Table:
    """With 1 and 0 for these words, and 1 for an item's own name."""
    cells = {cell for row in table.rows for cell in row}
    ticks = {cell: str(int(_word(cell) == yes)) for cell in cells if _word(cell) in (yes, *no)}
    titles = (*table.header, *("",) * max(map(len, table.rows), default=0))
    rows = [
        tuple("1" if c and c == t else ticks.get(c, c) for c, t in zip(row, titles, strict=False))
        for row in table.rows
    ]
    return replace(table, rows=rows)


def ticked_by(table: Table, present: str, keys: Collection[int]) -> tuple[Table, list[int]]:
    """With 1 for the user's word and 0 for any other, and the columns that are items."""
    yes = _word(str(present))
    words = {
        at: set(map(_word, set(table.cells(at)) - (MISSING - {present})))
        for at, title in enumerate(table.header)
        if title
        and at not in keys
        and not (len(table.rows) > 3 and profile.never_repeats(table, at))
    }
    used = {word for column in words.values() if yes in column for word in column}
    if not used:
        found = Counter(word for column in words.values() for word in column).most_common()
        listed = some_of((repr(word) for word, _ in found), _MOST_LISTED) or "nothing"
        raise table.error(f"no cell says {present!r}; the cells say {listed}")
    columns = [at for at, column in words.items() if column <= used]
    ticks = {cell: str(int(_word(cell) == yes)) for at in columns for cell in set(table.cells(at))}
    rows = [tuple(ticks.get(cell, cell) for cell in row) for row in table.rows]
    return replace(table, rows=rows), columns


def _word(cell: str) -> str:
    return code_of(unicodedata.normalize("NFC", cell)).casefold()


def _without_accents(word: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c))


def _option(table: Table, word: str) -> str:
    if table.path is None:
        return f"present={word!r}"
    return f"--present {word if word.isalnum() else shlex.quote(word)}"
