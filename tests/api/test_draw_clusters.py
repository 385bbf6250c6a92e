"""Clusters and ports."""

import itertools
import math
import re
import shutil
import subprocess
from xml.etree import ElementTree

import graphviz
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import CASES, draw, elements, faults, fields, largest_shift, swapped_pairs

import preheat
from preheat.heuristics.drawing import placement

NODE = st.integers(0, 11)
LOOK = st.sampled_from(["", "", "", "label=word", "minlen=2", "constraint=false", "headlabel=1"])
EDGE = st.builds("{} -> {} [{}]".format, NODE, NODE, LOOK)
PORT = st.sampled_from(["", "", ":a", ":b", ":c", ":d", ":n", ":s", ":e", ":w", ":b:sw", ":ne"])
PORTED = st.builds("{}{} -> {}{} [{}]".format, NODE, PORT, NODE, PORT, LOOK)
RANK = st.builds("{{rank=same {} {}}}".format, NODE, NODE)
RECORDS = 'node [shape=record label="<a>a|{<b>b|<c>c|x}|<d>d"]'
CLUSTERS = st.lists(
    st.recursive(
        NODE.map(str),
        lambda inner: st.builds(
            '{{ cluster=true label="{}" labelloc={} {} }}'.format,
            st.sampled_from(["", "x", "a very long label\\nof two lines"]),
            st.sampled_from("tb"),
            st.lists(inner, min_size=1, max_size=3).map(" ".join),
        ),
        max_leaves=6,
    ),
    min_size=2,
    max_size=5,
)
DIRECTION = st.sampled_from(["TB", "LR", "BT", "RL"])


@settings(max_examples=25)
@given(
    CLUSTERS,
    st.lists(st.one_of(EDGE, EDGE, PORTED, PORTED, RANK), min_size=6, max_size=22),
    DIRECTION,
    st.sampled_from(["minsum", "minmax"]),
)
def test_any_clusters_and_ports_are_sound_and_steady(clusters, edges, rankdir, objective):
    statements = [RECORDS, *clusters, *edges]
    layout = draw(statements, rankdir=rankdir, objective=objective)
    assert faults(fields(layout)) == []
    assert draw(statements, fields(layout), seed=5).to_svg() == layout.to_svg()


@settings(max_examples=25)
@given(CLUSTERS, CLUSTERS, st.lists(PORTED, min_size=8, max_size=16), DIRECTION)
def test_any_change_of_clusters_is_sound(before, after, edges, rankdir):
    old = draw([RECORDS, "anchor", *before, *edges[:-4]], rankdir=rankdir)
    assert faults(fields(draw([RECORDS, "anchor", *after, *edges[3:]], old, max_shift=1))) == []


@settings(max_examples=25)
@given(CLUSTERS, st.lists(EDGE, min_size=8, max_size=16), DIRECTION)
def test_new_nodes_leave_clusters_in_their_order(clusters, edges, rankdir):
    before = draw([*clusters, *edges], rankdir=rankdir)
    old = [name for name in before.nodes if name.isdigit()]
    grown = [*clusters, *edges, f"{old[0]} -> new", f"{old[-1]} -> newer"]
    after = fields(draw(grown, before, max_shift=0))
    assert swapped_pairs(fields(before), after) == [] and largest_shift(fields(before), after) == 0


@pytest.mark.parametrize("count", [7, 13])
def test_the_search_reorders_whole_clusters(count):
    """In a chain of clusters, each joined to the next, only two orders have no crossing."""
    shuffled = (5 * at % count for at in range(count))
    clusters = [f"subgraph cluster_{at} {{ a{at} -> b{at} -> c{at} }}" for at in shuffled]
    joins = [f"a{at} -> b{at + 1}; b{at} -> c{at + 1}" for at in range(count - 1)]
    layout = draw([*clusters, *joins], effort=0.5)
    lefts = [layout.clusters[f"cluster_{at}"]["box"][0] for at in range(count)]
    assert layout.crossings == 0 and lefts in (sorted(lefts), sorted(lefts, reverse=True))


def test_a_cluster_shows_its_fill_and_label_and_keeps_its_place_under_a_new_name():
    layout = preheat.layout(CASES / "clusters.dot")
    test, production = (g for g in elements(layout, "g") if g.get("class") == "cluster")
    assert [(g[1].get("fill"), g[2].text) for g in (test, production)] == [
        *(("#ffffe0", "test"), ("#ffe4e1", "production"))
    ]
    one, other = "subgraph cluster_{} {{ a -> b }}", "subgraph cluster_{} {{ c -> d }}"
    before = draw([one.format(0), other.format(1)])
    after = draw([other.format(0), one.format(1), "b -> e"], before)
    assert after.clusters["cluster_1"] == before.clusters["cluster_0"]


def test_lone_nodes_fill_their_cluster_as_a_block():
    layout = draw(["subgraph cluster {", *map(str, range(30)), "}"])
    left, top, right, bottom = layout.clusters["cluster"]["box"]
    assert 0.5 < (right - left) / (bottom - top) < 2


def test_an_edge_can_end_on_a_cluster():
    layout = draw(["compound=true; subgraph cluster { b -> c }", "a -> c [lhead=cluster]"])
    (x, y), (left, top, right, _) = layout.edges[1]["points"][-1], layout.clusters["cluster"]["box"]
    assert min(abs(x - left), abs(x - right), abs(y - top)) < 0.01


def test_the_shortcut_for_large_graphs_respects_clusters(monkeypatch):
    monkeypatch.setattr(placement, "_LARGE", 0)
    clusters = [f"subgraph cluster_{at} {{ {at} {at + 4} {at + 8} }}" for at in range(4)]
    edges = [f"{a} -> {b}" for a, b in itertools.combinations(range(14), 2) if (a * b) % 5 < 2]
    assert faults(fields(draw([*clusters, *edges]))) == []


def test_branches_leave_their_own_fields():
    layout = preheat.layout(CASES / "ports.dot")
    (false, true), test = (edge["points"][0] for edge in layout.edges), layout.nodes["test"]
    assert true[0] < test["x"] < false[0] and true[1] == test["y"] + test["height"] / 2
    assert layout.nodes["yes"]["x"] < layout.nodes["no"]["x"] and layout.crossings == 0


def test_edges_within_a_layer_keep_apart_on_their_way_from_two_ports():
    layout = draw([RECORDS, "{rank=same p q}", "p:a -> q; p:b -> q"])
    assert len({min(y for _, y in edge["points"]) for edge in layout.edges}) == 2


def test_a_back_edge_finds_its_way_between_the_branches():
    assert preheat.layout(CASES / "style-llvm.dot").crossings == 0


def test_ports_count_in_the_crossings():
    records = 'node [shape=record label="<l>l|<r>r"]'
    assert draw([records, "a:l -> b:r; a:r -> b:l"]).crossings == 1
    assert draw([records, "a:l -> b:l; a:r -> b:r"]).crossings == 0


@pytest.mark.parametrize("rankdir", ["TB", "LR", "BT", "RL"])
def test_compass_points_mean_the_same_in_any_direction(rankdir):
    for port, way in {"n": (0, -1), "e": (1, 0), "sw": (-1, 1)}.items():
        layout = draw(["node [shape=box]", f"a -> b [headport={port}]"], rankdir=rankdir)
        b = layout.nodes["b"]
        point = [b["x"] + way[0] * b["width"] / 2, b["y"] + way[1] * b["height"] / 2]
        assert layout.edges[0]["points"][-1] == point


@pytest.mark.parametrize("rankdir", ["TB", "LR"])
def test_an_edge_meets_the_row_of_a_table_that_it_names(rankdir):
    rows = "".join(f'<tr><td port="p{at}">row{at}</td></tr>' for at in range(4))
    layout = draw([f"t [shape=none label=<<table>{rows}</table>>]", "a -> t:p2"], rankdir=rankdir)
    (baseline,) = (float(text.get("y")) for text in elements(layout, "text") if text.text == "row2")
    assert 0 < baseline - layout.edges[0]["points"][-1][1] < 7


def test_an_edge_turns_back_rather_than_stretch_a_cluster_and_stays_so():
    file = CASES / "cluster-stretched.dot"
    layout = preheat.layout(file)
    layers = {name: node["layer"] for name, node in layout.nodes.items()}
    assert layers == {"run": 0, "on_click": 1, "read": 1, "write": 1, "handle": 2, "tidy": 3}
    assert preheat.layout(file, layout).to_svg() == layout.to_svg()
    onwards = preheat.layout(graphviz.Source(file.read_text().replace("{", "{ newrank=true", 1)))
    assert onwards.nodes["handle"]["layer"] < onwards.nodes["read"]["layer"]


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
@pytest.mark.parametrize("rankdir", ["TB", "LR"])
@pytest.mark.parametrize("name", ["nested-cloud", "style-gcc", "style-terraform"])
def test_nested_clusters_take_little_more_room_than_in_dot(name, rankdir):
    text = (CASES / f"{name}.dot").read_text().rstrip()[:-1] + f"rankdir={rankdir} }}"
    theirs = subprocess.run(["dot", "-Tsvg"], input=text.encode(), capture_output=True).stdout
    area = math.prod(map(float, ElementTree.fromstring(theirs).get("viewBox").split()[2:]))
    ours = fields(preheat.layout(graphviz.Source(text), effort=0.2))
    assert math.prod(ours["box"][2:]) < 1.4 * area and faults(ours) == []


def test_an_undirected_graph_follows_its_ports_however_its_edges_are_written():
    text = (CASES / "undirected-ports.dot").read_text()
    backwards = text.replace("lead:a:e -- lamp:b:w", "lamp:b:w -- lead:a:e")
    for written in (text, backwards, re.sub(r"(\S+) -- ([\w:]+)", r"\2 -- \1", text)):
        layout = preheat.layout(graphviz.Source(written), effort=0.1)
        assert [layout.nodes[name]["layer"] for name in ("panel", "lead", "lamp")] == [0, 1, 2]
        assert layout.crossings == 2


@settings(max_examples=15)
@given(st.permutations(range(7)), st.sets(st.tuples(*[st.integers(0, 6)] * 2), min_size=5))
def test_undirected_edges_run_as_they_were_written(names, pairs):
    edges = [(names[min(pair)], names[max(pair)]) for pair in sorted(pairs)]

    def drawn(ends, previous=None):
        text = "graph {" + " ".join(f"{one} -- {other}" for one, other in ends) + "}"
        return preheat.layout(graphviz.Source(text), previous, effort=0.03)

    nodes = (layout := drawn(edges)).nodes
    assert all(nodes[str(a)]["layer"] < nodes[str(b)]["layer"] for a, b in edges if a != b)
    again = drawn([edge[::-1] for edge in edges], layout).nodes
    assert all(again[name]["layer"] == node["layer"] for name, node in nodes.items())


def slants_at_ports(layout):
    """How far each end of an edge is off the square, 16 points from its tip."""
    for edge in layout.edges:
        for line in (np.array(edge["points"]), np.array(edge["points"][::-1])):
            along = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
            yield min(abs(np.interp(16, along, axis) - axis[0]) for axis in line.T)


def test_crows_feet_meet_a_table_squarely():
    assert max(list(slants_at_ports(preheat.layout(CASES / "ports-steep-crow.dot")))[1::2]) < 0.1


SIDE = st.sampled_from([":a", ":b", ":c", ":d", ":n", ":s", ":e", ":w"])


@settings(max_examples=25)
@given(st.lists(st.tuples(NODE, SIDE, NODE, SIDE), min_size=4, max_size=15), DIRECTION)
def test_any_arrowhead_meets_its_port_squarely(ends, rankdir):
    edges = ["{}{} -> {}{}".format(*own) for own in ends if own[0] != own[2]]
    edges.append("0:d -> 0:b")
    looks = "edge [dir=both arrowhead=crowodot arrowtail=crowodot]; {rank=same 0 1 2}"
    assert max(slants_at_ports(draw([RECORDS, looks, *edges], rankdir=rankdir))) < 1
