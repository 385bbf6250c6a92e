"""The binding of `mincostsat`."""

from typing import TYPE_CHECKING, Any

from preheat.bridge.late import late_imports
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Attempt, Formulation, Generator, Heuristic, Problem
from preheat.bridge.transforms import MOST_TOTAL_COST
from preheat.instances.base import Solution
from preheat.models.size import ModelSize

if TYPE_CHECKING:
    from preheat.instances.mincostsat.instance import MinCostSat

with late_imports():
    from preheat.heuristics.mincostsat.grasp import Grasp
    from preheat.heuristics.mincostsat.lagrange import cheap_bound
    from preheat.heuristics.mincostsat.weighting import weighting
    from preheat.instances.mincostsat.check import check
    from preheat.instances.mincostsat.normal import normal_form
    from preheat.instances.mincostsat.read import read, read_solution
    from preheat.instances.mincostsat.separation import generate
    from preheat.models.mincostsat import build, extract, load
    from preheat.models.mincostsat_matrix import Covering

_CORE_GUIDED = {"optimize_with_core": True, "linearization_level": 0}


def _size(instance: "MinCostSat") -> ModelSize:
    # From the clauses as read: normalising millions of them would hold up the race.
    lengths = instance.soft.starts[1:] - instance.soft.starts[:-1]
    relaxed = lengths[lengths > 1]
    nonzeros = len(instance.hard.literals) + int(relaxed.sum()) + len(relaxed)
    nonzeros += sum(len(row.literals) for row in instance.rows)
    rows = len(instance.hard) + len(relaxed) + len(instance.rows)
    return ModelSize(instance.variables + len(relaxed), rows, nonzeros)


def _attempts(instance: "MinCostSat", solver: str | None) -> list[Attempt]:
    """Core-guided search suits logic, and the LP suits covering; when in doubt, try both."""
    form = normal_form(instance)
    # Many workers bring CP-SAT's LP and its other searches. A lone one does best with cores.
    options = {"num_workers": 8, **({} if instance.rows else _CORE_GUIDED)}
    if solver == "cpsat" or (solver is None and form.total_cost > MOST_TOTAL_COST):
        return [Attempt("cpsat", options)]
    if solver or (form.is_cover and len(form.column) >= 3 * form.clauses):
        return [Attempt(solver or "highs")]
    # Variables without a cost mostly belong to an encoding, through which an LP sees little.
    encoded = not instance.rows and 2 * form.costs.count(0) > len(form.variable)
    return [Attempt("cpsat", options, share=0.9 if encoded else 0.5), Attempt("highs")]


def _details(instance: "MinCostSat", solution: Solution | None) -> dict[str, Any]:
    return {
        "variables": instance.variables,
        "hard_clauses": len(instance.hard),
        "soft_clauses": len(instance.soft),
        "true_variables": None if solution is None else len(solution["true"]),
    } | ({"linear_rows": len(instance.rows)} if instance.rows else {})


PROBLEM = Problem(
    name="mincostsat",
    summary="satisfy a formula at least cost; also weighted partial MaxSAT and set cover",
    sense="min",
    formats=("WCNF (old and 2022)", "CNF", "OPB", "OR-Library set cover", "Steiner triples"),
    read=read,
    read_solution=read_solution,
    check=check,
    details=_details,
    heuristics={
        "weighting": Heuristic(
            "clause weighting with SAT solvers; an iteration is one move or one call of a solver",
            weighting,
            (
                Parameter(
                    "sat",
                    bool,
                    True,
                    "false runs the local search without a SAT solver",
                    recorded_by_default=False,
                ),
            ),
            numbered=True,
        ),
        "grasp": Heuristic(
            "the thesis's GRASP; an iteration is one start",
            Grasp,
            (Parameter("beta", float, 0.1, "0 builds greedily, 1 at random", 0, 1),),
            multistart=True,
        ),
    },
    formulations={
        "covering": Formulation(
            "a binary for each variable, and a row for each constraint",
            _size,
            build,
            load,
            extract,
            direct=Covering,
        ),
    },
    attempts=_attempts,
    cheap_bound=cheap_bound,
    generator=Generator(
        "the task of finding a rule that is planted in random records (WCNF)",
        generate,
        (
            Parameter("size", str, "A", "A, B, C or D: sets the four below", choices=tuple("ABCD")),
            Parameter("records", int, None, "positive records, and as many negative ones", 1),
            Parameter("features", int, None, "features of a record", 1),
            Parameter("terms", int, None, "terms of the planted formula", 1, 100),
            Parameter("literals", int, None, "literals of each term", 1, 100),
        ),
    ),
)
