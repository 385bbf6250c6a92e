"""What the methods for a model that runs through time know of it, and share among threads."""

import itertools
import math
import threading

import numpy as np

from preheat.heuristics.mip.model import FEASIBILITY, Model
from preheat.heuristics.mip.point import make_point
from preheat.heuristics.primitives import Bools, Floats, Integers
from preheat.instances.matrix import Matrix
from preheat.instances.mip.timeline import Timeline, units

_WINDOW_NONZEROS = 60_000  # of a window of relax-and-fix
_LONG = 150  # steps through the graph; a shorter horizon has too few periods to be cut up


class Periods:
    def __init__(self, matrix: Matrix, timeline: Timeline) -> None:
        self.order = timeline.order()
        self.spanning = np.flatnonzero(timeline.spanning & (matrix.lower < matrix.upper))
        self.unit = units(matrix, ~timeline.spanning)
        self.nonzeros = len(matrix.indices)
        self.is_long = timeline.depth.max() > _LONG or self.nonzeros > 4 * _WINDOW_NONZEROS
        changes = np.flatnonzero(np.diff(timeline.block[self.order])) + 1
        self.block_ends = np.concatenate(([0], changes, [len(self.order)]))  # places in `order`
        self.visits = np.zeros(len(self.order))  # how often each place was in a window
        self.horizon: Horizon | None = None

    def units_of(self, columns: Bools) -> Bools:
        """For each unit, whether one of these columns belongs to it."""
        return np.asarray(np.bincount(self.unit, columns) > 0)


class Horizon:
    """A point that relax-and-fix is making whole, and the windows that it has yet to settle."""

    def __init__(self, periods: Periods, x: Floats) -> None:
        self.x, self.is_settled, self.has_failed = x, np.zeros(len(x), np.bool_), False
        length = max(1, len(periods.order) * _WINDOW_NONZEROS // periods.nonzeros)
        self.ends = [0]  # window k has the places from ends[k] up to ends[k + 1]
        for end in periods.block_ends[1:].tolist():
            if (size := end - self.ends[-1]) >= length / 2 or end == len(periods.order):
                cuts = np.linspace(self.ends[-1], end, math.ceil(size / length) + 1)
                self.ends += cuts[1:].round().astype(int).tolist()
        self._waiting, self._busy = list(range(len(self.ends) - 1)), set[int]()
        self._lock = threading.Lock()

    def has_work(self) -> bool:
        return bool(self._waiting) and not self.has_failed

    def take(self, last: int | None) -> int | None:
        """The window after a thread's last one, or else the middle of the longest open stretch."""
        with self._lock:
            if not (waiting := self._waiting):
                return None
            runs = itertools.groupby(enumerate(waiting), lambda pair: pair[1] - pair[0])
            longest = max(([window for _, window in run] for _, run in runs), key=len)
            window = longest[len(longest) // 2] if self._busy else waiting[0]
            window = last + 1 if last is not None and last + 1 in waiting else window
            waiting.remove(window)
            self._busy.add(window)
            return window

    def put(self, model: Model, own: Integers, free: Integers, values: Floats) -> bool:
        """Settle a window, unless it no longer fits what other threads have settled meanwhile."""
        with self._lock:
            x = self.x.copy()
            x[free] = values
            rows = model.columns.indices[model.columns.entries(free)]
            sums = make_point(model, x, 0).activity[rows]
            excess = np.maximum(model.row_lower[rows] - sums, sums - model.row_upper[rows])
            is_undone = (self.is_settled & model.integer)[free] & (values != np.rint(values))
            if is_undone.any() or (excess > 10 * FEASIBILITY * (1 + np.abs(sums))).any():
                return False
            self.x, self.is_settled[own] = x, True
            return True

    def finish(self, window: int) -> bool:
        """Returns whether all windows are now settled."""
        with self._lock:
            self._busy.remove(window)
            return not (self._waiting or self._busy or self.has_failed)
