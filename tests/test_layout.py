"""The layers of the package, read from its imports, even those inside functions."""

import ast
import graphlib
import re

import pytest
from formulas import ROOT

MAY_IMPORT = {
    "instances": set(),
    "models": {"instances"},
    "heuristics": {"instances"},
    "bridge": {"instances", "models", "heuristics"},
    "reports": {"instances", "models", "heuristics", "bridge"},
}
POSIX_ONLY = re.compile(
    r"import (fcntl|resource|termios|pwd)\b|\bSIG(KILL|STOP|CONT|HUP|ALRM)\b|start_new_session"
    r"|os\.(killpg|fork|setsid|sysconf|sched_\w+|register_at_fork|getpgrp|wait4|lockf)\b"
)


def module_of(file):
    parts = file.relative_to(ROOT).with_suffix("").parts
    return ".".join(["preheat", *parts[parts[0] == "api" :]]).removesuffix(".__init__")


FILES = {module_of(f): f for folder in (*MAY_IMPORT, "api") for f in (ROOT / folder).rglob("*.py")}


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file}: relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in names)


IMPORTS = {module: set(imported_by(file)) & set(FILES) for module, file in FILES.items()}


def imports_from(package):
    own = (module for module in IMPORTS if f"{module}.".startswith(f"preheat.{package}."))
    return [(module, imported) for module in own for imported in IMPORTS[module]]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    allowed = tuple(f"preheat.{part}." for part in (folder, *MAY_IMPORT[folder]))
    assert [pair for pair in imports_from(folder) if not f"{pair[1]}.".startswith(allowed)] == []


def test_imports_form_no_circle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_solvers_know_nothing_of_workers_or_the_race():
    above = ("preheat.bridge.workers", "preheat.bridge.race")
    assert [pair for pair in imports_from("bridge.solvers") if pair[1].startswith(above)] == []


def test_the_loop_and_the_schedule_know_no_kind_of_lane():
    kinds = {name for name in IMPORTS["preheat.bridge.race.loop"] if ".lanes." in name}
    assert kinds == set()
    assert IMPORTS["preheat.bridge.race.schedule"] == {"preheat.bridge.race.lane"}


def test_only_two_modules_depend_on_posix():
    found = [module for module, file in FILES.items() if POSIX_ONLY.search(file.read_text())]
    assert sorted(found) == [
        "preheat.bridge.workers.system",
        "preheat.heuristics.compilation.guards",
    ]
