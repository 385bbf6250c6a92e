"""Which two columns of a table are the ends of its edges."""

import itertools
import operator
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import TypeAlias

from preheat.instances.files import profile
from preheat.instances.files.cells import MISSING, NO_DISTANCE, code_of, truth_of
from preheat.instances.files.numerals import numeral
from preheat.instances.files.roles import Assignment, Roles
from preheat.instances.files.table import SAMPLE_ROWS, Table
from preheat.instances.files.titles import plain_title, titled, words_of

Pair: TypeAlias = tuple[int, int]

ENDS = ("from", "to")
# Of several pairs that a table has, the first counts.
_PAIRS = (
    *(("source", "target"), ("from", "to"), ("tail", "head"), ("origin", "destination")),
    *(("src", "dst"), ("src", "dest"), ("start", "end"), ("init", "term"), ("parent", "child")),
    *(("u", "v"), ("node1", "node2"), ("i", "j")),
    *(("von", "nach"), ("van", "naar"), ("origen", "destino"), ("origem", "destino")),
    *(("départ", "arrivée"), ("起点", "终点"), ("nodea", "nodeb"), ("anode", "bnode")),
)
TAILS, HEADS = (tuple(dict.fromkeys(side)) for side in zip(*_PAIRS, strict=True))
END_TITLES = frozenset((*TAILS, *HEADS))
# Of several that a table has, the first counts.
COST_TITLES = (
    *("weight", "cost", "length", "distance", "dist", "time", "traveltime", "freeflowtime"),
    *("duration", "w", "price", "fare", "kilometers", "kilometres", "distanz", "entfernung"),
    *("länge", "kosten", "distancia", "distanza", "afstand", "距离"),
)
_PLACE = re.compile(r"(?<=.)(node|vertex|city|town|place|stop|station|point|location)?(id|name)?$")
_WHAT = "which columns are the ends of the edges"
_CLEAR_LEAD, _CLEAR_OVERLAP = 1.5, 0.5
_MOST_COMPARED, _ROWS_COMPARED = 40, 20_000


def with_ends(
    table: Table, known: Sequence[str], amounts: Collection[int] = (), otherwise: str = ""
) -> Roles:
    """The roles `from` and `to` among the `known` ones. The first row may turn out to be an edge.

    `amounts` are columns that the titles give to something else. `otherwise` ends an error.
    """
    if table.has_header and not table.is_header_given and not _has_header(table):
        table, amounts = table.without_header(), ()
    roles = Roles(table, known)
    if all(end in roles for end in ENDS):
        return roles
    by_title = _by_titles(roles)
    for other in by_title[1:2]:
        used = " and ".join(map(roles.title, by_title[0].values()))
        table.warn(f"the ends are taken from {used}; {roles.option(other)} chooses others")
    if not roles.take(by_title) and not roles.guess(_by_cells(roles, amounts), _WHAT, otherwise):
        raise roles.refusal(_WHAT, [dict.fromkeys(ENDS)], otherwise)
    return roles


def _has_header(table: Table) -> bool:
    """A header that goes unnoticed becomes an edge apart from all others, so no path changes."""
    named = table.hints.named_columns.values() if table.hints else ()
    if any(not numeral(name) and table.columns_called(name) for name in named):
        return True
    header, sample = table.header, table.rows[:SAMPLE_ROWS]
    above_numbers = [
        title
        for at, title in enumerate(header)
        if not numeral(title) and profile.holds_numbers(table, at)
    ]
    sides = [_titled(header, names) for names in (TAILS, HEADS)]
    ends = [side[0] for side in sides] if all(sides) else range(min(2, len(header)))
    names = {header[at] for at in ends}
    if any(not names.isdisjoint(table.cells(at)) for at in ends):
        slips = {cell for cell in above_numbers if cell in NO_DISTANCE or re.search(" [0-9]", cell)}
        return len(header) > 2 and not slips.issuperset(above_numbers)
    if above_numbers or all(sides):
        return True
    stems = {_stem(cell) for row in sample for cell in row}
    twins = (a for a, b in itertools.combinations(header[:_MOST_COMPARED], 2) if _are_twins(a, b))
    return any(len(_stem(a)) > 2 and _stem(a) not in stems for a in twins)


def _titled(header: Sequence[str], names: Iterable[str]) -> list[int]:
    """In the order of the names. `From Node` and `from_city_id` are both `from`."""
    titles = [(plain, _PLACE.sub("", plain, count=1)) for plain in map(plain_title, header)]
    return [at for name in names for at, spellings in enumerate(titles) if name in spellings]


def _by_titles(roles: Roles) -> list[Assignment]:
    """Titles that belong together come before a mixed pair, such as `source` and `to`."""
    table = roles.table

    def readings(tails: Iterable[str], heads: Iterable[str]) -> list[Assignment]:
        sides = _titled(table.header, tails), _titled(table.header, heads)
        return roles.readings(dict(zip(ENDS, sides, strict=True)))

    paired = [way for tail, head in _PAIRS for way in readings([tail], [head])]
    found = list({tuple(way.values()): way for way in paired or readings(TAILS, HEADS)}.values())
    if len(found) == 1 and paired:
        return found
    cells = _Cells(table)
    sharing = [way for way in found if cells.share(*way.values())]
    # `origin` may be where the data came from, so a mixed pair yields to what the cells show.
    if found and not (paired or sharing) and cells.sharing(cells.words):
        return []
    return sharing or found


def _by_cells(roles: Roles, amounts: Collection[int]) -> list[Assignment]:
    """The readings of the first kind of evidence that gives any."""
    given = {roles[end] for end in ENDS if end in roles}
    amounts = {*amounts, *titled(roles.table.header, COST_TITLES)}
    usable = sorted({*roles.free(), *given} - (amounts - given))
    for found in _likely_pairs(roles.table, usable, given):
        if pairs := [pair for pair in found if given <= set(pair)]:
            return [_directed(roles, pair) for pair in pairs]
    return []


def _likely_pairs(table: Table, usable: list[int], given: set[int]) -> Iterator[list[Pair]]:
    """The pairs that may be the ends, by ever weaker evidence.

    Ends share their values. Words that do are strong evidence, but small numbers do so by chance.
    """
    cells = _Cells(table)
    words, codes = ([at for at in kind if at in usable] for kind in (cells.words, cells.codes))
    ids = [at for at in codes if at not in given and _is_id(table, at)]
    counting = [at for at in codes if profile.counts_up(profile.filled(table, at))][-2:]
    if len(counting) == 2 and cells.overlap(*counting) >= _CLEAR_OVERLAP:
        is_chain = len({table.rows[0][at] for at in counting}) == 2  # both its ends count up
        ids = [at for at in ids if not (is_chain and at in counting)]
    names = sorted({*words, *codes} - set(ids))
    twins = [pair for pair in itertools.combinations(names, 2) if _has_twin_titles(table, pair)]
    yield [pair for pair in cells.sharing(words) if pair in twins]
    yield cells.sharing(words)
    if table.has_header:
        yield twins
        yield _by_numbers(cells, [at for at in codes if at not in ids]) + _if_two(words)
        yield cells.sharing([at for at in codes if plain_title(table.header[at]) != "id"])
        yield _if_two(names)
    else:
        # Programs write the ends first, or straight after the edge's number.
        first_two = _if_two([at for at in usable if at < 2])
        if 0 in ids and not cells.share(0, 1):
            yield _if_two(words)
        if 0 in ids and len(table.header) > 3 and {1, 2} <= set(codes) and cells.share(1, 2):
            yield [(1, 2), *(first_two if cells.share(0, 1) else [])]
        yield first_two
    yield _if_two(usable)


def _by_numbers(cells: "_Cells", codes: list[int]) -> list[Pair]:
    """The pairs that overlap most. A slight overlap does not rule out the first two columns."""
    overlaps = {pair: cells.overlap(*pair) for pair in itertools.combinations(codes, 2)}
    best = max(overlaps.values(), default=0)
    pairs = [pair for pair, overlap in overlaps.items() if _CLEAR_LEAD * overlap > best]
    if (0, 1) in overlaps and (0, 1) not in pairs and best < _CLEAR_OVERLAP:
        pairs.insert(0, (0, 1))
    return pairs


def _if_two(columns: list[int]) -> list[Pair]:
    return [(columns[0], columns[1])] if len(columns) == 2 else []


def _is_id(table: Table, column: int) -> bool:
    is_titled_so = plain_title(table.header[column]) in ("", "id")
    return profile.numbers_the_rows(table, column) or (
        is_titled_so and profile.never_repeats(table, column)
    )


def _directed(roles: Roles, pair: Pair) -> Assignment:
    """The left column is `from`, unless the user or titles such as `city1` say otherwise."""
    tail, head = pair
    if _has_twin_titles(roles.table, pair):
        tail, head = sorted(pair, key=lambda at: words_of(roles.table.header[at]))
    if roles.columns.get("from") == head or roles.columns.get("to") == tail:
        tail, head = head, tail
    return {"from": tail, "to": head}


def _has_twin_titles(table: Table, pair: Pair) -> bool:
    return table.has_header and _are_twins(table.header[pair[0]], table.header[pair[1]])


def _stem(title: str) -> str:
    return "".join(word for word in words_of(title) if not re.fullmatch("[0-9]+|[ab]", word))


def _are_twins(first: str, second: str) -> bool:
    """Such as `city1` and `city2`, or `Stop A` and `Stop B`."""
    ones, others = words_of(first), words_of(second)
    differing = [{a, b} for a, b in zip(ones, others, strict=False) if a != b]
    return len(ones) == len(others) > 1 and differing in ([{"1", "2"}], [{"a", "b"}])


class _Cells:
    """The columns whose cells may be names of nodes: words, or whole numbers."""

    def __init__(self, table: Table) -> None:
        columns = range(min(len(table.header), _MOST_COMPARED))
        # In a large network, the first few rows may well have no node in common.
        rows = table.rows[:_ROWS_COMPARED]
        self._cells = [[row[at] for row in rows] for at in columns]
        self._values = [set(map(code_of, set(cells))) - {""} for cells in self._cells]
        full = [at for at in columns if 2 * self._cells[at].count("") < len(rows)]
        self.codes = [at for at in full if profile.holds_codes(table, at)]
        self.words = [
            at
            for at in full
            if not profile.holds_numbers(table, at)
            and not all(len(v) > 1 and truth_of(v) is not None for v in self._values[at])
        ]

    def share(self, first: int, second: int) -> bool:
        if max(first, second) >= len(self._values):
            return False
        return not (self._values[first] - MISSING).isdisjoint(self._values[second])

    def overlap(self, first: int, second: int) -> float:
        """The share of their values that both have. Many loops suggest chance, and halve it."""
        ones, others = self._values[first], self._values[second]
        loops = sum(map(operator.eq, self._cells[first], self._cells[second]))
        return (
            len(ones & others)
            / len(ones | others)
            / (2 if 10 * loops > len(self._cells[first]) else 1)
        )

    def sharing(self, columns: Sequence[int]) -> list[Pair]:
        """Pairs that share values, if possible without those that give mostly loops or repeats."""
        pairs = [pair for pair in itertools.combinations(columns, 2) if self.share(*pair)]
        return [pair for pair in pairs if self._tells_rows_apart(*pair)] or pairs

    def _tells_rows_apart(self, first: int, second: int) -> bool:
        ends = zip(self._cells[first], self._cells[second], strict=True)
        return 2 * len({(a, b) for a, b in ends if a != b}) > len(self._cells[first])
