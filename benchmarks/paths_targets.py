"""New York side by side with SciPy and, if it is installed, NetworKit. All answers are compared."""

import importlib
import importlib.util
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import print_machine, print_table
from paths_common import milliseconds, new_york, random_changes
from scipy.sparse import csgraph, csr_array

import preheat

RANDOM = np.random.default_rng(0)
_FAULT_ARCS = (
    *((0, 1, 12), (0, 4, 7), (1, 2, 10), (2, 3, 5), (3, 2, 5)),
    *((2, 6, 1), (4, 5, 13), (5, 6, 11), (6, 7, 12), (7, 8, 19)),
)


def matrix_of(network: preheat.Network) -> Any:
    return csr_array((network.costs.copy(), (network.tails, network.heads)))


def row(task: str, ours: list[float], peer: str, theirs: list[float]) -> list[str]:
    mean, rival = statistics.mean(ours), statistics.mean(theirs)
    return [task, f"{mean:.3g}", f"{peer} {rival:.3g}", f"{rival / mean:.1f}"]


def trees_and_queries(network: preheat.Network) -> Iterator[list[str]]:
    matrix, tree = matrix_of(network), preheat.ShortestPathTree(network, 1)
    routers = {
        "query, `astar`, 16 landmarks": preheat.Router(network),
        "query, `astar`, coordinates": preheat.Router(network, landmarks=0),
        "query, `bidirectional`": preheat.Router(network, "bidirectional"),
        "query, `dijkstra`": preheat.Router(network, "dijkstra"),
    }
    times: dict[str, list[float]] = {task: [] for task in ("tree", "root to a neighbour", *routers)}
    scipy = []
    for root, neighbour, _ in random_changes(network, RANDOM, 150):
        scipy.append(milliseconds(csgraph.dijkstra, matrix, indices=root - 1))
        times["tree"].append(milliseconds(tree.set_root, root, "dijkstra"))
        times["root to a neighbour"].append(milliseconds(tree.set_root, neighbour))
        truth = csgraph.dijkstra(matrix, indices=neighbour - 1)
        assert (tree.arrays()[0] == truth).all()
        target = int(RANDOM.integers(len(truth))) + 1
        for task, router in routers.items():
            times[task].append(milliseconds(router.path, neighbour, target))
            assert router.distance(neighbour, target) == truth[target - 1]
    return (row(task, ours, "SciPy", scipy) for task, ours in times.items())


def single_changes(network: preheat.Network) -> Iterator[list[str]]:
    ours, scipy, dynamic = [], [], []
    for root in (RANDOM.integers(len(network.nodes), size=5) + 1).tolist():
        changes, matrix = random_changes(network, RANDOM, 2000), matrix_of(network)
        tree = preheat.ShortestPathTree(network, root)
        ours += [milliseconds(tree.set_cost, *change) for change in changes]
        for tail, head, cost in changes:
            matrix[tail - 1, head - 1] = cost
        scipy += [milliseconds(csgraph.dijkstra, matrix, indices=root - 1) for _ in range(5)]
        assert (tree.arrays()[0] == csgraph.dijkstra(matrix, indices=root - 1)).all()
        if importlib.util.find_spec("networkit"):
            kit = importlib.import_module("networkit")
            graph = kit.Graph(len(network.nodes), weighted=True, directed=True)
            ends = network.tails.astype(np.uint64), network.heads.astype(np.uint64)
            graph.addEdges((network.costs, ends))
            search = kit.distance.DynDijkstra(graph, root - 1)
            search.run()
            kind = kit.dynamics.GraphEventType.EDGE_WEIGHT_UPDATE
            for tail, head, cost in changes:
                graph.setWeight(tail - 1, head - 1, cost)
                event = kit.dynamics.GraphEvent(kind, tail - 1, head - 1, cost)
                dynamic.append(milliseconds(search.update, event))
            wrong = (~np.isclose(search.getDistances(), tree.arrays()[0])).sum()
            print(f"root {root}: NetworKit ends with {wrong:,} distances unlike SciPy's")
    yield row("one cost change", ours, "SciPy", scipy)
    if dynamic:
        yield row("one cost change", ours, "NetworKit's DynDijkstra", dynamic)


def show_networkit_fault() -> None:
    """Why NetworKit 11.3 ends with other distances: a dearer arc leaves node 8 at its old one."""
    kit = importlib.import_module("networkit")
    graph = kit.Graph(9, weighted=True, directed=True)
    for arc in _FAULT_ARCS:
        graph.addEdge(*arc)
    repaired, afresh = kit.distance.DynDijkstra(graph, 0), kit.distance.Dijkstra(graph, 0)
    repaired.run()
    graph.setWeight(0, 1, 20)
    kind = kit.dynamics.GraphEventType.EDGE_WEIGHT_UPDATE
    repaired.update(kit.dynamics.GraphEvent(kind, 0, 1, 20))
    afresh.run()
    print(f"ten arcs: DynDijkstra gives {repaired.distance(8)}, Dijkstra {afresh.distance(8)}")


if __name__ == "__main__":
    print_machine()
    if importlib.util.find_spec("networkit"):
        show_networkit_fault()
    roads = preheat.Network.read(new_york())
    rows = [*trees_and_queries(roads), *single_changes(roads)]
    print_table(("task", "mean ms", "peer's mean ms", "times as fast"), rows)
    print(f"preparing 16 landmarks: {milliseconds(preheat.Router, roads):.0f} ms")
    print(f"making a tree: {milliseconds(preheat.ShortestPathTree, roads, 1):.0f} ms")
