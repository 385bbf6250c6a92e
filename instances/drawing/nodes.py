"""The look and size of a node, and the ports at which edges may meet it."""

import math
import re
from typing import NamedTuple

from preheat.instances.drawing import cells
from preheat.instances.drawing.attributes import INK, Given, Label, Pen
from preheat.instances.drawing.cells import Box, Cell
from preheat.instances.drawing.colours import is_dark
from preheat.instances.drawing.links import Link
from preheat.instances.drawing.shapes import BOX, SHAPES, Point, Shape
from preheat.instances.drawing.text import Font
from preheat.instances.files.dot import Attributes

INCH, OUTLINE_GAP = 72, 4.0
_COMPASS = {"n": (0, -1), "s": (0, 1), "e": (1, 0), "w": (-1, 0)}
_COMPASS |= {"ne": (1, -1), "nw": (-1, -1), "se": (1, 1), "sw": (-1, 1)}
_ANY_SIDE = ("", "c", "_")
_NEAR_RIM = 9  # a cell this near to the outermost ones has none beside it


class NodeLook(NamedTuple):
    name: str
    label: Label
    kind: str  # the shape's name
    shape: Shape
    width: int  # even, so that the sides of a node lie on whole numbers
    height: int
    pen: Pen
    fill: str
    link: Link
    xlabel: Label | None
    size_without_margin: tuple[int, int]
    attributes: Attributes  # without those that were ignored
    zoom: float | None = None  # on its label, if its look is kept from release 0.1

    @property
    def words(self) -> str:
        return " ".join(self.label.cell.words())

    @property
    def is_blank(self) -> bool:
        return not self.words or "invis" in self.pen.styles

    def label_box(self, x: float, y: float) -> Box:
        """Where the label lies if the node is centred on a point."""
        if self.shape.corners == BOX.corners and self.kind != "cylinder":
            box = Box(x - self.width / 2, y - self.height / 2, self.width, self.height)
            return box.inset(max(0, self.shape.outlines - 1) * OUTLINE_GAP)
        width, height = self.label.width, self.label.height
        return Box(x - width / 2, y + self.shape.drop * self.height - height / 2, width, height)


class Port(NamedTuple):
    """For each direction in which an edge may leave, its point, from the node's centre."""

    exits: dict[tuple[int, int], Point]


class Ports:
    """Finds ports by name, and places the cells of each node only once."""

    def __init__(self) -> None:
        self._cells: dict[str, tuple[dict[str, Box], list[float]]] = {}

    def find(self, node: NodeLook, given: Given, attribute: str) -> Port | None:
        if not (written := given.text(attribute).strip()):
            return None
        named, rim = self._cells_of(node)
        name, compass = written.lower(), ""
        if name not in named and name.rpartition(":")[2] in (*_COMPASS, *_ANY_SIDE):
            name, _, compass = name.rpartition(":")
        if name and name not in named:
            given.ignore(f"the unknown port {node.name}:{written}", attribute)
            given.kept |= {attribute: compass} if compass else {}
        box = named.get(written) or named.get(written.rpartition(":")[0]) or named.get(name)
        if compass in _COMPASS:
            dx, dy = _COMPASS[compass]
            reach = node.shape.reach(dx, dy) / 2
            point = (reach * dx * node.width, reach * dy * node.height)
            point = _on_side(box, dx, dy) if box else point
            return Port({way: point for way in ((dx, 0), (0, dy)) if any(way)})
        if not box:
            return None
        sides = {way: _on_side(box, *way) for way in _COMPASS.values() if not all(way)}
        outer = {
            way: point
            for (way, point), limit in zip(sides.items(), rim, strict=True)
            if abs(point[way[0] == 0] - limit) <= _NEAR_RIM
        }
        return Port(outer or sides)

    def _cells_of(self, node: NodeLook) -> tuple[dict[str, Box], list[float]]:
        """The boxes by port, also in lower case, and how far north, south, east and west any is."""
        if node.name not in self._cells:
            found = list(cells.placed(node.label.cell, node.label.font, node.label_box(0, 0)))
            ports = [(cell.port, box) for cell, box in reversed(found) if cell.port]
            named = {name.lower(): box for name, box in ports} | dict(ports)
            boxes = [box for cell, box in found if not (cell.parts or cell.table)] or [found[0][1]]
            rim = [min(box.top for box in boxes), max(box.top + box.height for box in boxes)]
            rim += [max(box.left + box.width for box in boxes), min(box.left for box in boxes)]
            self._cells[node.name] = named, rim
        return self._cells[node.name]


def _on_side(box: Box, dx: int, dy: int) -> Point:
    return box.left + box.width * (1 + dx) / 2, box.top + box.height * (1 + dy) / 2


def node_look(name: str, given: Given, is_sideways: bool) -> NodeLook:
    kind = given.choice("shape", SHAPES, "ellipse")
    shape, pen, fill = SHAPES[kind], given.pen(), given.colour("fillcolor")
    if "filled" in pen.styles or kind == "point":
        fill = fill or (pen.colour if pen.colour != INK or kind == "point" else "#d3d3d3")
    elif given.graph.is_dot:
        fill = None
    fields = is_sideways if kind in ("record", "mrecord") else None
    own_colour = given.colour("fontcolor")
    font = given.font(Font(colour=own_colour or Font().colour))
    inside = font._replace(colour="#ffffff") if fill and is_dark(fill) and not own_colour else font
    label = given.label("label", inside, r"\N" if given.graph.is_dot else name, fields)
    if label is None or kind == "point":
        label = Label(Cell(), Font(), 0, 0)
    outlines = round(given.number("peripheries", shape.outlines, 0, 10))
    shape = shape._replace(outlines=outlines, regular=given.flag("regular", shape.regular))
    usual = (0.08, 0.08) if kind == "point" else (0.5, 0.5) if shape.regular else (0.75, 0.5)
    if label.cell.table and not outlines:  # the table is the node, so edges should reach it
        width, height = cells.size(label.cell.table, inside)
        label, usual = label._replace(width=width, height=height), (0.03, 0.03)
    least = _least_size(given, usual, shape)
    bare, wider = _size(least, shape, label), _with_margin(given, label)
    width, height = _size(least, shape, wider if outlines or not label.cell.table else label)
    # A size that is too small for the label is the one thing that `fixedsize` cannot have.
    if given.flag("fixedsize", False) and bare != _size(least, shape, Label(Cell(), font, 0, 0)):
        given.ignore("fixedsize", "fixedsize")
    link, xlabel = given.link(), given.label("xlabel", font)
    given.finish()
    return NodeLook(
        *(name, label, kind, shape, width, height, pen, fill or "none", link, xlabel, bare),
        attributes=given.kept,
    )


def _with_margin(given: Given, label: Label) -> Label:
    """A margin may add to the usual padding, but takes none away, except round a table."""
    written = given.text("margin") if given.graph.is_dot else ""
    inches = [min(float(at), 10) for at in re.findall(r"[0-9]+\.?[0-9]*|\.[0-9]+", written)] or [0]
    if written and label.cell.table:
        width, height = cells.size(label.cell.table, label.font)
        return label._replace(
            width=width + 2 * INCH * inches[0], height=height + 2 * INCH * inches[-1]
        )
    across, down = (
        2 * max(0, own * INCH - usual)
        for own, usual in zip((inches[0], inches[-1]), cells.PADDING, strict=True)
    )
    return (
        label._replace(width=label.width + across, height=label.height + down)
        if label.width
        else label
    )


def _least_size(given: Given, usual: Point, shape: Shape) -> Point:
    """Outside DOT, `width` and `height` are data, not inches."""
    least = [0.0, 0.0]
    if given.graph.is_dot:
        least = [given.number(name, 0, 0.03, 100) for name in ("width", "height")]
    if shape.regular and any(least):
        least = [max(least)] * 2
    width, height = ((own or other) * INCH for own, other in zip(least, usual, strict=True))
    return width, height


def _size(least: Point, shape: Shape, label: Label) -> tuple[int, int]:
    """Never less than the label needs."""
    width, height = least
    needed = label.width * shape.stretch[0], label.height * shape.stretch[1]
    if not shape.corners and label.width:
        # The corners of the text itself, without its padding, must lie within the ellipse.
        text = label.width - cells.PADDING[0], label.height - 2 * cells.PADDING[1]
        height = max(height, needed[1])
        fitting = text[0] / math.sqrt(1 - (text[1] / height) ** 2)
        needed = (math.hypot(*text) + 4, 0) if shape.regular else (fitting + 6, height)
    width, height = max(width, needed[0]), max(height, needed[1])
    if shape.regular:
        width = height = max(width, height)
    rings = OUTLINE_GAP * max(0, shape.outlines - 1)
    return 2 * math.ceil(width / 2 + rings), 2 * math.ceil(height / 2 + rings)
