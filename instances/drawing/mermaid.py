"""Mermaid's flowcharts. Its other diagrams are refused by name."""

import re
from collections import defaultdict
from dataclasses import replace

from preheat.instances.drawing.graph import Cluster, Graph
from preheat.instances.drawing.mermaid_labels import mermaid_label
from preheat.instances.drawing.mermaid_shapes import BRACKETS, shape_of
from preheat.instances.drawing.mermaid_styles import Settings, Style, css, pairs, styled
from preheat.instances.files.dot import MAX_NESTING, Attributes
from preheat.instances.files.source import Source

_DIRECTIVE = r"%%\{((?s:.*?))\}\s*%%"
_OPENING = re.compile(
    r"""\s*(?:```+\ ?mermaid\s+)?(?:---[ \t]*\n(?P<front>(?s:.*?))\n[ \t]*---\s+)?
    (?:%%\{(?s:.*?)\}\s*%%\s*|%%.*\s+)*+
    (?:(?:flowchart(?:-elk)?|graph(?=[ \t]+(?:TB|TD|BT|LR|RL)\b|\s*\n\s*\w+\ ?(?:-->|\[|\()))
       (?:[ \t]+(?P<direction>TB|TD|BT|LR|RL))?(?!\s*\{)(?=[ \t]*(?:;|\n|%%|$))
      |(?P<other>[a-z]+Diagram(?:-v2)?|gantt|pie|journey|gitGraph|mindmap|timeline)(?=\s|$))""",
    re.VERBOSE,
)
_NAME = r"\w++(?:[.-]\w++)*+"
_LINK = r"""(?x)(?:(?P<name>\w+)@)?(?P<start>[<xo]?)
    (?:(?P<line>-{2,}(?=[>xo])|-{3,}|={2,}(?=[>xo])|={3,}|-\.+-|~{3,})
      |(?:--|==|-\.)(?P<text>[ \t]*"[^"]*"[ \t]*|[^\n]+?)
       (?P<rest>-{2,}(?=[>xo])|-{3,}|={2,}(?=[>xo])|={3,}|\.+-))
    (?P<end>[>xo]?)(?:[ \t]*\|(?P<piped>[ \t]*"[^"]*"[ \t]*|[^|\n]*)\|)?"""
_HEADS = {"<": "normal", ">": "normal", "o": "dot", "x": "tee", "": "none"}
_CLICK = rf"""(?x)click[ \t]+(?P<name>{_NAME})[ \t]+(?:href[ \t]+)?"(?P<href>[^"]*)"
    (?:[ \t]+"(?P<tooltip>[^"]*)")?(?:[ \t]+(?P<target>_\w+))?[^;\n]*"""


def is_mermaid(text: str) -> bool:
    return bool(_OPENING.match(_with_plain_spaces(text)))


def read_mermaid(source: Source) -> Graph:
    return _Reader(replace(source, text=_with_plain_spaces(source.text))).read()


def _with_plain_spaces(text: str) -> str:
    """Text copied off a web page often has no-break spaces."""
    return text.replace("\xa0", " ")


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._graph, self._at = source, Graph(), 0
        self._open: list[int] = []  # the clusters that have not ended
        self._homes: dict[str, int] = {}
        self._edge_numbers: dict[str, int] = {}  # of the edges that have names
        self._classes: dict[str, Style] = defaultdict(dict)
        self._members: dict[str, list[str]] = defaultdict(list)  # the classes of each name
        self._styles: dict[str, Style] = defaultdict(dict)
        self._link_styles: dict[int, Style] = defaultdict(dict)  # by edge; -1 is the default
        self._clicks: dict[str, Attributes] = {}

    def read(self) -> Graph:
        opening, graph = _OPENING.match(self._source.text), self._graph
        assert opening
        self._at = opening.end()
        if opening["other"]:
            raise self._error(f"this is a Mermaid {opening['other']}; only flowcharts are read")
        graph.attributes["rankdir"] = (opening["direction"] or "TB").replace("TD", "TB")
        front = opening["front"] or ""
        title = re.search(r"(?m)^[ \t]*title:(.*)", front)
        front = front.replace(title[0], "") if title else front
        directives = re.findall(_DIRECTIVE, self._source.text)
        self._settings = Settings("\n".join([front, *directives]), self._ignore)
        # As in Mermaid, edges may end at subgraphs, and never turn to keep one short.
        graph.attributes |= self._settings.attributes | {"compound": "true", "newrank": "true"}
        if title:
            words = re.sub(r"^'(.*)'$", r"\1", title[1].strip())
            graph.attributes |= {"label": self._label(words), "labelloc": "t"}
        while self._take(rf"(?:[\s;]|{_DIRECTIVE}|%%.*)*") and not self._take(r"(?:```+\s*)?\Z"):
            self._statement()
            if not self._take(r"(?=[;\n]|%%|\Z)"):
                raise self._unexpected()
        if self._open:
            raise self._error("a Mermaid subgraph has no `end`")
        self._fill_clusters()
        self._apply_styles()
        return graph

    def _statement(self) -> None:
        graph = self._graph
        title = rf'({_NAME})[ \t]*\[("[^"]*"|.*)\]|("[^"]*"|[^;\n]*)'
        if found := self._take(rf"subgraph\b[ \t]*(?:{title})"):
            if len(self._open) >= MAX_NESTING:
                raise self._error(f"nested deeper than {MAX_NESTING}")
            label = self._label(found[2] or found[3] or "")
            parent = self._open[-1] if self._open else -1
            self._open.append(len(graph.clusters))
            name = found[1] or (found[3] or "").strip('"` \t') or f"subgraph {len(graph.clusters)}"
            if any(cluster.name == name for cluster in graph.clusters):
                name += f" {len(graph.clusters)}"
            graph.clusters.append(Cluster(name, parent, [], {"label": label}, {}))
        elif self._take(r"end\b(?![.-]\w)"):
            if not self._open:
                raise self._error("this `end` closes no Mermaid subgraph")
            self._open.pop()
        elif not self._styling():
            self._chain()

    def _styling(self) -> bool:
        """Read a statement about looks or links, if one comes next."""
        if found := self._take(r"(classDef|style)[ \t]+([\w.-]+(?:, ?[\w.-]+)*)[ \t]+(\w[^;\n]*)"):
            for name in re.split(", ?", found[2]):
                styles = self._styles if found[1] == "style" else self._classes
                styles[name] |= css(found[3])
        elif found := self._take(r"class[ \t]+([^;\n]+)[ \t]+([\w-]+)"):
            for name in found[1].split(","):
                self._members[name.strip()].append(found[2])
        elif found := self._take(r"linkStyle[ \t]+(default|[0-9]{1,9}(?:, ?[0-9]{1,9})*)([^;\n]*)"):
            style = css(found[2])
            style.pop("fill", None)  # only there to keep browsers from filling the curve
            if "interpolate" in found[2]:
                self._ignore("interpolate")
            for number in found[1].split(","):
                if number != "default" and int(number) >= len(self._graph.edges):
                    raise self._error(f"linkStyle counts from 0, and there is no link {number}")
                self._link_styles[-1 if number == "default" else int(number)] |= style
        elif found := self._take(_CLICK):
            self._clicks[found["name"]] = {
                name: found[name] for name in ("href", "tooltip", "target") if found[name]
            }
        elif found := self._take(r"accTitle[ \t]*:(.*)"):
            self._graph.attributes["tooltip"] = found[1].strip()
        elif found := self._take(
            r"(accDescr)\s*(?::.*|\{[^}]*\})|(click|direction)[ \t]+\w[^;\n]*"
        ):
            self._ignore(found[1] or found[2])
        return bool(found)

    def _chain(self) -> None:
        if (named := self._peek(rf"({_NAME})@\{{")) and named[1] in self._edge_numbers:
            self._take(_NAME)
            self._data({})
            return
        tails = self._nodes()
        while link := self._take(_LINK):
            line, heads = link["line"] or link["rest"], self._nodes()
            styles = {"=": "bold", ".": "dotted", "~": "invis"}
            look = {
                "label": self._label(link["piped"] or link["text"] or ""),
                "style": next((style for mark, style in styles.items() if mark in line), ""),
                "dir": "both",
                "arrowtail": _HEADS[link["start"]],
                "arrowhead": _HEADS[link["end"]],
                "minlen": str(line.count(".") or max(1, len(line) - 2 + bool(link["end"]))),
            }
            if link["name"]:
                self._edge_numbers[link["name"]] = len(self._graph.edges)
            for tail in tails:
                for head in heads:
                    self._graph.add_edge(tail, head, dict(look))
                self._graph.check_size()
            tails = heads

    def _nodes(self) -> list[str]:
        names = [self._node()]
        while self._take("&"):
            names.append(self._node())
        return names

    def _node(self) -> str:
        if not (found := self._take(rf"\s*({_NAME})")):
            raise self._unexpected()
        name = found[1]
        look = self._graph.nodes.setdefault(name, {"shape": "box"})
        if self._open:
            home = self._homes.get(name, -1)  # the subgraph that ends first has the node
            self._homes[name] = self._open[-1] if home < 0 or home in self._open else home
        for opening, closing, shape in BRACKETS:
            text = rf'(\s*"[^"]*"\s*|[^\n{re.escape(closing[-1])}]*?)'
            if found := self._take(re.escape(opening) + text + re.escape(closing)):
                look |= {"label": self._label(found[1]), **(shape_of(shape) or {})}
                break
        self._data(look)
        while found := self._take(rf":::({_NAME})"):
            self._members[name].append(found[1])
        self._data(look)
        return name

    def _data(self, look: Attributes) -> None:
        """Read `@{ shape: …, label: … }`, if it comes next."""
        if not (found := self._take(r'@\{((?:"(?:[^"\\]|\\.)*+"|[^"}])*+)\}')):
            return
        given = pairs(found[1])
        if "label" in given:
            look["label"] = self._label(given.pop("label"))
        if shape := shape_of(given.get("shape", "")):
            look |= shape
            del given["shape"]
        for name, value in given.items():
            self._ignore(f"shape={value}" if name == "shape" else name)

    def _fill_clusters(self) -> None:
        """Fill the clusters, and lead the edges that name one to a node within it."""
        graph = self._graph
        names = {cluster.name for cluster in graph.clusters}
        for node, home in self._homes.items():
            while home >= 0 and node not in names:
                graph.clusters[home].nodes.append(node)
                home = graph.clusters[home].parent
        for cluster in graph.clusters:
            if not cluster.nodes:  # Mermaid shows an empty subgraph as a node
                graph.nodes[cluster.name] = {"shape": "box", **cluster.attributes}
        kept = [at for at, cluster in enumerate(graph.clusters) if cluster.nodes]
        number = {old: new for new, old in enumerate([-1, *kept], -1)}
        graph.clusters = [
            graph.clusters[at]._replace(parent=number[graph.clusters[at].parent]) for at in kept
        ]
        clusters = {cluster.name: cluster for cluster in graph.clusters}
        graph.nodes = {name: look for name, look in graph.nodes.items() if name not in clusters}
        for at, (tail, head, look) in enumerate(graph.edges):
            if tail in clusters:
                look["ltail"], tail = tail, clusters[tail].nodes[-1]
            if head in clusters:
                look["lhead"], head = head, clusters[head].nodes[0]
            graph.edges[at] = graph.edges[at]._replace(tail=tail, head=head)

    def _apply_styles(self) -> None:
        """From the weakest to the strongest: the settings, the defaults, classes, own styles."""
        graph, usual = self._graph, self._settings.styles

        def apply(name: str, look: Attributes, below: Style, above: Style) -> None:
            for kind in self._members.get(name, ()):
                below = below | self._classes[kind]
            styled(look, below | above, self._ignore)

        for name, look in graph.nodes.items():
            apply(name, look, usual["node"] | self._classes["default"], self._styles[name])
            look |= self._clicks.get(name, {})
        for name, _, _, look, _ in graph.clusters:
            apply(name, look, usual["cluster"], self._styles[name])
            if "fillcolor" in look:
                look["bgcolor"] = look["fillcolor"]
            look |= self._clicks.get(name, {})
        names = {number: name for name, number in self._edge_numbers.items()}
        for at, edge in enumerate(graph.edges):
            below = usual["edge"] | self._link_styles[-1]
            apply(names.get(at, ""), edge.attributes, below, self._link_styles[at])

    def _label(self, written: str) -> str:
        return mermaid_label(written, self._ignore, self._settings.text_width)

    def _ignore(self, what: str) -> None:
        self._graph.ignored.append(what[:60])

    def _peek(self, pattern: str) -> re.Match[str] | None:
        blanks = re.compile("[ \t]*").match(self._source.text, self._at)
        return re.compile(pattern).match(self._source.text, blanks.end() if blanks else self._at)

    def _take(self, pattern: str) -> re.Match[str] | None:
        found = self._peek(pattern)
        self._at = found.end() if found else self._at
        return found

    def _unexpected(self) -> Exception:
        rest = self._source.text[self._at : self._at + 40].partition("\n")[0].strip()
        found = repr(rest) if rest else "the end of the line"
        return self._error(f"cannot read this Mermaid flowchart at {found}")

    def _error(self, cause: str) -> Exception:
        return self._source.error(cause, self._source.text.count("\n", 0, self._at) + 1)
