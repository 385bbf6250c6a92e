"""Small random linear models, and their optima by means that share nothing with preheat."""

import itertools
import math

import numpy as np
from hypothesis import strategies as st

from preheat.instances.mip.instance import MipBuilder


def program(costs, rows, bounds=(0, 1), integer=True, maximise=False, offset=0):
    """Rows are (lower, coefficients, upper); bounds and integer hold for all, or are lists."""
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
    if matrix.integer.all():
        least = min((cost @ x for x in feasible_points(instance)), default=None)
    else:
        from scipy.optimize import milp

        rows = [(dense(instance), matrix.row_lower, matrix.row_upper)] * bool(instance.rows)
        limits = matrix.lower, matrix.upper
        least = milp(cost, integrality=matrix.integer, bounds=limits, constraints=rows).fun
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
