"""The public `Network`: making one from a file or from memory, and asking about it."""

import dataclasses
import os
import warnings
from collections.abc import Hashable, Iterable
from typing import Any, Literal, Self

from preheat.instances.errors import InputError, InputWarning
from preheat.instances.files.reading import ColumnNames
from preheat.instances.files.source import open_content
from preheat.instances.path.digraph import Digraph, Places, checked_cost
from preheat.instances.path.formats import read_digraph
from preheat.instances.path.instance import PathInstance, TreeInstance
from preheat.instances.path.nodes import Nodes


class Network(Digraph):
    """A directed network with a cost on each arc, for shortest paths.

    Make one with `read`, `from_arcs`, `from_networkx` or `from_scipy`. Of parallel arcs only the
    cheapest is kept. A network never changes; `ShortestPathTree` works on a copy of it.

    Attributes:
        nodes: The nodes' names. The arrays refer to a node by its position among them.
        tails: The node where each arc starts. Arcs are sorted by tail and then by head.
        heads: The node where each arc ends.
        costs: The cost of each arc, which is infinite if the arc is closed.
        zones: So many of the first nodes may start or end a path, but not lie inside one.
        directed: If false, each arc has an opposite arc that changes with it.
        name: What results and pictures call the network.
        file_sha256: The digest of the file that it was read from, if any.
        locate: A function that supplies `coordinates`, so that they are read only if needed.
        reading: How its file was read, and with which options.
    """

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        cost: str | None = None,
        two_way: bool = False,
        decimal: Literal["point", "comma"] | None = None,
        sheet: str | None = None,
        column: ColumnNames | None = None,
        header: int | None = None,
    ) -> Self:
        """Read a network from DIMACS, TNTP, GraphML, or an edge list in text or xlsx.

        Args:
            path: The file. Its format is recognised by its content.
            cost: The column or attribute that holds the costs, or "hops" to count arcs. By
                default it is found by its title.
            two_way: Whether every edge runs in both directions, whatever the file says.
            decimal: The decimal mark, for a column in which 1.200 could be read either way.
            sheet: A workbook's sheet; by default the likeliest.
            column: The titles or positions of a table's columns by their roles, which are "from",
                "to", "cost" and "reverse_cost".
            header: The row that has a table's titles, counted from 1, or 0 if none has.

        Raises:
            InputError: The file cannot be read. The message names the line and the cause.
        """
        file = open_content(path)
        return cls(**vars(read_digraph(file, cost, two_way, decimal, sheet, column, header)))

    @classmethod
    def from_arcs(
        cls,
        arcs: Iterable[tuple[Hashable, Hashable, float]],
        nodes: Iterable[Hashable] = (),
        *,
        directed: bool = True,
    ) -> Self:
        """Build a network from its arcs.

        Args:
            arcs: Triples of tail, head and cost. Any hashable value may name a node.
            nodes: Further nodes, such as those that have no arc.
            directed: If false, each triple is an arc in both directions.

        Raises:
            InputError: An arc is no triple, or its cost is no number.
        """
        try:
            index = {label: at for at, label in enumerate(dict.fromkeys(nodes))}
            rows = [
                (index.setdefault(u, len(index)), index.setdefault(v, len(index)), cost)
                for u, v, cost in arcs
            ]
        except (TypeError, ValueError) as error:
            raise InputError(f"arcs must be (tail, head, cost) triples: {error}") from None
        labels = list(index)
        tails, heads = [row[0] for row in rows], [row[1] for row in rows]
        costs = [checked_cost(cost, labels[u], labels[v]) for u, v, cost in rows]
        if not directed:
            tails, heads, costs = tails + heads, heads + tails, costs + costs
        return cls.from_indices(Nodes(labels), tails, heads, costs, directed=directed)

    @classmethod
    def from_networkx(cls, graph: Any, weight: str | None = "weight") -> Self:
        """Build a network from any kind of networkx graph.

        Args:
            graph: Its nodes' attributes `pos`, or `x` and `y`, serve as coordinates. An
                undirected edge becomes two arcs, which change together.
            weight: The attribute that holds an edge's cost. An edge without it costs 1, with an
                `InputWarning`. None counts hops, without the warning.

        Raises:
            InputError: No edge has the attribute that was named, or a cost is no number.
        """
        if weight is not None:
            _warn_of_missing_weights(graph, weight)
        arcs = ((u, v, data.get(weight, 1)) for u, v, data in graph.edges(data=True))
        network = cls.from_arcs(arcs, graph.nodes, directed=graph.is_directed())
        places = [d.get("pos", (d.get("x"), d.get("y"))) for _, d in graph.nodes(data=True)]
        return dataclasses.replace(network, locate=Places(places))

    @classmethod
    def from_scipy(cls, matrix: Any) -> Self:
        """Build a network from a square matrix of `scipy.sparse`, with nodes counted from 0.

        Args:
            matrix: Each stored entry is an arc, also a zero. Duplicate entries are parallel
                arcs, so the cheapest counts, whereas SciPy would add them up.

        Raises:
            InputError: The matrix is not square and sparse, or an entry is no real number.
        """
        if not hasattr(matrix, "tocoo") or matrix.shape != (matrix.shape[0],) * 2:
            raise InputError("expected a square matrix from scipy.sparse")
        if matrix.dtype.kind not in "biuf":
            raise InputError(f"costs must be real numbers, not {matrix.dtype}")
        entries = matrix.tocoo()
        nodes = Nodes(range(matrix.shape[0]))
        return cls.from_indices(nodes, entries.row, entries.col, entries.data)

    def path_problem(self, source: Hashable, target: Hashable) -> PathInstance:
        """Ask for the cheapest path between two nodes.

        Args:
            source: The node where the path starts.
            target: The node where it ends.

        Returns:
            An instance of `path`, for `preheat.solve`.

        Raises:
            InputError: The network has no such node.
        """
        return PathInstance(self, self.index(source), self.index(target))

    def tree_problem(self, source: Hashable) -> TreeInstance:
        """Ask for the cheapest paths from one node to all others.

        Args:
            source: The node where the paths start.

        Returns:
            An instance of `tree`, for `preheat.solve`.

        Raises:
            InputError: The network has no such node.
        """
        return TreeInstance(self, self.index(source))


def _warn_of_missing_weights(graph: Any, weight: str) -> None:
    lacking = [edge for edge in graph.edges(data=True) if weight not in edge[2]]
    if not lacking:
        return
    (tail, head, data), edges = lacking[0], graph.number_of_edges()
    if len(lacking) < edges:
        note = f"{len(lacking):,} of {edges:,} edges lack the attribute {weight!r} and so cost 1"
        note += f"; the first is from {tail!r} to {head!r}"
    else:
        note = f"no edge has the attribute {weight!r}"
        others = f"; the first edge has {', '.join(map(repr, data))}" if data else ""
        if weight != "weight":
            raise InputError(note + others)
        note += f", so each costs 1{others}; name the cost with weight=NAME, or give weight=None"
    warnings.warn(note, InputWarning, stacklevel=3)


def as_network(given: Any, weight: str | None = "weight") -> Digraph:
    """From a Network, an instance of `path` or `tree`, a networkx graph or a sparse matrix."""
    if isinstance(network := getattr(given, "network", given), Digraph):
        return network
    if hasattr(given, "is_directed"):
        return Network.from_networkx(given, weight)
    if hasattr(given, "tocsr"):
        return Network.from_scipy(given)
    raise InputError(
        "expected a preheat.Network, an instance of path or tree, a networkx graph "
        f"or a scipy.sparse matrix, not {type(given).__name__}"
    )
