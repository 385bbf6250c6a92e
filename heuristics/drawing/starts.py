"""The first order of a layering: as the file reads, or as an earlier layout had it."""

import itertools
import math
from collections.abc import Callable, Container, Mapping

import numpy as np

from preheat.heuristics.drawing import cycles
from preheat.heuristics.drawing.frame import halves
from preheat.heuristics.drawing.grid import Grid, Rows, split_edges, walls_of
from preheat.heuristics.drawing.memory import Memory
from preheat.heuristics.drawing.nesting import Nesting
from preheat.heuristics.drawing.ordering import Start
from preheat.heuristics.drawing.parts import Part
from preheat.instances.drawing.figure import Figure

# Pushing old nodes apart by a point costs as much as a new node being this many points from where
# it should be.
_PUSHING = 3


def fresh_start(figure: Figure, part: Part, layers: Mapping[int, int]) -> Start:
    """A depth-first order, in which a tree has no crossing and children follow the file's order."""
    downward: dict[int, list[tuple[int, int]]] = {node: [] for node in part.nodes}
    for number in part.edges:
        upper, lower = sorted(figure.edges[number][:2], key=layers.__getitem__)
        downward[upper].append((~number, lower))
    visit: dict[int, int] = {}
    waiting = [(node, node) for node in sorted(part.nodes, key=layers.__getitem__)][::-1]
    while waiting:
        edge, node = waiting.pop()
        if node not in visit:
            waiting += reversed(downward[node])
        for item in (edge, node):
            visit.setdefault(item, len(visit))
    rows = split_edges(figure, part, layers, lambda _, item: visit[item])
    _turn_flat_edges(figure, part, layers, rows)
    shares = {
        (row, item): (at + 0.5) / len(rows[row])
        for row in rows
        for at, item in enumerate(rows[row])
    }
    return Start(_with_clusters(figure, part, layers, rows, lambda *spot: shares[spot], {}))


def _with_clusters(
    figure: Figure,
    part: Part,
    layers: Mapping[int, int],
    rows: Rows,
    place: Callable[[int, int], float],
    spans: Mapping[int, tuple[int, int]],
) -> Rows:
    """Add the walls, and gather each cluster where it was, or else amid its nodes."""
    if not part.clusters:
        return rows
    for cluster in part.clusters:
        own = [layers[node] for node in figure.clusters[cluster].nodes]
        for layer in range(min(own), max(own) + 1):
            rows[2 * layer] += walls_of(figure, cluster)
    grid = Grid(figure, part.edges, rows)
    spots = zip(grid.row.tolist(), grid.items.tolist(), grid.wall.tolist(), strict=True)
    keys = np.array([place(row, item) if wall < 0 else 0 for row, item, wall in spots], float)
    nesting = Nesting(grid)
    centres = nesting.centres(keys)
    for cluster, span in spans.items():
        centres[cluster + 1] = sum(span) / 2
    return grid.layer_rows(nesting.gathered(keys, centres, spans))


def _turn_flat_edges(figure: Figure, part: Part, layers: Mapping[int, int], rows: Rows) -> None:
    """Let the edges within a layer point onwards, as far as they form no cycle."""
    flats = [figure.edges[number][:2] for number in part.edges]
    flats = [(tail, head) for tail, head in flats if layers[tail] == layers[head]]
    nodes = sorted({node for ends in flats for node in ends}, reverse=True)
    number = {node: at for at, node in enumerate(nodes)}
    order = cycles.depth_first(len(nodes), [(number[tail], number[head]) for tail, head in flats])
    ordered = iter(sorted((nodes[at] for at in order), key=layers.__getitem__))
    for row, items in rows.items():
        rows[row] = [next(ordered) if item in number else item for item in items]


def steady_start(
    figure: Figure, part: Part, layers: Mapping[int, int], memory: Memory, max_shift: int | None
) -> Start:
    """An order with old nodes and edges pinned where they were, and new ones near neighbours."""
    across = _wished_places(figure, part, layers, memory)
    pinned = {
        row: {item: at for item in items if (at := memory.place(row, item, layers)) is not None}
        for row, items in split_edges(figure, part, layers, lambda *_: 0).items()
    }
    for node in part.nodes:
        if node not in memory.across:
            across[node] = _roomy_place(figure, node, across[node], pinned[2 * layers[node]])

    def place(row: int, item: int) -> float:
        if item in pinned[row]:
            return pinned[row][item]
        if item >= 0:
            return across[item]
        tail, head = figure.edges[~item][:2]
        share = (row / 2 - layers[tail]) / (layers[head] - layers[tail])
        return across[tail] + share * (across[head] - across[tail])

    rows = split_edges(figure, part, layers, place)
    residents = {node for node in part.nodes if memory.layers.get(node) == layers[node]}
    residents.intersection_update(memory.across)
    places = {(row, item): place(row, item) for row, items in rows.items() for item in items}
    if max_shift is not None:
        for row, items in rows.items():
            rows[row] = _within_shift(items, residents, pinned[row], max_shift)
            # Gathering the clusters must not bring a newcomer back before the last resident.
            floor = -math.inf
            for item in rows[row]:
                if item in residents:
                    ends = (memory.spans[at][1] for at in figure.around(item) if at in memory.spans)
                    floor = max(ends, default=places[row, item])
                elif item >= 0:
                    places[row, item] = max(places[row, item], floor)
    rows = _with_clusters(figure, part, layers, rows, lambda *spot: places[spot], memory.spans)
    return Start(rows, pinned, residents, max_shift)


def _wished_places(
    figure: Figure, part: Part, layers: Mapping[int, int], memory: Memory
) -> dict[int, float]:
    neighbours: dict[int, list[tuple[int, int]]] = {node: [] for node in part.nodes}
    for number in part.edges:
        tail, head = figure.edges[number][:2]
        beside = int(layers[tail] == layers[head])
        neighbours[tail].append((head, -beside))
        neighbours[head].append((tail, beside))
    across: dict[int, float] = {n: memory.across[n] for n in part.nodes if n in memory.across}
    for node in part.nodes:
        spans = [memory.spans[at] for at in figure.around(node) if at in memory.spans]
        if spans and not neighbours[node]:
            across.setdefault(node, spans[0][1])
    reached = list(across)
    for known in reached:
        for node, _ in neighbours[known]:
            if node not in across:
                places = [across[at] + side for at, side in neighbours[node] if at in across]
                across[node] = math.fsum(places) / len(places) + 1e-6 * len(reached)
                reached.append(node)
    beyond = itertools.count(max(across.values(), default=0) + 1)
    return across | {node: next(beyond) for node in part.nodes if node not in across}


def _roomy_place(figure: Figure, node: int, wish: float, row: Mapping[int, int]) -> float:
    """A place for a new node in an old row: near `wish`, in a gap that needs little widening."""
    own = halves(figure, figure.nodes[node])[0] + figure.node_gap
    reach = {item: halves(figure, figure.nodes[item])[0] if item >= 0 else 0 for item in row}
    walls = sorted((at, own + reach[item]) for item, at in row.items())
    options = []
    for (left, after), (right, before) in itertools.pairwise(
        [(-math.inf, 0), *walls, (math.inf, 0)]
    ):
        low, high = left + after, right - before
        place = min(max(wish, low), high) if low <= high else (left + right) / 2
        options.append((abs(place - wish) + _PUSHING * max(0, low - high), place))
    return min(options)[1]


def _within_shift(
    items: list[int], residents: set[int], old: Container[int], room: int
) -> list[int]:
    """Reorder a row so that at most `room` newcomers stand before its last resident.

    Residents are the nodes that were in this layer before. The other nodes are newcomers, and those
    in excess go just after the last resident.
    """
    end = max((at + 1 for at, item in enumerate(items) if item in residents), default=0)
    inside = [item for item in items[:end] if item >= 0 and item not in residents]
    sent = sorted(inside, key=lambda item: item not in old)[room:]
    staying = set(items[:end]).difference(sent)
    return sorted(items[:end], key=lambda item: item not in staying) + items[end:]
