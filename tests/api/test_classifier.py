import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator

import preheat
from preheat import InputError, InputWarning, RuleClassifier


def premises(model):
    return {frozenset(map(str, rule.conditions)) for rule in model.rules_}


def mixed(rows, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "age": rng.integers(18, 70, rows).astype(float),
            "plan": rng.choice(["basic", "plus", "pro"], rows),
            "member": rng.random(rows) < 0.5,
            "noise": rng.normal(size=rows),
        }
    )
    X.loc[rng.random(rows) < 0.1, "age"] = np.nan
    X.loc[rng.random(rows) < 0.1, "plan"] = None
    return X, ((X.age > 50) & (X.plan != "pro") & X.plan.notna()) | (X.age.isna() & X.member)


def test_it_is_a_scikit_learn_estimator():
    results = check_estimator(RuleClassifier(), on_skip=None)
    assert {result["status"] for result in results} <= {"passed", "skipped"}


def test_mixed_columns_give_the_planted_rules_in_a_grid_search():
    X, y = mixed(600)
    pipeline = make_pipeline(FunctionTransformer(), RuleClassifier())
    grid = GridSearchCV(pipeline, {"ruleclassifier__literal_price": [500, 1]}, cv=2).fit(X, y)
    model = pickle.loads(pickle.dumps(grid.best_estimator_[-1]))
    assert premises(model) == {
        frozenset({"age > 50", "plan != pro"}),
        frozenset({"age is unknown", "member = true"}),
    }
    assert [rule.covers for rule in model.rules_] == np.bincount(model.apply(X))[:2].tolist()
    assert (model.predict(X) == y).all() and model.predict(X).dtype == bool


@pytest.mark.parametrize(
    ("noise", "length", "exact"), [(0, 2, False), (0.1, 3, False), (0, 2, True)]
)
def test_a_planted_dnf_is_recovered_whether_its_class_is_rare_or_common(noise, length, exact):
    rng = np.random.default_rng(length)
    X = rng.integers(2, size=(150 if exact else 1500, 12))
    terms = [{3 * t + i: int(rng.integers(2)) for i in range(length)} for t in range(3)]
    y = np.any([(X[:, list(t)] == list(t.values())).all(axis=1) for t in terms], axis=0)
    model = RuleClassifier(exact=exact, method="exact", time_limit=600).fit(
        X, y ^ (rng.random(len(y)) < noise)
    )
    assert premises(model) == {frozenset(f"x{i} = {v}" for i, v in t.items()) for t in terms}


def test_pure_noise_gives_no_rules_and_a_seed_repeats():
    X, y = mixed(500)
    assert RuleClassifier().fit(X, np.random.default_rng(1).random(500) < 0.3).rules_ == []
    y ^= np.random.default_rng(1).random(500) < 0.2
    first, second = (RuleClassifier(literal_price=0.5).fit(X, y).rules_ for _ in range(2))
    assert first == second


def test_five_classes_one_of_them_rare():
    x = np.random.default_rng(0).random((2000, 2))
    y = np.where(x[:, 1] > 0.995, 4, (4 * x[:, 0]).astype(int))
    model = RuleClassifier().fit(x, y)
    assert (model.predict(x) == y).all() and len(model.rules_) == 4


def test_balanced_weights_find_a_risk_group_that_is_mostly_harmless():
    X, _ = mixed(2000)
    y = (X.plan == "pro") & (np.random.default_rng(1).random(2000) < 0.2)
    assert not RuleClassifier().fit(X, y).predict(X).any()
    model = RuleClassifier(class_weight="balanced", positive=True).fit(X, y)
    assert list(map(str, model.rules_)) == ["if plan = pro then true"]


def test_a_new_category_counts_as_unknown_and_a_missing_column_is_an_error():
    model = RuleClassifier().fit(*mixed(600))
    rows = pd.DataFrame({"age": 60, "plan": ["plus", "new", None], "member": True, "noise": 0.0})
    assert model.predict(rows).tolist() == [True, False, False]
    with pytest.raises(InputError, match="yet now missing:\n- plan"):
        model.predict(rows.drop(columns="plan"))
    with pytest.raises(InputError, match="column 'age' must hold numbers"):
        model.predict(rows.assign(age="old"))


def test_an_identifier_does_not_become_a_rule_even_where_it_would_fit():
    X, y = mixed(200)
    X, y = X.iloc[np.argsort(y)].assign(customer=range(200)), np.sort(y)
    with pytest.warns(InputWarning, match="customer"):
        assert "customer" not in RuleClassifier().fit(X, y).describe()
    assert "customer" in RuleClassifier(keep=["customer"]).fit(X, y).describe()


@pytest.mark.parametrize("exact", [False, True])
def test_without_time_there_are_still_rules_and_a_warning(exact):
    X, _ = mixed(100)
    y = np.random.default_rng(1).integers(3, size=100)
    with pytest.warns(InputWarning, match="time limit"):
        model = RuleClassifier(time_limit=0, exact=exact).fit(X, y)
    assert model.score(X, y) == (1 if exact else np.bincount(y).max() / 100)


@pytest.mark.parametrize("seed", range(2))
def test_an_exact_step_covers_most_records_with_fewest_literals(seed):
    rng = np.random.default_rng(seed)
    X = np.array(list(itertools.product([0.0, 1.0], repeat=5)))[rng.permutation(32)[:24]]
    y = np.arange(24) < 10
    X[10:][rng.random((14, 5)) < 0.2] = np.nan
    model = RuleClassifier(exact=True, method="exact:highs", positive=True, time_limit=600).fit(
        X, y
    )
    assert (model.predict(X) == y).all()
    costs = []
    for term in map(np.array, itertools.product([0, 1, -1], repeat=5)):
        covered = ((term == X) | (term < 0)).all(axis=1)
        if not covered[~y].any():
            costs.append(6 * (~covered[y]).sum() + (term >= 0).sum())
    instance, result = model.steps_[0]
    assert preheat.check(instance, result) == min(costs)


def test_the_exact_mode_turns_a_nested_row_around_and_names_a_true_conflict():
    nested = [["a", None], ["a", "b"], ["c", "b"], ["c", "d"]]
    model = RuleClassifier(exact=True, method="exact").fit(nested, [1, 0, 0, 0])
    assert model.predict(nested).tolist() == [1, 0, 0, 0]
    with pytest.raises(InputError, match=r"row 4 \(1\) and row 2 \(0\)"):
        model.fit([*nested, ["c", "b"]], [0, 0, 0, 0, 1])


@pytest.mark.parametrize(
    ("options", "y", "message"),
    [
        ({}, [1, 1], "only one class"),
        ({}, ["a", None], "rows without a class"),
        ({"positive": 2}, [0, 1], "unknown class '2'"),
        ({"literal_price": 0}, [0, 1], "literal price must be at least"),
        ({"time_limit": -1}, [0, 1], "time limit must be at least"),
        ({"class_weight": {0: -1}}, [0, 1], "weight of class '0'"),
        ({"categorical": ["z"]}, [0, 1], "unknown column 'z'"),
        ({"exact": True, "method": "tabu"}, [0, 1], "unknown method"),
    ],
)
def test_bad_settings_are_named(options, y, message):
    with pytest.raises(InputError, match=message):
        RuleClassifier(**options).fit([[0], [1]], y)
