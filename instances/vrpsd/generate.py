"""Random instances, as VRPLIB files."""

import math

import numpy as np

_SIDE, _CLUSTER_RADIUS = 1000, 60


def generate(
    seed: int, customers: int, route_size: float, max_demand: int, clusters: int, depot: str
) -> str:
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, _SIDE, (customers + 1, 2))
    if clusters:
        centres = rng.uniform(0.1 * _SIDE, 0.9 * _SIDE, (clusters, 2))
        points[1:] = rng.normal(centres[rng.integers(clusters, size=customers)], _CLUSTER_RADIUS)
    if depot != "random":
        points[0] = _SIDE / 2 if depot == "central" else 0
    demands = [0, *rng.integers(1, max_demand + 1, customers).tolist()]
    lines = [
        f"NAME : random-n{customers + 1}-s{seed}",
        "TYPE : CVRP",
        f"DIMENSION : {customers + 1}",
        "EDGE_WEIGHT_TYPE : EUC_2D",
        f"CAPACITY : {math.ceil(route_size * sum(demands) / customers)}",
        "NODE_COORD_SECTION",
        *(f"{node} {round(x)} {round(y)}" for node, (x, y) in enumerate(points.tolist(), 1)),
        "DEMAND_SECTION",
        *(f"{node} {demand}" for node, demand in enumerate(demands, 1)),
        "DEPOT_SECTION\n1\n-1\nEOF\n",
    ]
    return "\n".join(lines)
