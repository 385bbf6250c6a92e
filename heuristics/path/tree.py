"""A shortest path tree that is repaired, not recomputed, when its network changes."""

import functools
import math
import threading
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from preheat.heuristics.path import repairs
from preheat.heuristics.path.batch import parse_batch
from preheat.heuristics.path.bellman_ford import BellmanFord
from preheat.heuristics.path.dijkstra import dial, path_to
from preheat.heuristics.path.errors import NegativeCycle, negative_cost_refused
from preheat.heuristics.path.heap import Records, new_labels
from preheat.heuristics.path.star import (
    REMOVED,
    GrowingStar,
    backward_star,
    forward_star,
    live_arcs,
)
from preheat.heuristics.path.subtrees import share_below
from preheat.heuristics.path.workspace import (
    CHANGE,
    ROOT,
    ZONES,
    new_workspace,
    read_costs,
    write_costs,
)
from preheat.heuristics.primitives import Floats, Indices
from preheat.instances.errors import InputError, unknown_name
from preheat.instances.path.digraph import Digraph, checked_cost
from preheat.instances.path.network import Network, as_network
from preheat.instances.path.nodes import ChangingNodes

FROM_SCRATCH = ("dijkstra", "dial", "bellman-ford")


class Update(NamedTuple):
    """What a change took: the method that ran, and the nodes whose labels it worked on."""

    method: str
    touched: int


_NOTHING = Update("none", 0)


class ShortestPathTree:
    """All shortest paths from a root, kept up to date through changes.

    Each change repairs only what it affects, and returns an `Update`: the `method` that ran, and
    how many nodes it `touched`. A change takes the name of such a method as `method`; by default
    one is chosen for it. A change that is refused or interrupted leaves the network and the
    distances as they were.

    Args:
        network: A `Network`, an instance of `path` or `tree`, a networkx graph or a sparse
            matrix. It is copied.
        root: The node where all paths start. An instance brings its own.
        weight: For a networkx graph, the attribute that holds the costs; None counts hops.
        method: How the first tree is computed: "auto", "dijkstra", "dial" or "bellman-ford".

    Raises:
        InputError: A node, an arc or a method is unknown, or a cost is no number. Each query and
            change raises it for the same reasons.
        NegativeCycle: The root reaches a cycle of negative cost, now or after a change.
    """

    def __init__(
        self,
        network: Any,
        root: Hashable = None,
        *,
        weight: str | None = "weight",
        method: str = "auto",
    ) -> None:
        _load_default_kernels()
        given, network = network, as_network(network, weight)
        if root is None and not hasattr(given, "root"):
            raise InputError("a tree needs a root")
        self._build(network, given.root if root is None else network.index(root), method)

    def _build(self, network: Digraph, root: int, method: str) -> None:
        self._nodes, self._directed = ChangingNodes(network.nodes), network.directed
        stars = forward_star(network), backward_star(network)
        self._forward, self._backward = map(GrowingStar, stars)
        self._work = new_workspace(*stars, new_labels(len(network.nodes)), root, network.zones)
        self._negative_arcs = int((network.costs < 0).sum())
        self._lock = threading.RLock()  # kernels check no bounds, so two at once could crash
        self.recompute(method)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def __contains__(self, node: object) -> bool:
        return node in self._nodes

    def __repr__(self) -> str:
        nodes = len(self._nodes) - len(self._nodes.removed)
        return f"<ShortestPathTree from {self.root!r} in {nodes:,} nodes>"

    @property
    def root(self) -> Hashable:
        """The node where all paths start."""
        return self._nodes.labels_of([int(self._work.numbers[ROOT])])[0]

    def distance(self, node: Hashable) -> float:
        """The cost of the cheapest path from the root to `node`, or infinity if there is none."""
        with self._lock:
            return float(self._work.labels["distance"][self._nodes.index(node)])

    def parent(self, node: Hashable) -> Hashable:
        """The node before `node` on its path; None for the root, or where there is no path."""
        with self._lock:
            parent = int(self._work.labels["parent"][self._nodes.index(node)])
            return None if parent < 0 else self._nodes.labels_of([parent])[0]

    def path(self, node: Hashable) -> list[Hashable] | None:
        """The nodes from the root to `node`, or None if it cannot be reached."""
        with self._lock:
            if self.distance(node) == math.inf:
                return None
            work = self._work
            return self._nodes.labels_of(
                path_to(work.labels, self._nodes.index(node), work.touched)
            )

    def distances(self) -> dict[Hashable, float]:
        """The distance of every node that can be reached."""
        with self._lock:
            distances, _ = self.arrays()
            reached = np.flatnonzero(distances < np.inf)
            nodes = self._nodes.labels_of(reached.tolist())
            return dict(zip(nodes, distances[reached].tolist(), strict=True))

    def arrays(self) -> tuple[Floats, Indices]:
        """Each node's distance and its parent's position (or -1), in the network's order.

        Added nodes follow the others, and removed ones keep their places.
        """
        with self._lock:
            labels = self._work.labels[: len(self._nodes)]
            return labels["distance"].copy(), labels["parent"].copy()

    def cost(self, tail: Hashable, head: Hashable) -> float:
        """The cost of the cheapest arc from `tail` to `head`."""
        with self._lock:
            return float(self._present_costs(self._one(tail, head, 0.0))[0])

    def recompute(self, method: str = "auto") -> Update:
        """Compute the tree afresh with `method`: "auto", "dijkstra", "dial" or "bellman-ford"."""
        with self._lock:
            return self._from_scratch(self._chosen(method, {}, self._negative_arcs))

    def set_root(self, root: Hashable, method: str = "auto") -> Update:
        """Let all paths start at the node `root`, and repair the tree with `method`."""
        with self._lock:
            work, index = self._work, self._nodes.index(root)
            method = self._chosen(method, repairs.ROOT_REPAIRS, self._negative_arcs)
            before = work.numbers[ROOT]
            if method == "auto" and index == before:
                return _NOTHING
            if method == "auto":
                method = repairs.best_for_root(work, index)
            try:
                work.numbers[ROOT] = index
                if method in FROM_SCRATCH:
                    return self._from_scratch(method)
                return Update(method, repairs.ROOT_REPAIRS[method](work, index))
            except BaseException as error:
                work.numbers[ROOT] = before
                self._recover(error)
                raise

    def set_cost(self, tail: Hashable, head: Hashable, cost: float, method: str = "auto") -> Update:
        """Give all arcs from `tail` to `head` a new `cost`, and repair the tree with `method`.

        An infinite cost closes the arcs.
        """
        with self._lock:
            change = self._one(tail, head, cost)
            return self._change(change, self._present_costs(change), method)

    def set_costs(
        self, changes: Iterable[tuple[Hashable, Hashable, float]], method: str = "auto"
    ) -> Update:
        """Make many changes of cost at once. If one of them is refused, none is made.

        Args:
            changes: Triples of tail, head and cost; an array of three columns is the fastest. Of
                two changes to one arc, the later counts.
            method: The repair to use.
        """
        with self._lock:
            batch = self._both_ways(parse_batch(self._nodes, changes))
            return self._change(batch, self._present_costs(batch), method)

    def add_arc(self, tail: Hashable, head: Hashable, cost: float, method: str = "auto") -> Update:
        """Add an arc from `tail` to `head` at this `cost`, and repair the tree with `method`.

        Both nodes must be in the network already. Of parallel arcs the cheapest counts.
        """
        with self._lock:
            change = self._one(tail, head, cost)
            for start, end, _ in change.tolist():
                self._forward.make_slot(start, end)
                self._backward.make_slot(end, start)
            self._adopt_stars()
            before = np.full(len(change), REMOVED)
            read_costs(self._work.forward, change, before)
            change["cost"] = np.fmin(change["cost"], before)
            return self._change(change, before, method)

    def remove_arc(self, tail: Hashable, head: Hashable, method: str = "auto") -> Update:
        """Remove all arcs from `tail` to `head`, and repair the tree with `method`."""
        with self._lock:
            return self._remove(self._one(tail, head, math.inf), method)

    def add_node(self, node: Hashable) -> Update:
        """Add a node called `node`, which has no arcs yet."""
        with self._lock:
            if len(self._nodes) == len(self._work.labels):
                self._make_room(len(self._nodes) * 9 // 8 + 8)
            self._nodes.add(node)
            return _NOTHING

    def remove_node(self, node: Hashable, method: str = "auto") -> Update:
        """Remove `node` and its arcs, and repair the tree with `method`. The root must stay."""
        with self._lock:
            work, index = self._work, self._nodes.index(node)
            if index == work.numbers[ROOT]:
                raise InputError(f"node {node!r} is the root; move the root first")
            arcs = [(tail, index, math.inf) for tail in live_arcs(work.backward, index)["node"]]
            arcs += [(index, head, math.inf) for head in live_arcs(work.forward, index)["node"]]
            update = self._remove(np.array(arcs, CHANGE), method)
            self._nodes.removed.add(index)
            return update

    def _one(self, tail: Hashable, head: Hashable, cost: float) -> Records:
        change = self._nodes.index(tail), self._nodes.index(head), checked_cost(cost, tail, head)
        return self._both_ways(np.array([change], CHANGE))

    def _both_ways(self, changes: Records) -> Records:
        if self._directed:
            return changes
        both = np.repeat(changes, 2)
        both["tail"][1::2], both["head"][1::2] = changes["head"], changes["tail"]
        return both

    def _present_costs(self, changes: Records) -> Floats:
        costs = np.empty(len(changes))
        if (missing := read_costs(self._work.forward, changes, costs)) >= 0:
            tail, head = self._nodes.labels_of(list(changes[missing].item()[:2]))
            raise InputError(f"there is no arc from {tail!r} to {head!r}")
        return costs

    def _remove(self, closings: Records, method: str) -> Update:
        update = self._change(closings, self._present_costs(closings), method)
        closings["cost"] = REMOVED
        self._store(closings)
        return update

    def _store(self, changes: Records) -> int:
        return write_costs(self._work.forward, self._work.backward, changes)

    def _change(self, changes: Records, before: Floats, method: str) -> Update:
        negative_before = self._negative_arcs
        method = self._chosen(method, repairs.COST_REPAIRS, 0)
        # Repairs need Dijkstra's labels, so the change that ends the last negative cost recomputes.
        negative = negative_before or changes["cost"].min(initial=0.0) < 0
        try:
            if negative or method in FROM_SCRATCH:
                self._negative_arcs += self._store(changes)
                method = self._chosen(method, repairs.COST_REPAIRS, self._negative_arcs)
                return self._from_scratch(method)
            if method == "auto":
                return Update(*repairs.best_for_costs(self._work, changes))
            return Update(method, repairs.COST_REPAIRS[method](self._work, changes))
        except BaseException as error:
            changes["cost"] = before
            self._store(changes)
            self._negative_arcs = negative_before
            self._recover(error)
            raise

    def _chosen(self, method: str, repairing: Mapping[str, object], negative_arcs: int) -> str:
        if method in (None, "auto"):
            return "bellman-ford" if negative_arcs else "auto"
        if method not in FROM_SCRATCH and method not in repairing:
            raise unknown_name("method", str(method), ["auto", *repairing, *FROM_SCRATCH])
        if negative_arcs and method != "bellman-ford":
            raise negative_cost_refused(method, *self._a_negative_arc())
        return method

    def _a_negative_arc(self) -> list[Hashable]:
        rows, arcs = self._work.forward
        slot = np.argmax(arcs["cost"] < 0)
        tail = np.argmax((rows["first"] <= slot) & (slot < rows["end"]))
        return self._nodes.labels_of([int(tail), int(arcs["node"][slot])])

    def _from_scratch(self, method: str) -> Update:
        work = self._work
        root, zones = int(work.numbers[ROOT]), int(work.numbers[ZONES])
        if method == "dial":
            dial(work.forward, work.labels, root, zones)
        elif method == "bellman-ford":
            labels = np.empty_like(work.labels)
            search = BellmanFord(work.forward, labels, root, zones)
            while not search.advance():
                pass
            if search.cycle:
                raise NegativeCycle(self._nodes.labels_of(search.cycle))
            work.labels[:] = labels
        else:
            return Update("dijkstra", repairs.recompute(work))
        return Update(method, int((work.labels["distance"] < np.inf).sum()))

    def _recover(self, error: BaseException) -> None:
        """A refusal comes before any label changes, but Ctrl-C may come in mid-repair."""
        if not isinstance(error, InputError):
            self._make_room(len(self._work.labels))
            self.recompute()

    def _make_room(self, nodes: int) -> None:
        old, labels = self._work, new_labels(nodes)
        labels[: len(old.labels)] = old.labels
        self._forward.make_rows(nodes)
        self._backward.make_rows(nodes)
        stars = self._forward.star, self._backward.star
        self._work = new_workspace(*stars, labels, old.numbers[ROOT], old.numbers[ZONES])

    def _adopt_stars(self) -> None:
        self._work = self._work._replace(forward=self._forward.star, backward=self._backward.star)


def rehearse(action: str, method: str) -> None:
    """Make a toy tree do what loads, or compiles, the kernels of one kind of change."""
    tree = object.__new__(ShortestPathTree)
    tree._build(Network.from_arcs([(0, 1, 2), (1, 0, 2)]), 0, "auto")
    if action == "set_root":
        tree.set_root(1, method)
    else:
        tree.set_cost(0, 1, 3, method)
        tree.set_cost(0, 1, 1, method)
        tree.add_arc(0, 0, 1)
        tree.path(1)
        share_below(tree._work)


def rehearse_all() -> None:
    for method in repairs.ROOT_REPAIRS:
        rehearse("set_root", method)
    for method in repairs.COST_REPAIRS:
        rehearse("set_cost", method)


@functools.cache
def _load_default_kernels() -> None:
    """Load the kernels now, so that the first change is as quick as the others."""
    rehearse("set_root", "sweep")
    rehearse("set_cost", "auto")
