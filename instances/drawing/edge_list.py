"""Edge lists: a table with an edge in each row."""

from dataclasses import replace

from preheat.instances.drawing.graph import Graph
from preheat.instances.files.ends import END_TITLES, ENDS, with_ends
from preheat.instances.files.matrices import matrix_as_edges
from preheat.instances.files.reading import Hints
from preheat.instances.files.source import Source
from preheat.instances.files.table import read_table
from preheat.instances.files.titles import plain_title

_LOOKS = ("label", "color", "style", "penwidth", "fontcolor", "dir", "arrowhead")


def read_edge_list(source: Source, hints: Hints) -> Graph:
    """A row without a target is a node on its own."""
    table, graph = read_table(source, replace(hints, usual_titles=END_TITLES)), Graph()
    if len(table.header) < 2:
        found = f"found {table.header[0][:40]!r}"
        cause = f"expected DOT, GraphML or a table with the columns source and target, {found}"
        raise source.error(cause, table.header_line)
    table, nodes = matrix_as_edges(table) or (table, [])
    graph.nodes.update({name: {} for name in nodes})
    titles = [plain_title(title).replace("colour", "color") for title in table.header]
    titled = {look: titles.index(look) for look in _LOOKS if look in titles}
    roles = with_ends(table, (*ENDS, *_LOOKS), titled.values())
    table, tail, head = roles.table, roles["from"], roles["to"]
    if table.has_header:
        for look, at in titled.items():
            roles.take(roles.readings({look: [at]}))
    if not (table.has_header or table.is_header_given):
        ends = f"from {roles.title(tail)} to {roles.title(head)}"
        table.warn(f"no header is recognised, so this row is read as an edge {ends}; see --header")
    else:
        roles.warn_of_guesses(plain=ENDS)
    for at in roles.free():
        graph.ignored.append(
            f"column {table.header[at]!r}" if table.has_header else roles.title(at)
        )
    looks = {look: roles[look] for look in _LOOKS if look in roles}
    for line, row in zip(table.lines, table.rows, strict=True):
        if not row[tail]:
            raise source.error("the edge has no source", line)
        if row[head]:
            graph.add_edge(row[tail], row[head], {k: row[at] for k, at in looks.items() if row[at]})
        else:
            graph.nodes.setdefault(row[tail], {})
    return graph
