"""The binding of `topology`."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from preheat.bridge.late import late_imports
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Generator, Heuristic, Problem
from preheat.heuristics.search import Search
from preheat.instances.topology.concrete import CLASSES

if TYPE_CHECKING:
    from preheat.instances.topology.instance import Topology

with late_imports():
    from preheat.heuristics.topology.proportional import PsTopt, Pto
    from preheat.heuristics.topology.simp import Simp
    from preheat.heuristics.topology.solid_void import SolidVoid, automatic
    from preheat.instances.topology.check import check, details
    from preheat.instances.topology.describe import describe
    from preheat.instances.topology.generate import generate
    from preheat.instances.topology.outline import dxf, svg
    from preheat.instances.topology.read import read

_SOLID_VOID = (
    Parameter("starts", int, 3, "layouts to try; the seed decides those after 3", 1, 100),
    Parameter(
        "split_limit",
        float,
        1.2,
        "risk factor allowed with each element split in four",
        1,
        recorded_by_default=False,
    ),
)
_PROPORTIONAL = (
    Parameter("exponent", float, 3.0, "distribute material by this power of the stress", 0.1, 10),
    Parameter("start_density", float, 0.9, "density of the uniform first design", 0.01, 1),
    Parameter("step", float, 0.001, "fill added or taken away in an iteration", 1e-6, 0.5),
    Parameter("tolerance", float, 0.001, "stop when the risk factor is this near its limit", 0, 1),
    Parameter("min_iterations", int, 50, "iterations before that rule applies", 0),
    Parameter("max_iterations", int, 1200, "iterations at most", 1),
)
_DEAL_BY = Parameter(
    "deal_by",
    str,
    "risk",
    "distribute material by the risk factors (risk) or the principal stresses (stress)",
    choices=("risk", "stress"),
    recorded_by_default=False,
)
_CRITERIA = (
    Parameter("move", float, 0.2, "largest change of a density in an iteration", 0.001, 1),
    Parameter("damping", float, 0.5, "exponent of the update", 0.01, 1),
    Parameter("change", float, 0.01, "stop when no density changes by more", 0, 1),
    Parameter("max_iterations", int, 1000, "iterations at most", 1),
)


def _check_seconds(case: "Topology") -> float:
    """The time to reserve for a last iteration and for the check, also on a slower machine."""
    elements = case.solid.size
    return 0.1 + 3e-5 * elements * (1 + elements / 500_000)


def _method(
    summary: str, start: Callable[..., Search], parameters: tuple[Parameter, ...]
) -> Heuristic:
    return Heuristic(summary, start, parameters, scheduled=parameters is _SOLID_VOID, single=True)


PROBLEM = Problem(
    name="topology",
    summary="find the lightest plane shape that keeps concrete within its stress limits",
    sense="min",
    formats=("a TOML case file",),
    read=read,
    check=check,
    details=details,
    describe=describe,
    solution_formats={
        ".svg": svg,
        ".dxf": dxf,
    },
    heuristics={
        "auto": _method(
            "solid-void for a volume goal, simp for compliance",
            automatic,
            _SOLID_VOID,
        ),
        "solid-void": _method(
            "an augmented Lagrangian, then local search on the solid body",
            SolidVoid,
            _SOLID_VOID,
        ),
        "simp": _method(
            "the stiffest grey design, by the optimality criteria method", Simp, _CRITERIA
        ),
        "ps-topt": _method(
            "the thesis's method, a grey design with material where the risk is high",
            PsTopt,
            (*_PROPORTIONAL, _DEAL_BY),
        ),
        "pto": _method(
            "a grey design with material where the von Mises stress is high", Pto, _PROPORTIONAL
        ),
    },
    no_model="stresses depend nonlinearly on the design, so no linear model describes them",
    time_limit=None,
    check_seconds=_check_seconds,
    tolerance=1e-6,
    generator=Generator(
        "a bundled case, to solve as it is or to edit",
        generate,
        (
            Parameter(
                "case", str, "beam", "beam, mbb or bracket", choices=("beam", "mbb", "bracket")
            ),
            Parameter("class", str, None, "concrete class", choices=tuple(CLASSES)),
            Parameter("columns", int, None, "elements across; the rows follow", 1, 10**6),
            Parameter("load", float, None, "downward force on the part modelled, in N"),
            Parameter("filter_radius", float, None, "in mm", 0),
        ),
    ),
)
