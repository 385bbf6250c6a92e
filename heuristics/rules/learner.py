"""The default learner: choose the price of a literal on held-out rows, then fit all rows."""

import math
import threading
import time

import numpy as np

from preheat.heuristics.primitives import Floats, random_stream
from preheat.heuristics.rules.bits import Bits, Encoding
from preheat.heuristics.rules.dnf import MAX_LENGTH
from preheat.heuristics.rules.lists import ListSearch, RuleList
from preheat.heuristics.rules.thresholds import settle_thresholds
from preheat.instances.rules.columns import Examples
from preheat.instances.rules.conditions import Term, splits, threshold_split

_THRESHOLDS, _CATEGORIES = 32, 128  # the most that are tried in one column
_FOLDS, _PRICES = 5, 13
_LOWEST_PRICE = 0.25
_TOO_FEW_TO_HOLD_OUT = 25
_HELD_OUT_ROWS = 10_000  # in all folds together; small tables are split several times over
_MOST_FOLDS = 15
# A literal must save this many held-out errors in a table of up to 1,000 rows. In larger tables the
# bar grows with the square root of the rows, as chance differences do.
_LITERAL_BAR = 0.4
_CAUTION = 1.2  # how much more an error on a common class may weigh in the search
# No lower price is tried once the lists have this many literals more than twice the best so far.
_HOPELESS_LITERALS = 100
_SELECTION_WORDS = 5_000_000_000
_FEWEST_SCANS, _MOST_SCANS = 80, 300
_FINAL_EFFORT = 20


class Learner:
    """Work is counted in scans, so the rules depend on the seed alone while time lasts."""

    def __init__(
        self,
        examples: Examples,
        weights: Floats,
        first: int | None,
        seed: int,
        stop: threading.Event,
        max_conditions: int | None = None,
    ) -> None:
        self._longest = min(int(max_conditions or MAX_LENGTH), MAX_LENGTH)
        self._examples, self._first, self._seed, self._stop = examples, first, seed, stop
        self._weights = weights / weights[examples.labels].mean()
        self._splits = {
            name: splits(column, examples.labels, _THRESHOLDS, _CATEGORIES)
            for name, column in examples.columns.items()
        }
        self._search = self._new_search()
        self._folds = min(math.ceil(_FOLDS * _HELD_OUT_ROWS / len(examples)), _MOST_FOLDS)
        searches = self._folds * _PRICES * (len(examples.classes) + 2)
        affordable = _SELECTION_WORDS // (searches * self._search.scan_words)
        self._scans = min(max(affordable, _FEWEST_SCANS), _MOST_SCANS)
        self.cut_short = False

    def learn(self, price: float | None, seconds: float) -> tuple[list[Term], float]:
        """The terms, of which the last is the default, and the price that they were fitted at."""
        self._fit(self._search.start(), 1.0, 0, 0.0)  # compiles the kernels before timing starts
        deadline = time.monotonic() + seconds
        starts = [self._search.start()]
        if price is None and len(self._examples) < _TOO_FEW_TO_HOLD_OUT:
            price = _LOWEST_PRICE
        elif price is None:
            price, starts = self._choose_price(deadline - seconds / 2)
        fits = [self._fit(start, price, self._scans, deadline) for start in starts]
        best = min(fits, key=lambda fit: fit[1])[0]
        terms = self._settled(self._fit(best, price, _FINAL_EFFORT * self._scans, deadline)[0])
        # A small rule may correct the errors of another rule's coarse threshold, which then has no
        # reason to move. So each rule's thresholds are also settled with that rule alone.
        alone = (
            settle_thresholds([term, terms[-1]], self._examples, self._weights)[0]
            for term in terms[:-1]
        )
        moved = [c for _, conditions in (*terms, *alone) for c in conditions if c.is_threshold]
        if moved and not self._search.is_over(deadline):
            # Search again with the exact thresholds, so that such corrections can be dropped.
            for condition in moved:
                split = threshold_split(condition.column, float(condition.value or 0))
                if split not in self._splits[condition.column]:
                    self._splits[condition.column].append(split)
            self._search = self._new_search()
            start = self._search.start(terms)
            terms = self._settled(self._fit(start, price, 2 * self._scans, deadline)[0])
        self.cut_short |= self._search.is_over(deadline)
        return terms, price

    def _choose_price(self, deadline: float) -> tuple[float, list[RuleList]]:
        """Lower the price step by step; each fold's list starts from its last one."""
        search, count = self._search, len(self._examples)
        held_out = self._held_out_rows()
        bar = _LITERAL_BAR * math.sqrt(max(1, count / 1000))
        highest = math.sqrt(count * self._weights.max()) / 2
        lists = [search.start() for _ in held_out]
        best_loss, best_size, best = math.inf, 0.0, (highest, lists)
        for price in np.geomspace(highest, _LOWEST_PRICE, _PRICES).tolist():
            lists = [
                search.improve(rules, search.rows & ~rows, price, self._scans, deadline)[0]
                for rules, rows in zip(lists, held_out, strict=True)
            ]
            missed = sum(map(search.missed, lists, held_out))
            errors = np.dot(missed, self._weights) * _FOLDS / len(lists)
            size = sum(rules.size for rules in lists) / len(lists)
            if (loss := errors + bar * size) < best_loss:
                best_loss, best_size, best = loss, size, (price, lists)
            self.cut_short = search.is_over(deadline)
            if self.cut_short or size > 2 * best_size + _HOPELESS_LITERALS:
                break
        return best

    def _held_out_rows(self) -> list[Bits]:
        labels = self._examples.labels
        rng = np.random.default_rng(self._seed)
        held_out: list[Bits] = []
        while len(held_out) < self._folds:
            fold = np.argsort(np.lexsort((rng.random(len(labels)), labels))) % _FOLDS
            held_out += [self._search.encoding.pack(fold == index) for index in range(_FOLDS)]
        return held_out[: self._folds]

    def _new_search(self) -> ListSearch:
        sizes = self._examples.class_sizes()
        # On new rows, a rule's precision falls back toward the class shares. Allow for that.
        mass = self._weights * sizes
        cautious = self._weights * np.maximum((mass / mass.max()) ** 0.25, 1 / _CAUTION)
        encoding = Encoding(self._examples, self._splits, cautious)
        rare_first = [label for label in np.argsort(sizes, kind="stable").tolist() if sizes[label]]
        stream = random_stream(self._seed)
        return ListSearch(encoding, rare_first, self._first, stream, self._stop, self._longest)

    def _fit(
        self, start: RuleList, price: float, scans: int, deadline: float
    ) -> tuple[RuleList, float]:
        return self._search.improve(start, self._search.rows, price, scans, deadline)

    def _settled(self, rules: RuleList) -> list[Term]:
        conditions = self._search.encoding.conditions
        terms = [(label, tuple(conditions[i] for i in term)) for label, term in rules.terms()]
        return settle_thresholds(terms, self._examples, self._weights)
