"""`layout`: a layered picture of any graph, which stays steady as the graph changes."""

import functools
import numbers
import os
import warnings
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

from preheat.bridge.result import parse_json
from preheat.heuristics.drawing.matching import match
from preheat.instances.drawing.figure import DIRECTIONS, Figure, figure_of
from preheat.instances.drawing.geometry import (
    FORMAT,
    Geometry,
    Previous,
    as_json,
    previous_of,
    stored,
    with_kept_looks,
)
from preheat.instances.drawing.graph import Graph
from preheat.instances.drawing.read import decoded, read_graph
from preheat.instances.errors import InputError, InputWarning, located, unknown_name
from preheat.instances.files.dot import parse_dot
from preheat.instances.files.lookalike import naming_lookalike
from preheat.instances.files.output import write_atomically
from preheat.instances.files.reading import ColumnNames, Hints, column_text
from preheat.instances.files.source import Content, Source, open_content, open_source
from preheat.reports.drawing import export
from preheat.reports.drawing.positioned import positioned_dot
from preheat.reports.drawing.svg import svg

OBJECTIVES = ("minsum", "minmax")
_MOST_EFFORT, _MOST_LISTED = 1000, 12


class Layout:
    """A drawn graph, as `layout` returns it. In Jupyter it shows itself.

    Lengths are in points, with y downwards.

    Attributes:
        nodes: Each node's centre `x` and `y`, `width`, `height` and `layer`, by its name.
        edges: Each edge's `source`, `target`, `points` and `crossings`, in the graph's order.
        clusters: Each cluster's `box` (left, top, right, bottom) and `nodes`, by its name.
        crossings: How often two edges cross.
        max_crossings: The most crossings on any one edge.
        new_nodes: The names of the nodes that the previous layout did not have.
        ignored: The attributes and values that had no effect on the picture.
    """

    def __init__(
        self, graph: Graph, figure: Figure, geometry: Geometry, new: list[str], highlight: bool
    ) -> None:
        """Collect the parts of a drawing. Call `preheat.layout`, which makes them.

        Args:
            graph: The graph as it was given.
            figure: What is to be drawn, with its labels and styles.
            geometry: Where each node, edge and cluster lies.
            new: The names of the nodes that the previous layout did not have.
            highlight: Whether the picture marks those nodes.
        """
        self._graph, self._figure, self._geometry = graph, figure, geometry
        self._svg = functools.partial(svg, figure, geometry, set(new) if highlight else set())
        self._fields = stored(figure, geometry, set(new))
        self.nodes: dict[str, dict[str, Any]] = self._fields["nodes"]
        self.edges: list[dict[str, Any]] = self._fields["edges"]
        self.clusters: dict[str, dict[str, Any]] = self._fields["clusters"]
        self.crossings: int = self._fields["crossings"]
        self.max_crossings: int = self._fields["max_crossings"]
        self.new_nodes = new
        self.ignored = figure.ignored

    @property
    def positions(self) -> dict[Hashable, tuple[float, float]]:
        """The centres for `networkx.draw`: by the graph's own nodes, and with y upwards."""
        keys = self._graph.keys
        return {keys.get(name, name): (at["x"], -at["y"]) for name, at in self.nodes.items()}

    def to_svg(self) -> str:
        """Return the picture as SVG, with its labels as text and with its links."""
        return self._svg()

    def to_png(self) -> bytes:
        """Return the picture as PNG, at the graph's `dpi` or else at 144 dots an inch."""
        return export.png(self._svg, self._geometry.box, self._figure.dpi)

    def to_pdf(self) -> bytes:
        """Return the picture as a PDF of one page, with its fonts embedded."""
        return export.pdf(self._svg)

    def to_dot(self) -> str:
        """Return the graph in DOT with all positions, which `neato -n2` draws as they are."""
        return positioned_dot(self._graph, self._figure, self._geometry)

    def to_json(self) -> str:
        """Return the layout as JSON, which can serve as `previous` later."""
        return as_json(self._fields)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture or the layout to a file.

        Args:
            path: The file. Its ending chooses the format: .svg, .png, .pdf, .dot, .gv or .json.

        Raises:
            InputError: The ending is another one, or the file cannot be written.
        """
        if (ending := Path(path).suffix.lower()[1:]) not in WRITERS:
            cause = "a layout is saved as .svg, .png, .pdf, .dot, .gv or .json"
            raise InputError(cause, os.fspath(path))
        write_atomically(path, WRITERS[ending](self))

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        return f"<Layout: {self}>"

    def __str__(self) -> str:
        layers = len({node["layer"] for node in self.nodes.values()})
        counts = [(len(self.nodes), "node"), (len(self.edges), "edge")]
        counts += [(len(self.clusters), "cluster")] * bool(self.clusters)
        counts += [(layers, "layer"), (self.crossings, "crossing")]
        worst = f" (at most {self.max_crossings:,} on one edge)" if self.crossings else ""
        return ", ".join(f"{n:,} {what}{'s' * (n != 1)}" for n, what in counts) + worst


WRITERS: dict[str, Callable[[Layout], str | bytes]] = {
    "svg": Layout.to_svg,
    "png": Layout.to_png,
    "pdf": Layout.to_pdf,
    "dot": Layout.to_dot,
    "gv": Layout.to_dot,
    "json": Layout.to_json,
}


def layout(
    graph: Any,
    previous: Layout | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    *,
    max_shift: int | None = None,
    objective: str = "minsum",
    rankdir: str | None = None,
    highlight_new: bool = False,
    seed: int = 0,
    effort: float = 1.0,
    column: ColumnNames | None = None,
    header: int | None = None,
) -> Layout:
    """Draw a graph in layers, with few crossings. The same arguments give the same layout.

    Args:
        graph: A graph of networkx, pydot, graphviz or pygraphviz, or the path of a file in DOT,
            GraphML, Mermaid or CSV.
        previous: An earlier layout, its JSON file, or that file's object. Its nodes keep their
            order, and their layers and places as far as the changes allow. They are recognised
            by name, or by label and neighbours where the names have changed.
        max_shift: How many newcomers may come to stand before an old node in its layer. By
            default there is no limit.
        objective: "minsum" for the fewest crossings in all, or "minmax" for the fewest on any
            one edge.
        rankdir: The direction of the edges: "TB", "LR", "BT" or "RL". By default it is the
            graph's own, or else that of the previous layout.
        highlight_new: Whether the picture marks the nodes that the previous layout lacks.
        seed: Another seed gives another search.
        effort: A factor on the work of the search, above 0 and at most 1000.
        column: The titles or positions of a CSV file's columns by their roles, such as "from",
            "to" and "label".
        header: The row that has a CSV file's titles, counted from 1, or 0 if none has.

    Returns:
        The layout, which has the coordinates and can write the picture.

    Raises:
        InputError: An argument is out of range, a file cannot be read, or the graph is too large.
    """
    if objective not in OBJECTIVES:
        raise unknown_name("objective", objective, OBJECTIVES)
    if rankdir is not None and str(rankdir).upper() not in DIRECTIONS:
        raise unknown_name("rankdir", str(rankdir), DIRECTIONS)
    for name, value in (("max_shift", 0 if max_shift is None else max_shift), ("seed", seed)):
        if not isinstance(value, numbers.Integral) or value < 0:
            raise InputError(f"{name} must be a whole number of at least 0, not {value!r}")
    if not isinstance(effort, numbers.Real) or not 0 < effort <= _MOST_EFFORT:
        raise InputError(f"effort must be above 0 and at most {_MOST_EFFORT}, not {effort!r}")
    if previous is None and max_shift is not None:
        raise InputError("max_shift (--max-shift) needs a previous layout (--previous)")
    hints = Hints(header=header, column=column_text(column))
    given, earlier = _graph(graph, hints), _previous(previous)
    given.check_size()
    if earlier and "rankdir" not in given.attributes:
        rankdir = rankdir or earlier.direction
    figure = figure_of(given, rankdir.upper() if rankdir else None)
    old_names, new = match(figure, earlier) if earlier else ({}, [])
    figure = with_kept_looks(figure, earlier, old_names) if earlier else figure
    if figure.ignored:
        more = len(figure.ignored) - _MOST_LISTED
        listed = ", ".join(figure.ignored[:_MOST_LISTED]) + (f" and {more} more" * (more > 0))
        warnings.warn(located(f"ignored: {listed}", given.file, None), InputWarning, stacklevel=2)
    if earlier and earlier.nodes and new and not old_names:
        cause = "no node is in the previous layout, so the graph is drawn afresh"
        warnings.warn(located(cause, given.file, None), InputWarning, stacklevel=2)

    from preheat.heuristics.drawing.arrange import Settings
    from preheat.heuristics.drawing.memory import Memory
    from preheat.heuristics.drawing.pipeline import lay_out

    settings = Settings(objective, max_shift, int(seed), float(effort))
    geometry = lay_out(figure, Memory(figure, earlier, old_names), settings)
    return Layout(given, figure, geometry, new, highlight_new)


def _graph(graph: Any, hints: Hints) -> Graph:
    if isinstance(graph, str | os.PathLike):
        with naming_lookalike(graph, "draw"):
            return read_graph(decoded(open_content(graph)), hints)
    if isinstance(graph, Content):  # standard input
        return read_graph(decoded(graph), hints)
    hints.require_none_for("a graph in memory", type(graph).__name__)
    # The graphs of pydot, pygraphviz and graphviz all give their own DOT.
    text = graph.to_string() if hasattr(graph, "to_string") else getattr(graph, "source", None)
    if isinstance(text, str) and not hasattr(graph, "columns"):  # a data frame has `to_string` too
        source = Source(f"<{type(graph).__name__}>", text, "")
        return Graph.from_dot(parse_dot(source, first_of_several=True))
    if not hasattr(graph, "is_directed"):
        expected = "a networkx graph, a pydot or graphviz graph, or a file's path"
        raise InputError(f"expected {expected}, not {type(graph).__name__}")
    return Graph.from_networkx(graph)


def _previous(previous: object) -> Previous | None:
    if previous is None:
        return None
    if isinstance(previous, Layout):
        return previous_of(previous._fields)
    if isinstance(previous, str | os.PathLike):
        source = open_source(previous)
        return previous_of(parse_json(source, FORMAT), source.path)
    if not isinstance(previous, Mapping):
        raise InputError(f"expected a layout or its file's path, not {type(previous).__name__}")
    if previous.get("format", FORMAT) != FORMAT:
        raise InputError(f"the layout has format {previous['format']}; this release reads {FORMAT}")
    return previous_of(dict(previous))
