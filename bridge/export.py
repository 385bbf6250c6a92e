"""LP and MPS files with the model's own names, its constant and its sense."""

import math
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from preheat.bridge.compile import compile_model
from preheat.bridge.matrix import Matrix
from preheat.instances.errors import InputError
from preheat.instances.output import write_atomically

_OBJECTIVE = "objective"
_TERMS_A_LINE = 6


def format_of(path: str | os.PathLike[str]) -> str:
    if match := re.search(r"\.(lp|mps)(\.gz|\.xz|\.bz2)?$", Path(path).name.lower()):
        return match[1]
    raise InputError("the name of an exported model must end in .lp or .mps", os.fspath(path))


def export_model(model: Any, path: str | os.PathLike[str]) -> None:
    writer = _lp if format_of(path) == "lp" else _mps
    compiled = compile_model(model)
    title = re.sub(r"[^\w.-]", "_", model.name, flags=re.ASCII)
    lines = writer(compiled.matrix, title, _names(compiled.variables), _names(compiled.constraints))
    write_atomically(path, "\n".join(lines) + "\n")


def _names(components: Iterable[Any]) -> list[str]:
    """`x[3]` becomes `x(3)`, which both formats allow; a repeated name gets a suffix."""
    taken = {_OBJECTIVE: None}
    for component in components:
        name = component.name.replace("[", "(").replace("]", ")")
        name = re.sub(r"[^\w(),.]", "_", name, flags=re.ASCII)
        while name in taken:
            name += "_"
        taken[name] = None
    return list(taken)[1:]


def _number(value: float) -> str:
    return str(int(value)) if math.isfinite(value) and value == int(value) else repr(value)


def _sides(matrix: Matrix) -> Iterator[tuple[str, float]]:
    for lower, upper in zip(matrix.row_lower.tolist(), matrix.row_upper.tolist(), strict=True):
        yield (
            ("=", lower)
            if lower == upper
            else (">=", lower)
            if upper == math.inf
            else ("<=", upper)
        )


def _sum(terms: Iterable[tuple[float, str]]) -> str:
    words = [f"{'-' if c < 0 else '+'} {_number(abs(c))} {name}".rstrip() for c, name in terms]
    lines = (words[at : at + _TERMS_A_LINE] for at in range(0, len(words), _TERMS_A_LINE))
    return "\n    ".join(map(" ".join, lines))


def _lp(matrix: Matrix, title: str, columns: list[str], rows: list[str]) -> Iterator[str]:
    yield f"\\ {title}"
    yield "Maximize" if matrix.maximise else "Minimize"
    terms = [*zip(matrix.cost, columns, strict=True), (matrix.offset, "")]
    yield f" {_OBJECTIVE}: {_sum(term for term in terms if term[0])}"
    yield "Subject To"
    entries = list(
        zip(matrix.coefficients.tolist(), (columns[j] for j in matrix.indices), strict=True)
    )
    for row, (relation, side) in enumerate(_sides(matrix)):
        body = _sum(entries[matrix.starts[row] : matrix.starts[row + 1]])
        yield f" {rows[row]}: {body} {relation} {_number(side)}"
    binary = matrix.integer & (matrix.lower == 0) & (matrix.upper == 1)
    if not binary.all():
        yield "Bounds"
    for j in np.flatnonzero(~binary):
        lower, upper = _number(float(matrix.lower[j])), _number(float(matrix.upper[j]))
        yield f" {lower} <= {columns[j]} <= {upper}"
    for heading, members in (("Binary", binary), ("General", matrix.integer & ~binary)):
        if members.any():
            yield heading
            yield from (f" {columns[j]}" for j in np.flatnonzero(members))
    yield "End"


def _mps(matrix: Matrix, title: str, columns: list[str], rows: list[str]) -> Iterator[str]:
    yield f"NAME {title}"
    if matrix.maximise:  # some readers reject the section, so it is left out where it can be
        yield "OBJSENSE\n    MAX"
    yield f"ROWS\n N  {_OBJECTIVE}"
    sides = list(_sides(matrix))
    kinds = {"=": "E", ">=": "G", "<=": "L"}
    yield from (
        f" {kinds[relation]}  {name}" for (relation, _), name in zip(sides, rows, strict=True)
    )
    yield "COLUMNS"
    order = np.argsort(matrix.indices, kind="stable")
    starts = np.searchsorted(matrix.indices[order], np.arange(len(columns) + 1))
    entries = list(
        zip(matrix.entry_rows[order].tolist(), matrix.coefficients[order].tolist(), strict=True)
    )
    in_marker = False
    for j, name in enumerate(columns):
        if matrix.integer[j] != in_marker:
            in_marker = not in_marker
            yield f"    MARKER  'MARKER'  '{'INTORG' if in_marker else 'INTEND'}'"
        if matrix.cost[j]:
            yield f"    {name}  {_OBJECTIVE}  {_number(matrix.cost[j])}"
        for row, value in entries[starts[j] : starts[j + 1]]:
            yield f"    {name}  {rows[row]}  {_number(value)}"
    if in_marker:
        yield "    MARKER  'MARKER'  'INTEND'"
    yield "RHS"
    for (_, side), name in zip([("=", -matrix.offset), *sides], [_OBJECTIVE, *rows], strict=True):
        if side:
            yield f"    RHS  {name}  {_number(side)}"
    yield "BOUNDS"
    for name, lower, upper in zip(
        columns, matrix.lower.tolist(), matrix.upper.tolist(), strict=True
    ):
        yield f" MI BOUND  {name}" if lower == -math.inf else f" LO BOUND  {name}  {_number(lower)}"
        yield f" PL BOUND  {name}" if upper == math.inf else f" UP BOUND  {name}  {_number(upper)}"
    yield "ENDATA"
