"""A plan that needs no kernels, for a run that ends before its search has found one."""

import numpy as np

from preheat.instances.base import Solution
from preheat.instances.vrpsd.instance import Vrpsd

_MOST_CUSTOMERS = 2000  # the time grows with their square, and the run's limit is already up
_FILL = 0.9  # of a vehicle; the rest is a reserve for high demands


def quick_plan(instance: Vrpsd) -> Solution:
    """Drive to the nearest customer that fits, if the fleet allows; else ignore the distances."""
    routes = _nearest_neighbours(instance) if instance.customers <= _MOST_CUSTOMERS else None
    if routes is None or len(routes) > (instance.vehicles or len(routes)):
        routes = list(map(list, instance.simple_plan))
    return {"routes": routes}


def _nearest_neighbours(instance: Vrpsd) -> list[list[int]]:
    loads, left = instance.demands / instance.capacity, np.arange(1, instance.customers + 1)
    routes: list[list[int]] = []
    while len(left):
        route: list[int] = []
        fitting, room = left, min(_FILL, instance.load_limit)
        while len(fitting):
            stop = int(fitting[instance.distances(route[-1] if route else 0, fitting).argmin()])
            route.append(stop)
            left, room = left[left != stop], room - loads[stop]
            fitting = left[loads[left] <= room]
        routes.append(route)
    return routes
