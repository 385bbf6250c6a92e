import itertools

import numpy as np
import pytest
from formulas import HUGE_WEIGHTS, ROOT, assignments, cost, formulas, optimum
from hypothesis import given

import preheat
from preheat.instances.mincostsat.normal import normal_form
from preheat.instances.mincostsat.separation import SIZES, plant, separation_instance


@given(formulas(HUGE_WEIGHTS))
def test_checker_and_normal_form_agree_with_plain_evaluation(instance):
    form = normal_form(instance)
    for true in assignments(instance):
        if (expected := cost(instance, true)) is None:
            with pytest.raises(preheat.InvalidSolution, match="hard clause"):
                preheat.check(instance, {"true": true})
        else:
            assert preheat.check(instance, {"true": true}) == expected
            assert form.objective(form.values({"true": true})) == expected


@pytest.mark.parametrize("true", [[0], [3], [-1], [1.0], [True], ["1"], None])
def test_the_checker_rejects_what_is_no_variable(true):
    with pytest.raises(preheat.InvalidSolution):
        preheat.check(preheat.MinCostSat.from_clauses([[1, 2]]), {"true": true})


@pytest.mark.parametrize("text", ["s OPTIMUM FOUND\nv 011\n", "v -1 2\nv 3 0\n", "v -x1 x2 x3\n"])
def test_other_solvers_answers_are_read(text, write):
    assert preheat.check(preheat.MinCostSat.from_clauses([[1, 2]], [1, 2, 4]), write(text)) == 6


@pytest.mark.parametrize(
    ("clauses", "costs"), [([[0]], None), ([[1]], [-1]), ([[1]], [0.5]), ([1], None)]
)
def test_bad_clauses_and_costs_are_input_errors(clauses, costs):
    with pytest.raises(preheat.InputError):
        preheat.MinCostSat.from_clauses(clauses, costs)


@pytest.mark.parametrize("seed", range(8))
def test_separation_gives_up_as_few_records_as_the_best_term(seed):
    positive, negative = np.random.default_rng(seed).integers(-1, 2, (2, 4, 3), np.int8)

    def nested(term, records):
        return sum(all(t in (0, r) for t, r in zip(term, row, strict=True)) for row in records)

    terms = [t for t in itertools.product((-1, 0, 1), repeat=3) if not nested(t, negative)]
    expected = min(4 - nested(term, positive) for term in terms)
    assert optimum(separation_instance(positive, negative)) == expected


def test_the_planted_term_is_a_solution_of_the_planted_value():
    made = plant(3, **SIZES["B"])
    assert preheat.check(made.instance, made.planted) == made.planted_value < 100


def test_the_bundled_sample_is_what_its_comment_says(tmp_path):
    sample = ROOT / "instances/samples/separation.wcnf"
    params = dict(word.split("=") for word in sample.read_text().split("\n")[0].split()[3:])
    preheat.generate("mincostsat", tmp_path / "again.wcnf", int(params.pop("seed")), params)
    assert (tmp_path / "again.wcnf").read_text() == sample.read_text()
