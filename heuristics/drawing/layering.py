"""Layers of least total edge length, and variations on them that may need fewer crossings."""

import math
import re
from collections.abc import Container, Mapping
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing import cycles
from preheat.heuristics.drawing.frame import unturned
from preheat.heuristics.drawing.parts import Part, rank_groups
from preheat.heuristics.drawing.tension import REQUIRED, Program
from preheat.heuristics.primitives import Bools, Floats, Integers
from preheat.instances.drawing.figure import EdgeLook, Figure

_STRETCHED = 0.025  # the share of edges that a variation makes a layer longer
_FALLING_SHORT = 10  # the cost of each layer that an edge between clusters lacks, in edge lengths
_FEW_LONE = 6  # so many nodes without edges may stand in one row of a cluster
_ANY_HEIGHT = 10**7
_START_NAME = re.compile(r"(?i)[\W_]*(start|init(ial)?|begin|entry)(_?state)?[\W_]*0?")


class Recipe(NamedTuple):
    """The choices from which one layering is computed."""

    order: list[int]  # an edge on a cycle is turned if it runs against this
    factors: Floats  # on the edges' weights
    stretched: Bools  # the edges that must span one layer more
    # The most layers that each cluster may reach beyond its first. To keep to these, an edge that
    # enters or leaves a cluster may lie flat or run backwards.
    heights: tuple[int, ...] = ()


class Layering(NamedTuple):
    layers: dict[int, int]  # of each node
    length: int  # of all edges together
    upward: int  # edges that point against the flow, or that a short cluster has laid flat
    detours: int  # ports that face away from the other end of their edge
    slack: int  # the most layers by which a cluster is longer than its own edges need
    recipe: Recipe


class Layerer:
    """Computes layerings of one part of a figure.

    Nodes that must share a rank are merged into a group. `kept` has the layers of an earlier
    layout. Nodes stay in those, except that the `loose` ones may move to shorten their edges.
    """

    def __init__(
        self, figure: Figure, part: Part, kept: Mapping[int, int], loose: Container[int] = ()
    ) -> None:
        # An earlier layout has already decided which way its undirected edges run.
        self._is_oriented = figure.directed or (figure.is_oriented and not kept)
        self._edges = [_oriented(figure, figure.edges[e]) for e in part.edges]
        self._group = group = rank_groups(figure, part)
        self._count = max(group.values()) + 1
        self._binding = [
            edge
            for edge in self._edges
            if edge.least_span is not None
            and group[edge.tail] != group[edge.head]
            and not _gave_way(figure, edge, kept)
        ]
        self._arcs = [(group[edge.tail], group[edge.head]) for edge in self._binding]
        self._facings = [_facings(figure, edge) for edge in self._binding]
        self._kept = [(group[node], kept[node]) for node in part.nodes if node in kept]
        self._is_loose = [node in loose for node in part.nodes if node in kept]
        self._outer = [
            (kind, group[nodes[0]])
            for kind, nodes in figure.ranks
            if kind != "same" and nodes[0] in group
        ]
        count, arcs = self._count, self._arcs
        strong = cycles.strong_components(count, arcs) if self._is_oriented else [[*range(count)]]
        self._component = {group: at for at, members in enumerate(strong) for group in members}
        self._has_cycles = len(strong) < count
        self._clusters = [
            sorted({group[node] for node in figure.clusters[cluster].nodes})
            for cluster in part.clusters
        ]
        self._stacked = _stacked_lone_nodes(figure, part, group, kept)
        self._start = None if kept or self._outer else self._start_state(figure, part)
        around = [[set(figure.around(end)) for end in edge[:2]] for edge in self._binding]
        self._may_give_way = np.array([one != other for one, other in around], bool)
        # How many clusters hold both ends of each edge, and how many hold each cluster's nodes.
        self._edge_depths = np.array([len(one & other) for one, other in around], np.int64)
        self._depths = [_depth(figure, cluster) for cluster in part.clusters]
        self._heights: tuple[int, ...] = ()
        if figure.has_short_clusters and part.clusters and not kept:
            self._heights = self._least_heights()

    def _start_state(self, figure: Figure, part: Part) -> int | None:
        """Where a graph with cycles begins: at a node named or drawn so, or at its first edge."""
        if not (self._is_oriented and self._has_cycles and self._arcs):
            return None
        entered, leaving = ({arc[end] for arc in self._arcs} for end in (1, 0))
        looks = [(self._group[n], figure.nodes[n]) for n in part.nodes if self._group[n] in leaving]
        blank = [at for at, look in looks if at not in entered and look.is_blank]
        named = [
            at for at, look in looks if any(map(_START_NAME.fullmatch, (look.name, look.words)))
        ]
        first = self._arcs[0][0]
        is_on_cycle = list(self._component.values()).count(self._component[first]) > 1
        return next(iter(blank * (len(blank) == 1) + named + [first] * is_on_cycle), None)

    def plain(self) -> list[Layering]:
        """The optimum for each way to break the cycles, the depth-first one first.

        If that one stretches a cluster, the last has every cluster as short as it can be.
        """
        count, arcs, component = self._count, self._arcs, self._component
        orders = [
            self._kept_order() if self._kept else cycles.depth_first(count, arcs, self._start)
        ]
        if self._has_cycles and not self._kept:
            inner = [(tail, head) for tail, head in arcs if component[tail] == component[head]]
            orders.append(cycles.greedy(count, inner))
            if not self._is_oriented:
                orders += [cycles.breadth_first(count, arcs, root) for root in (0, count // 2)]
        found = [self._solve(self._recipe(order)) for order in orders]
        if found[0].slack:
            found.append(self._solve(self._recipe(orders[0], self._heights)))
        return found

    def _recipe(self, order: list[int], heights: tuple[int, ...] = ()) -> Recipe:
        return Recipe(order, np.ones(len(self._arcs)), np.zeros(len(self._arcs), bool), heights)

    def _least_heights(self) -> tuple[int, ...]:
        """The height of each cluster when only the edges within it count, the innermost first."""
        order = cycles.depth_first(self._count, self._arcs, self._start)
        heights = [_ANY_HEIGHT] * len(self._clusters)
        for depth in range(max(self._depths), 0, -1):
            x = self._levels(self._recipe(order, tuple(heights)), self._edge_depths >= depth)
            for at, members in enumerate(self._clusters):
                if self._depths[at] == depth:
                    heights[at] = int(np.ptp(x[members]))
        return tuple(heights)

    def varied(self, layering: Layering, rng: np.random.Generator) -> Layering:
        """The optimum with some other weights, a few longer edges, or other edges turned."""
        order, factors, stretched, heights = layering.recipe
        arcs, is_free = self._arcs, not self._kept
        noise = rng.lognormal(0, rng.choice([0.05, 0.7]), len(arcs))
        factors = np.where(rng.random(len(arcs)) < 0.3, noise, factors)
        stretched = stretched & (rng.random(len(arcs)) < 0.8)
        if is_free and rng.random() < 0.7:
            stretched |= rng.random(len(arcs)) < max(_STRETCHED, 1.5 / (1 + len(arcs)))
        if is_free and self._has_cycles and rng.random() < 0.3:
            shuffled = [arcs[at] for at in rng.permutation(len(arcs))]
            order = cycles.depth_first(self._count, shuffled, self._start)
        if heights and rng.random() < 0.5:
            heights = tuple((self._heights + (rng.random(len(heights)) < 0.3)).tolist())
        return self._solve(Recipe(order, factors, stretched, heights))

    def _kept_order(self) -> list[int]:
        """Old nodes by their layers; a new one follows a node that leads to it, or else leads."""
        level: dict[int, float] = dict(self._kept)
        order = cycles.depth_first(self._count, self._arcs)
        entering = cycles.successors(self._count, (arc[::-1] for arc in self._arcs))
        leaving = cycles.successors(self._count, self._arcs)
        for group in order:
            known = [level[other] for other in entering[group] if other in level]
            if group not in level and known:
                below = [level[other] - 0.5 for other in leaving[group] if other in level]
                level[group] = min([max(known) + 0.01, *(at for at in below if at > min(known))])
        return sorted(order, key=lambda group: level.get(group, -np.inf))

    def _solve(self, recipe: Recipe) -> Layering:
        x = self._levels(recipe, np.ones(len(self._arcs), bool))
        if not self._kept and all((edge.least_span or 0) <= 1 for edge in self._binding):
            x = np.unique(x, return_inverse=True)[1]  # a layer without nodes spares no crossing
        levels = x.tolist()
        layers = {node: levels[group] for node, group in self._group.items()}
        drops = [layers[edge.head] - layers[edge.tail] for edge in self._edges]
        upward = sum(drop < 0 for drop in drops) if self._is_oriented else 0
        detours = sum(
            facing * (levels[head] - levels[tail]) < 0
            for facings, (tail, head) in zip(self._facings, self._arcs, strict=True)
            for facing in facings
        )
        if recipe.heights:
            upward += sum(
                layers[edge.head] == layers[edge.tail] for edge in self._binding if edge.least_span
            )
        least = zip(self._clusters, self._heights, strict=False)
        slack = max([0, *(int(np.ptp(x[members])) - height for members, height in least)])
        return Layering(layers, sum(map(abs, drops)), upward, detours, slack, recipe)

    def _levels(self, recipe: Recipe, is_counted: Bools) -> Integers:
        """The layer of each group, if only some of the edges count."""
        count = self._count
        weights = np.array([edge.weight for edge in self._binding]) * recipe.factors
        spans = np.array([edge.least_span for edge in self._binding], np.int64) + recipe.stretched
        order = sorted(recipe.order, key=lambda at: (self._component[at], at != self._start))
        place = np.argsort(order)
        for kind, group in self._outer:
            place[group] = -1 if kind in ("min", "source") else count
        ends = np.array(self._arcs, np.int64).reshape(-1, 2)
        upper, lower = np.take_along_axis(ends, np.argsort(place[ends], axis=1), axis=1).T
        groups, top, origin = np.arange(count), count, count + 1
        # In rising order of weight: staying near the top, short edges, and the old layers.
        pull = np.ceil(100 * count * weights).astype(np.int64)
        program = Program(count + 2 + 2 * len(self._clusters))
        program.at_least(top, groups, 0)
        program.at_least(groups, top, 0, 1)
        pull, is_soft = pull * is_counted, self._may_give_way & bool(recipe.heights)
        # Of two edges that could give way, the later one does.
        firmness = _FALLING_SHORT * np.maximum(pull, 25 * count) + 2 * (count - place[upper])
        program.at_least(upper, lower, spans, np.where(is_soft, firmness, REQUIRED) * is_counted)
        program.at_least(lower, upper, np.where(is_soft, -spans, 0), pull)
        if self._start is not None and self._start not in lower:
            program.at_least(self._start, groups, 0)
        # A cluster's height costs as much as the length of one edge.
        for at, members in enumerate(self._clusters):
            first, last = count + 2 + 2 * at, count + 3 + 2 * at
            program.at_least(first, members, 0)
            program.at_least(members, last, 0)
            program.at_least(last, first, 0, 100 * count)
            if recipe.heights:
                program.at_least(last, first, -recipe.heights[at], firmness.sum() + 300 * count**2)
        program.at_least(self._stacked[:, 0], self._stacked[:, 1], 1, 200 * count)
        others = int(pull.sum()) + 200 * count * (len(self._clusters) + len(self._stacked))
        others += 50 * count * sum(self._is_loose)
        for (group, layer), is_loose in zip(self._kept, self._is_loose, strict=True):
            program.near(origin, group, layer, 50 * count if is_loose else others + count + 1)
        for kind, group in self._outer:
            rest = np.delete(groups, group)
            low, high = (group, rest) if place[group] < 0 else (rest, group)
            program.at_least(low, high, int(kind in ("source", "sink")))
        x = program.solve()
        levels: Integers = x[:count] - (x[origin] if self._kept else x[:count].min())
        return levels


def _facings(figure: Figure, edge: EdgeLook) -> list[int]:
    """For each port with a single exit: 1 if it suits an edge that runs onwards, -1 if back."""
    return [
        sign * unturned(figure.direction, *next(iter(port.exits)))[1]
        for port, sign in zip(edge.ports, (1, -1), strict=True)
        if port and len(port.exits) == 1
    ]


def _oriented(figure: Figure, edge: EdgeLook) -> EdgeLook:
    """An undirected edge runs as it was written, unless its ports face the other way."""
    if figure.directed or sum(_facings(figure, edge)) >= 0:
        return edge
    return edge._replace(tail=edge.head, head=edge.tail, ports=edge.ports[::-1])


def _gave_way(figure: Figure, edge: EdgeLook, kept: Mapping[int, int]) -> bool:
    """Whether an edge between clusters is too short or backwards in the earlier layout."""
    tail, head = edge[:2]
    is_between = figure.has_short_clusters and figure.homes[tail] != figure.homes[head]
    if not (is_between and tail in kept and head in kept):
        return False
    return kept[head] - kept[tail] < (edge.least_span or 0)


def _depth(figure: Figure, cluster: int) -> int:
    around = figure.around(figure.clusters[cluster].nodes[0])
    return len(around) - around.index(cluster)


def _stacked_lone_nodes(
    figure: Figure, part: Part, group: Mapping[int, int], kept: Mapping[int, int]
) -> Integers:
    """Pairs that should lie one above the other, so that a cluster's lone nodes form a block."""
    if not part.clusters:
        return np.zeros((0, 2), np.int64)
    busy = {node for edge in part.edges for node in figure.edges[edge][:2]}
    busy.update(node for _, nodes in figure.ranks for node in nodes)
    lone: dict[int, list[int]] = {cluster: [] for cluster in part.clusters}
    for node in part.nodes:
        if node not in busy and node not in kept and figure.homes[node] in lone:
            lone[figure.homes[node]].append(group[node])
    pairs: list[tuple[int, int]] = []
    for groups in lone.values():
        in_a_row = max(_FEW_LONE, math.isqrt(len(groups) * (3 if figure.is_sideways else 1)))
        in_a_row = math.ceil(len(groups) / max(1, math.ceil(len(groups) / in_a_row)))
        pairs += zip(groups, groups[in_a_row:], strict=False)
    return np.array(pairs, np.int64).reshape(-1, 2)
