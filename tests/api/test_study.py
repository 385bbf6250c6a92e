"""Study files, with programs and published tables among their methods."""

import csv
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from formulas import ROOT
from studies import PICK

import preheat
from preheat.bridge.problems import PROBLEMS
from preheat.bridge.settings import make_settings
from preheat.reports.study.cases import collect_cases
from preheat.reports.study.folder import load_runs
from preheat.reports.study.published import Published
from preheat.reports.study.study_file import read_study
from preheat.studies import study

TINY = "p wcnf 2 3 9\n9 1 2 0\n3 -1 0\n4 -2 0\n"
ODD = "a b; 'c' $HOME [1]"
HEAD = 'problem = "mincostsat"\ncases = ["in"]\n'
MINE = '[[method]]\nlabel = "mine"\ncommand = ["{python}", "mine.py", "{file}"]\n'
PUBLISHED = '[[method]]\nlabel = "Printed"\npublished = "table3.csv"\n'


@pytest.fixture(autouse=True)
def cases(tmp_path, write):
    (tmp_path / "in").mkdir()
    write(TINY, f"in/{ODD}.wcnf")
    write(TINY.replace("3 -1", "5 -1"), "in/b.wcnf")


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr(preheat.Comparison, "write_report", lambda *_: None)


def test_a_program_resumes_until_it_is_edited(write, tmp_path, no_report):
    script = "import sys; open(sys.argv[1]); open('calls', 'a').write('.'); print('v 1')"
    write(script, "mine.py")
    file = write(HEAD + "seeds = 2\n" + MINE, "paper.toml")
    assert list(study(file).table.objective) == [3, 3, 5, 5]
    assert study(file).folder == tmp_path / "paper"
    assert (tmp_path / "calls").read_text() == "...."
    write(script.replace("v 1", "v 2"), "mine.py")
    with pytest.warns(preheat.InputWarning, match="moved 4 runs"):
        assert list(study(file, seeds=1).table.objective) == [4, 4]


def test_a_program_does_not_inherit_our_library_path(write, monkeypatch, no_report):
    monkeypatch.setenv("PYTHONPATH", "its own")
    write("import os; assert os.environ['PYTHONPATH'] == 'its own'; print('v 1')", "mine.py")
    assert list(study(write(HEAD + MINE, "paper.toml")).table.objective) == [3, 5]


def test_published_values_are_marked_everywhere_and_earn_nothing(write, tmp_path):
    write("open('calls', 'a').write('.'); print('v 1')", "mine.py")
    write("file,value,bound,seconds\nb,2,2,7.5\nother,1,,\n", "table3.csv")
    write(f"file,value\nin/b.wcnf,4\nin/{ODD}.wcnf,3\n", "best.csv")
    file = write(f'{HEAD}reference = "best.csv"\nseeds = 2\n{PUBLISHED}{MINE}', "paper.toml")
    with pytest.warns(preheat.InputWarning, match="no row for 1 of the 2 cases"):
        comparison = study(file)
    out = tmp_path / "paper"
    rows = list(csv.DictReader((out / "runs.csv").read_text().splitlines()))
    (row,) = (row for row in rows if row["method"] == "Printed")
    expected = {"status": "unchecked", "objective": "2", "seconds": "7.5", "best_found": "5"}
    expected |= {"best_bound": "", "flag": "", "best": "False", "opt": "False", "proved": "False"}
    assert expected.items() <= row.items()
    assert list(comparison.summary.cases.items()) == [("mine", 2), ("Printed", 1)]
    assert repr(comparison).startswith("mine solves 2 of 2")
    for name in ("report.html", "summary.md", "summary.tex"):
        text = (out / name).read_text()
        assert text.count("Printed") == text.count("Printed (unchecked)") > 3
    (tmp_path / "calls").unlink()
    assert repr(preheat.Comparison(load_runs(out))) == repr(comparison)
    assert not (tmp_path / "calls").exists()


def test_a_published_table_is_matched_by_name_and_options(write, tmp_path):
    reference = write("file,count\nin/a.txt,1\nin/a.txt,2\n", "cases.csv")
    write("1 2 9 7", "in/a.txt")
    cases = collect_cases(PICK, [], reference, {}, None)

    def values(text, **columns):
        table = Published("", write(text, "table.csv"), columns)
        return [(q.value, q.value_rounding) for q in table.quotations(PICK, cases)]

    expected = [(9, 0), (15.5, 0.05)]
    assert values("Graph;count;Z\nA;2;15,5\na.txt;1;9\n", file="graph", value="Z") == expected
    assert values("file,count,value\nin/a.txt,1,-\na,2,3\n") == [(None, 0), (3, 0)]
    for text, message in (
        ("file,value\na,9\n", "line 2: a could be any of 2 cases"),
        ("file,count,value\na,1,9\na,1,8\n", "line 3: repeats the case of line 2"),
        ("file,count,value\na,1,9*\n", "line 2: '9\\*' in column 'value' is not a number"),
        ("file,value\nb,9\n", "names none of the study's cases"),
        ("file,cost\na,9\n", "line 1: unknown column 'value'"),
    ):
        with pytest.raises(preheat.InputError, match=message):
            values(text)


def test_a_given_solver_share_is_told_from_the_default():
    limits = PROBLEMS["mip"], "hybrid", 1, 0, 1, None
    default, given = (make_settings(*limits, p).as_json() for p in ({}, {"solver_share": 0.8}))
    assert default != given and "given" not in default


def test_every_flag_of_compare_is_a_key(write, tmp_path, monkeypatch):
    monkeypatch.setenv("DATA", str(tmp_path / "in"))
    text = f"""problem = "mincostsat"
cases = ["$DATA/b*.wcnf", "in/{ODD}.wcnf"]
time-limit = 2
seeds = [3, 5]
retry_failed = true
param = ["solver_share=0.5"]
[[method]]
method = "grasp,beta=0.3"
iterations = 9
"""
    read = read_study(write(text, "paper.toml"))
    assert read["cases"] == [tmp_path / "in/b.wcnf", tmp_path / f"in/{ODD}.wcnf"]
    assert (read["seeds"], read["retry_failed"], read["out"]) == ([3, 5], True, tmp_path / "paper")
    settings = read["methods"][0].settings(PROBLEMS["mincostsat"], 0, 1, None)
    assert (settings.time_limit, settings.iterations) == (2, 9)
    assert (settings.params["beta"], settings.params["solver_share"]) == (0.3, 0.5)
    assert read_study(write('problem = "incremental"\nmax_shift = 2'))["max_shift"] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cases = []", "the problem is missing"),
        (HEAD + "time_limit = ", "line 3: not TOML"),
        (HEAD + "timelimit = 3", "line 3: .*did you mean 'time_limit'"),
        (HEAD + "time_limit = [3]", "line 3: time_limit must be a number"),
        (HEAD + "seeds = 0", "line 3: seeds must be at least 1"),
        (HEAD + 'reference = "$NOT_SET_ANYWHERE/a.csv"', "line 3: .*NOT_SET_ANYWHERE is not set"),
        (HEAD.replace('"in"', '"out"'), "line 2: there is no file or folder"),
        (HEAD + MINE + MINE, "line 6: two methods are called 'mine'"),
        (HEAD + MINE + "seeds = 3", "line 3: seeds is for the whole study"),
        (HEAD + MINE + 'method = "exact"', "exactly one of the keys"),
        (HEAD + MINE.replace("{file}", "{fiel}"), "line 3: .*did you mean 'file'"),
        (HEAD + MINE.replace("command", "comand"), "did you mean 'command'"),
        (HEAD + '[[method]]\ncommand = "./search {file}"', "must be a list of words"),
        (HEAD + '[[method]]\nmethod = "grasp"\nbeat = 1', "line 3: .*did you mean 'beta'"),
        (HEAD + PUBLISHED, "table3.csv: cannot be read"),
    ],
)
def test_a_bad_study_file_is_refused_before_anything_is_written(text, message, write, tmp_path):
    with pytest.raises(preheat.InputError, match=message):
        study(write(text, "paper.toml"))
    assert not (tmp_path / "paper").exists()


@pytest.mark.parametrize(
    "file", sorted(ROOT.glob("benchmarks/studies/*.toml")), ids=lambda f: f.stem
)
def test_the_benchmarks_study_files_can_be_read(file, data):
    assert read_study(file)["methods"]


@pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")
def test_the_manual_s_study_runs(write, tmp_path, no_report):
    page = (ROOT / "docs/compare.md").read_text()
    for name, text in re.findall(r"`([\w.]+)`:\n\n```(?:py|toml|csv)\n(.*?)```", page, re.DOTALL):
        write(text, name)
    (tmp_path / "graphs").mkdir()
    preheat.generate("cutclique", tmp_path / "graphs/g1.clq", 1, {"vertices": 12})
    write("file,value\ng1,1\n", "table3.csv")
    table = study(tmp_path / "paper.toml", seeds=1, time_limit=60).table.set_index("method")
    assert list(table.status) == ["feasible", "optimal", "optimal", "unchecked"]
    assert 0 < table.objective["mine"] <= table.objective["hybrid"] == table.objective["CBC"]


@pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_program_does_not_outlive_the_command(name, write, tmp_path):
    write("import os, time; print(os.getpid(), file=open('pid', 'w')); time.sleep(99)", "mine.py")
    file, pid = write(HEAD + "time_limit = 99\n" + MINE, "paper.toml"), tmp_path / "pid"
    command = [sys.executable, "-m", "preheat", "study", file]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as started:
        while not (pid.exists() and pid.read_text()):
            assert started.poll() is None
            time.sleep(0.02)
        program = psutil.Process(int(pid.read_text()))
        started.send_signal(getattr(signal, name))
    program.wait(30)
    assert not list(tmp_path.glob("paper/runs/*"))
