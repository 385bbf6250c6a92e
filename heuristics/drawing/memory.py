"""An earlier layout, matched to the nodes and edges of the graph as it is now."""

from collections.abc import Mapping

from preheat.heuristics.drawing.frame import flow
from preheat.instances.drawing.figure import Figure
from preheat.instances.drawing.geometry import Previous


class Memory:
    """Places run across the layers from left to right, or from top to bottom."""

    def __init__(self, figure: Figure, previous: Previous | None) -> None:
        self._figure = figure
        previous = previous or Previous(figure.direction, {}, {}, {})
        self.layers: dict[int, int] = {}
        self.across: dict[int, int] = {}
        self.along: dict[int, int] = {}
        self.rows = previous.rows
        self._vias: dict[int, dict[int, int]] = {}
        sideways = previous.direction in ("LR", "RL")
        for number, node in enumerate(figure.nodes):
            if node.name in previous.nodes:
                self.layers[number], centre = previous.nodes[node.name]
                self.across[number] = round(centre[sideways])
                self.along[number] = round(centre[not sideways]) * flow(previous.direction)
        if sideways != figure.is_sideways:  # nodes are now as long as they were broad
            self.along, self.rows = {}, {}
        unused = {ends: iter(vias) for ends, vias in previous.vias.items()}
        for number, edge in enumerate(figure.edges):
            ends = figure.nodes[edge.tail].name, figure.nodes[edge.head].name
            for way in (ends,) if figure.directed else (ends, ends[::-1]):
                if way in unused and (via := next(unused[way], None)) is not None:
                    self._vias[number] = via
                    break
        self.is_complete = (len(self.layers), len(self._vias)) == (
            len(figure.nodes),
            len(figure.edges),
        )

    def place(self, row: int, item: int, layers: Mapping[int, int]) -> int | None:
        """Where an item was. An edge forgets its way when one of its ends changes layer."""
        if item >= 0:
            return self.across.get(item)
        if any(self.layers.get(end) != layers[end] for end in self._figure.edges[~item][:2]):
            return None
        return self._vias.get(~item, {}).get(row)
