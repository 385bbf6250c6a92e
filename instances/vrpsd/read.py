"""Telling the formats apart."""

import dataclasses
import re

from preheat.instances.errors import InputError
from preheat.instances.files.reading import Hints, Reading, counted
from preheat.instances.files.source import Content, Source, name_of
from preheat.instances.files.table import Table, read_table
from preheat.instances.files.workbook import is_workbook, read_workbook
from preheat.instances.vrpsd.columns import USUAL_TITLES
from preheat.instances.vrpsd.instance import Vrpsd
from preheat.instances.vrpsd.stops import read_stops
from preheat.instances.vrpsd.variants import refuse_variant
from preheat.instances.vrpsd.vrplib import is_vrplib, read_vrplib


def read(
    file: Source | Content,
    variance_factor: float,
    capacity: float | None,
    max_load: float | None = None,
    vehicles: int | None = None,
    depot: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    column: str | None = None,
    header: int | None = None,
) -> Vrpsd:
    hints = Hints(decimal, None, sheet, header, column, usual_titles=USUAL_TITLES)
    text = _text_or_table(file, hints)
    if isinstance(text, Source):
        hints.require_none_for("a VRPLIB file", file.path)
        if depot is not None:
            raise text.error("a VRPLIB file names its own depot; --depot is for tables")
        instance = read_vrplib(text, variance_factor, capacity, warn_of_fleet=vehicles is None)
        customers = counted(instance.customers, "customer")
        line = f"VRPLIB with {customers}, numbered from 1 without the depot"
    else:
        stops, line = read_stops(text, variance_factor, depot)
        if capacity is None:
            cause = "a table of stops needs the vehicles' capacity: give --capacity"
            raise InputError(cause, file.path)
        lines = text.lines
        instance = stops.instance(
            name_of(file.path),
            file.sha256,
            capacity,
            variance_factor,
            lambda cause, stop: InputError(cause, file.path, None if stop is None else lines[stop]),
        )
    options = {"depot": depot, "decimal": decimal, "sheet": sheet, "column": column}
    reading = Reading(line, {**options, "header": header})
    try:
        return dataclasses.replace(instance, reading=reading).limited(max_load, vehicles)
    except InputError as error:
        raise InputError(error.cause, file.path) from None


def _text_or_table(file: Source | Content, hints: Hints) -> Source | Table:
    """VRPLIB stays text."""
    if isinstance(file, Content) and is_workbook(file):
        return read_workbook(file, hints)
    source = file.as_source() if isinstance(file, Content) else file
    if is_vrplib(source):
        return source
    if solomon := re.search(r"DEMAND +(READY TIME)", source.text):
        refuse_variant(solomon[1], source, source.text.count("\n", 0, solomon.start()) + 1)
    return read_table(source, hints)
