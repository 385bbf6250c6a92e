"""The binding of `cutclique`."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from preheat.bridge.late import late_imports
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Attempt, Formulation, Generator, Heuristic, Problem
from preheat.bridge.problems.tables import TABLE_OPTIONS, optional
from preheat.heuristics.search import Search
from preheat.instances.files.reading import some_of
from preheat.instances.files.source import open_content

if TYPE_CHECKING:
    from preheat.instances.cutclique.instance import CutClique

with late_imports():
    from preheat.heuristics.cutclique.bounds import cheap_bound
    from preheat.heuristics.cutclique.greedy import quick_clique
    from preheat.heuristics.cutclique.phased import GraspPls, degree_ils, random_ils
    from preheat.heuristics.cutclique.reduction import Reduction
    from preheat.heuristics.cutclique.tabu import Tabu
    from preheat.instances.cutclique import check
    from preheat.instances.cutclique.dimacs import read_solution, write_solution
    from preheat.instances.cutclique.generate import generate
    from preheat.instances.cutclique.read import read
    from preheat.models.cutclique.packing import build, extract, load
    from preheat.models.cutclique.size import size

_MOST_SHOWN = 30  # members in a summary
_PROPOSITION = Parameter("proposition1", bool, False, "skip vertices that cannot increase the cut")
_ILS = (
    _PROPOSITION,
    Parameter(
        "climbs", int, 100, "how often a start grows its clique and then perturbs it", 1, 10**9
    ),
)
_PLS = (
    _PROPOSITION,
    Parameter("alpha", float, None, "0 builds greedily, 1 at random; random by default", 0, 1),
    Parameter("cycles", int, 2, "rounds of the three phases in a start", 0, 10**6),
    Parameter("random_climbs", int, 50, "cliques to grow by choosing vertices at random", 0, 10**9),
    Parameter(
        "degree_climbs", int, 100, "cliques to grow by choosing vertices by degree", 0, 10**9
    ),
    Parameter(
        "penalty_climbs", int, 50, "cliques to grow by choosing vertices by penalty", 0, 10**9
    ),
)
_UNREDUCED = Formulation(
    "the same model, always of the whole graph",
    size,
    build,
    load,
    extract,
)


def _multistart(
    summary: str, start: Callable[..., Search], parameters: tuple[Parameter, ...]
) -> Heuristic:
    return Heuristic(f"{summary}; an iteration is one start", start, parameters, multistart=True)


def _attempts(instance: "CutClique", solver: str | None) -> list[Attempt]:
    """Choose the solver and its use of the LP by the graph's density.

    The denser the graph, the tighter its LP bound, and the less CP-SAT's propagation achieves.
    """
    if (solver or ("highs" if instance.density > 0.8 else "cpsat")) != "cpsat":
        return [Attempt(solver or "highs")]
    return [Attempt("cpsat", {"linearization_level": 0 if instance.density < 0.5 else 2})]


def _describe(details: Mapping[str, Any]) -> Iterator[str]:
    if solution := details.get("solution"):
        members = solution["vertices"]
        rest = "; --solution writes them all" if len(members) > _MOST_SHOWN else ""
        yield f"clique of {len(members):,}: {some_of(members, _MOST_SHOWN)}{rest}"


PROBLEM = Problem(
    name="cutclique",
    summary="find the clique with the most edges to the rest, as in market basket analysis",
    sense="max",
    formats=("DIMACS (text and binary)", "edge lists", "baskets (with --min-support)"),
    options=(
        Parameter(
            "min_support",
            int,
            None,
            "read baskets, and join two items if this many baskets hold both",
            1,
        ),
        optional(
            "layout",
            str,
            None,
            "wide (a row for each basket), long (a row for each item bought) or one-hot",
            choices=("wide", "long", "one-hot"),
        ),
        optional("basket_column", str, None, "the column that names the basket; join several by +"),
        optional("item_column", str, None, "the column that holds the items"),
        optional("present", str, None, "the word that marks an item in a one-hot table"),
        *TABLE_OPTIONS,
    ),
    open=open_content,
    read=read,
    read_solution=read_solution,
    write_solution=write_solution,
    check=check.check,
    details=check.details,
    describe=_describe,
    heuristics={
        "tabu": Heuristic(
            "add, swap and drop moves, in rounds of changing style; an iteration is one move",
            Tabu,
        ),
        "grasp-pls": _multistart("the thesis's GRASP with phased local search", GraspPls, _PLS),
        "r-ils": _multistart("iterated local search, selecting at random", random_ils, _ILS),
        "d-ils": _multistart("iterated local search, selecting by degree", degree_ils, _ILS),
        "branch": Heuristic(
            "the reduction alone, an exact branch and bound; an iteration removes one vertex",
            Reduction,
            conclusive=True,
        ),
    },
    formulations={
        "packing": dataclasses.replace(
            _UNREDUCED,
            summary="a binary for each vertex that may be in a better clique than the best known",
            reduction=Reduction,
        ),
        "unreduced": _UNREDUCED,
    },
    fallback=quick_clique,
    attempts=_attempts,
    cheap_bound=cheap_bound,
    generator=Generator(
        "a random graph (DIMACS) with even or heavy-tailed degrees",
        generate,
        (
            Parameter("vertices", int, 200, "vertices", 1, 10**7),
            Parameter("density", float, 0.5, "share of the possible edges", 0, 1),
            Parameter("edges", int, None, "number of edges, in place of density", 0),
            Parameter("exponent", float, None, "degrees follow this power law, such as 2.2", 1.5),
            Parameter("clique", int, 0, "size of a planted clique", 0),
        ),
    ),
)
