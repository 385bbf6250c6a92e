"""The words with which a one-hot table says yes and no, in any language."""

import re
import shlex
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from preheat.instances.cutclique.basket_table import holds_ids, is_title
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
    titles, is_named = set(map(_word, header)), names_items(table)
    columns = [
        Counter(_word(row[at]) for row in rows if _may_be_mark(row[at], is_named))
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
    words = [first] if is_named else [first, *others]
    if not is_named and None not in map(truth_of, words):
        return []
    has_two = (set(c) <= {first, _word(t)} for c, t in zip(columns, header, strict=True))
    if is_named and sum(has_two) > 2 < len(rows):
        return words
    # No basket lists an item twice.
    is_twice = any(list(map(_word, row)).count(word) > 1 for row in rows for word in words)
    return words if is_twice or any(truth_of(w) is not None and len(w) > 1 for w in words) else []


def _may_be_mark(cell: str, beside_names: bool) -> bool:
    """Numbers are quantities, except for a 0 beside the items' own names."""
    return cell not in MISSING and (not numeral(cell) or (beside_names and code_of(cell) == "0"))


def refuse_marks_as_items(table: Table) -> None:
    """A few words that fill the rows below a first row of other words are no baskets."""
    first, *rows = table.rows[:SAMPLE_ROWS]
    words = Counter(cell for row in rows for cell in row if _may_be_mark(cell, False))
    doubled = sum(len({*row} & words.keys()) < sum(c in words for c in row) for row in rows)
    if (
        len(words) <= _MOST_LISTED
        and words.keys().isdisjoint(first)
        and 2 * doubled > len(rows) > 1
    ):
        options = " or ".join(_option(table, word) for word, _ in words.most_common())
        raise table.error(
            f"the words below may be marks or items; add {options} for the word that marks an "
            "item, or --layout wide if each row lists a basket"
        )


def names_items(table: Table) -> bool:
    """Whether each column has a yes of its own: its title, or the one word beside a `no`."""
    rows = table.rows[:SAMPLE_ROWS]
    if any(_is_own_name(*pair) for row in rows for pair in zip(row, table.header, strict=False)):
        return True
    columns = [{_word(row[at]) for row in rows} for at in range(len(table.header))]
    pairs = [words for words in columns if len(words) == 2 and False in map(truth_of, words)]
    own = [word for words in pairs for word in words if truth_of(word) is None]
    return len(set(own)) == len(own) > 1 and not any(w in MISSING or numeral(w) for w in own)


def _is_own_name(cell: str, title: str) -> bool:
    return bool(cell) and cell.casefold() == title.casefold() and not cell.isdigit()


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
    negations = [
        bool(_NEGATION.fullmatch(_bare(word))) or word.endswith(f" {other}")  # "not bought"
        for word, other in (words, words[::-1])
    ]
    if sum(negations) != 1:
        choice = f"{words[0]!r} or {words[1]!r}"
        raise table.error(f"cannot tell whether {choice} marks an item; add {' or '.join(options)}")
    no, yes = words if negations[0] else words[::-1]
    table.warn(
        f"{yes!r} is taken to mark an item; confirm or change that with {_option(table, yes)}"
    )
    return yes, [no]


def with_ticks(table: Table, yes: str | None, no: Collection[str]) -> Table:
    """With 1 and 0 for these words. With no `yes`, each column has its own."""
    columns = []
    for at, title in enumerate(table.header):
        cells = table.cells(at)
        words = {cell: _word(cell) for cell in set(cells) - MISSING}
        others = set(words.values()) - set(no)
        own = yes or (min(others) if len(others) == 1 < len(words) else _word(title))
        ticks = {cell: str(int(word == own)) for cell, word in words.items() if word in (own, *no)}
        columns.append([ticks.get(cell, cell) for cell in cells])
    width, ticked = len(columns), zip(*columns, strict=True)
    return replace(
        table, rows=[new + old[width:] for new, old in zip(ticked, table.rows, strict=True)]
    )


def ticked_by(table: Table, present: str, keys: Collection[int]) -> tuple[Table, list[int]]:
    """With 1 for the user's word and 0 for any other, and the columns that are items."""
    yes = _bare(str(present))
    words = {
        at: set(map(_bare, set(table.cells(at)) - (MISSING - {present})))
        for at, title in enumerate(table.header)
        if title and at not in keys and not holds_ids(table, at)
    }
    used = {word for column in words.values() if yes in column for word in column}
    if not used:
        found = Counter(word for column in words.values() for word in sorted(column)).most_common()
        listed = some_of((repr(word) for word, _ in found), _MOST_LISTED) or "nothing"
        raise table.error(f"no cell says {present!r}; the cells say {listed}")
    columns = [at for at, column in words.items() if column <= used]
    ticks = {cell: str(int(_bare(cell) == yes)) for at in columns for cell in set(table.cells(at))}
    rows = [tuple(ticks.get(cell, cell) for cell in row) for row in table.rows]
    return replace(table, rows=rows), columns


def _word(cell: str) -> str:
    return code_of(unicodedata.normalize("NFC", cell)).casefold()


def _bare(cell: str) -> str:
    """Without accents, which people often leave out."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", _word(cell)))


def _option(table: Table, word: str) -> str:
    if table.path is None:
        return f"present={word!r}"
    return f"--present {word if word.isalnum() else shlex.quote(word)}"
