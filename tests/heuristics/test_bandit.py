from collections import Counter

import pytest

from preheat.heuristics.bandit import Arm, RateBandit, ShareBandit
from preheat.heuristics.search import SLICE_WORK

each_bandit = pytest.mark.parametrize(
    ("kind", "unit"), [(RateBandit, 0.1), (ShareBandit, SLICE_WORK)]
)


def spent(bandit, efforts, winner=None, factor=lambda _: 1.0):
    totals = Counter()
    for _ in range(600):
        arm = bandit.choose(factor)
        bandit.update(arm, 0.01 * (arm.method == winner), efforts[arm.method])
        totals[arm.method] += efforts[arm.method]
    return {method: total / totals.total() for method, total in totals.items()}


@each_bandit
def test_without_gains_the_effort_follows_the_weights_however_long_a_turn_is(kind, unit):
    bandit = kind([Arm("a", 1, unit), Arm("b", 3, 5 * unit)])
    shares = spent(bandit, {"a": unit, "b": 5 * unit})
    assert shares == pytest.approx({"a": 0.25, "b": 0.75}, abs=0.01)


@each_bandit
def test_the_method_that_gains_gets_most_and_none_starves(kind, unit):
    shares = spent(kind(Arm(name, 1, unit) for name in "abc"), dict.fromkeys("abc", unit), "b")
    assert shares["b"] > 0.75 and min(shares["a"], shares["c"]) > 0.03


@each_bandit
def test_a_method_that_was_left_out_does_not_make_up_for_it(kind, unit):
    bandit, efforts = kind(Arm(name, 1, unit) for name in "ab"), dict.fromkeys("ab", unit)
    assert spent(bandit, efforts, factor=lambda name: name == "a") == {"a": 1}
    assert spent(bandit, efforts) == pytest.approx({"a": 0.5, "b": 0.5}, abs=0.01)
