"""Presolve for the heuristics: a smaller model whose variables are some of the original's.

A solution of the original gives one of the smaller model that is no worse, by leaving variables
out. The way back is a series of linear equations. Nothing that is proved rests on this module.
"""

from typing import NamedTuple

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.domains import propagate, start_domains
from preheat.heuristics.mip.form import Form
from preheat.heuristics.mip.parts import spans
from preheat.heuristics.mip.switches import LARGEST_BOUND, locks, switched
from preheat.heuristics.primitives import Bools, Floats, Integers
from preheat.instances.matrix import Matrix

_ROUNDS = 12
_WORTHWHILE = 0.01  # the share of the entries or variables that a round must remove to get another
_SMALLEST_PIVOT = 1e-3  # as a share of the largest entry of its row


class _Definitions(NamedTuple):
    """x[defined[i]] is constants[i] plus each factors[k] * x[columns[k]] whose owners[k] is i."""

    defined: Integers
    constants: Floats
    owners: Integers
    columns: Integers
    factors: Floats


class Reduction:
    """A model in presolve. Rows and columns keep their numbers until `matrix` is called."""

    def __init__(self, form: Form) -> None:
        self._form = form
        rows = np.repeat(np.arange(len(form.row_lower)), np.diff(form.row_starts))
        self._rows, self._columns, self._values = rows, form.row_columns, form.row_values
        self._row_lower, self._row_upper = form.row_lower.copy(), form.row_upper.copy()
        self._lower, self._upper = form.lower.copy(), form.upper.copy()
        self._cost, self.kept = form.cost.copy(), np.ones(len(form.cost), np.bool_)
        self._definitions: list[_Definitions] = []

    def run(self) -> Slices[bool]:
        """Presolve, and return whether the model has become simpler; False if it is infeasible."""
        form, domains = self._form, start_domains(self._form)
        if not propagate(form, domains, 0):
            return False
        # The bounds that rows imply for continuous variables would only make the LP degenerate.
        narrowed = form.integer | (domains.lower == domains.upper)
        self._lower[narrowed] = domains.lower[narrowed]
        self._upper[narrowed] = domains.upper[narrowed]
        self._follow_switches()
        for _ in range(_ROUNDS):
            entries, columns = len(self._values), self.kept.sum()
            for reduce in (self._drop_rows, self._fix_columns, self._use_equations):
                yield
                reduce()
            if min(len(self._values) / max(1, entries), self.kept.sum() / max(1, columns)) > (
                1 - _WORTHWHILE
            ):
                break
        yield
        self._drop_rows()
        simpler = len(self._values) < len(form.row_values) or not self.kept.all()
        return bool(simpler and (self._lower <= self._upper).all())

    def matrix(self) -> Matrix:
        lengths = np.bincount(self._rows, minlength=len(self._row_lower))
        used, kept = lengths > 0, self.kept
        return Matrix(
            maximise=False,
            cost=self._cost[kept].tolist(),
            offset=0,
            starts=np.concatenate(([0], np.cumsum(lengths[used]))).astype(np.int32),
            indices=(np.cumsum(kept) - 1)[self._columns].astype(np.int32),
            coefficients=self._values,
            row_lower=self._row_lower[used],
            row_upper=self._row_upper[used],
            lower=self._lower[kept],
            upper=self._upper[kept],
            integer=self._form.integer[kept],
        )

    def restore(self, reduced: Floats) -> Floats:
        x = np.where(self.kept, 0.0, self._lower)
        x[self.kept] = reduced
        for defined, constants, owners, columns, factors in reversed(self._definitions):
            x[defined] = constants + np.bincount(owners, factors * x[columns], len(defined))
        return np.asarray(np.where(self._form.integer, np.round(x), x))

    def _by_row(self, terms: Floats | Bools) -> Floats:
        return np.bincount(self._rows, terms, len(self._row_lower)).astype(np.float64)

    def _keep_entries(self, kept: Bools | Integers) -> None:
        self._rows, self._columns = self._rows[kept], self._columns[kept]
        self._values = self._values[kept]

    def _drop_rows(self) -> None:
        """A row of one variable becomes its bounds, and a side that cannot be passed is removed."""
        rows, columns, values = self._rows, self._columns, self._values
        alone = np.flatnonzero((np.bincount(rows) == 1)[rows])
        sides = np.array([self._row_lower[rows[alone]], self._row_upper[rows[alone]]])
        ends, whole = np.sort(sides / values[alone], axis=0), self._form.integer[columns[alone]]
        np.maximum.at(
            self._lower, columns[alone], np.where(whole, np.ceil(ends[0] - 1e-6), ends[0])
        )
        np.minimum.at(
            self._upper, columns[alone], np.where(whole, np.floor(ends[1] + 1e-6), ends[1])
        )
        crossed = (self._upper < self._lower) & (self._lower < self._upper + 1e-9)
        self._upper[crossed] = self._lower[crossed]
        at_lower, at_upper = values * self._lower[columns], values * self._upper[columns]
        ranged = self._row_lower < self._row_upper
        low = self._by_row(np.minimum(at_lower, at_upper)) >= self._row_lower - 1e-9
        high = self._by_row(np.maximum(at_lower, at_upper)) <= self._row_upper + 1e-9
        self._row_lower[low & (ranged | high)] = -np.inf
        self._row_upper[high & (ranged | low)] = np.inf
        self._keep_entries(~(low & high)[rows])

    def _fix_columns(self) -> None:
        """Remove fixed variables, and those that neither a row nor the cost keeps from a bound."""
        rows, columns, values, count = self._rows, self._columns, self._values, len(self._cost)
        capped, floored = np.isfinite(self._row_upper)[rows], np.isfinite(self._row_lower)[rows]
        up, down = locks(columns, values, floored, capped, count)
        for sign, bound, held in ((1, self._lower, down), (-1, self._upper, up)):
            loose = self.kept & (held == 0) & (sign * self._cost >= 0)
            loose &= (np.abs(bound) < LARGEST_BOUND) & (self._lower <= self._upper)
            self._lower[loose] = self._upper[loose] = bound[loose]
        fixed = self._lower == self._upper
        shift = self._by_row(values * np.where(fixed, self._lower, 0)[columns])
        self._row_lower -= shift
        self._row_upper -= shift
        self.kept &= ~fixed
        self._keep_entries(~fixed[columns])

    def _follow_switches(self) -> None:
        """Add the equations that tie variables to their switches, and substitute them."""
        found = switched(self._form, self._lower, self._upper)
        new, first = np.arange(len(found.columns)), len(self._values)
        self._rows = np.append(self._rows, np.repeat(len(self._row_lower) + new, 2))
        self._columns = np.append(self._columns, np.column_stack((found.columns, found.switches)))
        self._values = np.append(self._values, np.column_stack((np.ones(len(new)), -found.rates)))
        self._row_lower = np.append(self._row_lower, found.constants)
        self._row_upper = np.append(self._row_upper, found.constants)
        self._substitute(first + 2 * new)

    def _use_equations(self) -> None:
        self._substitute(self._pivots())

    def _pivots(self) -> Integers:
        """Entries whose equation can define their variable, each independent of the others."""
        integer, count = self._form.integer, len(self._cost)
        entries = np.flatnonzero((self._row_lower == self._row_upper)[self._rows])
        rows, columns, values = self._rows[entries], self._columns[entries], self._values[entries]
        width, height = np.bincount(rows)[rows], np.bincount(self._columns)[columns]
        largest = np.zeros(len(self._row_lower))
        np.maximum.at(largest, rows, np.abs(values))
        ragged = np.bincount(rows, ~integer[columns] | (values != np.round(values)), len(largest))
        whole = (ragged == 0) & (self._row_lower == np.round(self._row_lower))
        binary = integer & (self._upper - self._lower == 1)
        usable = np.where(
            integer[columns],
            whole[rows] & (np.abs(values) == 1),
            (height == 1) | (np.abs(values) >= _SMALLEST_PIVOT * largest[rows]),
        )
        # A choice among binaries stays as it is unless one is a mere slack, for it guides dives.
        sparse = (width == 2) | (height == 1) | (~binary[columns] & (width == 3) & (height <= 3))
        found = np.flatnonzero(usable & sparse & (width > 1))
        found = found[
            np.lexsort((self._cost[columns[found]], height[found], binary[columns[found]]))
        ]
        found = found[np.unique(rows[found], return_index=True)[1]]
        # Equations that clash are ranked by a hash: by number, a chain would lose only one a round.
        rank = np.full(len(largest), np.inf)
        rank[rows[found]] = np.argsort(rows[found] * 2654435761 % 2**32).argsort()
        first_to_define = np.full(count, np.inf)
        np.minimum.at(first_to_define, columns[found], rank[rows[found]])
        first_to_use = np.full(count, np.inf)
        np.minimum.at(first_to_use, columns, rank[rows])
        beaten = np.bincount(rows, first_to_define[columns] < rank[rows], len(largest)) > 0
        found = found[~beaten[rows[found]] & (first_to_use[columns[found]] == rank[rows[found]])]
        return np.asarray(entries[found])

    def _substitute(self, pivots: Integers) -> None:
        """Eliminate variables by their equations, which become rows that enforce their bounds."""
        if not len(pivots):
            return
        rows, columns, values, count = self._rows, self._columns, self._values, len(self._cost)
        equations, defined, rates = rows[pivots], columns[pivots].astype(np.int64), values[pivots]
        by_row, by_column = np.full(len(self._row_lower), -1), np.full(count, -1)
        by_row[equations] = by_column[defined] = np.arange(len(pivots))
        terms = np.flatnonzero((by_row[rows] >= 0) & (by_column[columns] < 0))
        owners, sides = by_row[rows[terms]], self._row_lower[equations]
        others, factors = columns[terms].astype(np.int64), -values[terms] / rates[owners]
        self._definitions.append(_Definitions(defined, sides / rates, owners, others, factors))
        self._cost += np.bincount(others, factors * self._cost[defined][owners], count)
        self.kept[defined] = False
        ends = sides - rates * self._lower[defined], sides - rates * self._upper[defined]
        self._row_lower[equations], self._row_upper[equations] = np.sort(ends, axis=0)

        uses = np.flatnonzero((by_column[columns] >= 0) & (by_row[rows] < 0))
        used = by_column[columns[uses]]
        shift = np.bincount(rows[uses], values[uses] * (sides / rates)[used], len(by_row))
        self._row_lower -= shift
        self._row_upper -= shift
        self._keep_entries(by_column[columns] < 0)
        if len(uses):
            starts = np.searchsorted(owners, np.arange(len(pivots) + 1))
            copies, lengths = spans(starts, used), np.diff(starts)[used]
            added = np.repeat(values[uses], lengths) * factors[copies]
            self._add_entries(np.repeat(rows[uses], lengths), others[copies], added)

    def _add_entries(self, rows: Integers, columns: Integers, values: Floats) -> None:
        keys = np.append(self._rows, rows) * len(self._cost) + np.append(self._columns, columns)
        order = np.argsort(keys, kind="stable")
        keys, values = keys[order], np.append(self._values, values)[order]
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        self._rows, merged = np.divmod(keys[firsts], len(self._cost))
        self._columns, self._values = merged.astype(np.int32), np.add.reduceat(values, firsts)
        self._keep_entries(np.abs(self._values) > 1e-12 * np.add.reduceat(np.abs(values), firsts))
