import json
import signal
import subprocess
import sys

import psutil
import pytest
from formulas import unprovable_cover

import preheat
from preheat.instances.mincostsat.dimacs import write_wcnf

COMMAND = [sys.executable, "-m", "preheat"]
TINY = "p wcnf 2 3 9\n9 1 2 0\n3 -1 0\n4 -2 0\n"


def cli(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True)


def test_solve_check_and_resume(write, tmp_path):
    file = write(TINY)
    solved = cli("solve", "mincostsat", file, "--json", "-", "--plot", tmp_path / "run.png")
    result = json.loads(solved.stdout)
    assert (solved.returncode, result["objective"], result["gap"]) == (0, 3, 0)
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    stored = write(solved.stdout, "result.json")
    assert cli("check", "mincostsat", file, stored).stdout == "feasible: objective 3\n"
    assert "found by start" in cli("solve", "mincostsat", file, "--start", stored).stdout
    for wrong in ({"true": []}, result | {"objective": 2}):
        assert cli("check", "mincostsat", file, write(json.dumps(wrong), "bad")).returncode == 1


def test_generate_export_and_problems(tmp_path):
    assert (
        cli("generate", "mincostsat", "--param", "size=b", "-o", tmp_path / "b.gz").returncode == 0
    )
    assert cli("export", "mincostsat", tmp_path / "b.gz", "-o", tmp_path / "b.lp").returncode == 0
    assert " hard(1): - 1 x(1) - 1 x(101) >= -1\n" in (tmp_path / "b.lp").read_text()
    assert "beta=0.1" in cli("problems", "mincostsat").stdout


def test_an_infeasible_formula_exits_1(write):
    done = cli("solve", "mincostsat", write("p cnf 1 2\n1 0\n-1 0\n"), "--method", "exact")
    assert (done.returncode, "infeasible" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TINY[:-3], "", "input.txt, line 4: the last clause has no closing 0"),
        (TINY, "--method grsap", "did you mean 'grasp'"),
        (TINY, "--method exact:grasp", "does not run"),
        (TINY, "--time-limit nan", "finite number"),
        (TINY, "--threads 0", "at least 1"),
        (TINY, "--param stop_probability=0.1", "multistart"),
        (TINY, "--json {file}", "also this command's input"),
        (TINY, "--json {file}/missing/out.json", "folder does not exist"),
        (TINY, "--plot out.gif", ".svg"),
    ],
)
def test_bad_input_exits_2_with_one_message(text, options, message, write):
    file = write(text)
    done = cli("solve", "mincostsat", file, *options.format(file=file).split())
    assert (done.returncode, done.stderr.count("\n"), file.read_text()) == (2, 1, text)
    assert message in done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_keeps_the_best_and_leaves_no_process(number, write, tmp_path):
    instance = unprovable_cover()
    file, output = write(write_wcnf(instance, "")), tmp_path / "out.json"
    options = ["--time-limit", "300", "--threads", "2", "--json", output]
    with psutil.Popen(
        [*COMMAND, "solve", "mincostsat", file, *options], stderr=subprocess.PIPE
    ) as run:
        next(line for line in run.stderr if b"+ highs" in line)
        (child,) = run.children()
        run.send_signal(number)
        code = run.wait(30)
    if number == signal.SIGKILL:
        _, alive = psutil.wait_procs([child], 3)
        assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
        return
    result = preheat.Result.load(output)
    assert (code, result.stop_reason, child.is_running()) == (130, "interrupted", False)
    assert preheat.check(instance, result) == result.objective
