"""SciPy's own tests of `milp`, with ours in its place."""

import pytest
from hosts import hard_knapsack
from scipy.optimize.tests import test_milp as theirs

import preheat

SKIPPED = {
    "test_result": "it compares HiGHS's wording, and counts nodes",
    "test_milp_timeout_16545": "it compares HiGHS's wording",
    "test_milp_options": "SciPy does not run it either",
    "test_large_numbers_gh20116": "it demands a strict inequality, and fails in SciPy too",
    "test_milp_6": "SciPy marks it as extremely slow",
    "test_mip_rel_gap_passdown": "SciPy marks it as extremely slow",
}


@pytest.mark.parametrize("name", [name for name in vars(theirs) if name.startswith("test_")])
def test_scipy_s_own_test_passes(name, monkeypatch):
    if name in SKIPPED:
        pytest.skip(SKIPPED[name])
    monkeypatch.setattr(theirs, "milp", preheat.milp)
    getattr(theirs, name)()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ({"bounds": (1, 0)}, 2, "The problem is infeasible"),
        ({"bounds": (-float("inf"), 0)}, 3, "The problem is unbounded"),
        ({"integrality": 1, "options": {"time_limit": 0, "method": "exact"}}, 1, "Time limit"),
    ],
)
def test_without_a_solution_every_figure_is_none(arguments, status, message):
    answer = preheat.milp([1], **arguments)
    assert (answer.status, answer.success) == (status, False) and answer.message.startswith(message)
    assert answer.x is answer.fun is answer.mip_gap is answer.mip_dual_bound is None


def test_a_node_limit_ends_the_run_and_the_options_are_left_as_given(capsys):
    sizes, room, gains = hard_knapsack()
    options = {"node_limit": 1, "disp": True, "presolve": False}
    answer = preheat.milp(
        -gains, integrality=1, bounds=(0, 1), constraints=(sizes, 0, room), options=options
    )
    assert (answer.status, answer.message, len(options)) == (1, "Node limit reached.", 3)
    assert answer.mip_dual_bound < answer.fun == -gains @ answer.x
    assert "highs|" in capsys.readouterr().out
