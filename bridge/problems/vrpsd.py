"""The binding of `vrpsd`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from preheat.bridge.late import late_imports
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Attempt, Formulation, Generator, Heuristic, Problem
from preheat.bridge.problems.tables import DECIMAL, TABLE_OPTIONS, optional
from preheat.heuristics.search import Search
from preheat.instances.files.source import open_content
from preheat.models.size import ModelSize

if TYPE_CHECKING:
    from preheat.instances.vrpsd.instance import Vrpsd

with late_imports():
    from preheat.heuristics.vrpsd.nearest import quick_plan
    from preheat.heuristics.vrpsd.pool import gather, sampled_pool
    from preheat.heuristics.vrpsd.simheuristics import MultiStart, SimGrasp, simgrasp_rcl
    from preheat.heuristics.vrpsd.sisr import Sisr
    from preheat.instances.vrpsd.check import check
    from preheat.instances.vrpsd.details import describe, details
    from preheat.instances.vrpsd.generate import generate
    from preheat.instances.vrpsd.read import read
    from preheat.instances.vrpsd.sol import read_solution, write_solution, write_table
    from preheat.models.vrpsd import build, extract, load

_SCENARIOS = Parameter("scenarios", int, 500, "days of the short simulation", 1, 100_000)
_STOCK = Parameter(
    "safety_stock",
    float,
    None,
    "share of the capacity kept in reserve; by default random, up to 0.1",
    0,
    1,
)
_BETA = Parameter("beta", float, 0.5, "chance of taking the best saving left", 0.01, 1)
_ALPHA = Parameter("alpha", float, 0.3, "0 builds greedily, 1 at random", 0, 1)


def _simheuristic(summary: str, start: Callable[..., Search], greed: Parameter) -> Heuristic:
    summary = f"{summary}; an iteration is one start"
    return Heuristic(summary, start, (greed, _STOCK, _SCENARIOS), multistart=True)


def _build(given: Any) -> Any:
    """Build the model of the race's pool of routes.

    `export` and `build_model` pass the instance instead, for which a pool is sampled first.
    """
    pool = given if hasattr(given, "costs") else sampled_pool(given)
    return build(pool)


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
            "limit a route's mean load to this many vehicle loads; 1 forbids planned refills",
            0,
        ),
        optional("vehicles", int, None, "the most routes that a plan may have", 1),
        optional("depot", str, None, "the name of the depot in a table of stops"),
        DECIMAL,
        *TABLE_OPTIONS,
    ),
    open=open_content,
    read=read,
    read_solution=read_solution,
    write_solution=write_solution,
    solution_formats={".csv": write_table},
    check=check,
    details=details,
    describe=describe,
    tolerance=1e-9,
    check_seconds=_check_seconds,
    heuristics={
        "sisr": Heuristic(
            "ruin and recreate on the expected cost; an iteration reinserts some ten customers",
            Sisr,
            (Parameter("max_load", float, None, "as --max-load, but binds only this search", 0),),
            scheduled=True,
        ),
        "simgrasp": _simheuristic("biased savings, 2-opt, simulation", SimGrasp, _BETA),
        "simgrasp-rcl": _simheuristic(
            "the same with a restricted candidate list", simgrasp_rcl, _ALPHA
        ),
        "multistart": _simheuristic(
            "biased savings, splitting and a cache of routes", MultiStart, _BETA
        ),
    },
    formulations={
        "pool": Formulation(
            "set partitioning over a pool of routes; it gives no bound",
            _size,
            _build,
            load,
            extract,
            pool=gather,  # type: ignore[arg-type]  # its searches are this problem's own
        )
    },
    attempts=_attempts,
    fallback=quick_plan,
    generator=Generator(
        "customers in a square (VRPLIB), evenly spread or in clusters",
        generate,
        (
            Parameter("customers", int, 100, "customers", 1, 10_000),
            Parameter(
                "route_size", float, 10, "average customers that one vehicle can serve", 0.01, 10**6
            ),
            Parameter("max_demand", int, 30, "mean demands run from 1 to this", 1, 10**6),
            Parameter("clusters", int, 0, "clusters of customers; 0 spreads them evenly", 0, 1000),
            Parameter(
                "depot",
                str,
                "central",
                "central, corner or random",
                choices=("central", "corner", "random"),
            ),
        ),
    ),
)
