"""The parts of a figure that can be arranged separately, and the nodes that share a rank."""

from typing import NamedTuple

from preheat.heuristics.drawing import cycles
from preheat.instances.drawing.figure import Figure


class Part(NamedTuple):
    """Some components of a figure, without their loops."""

    nodes: list[int]
    edges: list[int]
    clusters: list[int]


def parts_of(figure: Figure) -> list[Part]:
    """Split a figure into components, in which a shared rank or cluster also connects nodes.

    If any node must be in the first or last rank, the whole figure is one part.
    """
    joined = [(edge.tail, edge.head) for edge in figure.edges] + _rank_mates(figure)
    joined += [(cluster.nodes[0], node) for cluster in figure.clusters for node in cluster.nodes]
    if any(kind != "same" for kind, _ in figure.ranks):
        joined += [(0, node) for node in range(len(figure.nodes))]
    parts = [Part(nodes, [], []) for nodes in cycles.components(len(figure.nodes), joined)]
    part_of = {node: part for part in parts for node in part.nodes}
    for number, edge in enumerate(figure.edges):
        if edge.tail != edge.head:
            part_of[edge.tail].edges.append(number)
    for number, cluster in enumerate(figure.clusters):
        part_of[cluster.nodes[0]].clusters.append(number)
    return parts


def _rank_mates(figure: Figure) -> list[tuple[int, int]]:
    sides = {"min": 0, "source": 0, "max": 1, "sink": 1}
    first: dict[int, int] = {}
    mates = []
    for kind, nodes in figure.ranks:
        leader = first.setdefault(sides[kind], nodes[0]) if kind in sides else nodes[0]
        mates += [(leader, node) for node in nodes]
    return mates


def rank_groups(figure: Figure, part: Part) -> dict[int, int]:
    """A number for each node, which those have in common that must share a layer."""
    number = {node: at for at, node in enumerate(part.nodes)}
    mates = [(number[one], number[other]) for one, other in _rank_mates(figure) if one in number]
    groups = cycles.components(len(number), mates)
    return {part.nodes[at]: group for group, members in enumerate(groups) for at in members}
