"""Quadratic terms in model files: each format's half and triangle, and the way back out."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
import quadratic_oracle as oracle

import preheat

pytestmark = pytest.mark.filterwarnings("ignore::preheat.InputWarning")

# All of these say: minimise x + 2 x^2 + 3 x y + y^2, with x + x^2 + 4 x y <= 30.
LP = "min\n cost: x + {}\nst\n disc: x + {} <= 30\nend\n"
MPS = """NAME quadratic
ROWS
 N cost
 L disc
COLUMNS
 x cost 1 disc 1
 y cost 0
RHS
 RHS disc 30
{}
{}
ENDATA
"""
QCMATRIX = "QCMATRIX disc\n x x 1\n x y 2\n y x 2"
TRIANGLE, WHOLE = "\n x x 4\n x y 3\n y y 2", "\n x x 4\n x y 3\n y x 3\n y y 2"
SPELLINGS = [
    LP.format("[ 4 x ^ 2 + 6 x * y + 2 y ^2 ] / 2", "[ x^2 + 4 x * y ]"),
    LP.format("[4x^2+3x*y+3y*x+2y*y]/2", "[x*x+4x*y]"),
    LP.format("[ 4 x^2 + 6 x*y ]/2 - [ -2 y^2 ] /2.0", "[ 2 x^2\n + 8 x * y ] / 2"),
    MPS.format("QUADOBJ" + TRIANGLE, QCMATRIX),
    MPS.format("QUADOBJ\n x x 4\n y x 3 y 2", "QSECTION disc\n x x 2\n y x 4"),
    MPS.format("QMATRIX" + WHOLE, QCMATRIX),
    MPS.format("QSECTION cost" + TRIANGLE, QCMATRIX),
    MPS.format("QSECTION" + WHOLE, QCMATRIX),
    MPS.format(QCMATRIX, "ENDATA\nNAME quadratic\nQMATRIX" + WHOLE),
]


def value(instance, **values):
    return preheat.check(instance, {"values": values})


@pytest.mark.parametrize("text", SPELLINGS)
def test_every_spelling_means_the_same(write, text):
    instance = preheat.read("mip", write(text))
    assert value(instance, x=2, y=3) == 2 + 8 + 18 + 9
    with pytest.raises(preheat.InvalidSolution, match="row disc is 34, but must be at most 30"):
        value(instance, x=2, y=3.5)


def test_names_may_hold_brackets_within_brackets(write):
    instance = preheat.read("mip", write("min\n [2x[1]*x[2]]/2\nst\n [x[1]*x[2]]>=6\nend\n"))
    assert value(instance, **{"x[1]": 2, "x[2]": 4}) == 8


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (LP.format("[ x^2 ]", "y"), 2, "objective cost needs / 2"),
        (LP.format("[ x^2 ] / 4", "y"), 2, "expected / 2"),
        (LP.format("y", "[ x^3 ]"), 4, "row disc has a nonlinear term that is not quadratic"),
        (LP.format("y", "[ x * y * y ]"), 4, "row disc has a nonlinear term that is not quadratic"),
        (LP.format("y", "[ x + y ]"), 4, "no product or square"),
        (LP.format("y", "[ x * y"), 4, r"expected \+, - or \]"),
        (LP.format("y", "x * y"), 4, r"write it as \+ \[ 3 x \* y \]"),
        ("min\n x\nst\n on: z = 1 -> [ x^2 ] <= 1\nbinary\n z\nend\n", 4, "on has an indicator"),
        (MPS.format("QUADOBJ" + WHOLE, ""), 13, "y and x is in both triangles"),
        (MPS.format("QMATRIX" + TRIANGLE, ""), 12, "x and y has no equal in the other triangle"),
        (MPS.format("QCMATRIX disc" + TRIANGLE, ""), 12, "no equal in the other triangle"),
        (MPS.format("QUADOBJ\n x x 1\n x x 1", ""), 12, "comes twice"),
        (MPS.format("QUADOBJ\n x z 1", ""), 11, "column z is not declared"),
        (MPS.format("QUADOBJ\n x 1", ""), 11, "expected two columns and a number"),
        (MPS.format("QCMATRIX other", ""), 10, "row other is not declared"),
        (MPS.format("QUADOBJ\n x x 1", "QMATRIX\n y y 1"), 12, "a second section"),
        ("* #variable= 3 #constraint= 1\n1 x1 x2 x3 >= 1;\n", 2, "constraint 1 has a product of 3"),
    ],
)
def test_faults_name_their_line_and_cause(write, text, line, cause):
    with pytest.raises(preheat.InputError, match=cause) as caught:
        preheat.read("mip", write(text))
    assert caught.value.line == line


def test_terms_that_cancel_leave_a_linear_model(write):
    instance = preheat.read("mip", write(LP.format("[ x * y - y * x ] / 2", "y")))
    assert not instance.matrix.is_quadratic


def test_opb_products_are_read_as_a_mip(write):
    file = write("min: 3 x1 ~x2 -2 ~x1 ~x3 +1 x2;\n+2 x2 x3 +1 ~x1 >= 1;\n", "products.opb")
    with pytest.raises(preheat.InputError, match="solve the file as the problem mip"):
        preheat.read("mincostsat", file)
    instance = preheat.read("mip", file)
    for a, b, c in itertools.product((0, 1), repeat=3):
        if 2 * b * c + 1 - a >= 1:
            assert value(instance, x1=a, x2=b, x3=c) == 3 * a * (1 - b) - 2 * (1 - a) * (1 - c) + b
        else:
            with pytest.raises(preheat.InvalidSolution):
                value(instance, x1=a, x2=b, x3=c)


def verdict(instance, x):
    try:
        return pytest.approx(value(instance, **x))
    except preheat.InvalidSolution:
        return None


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6, 9, 10, 11, 15, 16])
def test_exports_mean_the_same_to_us_and_to_scip(tmp_path, seed, ending):
    model, file = oracle.random_model(seed), tmp_path / f"model.{ending}"
    preheat.export(instance := model.instance(), file)
    again, rng = preheat.read("mip", file), np.random.default_rng(seed)
    for _ in range(20):
        x = {f"x{j}": int(rng.integers(a, b + 1)) for j, (a, b) in enumerate(model.bounds)}
        assert (verdict(instance, x) is None) == (verdict(again, x) is None)
        assert verdict(instance, x) is None or value(again, **x) == verdict(instance, x)
    (scip := pyscipopt.Model()).hideOutput()
    scip.readProblem(str(file))
    scip.optimize()
    found = (-1) ** model.maximise * scip.getObjVal() if scip.getNSols() else np.inf
    assert found == pytest.approx(oracle.optimum(model), rel=1e-4, abs=1e-4)


def test_an_export_keeps_the_constant_and_warns_of_readers(write, tmp_path):
    instance = preheat.read("mip", write(LP.format("7 + [ 2 y^2 ] / 2", "[ x * y ]")))
    with pytest.warns(preheat.InputWarning, match="cannot take quadratic rows, such as disc"):
        preheat.export(instance, tmp_path / "model.mps")
    again = preheat.read("mip", tmp_path / "model.mps")
    assert (again.columns, value(again, x=1, y=3)) == (["x", "y"], 17)


def test_nl_files_hold_products_and_squares(tmp_path):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var(domain=pyo.Integers)
    model.shared = pyo.Expression(expr=(model.x - 1) * (model.y + 2))
    model.cost = pyo.Objective(expr=(model.x + 2 * model.y - 1) ** 2 / 2 - model.shared)
    model.disc = pyo.Constraint(expr=model.shared + model.y <= 8)
    model.write(str(file := tmp_path / "model.nl"), io_options={"symbolic_solver_labels": True})
    instance = preheat.read("mip", file)
    assert value(instance, x=2, y=3) == 49 / 2 - 5
    with pytest.raises(preheat.InvalidSolution, match="row disc"):
        value(instance, x=2, y=4)
    model.disc.set_value(model.shared * model.x <= 8)
    model.write(str(file), io_options={"symbolic_solver_labels": True})
    with pytest.raises(preheat.InputError, match="row disc has a nonlinear term that is not quad"):
        preheat.read("mip", file)
