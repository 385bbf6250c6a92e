"""Learning rules and scoring them: what `preheat learn` and RuleClassifier share."""

import threading
import time
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from preheat.bridge.parameters import Parameter
from preheat.heuristics.rules.learner import Learner
from preheat.heuristics.rules.thresholds import settle_thresholds
from preheat.instances.errors import InputError, InputWarning, unknown_name
from preheat.instances.rules.columns import Examples, class_of
from preheat.instances.rules.identifiers import is_identifier
from preheat.instances.rules.ruleset import RuleSet
from preheat.instances.rules.score import Score

if TYPE_CHECKING:
    from preheat.bridge.separation import OnStep

MAX_CLASSES = 100
_ONE_FOLD_SUFFICES = 20_000  # rows


@dataclass(frozen=True)
class Options:
    method: str | None  # None is the default mode; any MinCostSAT method makes it the exact one
    literal_price: float | None
    class_weight: str | Mapping[str, float] | None
    positive: str | None
    time_limit: float
    seed: int
    max_conditions: int | None = None

    def __post_init__(self) -> None:
        Parameter("time limit", float, None, "", 0).parse(self.time_limit)
        Parameter("seed", int, None, "", 0, 2**32 - 1).parse(self.seed)
        if self.literal_price is not None:
            Parameter("literal price", float, None, "", 0.001, 1e9).parse(self.literal_price)
        if self.max_conditions is not None:
            Parameter("max conditions", int, None, "", 1).parse(self.max_conditions)
            if self.method:
                raise InputError("the exact mode fits every row, so it cannot limit the conditions")
        if self.method and (self.literal_price or self.class_weight):
            raise InputError("the exact mode allows no errors, so it takes no price or weights")


@dataclass(frozen=True)
class Fit:
    rules: RuleSet
    literal_price: float | None
    cut_short: bool


def without_identifiers(examples: Examples, keep: Collection[str]) -> tuple[Examples, list[str]]:
    """The examples to learn from, and the names of the columns that were left out."""
    columns, alone = examples.columns, len(examples.columns) == 1
    ignored = [name for name in columns if name not in keep and is_identifier(columns[name], alone)]
    kept = {name: column for name, column in columns.items() if name not in ignored}
    return replace(examples, columns=kept), ignored


def require_learnable(examples: Examples) -> None:
    count, target = len(examples.classes), examples.target
    if count == 1:
        only = f"{target!r} has only one class, {examples.classes[0]!r}"
        raise examples.error(f"{only}; rules need at least two to tell apart")
    if count > MAX_CLASSES:
        many = f"{target!r} has {count:,} different values"
        raise examples.error(f"{many}; rules tell apart up to {MAX_CLASSES} classes")
    if not examples.columns:
        raise examples.error(f"no column is left to learn {target!r} from")


def fit(
    examples: Examples,
    options: Options,
    on_step: "OnStep | None" = None,
    stop: threading.Event | None = None,
) -> Fit:
    """Setting `stop` returns the best rules so far."""
    stop = stop or threading.Event()
    fitted = _fit(examples, options, on_step, stop)
    if fitted.cut_short and not stop.is_set():
        note = "the time limit cut the search short; more time may give better rules"
        warnings.warn(note, InputWarning, stacklevel=3)
    return fitted


def _fit(
    examples: Examples, options: Options, on_step: "OnStep | None", stop: threading.Event
) -> Fit:
    weights, first, price = _weights(examples, options.class_weight), None, None
    if options.positive is not None:
        first = _class_index(examples, options.positive)
        first = first if examples.class_sizes()[first] else None  # a fold may lack a rare class
    if options.method:
        from preheat.bridge.separation import Separator

        separator = Separator(examples, options.method, options.seed, on_step, stop)
        terms = settle_thresholds(separator.separate(first, options.time_limit), examples, weights)
        cut_short = separator.cut_short
    else:
        learner = Learner(examples, weights, first, options.seed, stop, options.max_conditions)
        terms, price = learner.learn(options.literal_price, options.time_limit)
        cut_short = learner.cut_short
    return Fit(RuleSet.of(terms, examples, weights), price, cut_short)


def cross_validate(
    examples: Examples, options: Options, folds: int, stop: threading.Event
) -> Score | None:
    """Score rules that were learned anew without each fold. The folds share the time limit.

    Rules that `stop` cut short would mislead, so there is then no score.
    """
    deadline = time.monotonic() + options.time_limit
    folds = min(folds, int(examples.class_sizes().max()))
    if folds < 2 or stop.is_set():
        return None
    from sklearn.model_selection import StratifiedKFold

    with warnings.catch_warnings(action="ignore"):  # that a class has fewer rows than folds
        splitter = StratifiedKFold(folds, shuffle=True, random_state=options.seed)
        parts = list(splitter.split(examples.labels, examples.labels))
    protocol = f"{folds}-fold cross-validation"
    if len(examples) >= _ONE_FOLD_SUFFICES:
        parts, protocol = parts[:1], f"{len(parts[0][1]):,} held-out rows"
    actual, predicted, cut_short = [], [], False
    for done, (training, held_out) in enumerate(parts):
        seconds = max(0.0, deadline - time.monotonic()) / (len(parts) - done)
        fold = _fit(examples.take(training), replace(options, time_limit=seconds), None, stop)
        if stop.is_set():
            return None
        actual.append(examples.labels[held_out])
        predicted.append(fold.rules.predict(examples.take(held_out).columns, len(held_out)))
        cut_short |= fold.cut_short
    if cut_short:
        note = "the time limit cut the folds short; more time may give another score"
        warnings.warn(note, InputWarning, stacklevel=2)
    return Score.of(protocol, examples.classes, np.concatenate(actual), np.concatenate(predicted))


def _weights(examples: Examples, given: str | Mapping[str, float] | None) -> NDArray[np.float64]:
    if given == "balanced":
        sizes = examples.class_sizes()
        return np.where(sizes, sizes.max() / np.maximum(sizes, 1), 1.0)
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"class_weight is 'balanced' or a dictionary, not {given!r}")
    weights = np.ones(len(examples.classes))
    for name, weight in (given or {}).items():
        parameter = Parameter(f"the weight of class {name!r}", float, None, "", 1e-9, 1e9)
        weights[_class_index(examples, name)] = parameter.parse(weight)
    return weights


def _class_index(examples: Examples, name: str) -> int:
    for spelling in (str, class_of):
        if spelling(name) in (spelt := list(map(spelling, examples.classes))):
            return spelt.index(spelling(name))
    raise unknown_name("class", name, examples.classes)
