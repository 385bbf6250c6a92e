"""A model in the form that all readers of LP and MPS files agree on, and the way back."""

import math
from dataclasses import replace

import numpy as np

from preheat.instances.matrix import Mask, Matrix, Vector, exact
from preheat.instances.mip.conditions import (
    Conditions,
    OrderedSet,
    SemiContinuous,
    no_conditions,
)
from preheat.instances.mip.instance import INFINITY, Mip, as_limits
from preheat.instances.mip.quadratic import on_columns, split
from preheat.instances.mip.rows import Indices, stack_rows, take_rows

# CBC drops a constant in an LP objective, and GLPK gives that of an MPS file the opposite sign.
# So it is written as the cost of this column, which is fixed at 1.
CONSTANT = "preheat_constant"
PLACEHOLDER = "preheat_placeholder"  # an empty row, for GLPK refuses an LP file without rows
_NEARLY_WHOLE = 1e-6


def portable(model: Mip) -> tuple[Mip, Conditions]:
    """The indicators' rows come last, and semi-continuous bounds leave out zero."""
    conditions = model.conditions or no_conditions(model.matrix)
    # A problem's own kind of model cannot be copied with changes, so a plain one is made.
    model = Mip(model.name, model.sha256, model.matrix, model.columns, model.rows)
    model, conditions = _without_free_rows(model, conditions)
    model, conditions = _with_written_bounds(model, conditions)
    model = _without_crossed_bounds(model)
    if model.matrix.offset or not model.columns:
        model = _with_constant_column(model)
    if not model.rows and not conditions.indicators.names:
        model = _with_row(model, PLACEHOLDER, [], 0, math.inf)
    matrix = _without_infinite_demands(stack_rows(model.matrix, conditions.indicators.rows))
    rows = model.rows + conditions.indicators.names
    conditions = replace(conditions, sets=list(map(_without_ties, conditions.sets)))
    return replace(model, matrix=matrix, rows=rows), conditions


def without_stand_ins(model: Mip) -> Mip:
    """The model that was read, without the column and the row that `portable` may have added."""
    matrix = model.matrix
    if model.rows == [PLACEHOLDER] and not len(matrix.indices) and _admits_zero(matrix):
        matrix = take_rows(matrix, np.zeros(0, np.int64))
        model = replace(model, matrix=matrix, rows=[])
    if CONSTANT not in model.columns or not _is_constant(model, j := model.columns.index(CONSTANT)):
        return model
    place = np.arange(len(model.columns))
    place[j:] -= 1
    matrix = replace(matrix, offset=exact(matrix.offset + matrix.cost[j]))
    matrix = on_columns(matrix, np.delete(np.arange(len(matrix.cost)), j))
    conditions = model.conditions.renumbered(place) if model.conditions else None
    columns = model.columns[:j] + model.columns[j + 1 :]
    return replace(model, matrix=matrix, columns=columns, conditions=conditions)


def _admits_zero(matrix: Matrix) -> bool:
    return bool(matrix.row_lower[0] <= 0 <= matrix.row_upper[0])


def _is_constant(model: Mip, column: int) -> bool:
    matrix, conditions = model.matrix, model.conditions or no_conditions(model.matrix)
    indicators = conditions.indicators
    uses: list[np.ndarray] = [
        matrix.indices,
        indicators.rows.indices,
        indicators.switches,
        conditions.members[2],
    ]
    terms = split(matrix)[1]
    uses += [terms.first, terms.second]
    is_one = matrix.lower[column] == matrix.upper[column] == 1
    return bool(is_one) and not any(column in used for used in uses)


def _without_free_rows(model: Mip, conditions: Conditions) -> tuple[Mip, Conditions]:
    """LP files cannot state a row without limits, and GLPK takes a side of 1e30 for finite."""

    def limited(matrix: Matrix) -> Indices:
        return np.flatnonzero((matrix.row_lower > -INFINITY) | (matrix.row_upper < INFINITY))

    if len(kept := limited(model.matrix)) < len(model.rows):
        rows = [model.rows[i] for i in kept.tolist()]
        model = replace(model, matrix=take_rows(model.matrix, kept), rows=rows)
    sets, gaps = np.arange(len(conditions.sets)), np.arange(len(conditions.semi.columns))
    return model, conditions.chosen(sets, limited(conditions.indicators.rows), gaps)


def _without_infinite_demands(matrix: Matrix) -> Matrix:
    """HiGHS refuses a row that must reach infinity, so it gets finite sides that cross."""
    lower, upper = as_limits(matrix.row_lower), as_limits(matrix.row_upper)
    impossible = np.isposinf(lower) | np.isneginf(upper)
    lower[impossible], upper[impossible] = 1, 0
    return replace(matrix, row_lower=lower, row_upper=upper)


def _without_ties(ordered: OrderedSet) -> OrderedSet:
    """CPLEX refuses equal weights, although their order means nothing in an SOS1."""
    if len(set(ordered.weights)) == len(ordered.weights):
        return ordered
    return ordered._replace(weights=[place + 1.0 for place in range(len(ordered.weights))])


def _with_written_bounds(model: Mip, conditions: Conditions) -> tuple[Mip, Conditions]:
    """The bounds of integers are rounded inwards, or GLPK would not solve the model."""
    matrix, semi = model.matrix, conditions.semi
    lower, upper = as_limits(matrix.lower), as_limits(matrix.upper)
    lower[semi.columns], upper[semi.columns] = semi.lower, semi.upper
    lower = np.where(matrix.integer, np.ceil(lower - _NEARLY_WHOLE), lower)
    upper = np.where(matrix.integer, np.floor(upper + _NEARLY_WHOLE), upper)
    # A semi-continuous column whose bounds hold no value is simply zero.
    empty = _hold_no_value(lower[semi.columns], upper[semi.columns])
    lower[semi.columns[empty]] = upper[semi.columns[empty]] = 0
    kept = semi.columns[~empty]
    conditions = replace(conditions, semi=SemiContinuous(kept, lower[kept], upper[kept]))
    return replace(model, matrix=replace(matrix, lower=lower, upper=upper)), conditions


def _hold_no_value(lower: Vector, upper: Vector) -> Mask:
    return (lower > upper) | np.isposinf(lower) | np.isneginf(upper)


def _without_crossed_bounds(model: Mip) -> Mip:
    """Some readers refuse bounds that no value meets, so a row states the contradiction."""
    lower, upper = model.matrix.lower.copy(), model.matrix.upper.copy()
    for j in np.flatnonzero(_hold_no_value(lower, upper)).tolist():
        if math.isinf(lower[j]) or math.isinf(upper[j]):
            model = _with_row(model, f"{model.columns[j]}_bounds", [], 1, math.inf)
            lower[j] = 0
        else:
            model = _with_row(model, f"{model.columns[j]}_upper", [j], -math.inf, upper[j])
        upper[j] = math.inf
    return replace(model, matrix=replace(model.matrix, lower=lower, upper=upper))


def _with_constant_column(model: Mip) -> Mip:
    matrix = model.matrix
    matrix = replace(
        matrix,
        cost=[*matrix.cost, matrix.offset],
        offset=0,
        lower=np.append(matrix.lower, 1),
        upper=np.append(matrix.upper, 1),
        integer=np.append(matrix.integer, False),
    )
    return replace(model, matrix=matrix, columns=[*model.columns, CONSTANT])


def _with_row(model: Mip, name: str, columns: list[int], lower: float, upper: float) -> Mip:
    """The model with limits on the sum of these columns."""
    row = replace(
        model.matrix,
        starts=np.array([0, len(columns)], np.int32),
        indices=np.array(columns, np.int32),
        coefficients=np.ones(len(columns)),
        row_lower=np.array([lower], np.float64),
        row_upper=np.array([upper], np.float64),
    )
    return replace(model, matrix=stack_rows(model.matrix, row), rows=[*model.rows, name])
