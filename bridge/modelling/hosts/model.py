"""What the models of all hosts have in common."""

import itertools
import math
from dataclasses import replace

import numpy as np

from preheat.bridge.result import Result
from preheat.instances.matrix import Vector
from preheat.instances.mip.instance import Mip


class HostModel:
    """A host's model as an instance. By itself it serves hosts that deal in arrays.

    Attributes:
        instance: The model as a `mip` instance.
        is_whole: False if reading was given up; the instance is then empty.
    """

    is_whole = True

    def __init__(self, instance: Mip, values: Vector | None = None) -> None:
        """`values` are a warm start by column, with NaN where there is none."""
        self.instance, self._values = instance, values

    def start(self) -> dict[str, float]:
        """The values that the model holds, by name. They may be few, or infeasible."""
        if self._values is None:
            return {}
        pairs = zip(self.instance.columns, self._values.tolist(), strict=True)
        return {name: value for name, value in pairs if not math.isnan(value)}

    @property
    def is_lp(self) -> bool:
        return not (self.instance.matrix.integer.any() or self.instance.conditions)

    def wants_duals(self) -> bool:
        """Most hosts expect the duals of every LP, and of nothing else."""
        return self.is_lp

    def relax(self) -> None:
        """Replace the instance by its LP relaxation."""
        matrix = self.instance.matrix.relaxed()
        self.instance = replace(self.instance, matrix=matrix, conditions=None)

    def load(self, result: Result) -> None:
        """Put the solution, the duals and the status into the host's own objects."""

    def values(self, result: Result) -> Vector | None:
        if result.solution is None:
            return None
        return self.instance.values(result.solution)[: len(self.instance.columns)]

    def duals(self, result: Result, kind: str = "dual") -> Vector | None:
        """The result's `dual` or `slack` by row, or its `rc` by column. Free rows have zero.

        `lrc` and `urc` split the reduced costs into those of lower and those of upper bounds.
        """
        if "duals" not in result.details:
            return None
        if kind in ("lrc", "urc") and (costs := self.duals(result, "rc")) is not None:
            of_lower = costs < 0 if self.instance.matrix.maximise else costs > 0
            return np.where(of_lower == (kind == "lrc"), costs, 0.0)
        names = self.instance.columns if kind == "rc" else self.instance.rows
        by_name = result.details["duals"][kind]
        is_complete = len(by_name) == len(names)  # it is then in their order, too
        numbers = by_name.values() if is_complete else map(by_name.get, names, itertools.repeat(0))
        return np.fromiter(numbers, np.float64, len(names))
