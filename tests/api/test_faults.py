"""Full disks, closed pipes and the like. Signals and killed solvers are tested with the race."""

import dataclasses
import os
import subprocess
import sys
from pathlib import Path

import pytest
from formulas import ROOT
from mishaps import build_without_memory

import preheat
from preheat.bridge.problems import PROBLEMS
from preheat.bridge.workers import process
from preheat.instances.files.output import require_writable, write_atomically

NETWORK = "p sp 3 2\na 1 2 4\na 2 3 5\n"
PIPE = subprocess.PIPE


@pytest.fixture
def solve(write, tmp_path):
    """`preheat solve` in the test's folder, after a call of one of the mishaps."""

    def solve(*options, mishap="", file="roads.gr", environment=(), stdout=PIPE, stderr=PIPE):
        write(NETWORK, file)
        code = f"from mishaps import *; {mishap}\nfrom preheat.cli import main; main()"
        ends = ("--source", "1", "--target", "3", "--method", "heuristic")
        return subprocess.run(
            [sys.executable, "-B", "-c", code, "solve", "path", file, *ends, *options],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT / "tests")} | dict(environment),
            stdout=stdout,
            stderr=stderr,
            errors="replace",
        )

    return solve


def test_paths_may_have_spaces_and_accents_whatever_the_locale(solve, tmp_path):
    (tmp_path / "é ü").mkdir()
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = solve("--json", "é ü/ré sultat.json", file="é ü/Köln Süd.gr", environment=plain)
    result = preheat.Result.load(tmp_path / "é ü/ré sultat.json")
    assert (done.returncode, result.objective, result.instance["name"]) == (0, 9, "Köln Süd")


@pytest.mark.parametrize(("room", "solved"), [(0, False), (100, True)])
def test_a_full_disk_is_named_and_keeps_the_earlier_file(room, solved, solve, write, tmp_path):
    earlier = write("earlier", "out.json")
    done = solve("--json", earlier.name, mishap=f"limit_files_to({room})")
    assert done.stderr.endswith("error: out.json: cannot be written: File too large\n")
    assert (done.returncode, "objective 9" in done.stdout) == (2, solved)
    assert (earlier.read_text(), len(list(tmp_path.iterdir()))) == ("earlier", 2)


def test_standard_output_on_a_full_disk_is_an_error(solve):
    with open("/dev/full", "w") as full:
        done = solve("--json", "-", stdout=full)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "error: standard output: cannot be written: No space left" in done.stderr


def test_a_closed_pipe_changes_neither_the_files_nor_the_status(solve, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = solve("--json", "out.json", stdout=writing, stderr=writing)
    os.close(writing)
    assert (done.returncode, preheat.Result.load(tmp_path / "out.json").objective) == (0, 9)


def test_it_runs_with_a_read_only_install_and_home(solve, tmp_path):
    done = solve("--json", "out.json", mishap=f"write_only_in({str(tmp_path)!r})")
    assert done.returncode == 0, done.stderr
    assert preheat.Result.load(tmp_path / "out.json").objective == 9


def test_a_solver_out_of_memory_loses_nothing(monkeypatch):
    formulations = PROBLEMS["mincostsat"].formulations
    greedy = dataclasses.replace(formulations["covering"], build=build_without_memory, direct=None)
    monkeypatch.setitem(formulations, "covering", greedy)
    instance = preheat.MinCostSat.from_clauses([[1, 2]])
    result = preheat.solve(instance, "exact", 60, start={"true": [1, 2]})
    assert (result.objective, result.stop_reason) == (2, "solver_failed")
    assert "MemoryError" in result.details["notes"][0]


def test_linux_is_told_to_end_a_child_first():
    with process.start_python("-c", "input()") as child:
        assert Path(f"/proc/{child.pid}/oom_score_adj").read_text() == "1000\n"


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("g.dot", "also this command's input"),
        ("link", "also this command's input"),
        ("g.ord", "also this command's input"),
        (".", "it is a folder"),
        ("missing/out", "folder does not exist"),
        ("g.ord/out", "folder does not exist"),
        ("loop", "symbolic links"),
        ("x" * 300, "name too long"),
    ],
    ids=range(8),
)
def test_an_output_is_refused_beforehand(output, cause, write, tmp_path):
    given = write("graph {}", "g.dot")
    write("0 {}", "g.ord")
    (tmp_path / "link").symlink_to(given)
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(preheat.InputError, match=f"cannot be written: .*{cause}"):
        require_writable(tmp_path / output, given)


def test_a_writable_file_in_a_read_only_folder_is_refused_beforehand(solve, write, tmp_path):
    write("earlier", "out.json")
    done = solve("--json", "out.json", mishap=f"write_only_in({str(tmp_path / 'elsewhere')!r})")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "error: out.json: cannot be written: Read-only file system\n"


def test_a_replaced_file_keeps_its_permissions_and_its_link(write, tmp_path):
    (private := write("earlier")).chmod(0o600)
    (tmp_path / "link").symlink_to(private)
    write_atomically(tmp_path / "link", "later")
    assert (private.read_text(), private.stat().st_mode & 0o777) == ("later", 0o600)
