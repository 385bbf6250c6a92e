"""Recognising graph files by their content."""

import dataclasses
from typing import Any

from preheat.instances.cutclique import dimacs, named
from preheat.instances.cutclique.instance import CutClique
from preheat.instances.cutclique.layouts import Layout
from preheat.instances.errors import InputError
from preheat.instances.files.reading import Hints, Reading
from preheat.instances.files.source import Content, Source, name_of
from preheat.instances.files.workbook import is_workbook


def read(
    content: Content, min_support: int | None = None, sheet: str | None = None, **told: Any
) -> CutClique:
    """Baskets of two items look like edges, so it is `min_support` that says they are baskets.

    `told` are the fields of a `Layout`.
    """
    opening, layout = dimacs.BINARY_OPENING.match(content.data), Layout(**told)
    file = content if opening or is_workbook(content) else content.as_source()
    is_dimacs = bool(opening) or (isinstance(file, Source) and dimacs.is_dimacs(file))
    if is_dimacs and min_support is not None:
        raise InputError("is a DIMACS graph, but min_support is for baskets", content.path)
    hints = Hints(sheet=sheet, header=layout.header, column=layout.column)
    if min_support is None and layout.is_for_baskets:
        raise InputError("baskets need min_support (--min-support)", content.path)
    if is_dimacs:
        hints.require_none_for("a DIMACS graph", content.path)
    if opening:
        graph = dimacs.read_binary(content, opening)
    elif is_dimacs and isinstance(file, Source):
        graph = dimacs.read_text(file)
    elif min_support is None:
        graph = named.read_edge_list(file, hints)
    else:
        graph = named.read_baskets(file, min_support, layout, sheet)
    reading = Reading(graph.reading.line or "a DIMACS graph", {"sheet": sheet, **told})
    name = name_of(content.path)
    return dataclasses.replace(graph, name=name, file_sha256=content.sha256, reading=reading)
