"""What single rows of a model in whole numbers say about binaries and differences.

A *literal* is a binary's column `j` if the binary is 1, or `~j` if it is 0, as in CP-SAT.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from preheat.instances.matrix import Mask, Matrix, Vector
from preheat.instances.mip.rows import as_lower_limits, take_entries, take_rows

_EXACT = 2.0**52
# The patterns read rows one by one. With more such entries, that would take over a second.
MOST_ENTRIES = 150_000


class Difference(NamedTuple):
    """`step * (head - tail)` is at least `base` plus the gains of those literals that are true."""

    tail: int
    head: int
    step: int
    base: int
    gains: dict[int, int]  # all positive

    def delay(self, *literals: int) -> int:
        """The least that the head exceeds the tail by when these literals are true."""
        return -(-(self.base + sum(self.gains.get(one, 0) for one in literals)) // self.step)


class Count(NamedTuple):
    """Between `least` and `most` of the literals are true."""

    literals: list[int]
    least: float
    most: float


class Logic:
    """The rows of a model with bounded whole variables, each kind read when first asked for."""

    def __init__(self, whole: Matrix) -> None:
        self.is_binary = (whole.lower == 0) & (whole.upper == 1)
        self.is_wide = (whole.lower < whole.upper) & ~self.is_binary
        self._whole = whole

    @cached_property
    def matrix(self) -> Matrix:
        """The model with its fixed terms moved to the sides. Rows too large to add up are freed."""
        whole = self._whole
        is_fixed = (whole.lower >= whole.upper)[whole.indices] | (whole.coefficients == 0)
        sums = whole.row_sums(whole.coefficients * whole.lower[whole.indices] * is_fixed)
        held = np.where(self.is_wide, 0, whole.reach)[whole.indices]
        is_exact = whole.row_sums(np.abs(whole.coefficients) * held) < _EXACT
        lower, upper = whole.row_lower - sums, whole.row_upper - sums
        return replace(
            take_entries(whole, ~is_fixed),
            row_lower=np.where(is_exact & (np.abs(lower) < _EXACT), lower, -np.inf),
            row_upper=np.where(is_exact & (np.abs(upper) < _EXACT), upper, np.inf),
        )

    @cached_property
    def wide_counts(self) -> Vector:
        """How many variables each row has that are not binary."""
        return self.matrix.row_sums(self.is_wide[self.matrix.indices])

    def lower_limits(self, rows: Mask) -> Matrix:
        """The finite sides of these rows, each as a row of its own with a lower side."""
        return as_lower_limits(take_rows(self.matrix, np.flatnonzero(rows)))

    @cached_property
    def differences(self) -> list[Difference]:
        """The rows that subtract one variable from another, if binaries switch some of them."""
        matrix = self.matrix
        rows = self.wide_counts == 2
        rows &= matrix.row_sums(matrix.coefficients * self.is_wide[matrix.indices]) == 0
        sizes = np.diff(matrix.starts)[rows]
        if not (sizes > 2).any() or sizes.sum() > MOST_ENTRIES:
            return []
        limits = self.lower_limits(rows)
        rates, is_wide = limits.coefficients, self.is_wide[limits.indices]
        tails, heads = is_wide & (rates < 0), is_wide & (rates > 0)
        bases = limits.row_lower - limits.row_sums(np.maximum(rates, 0) * ~is_wide)
        switches = take_entries(limits, ~is_wide)
        literals = np.where(switches.coefficients < 0, switches.indices, ~switches.indices).tolist()
        gains = _integers(np.abs(switches.coefficients))
        columns = limits.indices[tails].tolist(), limits.indices[heads].tolist()
        return [
            Difference(tail, head, step, base, dict(zip(literals[at], gains[at], strict=True)))
            for tail, head, step, base, at in zip(
                *columns, _integers(rates[heads]), _integers(bases), slices(switches), strict=True
            )
        ]

    @cached_property
    def counts(self) -> list[Count]:
        """The rows that count true literals, each also as a count of their negations."""
        matrix = self.matrix
        rows = (self.wide_counts == 0) & (matrix.row_sums(np.abs(matrix.coefficients) != 1) == 0)
        units = take_rows(matrix, np.flatnonzero(rows))
        if len(units.indices) > MOST_ENTRIES:
            return []
        literals = np.where(units.coefficients > 0, units.indices, ~units.indices)
        negated, sizes = units.row_sums(units.coefficients < 0), np.diff(units.starts)
        least, most = units.row_lower + negated, units.row_upper + negated
        found: list[Count] = []
        for way in ((literals, least, most), (~literals, sizes - most, sizes - least)):
            members, lows, highs = (array.tolist() for array in way)
            found += map(Count, (members[at] for at in slices(units)), lows, highs)
        return found


def slices(matrix: Matrix) -> Iterator[slice]:
    """Where each row's entries are."""
    starts = matrix.starts.tolist()
    return map(slice, starts, starts[1:])


def _integers(numbers: Vector) -> list[int]:
    return list(numbers.astype(np.int64).tolist())
