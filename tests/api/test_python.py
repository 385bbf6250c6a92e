import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from formulas import ROOT

import preheat

STORED = ROOT / "tests/stored/result-format-1.json"


def python(script):
    return subprocess.run(
        [sys.executable, script], capture_output=True, text=True, cwd=script.parent
    )


def test_a_script_needs_no_main_guard_and_the_library_prints_nothing(write):
    script = "from preheat import *\nprint(solve(MinCostSat.from_clauses([[1]]), 'exact').status)"
    done = python(write(script, "script.py"))
    assert (done.stdout, done.stderr) == ("optimal\n", "")


def test_two_solves_run_side_by_side_in_threads():
    instances = [preheat.MinCostSat.from_clauses([[1, 2], [2, 3], [1, 3]], [c] * 3) for c in (4, 6)]
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(lambda instance: preheat.solve(instance, time_limit=60), instances)
        assert [(r.status, r.objective) for r in results] == [("optimal", 8), ("optimal", 12)]


def test_the_command_line_loads_no_heavy_library_at_first(write):
    script = "import sys, preheat.cli\nprint({'numpy', 'numba', 'pyomo'} & set(sys.modules))"
    assert python(write(script, "script.py")).stdout == "set()\n"


def test_a_stored_result_opens_whole_and_a_newer_one_is_refused(write):
    stored = json.loads(STORED.read_text())
    assert json.loads(preheat.Result.load(STORED).to_json()) == stored
    with pytest.raises(preheat.InputError, match="has format 2"):
        preheat.Result.load(write(json.dumps(stored | {"format": 2})))
