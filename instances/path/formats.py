"""Recognising network files by their content."""

import dataclasses
import functools
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from preheat.instances.files.edges import read_edge_table
from preheat.instances.files.ends import END_TITLES
from preheat.instances.files.reading import ColumnNames, Hints, Reading, column_text
from preheat.instances.files.source import Content, Source, name_of, open_source
from preheat.instances.files.workbook import is_workbook, read_workbook
from preheat.instances.path import dimacs, tntp
from preheat.instances.path.digraph import Digraph, Points
from preheat.instances.path.edge_list import HOPS, read_edge_list
from preheat.instances.path.graphml import read_graphml

_FIRST_STATEMENT = re.compile(r"^[^\S\n]*([^cC~\s].*)", re.MULTILINE)
# A plain edge list may have nodes called p or a, but its lines have three words.
_DIMACS = re.compile(r"(?i)p\s+(sp\b|[a-z]+\s+[0-9]+\s+[0-9])|a(\s+[0-9]+){2}\s+\S")


def read_digraph(
    file: Source | Content,
    cost: str | None = None,
    two_way: bool = False,
    decimal: str | None = None,
    sheet: str | None = None,
    column: ColumnNames | None = None,
    header: int | None = None,
) -> Digraph:
    hints = Hints(decimal, None, sheet, header, column_text(column), usual_titles=END_TITLES)
    options: dict[str, object] = {
        "cost": cost,
        "two_way": two_way,
        "decimal": decimal,
        "sheet": sheet,
    }
    options |= {"column": hints.column, "header": header}
    # `--cost` is `--column cost=`, and also serves the formats that are no tables.
    named = hints.naming(cost=cost).named_columns
    cost = named.pop("cost", None)
    hints = dataclasses.replace(hints, column=column_text(named), sought=(cost,) if cost else ())
    if isinstance(file, Content) and is_workbook(file):
        network = read_edge_list(read_workbook(file, hints), cost, two_way)
    else:
        source = file.as_source() if isinstance(file, Content) else file
        network = _read_text(source, cost, two_way, hints)
    reading = Reading(network.reading.line, options)
    name = name_of(file.path)
    return dataclasses.replace(network, name=name, file_sha256=file.sha256, reading=reading)


def _read_text(file: Source, cost: str | None, two_way: bool, hints: Hints) -> Digraph:
    if not file.text or file.text.isspace():
        raise file.error("the file is empty", 1)
    first = found[1] if (found := _FIRST_STATEMENT.search(file.text)) else ""
    folder, counts_hops = Path(file.path).absolute().parent, (cost or "").lower() == HOPS
    if _DIMACS.match(first):
        hints.require_none_for("a DIMACS network", file.path)
        if cost is not None and not counts_hops:
            raise file.error(f"a DIMACS arc has only one cost, so there is no column {cost!r}")
        network = dimacs.read_graph(file)
        sibling = folder / f"{file.name}.co"
        locate = functools.partial(dimacs.read_coordinates, nodes=len(network.nodes))
    elif re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)", first):
        hints.require_none_for("GraphML", file.path)
        return read_graphml(file, cost, two_way)
    elif first.startswith("<"):
        hints.require_none_for("a TNTP network", file.path)
        network = tntp.read_links(file, None if counts_hops else cost)
        sibling = folder / f"{file.name.removesuffix('_net')}_node.tntp"
        locate = functools.partial(tntp.read_coordinates, nodes=network.nodes)
    else:
        return read_edge_list(read_edge_table(file, hints), cost, two_way)
    network = dataclasses.replace(network, locate=functools.partial(_beside, sibling, locate))
    if counts_hops:
        reading = Reading(f"{network.reading.line}, but each arc costs 1")
        network = dataclasses.replace(network, costs=np.ones(len(network.costs)), reading=reading)
    return _both_ways(network) if two_way else network


def _both_ways(network: Digraph) -> Digraph:
    return Digraph.from_indices(
        network.nodes,
        np.append(network.tails, network.heads),
        np.append(network.heads, network.tails),
        np.tile(network.costs, 2),
        zones=network.zones,
        directed=False,
        locate=network.locate,
        reading=Reading(f"{network.reading.line}; all two-way"),
    )


def _beside(path: Path, read: Callable[[Source], Points]) -> Points | None:
    for packing in ("", ".gz", ".xz", ".bz2"):
        if Path(f"{path}{packing}").is_file():
            return read(open_source(f"{path}{packing}"))
    return None
