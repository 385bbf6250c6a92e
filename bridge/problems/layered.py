"""The bindings of `minmax` and `minsum`."""

import dataclasses
from typing import TYPE_CHECKING

from preheat.bridge.late import late_imports
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import (
    Attempt,
    Formulation,
    Generator,
    Heuristic,
    LazyRows,
    Problem,
)

if TYPE_CHECKING:
    from preheat.instances.layered.instance import Crossings

with late_imports():
    from preheat.heuristics.layered.anneal import Anneal
    from preheat.heuristics.layered.barycenter import Barycenter
    from preheat.heuristics.layered.bounds import least_maximum, least_total
    from preheat.heuristics.layered.mce import Mce
    from preheat.heuristics.layered.oscillation import Oscillation
    from preheat.heuristics.layered.post_process import post_process
    from preheat.heuristics.layered.tabu import Tabu
    from preheat.instances.layered.check import check_maximum, check_total, details
    from preheat.instances.layered.generate import generate
    from preheat.instances.layered.pace import read_solution, write_solution
    from preheat.instances.layered.read import read_minmax, read_minsum
    from preheat.models.layered import reduced, textbook
    from preheat.models.layered.sizes import lazy_size, reduced_size, textbook_size


def _attempts(instance: "Crossings", solver: str | None) -> list[Attempt]:
    """The LP is tight where a layer is fixed; otherwise its bound is 0, and only learning helps."""
    summed = instance.problem == "minsum"
    solver = solver or ("highs" if summed and instance.fixed_first else "cpsat")
    if solver != "cpsat":
        return [Attempt(solver)]
    return [Attempt("cpsat", {"linearization_level": 0, "optimize_with_core": summed})]


_TABU = Heuristic(
    "the thesis's tabu search over swaps; an iteration is one sweep",
    Tabu,
    (
        Parameter(
            "alpha",
            float,
            1.0,
            "swap vertices whose worst edge has this share of the layer's maximum",
            0,
            1,
        ),
        Parameter("tenure", int, 3, "sweeps before a swapped vertex may move again", 0, 10**9),
        Parameter(
            "max_int",
            int,
            None,
            "sweeps without a gain before diversifying; 50, or 10 on a dense graph",
            1,
        ),
        Parameter(
            "max_div",
            int,
            None,
            "sweeps of random swaps that diversify; 20, or 3 on a dense graph",
            1,
            1000,
        ),
        Parameter(
            "worsen",
            str,
            "sweep",
            "sweep or layer: after one without a good swap, make the least bad swap",
            choices=("sweep", "layer"),
            recorded_by_default=False,
        ),
    ),
)
_MINMAX_SWITCHES = (
    Parameter("delta", bool, True, "compare histograms of crossings, not just the maximum"),
    Parameter("post_process", bool, True, "end by lowering the total"),
)
_HEURISTICS_OF_BOTH = {
    "anneal": Heuristic(
        "simulated annealing of vertices and chains; an iteration is one move",
        Anneal,
        scheduled=True,
    ),
    "tabu": _TABU,
    "mce": Heuristic(
        "Stallmann's method, which moves the ends of the worst edges; an iteration is one vertex",
        Mce,
    ),
    "oscillation": Heuristic(
        "strategic oscillation; an iteration rebuilds a part and improves it",
        Oscillation,
        (
            Parameter("alpha", float, 0.75, "1 places vertices greedily, 0 at random", 0, 1),
            Parameter(
                "critical",
                float,
                0.5,
                "rebuild around the edges that have this share of the maximum",
                0,
                1,
            ),
            Parameter("destroy", float, 0.1, "share of the other vertices removed", 0, 1),
        ),
    ),
    "barycenter": Heuristic(
        "layer sweeps with restarts; an iteration is one sweep there and back",
        Barycenter,
    ),
}

MINSUM = Problem(
    name="minsum",
    summary="order the layers of a graph for the fewest crossings in total",
    sense="min",
    formats=("plain", "SGF", "DOT with ORD", "PACE 2024"),
    read=read_minsum,
    read_solution=read_solution,
    write_solution=write_solution,
    check=check_total,
    details=details,
    heuristics=_HEURISTICS_OF_BOTH,
    formulations={
        "reduced": Formulation(
            "a smaller model, with variables only for the orders that are still open",
            reduced_size,
            reduced.build,
            reduced.load,
            reduced.extract,
            lazy=LazyRows(
                lazy_size,
                reduced.build_lazily,
                reduced.tighten,
            ),
        ),
        "textbook": Formulation(
            "the thesis's model, with a binary for each pair of vertices and each pair of edges",
            textbook_size,
            textbook.build,
            textbook.load,
            textbook.extract,
        ),
    },
    fallback=lambda instance: instance.graph.solution(instance.graph.given_positions()),
    attempts=_attempts,
    cheap_bound=least_total,
    generator=Generator(
        "a connected random layered graph, in the plain format",
        generate,
        (
            Parameter("vertices", int, 60, "vertices in all", 2),
            Parameter("edges", int, 80, "edges in all", 1, 10**7),
            Parameter("layers", int, 6, "layers", 2),
            Parameter(
                "skew",
                int,
                0,
                "0 gives layers of equal width, 1 the most uneven, and more evens them out",
                0,
            ),
        ),
    ),
)
MINMAX = dataclasses.replace(
    MINSUM,
    name="minmax",
    summary="order the layers of a graph so that its worst edge has the fewest crossings",
    read=read_minmax,
    check=check_maximum,
    heuristics=_HEURISTICS_OF_BOTH
    | {"tabu": dataclasses.replace(_TABU, parameters=_TABU.parameters + _MINMAX_SWITCHES)},
    cheap_bound=least_maximum,
    polish=post_process,
)
