"""A label as nested cells of text: one cell, the fields of a record, or an HTML table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import NamedTuple

from preheat.instances.drawing.text import Font, Line, escaped_lines, extent

_DEEPEST = 30
PADDING = (7.0, 4.0)


@dataclass
class Cell:
    lines: list[Line] = field(default_factory=list)
    parts: list["Cell"] = field(default_factory=list)
    stacked: bool = False  # whether the parts run down rather than across


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


def size(cell: Cell, font: Font) -> tuple[float, float]:
    if not cell.parts:
        width, height = extent(cell.lines or [Line("")], font)
        return width + 2 * PADDING[0], height + 2 * PADDING[1]
    widths, heights = zip(*(size(part, font) for part in cell.parts), strict=True)
    return (max(widths), sum(heights)) if cell.stacked else (sum(widths), max(heights))


def placed(cell: Cell, font: Font, box: Box) -> Iterator[tuple[Cell, Box]]:
    """The cells that hold text; parts share equally the room that is left over."""
    if not cell.parts:
        yield cell, box
        return
    needs = [size(part, font)[cell.stacked] for part in cell.parts]
    spare = ((box.height if cell.stacked else box.width) - sum(needs)) / len(needs)
    at = box.top if cell.stacked else box.left
    for part, need in zip(cell.parts, needs, strict=True):
        if cell.stacked:
            yield from placed(part, font, box._replace(top=at, height=need + spare))
        else:
            yield from placed(part, font, box._replace(left=at, width=need + spare))
        at += need + spare


def record(label: str, stacked: bool) -> Cell | None:
    """Fields between bars, turned by each pair of braces; None if those do not match."""
    rows, text = [Cell(parts=[Cell()], stacked=stacked)], ""
    for token in [*re.findall(r"\\.|<[^<>|{}]*>|.", label, re.DOTALL), "}"]:
        if not rows or len(rows) > _DEEPEST:
            return None
        current = rows[-1].parts[-1]
        if token == "{":
            current.parts, current.stacked = [Cell()], not rows[-1].stacked
            rows.append(current)
        elif token in ("|", "}"):
            current.lines, text = escaped_lines(text.strip()), ""
            if token == "|":
                rows[-1].parts.append(Cell())
            else:
                closed = rows.pop()
        elif token[0] != "<" or len(token) == 1:
            text += token.replace("\n", " ")
    return None if rows else closed


def html_cells(label: str) -> tuple[Cell, bool]:
    """The text and the tables of an HTML label, and whether it had formatting besides."""
    reader = _HtmlReader()
    try:
        reader.feed(label)
        reader.close()
    except AssertionError:  # how HTMLParser refuses a malformed declaration
        return Cell([Line(label)]), True
    return reader.root, reader.is_formatted


class _HtmlReader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.root, self.is_formatted = Cell(), False
        self._open = [self.root]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        current = self._open[-1]
        self.is_formatted |= bool(attrs) or tag not in ("table", "tr", "td", "br")
        if tag == "br":
            current.lines.append(Line(""))
        elif tag in ("table", "tr", "td") and len(self._open) < _DEEPEST:
            current.parts.append(Cell(stacked=tag == "table"))
            self._open.append(current.parts[-1])

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td") and len(self._open) > 1:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        lines = self._open[-1].lines
        before = lines.pop().text if lines else ""
        lines.append(Line(re.sub(r"[ \t\n]+", " ", before + data).lstrip(" ")))
