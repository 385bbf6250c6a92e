import csv
import gzip
import itertools
import json
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from cliques import cut, graphs
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import preheat
from preheat import CutClique, InputError, InputWarning, InvalidSolution
from preheat.instances.cutclique import baskets

rewriting = settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])


def edges(instance):
    return {
        frozenset((name, instance.names[u]))
        for v, name in enumerate(instance.names)
        for u in instance.adjacent_to(v)
    }


def pairs(*given):
    return set(map(frozenset, given))


def binary(graph):
    text = f"c made up\np edge {len(graph)}   {graph.number_of_edges()}\t\n".encode()
    rows = [bytearray(i // 8 + 1) for i in graph]
    for j, i in map(sorted, graph.edges):
        rows[i][j // 8] |= 0x80 >> j % 8
    return b"%d\n" % len(text) + text + b"".join(rows)


@rewriting
@given(graph=graphs(20))
def test_dimacs_text_and_binary_give_the_graph(graph, write, monkeypatch):
    monkeypatch.setattr("preheat.instances.cutclique.dimacs._BAND", 7)
    lines = [f"e {u + 1} {v + 1}" for u, v in graph.edges]
    text = "\n".join(["c made up", f"p col {len(graph)} {len(lines)}", *lines])
    for content in (text, binary(graph), gzip.compress(binary(graph))):
        instance = preheat.read("cutclique", write(content))
        assert instance.vertices == len(graph)
        assert edges(instance) == pairs(*((u + 1, v + 1) for u, v in graph.edges))


@pytest.mark.parametrize(
    "text", ["p edge 3 4\ne 1 2\nc between\n E\t2  1 \n\ne 3 3\ne 2 3", "1 2\n2 1\n3 3\n2 3\n"]
)
def test_loops_and_repeated_edges_do_not_count(text, write):
    instance = preheat.read("cutclique", write(text))
    assert (instance.edges, instance.degrees.tolist()) == (2, [1, 2, 1])
    assert preheat.check(instance, {"vertices": [3]}) == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("c p\np e\n", [("c", "p"), ("p", "e")]),
        ("# Nodes: 3\n# From\tTo\n0\t7\n7\t9\n", [(0, 7), (7, 9)]),
        ("Source;Target\nrye bread;tea\n", [("rye bread", "tea")]),
        ('"salt, fine",tea\ntea,007\n', [("salt, fine", "tea"), ("tea", "007")]),
        ('"rye bread" tea\n#tag tea\n', [("rye bread", "tea"), ("#tag", "tea")]),
        ("café a\ncafe\u0301 b\n", [("café", "a"), ("café", "b")]),
        ("1 2\n2\t3\n3\t4\n", [(1, 2), (2, 3), (3, 4)]),
        ("left,right\n1,2\n", [(1, 2)]),
        ("from to\nto be\n", [("from", "to"), ("to", "be")]),
        ("a b {}\nb c {'w': 1, 'x': 2}\n", [("a", "b"), ("b", "c")]),
        ("%%MatrixMarket matrix coordinate pattern\n%note\n3 3 2\n2 1\n3 2\n", [(1, 2), (2, 3)]),
    ],
)
def test_edge_lists(text, expected, write):
    assert edges(preheat.read("cutclique", write(text))) == pairs(*expected)


@pytest.mark.parametrize("text", ["a b 0.5\n", "id,target,source\n1,a,b\n", "x,y,weight\na,b,2\n"])
def test_further_columns_are_ignored_with_a_warning(text, write):
    with pytest.warns(InputWarning, match="the rest are ignored"):
        assert edges(preheat.read("cutclique", write(text))) == pairs("ab")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        ("p edge 3 2\ne 1 2\ne 2 4\n", "line 3: vertex 4 is out of the range from 1 to 3"),
        ("p edge 3 1\nc\ne 0 2\n", "line 3: vertex 0 is out"),
        ("p edge 3 1\ne 1 -2\n", "line 2: expected 'e U V'"),
        ("p edge 3 1\ne 1 " + "9" * 30, "line 2: expected 'e U V'"),
        ("p edge 3 2\ne 1 2\n", "may be cut off"),
        ("c no header\ne 1 2\n", "line 2: an edge comes before"),
        ("p edge 3 0\np edge 3 0\n", "line 2: a second 'p' line"),
        ("p cnf 3 1\n1 2 0\n", "line 1: expected 'p edge"),
        ("p edge 99999999999 0\n", "line 1: expected 1 to"),
        ("p edge 2 1\n1 2\n", "line 2: expected a 'c', 'p' or 'e' line"),
        (binary(nx.complete_graph(12))[:-1], "16 bytes, but the binary file has 15; it is cut off"),
        (binary(nx.complete_graph(12))[:9], "cut off within its opening text"),
        (binary(nx.complete_graph(12)) + b"\1", "it is damaged"),
        ("a b\nb c d\n", "line 2: .*min_support"),
        ("a,b,c\nb,c,d\n", "line 1: .*min_support"),
        ("a,b\nc,\n", "line 2: an end of the edge is missing"),
        ("source,target\n", "line 1: .*no edges"),
        ("alone\n", "line 1: expected a DIMACS graph or two vertices"),
    ],
)
def test_bad_files_name_line_and_cause(content, message, write):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        preheat.read("cutclique", write(content))


@rewriting
@given(
    bought=st.lists(st.lists(st.sampled_from("abcdef"), min_size=1), min_size=1, max_size=8),
    support=st.integers(1, 3),
    delimiter=st.sampled_from([" ", ",", "; ", "\t"]),
)
def test_items_are_joined_when_enough_baskets_share_them(
    bought, support, delimiter, write, monkeypatch
):
    monkeypatch.setattr(baskets, "MAX_PAIRS", 15)  # so that the items come in several batches
    counts = Counter(frozenset(p) for b in bought for p in itertools.combinations(set(b), 2))
    file = write("\n".join(map(delimiter.join, bought)))
    for instance in (
        preheat.read("cutclique", file, min_support=support),
        CutClique.from_baskets(bought, support),
    ):
        assert edges(instance) == {pair for pair, count in counts.items() if count >= support}
        assert set(instance.names) == set(itertools.chain(*bought))


def test_baskets_may_be_quoted_and_padded(write):
    file = write('rye bread,"salt, fine" ,\nwhole milk,,\n')
    instance = preheat.read("cutclique", file, min_support=1)
    assert instance.names == ["rye bread", "salt, fine", "whole milk"]
    assert edges(instance) == pairs(("rye bread", "salt, fine"))
    with pytest.raises(InputError, match="line 2: a quote"):
        preheat.read("cutclique", write('a,b\n"c,d\n'), min_support=1)
    with pytest.raises(InputError, match="is a DIMACS graph"):
        preheat.read("cutclique", write("p edge 1 0\n"), min_support=1)


def test_any_networkx_graph_has_names_that_survive_json():
    graph = nx.MultiDiGraph([((0, 1), np.int64(5)), (5, (0, 1)), (5, 5), (5, 2.5), (5, "5")])
    instance = CutClique.from_networkx(graph)
    assert instance.names == [(0, 1), 5, "2.5", "5"]
    assert preheat.check(instance, json.loads(json.dumps(instance.solution([0, 1])))) == 2
    assert [preheat.check(instance, {"vertices": [name]}) for name in (5, "5")] == [3, 1]


@pytest.mark.parametrize(
    "build",
    [
        lambda: CutClique.from_edges([(1, 2, 3)]),
        lambda: CutClique.from_edges([]),
        lambda: CutClique.from_networkx([(1, 2)]),
        lambda: CutClique.from_baskets(["milk,tea"]),
        lambda: CutClique.from_baskets([["milk"]], 0),
    ],
)
def test_bad_data_is_an_input_error(build):
    with pytest.raises(InputError):
        build()


@given(graphs(), st.sets(st.integers(0, 10), max_size=4))
def test_the_checker_agrees_with_networkx(graph, chosen):
    instance, solution = CutClique.from_networkx(graph), {"vertices": list(chosen)}
    if chosen <= set(graph) and all(graph.has_edge(*p) for p in itertools.combinations(chosen, 2)):
        assert preheat.check(instance, solution) == cut(graph, chosen)
    else:
        with pytest.raises(InvalidSolution, match=r"not a vertex|not adjacent"):
            preheat.check(instance, solution)


@pytest.mark.parametrize("vertices", [[1, 1], [True], [1.5], [0], [[1]], [{}], [None], 1])
def test_the_checker_rejects_what_is_no_set_of_vertices(vertices, write):
    with pytest.raises(InvalidSolution):
        preheat.check(preheat.read("cutclique", write("p edge 2 1\ne 1 2")), {"vertices": vertices})


def test_solutions_are_written_and_read_in_dimacs_form(write, tmp_path):
    instance = preheat.read("cutclique", write("p edge 3 2\ne 1 2\ne 2 3\n"))
    preheat.write_solution(instance, {"vertices": [1, 2]}, tmp_path / "a.sol")
    assert (tmp_path / "a.sol").read_text() == "s cqu 2\nv 1\nv 2\n"
    assert preheat.check(instance, tmp_path / "a.sol") == 1
    assert preheat.check(instance, write("2\n", "b.sol")) == 2


def test_the_generator_keeps_its_parameters(tmp_path):
    def generated(**params):
        preheat.generate("cutclique", tmp_path / "g.clq", 3, params)
        return preheat.read("cutclique", tmp_path / "g.clq")

    assert generated(vertices=30, density=1).edges == 435
    assert generated(vertices=1).edges == 0
    assert sorted(generated(vertices=30, edges=0, clique=5).degrees) == [0] * 25 + [4] * 5
    heavy = generated(vertices=2000, edges=6000, exponent=2.1)
    assert (heavy.edges, heavy.degrees.max() > 30 * np.median(heavy.degrees)) == (6000, True)
    assert heavy.sha256 == generated(vertices=2000, edges=6000, exponent=2.1).sha256
    with pytest.raises(InputError, match="room for 3 edges"):
        generated(vertices=3, edges=4)


def test_the_public_witnesses_have_their_values(data):
    with open(data / "cutclique/witnesses.csv", newline="") as file:
        rows = [r for r in csv.DictReader(file) if r["file"].startswith(("keller4", "C500"))]
    assert len(rows) == 3
    for row in rows:
        instance = preheat.read("cutclique", data / "cutclique" / row["file"])
        assert preheat.check(instance, {"vertices": row["clique"].split()}) == int(row["value"])
