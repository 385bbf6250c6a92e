"""Aggregation: eliminating variables by the equations that define them."""

import numpy as np

from preheat.heuristics.mip.model import Sparse
from preheat.heuristics.mip.presolve.reduced import Definitions, Reduced
from preheat.heuristics.primitives import Floats, Indices, Integers

_SMALLEST_PIVOT = 1e-3  # as a share of the largest entry of its row


def substitute_equations(model: Reduced) -> None:
    substitute(model, _pivots(model))


def _pivots(model: Reduced) -> Integers:
    """Entries whose equation can define their variable, each independent of the others."""
    integer, count = model.integer, len(model.cost)
    entries = np.flatnonzero((model.row_lower == model.row_upper)[model.rows])
    rows, columns, values = model.rows[entries], model.columns[entries], model.values[entries]
    width, height = np.bincount(rows)[rows], np.bincount(model.columns)[columns]
    largest = np.zeros(len(model.row_lower))
    np.maximum.at(largest, rows, np.abs(values))
    fractional = np.bincount(rows, ~integer[columns] | (values != np.round(values)), len(largest))
    whole = (fractional == 0) & (model.row_lower == np.round(model.row_lower))
    binary = integer & (model.upper - model.lower == 1)
    usable = np.where(
        integer[columns],
        whole[rows] & (np.abs(values) == 1),
        (height == 1) | (np.abs(values) >= _SMALLEST_PIVOT * largest[rows]),
    )
    # A choice among binaries stays as it is unless one is a slack, for it guides dives.
    sparse = (width == 2) | (height == 1) | (~binary[columns] & (width == 3) & (height <= 3))
    found = np.flatnonzero(usable & sparse & (width > 1))
    found = found[np.lexsort((model.cost[columns[found]], height[found], binary[columns[found]]))]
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


def substitute(model: Reduced, pivots: Integers) -> None:
    """Eliminate variables by their equations, which become rows that enforce their bounds."""
    if not len(pivots):
        return
    rows, columns, values, count = model.rows, model.columns, model.values, len(model.cost)
    equations, defined, rates = rows[pivots], columns[pivots].astype(np.int64), values[pivots]
    by_row, by_column = np.full(len(model.row_lower), -1), np.full(count, -1)
    by_row[equations] = by_column[defined] = np.arange(len(pivots))
    terms = np.flatnonzero((by_row[rows] >= 0) & (by_column[columns] < 0))
    owners, sides = by_row[rows[terms]], model.row_lower[equations]
    others, factors = columns[terms], -values[terms] / rates[owners]
    model.definitions.append(Definitions(defined, sides / rates, owners, others, factors))
    model.cost += np.bincount(others, factors * model.cost[defined][owners], count)
    model.kept[defined] = False
    ends = sides - rates * model.lower[defined], sides - rates * model.upper[defined]
    model.row_lower[equations], model.row_upper[equations] = np.sort(ends, axis=0)

    uses = np.flatnonzero((by_column[columns] >= 0) & (by_row[rows] < 0))
    used = by_column[columns[uses]]
    shift = np.bincount(rows[uses], values[uses] * (sides / rates)[used], len(by_row))
    model.row_lower -= shift
    model.row_upper -= shift
    model.keep_entries(by_column[columns] < 0)
    if len(uses):
        lines = Sparse(np.searchsorted(owners, np.arange(len(pivots) + 1)), others, factors)
        copies, lengths = lines.entries(used), lines.lengths()[used]
        added = np.repeat(values[uses], lengths) * factors[copies]
        _add_entries(model, np.repeat(rows[uses], lengths), others[copies], added)


def _add_entries(model: Reduced, rows: Integers, columns: Indices, values: Floats) -> None:
    keys = np.append(model.rows, rows) * len(model.cost) + np.append(model.columns, columns)
    order = np.argsort(keys, kind="stable")
    keys, values = keys[order], np.append(model.values, values)[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    model.rows, merged = np.divmod(keys[firsts], len(model.cost))
    model.columns, model.values = merged.astype(np.int32), np.add.reduceat(values, firsts)
    model.keep_entries(np.abs(model.values) > 1e-12 * np.add.reduceat(np.abs(values), firsts))
