"""The order within the rows of one layering."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing.anneal import Fences, anneal, keep_record, new_record
from preheat.heuristics.drawing.grid import Grid, Rows
from preheat.heuristics.drawing.room import halves
from preheat.heuristics.drawing.settle import settle
from preheat.heuristics.layered.barycenter import sweep_there_and_back
from preheat.heuristics.layered.chains import new_chains
from preheat.heuristics.layered.drawing import MAXIMUM, TOTAL, WORK, Drawing, new_drawing
from preheat.heuristics.layered.prices import new_prices
from preheat.heuristics.layered.search import DRAWING_SLICE, load_order
from preheat.heuristics.primitives import Bools, Integers, Unsigned, grouped, random_stream
from preheat.instances.layered.instance import MinSum

_CYCLE_WORK = 30_000  # for each vertex; beyond it, a new start gains more than slower cooling
_HOT = 0.9


class Start(NamedTuple):
    """A first order, and what must stay as it is there."""

    rows: Rows
    pinned: Mapping[int, Collection[int]] = {}  # by row: items that keep their order
    residents: Collection[int] = ()  # the nodes that were in the same layer before
    max_shift: int | None = None
    may_turn: bool = False  # whether an edge within a layer may come to point backwards


class Ordering:
    """Anneals in cycles for the least total, and after `turn_to_minmax` for the least maximum.

    An edge within a layer is priced as an arch through a row above.
    """

    def __init__(self, plain: Grid, start: Start, rng: np.random.Generator) -> None:
        flats = plain.flat_edges()
        arches = {frozenset(ends): edge for edge, *ends in flats}
        self._grid = grid = plain.with_rows_between((), list(arches.values()))
        graph, self._owner = grid.layered()
        self._rng, self._stream = rng, random_stream(int(rng.integers(1 << 32)))
        ends = {(tail, head) for _, tail, head in grid.flat_edges()}
        one_way = sorted(pair for pair in ends if pair[::-1] not in ends)
        self._flats = np.array(one_way, np.int64).reshape(-1, 2)
        self._fences = _fences(grid, start)
        if not start.may_turn:
            self._fences = _with_pairs(self._fences, self._flats, np.arange(len(grid.items)))
        self._is_pinned, self._is_warm = bool(start.pinned), False
        self._use(new_drawing(MinSum(graph), per_edge=False))

    @property
    def value(self) -> tuple[int, int]:
        """The best maximum, which is 0 until it is the objective, and the best total."""
        return int(self._record.figures[MAXIMUM]), int(self._record.figures[TOTAL])

    @property
    def is_finished(self) -> bool:
        return not (self.value[1] and len(self._fences.movable))

    def improve(self, work: int) -> None:
        d, fences = self._drawing, self._fences
        if self.is_finished:
            return
        sufficient = _CYCLE_WORK * len(fences.movable)
        cycles = max(1, work // sufficient)
        for cycle in range(cycles):
            hot = self._restart(work / sufficient, from_best=cycle == cycles - 1)
            state = d, self._prices, self._chains, fences, self._record, self._stream
            d.figures[WORK], length = 0, work // cycles
            while d.figures[WORK] < length and not self.is_finished:
                anneal(*state, hot, length, min(length, int(d.figures[WORK]) + DRAWING_SLICE))
            if self.is_finished:
                return

    def turn_to_minmax(self) -> None:
        """From here on, a crossing counts for the whole edge, through however many rows."""
        d = self._drawing
        edges, numbers = np.unique(self._owner, return_inverse=True)
        whole = d._replace(
            edge=numbers[d.edge].astype(np.uint32),
            crossings=np.zeros(len(edges), np.int32),
            histogram=np.zeros(2 * len(numbers) + 1, np.int32),
            per_edge=True,
        )
        load_order(whole, self._record.order)
        self._use(whole)

    @property
    def turned(self) -> int:
        """How many edges within a layer point backwards."""
        backwards = self._backwards()
        return min(backwards, len(self._flats) - backwards) if self._fences.is_open else backwards

    def rows(self) -> Rows:
        """The best order, tidied at no cost in crossings."""
        d, grid, order = self._drawing, self._grid, self._record.order
        if not len(self._fences.movable):
            return grid.layer_rows(order)
        rows = np.split(order.astype(np.int64), grid.starts[1:-1])
        trend = sum(float(row @ (np.arange(len(row)) - (len(row) - 1) / 2)) for row in rows)
        if self._fences.is_open and (len(self._flats) - 2 * self._backwards(), trend) < (0, 0):
            order = np.concatenate([row[::-1] for row in rows]).astype(np.uint32)
        load_order(d, order)
        count, figure = len(order), grid.figure
        breadth = np.full(count, 14.0)
        breadth[grid.is_node] += [2 * halves(figure, figure.nodes[n])[0] for n in grid.vertex]
        family = np.arange(count, 2 * count)  # nodes with the same single parent share a number
        is_child = (np.bincount(grid.heads, minlength=count) == 1)[grid.heads]
        is_child &= grid.is_node[grid.heads]
        family[grid.heads[is_child]] = grid.tails[is_child]
        # Beside pinned vertices, the first order already has each near to where it belongs.
        fences = _with_pairs(self._fences, self._flats, d.slot)
        settle(d, fences, breadth * (not self._is_pinned), family, self.value[0])
        return grid.layer_rows(d.order)

    def _backwards(self) -> int:
        slot = np.argsort(self._record.order)
        return int((slot[self._flats[:, 0]] > slot[self._flats[:, 1]]).sum())

    def _use(self, d: Drawing) -> None:
        self._drawing, self._prices, self._record = d, new_prices(d), new_record(d)
        fences, chains = self._fences, new_chains(d)
        is_free = np.zeros(len(d.order), bool)
        is_free[fences.movable] = True
        is_free |= self._grid.widths[self._grid.level] == 1
        is_free &= ~fences.is_counted & ~self._is_fenced()
        tails = chains.linked
        cut = ~(is_free[tails] & is_free[chains.onward[tails]])
        chains.back[chains.onward[tails[cut]]] = -1
        chains.onward[tails[cut]] = -1
        self._chains = chains._replace(linked=tails[~cut])

    def _is_fenced(self) -> Bools:
        return np.diff(self._fences.before.starts + self._fences.after.starts) > 0

    def _restart(self, ample: float, from_best: bool) -> float:
        """Returns the temperature; with too little work for a whole cycle, it is a lower one."""
        d, was_warm, self._is_warm = self._drawing, self._is_warm, True
        if was_warm and (from_best or (d.per_edge and self._rng.random() < 0.5)):
            load_order(d, self._record.order)
            return _HOT / 2 if ample >= 1 else _HOT
        if not self._is_pinned:
            if was_warm:
                keys = self._rng.random(len(d.order))
                load_order(d, np.lexsort((keys, d.layer)).astype(np.uint32))
            sweep_there_and_back(d, 6)
            fenced = self._is_fenced()
            d.order[fenced[d.order]] = np.flatnonzero(fenced)
            load_order(d, d.order)
            keep_record(d, self._record)
        return _HOT * 2 ** self._rng.uniform(0, 1)


def _fences(grid: Grid, start: Start) -> Fences:
    count = len(grid.items)
    spots = zip(grid.row.tolist(), grid.items.tolist(), strict=True)
    is_pinned = np.array([item in start.pinned.get(row, ()) for row, item in spots])
    has_edges = np.bincount(np.append(grid.tails, grid.heads), minlength=count) > 0
    movable = np.flatnonzero(~is_pinned & has_edges & (grid.widths[grid.level] > 1))
    last: Integers = np.full(len(grid.rows), -1)
    is_counted = np.zeros(count, bool)
    if start.max_shift is not None:
        is_resident = np.isin(grid.items, list(start.residents))
        is_counted = grid.is_node & ~is_resident
        np.maximum.at(last, grid.level[is_resident], np.flatnonzero(is_resident))
    room, nobody = min(start.max_shift or 0, count), grouped(movable[:0], movable[:0], count)
    return Fences(movable, nobody, nobody, is_counted, last, room, not start.pinned)


def _with_pairs(fences: Fences, pairs: Integers, slot: Integers | Unsigned) -> Fences:
    """Fences that keep in order those of the pairs that are so now."""
    left, right = pairs[slot[pairs[:, 0]] < slot[pairs[:, 1]]].T
    before, after = grouped(right, left, len(slot)), grouped(left, right, len(slot))
    return fences._replace(before=before, after=after, is_open=fences.is_open and not len(left))
