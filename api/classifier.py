"""Rule learning as a scikit-learn estimator."""

import numbers
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_array, check_consistent_length, check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from preheat import learning
from preheat.bridge.result import Result
from preheat.instances.errors import InputError, InputWarning, unknown_name
from preheat.instances.files.cells import text_of
from preheat.instances.files.reading import Hints
from preheat.instances.mincostsat.instance import MinCostSat
from preheat.instances.rules.columns import Column, Examples, merged_classes
from preheat.instances.rules.frames import column_as_trained, column_to_learn
from preheat.reports.rules import rules_text


class RuleClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A short list of readable rules; the first that fits a row decides it.

    This is a scikit-learn classifier. It takes arrays and DataFrames with numbers, dates, text,
    Booleans and missing values. Text such as "$1,200" or "2024-03-09" is read as in a file.

    Args:
        literal_price: The training errors that a condition has to save. A higher price gives
            shorter rules. By default it is chosen on held-out rows.
        max_conditions: The most conditions that one rule may have. No rule has more than 12.
        class_weight: "balanced", or a dictionary from classes to the weight of a missed row.
        positive: The class whose rules come first. By default it is the simplest to describe.
        exact: Whether to fit every training row, by repeated MinCostSAT. Where that is
            impossible, the error names the rows that conflict.
        method: The exact mode's method, as in `preheat.solve`.
        categorical: Names or positions of the columns that hold codes, not amounts.
        keep: Names or positions of columns to use although they look like identifiers.
        time_limit: Seconds for one fit. The default mode usually ends long before.
        random_state: The seed of the search and of the choice of held-out rows.
        decimal: "point" or "comma", for a column of text in which "1,200" could be either.
        date_order: "dmy" or "mdy", for a column in which "03/04/2024" could be either.

    Attributes:
        rules_: The rules in order, each with `conditions`, `label`, `covers` and `precision`.
        default_rule_: The rule for the rows that no other fits.
        literal_price_: The price at which the rules were fitted.
        ignored_columns_: The columns that were left out as identifiers.
        steps_: In the exact mode, each step's `MinCostSat` instance and its `Result`.
    """

    # An estimator that was pickled without these still has them.
    max_conditions: int | None = None
    decimal: str | None = None
    date_order: str | None = None

    def __init__(
        self,
        *,
        literal_price: float | None = None,
        max_conditions: int | None = None,
        class_weight: str | Mapping[Any, float] | None = None,
        positive: object = None,
        exact: bool = False,
        method: str = "hybrid",
        categorical: Sequence[str | int] | None = None,
        keep: Sequence[str | int] | None = None,
        time_limit: float = 30,
        random_state: int | np.random.RandomState | None = 0,
        decimal: str | None = None,
        date_order: str | None = None,
    ) -> None:
        self.literal_price = literal_price
        self.max_conditions = max_conditions
        self.class_weight = class_weight
        self.positive = positive
        self.exact = exact
        self.method = method
        self.categorical = categorical
        self.keep = keep
        self.time_limit = time_limit
        self.random_state = random_state
        self.decimal = decimal
        self.date_order = date_order

    def fit(self, X: Any, y: Any) -> Self:
        """Learn the rules.

        Args:
            X: A DataFrame or array with a row for each example.
            y: Each row's class. Texts that differ only in letter case are one class, with a
                warning, unless `y` is a pandas Categorical.

        Returns:
            This estimator.

        Raises:
            InputError: A setting or a column cannot be used, or there is only one class.
        """
        options = self._options()
        examples = self._examples(X, y)
        # An array's columns have no names, and whoever built it has chosen them as features.
        keep = self._named(self.keep) if hasattr(self, "feature_names_in_") else examples.columns
        examples, self.ignored_columns_ = learning.without_identifiers(examples, keep)
        if self.ignored_columns_:
            note = f"left out as identifiers, unless named in `keep`: {self.ignored_columns_}"
            warnings.warn(note, InputWarning, stacklevel=2)
        learning.require_learnable(examples)
        self.steps_: list[tuple[MinCostSat, Result]] = []
        fit = learning.fit(examples, options, lambda *step: self.steps_.append(step))
        self._rule_set, self.literal_price_ = fit.rules, fit.literal_price
        self.rules_, self.default_rule_ = list(fit.rules.rules), fit.rules.default
        return self

    def predict(self, X: Any) -> NDArray[Any]:
        """The class of each row of `X`, which has the columns that `fit` was given."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """The probability of each class, in the order of `classes_`, for each row of `X`.

        These are the classes' smoothed shares among the training rows of the rule that decides it.
        """
        deciding = self.apply(X)
        return np.array([rule.probabilities for rule in self._rule_set.with_default])[deciding]

    def apply(self, X: Any) -> NDArray[np.intp]:
        """The index in `rules_` of the rule that decides each row of `X`.

        A row that falls to the default rule gets `len(rules_)`.
        """
        check_is_fitted(self, "rules_")
        frame = self._frame(X, reset=False)
        rules, hints = self._rule_set, Hints(self.decimal, self.date_order)
        columns = {
            name: column_as_trained(
                name, frame[name], rules.kind_of(name), hints, rules.style_of(name)
            )
            for name in rules.columns
        }
        return self._rule_set.deciding(columns, len(frame))

    def describe(self) -> str:
        """The rules as `preheat learn` prints them."""
        check_is_fitted(self, "rules_")
        return rules_text(self._rule_set)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        tags.non_deterministic = self.exact  # its steps end by the clock
        return tags

    def _options(self) -> learning.Options:
        weights, seed = self.class_weight, self.random_state
        if isinstance(weights, Mapping):
            weights = {_class_name(label): weight for label, weight in weights.items()}
        if not isinstance(seed, numbers.Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        return learning.Options(
            self.method if self.exact else None,
            self.literal_price,
            weights,
            None if self.positive is None else _class_name(self.positive),
            self.time_limit,
            int(seed),
            self.max_conditions,
        )

    def _examples(self, X: Any, y: Any) -> Examples:
        frame, target = self._frame(X, reset=True), text_of(getattr(y, "name", None)) or "class"
        is_declared = isinstance(getattr(y, "dtype", None), pd.CategoricalDtype)
        y = column_or_1d(y, warn=True)
        check_consistent_length(frame, y)
        if pd.isna(y).any() or (y.dtype.kind == "f" and np.isinf(y).any()):
            raise InputError("y holds NaN or infinity; leave out the rows without a class")
        check_classification_targets(y)
        self.classes_, labels = np.unique(
            y if is_declared else _spelt_alike(y), return_inverse=True
        )
        codes, hints = self._named(self.categorical), Hints(self.decimal, self.date_order)
        columns: dict[str, Column] = {
            name: column_to_learn(name, frame[name], hints, name in codes) for name in frame
        }
        classes = tuple(map(_class_name, self.classes_))
        return Examples(columns, target, classes, labels, np.arange(len(labels)))

    def _frame(self, X: Any, reset: bool) -> Any:
        if isinstance(X, pd.DataFrame):
            cells = X
            if 0 in X.shape:
                raise InputError(f"the table is empty: X has the shape {X.shape}")
        else:
            # Left to NumPy, a list's numbers would become text beside its words.
            kind = object if isinstance(X, list | tuple) else None
            cells = pd.DataFrame(check_array(X, dtype=kind, ensure_all_finite=False))
        try:
            validate_data(self, X, reset=reset, skip_check_array=True)
        except ValueError as error:
            raise InputError(str(error)) from None
        return cells.set_axis(self._names(), axis=1)

    def _names(self) -> list[str]:
        unnamed = (f"x{index}" for index in range(self.n_features_in_))
        return list(getattr(self, "feature_names_in_", unnamed))

    def _named(self, given: Sequence[str | int] | None) -> list[str]:
        names = self._names()
        known: dict[str | int, str] = {name: name for name in names}
        known.update(enumerate(names))
        wanted = [] if given is None else [given] if isinstance(given, str) else list(given)
        for column in wanted:
            if column not in known:
                raise unknown_name("column", str(column), names)
        return [known[column] for column in wanted]


def _spelt_alike(y: NDArray[Any]) -> NDArray[Any]:
    """With each class in its commonest spelling."""
    if not isinstance(y[0], str):
        return y
    written = Column.of_texts("y", y.tolist(), unknown=())
    merged = merged_classes(written)
    if merged.categories == written.categories:
        return y
    note = f"classes that differ only in spelling are taken as one: {merged.categories}"
    warnings.warn(note, InputWarning, stacklevel=4)
    return np.array(merged.categories, y.dtype)[merged.values.astype(np.intp)]


def _class_name(label: object) -> str:
    return str(label) if isinstance(label, str) else text_of(label)
