"""The binding of `incremental`."""

from collections.abc import Callable

from preheat.bridge.late import late_imports
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Attempt, Formulation, Generator, Heuristic, Problem
from preheat.heuristics.search import Search

with late_imports():
    from preheat.heuristics.incremental.anneal import Anneal
    from preheat.heuristics.incremental.multistart import Grasp1, Grasp2, Grasp3, Tabu
    from preheat.instances.incremental.check import check, details
    from preheat.instances.incremental.file import read
    from preheat.instances.incremental.generate import generate
    from preheat.models.incremental import reduced, textbook
    from preheat.models.incremental.direct import direct
    from preheat.models.incremental.sizes import reduced_size
    from preheat.models.layered.literals import extract_order
    from preheat.models.layered.sizes import textbook_size
    from preheat.models.layered.textbook import extract

_ALPHA = Parameter(
    "alpha", float, None, "how wide the choice of the next vertex is; random by default", 0, 1
)
_GRASP = (
    _ALPHA,
    Parameter("swap", bool, True, "run the swap phase"),
    Parameter("insertion", bool, True, "run the insertion phase"),
)
_TABU = (
    _ALPHA,
    Parameter(
        "beta", float, None, "penalty on places that earlier starts used; random by default", 0, 1
    ),
    Parameter("tenure", int, 3, "sweeps before a moved vertex may move again", 0, 10**6),
    Parameter(
        "sweeps", int, 50, "sweeps of tabu search in each start; 0 only constructs", 0, 10**9
    ),
)
_RELINKING = (
    Parameter("elite", int, 3, "size of the elite set", 2, 100),
    Parameter("gamma", float, 0.2, "share of places in which elite drawings must differ", 0, 1),
)


def _multistart(
    summary: str, start: Callable[..., Search], parameters: tuple[Parameter, ...]
) -> Heuristic:
    return Heuristic(f"{summary}; an iteration is one start", start, parameters, multistart=True)


def _attempts(instance: object, solver: str | None) -> list[Attempt]:
    """The LP bound is close, but so degenerate that the simplex method takes long to reach it."""
    return [Attempt(solver or "pdhg", {"linearization_level": 2} if solver == "cpsat" else {})]


PROBLEM = Problem(
    name="incremental",
    summary="add new vertices to a layered drawing with few crossings, keeping it recognisable",
    sense="min",
    formats=("the thesis's incremental graphs",),
    options=(Parameter("max_shift", int, None, "places that an original vertex may move", 0),),
    read=read,
    read_solution=None,
    check=check,
    details=details,
    heuristics={
        "anneal": Heuristic(
            "short annealing runs, merged layer by layer; an iteration is one move",
            Anneal,
            scheduled=True,
        ),
        "grasp1": _multistart(
            "GRASP that places all vertices anew by barycenters (C1)", Grasp1, _GRASP
        ),
        "grasp2": _multistart(
            "GRASP that inserts new vertices by barycenters (C2)", Grasp2, _GRASP
        ),
        "grasp3": _multistart(
            "GRASP that inserts new vertices by their crossings (C3)", Grasp3, _GRASP
        ),
        "tabu": _multistart(
            "tabu search, after a construction that avoids earlier places (C4)", Tabu, _TABU
        ),
        "grasp-pr": _multistart("grasp3 with path relinking", Grasp3, _GRASP + _RELINKING),
        "tabu-pr": _multistart("tabu with path relinking", Tabu, _TABU + _RELINKING),
    },
    formulations={
        "reduced": Formulation(
            "a smaller model, with variables only for the orders that are still open",
            reduced_size,
            reduced.build,
            reduced.load,
            extract_order,
            direct=direct,
        ),
        "textbook": Formulation(
            "the thesis's model, with a binary for each pair of vertices and each pair of edges",
            textbook_size,
            textbook.build,
            textbook.load,
            extract,
        ),
    },
    fallback=lambda instance: instance.graph.solution(instance.graph.given_positions()),
    attempts=_attempts,
    cheap_bound=None,
    generator=Generator(
        "a drawn random graph with new vertices, as in the thesis",
        generate,
        (
            Parameter("layers", int, 6, "layers", 2),
            Parameter("density", float, 0.175, "share of the possible edges", 0, 1),
            Parameter("growth", float, 0.2, "new vertices, as a share of the originals", 0, 100),
            Parameter("narrowest", int, 5, "fewest originals in a layer", 1),
            Parameter("widest", int, 30, "most originals in a layer", 1),
            Parameter("vertices", int, None, "scale the layers to this many vertices in all", 2),
        ),
    ),
)
