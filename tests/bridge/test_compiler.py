"""Compiling ahead of a run, and in the background."""

import ast
import contextlib
import importlib
import json
import os
import subprocess
import sys
import time

import psutil
import pytest
from formulas import ROOT

import preheat
from preheat import compiling
from preheat.bridge.compiler import warm_up


def kernels_that_python_calls():
    """Yield each kernel that is named outside all kernels, in the packages that have any."""
    for file in (ROOT / "heuristics").rglob("*.py"):
        if file.parent.name == "heuristics" or file.stem == "plain_bits":
            continue
        parts = file.relative_to(ROOT).with_suffix("").parts
        names = vars(importlib.import_module(".".join(("preheat", *parts))))
        for part in ast.parse(file.read_text()).body:
            if not hasattr(names.get(getattr(part, "name", None)), "py_func"):
                for node in ast.walk(part):
                    match node:
                        case ast.Name(name):
                            yield names.get(name)
                        case ast.Attribute(ast.Name(owner), name):
                            yield getattr(names.get(owner), "__dict__", {}).get(name)


def test_compiling_ahead_reaches_every_kernel():
    for name in (*warm_up.PROBLEMS, "draw", "learn"):
        compiling.compile_here(name)
    kernels = {found for found in kernels_that_python_calls() if hasattr(found, "py_func")}
    assert len(kernels) > 50
    assert sorted(f"{k.__module__}.{k.__name__}" for k in kernels if not k.signatures) == []


# A search whose one kernel cannot be compiled until the file `go` exists.
GATED = """
import dataclasses, os, time
from numba.extending import overload

import preheat
from preheat.bridge.problems import PROBLEMS
from preheat.heuristics.jit import kernel

HERE = os.path.dirname(__file__)


def gate(): pass


@overload(gate)
def _wait_at_gate():
    with open(f"{HERE}/{os.getpid()}.compiler", "w"):
        while not os.path.exists(f"{HERE}/go"):
            time.sleep(0.01)
    return lambda: 1


@kernel
def work():
    return gate()


class Search:
    def __init__(self, instance, seed): pass
    def step(self, iterations): return preheat.Step(work(), None, finished=True)
    def adopt(self, solution): pass


def late(now, seen=[]):
    "Whether the display has shown the compilation for a while."
    seen += [now] * ("compiling" in now.activity)
    return len(seen) > 3


def solve(*arguments, **keywords):
    from formulas import unprovable_cover

    problem = PROBLEMS["mincostsat"]
    heuristics = {"gated": preheat.Heuristic("", Search)}
    PROBLEMS["mincostsat"] = dataclasses.replace(problem, heuristics=heuristics, cheap_bound=None)
    result = preheat.solve(unprovable_cover(), *arguments, **keywords)
    print(result.to_json())
    return result
"""


@pytest.fixture
def first_run(write, tmp_path):
    """Run a program that finds no cached kernel, to the end of its output, and give its result."""
    write(GATED, "gated.py")

    def first_run(call, mode="background"):
        variables = dict.fromkeys(("NUMBA_CACHE_DIR", "TMPDIR"), str(tmp_path))
        variables |= {"PYTHONPATH": str(ROOT / "tests"), "PREHEAT_COMPILER": mode}
        command = [sys.executable, "-c", f"from gated import *; {call}"]
        output = subprocess.check_output(
            command, cwd=tmp_path, env=os.environ | variables, stderr=subprocess.STDOUT, timeout=120
        )
        return json.loads(output)

    yield first_run
    (tmp_path / "go").touch()


def until(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def compilers(folder):
    return [int(file.stem) for file in folder.glob("*.compiler")]


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_first_run_leaves_the_compiler_to_finish_alone(first_run, tmp_path):
    stop_once_answered = """import glob, threading; stop = threading.Event()
def show(now):
    if late(now) and now.objective and glob.glob("*.compiler"):
        stop.set()
solve(time_limit=100, progress=show, stop=stop)"""
    for _ in range(2):  # the second run shares the first one's compiler
        result = first_run(stop_once_answered)
        assert (result["found_by"], result["details"]["iterations"]) == ("highs", 0)
        assert "the search came late" in result["details"]["notes"][0]
    (compiler,) = map(psutil.Process, compilers(tmp_path))
    assert compiler.nice() >= 10
    (tmp_path / "go").touch()
    until(lambda: has_ended(compiler))
    details = first_run("solve('heuristic')", "off")["details"]
    assert details["iterations"] and compilers(tmp_path) == [compiler.pid]


def test_a_search_joins_the_run_once_its_kernel_is_ready(first_run, tmp_path):
    open_gate = "lambda now: late(now) and now.objective and open('go', 'w').close()"
    result = first_run(f"solve(time_limit=100, progress={open_gate})")
    assert result["stop_reason"] == "converged" and result["details"]["iterations"]
    assert "the search came late" in result["details"]["notes"][0]
    assert "compile_seconds" not in result["details"]


def test_the_background_compiler_can_be_forbidden(first_run, tmp_path):
    stop = "import threading; stop = threading.Event()"
    show = "lambda now: now.objective and now.seconds > 1 and stop.set()"
    result = first_run(f"{stop}; solve(time_limit=100, progress={show}, stop=stop)", "off")
    assert "preheat compile" in result["details"]["notes"][0]
    assert not list(tmp_path.glob("jobs-*")) + compilers(tmp_path)


@pytest.mark.parametrize(
    "arguments", ["'heuristic', 30", "'hybrid', 30, iterations=1", "params={'solver_share': 0}"]
)
def test_a_run_that_needs_its_search_waits_for_it(arguments, first_run):
    open_gate = "lambda now: late(now) and open('go', 'w').close()"
    details = first_run(f"solve({arguments}, progress={open_gate})")["details"]
    assert details["iterations"] and details["compile_seconds"] > 0


def test_an_unknown_mode_is_refused(monkeypatch):
    monkeypatch.setenv("PREHEAT_COMPILER", "never")
    with pytest.raises(preheat.InputError, match="PREHEAT_COMPILER is 'never'; choose from"):
        preheat.solve(preheat.MinCostSat.from_clauses([[1]]))


def test_the_command_compiles_what_a_run_then_finds(tmp_path):
    def run(*arguments):
        variables = {"NUMBA_CACHE_DIR": str(tmp_path / "image")}
        command = [sys.executable, "-m", "preheat", *arguments]
        return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)

    assert run("compile", "topology").stdout.startswith("topology: ready\n")
    kernels = sorted(tmp_path.rglob("*.nbc"))
    preheat.generate("topology", file := tmp_path / "beam.toml", params={"columns": 36})
    done = run("solve", "topology", file, "--iterations", "3")
    assert "feasible" in done.stdout and "compiling" not in done.stderr
    assert kernels and sorted(tmp_path.rglob("*.nbc")) == kernels
    assert "unknown problem 'paths'" in run("compile", "paths").stderr
