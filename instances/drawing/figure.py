"""What a graph's attributes mean: the size and look of everything, and what was ignored."""

from dataclasses import dataclass
from typing import NamedTuple

from preheat.instances.drawing.arrowheads import Head
from preheat.instances.drawing.attributes import INK, Given, Label, Pen, Stripe
from preheat.instances.drawing.colours import is_dark
from preheat.instances.drawing.graph import Cluster, Graph
from preheat.instances.drawing.links import Link
from preheat.instances.drawing.nodes import INCH, NodeLook, Port, Ports, node_look
from preheat.instances.drawing.text import Font
from preheat.instances.files.dot import Attributes

DIRECTIONS = ("TB", "LR", "BT", "RL")
_RANKS = ("same", "min", "source", "max", "sink")
# What a graph may set for its clusters to inherit, and what dot itself disregards in a cluster.
_FOR_CLUSTERS = ("style", "color", "fillcolor", "pencolor", "penwidth", "labeljust", "peripheries")
_NOT_FOR_CLUSTERS = ("rankdir", "nodesep", "ranksep", "splines", "compound", "shape", "size")


class EdgeLook(NamedTuple):
    """Each pair is for the tail and the head."""

    tail: int
    head: int
    label: Label | None
    pen: Pen
    arrows: tuple[tuple[Head, ...], tuple[Head, ...]]
    arrow_size: float
    weight: float
    least_span: int | None  # in layers; None where the edge has no say in them
    ports: tuple[Port | None, Port | None]
    stops: tuple[int | None, int | None]  # the clusters at whose boxes it is cut off
    notes: dict[str, Label]  # by attribute: taillabel, headlabel and xlabel
    note_angle: float  # its sign says on which side the labels of the ends are wanted
    link: Link
    stripes: tuple[Stripe, ...]  # if it has several colours
    attributes: Attributes  # without those that were ignored

    def arrow_length(self, end: int) -> float:
        """The length of the arrowhead at the tail (0) or the head (1)."""
        scale = self.arrow_size * max(1, 0.7 + 0.3 * self.pen.width)
        return scale * sum(head.length for head in self.arrows[end])


class ClusterLook(NamedTuple):
    name: str
    parent: int  # or -1
    nodes: list[int]  # those of nested clusters included
    label: Label | None
    label_on_top: bool
    justify: str  # l, r or c; empty where the label may make way for edges
    margin: int  # beyond the usual one
    pen: Pen
    fill: str
    link: Link
    attributes: Attributes


@dataclass(frozen=True)
class Figure:
    name: str
    directed: bool
    is_oriented: bool  # whether each edge's tail should come first; in DOT even without arrows
    has_short_clusters: bool  # whether an edge may run backwards to keep a cluster short
    nodes: list[NodeLook]
    edges: list[EdgeLook]
    clusters: list[ClusterLook]  # each is followed by those within it
    homes: list[int]  # the innermost cluster of each node, or -1
    ranks: list[tuple[str, list[int]]]
    direction: str
    node_gap: int
    layer_gap: int
    caption: Label | None
    caption_on_top: bool
    background: str
    link: Link
    dpi: float
    ignored: list[str]
    attributes: Attributes

    @property
    def is_sideways(self) -> bool:
        return self.direction in ("LR", "RL")

    def around(self, node: int) -> list[int]:
        """The clusters that hold a node, the innermost first."""
        found, cluster = [], self.homes[node]
        while cluster >= 0:
            found.append(cluster)
            cluster = self.clusters[cluster].parent
        return found


def figure_of(graph: Graph, direction: str | None = None) -> Figure:
    ignored = dict.fromkeys(graph.ignored)
    given = Given(graph, graph.attributes, ignored)
    written = given.choice("rankdir", [name.lower() for name in DIRECTIONS], "tb").upper()
    direction = direction or written
    number = {name: at for at, name in enumerate(graph.nodes)}
    nodes = [
        node_look(name, Given(graph, attributes, ignored, {r"\N": name}), direction in ("LR", "RL"))
        for name, attributes in graph.nodes.items()
    ]
    clusters = [_cluster(graph, cluster, number, ignored) for cluster in graph.clusters]
    home = {node: at for at, cluster in enumerate(clusters) for node in cluster.nodes}
    edges = _edges(graph, nodes, number, given.flag("compound", False), ignored)
    ignored |= {f"rank={kind}": None for kind, _ in graph.ranks if kind not in _RANKS}
    ranks = [(kind, [number[n] for n in names]) for kind, names in graph.ranks if kind in _RANKS]
    node_gap = round(given.number("nodesep", 0.25, 0.2, 20) * INCH)
    layer_gap = round(given.number("ranksep", 0.55, 0.3, 20) * INCH)
    caption = given.label("label", given.font(Font()))
    on_top = given.text("labelloc").lower().startswith("t")
    background, link = given.colour("bgcolor") or "#ffffff", given.link()
    dpi = given.number("dpi", 2 * INCH, 10, 1200)
    is_oriented, is_short = graph.directed or graph.is_dot, not given.flag("newrank", False)
    given.finish(_FOR_CLUSTERS)
    homes = [home.get(node, -1) for node in range(len(nodes))]
    return Figure(
        *(graph.name, graph.directed, is_oriented, is_short),
        nodes=nodes,
        edges=edges,
        clusters=clusters,
        homes=homes,
        ranks=ranks,
        direction=direction,
        node_gap=node_gap,
        layer_gap=layer_gap,
        caption=caption,
        caption_on_top=on_top,
        background=background,
        link=link,
        dpi=dpi,
        ignored=list(ignored),
        attributes=given.kept,
    )


def _cluster(
    graph: Graph, cluster: Cluster, number: dict[str, int], ignored: dict[str, None]
) -> ClusterLook:
    inherited = {name: value for name, value in cluster.inherited.items() if name != "id"}
    given = Given(graph, inherited | cluster.attributes, ignored, {r"\G": cluster.name})
    pen, fill, behind = given.pen(), given.colour("fillcolor"), given.colour("bgcolor")
    if "filled" in pen.styles:
        behind = fill or (pen.colour if pen.colour != INK else behind or "#d3d3d3")
    pen = pen._replace(colour=given.colour("pencolor") or pen.colour)
    if not given.number("peripheries", 1, 0, 1):
        pen = pen._replace(width=0)
    font = given.font(Font(colour="#ffffff") if behind and is_dark(behind) else Font())
    look = ClusterLook(
        *(cluster.name, cluster.parent, [number[node] for node in cluster.nodes]),
        label=given.label("label", font),
        label_on_top=not given.text("labelloc").lower().startswith("b"),
        justify=given.text("labeljust").lower()[:1],
        margin=round(given.number("margin", 8, 8, 200)) - 8,
        pen=pen,
        fill=behind or "none",
        link=given.link(),
        attributes=given.kept,
    )
    given.finish({*inherited, *_NOT_FOR_CLUSTERS})
    return look


def _edges(
    graph: Graph,
    nodes: list[NodeLook],
    number: dict[str, int],
    is_compound: bool,
    ignored: dict[str, None],
) -> list[EdgeLook]:
    ports, looks = Ports(), []
    clusters = {c.name: (at, set(c.nodes)) for at, c in enumerate(graph.clusters) if is_compound}

    def stop(cluster: str, inside: str, outside: str) -> int | None:
        at, members = clusters.get(cluster, (None, set()))
        return at if inside in members and outside not in members else None

    for tail, head, attributes in graph.edges:
        whole = f"{tail}{'->' if graph.directed else '--'}{head}"
        given = Given(graph, attributes, ignored, {r"\T": tail, r"\H": head, r"\E": whole})
        font = given.font(Font())
        label, end_font = given.label("label", font), given.font(font, "label")
        fonts = {"taillabel": end_font, "headlabel": end_font, "xlabel": font}
        usual = "forward" if graph.directed else "none"
        way = given.choice("dir", ("forward", "back", "both", "none"), usual)
        at_tail, at_head = given.arrowhead("arrowtail"), given.arrowhead("arrowhead")
        span = round(given.number("minlen", 1, 0, 100))
        stripes = given.stripes()
        look = EdgeLook(
            *(number[tail], number[head], label, given.pen()),
            arrows=(at_tail * (way in ("back", "both")), at_head * (way in ("forward", "both"))),
            arrow_size=given.number("arrowsize", 1, 0, 5),
            weight=given.number("weight", 1, 0, 100) if graph.is_dot else 1,
            least_span=span if given.flag("constraint", True) else None,
            ports=(
                ports.find(nodes[number[tail]], given, "tailport"),
                ports.find(nodes[number[head]], given, "headport"),
            ),
            stops=(stop(given.text("ltail"), tail, head), stop(given.text("lhead"), head, tail)),
            notes={name: note for name in fonts if (note := given.label(name, fonts[name]))},
            note_angle=given.number("labelangle", -25, -180, 180),
            link=given.link(),
            stripes=stripes,
            attributes=given.kept,
        )
        given.finish(("labeldistance", "fillcolor"))
        looks.append(look)
    return looks
