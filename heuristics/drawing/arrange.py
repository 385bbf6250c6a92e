"""Choosing the layers and the order within them together.

Several layerings race: each is ordered with a little work, and those with the best results, the
leaders, get more.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing.docks import MIDDLE, End, docks_of
from preheat.heuristics.drawing.frame import reading
from preheat.heuristics.drawing.grid import Grid, Rows
from preheat.heuristics.drawing.layering import Layerer, Layering
from preheat.heuristics.drawing.memory import Memory
from preheat.heuristics.drawing.nested_ordering import ordering_of
from preheat.heuristics.drawing.ordering import Ordering
from preheat.heuristics.drawing.packing import shelved
from preheat.heuristics.drawing.parts import Part, parts_of
from preheat.heuristics.drawing.placement import place_across, place_along
from preheat.heuristics.drawing.room import Room
from preheat.heuristics.drawing.starts import fresh_start, steady_start
from preheat.instances.drawing.figure import Figure
from preheat.instances.errors import InputError

# The limit on the total length of the edges, in layers, plus the number of layers.
MAX_POINTS = 500_000
# Work is counted, not timed, so that a drawing repeats. A unit takes a nanosecond or two. A graph
# whose number of edges is in the range `_WORK_EDGES` gets `_WORK`. A smaller or larger one gets
# work in proportion to its edges, up to `_MOST_WORK` times as much.
_WORK, _WORK_EDGES, _MOST_WORK = 270_000_000, (50, 180), 8
_MOST_LAYERINGS = 48
_SETUP_WORK, _TRIAL_WORK = 1_500_000, 15_000  # for a layering, and for each of its segments
# A varied layering's total edge length may be about this many times the least.
_LONGEST = 1.25
# Penalties, in crossings, for an edge that points upwards, one that points backwards within its
# layer, and one that is stretched. `_TIE` is added to the crossings, so that length still decides
# between layerings that have none.
_UPWARD, _BACKWARDS, _STRETCH, _TIE = 0.25, 0.6, 0.1, 0.1
# Likewise for a port that faces away from its edge, and for each layer of slack in a cluster.
_DETOUR, _SLACK = 1.0, 0.2
# With clusters, crossings are weighed by the picture's area over the smallest that the race has
# seen. Where that ratio exceeds `_ROOMY`, the whole score grows with this power of it.
_ROOMY, _AREA_POWER = 1.4, 6


class Settings(NamedTuple):
    objective: str = "minsum"
    max_shift: int | None = None
    seed: int = 0
    effort: float = 1.0


class _Entrant(NamedTuple):
    layering: Layering
    ordering: Ordering


class Arrangement(NamedTuple):
    layers: dict[int, int]  # of each node
    rows: Rows
    sides: dict[End, int]  # on which an edge goes round its node, where it has the choice
    is_packed: bool = False  # whether some components stand under others


def arrange(figure: Figure, memory: Memory, settings: Settings) -> Arrangement:
    """Give every node a layer, and order the rows.

    Components are arranged separately and put side by side, or in shelves if that grows too wide.
    Those with old nodes are arranged as one, which comes first.
    """
    parts = parts_of(figure)
    old = [part for part in parts if any(node in memory.layers for node in part.nodes)]
    parts = [part for part in parts if not any(node in memory.layers for node in part.nodes)]
    if old:
        parts.insert(
            0, Part(*(sorted(itertools.chain(*lists)) for lists in zip(*old, strict=True)))
        )
    edges = max(1, len(figure.edges))
    scale = min(edges / _WORK_EDGES[0], max(1, edges / _WORK_EDGES[1]), _MOST_WORK)
    pieces = []
    for part in parts:
        if part.edges or part.clusters or (old and part is parts[0]) or len(part.nodes) > 1:
            work = settings.effort * _WORK * scale * len(part.edges) / edges
            pieces.append(_Race(figure, part, memory, settings).run(int(work)))
        else:
            pieces.append(Arrangement({part.nodes[0]: 0}, {0: part.nodes}, {}))
    shelves = shelved(figure, [piece.rows for piece in pieces], is_first_fixed=bool(old))
    whole = Arrangement({}, {}, {}, any(shelf.drop for shelf in shelves))
    top = min(pieces[0].rows) // 2
    for number, drop in shelves:
        layers, rows, sides, _ = pieces[number]
        shift = top + drop - min(rows) // 2
        whole.layers.update((node, layer + shift) for node, layer in layers.items())
        whole.sides.update(sides)
        for row, items in rows.items():
            whole.rows.setdefault(row + 2 * shift, []).extend(items)
    return whole


class _Race:
    """Finds the best of several layerings of one part of the figure, with its order."""

    def __init__(self, figure: Figure, part: Part, memory: Memory, settings: Settings) -> None:
        self._figure, self._part, self._memory, self._settings = figure, part, memory, settings
        self._rng = np.random.default_rng(settings.seed)
        self._old = [node for node in part.nodes if node in memory.layers]
        self._layerer = Layerer(figure, part, memory.layers, memory.loose)
        self._plain = self._layerer.plain()
        self._least = min(at.length for at in self._plain if not at.recipe.heights)
        self._areas: dict[tuple[Ordering, float], float] = {}
        self._weighs_area = bool(part.clusters) and not self._old

    def run(self, work: int) -> Arrangement:
        count = min(_MOST_LAYERINGS, 1 + work // (2 * (_SETUP_WORK + _TRIAL_WORK * self._least)))
        trial = work // (2 * count)
        field = self._heats(count, trial)
        share = (work - trial * min(count, len(field))) // 2
        # The layering that a reader expects stays in, and never yields to one with more crossings.
        expected = [entrant for entrant in field if entrant.layering is self._plain[0]][:1]
        for size in (5, 2 if self._weighs_area else 1):
            field = self._ranked(field)[:size]
            field += [
                entrant for entrant in expected if all(entrant is not other for other in field)
            ]
            for entrant in field if field[0].ordering.value[1] else ():
                entrant.ordering.improve(share // len(field))
        if (
            expected
            and not self._part.clusters
            and expected[0].ordering.value < field[0].ordering.value
        ):
            field = expected
        if self._settings.objective == "minmax":
            for entrant in field:
                entrant.ordering.turn_to_minmax()
                entrant.ordering.improve(work // (2 * len(field)))
        winner = self._ranked(field)[0]
        return self._with_sides(winner, work // 4)

    def _with_sides(self, entrant: _Entrant, work: int) -> Arrangement:
        """Choose the side on which each undecided edge goes round its node, and order again.

        The side is that towards which the edge leads in a trial placement.
        """
        figure, edges, layers = self._figure, self._part.edges, entrant.layering.layers
        rows, known = entrant.ordering.rows(), self._memory.sides
        docks = docks_of(figure, edges, layers, known)
        sides = {end: known.get(end, 0) for end, dock in docks.items() if dock.is_open}
        if all(sides.values()):
            return Arrangement(layers, rows, sides)
        grid = Grid(figure, edges, {row: items[:: reading(figure)] for row, items in rows.items()})
        x = place_across(grid, Room(grid, {}, {}))
        for edge, end in [end for end, side in sides.items() if not side]:
            segment, is_lower = grid.segment_at((edge, end))
            slant = x[grid.heads[segment]] - x[grid.tails[segment]]
            sides[edge, end] = -1 if (slant > 0 if is_lower else slant < 0) else 1
            # Going round would cross the edges that leave on that side of it.
            own, others = (grid.heads, grid.tails) if is_lower else (grid.tails, grid.heads)
            beyond = sides[edge, end] * (others[own == own[segment]] - others[segment]) > 0
            if beyond.any() and not figure.edges[edge].ports[end]:
                sides[edge, end] = MIDDLE
        start = entrant.ordering.start._replace(rows=rows)
        ordering = ordering_of(self._grid(layers, rows, sides), start, self._rng)
        if self._settings.objective == "minmax":
            ordering.turn_to_minmax()
        ordering.improve(work)
        return Arrangement(layers, ordering.rows(), sides)

    def _grid(self, layers: dict[int, int], rows: Rows, sides: Mapping[End, int]) -> Grid:
        figure, edges = self._figure, self._part.edges
        docks = docks_of(figure, edges, layers, sides)
        lanes = {end: reading(figure) * dock.lane for end, dock in docks.items()}
        return Grid(figure, edges, rows, lanes)

    def _heats(self, count: int, trial: int) -> list[_Entrant]:
        """Try the plain layerings, then variations on the leaders."""
        field: list[_Entrant] = []

        def attempt(layering: Layering, longest: float) -> None:
            if field:
                leader = field[0].layering.layers
                if (
                    any(layering.layers[node] != leader[node] for node in self._old)
                    or any(layering.layers == entrant.layering.layers for entrant in field)
                    or self._price(layering, 0) >= self._badness(field[0])[1]
                ):
                    return
            if layering.length <= longest * self._least + 2:
                for entrant in self._entrants(layering):
                    entrant.ordering.improve(trial)
                    field.append(entrant)
                field[:] = self._ranked(field)

        for layering in self._plain:
            attempt(layering, 2 if count > 1 else 1)
            if field and self._is_flawless(field[0]):
                return field
        for _ in range(3 * (count - 1)):
            if len(field) < count:
                leader = field[self._rng.integers(min(3, len(field)))].layering
                attempt(self._layerer.varied(leader, self._rng), _LONGEST)
        return field

    def _is_flawless(self, entrant: _Entrant) -> bool:
        layering, ordering = entrant
        return ordering.value[1] < 0.1 and not (ordering.turned or layering.slack)

    def _entrants(self, layering: Layering) -> Iterator[_Entrant]:
        figure, part, layers = self._figure, self._part, layering.layers
        if layering.length + max(layers.values()) - min(layers.values()) > MAX_POINTS:
            raise InputError(f"the edges pass layers more than the limit of {MAX_POINTS:,} times")
        if self._old:
            start = steady_start(figure, part, layers, self._memory, self._settings.max_shift)
        else:
            start = fresh_start(figure, part, layers)
        grid = self._grid(layers, start.rows, self._memory.sides)
        yield _Entrant(layering, ordering_of(grid, start, self._rng))
        if grid.flat_edges() and not self._old:
            yield _Entrant(layering, ordering_of(grid, start._replace(may_turn=True), self._rng))

    def _ranked(self, field: list[_Entrant]) -> list[_Entrant]:
        if len(field) < 2:
            return field
        for entrant in field if self._weighs_area else ():
            self._area(entrant)  # every score depends on the smallest
        return sorted(field, key=self._badness)

    def _badness(self, entrant: _Entrant) -> tuple[int, float]:
        maximum, total = entrant.ordering.value
        size = self._area(entrant) / min(self._areas.values()) if self._weighs_area else 1
        price = self._price(entrant.layering, total * size) + _BACKWARDS * entrant.ordering.turned
        if size > _ROOMY:
            price = (price + 1) * (size / _ROOMY) ** _AREA_POWER - 1
        return maximum, price

    def _area(self, entrant: _Entrant) -> float:
        """The area of a trial placement of the best order so far."""
        figure, key = self._figure, (entrant.ordering, entrant.ordering.value[1])
        if key not in self._areas:
            rows = {
                row: items[:: reading(figure)] for row, items in entrant.ordering.rows().items()
            }
            room = Room(grid := Grid(figure, self._part.edges, rows), {}, {})
            x = place_across(grid, room)
            y = place_along(grid, room, x, {}, {}, ())
            breadth = (x + room.right).max() - (x - room.left).min()
            self._areas[key] = float(breadth * (y[-1] - y[0] + room.above[0] + room.below[-1]))
        return self._areas[key]

    def _price(self, layering: Layering, crossings: float) -> float:
        """The score of a layering: its crossings, raised for longer and for upward edges."""
        excess = max(1, (layering.length + 1) / (self._least + 1))
        flaws = _STRETCH * int(layering.recipe.stretched.sum()) + _UPWARD * layering.upward
        flaws += _DETOUR * layering.detours + _SLACK * layering.slack
        return (crossings + _TIE) * math.sqrt(excess) + flaws
