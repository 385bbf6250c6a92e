"""The instances of `path` and `tree`: a network and the nodes asked about."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from preheat.instances.base import Solution
from preheat.instances.files.reading import Reading, ReadingOption
from preheat.instances.path.changes import Changes
from preheat.instances.path.digraph import Digraph


@dataclass(frozen=True, eq=False)
class _Rooted:
    network: Digraph
    root: int  # an index

    cost = ReadingOption()
    two_way = ReadingOption(False)
    decimal = ReadingOption()
    sheet = ReadingOption()
    column = ReadingOption()
    header = ReadingOption()

    @property
    def reading(self) -> Reading:
        return self.network.reading

    @property
    def name(self) -> str:
        return self.network.name

    @property
    def sha256(self) -> str:
        return self.network.sha256

    @property
    def source(self) -> int | str:
        return self.network.nodes.identifiers[self.root]

    @cached_property
    def useful_arcs(self) -> NDArray[np.bool_]:
        """Those that lie on some walk from the root. No other arc can make a cycle matter."""
        network = self.network
        arcs = network.open_arcs(self.root)
        arcs &= _reached(network, network.tails[arcs], network.heads[arcs], self.root)[
            network.tails
        ]
        return arcs


@dataclass(frozen=True, eq=False)
class PathInstance(_Rooted):
    problem: ClassVar[str] = "path"

    goal: int

    @property
    def target(self) -> int | str:
        return self.network.nodes.identifiers[self.goal]

    @cached_property
    def useful_arcs(self) -> NDArray[np.bool_]:
        """Those that lie on some walk from the root to the goal."""
        network, arcs = self.network, _Rooted(self.network, self.root).useful_arcs
        arcs &= _reached(network, network.heads[arcs], network.tails[arcs], self.goal)[
            network.heads
        ]
        return arcs

    def solution(self, path: list[int]) -> Solution:
        identifiers = self.network.nodes.identifiers
        return {"nodes": [identifiers[node] for node in path]}


@dataclass(frozen=True, eq=False)
class TreeInstance(_Rooted):
    """With a `history`, the network and the root are those after all of its changes."""

    problem: ClassVar[str] = "tree"

    history: Changes | None = None

    @property
    def sha256(self) -> str:
        if self.history is None:
            return self.network.sha256
        return hashlib.sha256(f"{self.network.sha256}{self.history.sha256}".encode()).hexdigest()

    @property
    def source(self) -> int | str:
        if self.history:
            return self.history.network.nodes.identifiers[self.history.root]
        return super().source

    @property
    def changes(self) -> str | None:
        return self.history.path if self.history else None

    def solution(self, distances: NDArray[np.float64], parents: NDArray[np.int32]) -> Solution:
        """From a distance and a parent for each node, infinity and -1 where there is none."""
        reached = np.flatnonzero(distances < np.inf)
        values, names = distances[reached], self.network.nodes.identifiers
        if isinstance(self.network.number(np.abs(values).max()), int):
            values = values.astype(np.int64)
        keys = list(map(str, map(names.__getitem__, reached.tolist())))
        parent = dict(
            zip(keys, map(names.__getitem__, parents[reached].clip(0).tolist()), strict=True)
        )
        del parent[str(names[self.root])]
        return {"distance": dict(zip(keys, values.tolist(), strict=True)), "parent": parent}


def _reached(
    network: Digraph, tails: NDArray[np.int32], heads: NDArray[np.int32], start: int
) -> NDArray[np.bool_]:
    from scipy.sparse import csgraph, csr_array

    shape = (len(network.nodes),) * 2
    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape)
    reached = np.zeros(len(network.nodes), np.bool_)
    reached[csgraph.breadth_first_order(graph, start, return_predecessors=False)] = True
    return reached
