"""LP and MPS text that HiGHS, SCIP, CBC, GLPK and CPLEX read alike, as far as there is such."""

import math
import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace

import numpy as np

from preheat.instances.matrix import Mask, Matrix
from preheat.instances.mip.conditions import Conditions
from preheat.instances.mip.instance import INFINITY, Mip
from preheat.instances.mip.portable import portable
from preheat.instances.mip.quadratic import OBJECTIVE as OBJECTIVE_ROW
from preheat.instances.mip.quadratic import Terms, split
from preheat.instances.mip.written_names import OBJECTIVE, written_names

_TERMS_A_LINE = 6
_TERMS_WIDTH = 250  # with two names and a side, a line stays within the 510 of older CPLEX
_ROW_KINDS = {"=": "E", ">=": "G", "<=": "L"}


def lp_text(model: Mip) -> str:
    return "\n".join(_lp(*_parts(model))) + "\n"


def mps_text(model: Mip) -> str:
    return "\n".join(_mps(*_parts(model))) + "\n"


def _parts(model: Mip) -> tuple[Mip, Conditions, dict[int, Terms]]:
    """The portable model's linear part, its conditions, and its quadratic terms by row."""
    model, conditions = portable(model)
    linear, terms = split(model.matrix)
    return replace(model, matrix=linear), conditions, terms.by_row()


def _switches(model: Mip, conditions: Conditions, columns: list[str]) -> dict[int, tuple[str, int]]:
    """For each indicator's row, its switch and the value that turns it on."""
    indicators = conditions.indicators
    pairs = zip((columns[j] for j in indicators.switches), indicators.triggers, strict=True)
    return dict(enumerate(pairs, len(model.rows) - len(indicators.names)))


def _title(model: Mip) -> str:
    return re.sub(r"[^\w.-]", "_", model.name[:60], flags=re.ASCII) or "model"


def _number(value: float) -> str:
    if math.isinf(value):
        return "1e30" if value > 0 else "-1e30"
    # CBC's MPS reader takes no number of more than about 20 digits.
    return str(int(value)) if value == int(value) and abs(value) < 1e20 else repr(float(value))


def _sum(terms: Iterable[tuple[float, str]]) -> str:
    words = [f"{'-' if c < 0 else '+'} {_number(abs(c))} {name}" for c, name in terms]
    step = max(1, min(_TERMS_A_LINE, _TERMS_WIDTH // max(map(len, words))))
    return "\n    ".join(" ".join(words[at : at + step]) for at in range(0, len(words), step))


def _bracket(terms: Terms | None, columns: list[str], factor: int = 1) -> str:
    if terms is None:
        return ""
    pairs = zip(terms.first.tolist(), terms.second.tolist(), strict=True)
    products = (f"{columns[i]} ^2" if i == j else f"{columns[i]} * {columns[j]}" for i, j in pairs)
    total = _sum(zip((factor * terms.coefficients).tolist(), products, strict=True))
    return f"\n    + [ {total.removeprefix('+ ')} ]" + f" / {factor}" * (factor > 1)


def _ranged(matrix: Matrix) -> Mask:
    """The rows whose two sides MPS can state as a range.

    Readers compute one side from the other and the width. CBC does so even for the side that is
    written, so a width must not be so large that it swallows the digits of either side.
    """
    lower, upper = matrix.row_lower, matrix.row_upper
    ranged = np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
    lower, upper = lower[ranged], upper[ranged]
    width = upper - lower
    keeps_digits = np.isclose([upper - width, lower + width], [lower, upper], rtol=1e-12, atol=0)
    ranged[ranged] = keeps_digits.all(axis=0) & (width < INFINITY)
    return ranged


def _sides(matrix: Matrix, ranged: Container[int] = ()) -> Iterator[tuple[int, str, float]]:
    """Each row with a relation and a side. A row with two sides comes twice, unless `ranged`."""
    limits = zip(matrix.row_lower.tolist(), matrix.row_upper.tolist(), strict=True)
    for row, (lower, upper) in enumerate(limits):
        if lower == upper:
            yield row, "=", lower
        elif row in ranged:
            # The side that readers compute loses fewer digits if it is the larger.
            yield (row, ">=", lower) if abs(lower) <= abs(upper) else (row, "<=", upper)
        else:
            if lower > -math.inf:
                yield row, ">=", lower
            if upper < math.inf:
                yield row, "<=", upper


def _lp(model: Mip, conditions: Conditions, quadratic: dict[int, Terms]) -> Iterator[str]:
    matrix, sides = model.matrix, list(_sides(model.matrix))
    columns = written_names(model.columns, for_lp=True)
    yield f"\\ {_title(model)}"
    yield "Maximize" if matrix.maximise else "Minimize"
    # A variable that is in no row is named here, for some readers would not know it otherwise.
    in_rows = np.bincount(matrix.indices, minlength=len(columns)) > 0
    terms = [
        (c, name)
        for c, name, used in zip(matrix.cost, columns, in_rows, strict=True)
        if c or not used
    ]
    products = _bracket(quadratic.get(OBJECTIVE_ROW), columns, 2)
    yield f" {OBJECTIVE}: {_sum(terms or [(0, columns[0])])}{products}"
    yield "Subject To"
    entries = list(
        zip(matrix.coefficients.tolist(), (columns[j] for j in matrix.indices), strict=True)
    )
    names = written_names((model.rows[row] for row, _, _ in sides), for_lp=True)
    switches = _switches(model, conditions, columns)
    for name, (row, relation, side) in zip(names, sides, strict=True):
        switch = "{} = {} -> ".format(*switches[row]) if row in switches else ""
        own = entries[matrix.starts[row] : matrix.starts[row + 1]] or [(0, columns[0])]
        products = _bracket(quadratic.get(row), columns)
        yield f" {name}: {switch}{_sum(own)}{products} {relation} {_number(side)}"
    binary = matrix.integer & (matrix.lower == 0) & (matrix.upper == 1)
    if not binary.all():
        yield "Bounds"
    for j in np.flatnonzero(~binary):
        yield _lp_bounds(columns[j], float(matrix.lower[j]), float(matrix.upper[j]))
    for heading, members in (("Binary", binary), ("General", matrix.integer & ~binary)):
        if members.any():
            yield heading
            yield from (f" {columns[j]}" for j in np.flatnonzero(members))
    if len(conditions.semi.columns):
        yield "Semi-Continuous"
        yield from (f" {columns[j]}" for j in conditions.semi.columns)
    if conditions.sets:
        yield "SOS"
    for name, level, members in _sets(conditions, columns, names):
        yield f" {name}: S{level}::"
        yield from (f"    {column}:{weight}" for column, weight in members)
    yield "End"


def _lp_bounds(name: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f" {name} = {_number(lower)}"
    if upper < math.inf:
        return f" {_number(lower) if lower > -math.inf else '-inf'} <= {name} <= {_number(upper)}"
    return f" {name} >= {_number(lower)}" if lower > -math.inf else f" {name} free"


def _sets(
    conditions: Conditions, columns: list[str], rows: list[str]
) -> Iterator[tuple[str, int, list[tuple[str, str]]]]:
    """Each set's name, which is no row's, its level, and its members with their weights."""
    names = (
        written_names([*rows, *(own.name for own in conditions.sets)], True)
        if conditions.sets
        else []
    )
    for name, (_, level, members, weights) in zip(names[len(rows) :], conditions.sets, strict=True):
        yield name, level, [(columns[j], _number(w)) for j, w in zip(members, weights, strict=True)]


def _mps(model: Mip, conditions: Conditions, quadratic: dict[int, Terms]) -> Iterator[str]:
    columns = written_names(model.columns, for_lp=False)
    switches = _switches(model, conditions, columns)
    plain = len(model.rows) - len(switches)  # only these, if they are linear, may have a range
    matrix = model.matrix
    ranged = [i for i in np.flatnonzero(_ranged(matrix)[:plain]).tolist() if i not in quadratic]
    sides = list(_sides(matrix, set(ranged)))
    names = written_names((model.rows[row] for row, _, _ in sides), for_lp=False)
    names_of: list[list[str]] = [[] for _ in model.rows]
    yield f"NAME {_title(model)} FREE"  # or CBC takes some short lines for fixed columns
    if matrix.maximise:  # some readers reject the section, so it is left out where it can be
        yield "OBJSENSE\n    MAX"
    yield f"ROWS\n N  {OBJECTIVE}"
    for name, (row, relation, _) in zip(names, sides, strict=True):
        names_of[row].append(name)
        yield f" {_ROW_KINDS[relation]}  {name}"
    yield "COLUMNS"
    yield from _mps_columns(model, columns, names_of)
    yield "RHS"
    for name, (_, _, side) in zip(names, sides, strict=True):
        if side:
            yield f"    RHS  {name}  {_number(side)}"
    if ranged:
        yield "RANGES"
    for row in ranged:
        width = float(matrix.row_upper[row] - matrix.row_lower[row])
        yield f"    RANGE  {names_of[row][0]}  {_number(width)}"
    yield "BOUNDS"
    semi = set(conditions.semi.columns.tolist())
    limits = zip(columns, matrix.lower.tolist(), matrix.upper.tolist(), strict=True)
    for j, (name, lower, upper) in enumerate(limits):
        for kind, *values in _mps_bounds(lower, upper, matrix.integer[j], j in semi):
            yield "  ".join([f" {kind} BOUND", name, *values])
    if conditions.sets:
        yield "SOS"
    for name, level, members in _sets(conditions, columns, names):
        yield f" S{level} {name}"
        yield from (f"    {column}  {weight}" for column, weight in members)
    for row, terms in quadratic.items():
        headings = ["QMATRIX"] if row == OBJECTIVE_ROW else [f"QCMATRIX {n}" for n in names_of[row]]
        for heading in headings:
            yield heading
            yield from _mps_matrix(terms, columns, 2 if row == OBJECTIVE_ROW else 1)
    if switches:
        yield "INDICATORS"
    for row, (switch, trigger) in switches.items():
        yield from (f" IF {name}  {switch}  {trigger}" for name in names_of[row])
    yield "ENDATA"


def _mps_matrix(terms: Terms, columns: list[str], factor: int) -> Iterator[str]:
    """Both triangles of the symmetric Q for which the terms are x'Qx / factor, column by column."""
    apart = terms.first != terms.second
    values = factor * terms.coefficients / (1 + apart)
    first = np.concatenate([terms.first, terms.second[apart]])
    second = np.concatenate([terms.second, terms.first[apart]])
    values, order = np.concatenate([values, values[apart]]), np.lexsort((second, first))
    for i, j, value in zip(*(own[order].tolist() for own in (first, second, values)), strict=True):
        yield f"    {columns[i]}  {columns[j]}  {_number(value)}"


def _mps_bounds(lower: float, upper: float, integer: bool, semi: bool) -> list[tuple[str, ...]]:
    """Both bounds are always stated, because readers differ on those that are left out."""
    low = ("LO", _number(lower)) if lower > -math.inf else ("MI",)
    if semi:
        return [low, ("SC", _number(upper))]
    if integer and (lower, upper) == (0, 1):
        return [("BV",)]  # SCIP takes no other column for an indicator's switch
    if lower == upper:
        return [("FX", _number(lower))]
    if upper < math.inf:
        return [low, ("UP", _number(upper))]
    return [low, ("PL",)] if lower > -math.inf else [("FR",)]


def _mps_columns(model: Mip, columns: list[str], names_of: list[list[str]]) -> Iterator[str]:
    matrix = model.matrix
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
        if matrix.cost[j] or starts[j] == starts[j + 1]:
            yield f"    {name}  {OBJECTIVE}  {_number(matrix.cost[j])}"
        for row, value in entries[starts[j] : starts[j + 1]]:
            yield from (f"    {name}  {own}  {_number(value)}" for own in names_of[row])
    if in_marker:
        yield "    MARKER  'MARKER'  'INTEND'"
