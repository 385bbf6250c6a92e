"""Mutated model files are refused, read as highspy reads them, or differ as the manual says."""

import os
import random
import re
import warnings

import highspy
import numpy as np
import pytest
from programs import dense, program

import preheat
from preheat.instances.mip.write import lp_text, mps_text

MUTANTS = int(os.environ.get("PREHEAT_MUTANTS", 400))
WORDS = {
    "lp": "+ - <= >= = : 0 -2 1e30 inf free x0 x9 r0: bin end st bounds general \\ e1 2x1 .5",
    "mps": "N L E UP LO FX FR MI PL BV LI UI RHS RANGES BOUNDS * $ 0 -2 1e30 x0 x9 r0 objective",
}
# Of the differences that docs/mip-files.md lists, all but this one come with a warning.
CONSTANT = re.compile(r"[-+:]\s+[0-9.]+\s+[-+<>=]")


def model(rng):
    size, inf = rng.randint(2, 4), np.inf

    def numbers():
        return rng.choices([0, 1, -1, 2.5, -3, 1e-4], k=size)

    sides = rng.choices([(1, inf), (-inf, 4), (2, 2), (-1, 3), (0, inf)], k=rng.randint(1, 3))
    bounds = rng.choices([(0, 1), (0, inf), (-inf, inf), (-2, 5), (-inf, 3)], k=size)
    rows = [(lower, numbers(), upper) for lower, upper in sides]
    integer = rng.choices([True, False], k=size)
    return program(numbers(), rows, bounds, integer, rng.random() < 0.5)


def with_constant(text):
    """A constant in the objective as others write it, for our own files make it a column."""
    text = text.replace("\nSubject To", " + 7\nSubject To")
    return text.replace("\nRHS\n", "\nRHS\n    RHS  objective  -7\n")


def mutated(text, words, rng):
    lines = text.split("\n")
    at, other = rng.randrange(len(lines) - 1), rng.randrange(len(lines) - 1)
    parts = re.split(r"(\s+)", lines[at])
    place, word = rng.randrange(0, len(parts), 2), rng.choice(words)
    if (kind := rng.randrange(10)) < 5:
        own = parts[place]
        parts[place] = ["", word, f"{word} {own}", own[1:], f"\n{own}"][kind]
        lines[at] = "".join(parts)
    elif kind < 9:
        lines[at] = ["", f"{lines[at]}\n{lines[other]}", lines[at].strip(), f" {lines[at]}"][
            kind - 5
        ]
    else:
        lines[at], lines[other] = lines[other], lines[at]
    return "\n".join(lines)


def has_constant_on_the_left(text):
    return CONSTANT.search(text.partition("Subject To")[2].partition("Bounds")[0])


def summary(names, columns, rows, entries, *objective):
    terms = [{name: a for name, a in zip(names, row, strict=True) if a} for row in entries]
    columns = dict(zip(names, zip(*columns, strict=True), strict=True))
    return columns, list(zip(*rows, terms, strict=True)), objective


def ours(path):
    """None if it is refused, or comes with a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", preheat.InputWarning)
        try:
            instance = preheat.read("mip", path)
        except (preheat.InputError, preheat.InputWarning):
            return None
    m = instance.matrix
    columns, rows = (m.cost, m.lower, m.upper, m.integer), (m.row_lower, m.row_upper)
    return summary(instance.columns, columns, rows, dense(instance), m.maximise, m.offset)


def theirs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return None
    lp = highs.getLp()
    entries, matrix = np.zeros((lp.num_row_, lp.num_col_)), lp.a_matrix_
    entries[matrix.index_, np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_))] = (
        matrix.value_
    )
    integer = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_]
    columns = lp.col_cost_, lp.col_lower_, lp.col_upper_, integer or [False] * lp.num_col_
    maximise = lp.sense_ == highspy.ObjSense.kMaximize
    rows = lp.row_lower_, lp.row_upper_
    return summary(lp.col_names_, columns, rows, entries, maximise, lp.offset_)


@pytest.mark.parametrize(("ending", "text"), [("lp", lp_text), ("mps", mps_text)])
def test_mutants_are_refused_or_read_as_highs_reads_them(tmp_path, ending, text):
    path, compared = tmp_path / f"mutant.{ending}", 0
    for seed in range(MUTANTS):
        rng = random.Random(seed)
        original = text(model(rng))
        mutant = mutated(
            rng.choice([original, with_constant(original)]), WORDS[ending].split(), rng
        )
        path.write_text(mutant)
        if (own := ours(path)) and (other := theirs(path)):
            compared += 1
            assert own == other or has_constant_on_the_left(mutant), mutant
    assert compared > MUTANTS / 5
