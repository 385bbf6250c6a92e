"""A model with special constraints as solvers get it: restated in rows, and still with names."""

from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

from preheat.bridge.transforms.special import Restatement, restate
from preheat.instances.base import Solution
from preheat.instances.matrix import Vector
from preheat.instances.mip.instance import Mip


@dataclass(frozen=True, eq=False, kw_only=True)
class Restated(Mip):
    original: Mip = field(repr=False)
    special: Restatement = field(repr=False)

    def values(self, solution: Solution) -> Vector:
        return self.special.start(self.original.values(solution))

    def solution(self, values: Vector) -> Solution:
        return self.original.solution(self.special.solution(values))


_CACHE: WeakKeyDictionary[Mip, Restated] = WeakKeyDictionary()


def restated(instance: Mip) -> Mip:
    """The instance itself, unless it has special constraints. May raise MissingBound."""
    if not instance.conditions:
        return instance
    if instance not in _CACHE:
        special, columns, rows = restate(instance.matrix, instance.conditions, instance.columns)
        _CACHE[instance] = Restated(
            instance.name,
            instance.sha256,
            special.matrix,
            instance.columns + _distinct(columns, set(instance.columns)),
            instance.rows + _distinct(rows, set(instance.rows)),
            original=replace(instance),  # an entry that held its own key would never be freed
            special=special,
        )
    return _CACHE[instance]


def _distinct(names: list[str], taken: set[str]) -> list[str]:
    distinct = []
    for place, name in enumerate(names, 1):
        while name in taken:
            name += f"#{place}"
        taken.add(name)
        distinct.append(name)
    return distinct
