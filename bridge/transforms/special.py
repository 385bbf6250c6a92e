"""Ordered sets, indicators and semi-continuous variables, restated exactly as rows and binaries."""

import math
from dataclasses import dataclass, replace

import numpy as np

from preheat.bridge.transforms.rewriting import Rewriting
from preheat.bridge.transforms.tighten import implied_bounds
from preheat.instances.errors import InputError
from preheat.instances.matrix import TOLERANCE, Matrix, Vector
from preheat.instances.mip.conditions import Conditions, Indices
from preheat.instances.mip.instance import MipBuilder
from preheat.instances.mip.rows import stack_rows, take_rows

_LARGEST_BOUND = 1e15  # a bound becomes a coefficient, and HiGHS takes none of this size
_ROUNDS = 30


class MissingBound(InputError):
    """A special constraint cannot be restated, because a variable of it has no bound."""


@dataclass(frozen=True, kw_only=True)
class Restatement(Rewriting):
    """A model without special constraints, whose solutions are those of a model with them.

    The original columns and rows come first. The binaries follow in this order: one for each
    semi-continuous variable, one for each window of each set, and the negated switches.
    """

    conditions: Conditions
    shape: tuple[int, int]  # the original's rows and columns
    windows: Indices  # how many each set has
    negated: Indices

    def start(self, values: Vector) -> Vector:
        nonzero, chosen = np.abs(values) > TOLERANCE, np.zeros(self.windows.sum())
        first = np.minimum(self.conditions.spans(nonzero)[0], self.windows - 1)
        chosen[np.cumsum(self.windows) - self.windows + first] = 1
        opposites = 1 - np.rint(values[self.negated])
        return np.concatenate([values, nonzero[self.conditions.semi.columns], chosen, opposites])

    def solution(self, values: Vector) -> Vector:
        return values[: self.shape[1]]

    def duals(self, values: Vector) -> Vector:
        return values[: self.shape[0]]

    def undo(self, matrix: Matrix, start: Vector | None) -> Rewriting:
        """The transform for a solver that takes the sets and the indicators as they are."""
        semi = len(self.conditions.semi.columns)
        rows, columns = np.arange(self.shape[0] + 2 * semi), slice(self.shape[1] + semi)
        kept = {
            name: getattr(matrix, name)[columns] for name in ("cost", "lower", "upper", "integer")
        }
        return _Undone(replace(take_rows(matrix, rows), **kept), row_factors=None, special=self)


@dataclass(frozen=True, kw_only=True)
class _Undone(Rewriting):
    special: Restatement

    def start(self, values: Vector) -> Vector:
        return values[: len(self.matrix.cost)]

    def solution(self, values: Vector) -> Vector:
        return self.special.start(self.special.solution(values))


def restate(
    matrix: Matrix, conditions: Conditions, names: list[str]
) -> tuple[Restatement, list[str], list[str]]:
    """Return the restatement, with names for its new columns and rows. May raise MissingBound."""
    return _Restater(matrix, conditions, names).finish()


class _Restater:
    def __init__(self, matrix: Matrix, conditions: Conditions, names: list[str]) -> None:
        self._matrix, self._conditions, self._names = matrix, conditions, names
        self._bounded = with_implied_bounds(matrix)
        self._added = MipBuilder()  # its rows may use all columns
        self._binaries: list[str] = []
        self._negation_of: dict[int, int] = {}

    def finish(self) -> tuple[Restatement, list[str], list[str]]:
        self._add_semi_continuous()
        windows = self._add_sets()
        self._add_indicators()
        given, count = self._matrix, len(self._binaries)
        matrix = replace(
            stack_rows(given, self._added.finish("", "").matrix),
            cost=given.cost + [0] * count,
            lower=np.concatenate([given.lower, np.zeros(count)]),
            upper=np.concatenate([given.upper, np.ones(count)]),
            integer=np.concatenate([given.integer, np.ones(count, np.bool_)]),
        )
        restatement = Restatement(
            matrix,
            conditions=self._conditions,
            shape=(len(given.row_lower), len(given.cost)),
            windows=np.array(windows, np.int64),
            negated=np.array(list(self._negation_of), np.int64),
        )
        return restatement, self._binaries, self._added.rows

    def _add_semi_continuous(self) -> None:
        """Give each semi-continuous x a binary z, and the rows lower * z <= x <= upper * z."""
        semi = self._conditions.semi
        for j, lower, upper in zip(semi.columns.tolist(), semi.lower, semi.upper, strict=True):
            name = self._names[j]
            purpose = f"to restate that {name} is semi-continuous"
            lower = lower if lower > 0 else self._bound(self._bounded, j, -1, purpose)
            upper = upper if upper < 0 else self._bound(self._bounded, j, 1, purpose)
            used = self._binary(f"{name}.used")
            self._row(f"{name}.least", 0, {j: 1, used: -lower}, math.inf)
            self._row(f"{name}.most", -math.inf, {j: 1, used: -upper}, 0)

    def _add_sets(self) -> list[int]:
        """One window of `level` neighbours is chosen, and all members outside it are zero."""
        counts = []
        for name, level, columns, _ in self._conditions.sets:
            counts.append(max(1, len(columns) - level + 1))
            windows = [self._binary(f"{name}.window{k + 1}") for k in range(counts[-1])]
            self._row(name, 1, dict.fromkeys(windows, 1), 1)
            for place, j in enumerate(columns):
                around = windows[max(0, place - level + 1) : place + 1]
                if len(around) == len(windows):
                    continue
                for sign in (1, -1):
                    reach = sign * self._bound(self._bounded, j, sign, f"for the SOS{level} {name}")
                    if reach > 0:
                        terms = {j: sign, **dict.fromkeys(around, -reach)}
                        self._row(f"{name}.member{place + 1}", -math.inf, terms, 0)
        return counts

    def _add_indicators(self) -> None:
        """a x - M off <= b, where `off` is 1 if the row need not hold, and M is just enough."""
        indicators = self._conditions.indicators
        rows = indicators.rows
        for i, name in enumerate(indicators.names):
            entries = slice(rows.starts[i], rows.starts[i + 1])
            pairs = zip(rows.indices[entries].tolist(), rows.coefficients[entries], strict=True)
            own = dict(pairs)
            for sign, side in ((1, rows.row_upper[i]), (-1, -rows.row_lower[i])):
                if side == math.inf:
                    continue
                terms = {j: sign * rate for j, rate in own.items()}
                if side == -math.inf:  # the row can never hold
                    terms, side = {}, -1
                excess = self._greatest(i, terms) - side
                off = self._off(int(indicators.switches[i]), int(indicators.triggers[i]))
                terms[off] = terms.get(off, 0) - max(0, math.ceil(excess))
                self._row(name, -math.inf, terms, side)

    def _greatest(self, indicator: int, terms: dict[int, float]) -> float:
        """How large the sum can be while the indicator's row need not hold."""
        indicators = self._conditions.indicators
        purpose = f"for the indicator {indicators.names[indicator]}"

        def within(box: Matrix) -> float:
            return math.fsum(a * self._bound(box, j, a, purpose) for j, a in terms.items())

        try:
            return within(self._bounded)
        except MissingBound:
            # The rows that the switch's other value turns on may supply the bound.
            others = indicators.switches == indicators.switches[indicator]
            others &= indicators.triggers != indicators.triggers[indicator]
            rows = take_rows(indicators.rows, np.flatnonzero(others))
            box = replace(rows, lower=self._bounded.lower, upper=self._bounded.upper)
            return within(with_implied_bounds(box))

    def _off(self, switch: int, trigger: int) -> int:
        """The column that is 1 when an indicator's row need not hold.

        For a row that z = 1 turns on, this is a new binary that equals 1 - z. Writing M (1 - z)
        instead would add the large M to the right-hand side, and round the side's digits away.
        """
        if trigger and switch not in self._negation_of:
            name = f"{self._names[switch]}.not"
            self._negation_of[switch] = self._binary(name)
            self._row(name, 1, {switch: 1, self._negation_of[switch]: 1}, 1)
        return self._negation_of[switch] if trigger else switch

    def _bound(self, box: Matrix, column: int, direction: float, purpose: str) -> float:
        bound = float(box.upper[column] if direction > 0 else box.lower[column])
        if abs(bound) >= _LARGEST_BOUND:
            wanted = "an upper bound" if direction > 0 else "a lower bound"
            name = self._names[column]
            cause = "it has none below 1e15 in size, and the rows imply none"
            raise MissingBound(f"the variable {name} needs {wanted} {purpose}; {cause}")
        return bound

    def _binary(self, name: str) -> int:
        self._binaries.append(name)
        return len(self._matrix.cost) + len(self._binaries) - 1

    def _row(self, name: str, lower: float, terms: dict[int, float], upper: float) -> None:
        row = self._added.add_row(name, lower, upper)
        for column, coefficient in terms.items():
            self._added.add_entry(row, column, coefficient)


def with_implied_bounds(matrix: Matrix) -> Matrix:
    """Bounds that the rows imply, rounded outwards to whole numbers, where they are narrower."""
    for _ in range(_ROUNDS):
        lower, upper = implied_bounds(matrix)
        # Where bounds cross, the model is infeasible, and any finite ones will do.
        lower = np.clip(np.floor(lower), matrix.lower, np.maximum(matrix.lower, matrix.upper))
        upper = np.clip(np.ceil(upper), lower, np.maximum(lower, matrix.upper))
        if (lower == matrix.lower).all() and (upper == matrix.upper).all():
            break
        matrix = replace(matrix, lower=lower, upper=upper)
    return matrix
