"""Tables with an edge in each row: which columns are the ends, the cost and the direction."""

import re
from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from preheat.instances.files import profile
from preheat.instances.files.cells import MISSING, truth_of
from preheat.instances.files.edges import end_names
from preheat.instances.files.ends import COST_TITLES, ENDS, with_ends
from preheat.instances.files.matrices import matrix_as_edges
from preheat.instances.files.numerals import numeral
from preheat.instances.files.reading import Hints, Reading, counted
from preheat.instances.files.roles import Roles
from preheat.instances.files.table import SAMPLE_ROWS, Table
from preheat.instances.files.titles import (
    DISTANCE_UNITS,
    MASS_UNITS,
    MONEY_UNITS,
    TIME_UNITS,
    plain_title,
    titled,
    words_of,
)
from preheat.instances.files.twins import warn_of_twins
from preheat.instances.path.digraph import MAX_COST, Digraph
from preheat.instances.path.nodes import Nodes

Costs: TypeAlias = NDArray[np.float64]

ROLES = (*ENDS, "cost", "reverse_cost")
HOPS = "hops"
_COST_UNITS = {*DISTANCE_UNITS, *TIME_UNITS, *MONEY_UNITS} - {"m", "s", "h", "nm"}
_NO_COST = re.compile(
    r"limit|max|restrict|capacity|allowed|permitted|speed|vehicle|truck|axle|gross|\b(per|id|rank)\b"
    r"|\bkm h\b|stamp|depart|arriv|\b(start|end|open\w*|clos\w*|zone|unit|units|type)\b"
)
_REVERSE = re.compile(r"\b(reversed?|rev|backwards?|back|return)\b ?|^r(?=cost)")
_LABELS = ("", "id", "key", "edgeid", "osmid", "label", "name", "ref", "index", "row")

_FORWARD, _BOTH, _BACKWARD = 1, 0, -1
_DIRECTIONS = {
    **dict.fromkeys(("directed", "oneway", "forward", "ft"), _FORWARD),
    **dict.fromkeys(("undirected", "mutual", "both", "twoway", "bidirectional", "bothways"), _BOTH),
    **dict.fromkeys(("reversible", "alternating"), _BOTH),
    **dict.fromkeys(("reverse", "backward", "tf"), _BACKWARD),
}
_YES_IS_ONE_WAY = ("oneway", "isoneway", "directed", "isdirected")
_YES_IS_TWO_WAY = ("twoway", "istwoway", "bidirectional", "bothways", "undirected")


def read_edge_list(table: Table, cost: str | None, two_way: bool) -> Digraph:
    if len(table.header) < 2:
        raise table.error(
            "not DIMACS, TNTP, GraphML or an edge list with the header source,target,weight: "
            f"found {table.header[0][:40]!r}"
        )
    kind, nodes = "an edge list", None
    if matrix := matrix_as_edges(table):
        (table, nodes), kind = matrix, "a matrix"
    hints = table.hints or Hints()
    if cost is not None and not _counts_hops(table, cost):
        table = replace(table, hints=hints.naming(cost=cost))
    roles = with_ends(table, ROLES, _cost_candidates(table, range(len(table.header))))
    if not roles.table.rows:
        raise table.error("the edge list has no rows")
    return digraph_of(roles, cost, two_way, kind, nodes)


def digraph_of(
    roles: Roles, cost: str | None, two_way: bool, kind: str, nodes: list[str] | None = None
) -> Digraph:
    """`nodes` are all of them in order, where the file lists them apart from its edges."""
    table, ends = roles.table, (roles["from"], roles["to"])
    _choose_costs(roles, cost)
    names = end_names(table, ends, nodes or ())
    index: dict[Hashable, int] = {}
    numbered = np.array([index.setdefault(name, len(index)) for name in names], np.int64)
    warn_of_twins(table, index)
    tails, heads = numbered[len(nodes or ()) :].reshape(-1, 2).T

    if pair := _opposite_costs(roles):
        costs, reverse_costs, forward, backward = _costs_each_way(roles, pair, two_way)
        is_undirected = False
        directions = f"the way back by {table.header[pair[1]]!r}; a negative cost means no way"
    else:
        costs = reverse_costs = _costs(table, roles.columns.get("cost"))
        ways, title = (np.full(len(costs), _BOTH), None) if two_way else _directions(table)
        forward, backward = ways != _BACKWARD, ways != _FORWARD
        is_undirected = bool((ways == _BOTH).all())
        if title and plain_title(title) in _YES_IS_ONE_WAY[:2]:
            # OSMnx gives each direction of a two-way street a row, and their costs may differ.
            listed = np.isin(heads * len(index) + tails, (tails * len(index) + heads)[forward])
            backward &= ~(listed & forward)
            is_undirected &= not listed.any()
        directions = _direction_clause(int((ways == _BOTH).sum()), len(costs), title)
        _warn_of_closed_ways(roles, costs)
    roles.warn_of_guesses(plain=ENDS if table.has_header else ROLES)
    edges = counted(len(costs), "edge")
    if kind == "a matrix":
        line = table.described(f"{kind} with {edges}, each from its row to its column")
    else:
        line = table.described(
            f"{kind} with {edges} from {table.header[ends[0]]!r} to {table.header[ends[1]]!r}",
            f"costs from {table.header[roles['cost']]!r}" if "cost" in roles else "each costs 1",
            directions,
        )
    return Digraph.from_indices(
        Nodes(list(index), textual=True),
        np.append(tails[forward], heads[backward]),
        np.append(heads[forward], tails[backward]),
        np.append(costs[forward], reverse_costs[backward]),
        directed=not is_undirected,
        reading=Reading(line),
    )


def _counts_hops(table: Table, cost: str) -> bool:
    return cost.lower() == HOPS and not titled(table.header, [HOPS])


def _choose_costs(roles: Roles, asked: str | None) -> None:
    """The role `cost` stays open where each edge costs 1."""
    table = roles.table
    if asked is not None:
        roles.take([] if _counts_hops(table, asked) else [{"cost": table.column(asked)}])
        return
    if candidates := _cost_candidates(table, roles.free()):
        if len(candidates) > 1:
            used, *others = (repr(table.header[at]) for at in candidates)
            choice = f"the costs are taken from column {used}, not {' or '.join(others)}"
            table.warn(f"{choice}; --cost chooses another")
        roles.take([{"cost": candidates[0]}])
        return
    labels = titled(table.header, _LABELS)
    figures = [at for at in roles.free() if at not in labels and _has_figures(table, at)]
    if table.has_header or len(table.header) > 3:
        figures = [at for at in figures if not profile.numbers_the_rows(table, at)]
    amounts = [
        at for at in figures if profile.holds_numbers(table, at) and not _is_limit(table, at)
    ]
    what, otherwise = "which column holds the costs", f"--cost {HOPS} to count the edges"
    if not roles.guess(roles.readings({"cost": amounts}), what, otherwise) and figures:
        raise roles.refusal(what, roles.readings({"cost": figures}), otherwise)


def _costs(table: Table, column: int | None, missing: Collection[str] = ()) -> Costs:
    costs = np.ones(len(table.rows)) if column is None else np.array(table.numbers(column, missing))
    for row in np.flatnonzero(np.abs(costs) > MAX_COST)[:1].tolist():
        raise table.error(f"{costs[row]:g} is beyond the limit of {MAX_COST:g}", row)
    return costs


def _opposite_costs(roles: Roles) -> tuple[int, int] | None:
    """The columns of the way there and the way back, such as pgRouting's `reverse_cost`."""
    table = roles.table
    if "reverse_cost" in roles:
        if "cost" not in roles:
            raise roles.refusal("which column holds the costs", [{"cost": None}])
        return roles["cost"], roles["reverse_cost"]
    pairs = _titled_opposites(table)
    pair = next((p for p in pairs if p[0] == roles.columns.get("cost")), next(iter(pairs), None))
    if pair is None or pair[1] == roles.columns.get("cost"):
        return None
    roles.take([{"reverse_cost": pair[1]}])
    return pair


def _titled_opposites(table: Table) -> list[tuple[int, int]]:
    titles = [" ".join(words_of(title)) for title in table.header]
    bare = [_REVERSE.sub("", title).strip() for title in titles]
    return [
        (titles.index(there), at)
        for at, there in enumerate(bare)
        if there and there != titles[at] and there in titles
        if _has_figures(table, titles.index(there))
    ]


def _costs_each_way(
    roles: Roles, pair: tuple[int, int], two_way: bool
) -> tuple[Costs, Costs, NDArray[np.bool_], NDArray[np.bool_]]:
    """The costs there and back, and which of these ways are open."""
    there, back = (_costs(roles.table, at, MISSING) for at in pair)
    forward, backward = there >= 0, back >= 0
    if two_way:
        there, back = np.where(forward, there, back), np.where(backward, back, there)
        forward = backward = forward | backward
    if (chosen := roles.columns.get("cost")) != pair[0]:
        there = back = _costs(roles.table, chosen)  # the pair then only says which ways are open
    return there, back, forward, backward


def _warn_of_closed_ways(roles: Roles, costs: Costs) -> None:
    """A cost of -1 beside another column of numbers may be pgRouting's, under other titles."""
    if (costs == -1).any() and (costs[costs < 0] == -1).all():
        table = roles.table
        others = [at for at in roles.free() if not profile.numbers_the_rows(table, at)]
        if any(profile.holds_numbers(table, at) for at in others):
            option = roles.option({"reverse_cost": None})
            cause = f"-1 is taken as a cost; if it means no way, name the way back with {option}"
            table.warn(cause, int((costs == -1).argmax()))


def _is_limit(table: Table, column: int) -> bool:
    """A weight in tonnes, like any limit, is what a road can bear."""
    words = words_of(table.header[column])
    is_load = "weight" in words and not set(MASS_UNITS).isdisjoint(
        [*words, _unit_of(table, column)]
    )
    return is_load or bool(_NO_COST.search(" ".join(words)))


def _has_figures(table: Table, column: int) -> bool:
    is_direction = plain_title(table.header[column]) in _YES_IS_ONE_WAY + _YES_IS_TWO_WAY
    cells = (row[column] for row in table.rows[:SAMPLE_ROWS])
    return not is_direction and any(re.match(r"\W*[0-9]", cell) or numeral(cell) for cell in cells)


def _cost_candidates(table: Table, columns: Iterable[int]) -> list[int]:
    """Those of the `columns` whose titles name a cost, the likeliest first."""
    ranks, ways_back = {}, {back for _, back in _titled_opposites(table)}
    for at in columns:
        words, plain = words_of(table.header[at]), plain_title(table.header[at])
        if at in ways_back or _is_limit(table, at):
            continue
        if plain in COST_TITLES:
            ranks[at] = COST_TITLES.index(plain)
        elif set(words) & {*COST_TITLES, *_COST_UNITS} - {"w"} and (
            _has_figures(table, at) or MISSING.issuperset(table.cells(at))
        ):
            ranks[at] = len(COST_TITLES)
    return sorted(ranks, key=lambda at: (not any(row[at] for row in table.rows), ranks[at]))


def _unit_of(table: Table, column: int) -> str:
    found = (numeral(row[column]) for row in table.rows[:SAMPLE_ROWS])
    return next((number.unit.lower() for number in found if number and number.unit), "")


def _directions(table: Table) -> tuple[NDArray[np.int64], str | None]:
    """Each row's direction, and the title of the column that gives it."""
    titles = ("type", "edgetype", "direction", "dir", *_YES_IS_ONE_WAY, *_YES_IS_TWO_WAY)
    for at in titled(table.header, titles):
        cells, title = table.cells(at), plain_title(table.header[at])
        ways = {cell: _direction(title, cell) for cell in dict.fromkeys(cells)}
        strange = [cell for cell, way in ways.items() if way is None]
        is_meant = title in _YES_IS_ONE_WAY + _YES_IS_TWO_WAY
        if not is_meant and ways.keys() - MISSING == set(strange):
            continue  # such as the type of road
        if strange:
            cause = f"{strange[0][:40]!r} in column {table.header[at]!r} is no direction"
            raise table.error(f"{cause}; write one-way or two-way", cells.index(strange[0]))
        return np.array([ways[cell] for cell in cells]), table.header[at]
    return np.full(len(table.rows), _FORWARD), None


def _direction(title: str, cell: str) -> int | None:
    if title in _YES_IS_ONE_WAY + _YES_IS_TWO_WAY:
        if cell == "-1":  # OpenStreetMap's mark for a street that runs against its line
            return _BACKWARD
        if (truth := False if cell in MISSING else truth_of(cell)) is not None:
            return _FORWARD if truth == (title in _YES_IS_ONE_WAY) else _BOTH
    return _FORWARD if cell in MISSING else _DIRECTIONS.get("".join(words_of(cell)))


def _direction_clause(two_way: int, edges: int, title: str | None) -> str:
    by_column = f", by {title!r}" if title else ""
    if two_way == edges:
        return f"all two-way{by_column}"
    return f"{two_way:,} two-way{by_column}" if two_way else "all one-way (see --two-way)"
