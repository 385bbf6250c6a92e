"""Rows that hold baskets, as a table: whether they have a header, and what its titles mean."""

import itertools
import re
from dataclasses import replace

from preheat.instances.files.cells import MISSING, NO_NAMES, code_of
from preheat.instances.files.dates import is_date
from preheat.instances.files.headers import filled_width, is_made_up
from preheat.instances.files.numerals import numeral
from preheat.instances.files.profile import counts_up
from preheat.instances.files.reading import Hints, some_of
from preheat.instances.files.table import (
    MAX_CELLS,
    SAMPLE_ROWS,
    Record,
    Table,
    ends_in_total,
    warn_of_margin,
)
from preheat.instances.files.titles import plain_title

_KEY = "(id|no|nr|num|number|key|code|ref|nummer)?"
_GOODS = "(item|product|article|artikel|produkt|produit|producto|good|商品|产品)s?"
BASKET = re.compile(
    "(invoice|transaction|trans|txn?|order|basket|receipt|ticket|bill|cart|sale|session|visit"
    f"|bon|beleg|rechnung|bestellung|facture|commande|pedido|factura){_KEY}"
    "|tid|(订单|交易|小票)(编?号)?"
)
BUYER = re.compile(f"(customer|member|user|client|shopper|kunde|kunden){_KEY}")
ROW_NUMBER = re.compile("id|no|nr|index|row|")
DAY = re.compile("(invoice|order|transaction|purchase|sale)?(date|datum|day|datetime|timestamp)")
SHOP = re.compile(f"(store|shop|branch|till|register|filiale){_KEY}")
# A column of names comes before one of codes.
ITEM = (
    re.compile(f"{_GOODS}(name|description|desc|title|bought|purchased|list|名称?)?|description"),
    re.compile(f"({_GOODS}|stock){_KEY}|sku|ean|upc|barcode|itemset"),
)
NUMBERED_ITEM = re.compile(f"({_GOODS}|prod|p|v|x|col|column)[0-9]+")
AMOUNT = re.compile("quantity|qty|units|menge|anzahl|quantité|cantidad|数量")
_COUNT = re.compile("count|n|size|(n|num|numberof)items|itemcount|total")
NO_ITEMS = (BASKET, BUYER, ROW_NUMBER, DAY, SHOP, _COUNT)

_LABEL = re.compile(r"[\w#/-]{0,12}[0-9][\w/.-]{0,40}")  # such as 17, T0042 or 2024/17
_MOST_TITLE_ROWS, _MOST_NAMED = 3, 6
_ENOUGH_ROWS = 8  # to tell a table's columns from items that happen to keep their places


def with_header(records: list[Record], path: str | None, hints: Hints) -> Table:
    """The table if its first row below any title is a header. Its rows are of any width."""
    (line, first), *body = records[0 if hints.header else _header_index(records) :]
    header = first[: max(at for at, title in enumerate(first) if title or not at) + 1]
    table = Table(path, header, line, [], [], hints=hints)
    if hints.header is None and _has_second_header(table, body):
        (line, first), *body = body
        table.warn(f"this row is left out, and the titles are taken from line {line}")
        table = replace(table, header=first[: len(header)], header_line=line)
    body = _without_margin(table, body)
    if matching(table, BASKET, BUYER) and matching(table, *ITEM):
        body = [record for record in body if record[1] != first]  # as in exports that were joined
    if ends_in_total(body, len(header)):
        table.notes.append(f"the total in line {body.pop()[0]} is left out")
    table.rows.extend(row for _, row in body)
    table.lines.extend(line for line, _ in body)
    return table


def _header_index(records: list[Record]) -> int:
    widths = [sum(map(bool, row)) for _, row in records[: _MOST_TITLE_ROWS + 1]]
    start = next((at for at, width in enumerate(widths) if width > 1), len(widths))
    # Rows of one cell are titles, unless one of them is the header of a single column.
    alone = (at for at, (_, row) in enumerate(records[:start]) if _names_items("".join(row)))
    return next(alone, start if start < len(widths) else 0)


def _has_second_header(table: Table, body: list[Record]) -> bool:
    """Rare items look like titles, so only a first row such as V1, V2 may give way."""
    if not body or len(body[0][1]) < len(table.header) or not is_made_up(table.header):
        return False
    second, below = body[0][1], [row for _, row in body[1:SAMPLE_ROWS]]
    is_new = all(set(second).isdisjoint(filter(None, row)) for row in below)
    marks = {cell for row in below for cell in row[1:]}
    return (
        is_new and all(second) and (sum(map(is_title, second)) > 1 or len(marks) == 2 < len(below))
    )


def _without_margin(table: Table, body: list[Record]) -> list[Record]:
    """Without the notes beside a table whose columns are fixed. Elsewhere they would be items."""
    width = len(table.header)
    margin = [(line, row) for line, row in body if any(row[width:])]
    rows = [row for _, row in body[:SAMPLE_ROWS] if len(row) >= width]
    if (
        not margin
        or width < 2
        or 4 * len(margin) > len(body)
        or len(rows) < len(body[:SAMPLE_ROWS])
    ):
        return body
    trial = replace(table, rows=rows)
    marks = {cell for row in rows for cell in row[1:width]}
    is_one_hot = width > 2 and len(marks) <= 2 and marks.isdisjoint(filter(None, table.header))
    is_long = keep_apart(trial) or any(repeats(trial, at) for at in matching(table, BASKET))
    if not (is_one_hot or is_long):
        return body
    warn_of_margin(table.path, margin, width)
    return [(line, row[:width]) for line, row in body if any(row[:width])]


def by_position(records: list[Record], path: str | None, hints: Hints) -> Table:
    """The rows of a table that has no header, under made-up titles."""
    (line, first), width = records[0], max(filled_width(row) for _, row in records)
    rows, lines = [row for _, row in records[1:]], [line for line, _ in records[1:]]
    header = (*first, *("",) * width)[:width]
    return padded(Table(path, header, line, rows, lines, hints=hints)).without_header()


def padded(table: Table) -> Table:
    """With a cell under each title in every row."""
    width = len(table.header)
    if width * len(table.rows) > MAX_CELLS and any(len(row) < width for row in table.rows):
        raise table.error(f"the table spans more than {MAX_CELLS:,} cells")
    return replace(table, rows=[row + ("",) * (width - len(row)) for row in table.rows])


def without_header(records: list[Record], path: str | None) -> Table:
    """The header is empty, and the rows are of any width."""
    return Table(path, (), records[0][0], [row for _, row in records], [n for n, _ in records])


def has_header(table: Table) -> bool:
    """A header is told from a first basket by its words, and in that nobody else buys them."""
    header, known = table.header, sum(map(is_title, table.header))
    if not table.rows:
        return False
    if is_numbered(table):
        return not (header[0] and all(map(numeral, sample(table, 1))))
    if numbered := matching(table, NUMBERED_ITEM):
        cells = {cell for row in table.rows[:SAMPLE_ROWS] for cell in row}
        is_bought = any(NUMBERED_ITEM.fullmatch(plain_title(cell)) for cell in cells)
        if is_bought or not _is_series(table):
            known -= len(numbered)  # the items themselves are called item1 or P17
    if known > 1:
        return True
    titles = set(header) - {""}
    if any(not titles.isdisjoint(row) for row in table.rows):
        return False
    if overflows(table):
        return known == len(titles)
    return known > 0 or _stands_above_labels(table) or keep_apart(table)


def is_numbered(table: Table) -> bool:
    """Whether the titles are 0, 1, 2 and so on, as pandas writes them."""
    titles = table.header[not table.header[0] :]
    return len(titles) > 1 and titles == tuple(map(str, range(len(titles))))


def _names_items(cell: str) -> bool:
    return any(pattern.fullmatch(plain_title(cell)) for pattern in (*ITEM, BASKET))


def is_title(cell: str) -> bool:
    patterns = (*NO_ITEMS, *ITEM, NUMBERED_ITEM, AMOUNT)
    title = plain_title(cell)
    return len(title) > 1 and any(pattern.fullmatch(title) for pattern in patterns)


def matching(table: Table, *patterns: re.Pattern[str]) -> list[int]:
    """The columns with such titles, in the order of the patterns."""
    titles = list(map(plain_title, table.header))
    return [at for p in patterns for at, title in enumerate(titles) if p.fullmatch(title)]


def named_keys(table: Table) -> list[int]:
    """The columns that the user named for the basket. `customer+week` joins two."""
    names = table.hints.named_columns.get("basket") if table.hints else None
    parts = [] if names is None else [names] if names in table.header else names.split("+")
    return [table.column(name.strip()) for name in parts]


def sample(table: Table, column: int) -> list[str]:
    """The column's first cells, but for gaps."""
    cells = (row[column] for row in table.rows[:SAMPLE_ROWS] if column < len(row))
    return [cell for cell in cells if cell not in NO_NAMES]


def holds_ids(table: Table, column: int) -> bool:
    """Whether nearly every row has a value of its own. Quantities repeat, or have a 0."""
    cells = [cell for cell in sample(table, column) if cell not in MISSING]
    is_full = 5 * len(cells) >= 4 * min(len(table.rows), SAMPLE_ROWS)
    is_chance = column and len(cells) <= _ENOUGH_ROWS and all(map(numeral, cells))
    is_amount = (is_chance and not counts_up(cells)) or (column and "0" in cells[1:])
    return is_full and len(set(cells)) == len(cells) > 3 and not is_amount


def repeats(table: Table, column: int) -> bool:
    cells = [cell for cell in table.cells(column) if cell]
    return len(set(cells)) < len(cells)


def overflows(table: Table) -> bool:
    return any(any(row[len(table.header) :]) for row in table.rows)


def keep_apart(table: Table) -> bool:
    """Whether the first two columns are full and share no name, and the first comes in runs."""
    if len(table.rows) < _ENOUGH_ROWS or not all(len(r) > 1 and r[0] and r[1] for r in table.rows):
        return False
    first = set(table.cells(0))
    return len(first) > 2 and comes_in_runs(table, 0) and first.isdisjoint(table.cells(1))


def comes_in_runs(table: Table, column: int) -> bool:
    """Whether values repeat, but only in rows that follow each other."""
    cells = table.cells(column)
    return sum(1 for _ in itertools.groupby(cells)) == len(set(cells)) < len(cells)


def groups_rows(table: Table, column: int) -> bool:
    """Whether it parts the rows into several runs, as the number of a receipt does."""
    values = set(table.cells(column))
    is_full = "" not in values
    return is_full and 2 < len(values) <= len(table.rows) / 1.5 and comes_in_runs(table, column)


def likeness_to_key(table: Table, column: int) -> tuple[bool, bool]:
    """How much the column is like one that names baskets: codes, and in runs."""
    return all(map(_LABEL.fullmatch, sample(table, column))), comes_in_runs(table, column)


def is_labelled(table: Table) -> bool:
    """Whether the first column holds numbers, codes or dates, and the second something else."""
    seconds = sample(table, 1)
    if not (seconds and all(_LABEL.fullmatch(row[0]) or is_date(row[0]) for row in table.rows)):
        return False
    if 2 * sum(map(bool, map(_LABEL.fullmatch, seconds))) < len(seconds):
        return True
    # Beside items such as P17, codes with another prefix or none are of another kind too.
    prefixes = {re.sub("[0-9].*", "", row[0]) for row in table.rows}
    return len(prefixes) == 1 < len(table.rows) - 1 and prefixes.isdisjoint(
        re.sub("[0-9].*", "", cell) for row in table.rows for cell in row[1:] if cell
    )


def is_counted(table: Table) -> bool:
    """Whether each row begins with the number of its items."""
    return all(code_of(r[0]) == str(sum(c not in NO_NAMES for c in r[1:])) for r in table.rows)


def columns_aside(table: Table, columns: list[int]) -> str:
    """For the summary, those that are not among the `columns` of items."""
    if not table.header:
        return "" if columns[:1] == [0] else "the first column holds no items"
    aside = sorted(set(range(len(table.header))) - set(columns))
    titles = [repr(table.header[at]) if table.header[at] else f"column {at + 1}" for at in aside]
    return f"no items in {some_of(titles, _MOST_NAMED)}" if titles else ""


def _is_series(table: Table) -> bool:
    """Whether the titles count up, as in item 1 and item 2."""
    numbers = [
        int(re.sub(r"[^0-9]", "", table.header[at])[:9]) for at in matching(table, NUMBERED_ITEM)
    ]
    return len(numbers) > 1 and numbers[0] < 2 and numbers == [*range(numbers[0], numbers[-1] + 1)]


def _stands_above_labels(table: Table) -> bool:
    """Whether a word heads a full column of numbers or codes."""
    rows = min(len(table.rows), SAMPLE_ROWS)
    columns = (sample(table, at) for at, t in enumerate(table.header) if not _LABEL.fullmatch(t))
    return any(len(cells) == rows > 2 and all(map(_LABEL.fullmatch, cells)) for cells in columns)
