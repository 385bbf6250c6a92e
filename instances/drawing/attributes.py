"""Reading the attributes of one node, edge or cluster, and noting those that have no effect."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from preheat.instances.drawing import cells
from preheat.instances.drawing.arrowheads import Head, arrowhead
from preheat.instances.drawing.cells import Cell
from preheat.instances.drawing.colours import colour
from preheat.instances.drawing.graph import Graph, Quoted
from preheat.instances.drawing.html_labels import html_cell
from preheat.instances.drawing.links import Link, as_checked, safe_url, without_references
from preheat.instances.drawing.records import record
from preheat.instances.drawing.text import Font, escaped_lines, plain_lines
from preheat.instances.files.dot import Attributes, Html

INK = "#30363d"
_STYLES = ("solid", "filled", "rounded", "dashed", "dotted", "bold", "invis", "invisible")
# These steer other layout programs or dot's own search, or are what a layout program wrote.
_WITHOUT_EFFECT = (
    *("charset", "comment", "center", "key", "rank", "cluster", "newrank", "remincross"),
    *("mclimit", "nslimit", "nslimit1", "searchsize", "overlap", "sep", "esep", "len", "k"),
    *("start", "mode", "model", "epsilon", "maxiter", "pack", "packmode", "forcelabels"),
    *("outputorder", "truecolor", "fontnames", "labelfloat", "colorscheme", "fontpath"),
    *("pos", "bb", "lp", "xlp", "head_lp", "tail_lp", "lwidth", "lheight", "rects"),
)
# Links, and files that a viewer would open. In any format they are only passed on once checked.
_REFERENCE = re.compile(r"(?i)(edge|label|head|tail)?(url|href)|image(path)?|shapefile|stylesheet")
_AS_DRAWN = {
    "splines": ("true", "spline", "splines", "yes"),
    "layout": ("dot",),
    "ratio": ("auto",),
    "margin": ("0",),
    **dict.fromkeys(("concentrate", "decorate"), ("false", "no", "0")),
}


class Label(NamedTuple):
    cell: Cell
    font: Font
    width: float
    height: float
    is_html: bool = False


class Pen(NamedTuple):
    colour: str
    width: float
    styles: frozenset[str]


class Stripe(NamedTuple):
    colour: str
    share: float | None  # of the edge's length; None where the colours run side by side


class Given:
    r"""Attributes that are crossed off as they are used; a value without meaning is noted.

    `names` stand for escapes such as \N in labels and links. `kept` has the attributes without
    whatever was ignored.
    """

    def __init__(
        self,
        graph: Graph,
        attributes: Attributes,
        ignored: dict[str, None],
        names: Mapping[str, str] | None = None,
    ) -> None:
        self.graph, self._left, self._ignored = graph, dict(attributes), ignored
        self._names = {r"\G": graph.name, **(names or {})}
        self._scheme = attributes.get("colorscheme", "")
        self.kept = {
            name: Html(without_references(at, self._expanded)) if isinstance(at, Html) else at
            for name, at in attributes.items()
            if not _REFERENCE.fullmatch(name)
        }

    def ignore(self, what: str, attribute: str = "") -> None:
        self._ignored[what[:60]] = None
        self.kept.pop(attribute, None)

    def finish(self, excused: Collection[str] = ()) -> None:
        for name, value in self._left.items():
            is_idle = name in _WITHOUT_EFFECT or value.lower() in _AS_DRAWN.get(name, ())
            if self.graph.is_dot and value and not is_idle and name not in excused:
                self.ignore(name, name)

    def text(self, name: str, default: str = "") -> str:
        return self._left.pop(name, default)

    def choice(self, name: str, known: Collection[str], default: str) -> str:
        written = self.text(name).strip()
        if written and written.lower() not in known:
            self.ignore(f"{name}={written}", name)
        return written.lower() if written.lower() in known else default

    def flag(self, name: str, default: bool) -> bool:
        written = self.text(name).strip().lower()
        return written not in ("false", "no", "0", "none") if written else default

    def number(self, name: str, default: float, least: float, most: float) -> float:
        written = self.text(name).strip()
        if found := re.match(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", written):
            return min(max(float(found[0]), least), most)
        if written:
            self.ignore(f"{name}={written}", name)
        return default

    def colour(self, name: str) -> str | None:
        written = self.text(name)
        if ":" in written:
            self.ignore("all but the first colour of a list")
            self.kept[name] = re.split("[:;]", written)[0]
        found = colour(re.split("[:;]", written)[0], self._scheme) if written else None
        if written and not found:
            self.ignore(f"the colour {written!r}", name)
        return found

    def stripes(self) -> tuple[Stripe, ...]:
        """The colours of an edge that has several. Call it before `pen`, which gets the first.

        In `red:blue` they run side by side. In `red;0.3:blue` they follow each other, and those
        without a share divide the rest.
        """
        written = self._left.get("color", "")
        parts = [part.partition(";") for part in written.split(":") if part.strip()]
        colours = [found for name, _, _ in parts if (found := colour(name, self._scheme))]
        if len(parts) < 2:
            return ()
        if len(colours) < len(parts):
            self.ignore(f"the colour {self.text('color')!r}", "color")
            return ()
        self._left["color"] = colours[0]
        if ";" not in written:
            return tuple(Stripe(own, None) for own in colours)
        shares: list[float] = []
        for _, _, share in parts:
            given = float(share) if re.fullmatch(r"\s*[0-9]*\.?[0-9]+\s*", share) else 0
            shares.append(max(0, min(given, 1 - sum(shares))))
        takers = [at for at, share in enumerate(shares) if not share] or [len(shares) - 1]
        rest = (1 - sum(shares)) / len(takers)
        shares = [share + rest * (at in takers) for at, share in enumerate(shares)]
        return tuple(Stripe(*pair) for pair in zip(colours, shares, strict=True) if pair[1] > 1e-6)

    def pen(self) -> Pen:
        style = self.text("style").lower()
        if old := re.search(r"setlinewidth\((.*?)\)", style):
            self._left.setdefault("penwidth", old[1])
            style = style.replace(old[0], "")
        styles = set(re.findall(r"[^\s,]+", style))
        for style in sorted(styles.difference(_STYLES)):
            self.ignore(f"style={style}")
            known = [*sorted(styles.intersection(_STYLES)), *([old[0]] if old else [])]
            self.kept["style"] = ",".join(known)
        styles = {style.replace("invisible", "invis") for style in styles}
        width = self.number("penwidth", 2 if "bold" in styles else 1, 0, 50)
        return Pen(self.colour("color") or INK, width, frozenset(styles))

    def arrowhead(self, name: str) -> tuple[Head, ...]:
        written = self.text(name).strip() or "normal"
        if (heads := arrowhead(written)) is None:
            self.ignore(f"{name}={written}", name)
        return (Head("normal"),) if heads is None else heads

    def link(self) -> Link:
        def first(*names: str) -> str:
            return self._expanded(next(filter(None, [self.text(name) for name in names]), ""))

        urls = []
        for name in ("href", "url", "edgehref", "edgeurl", "labelhref", "labelurl"):
            written = first(name)
            if (url := safe_url(written)) is None:
                self.ignore(f"the link {written!r}")
            elif url:
                urls.append(url)
                self.kept[name] = as_checked(written)
        tooltip = first("tooltip", "edgetooltip", "labeltooltip")
        if self.graph.is_dot:
            tooltip = "\n".join(line.text for line in escaped_lines(tooltip))
        # Outside DOT, `id` and `class` are more often data than names for a style sheet.
        names = (first("id"), first("class")) if self.graph.is_dot else ("", "")
        return Link(urls[0] if urls else "", first("target"), tooltip, *names)

    def font(self, usual: Font, prefix: str = "") -> Font:
        size = self.number(f"{prefix}fontsize", usual.size, 1, 500)
        family = self.text(f"{prefix}fontname", usual.family)
        return Font(size, family, self.colour(f"{prefix}fontcolor") or usual.colour)

    def label(
        self, name: str, font: Font, default: str = "", fields: bool | None = None
    ) -> Label | None:
        """`fields` says whether a record's are stacked, and is None for any other label."""
        given = self.text(name, default)
        if not given and not isinstance(given, Html):
            return None
        is_escaped = self.graph.is_dot or isinstance(given, Quoted)
        written = self._expanded(given) if is_escaped else given
        self._names.setdefault(r"\L", written)

        def html(text: str) -> Cell:
            return html_cell(text, font, self.ignore, self._scheme)

        is_html = isinstance(given, Html)
        cell = None if fields is None else record(written, fields, html if is_html else None)
        if cell is None and is_html:
            cell = html(written)
        cell = cell or Cell((escaped_lines if is_escaped else plain_lines)(written))
        return Label(cell, font, *cells.size(cell, font), is_html)

    def _expanded(self, text: str) -> str:
        if not self.graph.is_dot and not isinstance(text, Quoted):
            return text
        return re.sub(r"\\.", lambda escape: self._names.get(escape[0], escape[0]), text)
