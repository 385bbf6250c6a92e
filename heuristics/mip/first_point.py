"""A search for any feasible point in NumPy alone, for the moment before Numba has been loaded.

It makes the moves of `tight.py`, which change one variable so that a violated row just holds, and
it also gives more weight to rows that stay violated. NumPy is quick only on whole arrays, so each
round makes one move for every violated row at once, except for moves that would spoil each other.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from preheat.instances.matrix import Mask, Matrix, Vector
from preheat.instances.mip.rows import Indices

_VIOLATED = 1e-7
_MOST_ENTRIES = 20_000  # of the violated rows, from which a round draws its moves
_LEAST_PER_ROW = 3  # of those entries, on average
_TIE = 0.01  # the noise that breaks ties; a score must exceed it to count as a gain
_CHANCE_OF_LOSS = 0.3  # that a row's best move is made although it gains nothing


class _Effects(NamedTuple):
    """What moves do to rows. Each entry is one row of one moved variable."""

    columns: Indices
    rows: Indices
    changes: Vector

    def of(self, kept: Mask | Indices) -> "_Effects":
        return _Effects(*(part[kept] for part in self))  # type: ignore[arg-type]


class FirstPoint:
    """Starts from the point nearest to zero, which is `x`, and ignores the objective."""

    def __init__(self, matrix: Matrix, seed: int) -> None:
        self._matrix, self._random = matrix, np.random.default_rng(seed)
        self._lower = np.where(matrix.integer, np.ceil(matrix.lower), matrix.lower)
        self._upper = np.where(matrix.integer, np.floor(matrix.upper), matrix.upper)
        self.x: Vector = np.clip(0.0, self._lower, self._upper)
        self._sums = matrix.activities(self.x)
        self._weights = np.ones(len(self._sums))
        self._last_steps = np.zeros(len(self.x))  # a step may not be taken back at once
        self._by_column = np.argsort(matrix.indices, kind="stable")
        sizes = np.bincount(matrix.indices, minlength=len(self.x))
        self._column_starts = np.append(0, np.cumsum(sizes))

    @np.errstate(all="ignore")  # Values may overflow, and the caller checks the point anyway.
    def advance(self) -> bool:
        """Make one round of moves, unless no row is violated. Return whether none was."""
        violated = np.flatnonzero(self._violations(self._sums, slice(None)) > _VIOLATED)
        if not len(violated):
            return True
        rows, columns, steps = self._moves(violated)
        effects = self._effects(steps)
        scores = self._scores(effects)
        best = np.full(len(self._sums), -np.inf)
        np.maximum.at(best, rows, scores[columns])
        self._weights[violated[best[violated] <= _TIE]] += 1
        is_made = (scores[columns] > _TIE) | (self._random.random(len(rows)) < _CHANCE_OF_LOSS)
        chosen = np.zeros(len(self.x), bool)
        chosen[columns[is_made & (scores[columns] == best[rows])]] = True
        chosen[self._clashing(effects.of(chosen[effects.columns]), scores)] = False
        made = effects.of(chosen[effects.columns])
        self._sums += np.bincount(made.rows, made.changes, len(self._sums))
        self._last_steps = np.where(chosen, steps, 0.0)
        self.x += self._last_steps
        return False

    def _violations(self, sums: Vector, rows: Indices | slice) -> Vector:
        lower, upper = self._matrix.row_lower[rows], self._matrix.row_upper[rows]
        return np.asarray(np.maximum(np.maximum(lower - sums, sums - upper), 0))

    def _moves(self, violated: Indices) -> tuple[Indices, Indices, Vector]:
        """Return pairs of a violated row and a variable that helps it, and each variable's step."""
        matrix, x = self._matrix, self.x
        rows, entries = _entries_of(matrix.starts, violated)
        if len(entries) > _MOST_ENTRIES:
            lengths = matrix.starts[rows + 1] - matrix.starts[rows]
            share = np.maximum(_MOST_ENTRIES / len(entries), _LEAST_PER_ROW / lengths)
            drawn = self._random.random(len(entries)) < share
            rows, entries = rows[drawn], entries[drawn]
        columns, sums = matrix.indices[entries].astype(np.int64), self._sums[rows]
        missing = np.clip(sums, matrix.row_lower[rows], matrix.row_upper[rows]) - sums
        factors = matrix.coefficients[entries]
        wanted = missing / np.where(factors == 0, np.inf, factors)
        whole = np.sign(wanted) * np.ceil(np.abs(wanted) - 1e-9)
        wanted = np.where(matrix.integer[columns], whole, wanted)
        wanted = np.clip(wanted, (self._lower - x)[columns], (self._upper - x)[columns])
        useful = np.flatnonzero((wanted != 0) & (wanted * self._last_steps[columns] >= 0))
        # A variable that several rows want to move gets the step of one of them.
        steps, shuffled = np.zeros(len(x)), self._random.permutation(useful)
        steps[columns[shuffled]] = wanted[shuffled]
        return rows[useful], columns[useful], steps

    def _effects(self, steps: Vector) -> _Effects:
        columns, places = _entries_of(self._column_starts, np.flatnonzero(steps))
        matrix, entries = self._matrix, self._by_column[places]
        changes = matrix.coefficients[entries] * steps[columns]
        return _Effects(columns, matrix.entry_rows[entries], changes)

    def _scores(self, effects: _Effects) -> Vector:
        """Each move's weighted gain: the share of each violation removed, and a bonus for all."""
        sums = self._sums[effects.rows]
        before = self._violations(sums, effects.rows)
        after = self._violations(sums + effects.changes, effects.rows)
        worse = np.maximum(before, after)
        gains = (before - after) / np.where(worse > _VIOLATED, worse, np.inf)
        gains += 0.5 * (before > _VIOLATED) - 0.5 * (after > _VIOLATED)
        totals = np.bincount(effects.columns, self._weights[effects.rows] * gains, len(self.x))
        return np.asarray(totals + _TIE * self._random.random(len(self.x)))

    def _clashing(self, effects: _Effects, scores: Vector) -> Indices:
        """The moves that harm a row, or are not needed for it, once the better ones are made."""
        columns, rows, changes = effects.of(np.lexsort((-scores[effects.columns], effects.rows)))
        is_first = np.diff(rows, prepend=-1) != 0
        earlier = np.cumsum(changes) - changes
        sums = self._sums[rows] + earlier - earlier[is_first][np.cumsum(is_first) - 1]
        before, after = self._violations(sums, rows), self._violations(sums + changes, rows)
        is_mended = (before <= _VIOLATED) & (self._violations(self._sums[rows], rows) > _VIOLATED)
        clashing: Indices = columns[~is_first & (is_mended | (after > before + _VIOLATED))]
        return clashing


def _entries_of(starts: NDArray[Any], keys: Indices) -> tuple[Indices, Indices]:
    """For some rows or columns of a sparse matrix: the key of each entry, and its place."""
    sizes = starts[keys + 1] - starts[keys]
    places = np.repeat(starts[keys] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
    return np.repeat(keys, sizes), places
