"""The options of other solvers are translated, or ignored with a warning."""

import logging
import math
import re
import shutil
import subprocess

import highspy
import pytest

import preheat
from preheat.bridge import option_names
from preheat.frontends.options import as_options, translated

LOGGER = logging.getLogger("preheat")


@pytest.mark.parametrize(
    ("given", "ours"),
    [
        ({"mip tolerances mipgap": 0.1, "CPXPARAM_Threads": 2}, {"gap": 0.1, "threads": 2}),
        ({"highs.mip_rel_gap": 0.1, "MIPGap": 0.2}, {"gap": 0.2}),
        ({"timelimit": 1e75, "Threads": 0}, {"time_limit": math.inf, "threads": None}),
        ("lim:time 5 mip:gap = 0.5 outlev=1", {"time_limit": "5", "gap": "0.5", "verbose": True}),
        ({"SolutionLimit": 1, "populate": 3}, {"stop_solutions": 1, "solutions": 3}),
        ({"mip_limits_solutions": 2**63 - 1, "NodeLimit": math.inf}, {}),
        ({"emphasis_mip": 1}, {"focus": "solutions"}),
        ({"MIPFocus": 3, "NumericFocus": 2}, {"focus": "proof", "confirm": True}),
        ({"Method": 2, "method": "exact"}, {"highs.solver": "ipm", "method": "exact"}),
        ({"lpmethod": 1, "Presolve": 0}, {"highs.solver": "simplex", "highs.presolve": "off"}),
        ({"run_crossover": "off"}, {"highs.run_crossover": "off"}),
        ({"maxNodes": 9.0}, {"highs.mip_max_nodes": 9, "method": "highs"}),
        ({"LogFile": "", "nomip": ""}, {"logfile": None, "relax": True}),
    ],
)
def test_what_has_a_meaning_here_is_translated(given, ours, caplog):
    assert translated([given], LOGGER) == ours and not caplog.text


@pytest.mark.parametrize(
    "name", ["mip_strategy_probe", "BarHomogeneous", "gomoryCuts", "fpump", "objective_bound"]
)
def test_any_other_known_option_is_ignored_with_a_warning(name, caplog):
    assert translated([{name: 1}], LOGGER) == {} and f"ignores the option {name}=1" in caplog.text


@pytest.mark.parametrize("name", ["timelimt", "mipgapp", "mip_gap_rel", "simplexx"])
def test_a_name_that_no_solver_knows_is_an_error(name):
    with pytest.raises(preheat.InputError, match=rf"unknown option '{name}'.*highs\.NAME"):
        translated([{name: 1}], LOGGER)


def test_every_option_that_the_installed_solvers_list_is_known():
    given = {name: getattr(highspy.HighsOptions(), name) for name in dir(highspy.HighsOptions)}
    given = {name: value for name, value in given.items() if not name.startswith("_")}
    cplex = pytest.importorskip("cplex").Cplex()
    parameters = cplex.parameters.get_all()
    given |= {repr(name).removeprefix("parameters."): value for name, value in parameters}
    if shutil.which("glpsol"):
        usage = subprocess.run(["glpsol", "--help"], capture_output=True, text=True).stdout
        given |= dict.fromkeys(re.findall(r"--(\w+)", usage.partition("LP basis")[2]), 1)
    assert len(given) > 250 and "time_limit" in translated([given], LOGGER)


def test_no_name_has_two_meanings():
    for meaning, by_solver in option_names.NAMES.items():
        names = " ".join(by_solver.values()).split()
        assert {option_names.meaning_of(name) for name in names} == {meaning}


def test_text_keeps_quoted_spaces_and_backslashes():
    assert as_options(r'logfile="C:\my runs\a.log" seed 3') == {
        "logfile": r"C:\my runs\a.log",
        "seed": "3",
    }
