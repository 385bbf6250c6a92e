"""The bindings of `path` and `tree`."""

import functools
import heapq
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from preheat.bridge.late import late_imports
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Attempt, Formulation, Generator, Heuristic, Problem
from preheat.bridge.problems.tables import DECIMAL, TABLE_OPTIONS, optional
from preheat.instances.base import Solution
from preheat.instances.errors import InputError
from preheat.instances.files.reading import counted, some_of
from preheat.instances.files.source import open_content
from preheat.models.size import ModelSize

if TYPE_CHECKING:
    from preheat.instances.path.instance import PathInstance, TreeInstance

with late_imports():
    from preheat.heuristics.path.searches import Labelling, quick_cycle
    from preheat.instances.path.check import check_path, check_tree
    from preheat.instances.path.generate import generate
    from preheat.instances.path.read import (
        read_path,
        read_path_solution,
        read_tree,
        read_tree_solution,
    )
    from preheat.models.path import basis, build, extract, load

# In a larger network, looking for a negative cycle after the run could overrun the time limit.
_QUICK_ARCS = 200_000
_SOURCE = Parameter("source", str, None, "the node where paths start")
_READING = (
    optional("cost", str, None, "the column or attribute that holds the costs, or hops"),
    optional("two_way", bool, False, "let every edge run in both directions"),
    DECIMAL,
    *TABLE_OPTIONS,
)
_MOST_ON_PATH, _MOST_OF_TREE = 30, 10  # nodes in a summary
_FOR_BOTH = {
    "auto": "dijkstra, or bellman-ford where a cost is negative",
    "dijkstra": "label setting with a heap",
    "dial": "label setting with buckets",
    "bellman-ford": "label correcting; takes negative costs, and names a negative cycle",
}
_REPLAY = (
    Parameter("root_method", str, "auto", "--changes: gallo, gallo-pallottino, florian or sweep"),
    Parameter(
        "cost_method",
        str,
        "auto",
        "--changes: gallo, ramalingam-reps, reduced-heap, pallottino-scutella, dynamic-dijkstra "
        "or chan-yang",
    ),
)


def _algorithm(name: str, summary: str, *parameters: Parameter) -> Heuristic:
    start = functools.partial(Labelling, name)
    return Heuristic(summary, start, parameters, conclusive=True)


def _size(instance: "PathInstance | TreeInstance") -> ModelSize:
    arcs = len(instance.network.costs)
    return ModelSize(arcs, len(instance.network.nodes), 2 * arcs)


def _flow(summary: str) -> dict[str, Formulation]:
    return {"flow": Formulation(summary, _size, build, load, extract, basis=basis)}


def _attempts(instance: "PathInstance | TreeInstance", solver: str | None) -> list[Attempt]:
    if solver in ("cpsat", "pdhg"):
        raise InputError(f"the model of {instance.problem} is an LP, so use highs and not {solver}")
    return [Attempt(solver or "highs")]


def _details(instance: "PathInstance | TreeInstance", solution: Solution | None) -> dict[str, Any]:
    network = instance.network
    details: dict[str, Any] = {"nodes": len(network.nodes), "arcs": len(network.costs)}
    details |= network.reading.details
    if solution is None and network.has_negative_cost and len(network.costs) <= _QUICK_ARCS:
        details |= quick_cycle(instance)
    if solution and instance.problem == "tree":
        details["reached"] = len(solution["distance"])
    return details


def _describe(details: Mapping[str, Any]) -> Iterator[str]:
    if cycle := details.get("negative_cycle"):
        yield f"negative cycle: {' -> '.join(map(str, cycle))}"
    if changes := details.get("changes"):
        yield from _change_table(changes)
    solution = details.get("solution") or {}
    if nodes := solution.get("nodes"):
        rest = "; --solution writes all of it" if len(nodes) > _MOST_ON_PATH else ""
        yield f"path: {some_of(nodes, _MOST_ON_PATH, ' -> ')}{rest}"
    if distances := solution.get("distance"):
        yield f"reaches {len(distances):,} of {counted(details['nodes'], 'node')}, nearest first:"
        for node in heapq.nsmallest(_MOST_OF_TREE, distances, key=distances.__getitem__):
            parent = solution["parent"].get(node)
            way = "the source" if parent is None else f"from {parent}"
            yield f"  {node}: {distances[node]:.10g}, {way}"
        if len(distances) > _MOST_OF_TREE:
            yield f"  and {len(distances) - _MOST_OF_TREE:,} more; --solution writes them all"


def _change_table(changes: list[dict[str, Any]]) -> Iterator[str]:
    width = max(len(row["change"]) for row in changes)
    yield f"{'line':>6}  {'change':<{width}}  {'method':<19} {'touched':>9} {'ms':>9}"
    for row in changes:
        yield (
            f"{row['line']:>6}  {row['change']:<{width}}  {row['method']:<19} "
            f"{row['touched']:>9,} {1000 * row['seconds']:>9.3f}"
        )


_problem = functools.partial(
    Problem,
    sense="min",
    formats=("DIMACS .gr (with .co)", "TNTP", "GraphML", "edge lists (text or xlsx)"),
    open=open_content,
    details=_details,
    describe=_describe,
    attempts=_attempts,
    cheap_bound=None,
    generator=Generator(
        "a connected grid of two-way streets (DIMACS .gr)",
        generate,
        (
            Parameter("nodes", int, 1000, "nodes, numbered from 1", 1, 5_000_000),
            Parameter("density", float, 0.4, "0 is a tree, 1 the full grid", 0, 1),
            Parameter("max_cost", int, 1000, "costs are whole, from 1 to this", 1, 10**9),
        ),
    ),
    tolerance=1e-12,
)

PATH = _problem(
    name="path",
    summary="the cheapest path from a source to a target",
    read=read_path,
    read_solution=read_path_solution,
    check=check_path,
    heuristics={name: _algorithm(name, summary) for name, summary in _FOR_BOTH.items()}
    | {
        "bidirectional": _algorithm("bidirectional", "dijkstra from both ends"),
        "astar": _algorithm(
            "astar",
            "dijkstra, steered by coordinates or landmarks",
            Parameter("landmarks", int, None, "2 by default, or 0 if there are coordinates", 0, 64),
        ),
    },
    formulations=_flow("the LP that sends one unit to the target"),
    options=(_SOURCE, Parameter("target", str, None, "the node where the path ends"), *_READING),
)

TREE = _problem(
    name="tree",
    summary="the cheapest paths from a source to all nodes; the objective is their total cost",
    read=read_tree,
    read_solution=read_tree_solution,
    check=check_tree,
    heuristics={name: _algorithm(name, summary, *_REPLAY) for name, summary in _FOR_BOTH.items()},
    formulations=_flow("the LP that sends one unit to every node it can reach"),
    options=(
        _SOURCE,
        Parameter("changes", str, None, "a file of changes to replay on the tree"),
        *_READING,
    ),
)
