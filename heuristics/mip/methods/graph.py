"""The neighbourhood of variables that share rows."""

from preheat.heuristics.mip.graph import connected
from preheat.heuristics.mip.submip import ByCpSat, Neighbourhood
from preheat.heuristics.primitives import Floats, Integers


class Graph(Neighbourhood):
    improving, optimism = 1.5, 2.0

    def choose(self, x: Floats, size: int) -> Integers:
        return connected(self.state, x, self.state.is_decision, ~self.state.model.integer, size)


class GraphByCpSat(ByCpSat, Graph):
    pass


VARIANTS = [Graph, GraphByCpSat]
