"""What a model may demand beyond its rows and bounds: ordered sets, indicators and gaps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from preheat.instances.matrix import Mask, Matrix, Vector
from preheat.instances.mip.rows import Indices as Indices
from preheat.instances.mip.rows import take_rows


class OrderedSet(NamedTuple):
    """Only `level` neighbours among the columns may differ from zero: SOS1 or SOS2."""

    name: str
    level: int
    columns: list[int]  # by rising weight
    weights: list[float]


@dataclass(frozen=True, eq=False)
class Indicators:
    """Row i must hold where the binary column `switches[i]` has the value `triggers[i]`."""

    names: list[str]
    switches: Indices
    triggers: Indices
    rows: Matrix  # only its rows count, not its costs or bounds


@dataclass(frozen=True, eq=False)
class SemiContinuous:
    """Each column is zero, or lies between limits that exclude zero. It may be an integer."""

    columns: Indices
    lower: Vector
    upper: Vector


@dataclass(frozen=True, eq=False)
class Conditions:
    sets: list[OrderedSet]
    indicators: Indicators
    semi: SemiContinuous

    def __len__(self) -> int:
        return len(self.sets) + len(self.indicators.names) + len(self.semi.columns)

    def chosen(self, sets: Indices, indicators: Indices, gaps: Indices) -> "Conditions":
        """Only these of the sets, the indicators and the semi-continuous columns."""
        old, semi = self.indicators, self.semi
        return Conditions(
            [self.sets[k] for k in sets],
            Indicators(
                [old.names[i] for i in indicators],
                old.switches[indicators],
                old.triggers[indicators],
                take_rows(old.rows, indicators),
            ),
            SemiContinuous(semi.columns[gaps], semi.lower[gaps], semi.upper[gaps]),
        )

    def renumbered(self, place: Indices) -> "Conditions":
        """The same for a model in which column j has become column `place[j]`."""
        indicators, rows = self.indicators, self.indicators.rows
        rows = replace(rows, indices=place[rows.indices].astype(np.int32))
        return Conditions(
            [own._replace(columns=place[own.columns].tolist()) for own in self.sets],
            replace(indicators, switches=place[indicators.switches], rows=rows),
            replace(self.semi, columns=place[self.semi.columns]),
        )

    @cached_property
    def levels(self) -> Indices:
        return np.array([ordered.level for ordered in self.sets], np.int64)

    @cached_property
    def members(self) -> tuple[Indices, Indices, Indices]:
        """For each member of each set: the set, the member's place in it, and its column."""
        sizes = np.array([len(ordered.columns) for ordered in self.sets], np.int64)
        owners = np.repeat(np.arange(len(sizes)), sizes)
        places = np.arange(len(owners)) - (np.cumsum(sizes) - sizes)[owners]
        return owners, places, np.array([j for s in self.sets for j in s.columns], np.int64)

    def spans(self, nonzero: Mask) -> tuple[Indices, Indices]:
        """The first and last place in each set whose column is marked; both 0 if there is none."""
        owners, places, _ = (part[nonzero[self.members[2]]] for part in self.members)
        last = np.zeros(len(self.sets), np.int64)
        np.maximum.at(last, owners, places)
        first = last.copy()
        np.minimum.at(first, owners, places)
        return first, last


def no_conditions(matrix: Matrix) -> Conditions:
    none, no_limits = np.zeros(0, np.int64), np.zeros(0)
    indicators = Indicators([], none, none, take_rows(matrix, none))
    return Conditions([], indicators, SemiContinuous(none, no_limits, no_limits))
