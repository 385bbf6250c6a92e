"""AMPL's protocol, and .nl files. AMPL's own library made the binary file from the text one."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import hosts
import numpy as np
import pyomo.environ as pyo
import pytest
from formats import meaning, mutated
from formulas import ROOT
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import preheat
from preheat.frontends import ampl

CASES = ROOT / "tests/cases/nl"
SHOP = (CASES / "shop.nl").read_text()
BIN = Path(sys.executable).parent


def test_defined_variables_sets_types_and_names_are_read():
    instance = preheat.read("mip", CASES / "shop.nl")
    matrix, dense = instance.matrix, np.zeros((4, 6))
    dense[matrix.entry_rows, matrix.indices] = matrix.coefficients
    assert instance.columns == ["flour", "ovens", "bread", "cake", "open", "shifts"]
    assert instance.rows == ["room", "mix", "orders", "opening"]
    assert dense[:2].tolist() == [[2, 4, -2, 1, 0, 0], [-1, 1, 0, 0, 0, 1]]
    assert (matrix.row_lower[1], *matrix.row_upper[:2]) == (-5, 18, 3)
    assert (matrix.cost, matrix.offset, matrix.maximise) == ([3, 6, 1, 2, -4, 1], 3, True)
    assert np.flatnonzero(matrix.integer).tolist() == [1, 4, 5]
    assert instance.conditions.sets == [("sos1", 1, [2, 3], [1, 2.5])]


def test_the_binary_form_means_the_same():
    text, binary = (preheat.read("mip", CASES / f"shop{end}.nl") for end in ("", "-binary"))
    assert meaning(binary.matrix) == meaning(text.matrix)
    assert (binary.conditions.sets, binary.columns[0]) == (text.conditions.sets, "_svar[1]")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("o2\nn4\nv7", "o3\nv0\nv7", "line 30: the row _scon.1. has a nonlinear term"),
        ("n9\nn0.5", "n-9\nn0.5", "line 47: a division or a power has no value"),
        ("o16\nv0", "o15\nv0", "line 34: the row _scon.2. has a nonlinear term"),
        ("v6\nv2", "v7\nv2", "line 24: there is no variable 7"),
        ("3 -1\n4 4", "3 -1\n4 four", "line 83: expected an integer and a number in '4 four'"),
        ("3 -1\n4 4", "3 -1\n4 nan", "_scon.4. has a coefficient that is NaN"),
        (" 6 4 1 1 1\t", " 6 4 1 1 1 2\t", "line 2: the model has logical constraints"),
        ("J3 2", "J2 2", "given twice"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, cause, write):
    assert old in SHOP
    with pytest.raises(preheat.InputError, match=cause):
        preheat.read("mip", write(SHOP.replace(old, new), "a.nl"))


def test_a_deeply_nested_sum_is_read(write):
    nested = SHOP.replace("C2\nn0", "C2\n" + "o0\nv0\n" * 5000 + "n0")
    assert 5000 in preheat.read("mip", write(nested, "a.nl")).matrix.coefficients


def test_names_of_another_model_are_ignored_with_a_warning(write):
    write("a\nb\n", "a.col")
    with pytest.warns(preheat.InputWarning, match="holds 2 names, but the model needs 6"):
        assert preheat.read("mip", write(SHOP, "a.nl")).columns[0] == "_svar[1]"


@pytest.mark.parametrize("name", ["shop.nl", "shop-binary.nl"])
@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(rng=st.randoms(use_true_random=True))
def test_a_damaged_file_is_read_or_refused_by_name(name, write, rng):
    try:
        matrix = preheat.read("mip", write(mutated((CASES / name).read_bytes(), rng))).matrix
    except preheat.InputError as error:
        assert error.file
    else:
        assert np.isfinite(matrix.coefficients).all() and matrix.indices.max() < len(matrix.cost)


@pytest.mark.parametrize(
    ("change", "options", "numbers", "last"),
    [
        (("", ""), "", "4 0 6 6 14.0 0.0 5.0 0.0 0.0 17.0", "objno 0 0"),
        (("4 5\n", "4 500\n"), "", "4 0 6 0", "objno 0 200"),
        (("0 -2 6", "2 -2"), "", "4 0 6 0", "objno 0 350"),
        (("", ""), "timelimit=0 method=exact", "4 0 6 0", "objno 0 472"),
        (("x2\n", "x6\n0 0\n2 5\n3 0\n5 0\n"), "sec 0 method=exact", "4 0 6 6 0.0", "objno 0 402"),
        (("", ""), "objno=0", "4 0 6 6", "objno -1 0"),
    ],
)
def test_the_answer_has_ampl_s_codes(change, options, numbers, last, write, monkeypatch):
    monkeypatch.setenv("preheat_options", options)
    model = write(SHOP.replace(*change), "a.nl")
    ampl.answer([str(model.with_suffix("")), "-AMPL"], "preheat")
    message, _, rest = model.with_suffix(".sol").read_text().partition("\n\nOptions\n")
    assert message.startswith("preheat") and rest.endswith(f"{last}\n")
    assert " ".join(rest.split()).startswith(f"3 1 1 0 {numbers}")


def test_pyomo_runs_the_program_and_gets_duals_and_reduced_costs(monkeypatch):
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    inside, outside = (hosts.in_pyomo(hosts.random_model(1, False)) for _ in range(2))
    pyo.SolverFactory("preheat").solve(inside)
    results = pyo.SolverFactory("asl:preheat_direct").solve(
        outside, options={"mip tolerances mipgap": 0}
    )
    assert pyo.check_optimal_termination(results)
    for suffix in ("dual", "rc"):
        ours, theirs = (
            {c.name: n for c, n in m.component(suffix).items()} for m in (inside, outside)
        )
        assert theirs == pytest.approx(ours) and any(ours.values())


def test_a_bad_option_is_one_error_and_no_answer(tmp_path):
    shutil.copy(CASES / "shop.nl", tmp_path)
    command = [BIN / "preheat", "shop.nl", "-AMPL", "timelimt=3"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "'time_limit'" in done.stderr
    assert not (tmp_path / "shop.sol").exists()
