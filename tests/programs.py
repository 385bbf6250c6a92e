"""Small random linear models, and their optima by means that share nothing with preheat."""

import itertools
import math

import numpy as np
from hypothesis import strategies as st

from preheat.instances.mip.instance import MipBuilder


def program(
    costs,
    rows,
    bounds=(0, 1),
    integer=True,
    maximise=False,
    offset=0,
    sets=(),
    switches=(),
    semi=(),
):
    """Rows are (lower, coefficients, upper); bounds and integer hold for all, or are lists.

    Sets are (level, columns), switches are (row, column, value), and `semi` holds columns.
    """
    model = MipBuilder()
    model.maximise, model.offset = maximise, offset
    for j, cost in enumerate(costs):
        model.cost[model.column(f"x{j}")] = cost
        model.lower[j], model.upper[j] = bounds[j] if isinstance(bounds, list) else bounds
        model.integer[j] = integer[j] if isinstance(integer, list) else integer
    for i, (lower, coefficients, upper) in enumerate(rows):
        model.add_row(f"r{i}", lower, upper)
        for j, coefficient in enumerate(coefficients):
            model.add_entry(i, j, coefficient)
    for k, (level, columns) in enumerate(sets):
        model.add_set(f"s{k}", level, [(j, weight) for weight, j in enumerate(columns)])
    for switch in switches:
        model.make_indicator(*switch)
    model.semi.update(semi)
    return model.finish("program")


@st.composite
def programs(draw, continuous=True):
    size = draw(st.integers(1, 5))
    numbers = st.lists(
        st.sampled_from([0, 0, 1, 1, -1, 2, -3, 0.5, 1.25, -0.1]), min_size=size, max_size=size
    )
    rows = []
    for _ in range(draw(st.integers(0, 4))):
        side = draw(st.sampled_from([-2, 0, 1, 1.5, 3]))
        shapes = [(side, math.inf), (-math.inf, side), (side, side), (side - 1, side + 1.5)]
        lower, upper = draw(st.sampled_from(shapes))
        rows.append((lower, draw(numbers), upper))
    bounds = [draw(st.sampled_from([(0, 1), (0, 1), (-2, 1), (0, 3), (2, 2)])) for _ in range(size)]
    integer = [not continuous or draw(st.integers(0, 3)) > 0 for _ in range(size)]
    offset = draw(st.sampled_from([0, 7, -0.5]))
    return program(draw(numbers), rows, bounds, integer, draw(st.booleans()), offset)


@st.composite
def conditioned(draw):
    """The arguments of `program` for a model with sets, indicators and gaps. x0 is binary."""
    size = draw(st.integers(2, 4))
    factors = st.sampled_from([0, 1, 1, -1, 2, -3, 0.5])
    numbers = st.lists(factors, min_size=size, max_size=size)
    shapes = st.sampled_from([(1, math.inf), (-math.inf, 2), (-math.inf, -1), (3, 3), (-1, 1.5)])
    rows = [(a, draw(numbers), b) for a, b in draw(st.lists(shapes, max_size=4))]
    spans = st.sampled_from([(0, 1), (0, 3), (-2, 2), (2, 4), (-3, -2), (1.5, 2.5)])
    members = st.lists(st.integers(0, size - 1), min_size=2, unique=True)
    return {
        "costs": draw(numbers),
        "rows": rows,
        "bounds": [(0, 1)] + [draw(spans) for _ in range(size - 1)],
        "integer": [True] + [draw(st.booleans()) for _ in range(size - 1)],
        "maximise": draw(st.booleans()),
        "sets": draw(st.lists(st.tuples(st.integers(1, 2), members), max_size=2)),
        "switches": [
            (i, 0, draw(st.integers(0, 1))) for i in range(len(rows)) if draw(st.booleans())
        ],
        "semi": draw(st.lists(st.integers(1, size - 1), unique=True)),
    }


def optimum_by_cases(costs, rows, bounds, integer, maximise, sets, switches, semi):
    """The best of the plain models that each way of meeting the conditions leaves."""
    windows = [
        [set(own) - set(own[at : at + level]) for at in range(len(own))] for level, own in sets
    ]
    zeros = {frozenset().union(*choice) for choice in itertools.product(*windows)}
    gapped = [j for j in semi if not bounds[j][0] <= 0 <= bounds[j][1]]
    values = []
    for zero, on, *off in itertools.product(zeros, (0, 1), *[(None, j) for j in gapped]):
        spans = [(0, 0) if j in off else span for j, span in enumerate(bounds)]
        for j, value in [*((j, 0) for j in zero), *[(0, on)] * bool(switches)]:
            spans[j] = max(spans[j][0], value), min(spans[j][1], value)
        spans = [
            (np.ceil(a), np.floor(b)) if whole else (a, b)
            for (a, b), whole in zip(spans, integer, strict=True)
        ]
        idle = {row for row, _, value in switches if value != on}
        if all(a <= b for a, b in spans):
            kept = [row for i, row in enumerate(rows) if i not in idle]
            values.append(optimum(program(costs, kept, spans, integer, maximise)))
    return (max if maximise else min)((v for v in values if v is not None), default=None)


def dense(instance):
    matrix = instance.matrix
    rows = np.zeros((len(instance.rows), len(instance.columns)))
    rows[matrix.entry_rows, matrix.indices] = matrix.coefficients
    return rows


def holds(instance, x):
    matrix, sums = instance.matrix, dense(instance) @ x
    return bool(
        np.all((matrix.row_lower - 1e-6 <= sums) & (sums <= matrix.row_upper + 1e-6))
        and np.all((matrix.lower - 1e-6 <= x) & (x <= matrix.upper + 1e-6))
        and np.allclose(x[matrix.integer], np.round(x[matrix.integer]))
    )


def feasible_points(instance):
    """Of a model whose variables are bounded integers."""
    spans = map(np.arange, instance.matrix.lower, instance.matrix.upper + 1)
    return [x for x in map(np.array, itertools.product(*spans)) if holds(instance, x)]


def optimum(instance):
    """None if infeasible. By brute force, or by SciPy where a variable is continuous."""
    matrix, sign = instance.matrix, -1 if instance.matrix.maximise else 1
    cost = sign * np.array(matrix.cost, float)
    if matrix.integer.all() and np.isfinite([matrix.lower, matrix.upper]).all():
        least = min((cost @ x for x in feasible_points(instance)), default=None)
    else:
        from scipy.optimize import milp

        rows = [(dense(instance), matrix.row_lower, matrix.row_upper)] * bool(instance.rows)
        limits = matrix.lower, matrix.upper
        # The presolve of the HiGHS that SciPy ships has proved wrong optima on such models.
        given = {"bounds": limits, "constraints": rows, "options": {"presolve": False}}
        least = milp(cost, integrality=matrix.integer, **given).fun
    return None if least is None else sign * least + matrix.offset


def market_split(rows=4, columns=40, seed=0):
    """Easy to satisfy and far too hard to prove."""
    factors = np.random.default_rng(seed).integers(1, 100, (rows, columns))
    sides, slacks = factors.sum(axis=1) // 2, np.eye(rows, dtype=int)
    return program(
        [0] * columns + [1] * rows,
        [(b, [*a, *s], b) for a, s, b in zip(factors, slacks, sides, strict=True)],
        [(0, 1)] * columns + [(0, math.inf)] * rows,
        [True] * columns + [False] * rows,
    )
