"""CVRPLIB's solution files, and plans as tables for people."""

import re

import numpy as np

from preheat.instances.base import Solution
from preheat.instances.files.csv_output import csv_text
from preheat.instances.files.source import Source
from preheat.instances.files.table import read_table
from preheat.instances.vrpsd.check import check
from preheat.instances.vrpsd.instance import Vrpsd

_TITLES = ("route", "position", "customer", "name", "demand")
_ROUTE = re.compile(r"route\s*#?\s*[0-9]*\s*:(.*)", re.IGNORECASE)


def read_solution(instance: Vrpsd, source: Source) -> Solution:
    """A line such as Cost does not count: most files state the cost of another problem."""
    if re.match(r"(?i)route\W+position\W+customer", source.text):
        return _read_table(source)
    routes = []
    for line, text in source.lines():
        if route := _ROUTE.fullmatch(text):
            routes.append(source.integers(route[1], line))
        elif re.match(r"route\b|[^a-z#]", text, re.IGNORECASE):
            raise source.error(f"expected 'Route #1: 4 2 7', found {text[:40]!r}", line)
    if not routes:
        raise source.error("there is no line such as 'Route #1: 4 2 7'")
    _warn_of_rounded_cost(instance, source, routes)
    return {"routes": routes}


def write_solution(instance: Vrpsd, solution: Solution) -> str:
    routes = enumerate(filter(None, solution["routes"]), 1)
    lines = [f"Route #{number}: {' '.join(map(str, route))}\n" for number, route in routes]
    return f"{''.join(lines)}Cost {check(instance, solution):.10g}\n"


def write_table(instance: Vrpsd, solution: Solution) -> str:
    """A row for each visit, in the order of driving."""
    rows: list[tuple[object, ...]] = [_TITLES]
    for number, route in enumerate(filter(None, solution["routes"]), 1):
        for position, stop in enumerate(route, 1):
            name = instance.labels[stop] if instance.labels else stop
            rows.append((number, position, stop, name, f"{instance.demands[stop]:.15g}"))
    return csv_text(rows)


def _warn_of_rounded_cost(instance: Vrpsd, source: Source, routes: list[list[int]]) -> None:
    """CVRPLIB rounds each distance, so its costs differ from ours even where demands are sure."""
    stated = re.search(r"(?im)^[ \t]*cost[ \t:]+([0-9]{1,15})(\.0*)?[ \t]*$", source.text)
    walk = [0, *(stop for route in routes for stop in (*route, 0))]
    if not stated or not all(0 <= stop <= instance.customers for stop in walk):
        return
    legs = instance.distances(np.array(walk[:-1]), np.array(walk[1:]))
    if np.floor(legs + 0.5).sum() == int(stated[1]) != legs.sum():
        source.warn(
            f"the file's cost {stated[1]} uses rounded distances; preheat does not round them, "
            f"so the planned distance is {legs.sum():.6g}",
            source.text.count("\n", 0, stated.start()) + 1,
        )


def _read_table(source: Source) -> Solution:
    table = read_table(source)
    visits = (
        source.integers(" ".join(cell or "?" for cell in row[:3]), line)
        for line, row in zip(table.lines, table.rows, strict=True)
    )
    routes: dict[int, list[int]] = {}
    for route, _, *customer in sorted(visits):
        routes.setdefault(route, []).extend(customer)
    return {"routes": list(routes.values())}
