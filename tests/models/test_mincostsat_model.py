import pyomo.core as pyo
import pytest
from formulas import (
    HUGE_WEIGHTS,
    SMALL_FACTORS,
    WILD_FACTORS,
    assignments,
    cost,
    formulas,
    linear_formulas,
    optimum,
)
from hypothesis import example, given, settings

import preheat
from preheat import MinCostSat
from preheat.bridge.modelling.compile import compile_model
from preheat.models import mincostsat
from preheat.models.mincostsat_matrix import Covering


@given(formulas(HUGE_WEIGHTS) | linear_formulas() | linear_formulas(WILD_FACTORS))
def test_a_loaded_solution_is_a_complete_start_of_the_same_cost(instance):
    model = mincostsat.build(instance)
    compiled = compile_model(model)
    for true in assignments(instance):
        mincostsat.load(model, instance, {"true": true})
        values, expected = compiled.values(), cost(instance, true)
        assert compiled.matrix.is_feasible(values) == (expected is not None)
        if expected is not None:
            assert pyo.value(model.cost) == expected
            assert compiled.matrix.offset + compiled.matrix.cost_of(values) == expected
            assert cost(instance, mincostsat.extract(model, instance)["true"]) == expected


def by_name(matrix, columns, rows):
    """What a model says, whatever the order of its columns and without those that it never uses."""
    entries = zip(matrix.entry_rows, matrix.indices, matrix.coefficients, strict=True)
    used = {*matrix.indices, *(j for j, cost in enumerate(matrix.cost) if cost)}
    return (
        matrix.offset,
        {columns[j]: (matrix.cost[j], matrix.lower[j], matrix.upper[j]) for j in used},
        list(zip(rows, matrix.row_lower, matrix.row_upper, strict=True)),
        {(rows[i], columns[j]): factor for i, j, factor in entries},
    )


@given(formulas(HUGE_WEIGHTS) | linear_formulas() | linear_formulas(WILD_FACTORS))
@example(MinCostSat.from_clauses([[], [1, -2], []], soft=[(3, [1, 2]), (2, [1])]))
def test_the_direct_matrix_is_the_pyomo_model(instance):
    model = mincostsat.build(instance)
    direct, compiled = Covering(instance), compile_model(model)
    names = ([c.name for c in parts] for parts in (compiled.variables, compiled.constraints))
    assert by_name(direct.matrix, direct.columns, direct.rows) == by_name(compiled.matrix, *names)
    for true in assignments(instance):
        values, expected = direct.values({"true": true}), cost(instance, true)
        assert direct.matrix.is_feasible(values) == (expected is not None)
        if expected is not None:
            assert direct.matrix.offset + direct.matrix.cost_of(values) == expected
            assert cost(instance, direct.solution(values)["true"]) == expected


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
@settings(max_examples=25)
@given(linear_formulas(WILD_FACTORS, SMALL_FACTORS))
def test_solvers_prove_the_optimum_under_rows_of_any_size(solver, instance):
    result = preheat.solve(instance, f"exact:{solver}", 60, threads=1)
    best = optimum(instance)
    assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best)
