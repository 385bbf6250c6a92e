"""The words, links and formats of a picture."""

import io
import itertools
import shutil
import subprocess
import warnings
from collections import Counter
from xml.etree import ElementTree

import graphviz
import networkx as nx
import numpy as np
import pydot
import pytest
from layouts import CASES, SVG, draw, elements, faults, fields, texts
from PIL import Image

import preheat

pytestmark = pytest.mark.filterwarnings("ignore::preheat.InputWarning")
needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
STYLES = sorted(CASES.glob("style-*"))


def words(svg):
    runs = (
        run for text in ElementTree.fromstring(svg).iter(f"{SVG}text") for run in text.itertext()
    )
    return Counter(word for run in runs for word in run.split())


@needs_graphviz
@pytest.mark.parametrize("file", sorted(CASES.glob("*.dot")), ids=lambda file: file.stem)
def test_the_words_are_those_that_dot_shows(file):
    theirs = subprocess.run(["dot", "-Tsvg", file], capture_output=True, check=True).stdout
    first = b"".join(theirs.partition(b"</svg>")[:2])
    assert words(preheat.layout(file, effort=0.01).to_svg()) == words(first)


@pytest.mark.parametrize("file", STYLES, ids=lambda file: file.stem)
def test_what_tools_write_is_drawn_soundly_and_written_back(file):
    layout = preheat.layout(file, effort=0.05)
    assert faults(fields(layout)) == [] and set(layout.ignored) <= {"direction", "directed"}
    again = preheat.layout(graphviz.Source(layout.to_dot()), layout)
    assert words(again.to_svg()) == words(layout.to_svg())
    assert again.clusters.keys() == layout.clusters.keys()


@needs_graphviz
def test_neato_finds_the_nodes_where_they_were_put():
    graph = nx.DiGraph([('say "hi"', "C:\\new"), ("C:\\new", "node"), ('say "hi"', "node")])
    layout = preheat.layout(graph)
    done = subprocess.run(
        ["neato", "-n2", "-Tsvg"], input=layout.to_dot().encode(), capture_output=True
    )
    assert not done.stderr and words(done.stdout) == words(layout.to_svg())
    ellipses = ElementTree.fromstring(done.stdout).iter(f"{SVG}ellipse")
    shifts = {
        (round(float(found.get("cx")) - at["x"]), round(float(found.get("cy")) - at["y"]))
        for found, at in zip(ellipses, layout.nodes.values(), strict=True)
    }
    assert len(shifts) == 1


def test_the_labels_at_the_ends_lie_there_and_cover_no_node():
    layout = preheat.layout(CASES / "headlabel.dot")
    assert {"True", "False", "1", "0..*", "reserves", "input file"} <= set(texts(layout))
    many = layout.edges[2]
    assert many["taillabel_position"][1] < many["headlabel_position"][1]
    centres = [
        at
        for part in (*layout.edges, *layout.nodes.values())
        for name, at in part.items()
        if name.endswith("_position")
    ]
    for (x, y), node in itertools.product(centres, layout.nodes.values()):
        assert abs(x - node["x"]) > node["width"] / 2 or abs(y - node["y"]) > node["height"] / 2 + 6


def test_cells_have_their_spans_alignment_colours_and_bold():
    layout = preheat.layout(CASES / "html-table.dot")
    title, key, _, date, *_ = elements(layout, "text")
    assert (title.get("fill"), title.get("font-weight")) == ("#ffffff", "bold")
    assert float(title.get("x")) == pytest.approx(layout.nodes["user"]["x"], abs=0.01)
    assert key.get("x") == date.get("x") and date.get("text-anchor") == "start"
    assert [rect.get("fill") for rect in elements(layout, "rect")].count("#1b563f") == 2
    record = texts(preheat.layout(CASES / "html-record.dot"))
    assert record == ["Dog", "name : str", "age : int", "bark(): None", "Animal", "eat()"]


def test_arrowheads_differ_from_each_other():
    names = ["crow", "crowodot", "crowtee", "teetee", "teeodot", "invodot", "lnormal", "curve"]
    layouts = [draw([f"a -> b [arrowhead={name}]"]) for name in ("normal", "none", *names)]
    assert len({layout.to_svg() for layout in layouts}) == len(layouts)
    assert not any(layout.ignored for layout in layouts)


def test_a_declared_charset_is_believed(write):
    file = write('digraph { charset="latin1"; áâãäåæçèé }'.encode("latin-1"))
    assert texts(preheat.layout(file)) == ["áâãäåæçèé"]


def test_ornaments_and_margins_show():
    shapes = ["box", "note", "tab", "folder", "box3d", "component", "square", "Msquare"]
    assert len({draw([f"a [shape={shape}]"]).to_svg() for shape in shapes}) == len(shapes)
    roomy = draw(['a [shape=box margin="1,0.5"]']).nodes["a"]
    assert 144 < roomy["width"] < 156 and 72 < roomy["height"] < 92


def test_links_ids_and_classes_reach_the_picture():
    layout = preheat.layout(CASES / "links.dot")
    edge, a, _ = elements(layout, "g")
    assert [link.get("href") for link in elements(layout, "a")] == ["ab.html", "a.html", "b.html"]
    assert (a.get("id"), a.get("class"), edge[0].text) == ("node-a", "node hot", "calls")


@pytest.mark.parametrize(
    ("url", "is_kept"),
    [
        *(
            (url, True)
            for url in ("../a b.html#x:y", "HTTPS://a.example/?b=1&copy=2", "mailto:a@b")
        ),
        *((url, False) for url in ("javascript:x()", " Java\tScript:x()", "data:text/html,x")),
        *((url, False) for url in ("&#106;avascript:x()", "file:///a", "//a.example", "/\\a")),
    ],
)
def test_only_harmless_links_are_kept(url, is_kept):
    cell = f'<<table><tr><td href="{url}">c</td></tr></table>>'
    layout = draw([f'subgraph cluster {{ URL="{url}"; a [URL="{url}"] }} b [label={cell}]'])
    assert [link.get("href") for link in elements(layout, "a")] == [url] * 3 * is_kept
    assert bool(layout.ignored) != is_kept
    again = preheat.layout(graphviz.Source(layout.to_dot()))
    assert len(elements(again, "a")) == 3 * is_kept and not again.ignored


def test_dot_output_leaves_out_what_the_picture_ignores():
    written = preheat.layout(CASES / "link-kept-in-dot.dot").to_dot()
    assert "javascript" not in written and "picture.png" not in written
    layout = draw(
        [
            'URL="unsafe:1"; stylesheet="unsafe.css"; size=4; subgraph cluster { a }',
            '"unsafe" [URL="\\N:2" label=b]; a [href="fine.html" URL="unsafe:3" shape=star]',
            'c [label=<<table HREF="unsafe:4"><tr><td><img src="unsafe.png"/></td></tr></table>>]',
            'a -> c:none:n [headURL="unsafe:5" labelhref="unsafe:6" style="bold,tapered"]',
        ]
    )
    written = layout.to_dot()
    assert written.count("unsafe") == 1 and "\\N" not in written  # the node's name
    assert all(kept in written for kept in ('"fine.html"', 'style="bold"', 'headport="n"'))
    assert layout.ignored and not preheat.layout(graphviz.Source(written)).ignored
    graph = nx.DiGraph([(1, 2, {"URL": "unsafe:1", "tailURL": "unsafe:2", "cost": 7})])
    written = preheat.layout(graph).to_dot()
    assert "unsafe" not in written and 'cost="7"' in written


def coloured_lines(colours):
    layout = draw([f'a -> b [color="{colours}" dir=both minlen=3]'])
    lines = {
        path.get("stroke"): np.array([at.split(",") for at in path.get("d")[1:].split()], float)
        for path in elements(layout, "path")
    }
    assert not layout.ignored
    return lines, [arrow.get("fill") for arrow in elements(layout, "polygon")]


def test_the_colours_of_an_edge_run_side_by_side():
    lines, arrows = coloured_lines("red:white:blue")
    red, white, blue = lines["#ff0000"], lines["#ffffff"], lines["#0000ff"]
    assert np.allclose(red - white, white - blue) and np.allclose(abs(red - white), (2, 0))
    assert arrows == ["#ffffff", "#ff0000"]


def test_colours_with_shares_follow_each_other():
    lines, arrows = coloured_lines("red;0.5:white:blue")
    lengths = np.array([line[-1, 1] - line[0, 1] for line in lines.values()])
    assert lengths / lengths.sum() == pytest.approx([0.5, 0.25, 0.25], abs=0.001)
    assert list(lines) == ["#ff0000", "#ffffff", "#0000ff"] and arrows == ["#ff0000", "#0000ff"]


def test_a_table_with_no_margin_fills_its_box():
    label = '<<table><tr><td width="90" height="50">x</td></tr></table>>'
    boxed, bare = (
        draw([f"a [{how} label={label}]"]) for how in ("shape=box margin=0", "shape=none")
    )
    assert boxed.nodes == bare.nodes


def test_of_two_graphs_the_first_is_drawn_with_a_warning():
    with pytest.warns(preheat.InputWarning, match="line 2: another graph begins here"):
        assert list(preheat.layout(CASES / "two-graphs.dot").nodes) == ["a", "b"]


def test_names_for_style_sheets_stay_text():
    odd = '\\" onload=\\"x\\"><script>'
    layout = draw([f'id="{odd}"; a [id="{odd}" class="{odd}" URL="a{odd}" target="{odd}"]'])
    found = list(ElementTree.fromstring(layout.to_svg()).iter())
    assert not any("script" in element.tag or "onload" in element.attrib for element in found)


def test_png_and_pdf_hold_the_text(tmp_path):
    layout = draw(["a [shape=none label=WWW]"])
    layout.save(tmp_path / "a.pdf")
    assert b"/FontFile" in (tmp_path / "a.pdf").read_bytes()
    image = Image.open(io.BytesIO(layout.to_png())).convert("L")
    assert list(image.size) == [2 * side for side in fields(layout)["box"][2:]]
    assert image.getextrema() == (0, 255)


@pytest.mark.parametrize("write", [preheat.Layout.to_png, preheat.Layout.to_pdf])
def test_a_character_that_no_font_has_gives_a_warning(write):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        write(draw(['"é Привет\u00a0ελ" -> "שלום" -> "مرحبا" -> "→ ✓ □ e\u0301"']))
    with pytest.warns(preheat.InputWarning, match=r"has \S \(U\+10ABCD\), so the P.. shows empty"):
        write(draw(['"é \U0010abcd ✓"']))


@pytest.mark.skipif(not shutil.which("fc-list"), reason="fontconfig is not installed")
def test_chinese_gives_a_warning_just_where_it_has_no_font():
    fonts = subprocess.run(["fc-list", ":charset=4ed3"], capture_output=True).stdout
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        preheat.layout(CASES / "no-glyphs.dot").to_png()
    assert any("仓 (U+4ED3)" in str(warning.message) for warning in caught) == (not fonts)


def test_the_objects_of_pydot_and_graphviz_are_drawn():
    text = 'digraph { a [label="first\\nstep", color="red"]; b [label=<<b>x</b>>]; a -> b }'
    (dot,) = pydot.graph_from_dot_data(text)
    built = graphviz.Digraph(body=[text[9:-1]])
    for graph in (dot, built, nx.nx_pydot.from_pydot(dot)):
        layout = preheat.layout(graph)
        assert texts(layout) == ["first", "step", "x"] and "#ff0000" in layout.to_svg()
