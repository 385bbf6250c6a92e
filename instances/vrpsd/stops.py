"""Tables of stops: their places or distances, their demands, and which is the depot."""

import itertools
import re
import shlex

import numpy as np

from preheat.instances.errors import unknown_name
from preheat.instances.files import profile
from preheat.instances.files.cells import MISSING, code_of, truth_of
from preheat.instances.files.headers import familiarity
from preheat.instances.files.matrices import matrix_columns, matrix_values
from preheat.instances.files.numerals import numeral
from preheat.instances.files.reading import Hints, counted
from preheat.instances.files.roles import Roles
from preheat.instances.files.table import Table
from preheat.instances.files.titles import is_total, titled, words_of
from preheat.instances.vrpsd.columns import (
    DEPOT_FLAGS,
    LABELS,
    MARKERS,
    SPREADS,
    stop_roles,
    titles_beside,
)
from preheat.instances.vrpsd.instance import VARIANCE_FACTOR, Numbers, Stops
from preheat.instances.vrpsd.variants import variant_fault

_DEPOT_WORDS = re.compile(
    r"\b(d[eé]p[oô]t|warehouse|hub|dc|distribution cent\w+|base|hq|plant|factory|\w*lager|仓库)\b"
)


def read_stops(table: Table, variance_factor: float, depot: str | None) -> tuple[Stops, str]:
    """The stops, and how the table was understood."""
    table, label, distances = _with_matrix(table)
    roles = stop_roles(table, label, set(distances))
    if not table.rows:
        raise table.error("the table has no stops")
    # A stop may be called anything, so the titles of the matrix take no part in what follows.
    titles = titles_beside(table, distances)
    naming = [roles["id"]] if "id" in roles else []
    naming += [at for at in roles.free(titled(titles, LABELS)) if any(table.cells(at))]
    labels = _labels(table, naming[0]) if naming else None
    if labels and is_total(labels[-1]):
        raise table.error(f"{labels[-1]!r} is a total and no stop; remove it", len(labels) - 1)

    demands = np.array(table.numbers(roles["demand"], MISSING))
    spread, variances = _variances(roles, demands)
    if spread and variance_factor != VARIANCE_FACTOR:
        table.warn("the variance factor applies only to stops whose variance is empty")
    markers, flags = titled(titles, MARKERS), roles.free(titled(titles, DEPOT_FLAGS))
    used = {*titled(titles, LABELS), *markers, *flags}
    if unused := [titles[at] for at in roles.free() if titles[at] and at not in used]:
        table.warn(f"these columns are not used: {', '.join(unused)}")
    home = _depot(table, naming + markers, flags, demands, depot)
    demands[home] = np.nan_to_num(demands[home])
    on_globe = "lat" in roles
    axes = [roles[axis] for axis in (("lon", "lat") if on_globe else ("x", "y")) if axis in roles]
    points = _points(table, axes, on_globe) if axes else None
    matrix = _matrix(table, distances) if distances else None
    roles.warn_of_guesses()

    where = " and ".join(repr(titles[at]) for at in axes)
    how = "great-circle km" if on_globe else "straight lines"
    line = table.described(
        f"a table of {counted(len(demands) - 1, 'customer')}",
        f"the depot is {labels[home]!r}" if labels else f"the depot is in line {table.lines[home]}",
        "distances from the matrix, from row to column" if distances else f"{how} from {where}",
        f"demands from {' and '.join(repr(titles[at]) for at in (roles['demand'], *spread))}",
    )
    return Stops(demands, home, points, matrix, variances, labels, on_globe), line


def _with_matrix(table: Table) -> tuple[Table, int | None, list[int]]:
    """The table, which may have no header, and its matrix's columns of names and of distances."""
    named = table.hints.named_columns.get("id") if table.hints else None
    if table.has_header and not numeral(table.header[0]):
        labels = [table.column(named)] if named else [*titled(table.header, LABELS), 0]
        others = (at for at in range(len(table.header)) if not profile.holds_numbers(table, at))
        label, distances = matrix_columns(table, itertools.chain(labels, others))
        if distances:
            return table, label, distances
    is_titled = table.is_header_given or any(familiarity(table.header, table.hints or Hints()))
    if not is_titled and sum(map(bool, map(numeral, table.header))) > 1:
        table = table.without_header()
    return table, None, []


def _labels(table: Table, column: int) -> list[str]:
    cells = zip(table.cells(column), table.lines, strict=True)
    return [code_of(cell) or f"line {line}" for cell, line in cells]


def _matrix(table: Table, columns: list[int]) -> Numbers:
    """An empty cell is the same as its mirror image, so one triangle is enough."""
    matrix = matrix_values(table, columns)
    np.fill_diagonal(matrix, 0)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    for row, column in np.argwhere(~(matrix >= 0))[:1].tolist():
        raise table.error(
            f"the distance to {table.header[columns[column]]!r} is missing or negative", row
        )
    return matrix


def _points(table: Table, axes: list[int], on_globe: bool) -> Numbers:
    if not on_globe:
        return np.column_stack([table.numbers(axis) for axis in axes])
    # Degrees never reach a thousand, so any mark is a decimal one.
    has_commas = any("," in row[axis] for row in table.rows for axis in axes)
    hints = Hints("comma" if has_commas else "point")
    rows = [tuple(_signed(row[axis]) for axis in axes) for row in table.rows]
    header = tuple(table.header[axis] for axis in axes)
    degrees = Table(table.path, header, table.header_line, rows, table.lines, hints=hints)
    return np.column_stack([degrees.numbers(0), degrees.numbers(1)])


def _signed(cell: str) -> str:
    """33.9° S is -33.9."""
    found = re.fullmatch(r"([0-9.,]+) ?°? ?([NESW])", cell)
    return cell if not found else f"{'-' if found[2] in 'SW' else ''}{found[1]}"


def _variances(roles: Roles, demands: Numbers) -> tuple[list[int], Numbers]:
    """The columns that give the demands' spread, and their variances; NaN where none does."""
    table, found = roles.table, [(kind, roles[kind]) for kind in SPREADS if kind in roles]
    variances = np.full(len(demands), np.nan)
    for kind, column in found:
        variances = np.where(
            np.isnan(variances), _as_variances(table, column, kind, demands), variances
        )
    return [column for _, column in found], variances


def _as_variances(table: Table, column: int, kind: str, demands: Numbers) -> Numbers:
    values, title = np.array(table.numbers(column, MISSING)), table.header[column]
    if kind == "variance":
        return values
    for row in np.flatnonzero(values < 0)[:1].tolist():
        raise table.error(f"{title!r} must not be negative", row)
    has_percents = any("%" in cell for cell in table.cells(column))
    if "%" in title and not has_percents:
        values /= 100
    is_share = kind == "cv" or has_percents or "%" in title
    with np.errstate(over="ignore"):  # the instance refuses what is too large
        return np.asarray((values * (np.nan_to_num(demands) if is_share else 1)) ** 2)


def _depot(
    table: Table, naming: list[int], flags: list[int], demands: Numbers, asked: str | None
) -> int:
    """The row that is asked for or called so, or else one that has no demand."""
    names = [[row[at] for at in naming] for row in table.rows]
    if asked is not None:
        for spelling in (str, str.casefold):
            for at, cells in enumerate(names):
                if spelling(code_of(asked)) in map(spelling, map(code_of, cells)):
                    return at
        raise table.error(unknown_name("depot", asked, (c[0] for c in names if c)).cause)
    called = [
        at
        for at, cells in enumerate(names)
        if any(cell.casefold().rstrip("0123456789 _-") == "depot" for cell in cells)
        or any(truth_of(table.rows[at][flag]) for flag in flags)
    ]
    if len(called) > 1:
        raise table.error(str(variant_fault("depots")), called[1])
    if called:
        return called[0]
    empty = np.flatnonzero((demands == 0) | np.isnan(demands)).tolist()
    likely = [at for at in empty if _DEPOT_WORDS.search(" ".join(words_of(" ".join(names[at]))))]
    idle = np.flatnonzero(demands == 0).tolist()
    if len(likely) == 1 or idle == [0]:
        return int((likely or idle)[0])
    for gap in (at for at in empty if at not in idle and not likely):
        return _depot_without_demand(table, names[gap], gap)
    if likely or not idle or (len(idle) > 1 and idle[0]):
        fault = "several could be it" if empty else "each has a demand"
        raise table.error(f"no stop is named depot, and {fault}; name it with --depot", 0)
    which = "the first stop" if len(idle) > 1 else "the only stop"
    table.warn(f"{which} without a demand is taken as the depot; --depot names another", idle[0])
    return int(idle[0])


def _depot_without_demand(table: Table, names: list[str], row: int) -> int:
    """A gap may be a demand that somebody forgot, unless it is in a first row with no name."""
    name = next(filter(None, names), "")
    if row == 0 and (not name or numeral(name)):
        table.warn("the demand is missing, so this first stop is taken as the depot", row)
        return row
    remedy = f"add --depot {shlex.quote(name)}" if name else "write 0"
    raise table.error(f"the demand is missing; if this stop is the depot, {remedy}", row)
