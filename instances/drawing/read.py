"""Recognising DOT, GraphML, Mermaid and edge lists by their content."""

import re
from dataclasses import replace

from preheat.instances.drawing.edge_list import read_edge_list
from preheat.instances.drawing.graph import Graph
from preheat.instances.drawing.graphml import read_graphml
from preheat.instances.drawing.mermaid import is_mermaid, read_mermaid
from preheat.instances.files.dot import parse_dot
from preheat.instances.files.reading import Hints
from preheat.instances.files.source import Content, Source

_COMMENTS = r"(?:\s|\#.*|//.*|/\*(?s:.*?)\*/)*+"
_DOT = re.compile(rf"{_COMMENTS}(/\*|(strict|graph|digraph)\b(?![ \t]*[,;|])|[^,;\n{{]*\{{)", re.I)
_LATIN_1 = re.compile(rb'(?i)\bcharset"?\s*=\s*"?(latin-?1|l1|iso[-_]?8859-1|iso-ir-100)\b')


def decoded(content: Content) -> Source:
    """A DOT file may name its own encoding, and then there is nothing to guess."""
    if _LATIN_1.search(content.data):
        try:
            content.data.decode()
        except UnicodeDecodeError:
            content = replace(content, data=content.data.decode("cp1252", "replace").encode())
    return content.as_source()


def read_graph(source: Source, hints: Hints | None = None) -> Graph:
    """A file with `hints` on its columns or its header is a table."""
    hints = hints or Hints()
    if hints != Hints():
        graph = read_edge_list(source, hints)
    elif re.fullmatch(_COMMENTS, source.text):
        graph = Graph()
        source.warn("the file is empty or holds only comments")
    elif is_mermaid(source.text):
        graph = read_mermaid(source)
    elif re.match(r"\s*<[?!A-Za-z]", source.text):
        graph = read_graphml(source)
    elif re.match(r"\s*[{\[]", source.text):
        raise source.error("expected DOT, GraphML or an edge list; this looks like JSON", 1)
    elif _DOT.match(source.text) or re.search(r"(?i)\.(gv|dot)$", source.path):
        graph = Graph.from_dot(parse_dot(source, first_of_several=True))
    else:
        graph = read_edge_list(source, hints)
    graph.file = source.path
    return graph
