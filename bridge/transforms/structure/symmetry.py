"""Interchangeable bins, colours or machines, which are called slots here.

Each item is assigned to one of K slots by a row of K binaries. If the slots can be renamed at will,
some optimal solution numbers them in the order of their first items. The first item is then in the
first slot, the second in one of the first two, and so on.

Colour refinement only proposes the renamings. Two of them, a swap and a rotation, generate all
others, and each is checked entry by entry to map the model onto itself.
"""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from preheat.bridge.transforms.rewriting import Rewriting
from preheat.bridge.transforms.structure.logic import MOST_ENTRIES, slices
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.rows import Indices, as_lower_limits, take_rows

_Colours: TypeAlias = NDArray[np.uint64]
_FEWEST_SLOTS, _MOST_ROUNDS = 3, 30


@dataclass(frozen=True, kw_only=True)
class OrderedSlots(Rewriting):
    table: Indices  # the binaries of the first items, with a line for each and a column for a slot
    swaps: list[Indices]  # the k-th permutes all columns so that slots k and k + 1 change places

    def start(self, values: Vector) -> Vector:
        for item, binaries in enumerate(self.table):
            for slot in range(int(values[binaries].argmax()), item, -1):
                values = values[self.swaps[slot - 1]]
        return values

    def __str__(self) -> str:
        return f"The model has {self.table.shape[1]} interchangeable bins, colours or machines."


def order_slots(whole: Matrix, start: Vector | None = None) -> OrderedSlots | None:
    """The model must be in bounded whole numbers."""
    if len(whole.indices) > MOST_ENTRIES or (items := _assignments(whole)) is None:
        return None
    sides = as_lower_limits(whole)
    colours = _refined(sides, _mixed(whole.costs, whole.lower, whole.upper))
    items = items[(colours[items] == colours[items[:, :1]]).all(axis=1)]
    if len(items) < 2 or len(np.unique(items)) < items.size:
        return None
    items = _hardest_first(sides, items)
    colours[items] += _mixed(np.arange(1.0, len(items) + 1))[:, None]
    if (swaps := _swaps(sides, colours, items[0])) is None:
        return None
    table = np.array([line for item in items if (line := _by_slot(item, swaps)) is not None])
    table, upper = table[: len(swaps)], whole.upper.copy()
    upper[table[np.triu_indices(len(table), 1, table.shape[1])]] = 0
    return OrderedSlots(replace(whole, upper=upper), row_factors=None, table=table, swaps=swaps)


def _assignments(whole: Matrix) -> Indices | None:
    """The binaries of the rows that choose one among equally dear ones, in the commonest size."""
    sides, sizes = whole.row_lower, np.diff(whole.starts)
    firsts = whole.indices[whole.starts[whole.entry_rows]]
    fits = ((whole.lower == 0) & (whole.upper == 1))[whole.indices]
    fits &= whole.coefficients == sides[whole.entry_rows]
    fits &= whole.costs[whole.indices] == whole.costs[firsts]
    is_choice = (sides == whole.row_upper) & (sides != 0) & (whole.row_sums(~fits) == 0)
    if not (is_choice := is_choice & (sizes >= _FEWEST_SLOTS)).any():
        return None
    slots = int(np.bincount(sizes[is_choice], sizes[is_choice]).argmax())
    rows = take_rows(whole, np.flatnonzero(is_choice & (sizes == slots)))
    return rows.indices.reshape(-1, slots).astype(np.int64)


def _hardest_first(sides: Matrix, items: Indices) -> Indices:
    """Begin with items that exclude each other, and else with those that take the most room."""
    owner = np.full(len(sides.lower), -1)
    owner[items] = np.arange(len(items))[:, None]
    entries = np.flatnonzero((owner[sides.indices] >= 0) & (sides.coefficients < 0))
    rows, owners = sides.entry_rows[entries], owner[sides.indices[entries]]
    shares = -sides.coefficients[entries] / sides.row_sums(np.abs(sides.coefficients))[rows]
    weights, ties = np.bincount(owners, shares, len(items)), np.zeros(len(items))
    for _ in range(min(items.shape)):
        chosen = np.lexsort((weights, ties))[-1]
        is_near = np.isin(rows, rows[owners == chosen])
        ties += np.bincount(owners[is_near], minlength=len(items)) > 0
        weights[chosen], ties[chosen] = np.inf, -len(items) - (ties < 0).sum() * len(items)
    return items[np.argsort(np.where(ties < 0, -ties, np.inf), kind="stable")]


def _swaps(sides: Matrix, colours: _Colours, first: Indices) -> list[Indices] | None:
    """Verified permutations of the columns that swap each two neighbouring slots of `first`."""

    def ranked(slots: Indices) -> Indices:
        marked = colours.copy()
        marked[first[slots]] += _mixed(-np.arange(1.0, len(first) + 1))
        return np.argsort(_refined(sides, marked), kind="stable")

    slots = np.arange(len(first))
    places, own_rows, found = np.argsort(ranked(slots)), _rows(sides, None), []
    for renamed in (np.concatenate(([1, 0], slots[2:])), np.roll(slots, -1)):
        image = ranked(renamed)[places]
        keeps_columns = all((limit[image] == limit).all() for limit in (sides.lower, sides.upper))
        keeps_columns &= [sides.cost[j] for j in image.tolist()] == sides.cost
        if not (keeps_columns and _rows(sides, image) == own_rows):
            return None
        found.append(image)
    swaps, rotation = found[:1], found[1]
    for _ in slots[2:]:
        swaps.append(rotation[swaps[-1][np.argsort(rotation)]])
    return swaps if _by_slot(first, swaps) is not None else None


def _by_slot(item: Indices, swaps: list[Indices]) -> Indices | None:
    """An item's binaries in the order of the slots, if each swap exchanges just two of them."""
    line = item[(swaps[0][item] != item) & (swaps[1][item] == item)][:1].tolist()
    for swap in swaps if line else ():
        line.append(int(swap[line[-1]]))
    if sorted(line) != sorted(item.tolist()):
        return None
    for slot, swap in enumerate(swaps):
        if swap[line].tolist() != [*line[:slot], line[slot + 1], line[slot], *line[slot + 2 :]]:
            return None
    return np.array(line)


def _rows(sides: Matrix, image: Indices | None) -> set[tuple[float, bytes]]:
    """The rows, exactly, once each column is replaced by its image."""
    columns = sides.indices if image is None else image[sides.indices]
    order = np.lexsort((columns, sides.entry_rows))
    entries = np.column_stack((columns[order], sides.coefficients[order] + 0.0))
    contents = (entries[own].tobytes() for own in slices(sides))
    return set(zip(sides.row_lower.tolist(), contents, strict=True))


def _refined(sides: Matrix, colours: _Colours) -> _Colours:
    """Give columns different colours for as long as their rows tell them apart."""
    rates, limits, classes = _mixed(sides.coefficients), _mixed(sides.row_lower), 0
    for _ in range(_MOST_ROUNDS):
        of_rows, colours = limits.copy(), _scrambled(colours)
        np.add.at(of_rows, sides.entry_rows, _scrambled(colours[sides.indices] ^ rates))
        np.add.at(colours, sides.indices, _scrambled(of_rows[sides.entry_rows] + rates))
        if classes == (classes := len(np.unique(colours))):
            break
    return colours


def _mixed(*figures: Vector) -> _Colours:
    colours = np.zeros(len(figures[0]), np.uint64)
    for numbers in figures:
        colours = _scrambled(colours + (numbers + 0.0).view(np.uint64))
    return colours


def _scrambled(numbers: _Colours) -> _Colours:
    for factor in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        numbers = (numbers ^ (numbers >> np.uint64(32))) * np.uint64(factor) + np.uint64(1)
    return numbers ^ (numbers >> np.uint64(29))
