"""Files whose vertices have names: edge lists, and market baskets."""

import dataclasses
import re

from preheat.instances.cutclique.instance import CutClique
from preheat.instances.cutclique.layouts import Layout
from preheat.instances.errors import InputError
from preheat.instances.files.edges import (
    delimiter_of,
    end_names,
    read_edge_table,
    without_comments,
    words_in,
)
from preheat.instances.files.ends import END_TITLES, ENDS, with_ends
from preheat.instances.files.matrices import matrix_as_edges
from preheat.instances.files.reading import Hints, Reading, counted
from preheat.instances.files.source import Content, Source
from preheat.instances.files.table import (
    DECLARED_DELIMITER,
    Record,
    Table,
    from_line,
    records_of,
)
from preheat.instances.files.twins import warn_of_twins
from preheat.instances.files.workbook import read_workbook, workbook_records

_HINT = "if the lines are baskets, give min_support (--min-support)"


def read_edge_list(file: Source | Content, hints: Hints) -> CutClique:
    """`file` is text, or else a workbook."""
    hints = dataclasses.replace(hints, usual_titles=END_TITLES)
    if isinstance(file, Content):
        return _graph_of(read_workbook(file, hints))
    try:
        table = read_edge_table(file, hints)
    except InputError as error:
        raise file.error(f"{error.cause}; {_HINT}", error.line) from None
    return _graph_of(table)


def _graph_of(table: Table) -> CutClique:
    if len(table.header) < 2:
        cause = f"expected a DIMACS graph or two vertices a line, found {table.header[0][:40]!r}"
        raise table.error(f"{cause}; {_HINT}")
    table, vertices = matrix_as_edges(table) or (table, [])
    roles = with_ends(table, ENDS, otherwise="min_support (--min-support) if the lines are baskets")
    table, ends = roles.table, (roles["from"], roles["to"])
    if not table.rows:
        raise table.error("the edge list has a header but no edges")
    if roles.free() and not vertices:
        table.warn(f"only two columns name an edge's ends, the rest are ignored; {_HINT}", 0)
        roles.warn_of_guesses()
    names = end_names(table, ends, vertices)
    warn_of_twins(table, dict.fromkeys(names))
    line = table.described(
        f"a matrix of {len(vertices):,} vertices"
        if vertices
        else f"an edge list with {counted(len(table.rows), 'row')}, joining "
        f"{table.header[ends[0]]!r} and {table.header[ends[1]]!r} (baskets need --min-support)"
    )
    listed, names = names[: len(vertices)], names[len(vertices) :]
    graph = CutClique.from_edges(zip(names[::2], names[1::2], strict=True), listed)
    return dataclasses.replace(graph, reading=Reading(line))


def read_baskets(
    file: Source | Content, min_support: int, layout: Layout, sheet: str | None
) -> CutClique:
    """`file` is text, or else a workbook."""
    if isinstance(file, Content):
        records = workbook_records(file, layout.hints(sheet))
    else:
        records = _records(from_line(file, layout.header or 1))
    try:
        return CutClique.from_records(records, file.path, min_support, layout)
    except InputError as error:
        raise InputError(error.cause, file.path, error.line) from None


def _records(source: Source) -> list[Record]:
    """Unlike those of a table, the rows may be of any width."""
    source = without_comments(source)
    declared = DECLARED_DELIMITER.match(source.text)
    delimiter = declared[1] if declared else _delimiter(source)
    if delimiter:
        return list(records_of(source, delimiter))[bool(declared) :]
    rows = ((line, tuple(words_in(source, text, line))) for line, text in source.lines())
    return [(line, row) for line, row in rows if any(row)]


def _delimiter(source: Source) -> str | None:
    if re.search(r'(?m)^ *"[^"\n,;|]*+[,;|][^"\n]*+" *$', source.text):
        return delimiter_of(source) or ","  # a quoted list a line, so spaces lie within names
    if re.fullmatch(r"(?:\s*+[\[{][^\n]*+)++\s*", source.text):
        return "\t"  # a bracketed list a line, which stays one cell
    delimiter = delimiter_of(source)
    # In "17,tea;jam" the header shows what separates the cells.
    first = next(source.lines())[1]
    own = [mark for mark in "\t;,|" if mark in first]
    if len(own) == 1 and all(own[0] in text for _, text in source.lines()) and delimiter:
        return own[0]
    return delimiter
