"""The binding of `vrpsd`."""

from typing import TYPE_CHECKING, Any

from preheat.bridge.late import Late
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Attempt, Formulation, Generator, Heuristic, Problem
from preheat.bridge.problems.tables import DECIMAL, TABLE_OPTIONS, optional
from preheat.instances.files.source import open_content
from preheat.models.size import ModelSize

if TYPE_CHECKING:
    from preheat.instances.vrpsd.instance import Vrpsd
    from preheat.instances.vrpsd.pool import RoutePool

_INSTANCES, _SEARCHES = "preheat.instances.vrpsd", "preheat.heuristics.vrpsd"
_MODEL = "preheat.models.vrpsd"
_SCENARIOS = Parameter("scenarios", int, 500, "days of the short simulation", 1, 100_000)
_STOCK = Parameter("safety_stock", float, None, "share kept in reserve; random up to 0.1", 0, 1)
_BETA = Parameter("beta", float, 0.5, "chance of taking the best saving left", 0.01, 1)
_ALPHA = Parameter("alpha", float, 0.3, "0 builds greedily, 1 at random", 0, 1)


def _simheuristic(summary: str, name: str, greed: Parameter) -> Heuristic:
    start = Late(f"{_SEARCHES}.simheuristics", name)
    summary = f"{summary}; an iteration is one start"
    return Heuristic(summary, start, (greed, _STOCK, _SCENARIOS), multistart=True)


def _build(given: "Vrpsd | RoutePool") -> Any:
    """Build the model of the race's pool of routes.

    `export` and `build_model` pass the instance instead, for which a pool is sampled first.
    """
    pool = given if hasattr(given, "costs") else Late(f"{_SEARCHES}.pool", "sampled_pool")(given)
    return Late(_MODEL, "build")(pool)


def _size(instance: "Vrpsd") -> ModelSize:
    """An upper limit on the model's size, which a pool of single-stop routes would reach."""
    from preheat.instances.vrpsd.pool import USUAL_STOPS

    stops = USUAL_STOPS + 2 * instance.customers
    fleet = int(instance.vehicles is not None)  # one more row
    return ModelSize(stops, instance.customers + fleet, stops * (1 + fleet))


def _attempts(instance: "Vrpsd", solver: str | None) -> list[Attempt]:
    return [Attempt(solver or "highs", {"linearization_level": 2} if solver == "cpsat" else {})]


def _check_seconds(instance: "Vrpsd") -> float:
    """The time to reserve for checking a plan, or 0 if the check is too short to matter.

    Demands with a heavy tail take longest, because their distributions need the widest grids.
    """
    heavy = int((instance.variances > (0.6 * instance.demands) ** 2).sum())
    seconds = 1e-4 * instance.customers + 5e-4 * heavy
    return seconds if seconds > 0.15 else 0.0


PROBLEM = Problem(
    name="vrpsd",
    summary="route vehicles for the least expected distance when demands are random",
    sense="min",
    formats=("VRPLIB", "a table of stops (CSV or xlsx, with --capacity)"),
    options=(
        Parameter("variance_factor", float, 0.25, "a demand's variance over its mean", 0),
        Parameter("capacity", float, None, "what a vehicle holds, in place of the file's", 0),
        optional(
            "max_load",
            float,
            None,
            "a route's most mean load, in capacities; 1 forbids planned refills",
            0,
        ),
        optional("vehicles", int, None, "the most routes that a plan may have", 1),
        optional("depot", str, None, "the name of the depot in a table of stops"),
        DECIMAL,
        *TABLE_OPTIONS,
    ),
    open=open_content,
    read=Late(f"{_INSTANCES}.read", "read"),
    read_solution=Late(f"{_INSTANCES}.sol", "read_solution"),
    write_solution=Late(f"{_INSTANCES}.sol", "write_solution"),
    solution_formats={".csv": Late(f"{_INSTANCES}.sol", "write_table")},
    check=Late(f"{_INSTANCES}.check", "check"),
    details=Late(f"{_INSTANCES}.details", "details"),
    describe=Late(f"{_INSTANCES}.details", "describe"),
    tolerance=1e-9,
    check_seconds=_check_seconds,
    heuristics={
        "sisr": Heuristic(
            "ruin and recreate on the expected cost; an iteration reinserts some ten customers",
            Late(f"{_SEARCHES}.sisr", "Sisr"),
            (Parameter("max_load", float, None, "as --max-load, but binds only this search", 0),),
            scheduled=True,
        ),
        "simgrasp": _simheuristic("biased savings, 2-opt, simulation", "SimGrasp", _BETA),
        "simgrasp-rcl": _simheuristic(
            "the same with a restricted candidate list", "simgrasp_rcl", _ALPHA
        ),
        "multistart": _simheuristic(
            "biased savings, splitting and a cache of routes", "MultiStart", _BETA
        ),
    },
    formulations={
        "pool": Formulation(
            "set partitioning over a pool of routes; it gives no bound",
            _size,
            _build,
            Late(_MODEL, "load"),
            Late(_MODEL, "extract"),
            pool=Late(f"{_SEARCHES}.pool", "gather"),
        )
    },
    attempts=_attempts,
    fallback=lambda instance: {"routes": list(map(list, instance.simple_plan))},
    generator=Generator(
        "customers in a square (VRPLIB), evenly spread or in clusters",
        Late(f"{_INSTANCES}.generate", "generate"),
        (
            Parameter("customers", int, 100, "customers", 1, 10_000),
            Parameter("route_size", float, 10, "mean demands that a vehicle holds", 0.01, 10**6),
            Parameter("max_demand", int, 30, "mean demands run from 1 to this", 1, 10**6),
            Parameter("clusters", int, 0, "clusters of customers; 0 spreads them evenly", 0, 1000),
            Parameter(
                "depot", str, "central", "its place", choices=("central", "corner", "random")
            ),
        ),
    ),
)
