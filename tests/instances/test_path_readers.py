import gzip

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from formats import workbook
from hypothesis import given
from networks import networks

import preheat
from preheat.instances.files.source import Source
from preheat.instances.path import dimacs
from preheat.instances.path.read import read_network

TNTP = """<NUMBER OF NODES> 3
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 3
<ORIGINAL HEADER>~ Tail Head ;
<END OF METADATA>

~ init_node term_node capacity length free_flow_time b ;
\t1\t2\t900\t50\t1.5\t0.15\t;
\t2\t3\t900\t50\t0\t0.15\t;
\t1\t3\t900\t50\t4\t0.15\t;
"""


def arcs_of(network):
    labels = network.nodes.labels
    arcs = zip(network.tails, network.heads, network.costs, strict=True)
    return {(labels[tail], labels[head]): cost for tail, head, cost in arcs}


@given(networks())
def test_every_format_keeps_the_cheapest_of_parallel_arcs(pair):
    graph = pair[1]
    arcs = [(1, 1, 5), *((u + 1, v + 1, cost) for u, v, cost in graph.edges(data="weight"))]
    cheapest = {(u, v): cost for u, v, cost in sorted(arcs, reverse=True)}
    for head, line in (
        (f"c x\np sp {len(graph)} {len(arcs)}\n", "a {} {} {}\n"),
        (f"p sp {len(graph)} {len(arcs)}\n", "c between\n A\t{} {} {} \n"),
        (f"<NUMBER OF NODES> {len(graph)}\n", "{} {} 1 1 {};\n"),
        ("source,target,weight\n", "{},{},{}\n"),
    ):
        text = head + "".join(line.format(*arc) for arc in arcs)
        assert arcs_of(read_network(Source("file", text, ""))) == cheapest


@pytest.mark.parametrize(
    "text",
    [
        'source,target,weight\n007,"Rio, RJ",1.5\n',
        "Length (km);To Node;From Node;name\n1,5;Rio, RJ;007;coast\n",
        "cost\tfrom_node_id\tto_node_id\n1.5\t007\tRio, RJ\n",
        'category,from,to,cost\ncar,007,"Rio, RJ",1.5\n',
        'Roads\n\nu,v,travel_time\n007,"Rio, RJ",1.5\n',
    ],
)
def test_edge_lists_take_the_usual_synonyms(text, write):
    assert arcs_of(preheat.Network.read(write(text))) == {("007", "Rio, RJ"): 1.5}


def test_two_columns_count_hops_and_two_costs_get_a_warning(write):
    assert arcs_of(preheat.Network.read(write("from,to\na,b\n"))) == {("a", "b"): 1}
    with pytest.warns(preheat.InputWarning, match="from column 'length', not 'time'"):
        assert preheat.Network.read(write("u,v,time,length\na,b,1,2\n")).costs == [2]


def test_no_path_passes_through_a_zone(write):
    file = write(TNTP)
    assert preheat.solve(preheat.read("path", file, source=2, target=3)).objective == 0
    instance = preheat.read("path", file, source=1, target=3)
    assert preheat.solve(instance).objective == 4
    with pytest.raises(preheat.InvalidSolution, match="node 2 is a zone"):
        preheat.check(instance, write("1 2 3", "route.txt"))


def test_coordinates_are_found_beside_the_network(write):
    write(gzip.compress(b"p aux sp co 2\nv 2 -5 6\nv 1 3 4\n"), "a.co.gz")
    network = preheat.Network.read(write("p sp 2 0\n", "a.gr"))
    assert network.coordinates.tolist() == [[3, 4], [-5, 6]]
    write("node X Y ;\n1 0.5 1 ;\n2 2 3 ;\n", "b_node.tntp")
    with pytest.raises(preheat.InputError, match=r"b_node\.tntp, line 3: node 3 has no coord"):
        _ = preheat.Network.read(write(TNTP, "b_net.tntp")).coordinates


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        ("a 1 2 3\n", "line 1: expected 'p sp NODES ARCS'"),
        ("c\np max 2 1\n", "line 2: expected 'p sp NODES ARCS'"),
        ("p sp 99999999999 0\n", "line 1: the number of nodes"),
        ("p sp 2 2\na 1 2 3\n", "line 2: the header declares 2 arcs"),
        ("p sp 2 9\n" + "a 1 2 3\n" * 8 + "a 1 3 3\n", "line 10: 3 is not a node from 1 to 2"),
        ("p sp 2 1\na 1.5 2 3\n", "line 2: 1.5 is not a node"),
        ("p sp 2 1\n\na 1 2 nan\n", "line 3: expected a number, found 'nan'"),
        ("p sp 2 1\na 1 2 1e999\n", "line 2: 1e999 is beyond"),
        ("p sp 2 1\na 1 2 3 4\n", "line 2: expected 'a FROM TO COST'"),
        ("p sp 2 1\narc 1 2 3\n", "line 2: expected 'a FROM TO COST'"),
        (TNTP[:-12], "line 10: a link needs its free-flow time"),
        (TNTP.replace("LINKS> 3", "LINKS> 4"), "cut off"),
        (TNTP.replace("NODES> 3", "NODES> x"), "line 1: expected an integer"),
        ("source,target,weight\na,b,NaN\n", "line 2: 'NaN' in column 'weight'"),
        ("source,target,weight\na,,1\n", "line 2: the cell in column 'target' is empty"),
        ("source,target,p,q\na,b,1,2\n", "line 1: cannot tell which column holds the costs"),
        ("a,b,c\nb,c,d\n", "line 1: cannot tell which columns are the ends"),
        ("words\n", "line 1: not DIMACS, TNTP, GraphML or an edge list"),
    ],
)
def test_bad_files_are_named_by_line(text, message, write, monkeypatch):
    monkeypatch.setattr(dimacs, "_CHUNK", 20)
    with pytest.raises(preheat.InputError, match=message):
        preheat.Network.read(write(text))


def test_networks_from_memory():
    matrix = scipy.sparse.csr_array(([0.0, 2.0], ([0, 1], [1, 2])), (3, 3))
    assert arcs_of(preheat.Network.from_scipy(matrix)) == {(0, 1): 0, (1, 2): 2}
    graph = nx.MultiGraph([("a", "b", {"km": 3}), ("a", "b", {"km": 2})])
    assert arcs_of(preheat.Network.from_networkx(graph, "km")) == {("a", "b"): 2, ("b", "a"): 2}
    for call, message in (
        (lambda: preheat.Network.from_networkx(graph, "kms"), "no edge has"),
        (lambda: preheat.Network.from_scipy(matrix * np.nan), "from 0 to 1 must be a number"),
        (lambda: preheat.Network.from_scipy(matrix[:2]), "square"),
        (lambda: preheat.Network.from_arcs([(1, "1", 1)]).tree_problem(1).source, "both written"),
    ):
        with pytest.raises(preheat.InputError, match=message):
            call()


@pytest.mark.parametrize("nodes", [1, 2, 50])
def test_a_generated_network_is_connected(nodes, tmp_path):
    preheat.generate("tree", tmp_path / "grid.gr", params={"nodes": nodes, "density": 0})
    tree = preheat.ShortestPathTree(preheat.read("tree", tmp_path / "grid.gr", source=nodes))
    assert len(tree.distances()) == nodes


ONE_WAY, TWO_WAY = {("a", "b"): 2}, {("a", "b"): 2, ("b", "a"): 2}


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("from,to,Weight limit (t),Distance [km]\na,b,7.5,2\n", ONE_WAY),
        ("from,to,weight (t),max_speed,minutes\na,b,7.5,50,2\n", ONE_WAY),
        ("from,to,weight,length_m\na,b,7.5 t,2\n", ONE_WAY),
        ("Origin City,Destination City,Ticket price\na,b,$2.00\n", ONE_WAY),
        ("from,to,type,km\na,b,motorway,2\n", ONE_WAY),
        ("from,to,km,One-way?\na,b,2,no\n", TWO_WAY),
        ("from,to,km,oneway\nb,a,2,-1\n", ONE_WAY),
        ("from,to,km,direction\na,b,2,both\n", TWO_WAY),
        ("u,v,length,oneway\na,b,2,False\nb,a,3,False\n", {("a", "b"): 2, ("b", "a"): 3}),
        ("Source,Target,Type,Id\na,b,Mutual,0\n", {("a", "b"): 1, ("b", "a"): 1}),
        ("# made by hand\na b 2\n", ONE_WAY),
        ("a b 2,5\n", {("a", "b"): 2.5}),
        ("a,b,2\n", ONE_WAY),
        ("a 1 2\np 1 3\n", {("a", "1"): 2, ("p", "1"): 3}),
        ("a b {'weight': 2.0, 'name': 'x'}\n", ONE_WAY),
        ("u,v,w\n1.0,2,5\n2.0,3,6\n", {(1, 2): 5, (2, 3): 6}),
        (workbook(roads=[["Roads"], [], ["From", "To", "Cost (€)"], ["a", "b", 2]]), ONE_WAY),
    ],
    ids=range(17),
)
@pytest.mark.filterwarnings("error")
def test_costs_and_directions_are_found_by_their_titles(text, arcs, write):
    assert arcs_of(preheat.Network.read(write(text))) == arcs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,max_weight\na,b,7.5\n", "add --column cost=max_weight, or --cost hops"),
        ("from,to,km,oneway\na,b,2,sundays\n", "line 2: 'sundays' .* is no direction"),
        ("from;to;km\na;b;1.200\n", "line 2: .* give --decimal point or --decimal comma"),
        ("<graphml>\n<graph>\n<edge source='a'>\n</graph>", "line 4: not well-formed XML"),
    ],
)
def test_a_doubt_about_roads_is_an_error(text, message, write):
    with pytest.raises(preheat.InputError, match=message):
        preheat.Network.read(write(text))


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
def test_graphml_means_what_networkx_wrote(kind, write):
    graph = kind([(1, 2, {"length": "9.125"}), (1, 2, {"length": "4.5"}), (2, 3, {"length": "1"})])
    graph.add_nodes_from((node, {"x": node, "y": 0.5}) for node in (1, 2, 3, 4))
    network = preheat.Network.read(write("\n".join(nx.generate_graphml(graph))))
    assert arcs_of(network) == arcs_of(preheat.Network.from_networkx(graph, "length"))
    assert network.coordinates.tolist() == [[node, 0.5] for node in (1, 2, 3, 4)]


def test_a_change_to_a_two_way_road_holds_in_both_directions(write):
    changes = write("set_cost b a 7\nadd_arc c a 20\nremove_arc c b\n", "changes.txt")
    file = write("a b 1\nb c 1\n")
    instance = preheat.read("tree", file, source="a", two_way=True, changes=changes)
    assert preheat.solve(instance).solution["distance"] == {"a": 0, "b": 7, "c": 20}


def test_missing_weights_are_warned_of_and_duplicate_entries_are_parallel_arcs():
    graph = nx.DiGraph([(1, 2, {"length": 5}), (2, 3, {"length": 1, "time": 2})])
    with pytest.warns(preheat.InputWarning, match="no edge has the attribute 'weight'"):
        preheat.Network.from_networkx(graph)
    with pytest.warns(preheat.InputWarning, match="1 of 2 edges lack the attribute 'time'"):
        preheat.Network.from_networkx(graph, "time")
    assert preheat.Network.from_networkx(graph, None).costs.tolist() == [1, 1]
    matrix = scipy.sparse.coo_array(([3.0, 4.0], ([0, 0], [1, 1])), shape=(2, 2))
    assert arcs_of(preheat.Network.from_scipy(matrix)) == {(0, 1): 3}
