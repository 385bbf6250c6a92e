import gzip

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import preheat
from preheat.instances.drawing.colours import colour
from preheat.instances.drawing.figure import figure_of
from preheat.instances.drawing.html_labels import html_cell
from preheat.instances.drawing.read import read_graph
from preheat.instances.drawing.records import record
from preheat.instances.drawing.text import Font, Line, escaped_lines, extent
from preheat.instances.files.source import Source, open_source

DOT = """/* a note */ digraph g { node [shape=box]
 a [label="é|{x}"]; a -> b [label=<<table><tr><td>a<b>b</b></td></tr></table>>, color="0.1 0.5 1"]
 { rank=same; node [shape=record]; b -> c:port }
}"""
GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="color"><default>red</default></key>
<graph edgedefault="directed"><node id="a"><data key="d0">blue</data></node>
<edge source="a" target="b"/><node id="b"/><node id="c"/>
<edge source="b" target="c"/></graph></graphml>"""
MERMAID = """%% a note
graph LR
  subgraph one [The first]
    a(["é (x)"]) -- yes --> b{b?}:::hot
  end
  b -.->|no| c; classDef hot fill:#f00"""
CSV = "Edges\n\nTarget;Source;Label\nb;a;yes\nc;b;\n"


def read(text):
    return read_graph(Source("g", text, ""))


@pytest.mark.parametrize("text", [DOT, GRAPHML, CSV, MERMAID], ids=["dot", "graphml", "csv", "mmd"])
def test_every_format_gives_the_same_graph_however_it_is_saved(text, write):
    for content in (text.replace("\n", "\r\n").encode("utf-16"), gzip.compress(text.encode())):
        graph = read_graph(open_source(write(content)))
        assert list(graph.nodes) == ["a", "b", "c"]
        assert [edge[:2] for edge in graph.edges] == [("a", "b"), ("b", "c")]


def test_no_break_spaces_part_words_as_in_text_copied_off_a_web_page():
    for text in (DOT, MERMAID):
        assert list(read(text.replace(" ", "\xa0")).nodes) == ["a", "b", "c"]
    assert list(read("graph { New\xa0York\xa0-- b }").nodes) == ["New\xa0York", "b"]


def test_dot_defaults_hold_from_where_they_stand_to_the_end_of_their_block():
    graph = read("digraph { a; node [k=1]; {node [k=2]; edge [k=3]; a -> b} c -> b -> d [j=4] }")
    assert [node.get("k") for node in graph.nodes.values()] == [None, "2", "1", "1"]
    assert [edge.attributes for edge in graph.edges] == [{"k": "3"}, {"j": "4"}, {"j": "4"}]


def test_a_named_subgraph_can_be_continued_and_strict_edges_merge():
    graph = read("strict graph { subgraph s {rank=same; a} subgraph s {b} a--b; b--a [k=1] }")
    assert graph.ranks == [("same", ["a", "b"])]
    assert graph.edges == [("a", "b", {"k": "1"})]


def test_clusters_nest_inherit_and_keep_the_nodes_that_they_name_first():
    graph = read(
        """digraph { color=red; subgraph cluster_a { label=A; x; { subgraph cluster_in { y } } }
        subgraph cluster_b { x -> z; subgraph cluster_in { w } } subgraph cluster_empty { y } }"""
    )
    assert [cluster[:3] for cluster in graph.clusters] == [
        *(("cluster_a", -1, ["x", "y"]), ("cluster_in", 0, ["y"])),
        *(("cluster_b", -1, ["z", "w"]), ("cluster_in_3", 2, ["w"])),
    ]
    assert graph.clusters[1].inherited == {"color": "red", "label": "A"}


def test_mermaid_has_shapes_texts_styles_and_subgraphs():
    graph = read("--- \ntitle: Plan \n--- \n" + MERMAID + "\n c & d <==> one")
    assert graph.attributes["label"] == "Plan" and graph.attributes["rankdir"] == "LR"
    assert graph.nodes["a"] == {"label": "é (x)", "shape": "box", "style": "rounded"}
    assert (graph.nodes["b"]["shape"], graph.nodes["b"]["fillcolor"]) == ("diamond", "#ff0000")
    assert [(*edge[:2], edge[2]["label"], edge[2]["style"]) for edge in graph.edges] == [
        *(("a", "b", "yes", ""), ("b", "c", "no", "dotted")),
        *(("c", "a", "", "bold"), ("d", "a", "", "bold")),
    ]
    assert graph.clusters[0][:4] == ("one", -1, ["a", "b"], {"label": "The first"})
    assert read("graph LR\n{ a -- b }").is_dot and not read("pie,source,target\n1,a,b").is_dot


def test_graphml_has_defaults_and_agrees_with_networkx(tmp_path):
    assert [node["color"] for node in read(GRAPHML).nodes.values()] == ["blue", "red", "red"]
    given = nx.MultiGraph([("ä", "<b>"), ("ä", "<b>", {"label": "x & y"})])
    nx.write_graphml(given, tmp_path / "g.graphml")
    graph = read_graph(open_source(tmp_path / "g.graphml"))
    assert not graph.directed and graph.edges == list(given.edges(data=True))


def test_an_edge_list_without_a_header_says_so_and_loses_no_row():
    with pytest.warns(preheat.InputWarning, match="line 1: no header"):
        graph = read("a,b,1\nb,c,2\n")
    assert len(graph.edges) == 2 and graph.ignored == ["column 3"]
    assert list(read("source,target\na,b\nalone,\n").nodes) == ["a", "b", "alone"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("digraph {\n a -> b\n c -> ;\n}", "line 3: expected a name, found ';'"),
        ("digraph {\n a -- b }", "line 2: the edges of a digraph are written ->"),
        ('digraph {\n\n a [label="x] }', "line 3: a quote or comment is not closed"),
        ("digraph {\n a -> b\n", "line 2: expected `}`"),
        ("digrph { a }", "line 1: expected `digraph`"),
        ("digraph {}\n}", "line 2: expected nothing after the graph"),
        ("digraph {" + "{" * 5000, "nested deeper than 100"),
        ("digraph {subgraph s {" + " ".join(map(str, range(3000))) + "} -> subgraph s}", "limit"),
        ("\n" + GRAPHML.replace("</graph>", ""), "line 7: not well-formed XML"),
        (GRAPHML.replace(' target="c"', ""), "line 6: <edge> has no target"),
        (GRAPHML.replace('"c"/>', '"a"/>'), "line 5: node 'a' is declared twice"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entity declarations are not read"),
        ("<svg/>", "expected <graphml>"),
        ('{"format": 1}', "looks like JSON"),
        ("source,target\na,b\n,c\n", "line 3: the edge has no source"),
        ("sequenceDiagram\n A->>B: hi", "line 1: this is a Mermaid sequenceDiagram"),
        ("flowchart TD\n a --> b\n b --> c[open", "line 3: cannot read this Mermaid flowchart"),
        ("flowchart TD\n subgraph x\n a", "subgraph has no `end`"),
        ("just some words", "expected DOT, GraphML or a table"),
    ],
    ids=lambda value: value[:25],
)
def test_a_faulty_file_is_refused_with_line_and_cause(text, message):
    with pytest.raises(preheat.InputError, match=message):
        read(text)


@pytest.mark.filterwarnings("ignore::preheat.InputWarning")
@pytest.mark.parametrize("text", [DOT, GRAPHML, CSV, MERMAID], ids=["dot", "graphml", "csv", "mmd"])
@given(st.data())
def test_a_mutated_file_is_read_or_refused(text, data):
    at = data.draw(st.integers(0, len(text)))
    text = text[:at] + data.draw(st.text('09-> \n{}[]<"=;|\\', max_size=3)) + text[at + 2 :]
    try:
        figure = figure_of(read(text))
    except preheat.InputError as error:
        assert error.file and error.line
    else:
        assert all(node.width > 0 and node.height > 0 for node in figure.nodes)


def test_what_has_no_effect_is_listed_once():
    text = 'digraph { size=4; subgraph cluster1 { a:x -> b:s } a, b [shape=star color="nope"] }'
    ignored = ["shape=star", "the colour 'nope'", "the unknown port a:x", "size"]
    assert figure_of(read(text)).ignored == ignored


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *(("/set19/2", "#377eb8"), ("/set19/10", None), ("/nope3/1", None)),
        *(("Red", "#ff0000"), ("#0F8", "#00ff88"), ("0.5,1,1", "#00ffff"), ("gray20", "#333333")),
        *(("blue4", "#00008c"), ("#11223380", "#11223380"), ('red" onload="x', None)),
    ],
)
def test_colours(written, meant):
    assert colour(written) == meant


def test_labels_have_lines_fields_and_cells():
    lines = [Line("a", "start"), Line("b&", "end"), Line("c\\n")]
    assert escaped_lines(r"a\lb&amp;\rc\\n") == lines
    fields = record(r"<p> a | {b\|c | d}", stacked=False)
    assert fields.parts[0].lines == [Line("a")] and fields.parts[1].stacked
    assert [part.lines[0].text for part in fields.parts[1].parts] == ["b|c", "d"]
    assert record("a|{b", stacked=False) is None and record("a}b", stacked=False) is None
    rows = '<tr><td rowspan="2">a<br/>b</td><td colspan="2">c</td></tr><tr><td>d</td></tr>'
    table = html_cell(f"<table>{rows}</table>stray", Font(), pytest.fail).table
    assert [len(part.lines) for part in table.parts] == [2, 1, 1, 1]
    assert [(across[0], down[0]) for across, down in (part.tracks for part in table.parts)] == [
        *((0, 0), (1, 0), (1, 1), (0, 2))
    ]


def test_text_is_measured_by_its_script():
    def width(text):
        return extent([Line(text)], Font(size=10))[0]

    assert width("日本語") == 30 and width("iii") < width("nnn") < width("WWW")
    assert width("e\u0301") == width("é") == width("e")
