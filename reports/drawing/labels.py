"""Labels in SVG: their text, and the fills and borders of HTML tables."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from preheat.instances.drawing.attributes import INK, Label, Pen
from preheat.instances.drawing.cells import Box, Cell, Look, placed, placed_lines
from preheat.instances.drawing.links import Link
from preheat.instances.drawing.shapes import Point
from preheat.instances.drawing.text import Font, Line
from preheat.reports.drawing import markup

_DECORATIONS = {"u": "underline", "s": "line-through", "o": "overline"}
# What fonts like Helvetica lack, apart from the scripts of East Asia.
_BEYOND_HELVETICA = re.compile("[\u0530-\u1dff\u2150-\u2e7f\ufb13-\ufdff\U0001d400-\U0001faff]")
_FALLBACK_SCALE = 0.88  # the fallback is broader than Helvetica, for which labels are measured


class Typeface(NamedTuple):
    """The fonts that stand in for those which a label names."""

    families: str = "Helvetica, Arial, 'Liberation Sans', sans-serif"
    monospaced: str = "monospace"
    fallback: str = ""  # for symbols and further scripts, unless the viewer is left to choose


def centred(centre: Point, width: float, height: float) -> Box:
    return Box(centre[0] - width / 2, centre[1] - height / 2, width, height)


def label_at(label: Label | None, centre: Point | None, face: Typeface) -> Iterator[str]:
    if label and centre:
        yield from label_in(label, centred(centre, label.width, label.height), face)


def label_in(label: Label, whole: Box, face: Typeface, ink: str = INK) -> Iterator[str]:
    """`ink` is for the borders that have no colour of their own."""
    rules = []
    for cell, box in placed(label.cell, label.font, whole):
        parts = [*_frame(cell.look, box, ink)] if cell.look else []
        for line, x, y in placed_lines(cell, label.font, box):
            if line.text.strip():
                parts.append(_text(line, label.font, x, y, face))
        if cell.look and cell.look.link != Link():
            parts = [markup.group("cell", "", cell.look.link, parts)]
        yield from parts
        rules += _rules(cell, box, ink)
    yield from rules


def _frame(look: Look, box: Box, ink: str) -> Iterator[str]:
    if {"invis", "invisible"} & look.styles:
        return
    box, is_round = box.inset(look.border / 2), "rounded" in look.styles
    pen = markup.stroke(Pen(look.colour or ink, look.border, look.styles))
    fill = markup.paint("fill", look.fill or "none")
    if look.border and set(look.sides) >= set("ltrb"):
        yield markup.rectangle(box, is_round, f"{fill} {pen}")
        return
    if look.fill:
        yield markup.rectangle(box, is_round, fill)
    if look.border and (path := _sides(box, look.sides)):
        yield f'<path d="{path}" fill="none" {pen}/>'


def _rules(cell: Cell, box: Box, ink: str) -> list[str]:
    if not (cell.look and cell.rules):
        return []
    pen = markup.paint("stroke", cell.look.colour or ink)
    return [f'<path d="{_sides(box.inset(-1), cell.rules)}" fill="none" {pen}/>']


def _sides(box: Box, initials: str) -> str:
    left, top, right, bottom = *box[:2], box.left + box.width, box.top + box.height
    corners = (left, bottom), (left, top), (right, top), (right, bottom), (left, bottom)
    drawn = (corners[at : at + 2] for at, side in enumerate("ltrb") if side in initials)
    return "".join(f"M{markup.points(ends)}" for ends in drawn)


def _text(line: Line, font: Font, x: float, y: float, face: Typeface) -> str:
    runs, content = line.runs, markup.escaped(line.text)
    if len(runs) == 1:
        font = runs[0][1]
    elif runs:
        content = "".join(
            f"<tspan {_font(own, face, text)}>{markup.escaped(text)}</tspan>" for text, own in runs
        )
    place = f'x="{markup.number(x)}" y="{markup.number(y)}"'
    spaces = ' xml:space="preserve"' if re.search("^ |  ", line.text) or len(runs) > 1 else ""
    look = _font(font, face, line.text if len(runs) <= 1 else "")
    return f'<text {place} text-anchor="{line.anchor}" {look}{spaces}>{content}</text>'


def _font(font: Font, face: Typeface, text: str) -> str:
    shift = "sub" if "sub" in font.marks else "super" if "sup" in font.marks else ""
    falls_back = face.fallback and not font.is_monospaced and _BEYOND_HELVETICA.search(text)
    size = font.size * (0.75 if shift else 1) * (_FALLBACK_SCALE if falls_back else 1)
    look = f'font-size="{markup.number(size)}" {markup.paint("fill", font.colour)}'
    family = re.sub(r"(?i)[- ]?(bold|italic|oblique|roman$)|[^\w -]", "", font.family).strip()
    if falls_back:
        own = "" if re.fullmatch("(?i)|helvetica|arial", family) else f"'{family}', "
        look += f' font-family="{own}{face.fallback}"'
    elif family:
        others = face.monospaced if font.is_monospaced else face.families
        look += f" font-family=\"'{family}', {others}\""
    if "i" in font.marks or re.search("(?i)italic|oblique", font.family):
        look += ' font-style="italic"'
    if lines := [name for mark, name in _DECORATIONS.items() if mark in font.marks]:
        look += f' text-decoration="{" ".join(lines)}"'
    look += f' baseline-shift="{shift}"' if shift else ""
    return look + (' font-weight="bold"' if font.is_bold else "")
