"""The one parser of Graphviz's DOT language."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from preheat.instances.errors import InputError
from preheat.instances.files.source import Source

MAX_NESTING, MAX_EDGES = 100, 5_000_000
# Names may hold dots and dashes without quotes, as in Stallmann's files. As in Graphviz they may
# also hold a no-break space, but not end in one: that comes from text copied off a web page.
_TOKEN = re.compile(
    r"""(?P<skip>\s+|//.*|\#.*|/\*(?s:.*?)\*/)
    |(?P<mark>->|--|[{}\[\];,=:+])
    |"(?P<quoted>(?:[^"\\]++|\\(?s:.))*+)"
    |(?P<word>(?i:strict|(?:di|sub)?graph)(?=\s)
      |(?:(?!\s)[\w.\x80-\U0010ffff]|-(?![->])|[^\S\x00-\x7f](?=\w))++)
    |(?P<html><)""",
    re.VERBOSE,
)
_ANGLE = re.compile("[<>]")
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}


Attributes: TypeAlias = dict[str, str]


class Html(str):
    """A value that was written in angle brackets."""


class Node(NamedTuple):
    line: int  # the first that names it
    attributes: Attributes


class Edge(NamedTuple):
    tail: str
    head: str
    line: int
    attributes: Attributes


@dataclass
class Subgraph:
    attributes: Attributes = field(default_factory=dict)
    nodes: dict[str, None] = field(default_factory=dict)  # an ordered set, nested ones included
    name: str = ""
    node_defaults: Attributes = field(default_factory=dict)
    edge_defaults: Attributes = field(default_factory=dict)
    inherited: Attributes = field(default_factory=dict)  # what was set around it when it began
    children: list["Subgraph"] = field(default_factory=list)


@dataclass
class Dot:
    """Defaults are filled in. A port, such as `f1:n`, is the attribute `tailport` or `headport`."""

    directed: bool = True
    root: Subgraph = field(default_factory=Subgraph)
    subgraphs: list[Subgraph] = field(default_factory=list)
    nodes: dict[str, Node] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)


class _Token(NamedTuple):
    kind: str  # "name", "end", or the keyword or mark itself
    text: str
    line: int


def parse_dot(source: Source, first_of_several: bool = False) -> Dot:
    """A second graph in the file is an error, or with `first_of_several` only a warning."""
    return _Parser(source).graph(first_of_several)


def _tokens(source: Source) -> Iterator[_Token]:
    text, at, line = source.text, 0, 1
    while at < len(text):
        if not (match := _TOKEN.match(text, at)):
            unclosed = text.startswith(('"', "/*"), at)
            cause = "a quote or comment is not closed" if unclosed else f"unexpected {text[at]!r}"
            raise source.error(cause, line)
        end, word = match.end(), match[0]
        if match.lastgroup == "html":
            end = _end_of_html(source, at, line)
            yield _Token("name", Html(text[at + 1 : end - 1]), line)
        elif match.lastgroup == "quoted":
            yield _Token("name", match["quoted"].replace("\\\n", "").replace('\\"', '"'), line)
        elif match.lastgroup == "mark" or word.lower() in _KEYWORDS:
            yield _Token(word.lower(), word, line)
        elif match.lastgroup == "word":
            yield _Token("name", word, line)
        line += text.count("\n", at, end)
        at = end
    yield from itertools.repeat(_Token("end", "the end of the file", source.last_line))


def _end_of_html(source: Source, start: int, line: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(source.text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise source.error("a label in angle brackets is not closed", line)


class _Parser:
    def __init__(self, source: Source) -> None:
        self._source, self._tokens, self._dot = source, _tokens(source), Dot()
        self._next = next(self._tokens)
        self._named: dict[str, Subgraph] = {}
        self._named_within: dict[tuple[int, str], Subgraph] = {}

    def graph(self, first_of_several: bool) -> Dot:
        dot, strict = self._dot, self._take("strict")
        dot.directed = self._expect("digraph", "graph").kind == "digraph"
        if self._next.kind == "name":
            dot.root.name = self._name()
        self._block(dot.root, 0)
        self._take(";")
        if first_of_several and self._next.kind in ("strict", "graph", "digraph"):
            self._source.warn("another graph begins here; only the first is drawn", self._next.line)
        else:
            self._expect("end")
        if strict:
            first: dict[object, Edge] = {}
            for edge in dot.edges:
                ends = edge[:2] if dot.directed else frozenset(edge[:2])
                first.setdefault(ends, edge).attributes.update(edge.attributes)
            dot.edges = list(first.values())
        return dot

    def _block(self, scope: Subgraph, depth: int) -> None:
        if depth > MAX_NESTING:
            raise self._source.error(f"nested deeper than {MAX_NESTING}", self._next.line)
        self._expect("{")
        targets = {
            "graph": scope.attributes,
            "node": scope.node_defaults,
            "edge": scope.edge_defaults,
        }
        while not self._take("}"):
            if self._next.kind == "end":
                raise self._unexpected("}")
            if keyword := self._take(*targets):
                if self._next.kind != "[":
                    raise self._unexpected("[")
                targets[keyword.kind].update(self._attributes())
            else:
                self._chain(scope, depth)
            self._take(";", ",")

    def _chain(self, scope: Subgraph, depth: int) -> None:
        """A statement of nodes, or of edges between them."""
        is_subgraph = self._next.kind in ("subgraph", "{")
        tails = self._ends(scope, depth)
        edges: list[Edge] = []
        while tails is not None and (arrow := self._take("->", "--")):
            if (arrow.kind == "->") != self._dot.directed:
                kind, wanted = ("digraph", "->") if self._dot.directed else ("graph", "--")
                raise self._source.error(f"the edges of a {kind} are written {wanted}", arrow.line)
            if (heads := self._ends(scope, depth)) is None:
                raise self._source.error("an edge must end in a node or subgraph", arrow.line)
            if len(self._dot.edges) + len(edges) + len(tails) * len(heads) > MAX_EDGES:
                raise self._source.error(f"more than the limit of {MAX_EDGES:,} edges", arrow.line)
            for (tail, tail_port), (head, head_port) in itertools.product(tails, heads):
                ports = {"tailport": tail_port, "headport": head_port}
                attributes = scope.edge_defaults | {k: port for k, port in ports.items() if port}
                edges.append(Edge(tail, head, arrow.line, attributes))
            tails = heads
        given = self._attributes()
        for edge in edges:
            edge.attributes.update(given)
        self._dot.edges += edges
        if tails and not edges and not is_subgraph:
            for name, _ in tails:
                self._dot.nodes[name].attributes.update(given)

    def _ends(self, scope: Subgraph, depth: int) -> list[tuple[str, str]] | None:
        """The nodes and ports of a subgraph or a list; None where an attribute is set."""
        if self._next.kind in ("subgraph", "{"):
            return [(name, "") for name in self._subgraph(scope, depth).nodes]
        ends: list[tuple[str, str]] = []
        while self._next.kind == "name" or not ends:
            line, name, port = self._next.line, str(self._name()), ""
            if self._take("="):
                scope.attributes[name.lower()] = self._name()
                return ends or None
            while self._take(":"):
                port += ":" * bool(port) + self._name()
            if name not in self._dot.nodes:
                self._dot.nodes[name] = Node(line, dict(scope.node_defaults))
            scope.nodes[name] = None
            ends.append((name, port))
            if not self._take(","):
                break
        return ends

    def _subgraph(self, scope: Subgraph, depth: int) -> Subgraph:
        name = self._name() if self._take("subgraph") and self._next.kind == "name" else ""
        # A name continues a subgraph of the same parent. Without a body it may mean any other.
        has_body = not name or self._next.kind == "{"
        inner = self._named_within.get((id(scope), name)) if has_body else self._named.get(name)
        if inner is None:
            inner = Subgraph({}, {}, name, dict(scope.node_defaults), dict(scope.edge_defaults))
            inner.inherited = scope.inherited | scope.attributes
            self._dot.subgraphs.append(inner)
            scope.children.append(inner)
            if name:
                self._named[name] = self._named_within[id(scope), name] = inner
        if has_body:
            self._block(inner, depth + 1)
        scope.nodes.update(inner.nodes)
        return inner

    def _attributes(self) -> Attributes:
        given = {}
        while self._take("["):
            while not self._take("]"):
                name = self._name().lower()
                given[name] = self._name() if self._take("=") else "true"
                self._take(",", ";")
        return given

    def _name(self) -> str:
        name = self._expect("name").text
        while self._take("+"):
            name += self._expect("name").text
        return name

    def _take(self, *kinds: str) -> _Token | None:
        if self._next.kind not in kinds:
            return None
        taken, self._next = self._next, next(self._tokens)
        return taken

    def _expect(self, *kinds: str) -> _Token:
        if token := self._take(*kinds):
            return token
        raise self._unexpected(kinds[0])

    def _unexpected(self, kind: str) -> InputError:
        wanted = {"name": "a name", "end": "nothing after the graph"}.get(kind, f"`{kind}`")
        found = self._next.text if self._next.kind == "end" else repr(self._next.text[:40])
        return self._source.error(f"expected {wanted}, found {found}", self._next.line)
