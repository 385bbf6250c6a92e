"""Rule lists: one DNF after another, each for one class against the classes that follow."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from preheat.heuristics.primitives import Integers, Random
from preheat.heuristics.rules.bits import Bits, Encoding
from preheat.heuristics.rules.dnf import Dnf, Task, dnf_of, scratch_for, search, terms_of
from preheat.instances.rules.conditions import Term

_CLASSES_TRIED = 3  # with more classes left than this, the rarest simply goes next
_LOOP_WORDS = 16  # the overhead of a loop over one class's rows, as a number of 64-bit words
_SLICE_WORDS = 1 << 28  # between two looks at the clock


@dataclass(frozen=True)
class RuleList:
    order: list[int]  # the last class is the default
    dnfs: dict[int, Dnf]  # also of classes that lost a trial, for the next search to start from

    def terms(self) -> list[tuple[int, list[int]]]:
        terms = [(label, term) for label in self.order[:-1] for term in terms_of(self.dnfs[label])]
        return [*terms, (self.order[-1], [])]

    @property
    def size(self) -> int:
        return sum(len(term) for _, term in self.terms())


class ListSearch:
    def __init__(
        self,
        encoding: Encoding,
        classes: list[int],
        first: int | None,
        stream: Random,
        stop: threading.Event,
        longest: int,
    ) -> None:
        """`classes` go from rare to common; `first`, if any, has to lead the list.

        No term gets more than `longest` literals.
        """
        self.encoding, self._longest = encoding, longest
        self._classes, self._first, self._stream, self._stop = classes, first, stream, stop
        self._scratch = scratch_for(encoding.literals)
        self.rows = encoding.all_rows()
        counted = int((encoding.literals.unknown < 0).sum())
        self.scan_words = counted * (len(self.rows) + _LOOP_WORDS * len(classes))
        self._slice = max(40, _SLICE_WORDS // self.scan_words)

    def start(self, terms: Sequence[Term] = ()) -> RuleList:
        number = self.encoding.conditions.index
        dnfs = {
            label: dnf_of([list(map(number, term)) for of, term in terms[:-1] if of == label])
            for label in self._classes
        }
        return RuleList(self._classes, dnfs)

    def improve(
        self, start: RuleList, rows: Bits, price: float, scans: int, deadline: float
    ) -> tuple[RuleList, float]:
        """A list for these rows and its cost. The class with the cheapest DNF goes next."""
        dnfs = {label: dnf.copy() for label, dnf in start.dnfs.items()}
        left, order, total = list(self._classes), list[int](), 0.0
        while len(left) > 1:
            tried = left if len(left) <= _CLASSES_TRIED else left[:1]
            if self._first is not None and not order:
                tried = [self._first]
            trials = []
            for label in tried:
                task = Task(
                    self.encoding.literals, label, rows, float(price), self._stream, self._longest
                )
                cost = self._search(task, dnfs[label], scans, deadline)
                trials.append((round(cost, 6), label, self._scratch.once.copy()))
            cost, label, covered = min(trials, key=lambda trial: trial[0])
            rows = rows & ~covered
            rows[self.encoding.words_of(label)] = 0
            left.remove(label)
            order.append(label)
            total += cost
        return RuleList(order + left, dnfs), total

    def missed(self, rules: RuleList, rows: Bits) -> Integers:
        """How many of these rows of each class the list gets wrong."""
        undecided, wrong = rows.copy(), np.zeros_like(rows)
        for label, term in rules.terms():
            covered = undecided & np.bitwise_and.reduce(self.encoding.literals.rows[term])
            undecided &= ~covered
            covered[self.encoding.words_of(label)] = 0
            wrong |= covered
        return self.encoding.class_counts(wrong)

    def is_over(self, deadline: float) -> bool:
        return self._stop.is_set() or time.monotonic() >= deadline

    def _search(self, task: Task, dnf: Dnf, scans: int, deadline: float) -> float:
        while True:
            now = 0 if self.is_over(deadline) else min(scans, self._slice)
            cost = search(task, self._scratch, dnf, now)
            scans -= now
            if not (scans and now):
                return cost
