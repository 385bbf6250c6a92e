"""Layers and order together: layerings race, and the better half gets the next share of work."""

import itertools
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing.grid import Grid, Rows
from preheat.heuristics.drawing.layering import Layerer, Layering, Part, parts_of
from preheat.heuristics.drawing.memory import Memory
from preheat.heuristics.drawing.ordering import Ordering
from preheat.heuristics.drawing.starts import fresh_start, steady_start
from preheat.instances.drawing.figure import Figure
from preheat.instances.errors import InputError

MAX_POINTS = 500_000  # where edges pass layers, and the layers themselves
# Work is counted, not timed, so that a drawing repeats. A unit takes a nanosecond or two.
_WORK, _WORK_EDGES, _MOST_WORK = 400_000_000, (50, 250), 6
_MOST_LAYERINGS, _TRIAL_WORK = 32, 30_000  # the latter for each segment
_LONGEST = 1.25  # of a layering's total edge length, over the least


class Settings(NamedTuple):
    objective: str = "minsum"
    max_shift: int | None = None
    seed: int = 0
    effort: float = 1.0


class _Entrant(NamedTuple):
    layering: Layering
    ordering: Ordering


def arrange(figure: Figure, memory: Memory, settings: Settings) -> tuple[dict[int, int], Rows]:
    """Each node's layer, and the rows. Components stand side by side, the old ones first."""
    parts = parts_of(figure)
    old = [part for part in parts if any(node in memory.layers for node in part.nodes)]
    parts = [part for part in parts if not any(node in memory.layers for node in part.nodes)]
    if old:
        parts.insert(
            0, Part(*(sorted(itertools.chain(*lists)) for lists in zip(*old, strict=True)))
        )
    edges = max(1, len(figure.edges))
    scale = min(edges / _WORK_EDGES[0], max(1, edges / _WORK_EDGES[1]), _MOST_WORK)
    layers: dict[int, int] = {}
    rows: Rows = {}
    for part in parts:
        top = 0 if part is parts[0] else min(rows) // 2
        if part.edges or (old and part is parts[0]) or len(part.nodes) > 1:
            work = settings.effort * _WORK * scale * len(part.edges) / edges
            own_layers, own_rows = _race(figure, part, memory, settings, int(work))
        else:
            own_layers, own_rows = {part.nodes[0]: 0}, {0: part.nodes}
        layers |= {node: top + layer for node, layer in own_layers.items()}
        for row, items in own_rows.items():
            rows.setdefault(2 * top + row, []).extend(items)
    return layers, rows


def _race(
    figure: Figure, part: Part, memory: Memory, settings: Settings, work: int
) -> tuple[dict[int, int], Rows]:
    rng = np.random.default_rng(settings.seed)
    is_old = any(node in memory.layers for node in part.nodes)
    layerings = Layerer(figure, part, memory.layers).layerings(rng)

    def enter(layering: Layering) -> _Entrant:
        layers = layering.layers
        if layering.length + max(layers.values()) - min(layers.values()) > MAX_POINTS:
            raise InputError(f"the edges pass layers more than the limit of {MAX_POINTS:,} times")
        if is_old:
            start = steady_start(figure, part, layers, memory, settings.max_shift)
        else:
            start = fresh_start(figure, part, layers)
        return _Entrant(layering, Ordering(Grid(figure, part.edges, start.rows), start, rng))

    # The first few are the ways to break cycles; one may be far shorter than the others.
    found = list(itertools.islice(layerings, 2 if figure.directed else 4))
    least = min(layering.length for layering in found)
    count = min(_MOST_LAYERINGS, 1 + work // (3 * _TRIAL_WORK * (least + 1)))
    longest = _LONGEST * least + 2
    first = next(layering for layering in found if layering.length <= longest)
    if count == 1:
        first = min(found, key=lambda layering: layering.length)
    field = [enter(first)]
    field[0].ordering.improve(work // (3 * count))
    seen = [first.layers]
    for layering in itertools.chain(found, itertools.islice(layerings, 4 * (count - 1))):
        if len(field) == count or not min(entrant.ordering.value[1] for entrant in field):
            break
        moved = sum(layering.layers[n] != first.layers[n] for n in part.nodes if n in memory.layers)
        if layering.length <= longest and not moved and layering.layers not in seen:
            seen.append(layering.layers)
            field.append(enter(layering))
            field[-1].ordering.improve(work // (3 * count))

    def badness(entrant: _Entrant) -> tuple[int, float]:
        """Longer edges, and more that point backwards, must pay for themselves."""
        maximum, total = entrant.ordering.value
        excess = (entrant.layering.length + 1) / (least + 1)
        return maximum, (total + 0.1) * excess**0.5 + 0.3 * entrant.layering.upward

    left = work - len(field) * (work // (3 * count))
    for size in (6, 2):
        field = sorted(field, key=badness)[:size]
        for entrant in field if field[0].ordering.value[1] else ():
            entrant.ordering.improve(left // (2 * len(field)))
    if settings.objective == "minmax":
        for entrant in field:
            entrant.ordering.turn_to_minmax()
            entrant.ordering.improve(work // (3 * len(field)))
    winner = min(field, key=badness)
    return winner.layering.layers, winner.ordering.rows()
