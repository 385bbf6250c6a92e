import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from preheat.heuristics.primitives import random_stream
from preheat.heuristics.rules.bits import Encoding
from preheat.heuristics.rules.dnf import (
    MAX_LENGTH,
    TERM_COST,
    Task,
    dnf_of,
    scratch_for,
    search,
    terms_of,
)
from preheat.heuristics.rules.thresholds import settle_thresholds
from preheat.instances.rules.columns import Column, Examples
from preheat.instances.rules.conditions import Condition, splits


def examples_of(columns, labels):
    by_name = {column.name: column for column in columns}
    return Examples(by_name, "y", ("p", "q", "r"), np.array(labels), np.arange(len(labels)))


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(5, 200), st.sampled_from([0.3, 1.0, 3.0]))
def test_the_cost_is_true_and_no_small_dnf_is_cheaper(seed, rows, price):
    rng = np.random.default_rng(seed)
    values = rng.choice([0, 1, 2, math.nan], (2, rows))
    columns = [Column("a", values[0]), Column("b", values[1], ("x", "y", "z"))]
    labels = np.where(values[0] == values[1], 1, rng.integers(3, size=rows))
    examples, weights = examples_of(columns, labels), rng.uniform(0.5, 2, 3)
    encoding = Encoding(examples, {c.name: splits(c, labels) for c in columns}, weights)
    used, literals = rng.random(rows) < 0.8, encoding.literals
    assume((labels[used] != 1).any())
    holds = np.array([condition.holds(examples.columns) for condition in encoding.conditions])

    def cost(terms):
        covered = np.any([holds[list(term)].all(axis=0) for term in terms], axis=0)
        errors = weights[labels][used & (covered != (labels == 1))].sum()
        return errors + price * sum(TERM_COST + literals.cost[list(t)].sum() for t in terms)

    dnf = dnf_of([])
    task = Task(literals, 1, encoding.pack(used), price, random_stream(seed), MAX_LENGTH)
    found = search(task, scratch_for(literals), dnf, 5000)
    assert found == pytest.approx(cost(terms_of(dnf)))
    pairs = list(itertools.combinations(range(len(holds)), 2))
    small = [[], *([pair] for pair in pairs), *([[a], [b]] for a, b in pairs)]
    assert found <= min(map(cost, small)) + 1e-6


@pytest.mark.parametrize(
    ("low", "high", "threshold"),
    [(2, 3, 2), (0.1, 0.2, 0.1), (1.9, 3.0, 2.5), (1380, 1620, 1500), (-0.013, 0.011, 0)],
)
def test_a_threshold_moves_to_a_round_place_in_the_best_gap(low, high, threshold):
    column = Column("a", np.array([low - 2, low - 1, low, high, high + 1, math.nan]))
    terms = [(1, (Condition("a", "<=", low - 2),)), (0, ())]
    settled = settle_thresholds(terms, examples_of([column], [1, 1, 1, 0, 0, 0]), np.ones(3))
    assert settled[0] == (1, (Condition("a", "<=", threshold),))


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=2, unique=True)
)
def test_a_threshold_separates_any_two_numbers(pair):
    low, high = sorted(pair)
    examples = examples_of([Column("a", np.array([low, high]))], [0, 1])
    (_, (settled,)), _ = settle_thresholds(
        [(1, (Condition("a", ">", low),)), (0, ())], examples, np.ones(3)
    )
    assert low <= settled.value < high
