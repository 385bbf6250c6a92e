import json
import signal

import highspy
import pytest
from commands import cli as cli
from formulas import ROOT

from preheat.bridge.race.loop import Race
from preheat.heuristics.rules.lists import ListSearch

STORED = ROOT / "tests/stored/rules-format-1.json"
ROWS = [(age, plan) for age in range(20, 70, 5) for plan in ("basic", "plus", "pro")] * 2
TABLE = "age,plan,left\n" + "".join(
    f"{age},{plan},{'yes' if age > 40 and plan == 'basic' else 'no'}\n" for age, plan in ROWS
)


def test_learn_save_and_predict(cli, write, tmp_path):
    table, saved = write(TABLE), tmp_path / "rules.json"
    status, out, _ = cli("learn", table, "--target", "left", "--json", saved)
    assert status == 0
    assert "10     100.0%  if age > 42 and plan = basic then left = yes" in out
    stored = json.loads(saved.read_text())
    assert (stored["format"], len(stored["rules"]), stored["accuracy"]) == (1, 1, 1)
    status, out, err = cli("predict", saved, table)
    rows = [line.split(",") for line in out.splitlines()[1:]]
    assert [row[3] for row in rows] == [row[2] for row in rows]
    assert "accuracy 100.0%" in err


def test_other_names_are_matched_by_position_only_when_asked(cli, write):
    other = write("a,b,c\n60,basic,yes\n60,pro,yes\n", "other.csv")
    command = ("learn", write(TABLE), "--target", "left", "--test", other, "--json", "-")
    status, _, err = cli(*command)
    assert status == 2 and "missing column 'age', 'plan'" in err and "--by-position" in err
    assert json.loads(cli(*command, "--by-position")[1])["accuracy"] == 0.5


def test_exact_steps_are_exported_and_conflicts_named_by_line(cli, write, tmp_path):
    options = ("--target", "left", "--method", "exact", "--folds", 0)
    assert cli("learn", write(TABLE), *options, "--export", tmp_path / "step.lp")[0] == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "step-1.lp"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(2)
    status, _, err = cli("learn", write(TABLE + "20,plus,yes\n"), *options)
    assert status == 2 and "line 62 (yes) and line 3 (no)" in err


@pytest.mark.parametrize(
    ("number", "options", "owner", "step", "calls"),
    [
        (signal.SIGINT, ("--literal-price", 1), ListSearch, "improve", 2),
        (signal.SIGTERM, ("--method", "heuristic"), Race, "run", 1),
    ],
)
def test_a_signal_keeps_the_best_rules_so_far(
    number, options, owner, step, calls, cli, write, tmp_path, monkeypatch
):
    real, made = getattr(owner, step), []

    def then_signal(*arguments):
        made.append(real(*arguments))
        if len(made) == calls:
            signal.raise_signal(number)
        return made[-1]

    monkeypatch.setattr(owner, step, then_signal)
    saved = tmp_path / "rules.json"
    status, _, err = cli("learn", write(TABLE), "--target", "left", "--json", saved, *options)
    stored = json.loads(saved.read_text())
    assert (status, stored["accuracy"], stored["settings"]["interrupted"]) == (130, None, True)
    assert "best rules so far" in err
    assert "accuracy 100.0%" in cli("predict", saved, write(TABLE))[2]


def test_no_exact_step_begins_that_could_not_end_in_time(cli, write, monkeypatch):
    monkeypatch.setattr("preheat.bridge.separation._SECONDS_A_CELL", 1.0)
    monkeypatch.delattr(Race, "run")
    table = write(TABLE)
    with pytest.warns(match="the time limit cut the search short"):
        _, out, _ = cli("learn", table, "--target", "left", "--exact", "--test", table)
    assert "accuracy 100.0%" in out


def test_stored_rules_still_apply(cli, write):
    with pytest.warns(match="line 4: new categories in column 'plan' count as unknown: 'new'"):
        _, out, _ = cli("predict", STORED, write("PLAN;age\nbasic;43,5\nbasic;\nnew;60\n"))
    assert out.splitlines() == [
        "PLAN;age;predicted;probability;rule",
        "basic;43,5;yes;0,8611;1",
        "basic;;no;0,9936;2",
        "new;60;no;0,9936;2",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "has format 2"),
        ('"rules"', '"other"', "not a rules file: 'rules' is missing"),
        ('"operator": ">"', '"operator": "~"', "'age ~ 42' does not fit its column"),
        ('"value": "basic"', '"value": 1', "does not fit its column"),
        ('"label": "yes"', '"label": "maybe"', "does not fit the classes"),
    ],
)
def test_a_damaged_or_newer_rules_file_is_refused(cli, write, old, new, message):
    rules = write(STORED.read_text().replace(old, new), "rules.json")
    status, _, err = cli("predict", rules, write(TABLE))
    assert status == 2 and message in err


def test_the_table_is_never_overwritten(cli, write):
    table = write(TABLE)
    assert cli("learn", table, "--target", "left", "--json", table)[0] == 2
    assert cli("predict", STORED, table, "-o", table)[0] == 2
    assert table.read_text() == TABLE


def test_tic_tac_toe_gives_its_eight_lines(cli, data):
    table = data / "tables/tic-tac-toe.arff"
    _, out, _ = cli("learn", table, "--target", "Class", "--folds", 0, "--json", "-")
    assert [len(rule["conditions"]) for rule in json.loads(out)["rules"]] == [3] * 8


@pytest.mark.parametrize("most", [1, 2, 3])
def test_no_rule_has_more_conditions_than_allowed(most, cli, write):
    rows = "".join(f"{n & 1},{n >> 1 & 1},{n >> 2 & 1},{n % 8 == 7}\n" for n in range(80))
    command = ("learn", write(f"a,b,c,y\n{rows}"), "--target", "y", "--positive", "true")
    command += ("--balanced", "--folds", 0, "--max-conditions", most)
    stored = json.loads(cli(*command, "--json", "-")[1])
    assert max(len(rule["conditions"]) for rule in stored["rules"]) == most
    assert "cannot limit the conditions" in cli(*command, "--exact")[2]
