import dataclasses
from xml.etree import ElementTree

from formulas import ROOT

import preheat


def test_the_plot_shows_both_lines_and_keeps_a_strange_name_as_text(tmp_path):
    result = preheat.Result.load(ROOT / "tests/stored/result-format-1.json")
    result = dataclasses.replace(result, instance={"name": "<b>$\\x$"})
    preheat.plot_progress(result, tmp_path / "run.svg")
    assert ElementTree.parse(tmp_path / "run.svg").getroot().tag.endswith("svg")
    text = (tmp_path / "run.svg").read_text()
    assert all(f"<!-- {label} -->" in text for label in ("best", "bound", "found by weighting"))
