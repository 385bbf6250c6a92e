"""The SVG of a layout. Labels are text elements, and nothing in them is ever markup."""

import html
import re
from collections.abc import Collection, Iterable, Iterator

from preheat.instances.drawing.cells import PADDING, Box, placed
from preheat.instances.drawing.figure import OUTLINE_GAP, EdgeLook, Figure, Label, NodeLook, Pen
from preheat.instances.drawing.geometry import Geometry, Route
from preheat.instances.drawing.shapes import BOX, Point
from preheat.instances.drawing.text import LINE_HEIGHT, Font
from preheat.reports.drawing.arrows import with_arrowhead

_FAMILIES = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_HIGHLIGHT = "#ffc83d"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def svg(figure: Figure, geometry: Geometry, highlighted: Collection[str] = ()) -> str:
    left, top, right, bottom = geometry.box
    box = Box(left, top, right - left, bottom - top)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{box.width:.0f}" '
        f'height="{box.height:.0f}" viewBox="{" ".join(map(_number, box))}" '
        f'font-family="{_FAMILIES}" stroke-linejoin="round">',
        f"<title>{_escaped(figure.name)}</title>" if figure.name else "",
        f"<rect {_sides(box)} {_paint('fill', figure.background)}/>",
    ]
    nodes = [at for at in zip(figure.nodes, geometry.centres, strict=True) if _shows(at[0].pen)]
    halo = f'fill="{_HIGHLIGHT}" fill-opacity="0.25" stroke="{_HIGHLIGHT}" stroke-width="8"'
    for node, centre in nodes:
        if node.name in highlighted:
            parts.append(_outline(node, _box(centre, node), f'class="new" {halo}'))
    for edge, route in zip(figure.edges, geometry.routes, strict=True):
        if _shows(edge.pen):
            ends = (figure.nodes[end].name for end in edge[:2])
            title = (" → " if figure.directed else " — ").join(ends)
            parts.append(_group("edge", title, _edge(edge, route)))
    parts += [_group("node", node.tooltip, _node(node, centre)) for node, centre in nodes]
    if figure.caption:
        parts += _label(figure.caption, _box(geometry.caption, figure.caption))
    return "\n".join(filter(None, parts)) + "\n</svg>\n"


def _shows(pen: Pen) -> bool:
    return "invis" not in pen.styles


def _group(kind: str, title: str, parts: Iterable[str]) -> str:
    return f'<g class="{kind}"><title>{_escaped(title)}</title>{"".join(parts)}</g>'


def _edge(edge: EdgeLook, route: Route) -> Iterator[str]:
    curve, heads = route.curve, []
    scale = edge.arrow_size * max(1, 0.7 + 0.3 * edge.pen.width)
    for kind in edge.arrows:
        curve, corners, is_hollow = with_arrowhead(curve[::-1], kind, scale)
        if corners:
            fill = _paint("fill", "none" if is_hollow else edge.pen.colour)
            stroke = _paint("stroke", edge.pen.colour)
            heads.append(f'<polygon points="{_points(corners)}" {fill} {stroke}/>')
    yield f'<path d="M{_points(curve[:1])}Q{_points(curve[1:])}" fill="none" {_stroke(edge.pen)}/>'
    yield from heads
    if edge.label and route.label:
        yield from _label(edge.label, _box(route.label, edge.label))


def _node(node: NodeLook, centre: Point) -> Iterator[str]:
    rings, stroke = node.shape.outlines, _stroke(node.pen)
    inner = box = _box(centre, node)
    for ring in range(max(1, rings)):
        inset = ring * OUTLINE_GAP
        inner = Box(
            box.left + inset, box.top + inset, box.width - 2 * inset, box.height - 2 * inset
        )
        fill = _paint("fill", node.fill if ring >= rings - 1 else "none")
        yield _outline(node, inner, f"{fill} {stroke}" if rings else fill)
    cells = [cell for _, cell in placed(node.label.cell, node.label.font, inner)]
    walls = [f"M{c.left:.2f},{c.top:.2f}v{c.height:.2f}" for c in cells if c.left > inner.left]
    walls += [f"M{c.left:.2f},{c.top:.2f}h{c.width:.2f}" for c in cells if c.top > inner.top]
    if node.kind == "cylinder":
        walls.append(f"M{_points([(inner.left, inner.top + 5)])}{_lid(inner, 1, 0)}")
    if walls:
        yield f'<path d="{"".join(walls)}" fill="none" {stroke}/>'
    if node.shape.corners != BOX.corners or node.kind == "cylinder":
        inner = _box((centre[0], centre[1] + node.shape.drop * node.height), node.label)
    yield from _label(node.label, inner)


def _outline(node: NodeLook, box: Box, paint: str) -> str:
    rx, ry = box.width / 2, box.height / 2
    x, y = box.left + rx, box.top + ry
    if not node.shape.corners:
        sizes = f'cx="{_number(x)}" cy="{_number(y)}" rx="{_number(rx)}" ry="{_number(ry)}"'
        return f"<ellipse {sizes} {paint}/>"
    if node.kind == "cylinder":
        side = _number(box.height - 10)
        path = f"M{_points([(box.left, box.top + 5)])}{_lid(box, 1, 1)}v{side}{_lid(box, -1, 1)}z"
        return f'<path d="{path}" {paint}/>'
    if node.shape.corners == BOX.corners:
        is_round = "rounded" in node.pen.styles or node.kind in ("mrecord", "roundrectangle")
        return f'<rect {_sides(box)} rx="{7 if is_round else 0}" {paint}/>'
    corners = [(x + rx * across, y + ry * down) for across, down in node.shape.corners]
    return f'<polygon points="{_points(corners)}" {paint}/>'


def _lid(box: Box, direction: int, sweep: int) -> str:
    return f"a{_number(box.width / 2)},5 0 0 {sweep} {_number(direction * box.width)},0"


def _label(label: Label, whole: Box) -> Iterator[str]:
    font, step = label.font, LINE_HEIGHT * label.font.size
    for cell, box in placed(label.cell, font, whole):
        places = {
            "start": box.left + PADDING[0],
            "middle": box.left + box.width / 2,
            "end": box.left + box.width - PADDING[0],
        }
        first = box.top + (box.height - step * (len(cell.lines) - 1)) / 2 + 0.35 * font.size
        for number, line in enumerate(cell.lines):
            if line.text.strip():
                place = f'x="{_number(places[line.anchor])}" y="{_number(first + number * step)}"'
                spaces = ' xml:space="preserve"' if re.search("^ |  ", line.text) else ""
                look = f'text-anchor="{line.anchor}" {_font(font)}{spaces}'
                yield f"<text {place} {look}>{_escaped(line.text)}</text>"


def _font(font: Font) -> str:
    look = f'font-size="{_number(font.size)}" {_paint("fill", font.colour)}'
    family = re.sub(r"(?i)[- ]?(bold|italic|oblique|roman$)|[^\w -]", "", font.family).strip()
    if family:
        others = "monospace" if font.is_monospaced else _FAMILIES
        look += f" font-family=\"'{family}', {others}\""
    if re.search("(?i)italic|oblique", font.family):
        look += ' font-style="italic"'
    return look + (' font-weight="bold"' if font.is_bold else "")


def _stroke(pen: Pen) -> str:
    stroke = _paint("stroke", pen.colour)
    if pen.width != 1:
        stroke += f' stroke-width="{_number(pen.width)}"'
    if dashes := "6 3" if "dashed" in pen.styles else "1.5 3" if "dotted" in pen.styles else "":
        stroke += f' stroke-dasharray="{dashes}"'
    return stroke


def _paint(what: str, colour: str) -> str:
    opacity = f' {what}-opacity="{_number(int(colour[7:], 16) / 255)}"' if colour[7:] else ""
    return f'{what}="{colour[:7]}"{opacity}'


def _box(centre: Point, thing: NodeLook | Label) -> Box:
    return Box(centre[0] - thing.width / 2, centre[1] - thing.height / 2, thing.width, thing.height)


def _sides(box: Box) -> str:
    names = ("x", "y", "width", "height")
    return " ".join(f'{name}="{_number(value)}"' for name, value in zip(names, box, strict=True))


def _points(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)


def _number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def _escaped(text: str) -> str:
    return html.escape(_NOT_XML.sub("\ufffd", text), quote=False)
