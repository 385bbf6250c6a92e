"""The max cut-clique instance: a simple undirected graph whose vertices have names."""

import dataclasses
import hashlib
import numbers
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from preheat.instances.base import Solution
from preheat.instances.cutclique.baskets import bought_together
from preheat.instances.cutclique.frames import frame_records, without_gaps
from preheat.instances.cutclique.layouts import Layout, find_baskets
from preheat.instances.errors import InputError
from preheat.instances.files.edges import as_numbers
from preheat.instances.files.reading import ColumnNames, Reading, ReadingOption, column_text
from preheat.instances.files.table import Record

MAX_VERTICES = 10_000_000
Name: TypeAlias = int | str | tuple["Name", ...]
Vertices: TypeAlias = NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False)
class CutClique:
    """A graph in which to find the clique that the most edges leave.

    Make one with `from_baskets`, `from_edges`, `from_networkx` or `preheat.read`. Its arrays and
    methods number the vertices from 0, whereas solutions give their names.

    Attributes:
        names: The name of each vertex.
        starts: Vertex v is adjacent to `neighbours[starts[v]:starts[v + 1]]`.
        neighbours: The neighbours of all vertices, one vertex after another.
        degrees: The number of edges at each vertex. In a `part` of a graph, they include the edges
            to the rest.
        name: What results and pictures call the graph.
        file_sha256: The digest of the file that it was read from, if any.
        min_support: For a graph made from baskets, how many must hold two items to join them.
        reading: How its file was read, and with which options.
    """

    problem: ClassVar[str] = "cutclique"

    names: Sequence[Name]
    starts: NDArray[np.int64]
    neighbours: NDArray[np.int32]
    degrees: NDArray[np.int64]
    name: str = "graph"
    file_sha256: str | None = None
    min_support: int | None = None
    reading: Reading = dataclasses.field(default_factory=Reading)

    layout = ReadingOption()
    basket_column = ReadingOption()
    item_column = ReadingOption()
    sheet = ReadingOption()
    column = ReadingOption()
    header = ReadingOption()
    present = ReadingOption()

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Iterable[Hashable]],
        vertices: Iterable[Hashable] = (),
        *,
        name: str = "graph",
    ) -> Self:
        """Build a graph from its edges. Loops, repeats and directions do not count.

        Args:
            edges: Pairs of vertex names.
            vertices: Further vertices, such as those that have no edge.
            name: What results and pictures call the graph.

        Raises:
            InputError: An edge is no pair, or there are no vertices.
        """
        try:
            index = {vertex: at for at, vertex in enumerate(dict.fromkeys(vertices))}
            ends = [index.setdefault(end, len(index)) for u, v in edges for end in (u, v)]
        except (TypeError, ValueError) as error:
            raise InputError(f"edges must be pairs of vertex names: {error}") from None
        return cls.from_indices(_plain_names(index), np.array(ends, np.int64), name)

    @classmethod
    def from_networkx(cls, graph: Any, *, name: str | None = None) -> Self:
        """Build a graph from one of networkx.

        Args:
            graph: Any kind of networkx graph. Its attributes are not read.
            name: What results and pictures call it; by default the graph's own name.

        Raises:
            InputError: It is no networkx graph, or has no vertices.
        """
        if not (hasattr(graph, "edges") and hasattr(graph, "nodes")):
            raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
        return cls.from_edges(graph.edges(), graph.nodes, name=name or str(graph.name) or "graph")

    @classmethod
    def from_baskets(
        cls,
        baskets: Any,
        min_support: int = 1,
        *,
        name: str = "baskets",
        layout: Literal["wide", "long", "one-hot"] | None = None,
        basket_column: str | None = None,
        item_column: str | None = None,
        column: ColumnNames | None = None,
        present: str | None = None,
    ) -> Self:
        """Build the graph that joins the items which are often bought together.

        Args:
            baskets: Lists of items, in which None, NaN and "NA" are gaps; or a pandas DataFrame,
                which is read as a file would be.
            min_support: Two items are joined when at least so many baskets hold both.
            name: What results and pictures call the graph.
            layout: For a DataFrame, whether it has a basket a row, an item a row, or a column for
                each item. By default its titles and cells tell.
            basket_column: The column that names each row's basket, or several joined by "+".
            item_column: The column that holds the items.
            column: The same two as a dictionary, with the roles "basket" and "item".
            present: The word that marks an item in a table with a column for each item.

        Raises:
            InputError: There are no items, or the layout of a DataFrame is in doubt.
        """
        if (records := frame_records(baskets)) is not None:
            told = Layout(layout, basket_column, item_column, column_text(column), present=present)
            return dataclasses.replace(
                cls.from_records(records, None, min_support, told), name=name
            )
        items, ends = bought_together(without_gaps(baskets), min_support)
        graph = cls.from_indices(_plain_names(items), ends, name)
        return dataclasses.replace(graph, min_support=int(min_support))

    @classmethod
    def from_records(
        cls, records: list[Record], path: str | None, min_support: int, layout: Layout
    ) -> Self:
        """Build a graph from the rows of a file or DataFrame that holds baskets.

        Args:
            records: The rows, as the table reader returns them.
            path: The file that error messages name, if there is one.
            min_support: Two items are joined when at least so many baskets hold both.
            layout: What the user has said about the table's layout and columns.
        """
        baskets, line = find_baskets(records, path, layout)
        names = list({item for basket in baskets for item in basket})
        spelt = dict(zip(names, as_numbers(names), strict=True))
        items, ends = bought_together((map(spelt.__getitem__, b) for b in baskets), min_support)
        graph = cls.from_indices(_plain_names(items), ends)
        return dataclasses.replace(graph, min_support=int(min_support), reading=Reading(line))

    @classmethod
    def from_indices(cls, names: Sequence[Name], ends: Vertices, name: str = "graph") -> Self:
        """Build a graph from edges between numbered vertices.

        Args:
            names: The name of each vertex.
            ends: The two ends of each edge in turn, as indices into `names`. They are not checked.
            name: What results and pictures call the graph.

        Raises:
            InputError: There are no vertices.
        """
        count = len(names)
        if not count:
            raise InputError("the graph has no vertices")
        first, second = ends.astype(np.int64, copy=False).reshape(-1, 2).T
        arcs = np.concatenate((first << 32 | second, second << 32 | first))
        arcs = arcs[np.tile(first != second, 2)]
        arcs.sort()
        arcs = np.delete(arcs, np.flatnonzero(arcs[1:] == arcs[:-1]))
        starts = np.searchsorted(arcs, np.arange(count + 1) << 32)
        return cls(names, starts, arcs.astype(np.int32), np.diff(starts), name)

    @property
    def vertices(self) -> int:
        """The number of vertices."""
        return len(self.names)

    @property
    def edges(self) -> int:
        """The number of edges."""
        return len(self.neighbours) // 2

    @property
    def density(self) -> float:
        """The share of all pairs of vertices that an edge joins."""
        return len(self.neighbours) / max(1, self.vertices * (self.vertices - 1))

    @property
    def is_sparse(self) -> bool:
        """Whether an adjacency matrix would be large and nearly empty."""
        return self.vertices > 500 and self.density < 0.05

    def adjacent_to(self, vertex: int) -> NDArray[np.int32]:
        """The numbers of the neighbours of the vertex whose number is `vertex`."""
        return self.neighbours[self.starts[vertex] : self.starts[vertex + 1]]

    def by_degree(self) -> Vertices:
        """The vertices, from the highest degree down."""
        return np.argsort(-self.degrees, kind="stable")

    def index_of(self, name: object) -> int | None:
        """The number of the vertex called `name`, or None if there is none.

        A list finds a tuple, since JSON has no tuples, and the text "7" finds the number 7.
        """
        wanted = _plain(name)
        if isinstance(self.names, range):
            is_number = isinstance(wanted, str) and wanted.isdecimal() and len(wanted) < 20
            number = int(str(wanted)) if is_number else wanted
            return number - 1 if isinstance(number, int) and number in self.names else None
        return self._index.get(wanted, self._index.get(str(wanted)))

    def members(self, solution: Solution) -> Vertices:
        """The numbers of the vertices in `solution`, which must have been checked."""
        return np.array([self.index_of(name) for name in solution["vertices"]], np.int64)

    def solution(self, members: Iterable[int]) -> Solution:
        """The solution that names the vertices whose numbers are in `members`."""
        return {"vertices": [self.names[vertex] for vertex in sorted(members)]}

    def part(self, kept: Vertices) -> "CutClique":
        """The subgraph on the vertices `kept`, whose numbers must be in ascending order.

        Each of its cliques has the same names and the same cut as in the whole graph.
        """
        index = np.full(self.vertices, -1, np.int32)
        index[kept] = np.arange(len(kept))
        rows = [index[self.adjacent_to(vertex)] for vertex in kept]
        rows = [row[row >= 0] for row in rows]
        names = [self.names[vertex] for vertex in kept]
        starts = np.cumsum([0, *map(len, rows)])
        return CutClique(names, starts, np.concatenate(rows), self.degrees[kept], self.name)

    @cached_property
    def sha256(self) -> str:
        """The SHA-256 digest of the file that it was read from, or else of its data."""
        if self.file_sha256:
            return self.file_sha256
        arrays = self.starts.tobytes() + self.neighbours.tobytes()
        return hashlib.sha256(repr(list(self.names)).encode() + arrays).hexdigest()

    @cached_property
    def _index(self) -> dict[Name, int]:
        spelt: dict[Name, int] = {str(name): at for at, name in enumerate(self.names)}
        return spelt | {name: at for at, name in enumerate(self.names)}


def _plain(name: object) -> Name:
    """A name that a result file can hold."""
    if type(name) is int or type(name) is str:
        return name
    if isinstance(name, tuple | list):
        return tuple(map(_plain, name))
    is_integer = isinstance(name, numbers.Integral) and not isinstance(name, bool)
    return int(str(name)) if is_integer else str(name)


def _plain_names(given: Iterable[Hashable]) -> list[Name]:
    names = list(map(_plain, given))
    if len(set(names)) < len(names):
        raise InputError("two vertices are written alike; name them with integers or strings")
    return names
