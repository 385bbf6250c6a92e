"""What linopy's models may hold. Its package ships no tests, so its HiGHS is the reference."""

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import preheat

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")  # of masks in later versions

TOWNS, HOURS = pd.Index(["Bonn", "Ulm"], name="town"), pd.RangeIndex(3, name="hour")


def dispatch(scaled=False, frozen=False):
    def scaling(factor):
        return {"scaling": factor} if scaled else {}

    model = linopy.Model()
    exists = xr.DataArray([[True, False, True], [True] * 3], [TOWNS, HOURS])
    power = model.add_variables(0, 6, [TOWNS, HOURS], name="power", mask=exists, **scaling(4))
    need = xr.DataArray([7, 2, 3], [HOURS])
    model.add_constraints(
        power.sum("town") >= need, name="need", mask=need > 2, freeze=frozen, **scaling(8)
    )
    model.add_constraints(power.sum() <= np.inf, name="idle")
    model.add_objective((xr.DataArray([3, 5], [TOWNS]) * power).sum(), **scaling(0.5))
    return model


@pytest.mark.parametrize("form", [{}, {"scaled": True}, {"frozen": True}])
def test_masks_and_scaling_give_what_linopy_s_highs_gives(form):
    ours, theirs = dispatch(**form), dispatch(**form)
    result = preheat.solve(ours)
    theirs.solve("highs", io_api="direct", output_flag=False)
    assert (ours.status, ours.termination_condition) == ("ok", "optimal")
    assert ours.objective.value == theirs.objective.value == result.objective == 32
    xr.testing.assert_allclose(ours.solution, theirs.solution)
    xr.testing.assert_allclose(ours.constraints["need"].dual, theirs.constraints["need"].dual)
    assert result.solution["values"]["power[Bonn,0]"] == 6
    assert result.details["duals"]["dual"] == {"need[0]": 5, "need[2]": 3}


def test_sets_indicators_and_semi_continuous_variables():
    model = linopy.Model()
    x = model.add_variables(0, 5, [HOURS], name="x")
    model.add_sos_constraints(x, 1, "hour")
    batch = model.add_variables(4, 9, name="batch", semi_continuous=True)
    on = model.add_variables(name="on", binary=True)
    model.add_constraints(batch <= 3)
    model.add_indicator_constraints(on, 0, x.sum() <= 1)
    model.add_objective(x.sum() + batch - 2 * on, sense="max")
    assert preheat.solve(model, time_limit=60).objective == 3
    assert (float(batch.solution), float(on.solution)) == (0, 1)


def test_a_run_without_a_solution_is_never_ok_and_leaves_no_old_one():
    model = dispatch()
    preheat.solve(model)
    preheat.solve(model, "exact", 0)
    assert (model.status, model.termination_condition) == ("aborted", "time_limit")
    assert "solution" not in model.variables["power"].data
    model.add_constraints(model.variables["power"].sum() <= 1)
    preheat.solve(model)
    assert (model.status, model.termination_condition) == ("warning", "infeasible")


def test_a_quadratic_objective_has_its_own_value_and_duals():
    model = linopy.Model()
    x, y = model.add_variables(name="x"), model.add_variables(name="y")
    model.add_objective(x**2 + x * y + 2 * y**2 + x)
    need = model.add_constraints(x + y >= 3)
    preheat.solve(model)
    found = model.objective.value, x.solution.item(), need.dual.item()
    assert found == pytest.approx((10, 2, 6))
