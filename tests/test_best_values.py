"""The solutions with which we claim to beat public references."""

import csv
import json

import pytest
from formulas import ROOT

import preheat
from preheat.bridge.problems import PROBLEMS

LINES = (ROOT / "benchmarks/best_values.jsonl").read_text().splitlines()
each_entry = pytest.mark.parametrize(
    "entry", list(map(json.loads, LINES)), ids=lambda entry: entry["file"]
)


@each_entry
def test_the_objective_beats_its_reference(entry):
    sign = 1 if PROBLEMS[entry["problem"]].sense == "min" else -1
    assert sign * entry["objective"] < sign * entry["reference"]


@each_entry
def test_the_solution_has_its_objective_and_the_reference_is_the_public_one(entry, data):
    if not (file := data / entry["file"]).exists():
        pytest.skip(f"{file} is missing")
    instance = preheat.read(entry["problem"], file, **entry["options"])
    assert preheat.check(instance, entry["solution"]) == entry["objective"]
    folder, name = entry["file"].split("/", 1)
    table = "reference-minmax.csv" if entry["problem"] == "minmax" else "reference.csv"
    case = {"file": name} | {option: str(value) for option, value in entry["options"].items()}
    rows = csv.DictReader((data / folder / table).read_text().splitlines())
    assert [int(row["value"]) for row in rows if row.items() >= case.items()] == [
        entry["reference"]
    ]
