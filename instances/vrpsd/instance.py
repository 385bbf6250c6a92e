"""A depot, its customers and their random demands."""

import hashlib
import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from preheat.instances.errors import InputError
from preheat.instances.files.reading import Reading, ReadingOption, counted
from preheat.instances.vrpsd.fleet import pack

Numbers: TypeAlias = NDArray[np.float64]
Route: TypeAlias = tuple[int, ...]

MAX_CUSTOMERS = 10_000
MAX_LOADS = 10_000  # full vehicles for one customer
MAX_NUMBER = 1e15
VARIANCE_FACTOR = 0.25
EARTH_RADIUS = 6371.0  # km
ROUNDING = 1e-9  # of the capacity: 0.1 and 0.2 fit into 0.3


@dataclass(frozen=True, eq=False)
class Vrpsd:
    """A depot and customers with random demands, for which to plan routes.

    Make one with `from_stops` or `preheat.read`. Stop 0 is the depot, and the customers follow in
    the input's order.

    Attributes:
        name: What results and pictures call the instance.
        sha256: The digest of its file, or of the arrays that it was made from.
        capacity: What a vehicle holds.
        variance_factor: A variance that the input did not give is this times the mean demand.
        demands: The mean demand of each stop.
        variances: The variance of each stop's demand.
        points: A row (x, y) for each stop, or None.
        matrix: The distances from row to column, or None. Where they are given, the points serve
            only for pictures.
        labels: The stops' names, or None.
        on_globe: Whether x and y are longitude and latitude.
        max_load: The most mean load of a route of several stops, in capacities, or None.
        vehicles: The most routes that a plan may have, or None.
        reading: How its file was read, and with which options.
    """

    problem: ClassVar[str] = "vrpsd"
    name: str
    sha256: str
    capacity: float
    variance_factor: float
    demands: Numbers
    variances: Numbers
    points: Numbers | None
    matrix: Numbers | None
    labels: tuple[str, ...] | None
    on_globe: bool = False
    max_load: float | None = None
    vehicles: int | None = None
    reading: Reading = field(default_factory=Reading)

    depot = ReadingOption()
    decimal = ReadingOption()
    sheet = ReadingOption()
    column = ReadingOption()
    header = ReadingOption()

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
        lat_lon: bool = False,
        max_load: float | None = None,
        vehicles: int | None = None,
    ) -> "Vrpsd":
        """Build an instance from arrays that have an entry for each stop, the depot included.

        Customers are numbered from 1 in their order, passing over the depot.

        Args:
            points: An (x, y) for each stop. It may be None if `distances` are given.
            demands: The mean demands; the depot's is 0.
            capacity: What a vehicle holds.
            variances: The demands' variances. NaN stands for one that is not known.
            variance_factor: A variance that is not known is this times the mean demand.
            distances: A square matrix, from row to column, in place of straight lines.
            depot: The position of the depot among the stops.
            labels: The stops' names, for summaries and for `details`.
            name: What results and pictures call the instance.
            lat_lon: Whether each point is (latitude, longitude) in degrees. Distances are then
                great-circle kilometres.
            max_load: The most mean load of a route of several stops, in capacities. By default
                a route may plan on any number of refills; 1 forbids that.
            vehicles: The most routes that a plan may have.

        Raises:
            InputError: An array has the wrong shape, a value is out of range, or the demands do
                not fit `vehicles` routes of `max_load`.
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
            None
            if points is None
            else _array("points", points, (count, 2))[:, :: -1 if lat_lon else 1],
            None if distances is None else _array("distances", distances, (count, count)),
            None if variances is None else _array("variances", variances, (count,)),
            None if labels is None else [str(label) for label in labels],
            lat_lon,
        )
        digest = hashlib.sha256(f"{depot}{' lat_lon' if lat_lon else ''}".encode())
        for part in (stops.demands, stops.points, stops.matrix, stops.variances):
            digest.update(b"-" if part is None else part.tobytes())
        return stops.instance(
            name,
            digest.hexdigest(),
            float(_array("capacity", capacity, ())),
            float(_array("variance_factor", variance_factor, ())),
            lambda cause, stop: InputError(cause if stop is None else f"stop {stop}: {cause}"),
        ).limited(max_load, vehicles)

    def limited(self, max_load: float | None, vehicles: int | None) -> "Vrpsd":
        """Return the same stops under other limits, of which None means that there is none.

        Args:
            max_load: The most mean load of a route of several stops, in capacities.
            vehicles: The most routes that a plan may have.

        Raises:
            InputError: A limit is out of range, or no plan is found that keeps to both.
        """
        if not (max_load is None or (isinstance(max_load, numbers.Real) and float(max_load) >= 0)):
            raise InputError(f"max_load must be a number of at least 0, not {max_load!r}")
        if not (vehicles is None or (isinstance(vehicles, int | np.integer) and vehicles >= 1)):
            raise InputError(f"vehicles must be an integer of at least 1, not {vehicles!r}")
        instance = replace(
            self,
            max_load=None if max_load is None or math.isinf(max_load) else float(max_load),
            vehicles=None if vehicles is None else int(vehicles),
        )
        if vehicles is not None:
            _ = instance.simple_plan
        return instance

    @property
    def load_limit(self) -> float:
        """`max_load` as a number to compare with, which allows for rounding."""
        return math.inf if self.max_load is None else self.max_load + ROUNDING

    def load_of(self, route: Sequence[int]) -> float:
        """The mean load, in capacities, of the customers whose numbers `route` lists."""
        return float(self.demands[list(route)].sum()) / self.capacity

    @cached_property
    def simple_plan(self) -> list[Route]:
        """A plan that keeps to the limits, made without regard to distances."""
        stops, loads = np.arange(1, self.customers + 1), self.demands[1:] / self.capacity
        if self.vehicles is None or self.vehicles >= self.customers:
            return [(stop,) for stop in stops.tolist()]
        is_alone = loads > self.load_limit  # such a customer needs a vehicle to itself
        free, shared = self.vehicles - int(is_alone.sum()), loads[~is_alone]
        fleet = f"{counted(self.vehicles, 'vehicle')} with max_load {self.max_load or 0:g}"
        remedy = "raise --vehicles or --max-load"
        if free < 1 or shared.sum() > free * self.load_limit:
            need = f"the mean demands come to {loads.sum():.4g} capacities"
            raise InputError(f"no plan exists: {need}, which {fleet} cannot carry; {remedy}")
        if (owners := pack(shared, free, min(self.load_limit, shared.sum() + 1))) is None:
            raise InputError(f"found no way to share the customers among {fleet}; {remedy}")
        routes = [tuple(stops[~is_alone][owners == owner].tolist()) for owner in np.unique(owners)]
        return routes + [(stop,) for stop in stops[is_alone].tolist()]

    @property
    def customers(self) -> int:
        """The number of customers, which leaves out the depot."""
        return len(self.demands) - 1

    def distances(self, origins: Any, destinations: Any) -> Numbers:
        """The distances from `origins` to `destinations`.

        Each is a stop's number or an array of such numbers, and arrays broadcast as in NumPy.
        """
        if self.matrix is not None:
            return np.asarray(self.matrix[origins, destinations])
        assert self.points is not None
        x, y = self.points.T
        if self.on_globe:
            chords = np.linalg.norm(
                self.unit_vectors[origins] - self.unit_vectors[destinations], axis=-1
            )
            return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / 2, 1)))
        return np.asarray(np.hypot(x[origins] - x[destinations], y[origins] - y[destinations]))

    @cached_property
    def unit_vectors(self) -> Numbers:
        """Where stops on the globe lie, seen from its centre."""
        assert self.points is not None
        lon, lat = np.radians(self.points).T
        return np.column_stack((np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)))

    def round_trips(self, stops: Any) -> Numbers:
        """The distance from the depot to each of `stops` and back."""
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
    on_globe: bool = False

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
            is_sound = np.all(
                np.abs(self.points) <= ((360, 90) if self.on_globe else MAX_NUMBER), axis=1
            )
            if not is_sound.all():
                cause = "a coordinate must be a number between -1e15 and 1e15"
                if self.on_globe:
                    cause = "a latitude must lie between -90 and 90, and a longitude within 360"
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
            self.on_globe and self.points is not None,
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
