"""A clique that needs no kernels, for a run that ends before its search has found one."""

import numpy as np

from preheat.instances.base import Solution
from preheat.instances.cutclique.instance import CutClique


def quick_clique(instance: CutClique) -> Solution:
    """Add the common neighbour of the highest degree, for as long as that enlarges the cut."""
    members = [int(instance.degrees.argmax())]
    candidates = instance.adjacent_to(members[0])
    while len(candidates):
        vertex = int(candidates[instance.degrees[candidates].argmax()])
        # Its edges to the members leave the cut, and its other edges join it.
        if instance.degrees[vertex] <= 2 * len(members):
            break
        members.append(vertex)
        candidates = np.intersect1d(candidates, instance.adjacent_to(vertex), assume_unique=True)
    return instance.solution(members)
