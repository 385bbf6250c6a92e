import highspy
import pyomo.core as pyo
import pytest
from formulas import formulas, optimum
from hypothesis import given

import preheat
from preheat.bridge.modelling.export import export_model

each_format = pytest.mark.parametrize("ending", ["lp", "mps"])


def read_back(path):
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, highs.getLp()
    lp = highs.getLp()
    return (highs.getInfo().objective_function_value if lp.num_col_ else lp.offset_), lp


@each_format
@given(instance=formulas())
def test_an_exported_formula_has_the_same_optimum(ending, instance, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / f"model.{ending}"
    preheat.export(instance, path)
    assert read_back(path)[0] == pytest.approx(optimum(instance))


@pytest.mark.filterwarnings("ignore:.*CBC minimises")
@each_format
def test_sense_constant_bounds_and_names_survive(ending, tmp_path):
    model = pyo.ConcreteModel()
    model.n = pyo.Var([1], domain=pyo.Integers, bounds=(-3, None))
    model.y = pyo.Var(bounds=(None, 2.5))
    model.z = pyo.Var()
    model.room = pyo.Constraint(expr=(1, 2 * model.n[1] + model.y, 10))
    model.tie = pyo.Constraint(expr=model.z == -model.y)
    model.gain = pyo.Objective(expr=model.n[1] + 2 * model.y + model.z + 7, sense=pyo.maximize)
    export_model(model, tmp_path / f"model.{ending}")
    value, lp = read_back(tmp_path / f"model.{ending}")
    assert value == pytest.approx(13)
    assert set(lp.col_names_) == {"n(1)", "y", "z", "preheat_constant"}
    assert {"room", "tie"} <= set(lp.row_names_)
