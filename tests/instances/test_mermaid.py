"""Mermaid's markup, settings, shapes and styles."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from layouts import CASES

import preheat
from preheat.instances.drawing.figure import figure_of
from preheat.instances.drawing.read import read_graph
from preheat.instances.files.source import Source

STYLED = """---
title: 'Shop: today'
config:
  look: handDrawn
  themeVariables:
    primaryColor: "#ffe9c0"  # sand
    lineColor: '#336'
---
%%{init: {'themeVariables': {'clusterBkg': 'rgb(1, 2, 255)'},
  "flowchart": {"rankSpacing": 100, "htmlLabels": false}}}%%
flowchart TD %% a remark
  accDescr { of two
    lines }
  subgraph g ["`**Two**`"]
    a@{ shape: docs, label: "x, {y}" } e1@--> b@{
      shape: lean-r
      label: in and out
    }
  end
  e1@{ animate: true }
  b -- "`two
  lines`" --> c(round):::hot --> d@{ shape: nonesuch }
  classDef hot fill:green,stroke-dasharray: 5 5,font-weight:bold;
  linkStyle 1 stroke:rgba(255,0,0,0.5),stroke-width:3px;
  click d "d.html" "more" _blank
"""


def figure(text):
    return figure_of(read_graph(Source("g", text, "")))


def lines(label):
    return [line.text for line in label.cell.lines]


def test_markup_becomes_fonts_and_icons_are_left_out():
    found = figure((CASES / "mermaid-markup.mmd").read_text())
    paint, dry, garage = (node.label for node in found.nodes)
    assert list(map(lines, (paint, dry, garage))) == [
        *(["Paint", "two coats"], ["Dry overnight"], ["Garage"])
    ]
    (_, red), (_, small) = (line.runs[0] for line in paint.cell.lines)
    assert red.colour == "#ff0000" and small.size < red.size
    assert [font.is_bold for _, font in dry.cell.lines[0].runs] == [True, False]
    assert found.ignored == ["icons"]


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("List<String> a<b and c>d", ["List<String> a<b and c>d"]),
        ("__init__ 2*3*4 x**2 + y**2", ["__init__ 2*3*4 x**2 + y**2"]),
        ("`_a_ ***b*** snake_case_name \\*c\\*`", ["a b snake_case_name *c*"]),
        ("<b>#lt;i#gt; &amp; #35;</b>", ["<i> & #"]),
        ("one\\ntwo<BR/>\n   three", ["one", "two", "three"]),
        ("<h3>T</h3><ul><li>a</li><li><code>b</code></li></ul>", ["T", "• a", "• b"]),
        ("<i class='fa fa-car'></i> <a href='x_y'>go</a> <img src='z'/>", ["go"]),
        ("`" + "word " * 7 + "`", ["word word word word word", "word word"]),
    ],
)
def test_a_label_shows_its_words_and_no_markup(written, shown):
    assert lines(figure(f'flowchart LR\n a["{written}"]').nodes[0].label) == shown


def test_settings_over_several_lines_and_the_newer_shapes_are_read():
    plain = figure((CASES / "mermaid-init-lines.mmd").read_text())
    assert (plain.direction, len(plain.edges), plain.ignored) == ("LR", 1, [])
    nodes = figure((CASES / "mermaid-new-shapes.mmd").read_text()).nodes
    assert [(n.kind, n.words) for n in nodes] == [("cylinder", "Stock"), ("diamond", "Low?")]


def test_settings_and_styles_reach_the_looks_or_are_named_as_ignored():
    found = figure(STYLED)
    a, _, c, d = found.nodes
    assert [(node.kind, node.words) for node in found.nodes] == [
        *(("box3d", "x, {y}"), ("parallelogram", "in and out"), ("box", "round"), ("box", "d"))
    ]
    assert (a.fill, c.fill, found.clusters[0].fill) == ("#ffe9c0", "#008000", "#0102ff")
    assert c.pen.styles == {"rounded", "dashed"} and c.label.font.is_bold
    assert [edge.pen[:2] for edge in found.edges[:2]] == [("#333366", 1), ("#ff000080", 3)]
    assert lines(found.edges[1].label) == ["two", "lines"] and lines(found.caption) == [
        "Shop: today"
    ]
    assert d.link[:3] == ("d.html", "_blank", "more") and found.layer_gap == 79
    assert found.ignored == ["look=handDrawn", "accDescr", "animate", "shape=nonesuch"]


def test_a_style_for_a_link_that_is_not_there_is_refused():
    with pytest.raises(preheat.InputError, match=r"line 3: linkStyle .* no link 1"):
        figure("flowchart LR\n a --> b\n linkStyle 1 stroke:red")


@pytest.mark.filterwarnings("ignore::preheat.InputWarning")
@given(st.integers(STYLED.index("  accDescr"), len(STYLED)), st.text('9 \n{}<>"`*@:,;', max_size=3))
def test_a_mutated_flowchart_is_read_or_refused(at, inserted):
    try:
        found = figure(STYLED[:at] + inserted + STYLED[at + 2 :])
    except preheat.InputError as error:
        assert error.line
    else:
        assert {"a", "b", "c", "d"} & {node.name for node in found.nodes}
