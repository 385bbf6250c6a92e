"""A model's rows, conditions and bounds as numbered members, of which any subset is a model."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from preheat.bridge.modelling.explanation import Explanation
from preheat.bridge.result import Status
from preheat.instances.matrix import Matrix
from preheat.instances.mip.conditions import Indices, no_conditions
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.quadratic import column_name, on_columns, with_factors
from preheat.instances.mip.rows import take_rows

_MOST_IN_WORDS = 100  # of a set that is not yet reduced, and may be most of a large model


class Members:
    """Numbers everything that a conflict can consist of.

    The rows come first, then indicators, ordered sets, gaps, lower bounds and upper bounds. A gap
    stands for both bounds of a semi-continuous variable, and for its being allowed to be zero. The
    0 and 1 that bound an indicator's switch count as part of the indicator.
    """

    def __init__(self, instance: Mip) -> None:
        self._instance, matrix = instance, instance.matrix
        self._conditions = conditions = instance.conditions or no_conditions(matrix)
        ordinary = np.ones(len(matrix.lower), np.bool_)
        ordinary[conditions.semi.columns] = False
        self.lowers = np.flatnonzero(ordinary & (matrix.lower > -math.inf))
        self.uppers = np.flatnonzero(ordinary & (matrix.upper < math.inf))
        sizes = [len(instance.rows), len(conditions.indicators.names), len(conditions.sets)]
        sizes += [len(conditions.semi.columns), len(self.lowers), len(self.uppers)]
        self._firsts = np.cumsum([0, *sizes])
        self.first_bound = int(self._firsts[4])
        self.all = np.arange(self._firsts[-1])

    def _by_kind(self, members: Indices) -> list[Indices]:
        """Split members by kind, into indices within that kind or, for bounds, into columns."""
        members = np.sort(members)
        parts = np.split(members, np.searchsorted(members, self._firsts[1:-1]))
        *others, lowers, uppers = (p - first for p, first in zip(parts, self._firsts, strict=False))
        return [*others, self.lowers[lowers], self.uppers[uppers]]

    def _columns(self, members: Indices) -> Indices:
        """The columns of the members' rows and conditions, and those whose bounds cross."""
        rows, indicators, sets, gaps, lowers, uppers = self._by_kind(members)
        matrix, conditions = self._instance.matrix, self._conditions
        lower, upper = matrix.lower, matrix.upper
        empty = np.where(matrix.integer, np.ceil(lower) > upper, lower > upper)
        empty |= np.isposinf(lower) | np.isneginf(upper)
        parts: tuple[Any, ...] = (
            take_rows(matrix, rows).indices,
            take_rows(conditions.indicators.rows, indicators).indices,
            conditions.indicators.switches[indicators],
            *(np.array(conditions.sets[k].columns) for k in sets),
            conditions.semi.columns[gaps],
            lowers[empty[lowers]],
            uppers[empty[uppers]],
        )
        return with_factors(matrix, np.concatenate(parts))

    def without_idle_bounds(self, members: Indices) -> Indices:
        """Drop the bounds of variables that no other member uses, unless they leave no value."""
        columns, bounds = self._columns(members), members >= self.first_bound
        owners = np.concatenate([self.lowers, self.uppers])[members[bounds] - self.first_bound]
        return np.concatenate([members[~bounds], members[bounds][np.isin(owners, columns)]])

    def model(self, members: Indices) -> Mip:
        """The members alone, without an objective, on the columns that they need."""
        rows, indicators, sets, gaps, lowers, uppers = self._by_kind(members)
        instance, matrix, conditions = self._instance, self._instance.matrix, self._conditions
        columns, switches = self._columns(members), conditions.indicators.switches[indicators]
        place = np.zeros(len(matrix.lower), np.int64)
        place[columns] = np.arange(len(columns))
        lower, upper = np.full(len(place), -math.inf), np.full(len(place), math.inf)
        lower[switches], upper[switches] = 0, 1
        for own, given, kept in ((lower, matrix.lower, lowers), (upper, matrix.upper, uppers)):
            kept = np.concatenate([kept, conditions.semi.columns[gaps]])
            own[kept] = given[kept]

        part = on_columns(replace(take_rows(matrix, rows), lower=lower, upper=upper), columns)
        part = replace(part, cost=[0] * len(columns), offset=0)
        columns = columns[columns < len(instance.columns)]  # products have no names
        names = [instance.columns[j] for j in columns], [instance.rows[i] for i in rows]
        own_conditions = conditions.chosen(sets, indicators, gaps).renumbered(place)
        return Mip(instance.name, "", part, *names, own_conditions or None)

    def explanation(self, members: Indices, irreducible: bool) -> Explanation:
        rows, indicators, sets, gaps, lowers, uppers = self._by_kind(members)
        instance, conditions, columns = self._instance, self._conditions, self._columns(members)
        columns = columns[columns < len(instance.columns)]
        names = [instance.rows[i] for i in rows.tolist()]
        names += [conditions.indicators.names[i] for i in indicators]
        names += [conditions.sets[k].name for k in sets]
        bounded = np.unique(np.concatenate([conditions.semi.columns[gaps], lowers, uppers]))
        return Explanation(
            instance.name,
            Status.INFEASIBLE,
            rows=names,
            bounds=[instance.columns[j] for j in bounded.tolist()],
            irreducible=irreducible,
            constraints=self._in_words(members if irreducible else members[:_MOST_IN_WORDS]),
            integers=[instance.columns[j] for j in columns[instance.matrix.integer[columns]]],
        )

    def _in_words(self, members: Indices) -> list[str]:
        rows, indicators, sets, gaps, lowers, uppers = self._by_kind(members)
        instance, conditions = self._instance, self._conditions
        named = [(instance.rows[i], self._row(instance.matrix, i)) for i in rows]
        named += self._conditions_in_words(indicators, sets)
        bounds, semi = dict[int, str](), conditions.semi
        for k, j in zip(gaps, semi.columns[gaps], strict=True):
            name = instance.columns[j]
            bounds[j] = f"{name} = 0, or {_between(semi.lower[k], name, semi.upper[k])}"
        with_lower, with_upper = set(lowers), set(uppers)
        for j in with_lower | with_upper:
            lower = instance.matrix.lower[j] if j in with_lower else -math.inf
            upper = instance.matrix.upper[j] if j in with_upper else math.inf
            bounds[j] = _between(lower, instance.columns[j], upper)
        named += [("bound", bounds[j]) for j in sorted(bounds)]
        return [f"{name}: {text}" for name, text in named]

    def _conditions_in_words(self, indicators: Indices, sets: Indices) -> Iterator[tuple[str, str]]:
        names, all_ = self._instance.columns, self._conditions.indicators
        for i in indicators:
            switch = f"{names[all_.switches[i]]} = {all_.triggers[i]}"
            yield all_.names[i], f"{switch} -> {self._row(all_.rows, i)}"
        for name, level, columns, _ in (self._conditions.sets[k] for k in sets):
            allowed = "one" if level == 1 else "two neighbours"
            yield name, f"at most {allowed} nonzero among {', '.join(names[j] for j in columns)}"

    def _row(self, matrix: Matrix, row: int) -> str:
        entries = slice(matrix.starts[row], matrix.starts[row + 1])
        words = []
        for j, rate in zip(matrix.indices[entries], matrix.coefficients[entries], strict=True):
            factor = "" if abs(rate) == 1 else f"{abs(rate):.15g} "
            name = column_name(matrix, self._instance.columns, j)
            words.append(f"{'-' if rate < 0 else '+'} {factor}{name}")
        total = " ".join(words).removeprefix("+ ") or "0"
        return _between(matrix.row_lower[row], total, matrix.row_upper[row])


def _between(lower: float, middle: str, upper: float) -> str:
    lower, upper = lower + 0.0, upper + 0.0  # or a zero might be printed with a sign
    if lower == upper:
        return f"{middle} = {lower:.15g}"
    if upper == math.inf:
        return f"{middle} >= {lower:.15g}"
    return (f"{lower:.15g} <= " if lower > -math.inf else "") + f"{middle} <= {upper:.15g}"
