"""The SVG of a layout. Labels are text elements, and nothing in them is ever markup."""

from collections.abc import Collection, Iterator

from preheat.instances.drawing.attributes import Pen
from preheat.instances.drawing.cells import Box, placed
from preheat.instances.drawing.figure import ClusterLook, EdgeLook, Figure
from preheat.instances.drawing.geometry import Enclosure, Geometry, Rectangle, Route
from preheat.instances.drawing.nodes import OUTLINE_GAP, NodeLook
from preheat.instances.drawing.shapes import Point
from preheat.reports.drawing.arrows import with_arrowheads
from preheat.reports.drawing.labels import Typeface, centred, label_at, label_in
from preheat.reports.drawing.markup import (
    escaped,
    group,
    linked,
    number,
    paint,
    points,
    quoted,
    rectangle,
    sides,
    stroke,
)
from preheat.reports.drawing.outlines import inner_lines, outline
from preheat.reports.drawing.stripes import arrow_colour, striped

_HIGHLIGHT = "#ffc83d"


def svg(
    figure: Figure,
    geometry: Geometry,
    highlighted: Collection[str] = (),
    face: Typeface | None = None,
) -> str:
    box, face, link = _box(geometry.box), face or Typeface(), figure.link
    names = [f" {n}={quoted(v)}" for n, v in (("id", link.id), ("class", link.classes)) if v]
    title = link.tooltip or figure.name
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{box.width:.0f}" '
        f'height="{box.height:.0f}" viewBox="{" ".join(map(number, box))}" '
        f'font-family="{face.families}" stroke-linejoin="round"{"".join(names)}>',
        f"<title>{escaped(title)}</title>" if title else "",
        linked(link, [f"<rect {sides(box)} {paint('fill', figure.background)}/>"]),
    ]
    for cluster, enclosure in zip(figure.clusters, geometry.enclosures, strict=True):
        if _shows(cluster.pen):
            drawn = _cluster(cluster, enclosure, face)
            parts.append(group("cluster", cluster.name, cluster.link, drawn))
    halo = f'fill="{_HIGHLIGHT}" fill-opacity="0.25" stroke="{_HIGHLIGHT}" stroke-width="8"'
    nodes = []
    for at, (node, centre) in enumerate(zip(figure.nodes, geometry.centres, strict=True)):
        if _shows(node.pen):
            if node.name in highlighted:
                around = centred(centre, node.width, node.height)
                parts.append(outline(node, around, f'class="new" {halo}'))
            xlabel = label_at(node.xlabel, geometry.xlabels.get(at), face)
            nodes.append(group("node", node.name, node.link, [*_node(node, centre, face), *xlabel]))
    for edge, route in zip(figure.edges, geometry.routes, strict=True):
        if _shows(edge.pen):
            ends = (figure.nodes[end].name for end in edge[:2])
            title = (" → " if figure.directed else " — ").join(ends)
            # A port may lie within its node, whose fill must not hide the way there.
            layer = nodes if any(edge.ports) else parts
            layer.append(group("edge", title, edge.link, _edge(edge, route, face)))
    parts += [*nodes, *label_at(figure.caption, geometry.caption, face)]
    return "\n".join(filter(None, parts)) + "\n</svg>\n"


def _shows(pen: Pen) -> bool:
    return "invis" not in pen.styles


def _box(corners: Rectangle) -> Box:
    left, top, right, bottom = corners
    return Box(left, top, right - left, bottom - top)


def _fill(colour: str, is_linked: bool) -> str:
    """A link must answer to a click anywhere within the outline, filled or not."""
    return paint("fill", colour) + ' pointer-events="all"' * is_linked


def _cluster(cluster: ClusterLook, enclosure: Enclosure, face: Typeface) -> Iterator[str]:
    paints = f"{_fill(cluster.fill, bool(cluster.link.url))} {stroke(cluster.pen)}"
    yield rectangle(_box(enclosure.box), "rounded" in cluster.pen.styles, paints)
    yield from label_at(cluster.label, enclosure.label, face)


def _edge(edge: EdgeLook, route: Route, face: Typeface) -> Iterator[str]:
    curve, marks = with_arrowheads(edge, route.curve)
    if edge.stripes:
        for colour, line in striped(edge, curve):
            pen = stroke(edge.pen._replace(colour=colour))
            yield f'<path d="M{points(line)}" fill="none" {pen}/>'
    else:
        path = f"M{points(curve[:1])}Q{points(curve[1:])}"
        yield f'<path d="{path}" fill="none" {stroke(edge.pen)}/>'
    for corners, kind, end in marks:
        colour = arrow_colour(edge, end)
        fill = paint("fill", colour if kind == "filled" else "none")
        element = "polyline" if kind == "line" else "polygon"
        yield f'<{element} points="{points(corners)}" {fill} {paint("stroke", colour)}/>'
    yield from label_at(edge.label, route.label, face)
    for name, note in edge.notes.items():
        yield from label_at(note, route.notes[name], face)


def _node(node: NodeLook, centre: Point, face: Typeface) -> Iterator[str]:
    if node.zoom and node.zoom < 1:
        width, height = (round(side / node.zoom) for side in (node.width, node.height))
        yield f'<g transform="translate({points([centre])}) scale({node.zoom:.3f})">'
        yield from _node(node._replace(width=width, height=height, zoom=1), (0, 0), face)
        yield "</g>"
        return
    rings, pen = node.shape.outlines, stroke(node.pen)
    inner = box = centred(centre, node.width, node.height)
    for ring in range(max(1, rings)):
        inner = box.inset(ring * OUTLINE_GAP)
        fill = _fill(node.fill if ring >= rings - 1 else "none", bool(node.link.url))
        yield outline(node, inner, f"{fill} {pen}" if rings else fill)
    cells = [at for cell, at in placed(node.label.cell, node.label.font, inner) if not cell.look]
    walls = [f"M{c.left:.2f},{c.top:.2f}v{c.height:.2f}" for c in cells if c.left > inner.left]
    walls += [f"M{c.left:.2f},{c.top:.2f}h{c.width:.2f}" for c in cells if c.top > inner.top]
    walls += inner_lines(node, inner)
    if walls:
        yield f'<path d="{"".join(walls)}" fill="none" {pen}/>'
    yield from label_in(node.label, node.label_box(*centre), face, node.pen.colour)
