"""Each of five solvers reads an export as the model that it is, unless a warning names it."""

import os
import random
import warnings
from pathlib import Path

import pytest
from other_readers import READERS, Refused, is_installed
from wild_models import INF, NAMES, Column, Model, Row, true_optimum, wild_model

import preheat

CASES = Path(__file__).parents[1] / "cases" / "exports"
WILD_MODELS = int(os.environ.get("PREHEAT_WILD_MODELS", 60))

each_format = pytest.mark.parametrize("ending", ["lp", "mps"])


@pytest.fixture(params=READERS)
def reader(request):
    if not is_installed(request.param):
        pytest.skip(f"{request.param} is not installed")
    return request.param


@pytest.fixture(scope="module")
def wild():
    models = (wild_model(random.Random(seed)) for seed in range(WILD_MODELS))
    return [(model.instance(), true_optimum(model)) for model in models]


def export(instance, path):
    """The readers that the warnings name."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", preheat.InputWarning)
        preheat.export(instance, path)
    causes = " ".join(str(warning.message).replace(str(path), "") for warning in caught)
    return {name for name in READERS if name in causes}


def finds(reader, path, optimum):
    try:
        found = READERS[reader](path)
    except Refused:
        return False
    return found is None if optimum is None else found == pytest.approx(optimum, 1e-9, 1e-5)


@each_format
@pytest.mark.parametrize(
    ("case", "optimum"), [("constant", 106), ("indicator", 120), ("plain", 22)]
)
def test_a_reader_is_named_just_if_it_errs(reader, ending, case, optimum, tmp_path):
    path = tmp_path / f"model.{ending}"
    named = export(preheat.read("mip", CASES / f"export_{case}.lp"), path)
    assert finds(reader, path, optimum) == (reader not in named)


@each_format
def test_wild_models_keep_their_optimum(reader, ending, wild, tmp_path):
    path, compared, wrong = tmp_path / f"model.{ending}", 0, []
    for seed, (instance, optimum) in enumerate(wild):
        if reader not in export(instance, path):
            compared += 1
            wrong += [] if finds(reader, path, optimum) else [seed]
    assert wrong == []
    assert compared > len(wild) / 4


@each_format
def test_wild_models_are_written_alike_after_reading_them_back(ending, wild, tmp_path):
    def numbers(instance):
        m = instance.matrix
        columns = sorted(zip(m.cost, m.lower, m.upper, m.integer, strict=True))
        return m.maximise, m.offset, columns, sorted(m.coefficients), len(instance.conditions or [])

    first, second = tmp_path / f"first.{ending}", tmp_path / f"second.{ending}"
    for instance, _ in wild:
        export(instance, first)
        export(again := preheat.read("mip", first), second)
        assert numbers(preheat.read("mip", second)) == numbers(again)


@each_format
@pytest.mark.parametrize("integer", [False, True])
def test_every_awkward_name_is_read(reader, ending, integer, tmp_path):
    columns = [Column(name, -1 - j, 0, 3, integer) for j, name in enumerate(NAMES)]
    rows = [Row(name, 1, [0] * j + [1], 2.5) for j, name in enumerate(NAMES)]
    assert not export(Model(columns, rows).instance(), path := tmp_path / f"model.{ending}")
    assert finds(reader, path, (2 if integer else 2.5) * sum(own.cost for own in columns))


def linked(factor, most):
    """x is 1 at best, if y's coefficient is taken as it stands."""
    columns = [Column("x", -1, 0, 1), Column("y", 0, 0, most)]
    return Model(columns, [Row("link", -INF, [1, -factor], 0)])


def semi(lower, upper, least, integer=False, cost=1):
    return Model([Column("x", cost, lower, upper, integer, True)], [Row("r", least, [1], INF)])


PAIR = [Column("x", -3, 0, 4), Column("y", -1, 0, 4)]
# A model, its optimum, and the readers that err on it.
EDGES = {
    "nothing": (Model([]), 0, ""),
    "only a constant": (Model([], constant=-7), -7, ""),
    "no rows": (Model(PAIR), -16, ""),
    "unbounded": (Model([Column("x", -1)], [Row("r", -INF, [1], INF)]), None, ""),
    "wide range": (Model([Column("x", 1)], [Row("r", 0.1, [1], 1e18)]), 0.1, ""),
    "tied weights": (Model(PAIR, sets=[("s", 1, [0, 1], [1, 1])]), -12, "HiGHS GLPK"),
    "semi-continuous": (semi(2, 8, 0.5), 2, "GLPK"),
    "only zero": (semi(5, 3, 0), 0, ""),
    "large semi": (semi(2, 1e6, 2e5), 2e5, "HiGHS GLPK"),
    "negative semi": (semi(-8, -2, -9, cost=-1), 0, "HiGHS SCIP CBC GLPK CPLEX"),
    "small coefficient": (linked(2e-9, 1e10), -1, ""),
    "tiny coefficient": (linked(1e-9, 1e10), -1, "HiGHS SCIP"),
    "large coefficient": (linked(1e14, 1), -1, ""),
    "huge coefficient": (linked(1e15, 1), -1, "HiGHS"),
    "endless coefficient": (linked(1e25, 1), -1, "HiGHS SCIP CBC"),
    "endless cost": (Model([Column("x", 1e20, 1, 2)]), 1e20, "HiGHS SCIP"),
}


@each_format
@pytest.mark.parametrize("edge", EDGES)
def test_warnings_begin_where_readers_err(reader, ending, edge, tmp_path):
    model, optimum, erring = EDGES[edge]
    assert export(model.instance(), path := tmp_path / f"model.{ending}") == set(erring.split())
    assert finds(reader, path, optimum) == (reader not in erring)


@each_format
def test_highs_drops_the_integrality_of_a_semi_integer_in_mps(reader, ending, tmp_path):
    named = export(semi(2, 8, 2.5, integer=True).instance(), path := tmp_path / f"model.{ending}")
    assert ("HiGHS" in named) == (ending == "mps")
    assert finds(reader, path, 3) == (reader not in named)


def test_a_cost_that_readers_round_is_written_in_full_with_a_warning(tmp_path):
    with pytest.warns(preheat.InputWarning, match="round the cost of x"):
        preheat.export(Model([Column("x", 2**53 + 1)]).instance(), tmp_path / "model.lp")
    assert preheat.read("mip", tmp_path / "model.lp").matrix.cost == [2**53 + 1]


@each_format
def test_stand_ins_are_left_out_of_models_and_solutions_that_are_read(ending, tmp_path):
    instance = Model(PAIR, constant=100).instance()
    preheat.export(instance, path := tmp_path / f"model.{ending}")
    again = preheat.read("mip", path)
    assert (again.columns, again.rows, again.matrix.offset) == (["x", "y"], [], 100)
    (solution := tmp_path / "model.sol").write_text("x 4\npreheat_constant 1\n")
    assert preheat.check(instance, solution) == preheat.check(again, solution) == 88


@pytest.mark.parametrize("length", [90, None])
def test_a_solution_may_have_a_long_name_cut_or_in_full(length, tmp_path):
    name = f"x[{'a' * 200}]"
    (solution := tmp_path / "model.sol").write_text(f"x({'a' * 200})"[:length] + " 2\n")
    assert preheat.check(Model([Column(name, 3)]).instance(), solution) == 6
