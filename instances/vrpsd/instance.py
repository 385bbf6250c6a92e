"""A depot, its customers and their random demands."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from preheat.instances.errors import InputError

Numbers: TypeAlias = NDArray[np.float64]
Route: TypeAlias = tuple[int, ...]

MAX_CUSTOMERS = 10_000
MAX_LOADS = 10_000  # full vehicles for one customer
MAX_NUMBER = 1e15
VARIANCE_FACTOR = 0.25
ROUNDING = 1e-9  # of the capacity: 0.1 and 0.2 fit into 0.3


@dataclass(frozen=True, eq=False)
class Vrpsd:
    """Stop 0 is the depot, and the customers follow in the input's order."""

    problem: ClassVar[str] = "vrpsd"
    name: str
    sha256: str
    capacity: float
    variance_factor: float
    demands: Numbers  # means
    variances: Numbers
    points: Numbers | None  # a row (x, y) for each stop
    matrix: Numbers | None  # where there is one, the points serve only for pictures
    labels: tuple[str, ...] | None

    @classmethod
    def from_stops(
        cls,
        points: ArrayLike | None,
        demands: ArrayLike,
        capacity: float,
        *,
        variances: ArrayLike | None = None,
        variance_factor: float = VARIANCE_FACTOR,
        distances: ArrayLike | None = None,
        depot: int = 0,
        labels: Sequence[object] | None = None,
        name: str = "stops",
    ) -> "Vrpsd":
        """An instance from one (x, y) and one mean demand for each stop, the depot included.

        A square matrix of `distances`, from row to column, replaces the straight lines, and
        `points` may then be None. A variance that is not given, or is NaN, is `variance_factor`
        times the demand. Customers are numbered from 1 in their order, passing over the depot.
        """
        means = _array("demands", demands, (-1,))
        count = len(means)
        if points is None and distances is None:
            raise InputError("give the stops' points, or their distances")
        if not isinstance(depot, int | np.integer) or not 0 <= depot < count:
            raise InputError(f"the depot must be the index of one of the {count} stops")
        if labels is not None and len(labels) != count:
            raise InputError(f"there are {len(labels)} labels for {count} stops")
        stops = Stops(
            means,
            int(depot),
            None if points is None else _array("points", points, (count, 2)),
            None if distances is None else _array("distances", distances, (count, count)),
            None if variances is None else _array("variances", variances, (count,)),
            None if labels is None else [str(label) for label in labels],
        )
        digest = hashlib.sha256(str(depot).encode())
        for part in (stops.demands, stops.points, stops.matrix, stops.variances):
            digest.update(b"-" if part is None else part.tobytes())
        return stops.instance(
            name,
            digest.hexdigest(),
            float(_array("capacity", capacity, ())),
            float(_array("variance_factor", variance_factor, ())),
            lambda cause, stop: InputError(cause if stop is None else f"stop {stop}: {cause}"),
        )

    @property
    def customers(self) -> int:
        return len(self.demands) - 1

    def distances(self, origins: Any, destinations: Any) -> Numbers:
        """Between stops given as numbers or as arrays, which broadcast."""
        if self.matrix is not None:
            return np.asarray(self.matrix[origins, destinations])
        assert self.points is not None
        x, y = self.points.T
        return np.asarray(np.hypot(x[origins] - x[destinations], y[origins] - y[destinations]))

    def round_trips(self, stops: Any) -> Numbers:
        return self.distances(stops, 0) + self.distances(0, stops)


@dataclass(frozen=True)
class Stops:
    """What an input says, in its own order and not yet validated."""

    demands: Numbers
    depot: int
    points: Numbers | None = None
    matrix: Numbers | None = None
    variances: Numbers | None = None  # NaN where none is given
    labels: Sequence[str] | None = None

    def instance(
        self,
        name: str,
        sha256: str,
        capacity: float,
        variance_factor: float,
        error: Callable[[str, int | None], InputError],
    ) -> Vrpsd:
        """`error` makes the exception for a cause and the index of the stop at fault."""
        count = len(self.demands)
        if not 1 <= count - 1 <= MAX_CUSTOMERS:
            raise error(f"there must be 1 to {MAX_CUSTOMERS:,} customers, not {count - 1:,}", None)
        if not 1 / MAX_NUMBER <= capacity <= MAX_NUMBER:
            raise error(f"the capacity must be positive and at most 1e15, not {capacity:g}", None)
        if not 0 <= variance_factor <= MAX_NUMBER:
            raise error(f"the variance factor must be 0 to 1e15, not {variance_factor:g}", None)
        given = np.full(count, math.nan) if self.variances is None else self.variances
        for stop, (demand, variance) in enumerate(zip(self.demands, given, strict=True)):
            if cause := _demand_fault(demand, variance, capacity, stop == self.depot):
                raise error(cause, stop)
        if self.points is not None:
            is_sound = np.all(np.abs(self.points) <= MAX_NUMBER, axis=1)
            if not is_sound.all():
                cause = "a coordinate must be a number between -1e15 and 1e15"
                raise error(cause, int(is_sound.argmin()))
        order = np.array([self.depot, *range(self.depot), *range(self.depot + 1, count)])
        matrix = None
        if self.matrix is not None:
            matrix = self.matrix[np.ix_(order, order)]
            np.fill_diagonal(matrix, 0)  # files mark it with any large number
            if not (matrix.min() >= 0 and matrix.max() <= MAX_NUMBER):
                raise error("a distance must be a number between 0 and 1e15", None)
        return Vrpsd(
            name,
            sha256,
            capacity,
            variance_factor,
            self.demands[order],
            np.where(np.isnan(given), variance_factor * self.demands, given)[order],
            None if self.points is None else self.points[order],
            matrix,
            None if self.labels is None else tuple(self.labels[stop] for stop in order),
        )


def _demand_fault(demand: float, variance: float, capacity: float, is_depot: bool) -> str | None:
    if math.isnan(demand):
        return "the demand is missing"
    if demand < 0:
        return f"the demand {demand:g} is negative; pickups are not supported"
    if is_depot and demand:
        return f"the depot has a demand of {demand:g}; it must be 0"
    if demand > MAX_LOADS * capacity:
        return f"the demand {demand:g} is more than {MAX_LOADS:,} times the capacity {capacity:g}"
    if variance < 0 or variance > MAX_NUMBER**2:
        return f"the variance must be between 0 and 1e30, not {variance:g}"
    if variance > 0 and not demand:
        return f"a demand with mean 0 cannot have the variance {variance:g}"
    return None


def _array(what: str, given: ArrayLike, shape: tuple[int, ...]) -> Numbers:
    """A copy as floats. In `shape`, -1 stands for any length."""
    try:
        values = np.array(given, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numeric ({error})") from None
    if values.ndim != len(shape) or (-1 not in shape and values.shape != shape):
        expected = str(shape).replace("-1", "stops")
        raise InputError(f"{what} must have the shape {expected}, not {values.shape}")
    return values
