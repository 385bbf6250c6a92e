"""The graph in DOT with the positions of a layout, as `neato -n2` and other viewers read it.

Whatever the picture ignores is left out, and so is every link that SVG would not have.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator

from preheat.instances.drawing.figure import EdgeLook, Figure
from preheat.instances.drawing.geometry import Geometry, Rectangle, Route
from preheat.instances.drawing.graph import Graph, Quoted
from preheat.instances.drawing.nodes import INCH
from preheat.instances.drawing.shapes import Point
from preheat.instances.drawing.text import Font
from preheat.instances.files.dot import Attributes, Html
from preheat.reports.drawing.arrows import with_arrowheads
from preheat.reports.drawing.markup import number

_POSITIONS = {"taillabel": "tail_lp", "headlabel": "head_lp", "xlabel": "xlp"}
# The parser puts names into lower case, but Graphviz knows these only so.
_CAPITALS = {f"{part}url": f"{part}URL" for part in ("", "edge", "label", "head", "tail")}
_FONT = {"fontname": "Helvetica", "fontsize": number(Font().size)}  # as the labels were measured


def positioned_dot(graph: Graph, figure: Figure, geometry: Geometry) -> str:
    return "".join(f"{line}\n" for line in _Writer(graph, figure, geometry).lines())


class _Writer:
    def __init__(self, graph: Graph, figure: Figure, geometry: Geometry) -> None:
        self._graph, self._figure, self._geometry = graph, figure, geometry
        self._within: dict[int, list[int]] = defaultdict(list)
        for at, cluster in enumerate(graph.clusters):
            self._within[cluster.parent].append(at)

    def lines(self) -> Iterator[str]:
        graph, figure, geometry = self._graph, self._figure, self._geometry
        yield f"{'di' * graph.directed}graph {_name(graph.name) + ' ' if graph.name else ''}{{"
        for kind in ("node", "edge"):
            yield f"  {kind} {self._list({}, _FONT)}"
        for at, node in enumerate(figure.nodes):
            name, attributes = node.name, node.attributes
            placed = {"pos": self._point(geometry.centres[at])}
            placed |= {"width": f"{node.width / INCH:.4f}", "height": f"{node.height / INCH:.4f}"}
            if at in geometry.xlabels:
                placed["xlp"] = self._point(geometry.xlabels[at])
            if not graph.is_dot:
                attributes = {"label": name} | attributes
                if node.fill != "none":
                    placed["style"] = ",".join(sorted(node.pen.styles | {"filled"}))
            yield f"  {_name(name)} {self._list(attributes, placed)}"
        yield from self._clusters(-1, "  ")
        for kind, members in figure.ranks:
            names = (figure.nodes[node].name for node in members)
            yield f"  {{ rank={_name(kind)}; {' '.join(map(_name, names))} }}"
        for edge, look, route in zip(graph.edges, figure.edges, geometry.routes, strict=True):
            ends = f"{_name(edge.tail)} {'->' if graph.directed else '--'} {_name(edge.head)}"
            yield f"  {ends} {self._list(look.attributes, self._route(look, route))}"
        # These come last, so that no cluster inherits them.
        placed = {"rankdir": figure.direction, "bb": self._box(geometry.box)}
        placed |= {"lp": self._point(geometry.caption)} if figure.caption else {}
        yield f"  graph {self._list(_FONT | figure.attributes, placed)}"
        yield "}"

    def _clusters(self, parent: int, indent: str) -> Iterator[str]:
        for at in self._within[parent]:
            cluster, (box, label) = self._graph.clusters[at], self._geometry.enclosures[at]
            placed = {"bb": self._box(box)} | ({"lp": self._point(label)} if label else {})
            if not cluster.name.startswith("cluster"):
                placed["cluster"] = "true"
            yield f"{indent}subgraph {_name(cluster.name)} {{"
            yield from self._clusters(at, indent + "  ")
            yield f"{indent}  {' '.join(map(_name, cluster.nodes))}"
            attributes = _FONT | self._figure.clusters[at].attributes
            yield f"{indent}  graph {self._list(attributes, placed)}"
            yield f"{indent}}}"

    def _route(self, edge: EdgeLook, route: Route) -> Attributes:
        """Cubic pieces between the bases of the arrowheads, after their tips."""
        curve = with_arrowheads(edge, route.curve)[0]
        tips = zip("se", edge.arrows, (route.curve[0], route.curve[-1]), strict=True)
        parts = [f"{end},{self._point(tip)}" for end, heads, tip in tips if heads]
        cubic = [curve[0]]
        for start, (x, y), end in zip(curve[::2], curve[1::2], curve[2::2], strict=False):
            if math.dist(start, end) > 0.01 or len(curve) == 3:
                cubic += [*(((u + 2 * x) / 3, (v + 2 * y) / 3) for u, v in (start, end)), end]
        placed = {"pos": " ".join([*parts, *map(self._point, cubic)])}
        placed |= {"lp": self._point(route.label)} if route.label else {}
        return placed | {_POSITIONS[name]: self._point(at) for name, at in route.notes.items()}

    def _point(self, point: Point) -> str:
        """Graphviz measures from the bottom left corner."""
        left, _, _, bottom = self._geometry.box
        return f"{number(point[0] - left)},{number(bottom - point[1])}"

    def _box(self, box: Rectangle) -> str:
        return f"{self._point((box[0], box[3]))},{self._point((box[2], box[1]))}"

    def _list(self, given: Attributes, placed: Attributes) -> str:
        values = {name: self._value(value) for name, value in given.items()}
        values |= {name: _name(value) for name, value in placed.items()}
        names = (_CAPITALS.get(name, name) for name in values)
        keys = (
            name
            if re.fullmatch("(?!(node|edge|(di|sub)?graph|strict)$)[a-zA-Z_]+", name)
            else _name(name)
            for name in names
        )
        return "[" + ", ".join(map("{}={}".format, keys, values.values())) + "]"

    def _value(self, value: str) -> str:
        if isinstance(value, Html):
            return f"<{value}>"
        if not (self._graph.is_dot or isinstance(value, Quoted)):
            value = value.replace("\\", "\\\\").replace("&", "&amp;").replace("\n", "\\n")
        return _name(value)


def _name(text: str) -> str:
    """A lone backslash before a quote, or at the end, would undo the quote's own meaning."""
    text = re.sub(r'\\\\|\\(?="|\Z)', r"\\\\", text)
    return '"' + text.replace('"', '\\"') + '"'
