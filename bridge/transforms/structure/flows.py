"""A single commodity that flows along the chosen arcs, and of which each stop consumes some."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from preheat.bridge.transforms.structure.logic import MOST_ENTRIES, Logic, slices
from preheat.instances.matrix import Mask
from preheat.instances.mip.rows import take_rows

NOWHERE = -1  # the tail of an arc that comes from no stop


class Supply(NamedTuple):
    """The flow into a stop along one arc. Stops are numbered by their rows."""

    tail: int
    head: int
    column: int


@dataclass(frozen=True)
class Flow:
    supplies: dict[int, Supply]  # by the literal without which it is 0
    demands: dict[int, int]
    balances: Mask  # the stops' rows, and the depot's if it follows from them
    columns: Mask  # of the stops' rows


def find_flow(logic: Logic) -> Flow | None:
    matrix = logic.matrix
    is_flow, sizes = logic.is_wide & (matrix.lower >= 0), np.diff(matrix.starts)
    is_balance = (sizes > 2) & (matrix.row_lower == matrix.row_upper) & (matrix.row_lower != 0)
    is_unit = is_flow[matrix.indices] & (np.abs(matrix.coefficients) == 1)
    is_balance &= matrix.row_sums(is_unit) == sizes
    if not 0 < sizes[is_balance].sum() <= MOST_ENTRIES:
        return None
    balances = take_rows(matrix, places := np.flatnonzero(is_balance))
    rows, columns, count = balances.entry_rows, balances.indices, len(is_flow)
    signs = balances.coefficients * np.sign(balances.row_lower)[rows]
    # The depot's row, if it is there, reads as if it consumed, and so disagrees with the others.
    disagrees = np.abs(np.bincount(columns, signs, count))[columns] > 1
    is_stop = 2 * balances.row_sums(disagrees) <= np.diff(balances.starts)
    enters, leaves = is_stop[rows] & (signs > 0), is_stop[rows] & (signs < 0)
    if any(np.bincount(columns[way], minlength=1).max() > 1 for way in (enters, leaves)):
        return None
    tails = np.full(count, NOWHERE)
    tails[columns[leaves]] = rows[leaves]
    switches = _switches(logic, is_flow)
    supplies = {
        switches[column]: Supply(int(tails[column]), head, column)
        for column, head in zip(columns[enters].tolist(), rows[enters].tolist(), strict=True)
        if column in switches
    }
    if len(supplies) < enters.sum():  # each flow needs a literal of its own
        return None
    amounts, sides = np.abs(balances.row_lower), np.where(is_stop, 1, -1)
    if (~is_stop).sum() > 1 or amounts @ sides or np.bincount(columns, signs * sides[rows]).any():
        is_balance[places[~is_stop]] = False
    demands = {int(row): int(amounts[row]) for row in np.flatnonzero(is_stop)}
    is_used = np.bincount(columns[is_stop[rows]], minlength=count) > 0
    return Flow(supplies, demands, is_balance, is_used)


def _switches(logic: Logic, is_flow: Mask) -> dict[int, int]:
    """For flows that have one, the literal without which the flow is 0."""
    limits = logic.lower_limits((logic.wide_counts == 1) & (np.diff(logic.matrix.starts) == 2))
    columns, rates, found = limits.indices.tolist(), limits.coefficients.tolist(), {}
    for at, side in zip(slices(limits), limits.row_lower.tolist(), strict=True):
        terms = sorted(zip(columns[at], rates[at], strict=True), key=lambda term: is_flow[term[0]])
        (binary, gain), (flow, rate) = terms
        if is_flow[flow] and rate < 0 and min(gain, 0) <= side:
            found[flow] = binary if gain > 0 else ~binary
    return found


def rows_implied_by_a_tour(flow: Flow, logic: Logic) -> Mask | None:
    """All rows of the flow, if it costs nothing and any one tour through its stops can carry it."""
    matrix, is_flow, count = logic.matrix, flow.columns, len(flow.columns)
    rows = matrix.row_sums(is_flow[matrix.indices]) > 0
    limits = take_rows(matrix, np.flatnonzero(rows & ~flow.balances))
    if (
        matrix.costs[is_flow].any()
        or matrix.lower[is_flow].any()
        or (np.diff(limits.starts) != 2).any()
    ):
        return None
    # What each flow is when its arc is not chosen, and the least and the most when it is.
    points, total = np.zeros((3, count)), sum(flow.demands.values())
    points[1:, logic.is_binary] = 1
    switches = np.full(count, -1)
    for literal, (tail, head, column) in flow.supplies.items():
        switches[column] = binary = max(literal, ~literal)
        points[:, column] = 0, flow.demands[head], total - flow.demands.get(tail, 0)
        points[:, binary] = literal < 0, literal >= 0, literal >= 0
    pairs = limits.indices.reshape(-1, 2)
    flows, binaries = np.where(is_flow[pairs[:, 0]], pairs.T, pairs.T[::-1])
    is_own = logic.is_binary[binaries] & ((switches[flows] == binaries) | (switches[flows] < 0))
    fits = (points <= matrix.upper)[:, is_flow].all() and is_own.all()
    return rows if fits and not any(limits.broken_rows(x)[0].any() for x in points) else None
