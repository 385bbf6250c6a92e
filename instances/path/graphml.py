"""Networks in GraphML, as OSMnx, networkx, igraph and Gephi save them."""

import dataclasses
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from preheat.instances.files.reading import Hints
from preheat.instances.files.roles import Roles
from preheat.instances.files.source import Source
from preheat.instances.files.table import Table
from preheat.instances.path.digraph import Digraph, Places
from preheat.instances.path.edge_list import ROLES, digraph_of

# In GraphML the edges themselves say which way they run, so `oneway` is only a remark.
_OWN_TITLES = ("source", "target", "directed")
_PASSED_OVER = (*_OWN_TITLES, "type", "direction", "dir", "oneway", "from", "to")


def read_graphml(source: Source, cost: str | None, two_way: bool) -> Digraph:
    """The edges become a table, with a column for each of their attributes."""
    names: dict[str, str] = {}
    defaults: dict[str, str] = {}
    places: dict[str, tuple[str | None, str | None]] = {}
    edges: list[tuple[int, dict[str, str]]] = []
    directed = []
    for line, event, tag, element in _elements(source):
        if event == "start":
            if tag == "graph":
                directed.append(element.get("edgedefault") != "undirected")
        elif tag == "key":
            name = names[element.get("id")] = element.get("attr.name") or element.get("id", "")
            if element.get("for", "all") in ("edge", "all"):
                defaults[name] = element.findtext("{*}default", "").strip()
        elif tag in ("node", "edge"):
            data = {
                names.get(item.get("key"), item.get("key", "")): (item.text or "").strip()
                for item in element.iterfind("{*}data")
            }
            if tag == "node":
                places[element.get("id", "")] = data.get("x"), data.get("y")
            else:
                own = {"directed": str(not directed or directed[0])} | element.attrib
                edges.append((line, data | {title: own.get(title, "") for title in _OWN_TITLES}))
            element.clear()
        elif tag == "hyperedge":
            raise source.error("hyperedges are not supported", line)
    if not edges:
        raise source.error("the graph has no edges", source.last_line)
    used = dict.fromkeys([*defaults, *(name for _, data in edges for name in data)])
    header = (*_OWN_TITLES, *(name for name in used if name.lower() not in _PASSED_OVER))
    rows = [tuple(data.get(name, defaults.get(name, "")) for name in header) for _, data in edges]
    lines = [line for line, _ in edges]
    table = Table(source.path, header, lines[0], rows, lines, hints=Hints("point"))
    roles = Roles(table, ROLES)
    roles.take([{"from": 0, "to": 1}])
    network = digraph_of(roles, cost, two_way, "GraphML", list(places))
    is_placed = len(places) == len(network.nodes)
    return dataclasses.replace(network, locate=Places(list(places.values())) if is_placed else None)


def _elements(source: Source) -> Iterator[tuple[int, str, str, Any]]:
    """Each element's start and end, with the line and the tag without its namespace."""
    if "<!ENTITY" in source.text:
        raise source.error("entity declarations are not read")
    parser: Any = ElementTree.XMLPullParser(("start", "end"))
    line = 1
    try:
        for line, text in source.lines():
            parser.feed(text + "\n")
            for event, element in parser.read_events():
                yield line, event, element.tag.rpartition("}")[2], element
        parser.close()
    except ElementTree.ParseError as error:
        raise source.error(f"not well-formed XML: {str(error).partition(':')[0]}", line) from None
