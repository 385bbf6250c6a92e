"""The outline of a design, as SVG or DXF in mm. It follows the edges of the checked elements."""

import numpy as np

from preheat.instances.base import Solution
from preheat.instances.topology.check import density_of
from preheat.instances.topology.instance import Topology

Point = tuple[float, float]
_HEADINGS = ((0, 1), (-1, 0), (0, -1), (1, 0))  # in rows and columns; each is a left turn


def loops(case: Topology, solution: Solution) -> list[list[Point]]:
    """The corners of the elements of density 0.5 or more, with the material on the left."""
    solid = np.pad(density_of(case, solution) >= 0.5, 1)
    # Around each node, anticlockwise from the top right.
    around = solid[:-1, 1:], solid[:-1, :-1], solid[1:, :-1], solid[1:, 1:]
    edges = dict.fromkeys(
        (row, column, heading)
        for heading in range(4)
        for row, column in np.argwhere(around[heading] & ~around[heading - 1]).tolist()
    )
    found = []
    for start in list(edges):
        corners, (row, column, heading) = [], start
        while (row, column, heading) in edges:
            del edges[row, column, heading]
            row, column = row + _HEADINGS[heading][0], column + _HEADINGS[heading][1]
            ahead_left, ahead_right = around[heading][row, column], around[heading - 1][row, column]
            if turn := (1 if not ahead_left else -1 if ahead_right else 0):
                corners.append(case.position(row, column))
                heading = (heading + turn) % 4
        if corners:
            found.append(corners)
    return found


def svg(case: Topology, solution: Solution) -> str:
    path = "\n".join(
        "M" + " ".join(f"{x:.10g},{case.height - y:.10g}" for x, y in loop) + "Z"
        for loop in loops(case, solution)
    )
    width, height = f"{case.width:.10g}", f"{case.height:.10g}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" '
        f'viewBox="0 0 {width} {height}">\n'
        f'<path fill="#555555" fill-rule="evenodd" d="{path}"/>\n</svg>\n'
    )


def dxf(case: Topology, solution: Solution) -> str:
    """Closed polylines in release 12 of the format, which every CAD program reads."""
    groups: list[tuple[int, object]] = [(0, "SECTION"), (2, "HEADER")]
    groups += [(9, "$ACADVER"), (1, "AC1009"), (9, "$INSUNITS"), (70, 4), (0, "ENDSEC")]
    groups += [(0, "SECTION"), (2, "ENTITIES")]
    for loop in loops(case, solution):
        groups += [(0, "POLYLINE"), (8, 0), (66, 1), (10, 0.0), (20, 0.0), (30, 0.0), (70, 1)]
        for x, y in loop:
            groups += [(0, "VERTEX"), (8, 0), (10, f"{x:.10g}"), (20, f"{y:.10g}"), (30, 0.0)]
        groups += [(0, "SEQEND"), (8, 0)]
    groups += [(0, "ENDSEC"), (0, "EOF")]
    return "".join(f"{code:>3}\n{value}\n" for code, value in groups)
