"""The inner loop of the relaxation: choosing the rows of a round, and sweeping over them."""

from typing import Any, NamedTuple

import numpy as np

from preheat.bridge.solvers.row_action.form import Sparse
from preheat.heuristics.jit import kernel
from preheat.instances.matrix import Vector

_OVERSHOOT = np.float32(1.5)  # x goes this far towards the values that the duals ask for
_SPARE = 0.3  # a pair this far from turning, with its dual at the limit, sits out a round
_IDLE_ROUNDS = 4  # after which a longer row that does not bind is left out again
_ZERO, _ONE = np.float32(0), np.uint32(1)


class Columns(NamedTuple):
    x: Any
    target: Any  # x less its step times its reduced cost; the duals ask for this, within bounds
    lower: Any
    upper: Any
    step: Any  # 0 for a fixed variable
    mean: Any


class _Rows(NamedTuple):
    starts: Any
    indices: Any
    values: Any
    offsets: Any
    lowest: Any  # the range of the dual
    highest: Any
    pairs: Any  # the rows with two entries, which are most of those that ever bind
    others: Any
    patience: Any  # the rounds for which each of the others stays, even if it does not bind


class _Chosen(NamedTuple):
    """The rows of one round, the pairs first."""

    row: Any
    dual: Any
    mean: Any
    ends: Any  # of a pair
    figures: Any  # by the names below


_FIGURES = 8
_FIRST, _SECOND, _FIRST_PUSH, _SECOND_PUSH, _OFFSET, _LOWEST, _HIGHEST, _STEP = range(_FIGURES)


class Workspace(NamedTuple):
    columns: Columns
    rows: _Rows
    chosen: _Chosen


def new_workspace(
    rows: Sparse, offsets: Vector, lowest: Vector, highest: Vector, columns: int
) -> Workspace:
    count, is_pair = len(offsets), np.diff(rows.starts) == 2
    singles = (part.astype(np.float32) for part in (rows.values, offsets, lowest, highest))
    kinds = (np.flatnonzero(kind).astype(np.uint32) for kind in (is_pair, ~is_pair))
    return Workspace(
        Columns(*np.zeros((len(Columns._fields), columns), np.float32)),
        _Rows._make((rows.starts, rows.indices, *singles, *kinds, np.zeros(count, np.int8))),
        _Chosen(
            np.zeros(count, np.uint32),
            np.zeros(count, np.float32),
            np.zeros(count, np.float32),
            np.zeros(2 * count, np.uint32),
            np.zeros(_FIGURES * count, np.float32),
        ),
    )


@kernel
def choose_rows(w: Workspace, duals: Any) -> tuple[int, int]:
    """Choose the rows whose duals may move. Returns the number of pairs, and that of all."""
    c, r, chosen = w
    count = 0
    for row in r.pairs:
        k, dual, at = r.starts[row], duals[row], np.uint32(_FIGURES * count)
        a, b, first, second = r.indices[k], r.indices[k + _ONE], r.values[k], r.values[k + _ONE]
        value = first * c.x[a] + second * c.x[b] + r.offsets[row]
        curvature = first * first * c.step[a] + second * second * c.step[b]
        if curvature == 0 and value:
            _settle(r, duals, row, value)
        # Written in any case, for a branch on whether it is chosen could not be predicted.
        chosen.row[count], chosen.dual[count] = row, dual
        chosen.ends[2 * count], chosen.ends[2 * count + 1] = a, b
        figures = chosen.figures[at:]
        figures[_FIRST], figures[_FIRST_PUSH] = first, first * c.step[a]
        figures[_SECOND], figures[_SECOND_PUSH] = second, second * c.step[b]
        figures[_LOWEST], figures[_HIGHEST] = r.lowest[row], r.highest[row]
        figures[_OFFSET], figures[_STEP] = r.offsets[row], 1 / curvature
        rests_low = (dual <= r.lowest[row]) & (value < -_SPARE)
        rests_high = (dual >= r.highest[row]) & (value > _SPARE)
        count += (curvature > 0) & ~(rests_low | rests_high)
    pairs = count
    for row in r.others:
        value = r.offsets[row]
        for k in range(r.starts[row], r.starts[row + _ONE]):
            value += r.values[k] * c.x[r.indices[k]]
        if value > 1e-3 or duals[row] or r.lowest[row]:
            r.patience[row] = _IDLE_ROUNDS
        if r.patience[row]:
            r.patience[row] -= 1
            curvature = _ZERO
            for k in range(r.starts[row], r.starts[row + _ONE]):
                curvature += r.values[k] * r.values[k] * c.step[r.indices[k]]
            if curvature > 0:
                chosen.row[count], chosen.dual[count] = row, duals[row]
                chosen.figures[_FIGURES * count + _STEP] = 1 / curvature
                count += 1
            elif value:
                _settle(r, duals, row, value)
    return pairs, count


@kernel
def _settle(r: _Rows, duals: Any, row: int, value: float) -> None:
    """Give a row of fixed variables its best dual. The reduced costs of these do not matter."""
    best = r.lowest[row] if value < 0 else r.highest[row]
    if best < np.inf:
        duals[row] = best


@kernel
def sweep(w: Workspace, duals: Any, pairs: int, count: int, sweeps: int, averaged: int) -> None:
    """Leave the means over the last `averaged` sweeps in `duals` and in the columns' `mean`."""
    c, r, chosen = w
    for done in range(sweeps):
        _update_pairs(c, chosen, pairs)
        _update_others(c, r, chosen, pairs, count)
        share = np.float32(1 / max(1, done + 1 + averaged - sweeps))
        for i in range(count):
            chosen.mean[i] = share * chosen.dual[i] + (np.float32(1) - share) * chosen.mean[i]
        for j in range(len(c.x)):
            move = _OVERSHOOT * (min(max(c.target[j], c.lower[j]), c.upper[j]) - c.x[j])
            c.x[j] += move
            c.target[j] += move
        for j in range(len(c.x)):
            c.mean[j] = share * c.x[j] + (np.float32(1) - share) * c.mean[j]
    for i in range(count):
        duals[chosen.row[i]] = chosen.mean[i]


@kernel
def _update_pairs(c: Columns, chosen: _Chosen, pairs: int) -> None:
    target, lower, upper, f = c.target, c.lower, c.upper, chosen.figures
    for i in range(pairs):
        a, b, at = chosen.ends[2 * i], chosen.ends[2 * i + 1], _FIGURES * i
        at_a, at_b, before = target[a], target[b], chosen.dual[i]
        value = f[at + _FIRST] * min(max(at_a, lower[a]), upper[a]) + f[at + _OFFSET]
        value += f[at + _SECOND] * min(max(at_b, lower[b]), upper[b])
        dual = min(max(before + f[at + _STEP] * value, f[at + _LOWEST]), f[at + _HIGHEST])
        chosen.dual[i] = dual
        target[a] = at_a - f[at + _FIRST_PUSH] * (dual - before)
        target[b] = at_b - f[at + _SECOND_PUSH] * (dual - before)


@kernel
def _update_others(c: Columns, r: _Rows, chosen: _Chosen, pairs: int, count: int) -> None:
    for i in range(np.uint32(pairs), np.uint32(count)):
        row, before = chosen.row[i], chosen.dual[i]
        value, first, end = r.offsets[row], r.starts[row], r.starts[row + _ONE]
        for k in range(first, end):
            j = r.indices[k]
            value += r.values[k] * min(max(c.target[j], c.lower[j]), c.upper[j])
        dual = before + chosen.figures[_FIGURES * i + _STEP] * value
        chosen.dual[i] = dual = min(max(dual, r.lowest[row]), r.highest[row])
        for k in range(first, end):
            c.target[r.indices[k]] -= c.step[r.indices[k]] * r.values[k] * (dual - before)
