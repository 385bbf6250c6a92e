"""Tables whose titles say little: what the cells show, and what the user says."""

import csv
import json
import warnings

import pandas as pd
import pytest
from commands import cli as cli
from formats import workbook
from formulas import ROOT

import preheat
from preheat import CutClique, InputError, InputWarning
from preheat.reports.study.study_file import read_study

CASES = ROOT / "tests/cases/tables"
pytestmark = pytest.mark.filterwarnings("ignore::preheat.InputWarning")


def arcs_of(network):
    labels, arcs = (
        network.nodes.labels,
        zip(network.tails, network.heads, network.costs, strict=True),
    )
    return {f"{labels[tail]}{labels[head]}": cost for tail, head, cost in arcs}


@pytest.mark.parametrize(
    ("file", "source", "target", "cost"),
    [
        ("id-first", 1, 3, 8),
        ("pgrouting", 1, 3, 11),
        ("source-column", "Ash", "Cedar", 5),
        ("headless-named", "Ash", "Cedar", 5),
        ("matrix", "Ash", "Cedar", 5),
        ("headless-remark", 10, 30, 5.5),
    ],
)
def test_roads(file, source, target, cost):
    instance = preheat.read("path", CASES / f"roads-{file}.csv", source=source, target=target)
    assert preheat.solve(instance).objective == cost


CHAIN = {"ab": 2, "bc": 3}
NUMBERED = {"12": 5, "23": 6, "34": 7, "45": 1, "56": 1}
BACK = "source,target,length,cost,reverse_cost\na,b,9,2,-1\nb,c,9,-1,4\n"


@pytest.mark.parametrize(
    ("text", "options", "arcs"),
    [
        ("Nr,Strecke,Ort B,Ort A\n1,2,b,a\n2,3,c,b\n", {"cost": "Strecke"}, CHAIN),
        ("vei,fra,til,lengde\nE6,a,b,2\nE18,b,c,3\n", {}, CHAIN),
        ("origin,km,p,q\nsurvey,2,a,b\nmap,3,b,c\n", {}, CHAIN),
        ("7,a,b,2\n8,b,c,3\n9,c,d,1\n", {}, CHAIN | {"cd": 1}),
        ("1,7,8,2\n2,8,9,3\n3,9,7,5\n", {}, {"78": 2, "89": 3, "97": 5}),
        ("2,a,b\n3,b,c\n", {}, CHAIN),
        ("b,a,2\nc,b,3\n", {"column": {"from": 2}}, CHAIN),
        ("1,2,3\na,b,2\nb,c,3\n", {"header": 1}, CHAIN),
        ("exported,by,me\nfrom,to,km\na,b,2\nb,c,3\n", {"header": 2}, CHAIN),
        ("V1,V2,V3\nto,from,km\nb,a,2\nc,b,3\n", {}, CHAIN),
        ("from,to,2\n", {"header": 0}, {"fromto": 2}),
        ("from,to,km,,\na,b,2,,closed in May\nb,c,3,,\n", {}, CHAIN),
        (
            workbook(n=[["from", "where it starts"]], r=[["p", "q", "km"], ["a", "b", 2]]),
            {},
            {"ab": 2},
        ),
        (",a,b,c\na,-,2,-\nb,-,-,3\nc,0,inf,-\n", {}, CHAIN | {"ca": 0}),
        (",a,b,c\na,0,2,0\nb,0,0,3\nc,1,0,0\n", {}, CHAIN | {"ca": 1}),
        ("km,a,b\na,0,\nb,2,0\n", {}, {"ab": 2, "ba": 2}),
        ("a,b,c\n0,2,0\n2,0,3\n0,3,0\n", {}, CHAIN | {"ba": 2, "cb": 3}),
        ("0 2 0 0\n0 0 3 0\n0 0 0 4\n5 0 0 0\n", {}, {"12": 2, "23": 3, "34": 4, "41": 5}),
        (BACK, {}, {"ab": 2, "cb": 4}),
        (BACK, {"cost": "length"}, {"ab": 9, "cb": 9}),
        (BACK, {"two_way": True}, {"ab": 2, "ba": 2, "bc": 4, "cb": 4}),
        ("p,q,hin,her\na,b,2,5\n", {"column": ["cost=hin", "reverse_cost=4"]}, {"ab": 2, "ba": 5}),
        ("b,a,place,note\n2,0,a,hill\n0,3,b,dale\n", {}, {"ab": 2, "ba": 3}),
        ("p,q,km\n1,\uff12,5\n2,3,6\n", {"column": "from=p,to=q"}, {"12": 5, "23": 6}),
        ("p,q,km,t\n1,2,5,9\n2,3,6,2\n3,4,7,8\n4,5,1,9\n5,6,1,7\n", {}, NUMBERED),
        ("1 2 5 9\n2 3 6 2\n3 4 7 8\n4 5 1 9\n5 6 1 7\n", {"cost": "3"}, NUMBERED),
    ],
    ids=range(26),
)
def test_networks_by_cells_and_options(text, options, arcs, write):
    assert arcs_of(preheat.Network.read(write(text), **options)) == arcs


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("a,b,2,Mill Lane\nb,c,3,Ring Road\n", "--column from=1 --column to=2 --column cost=3"),
        ("from,to,lanes\na,b,2\n", "'lanes' as cost"),
        ("from,to,cost,retour\na,b,-1,2\n", "-1 is taken as a cost"),
        ("from_id,to_id,from_name,to_name\n1,2,a,b\n", "the ends are taken from 'from_id'"),
    ],
)
def test_a_guess_is_said(text, warning, write):
    with pytest.warns(InputWarning, match=warning):
        preheat.Network.read(write(text))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "form=p"}, "unknown column role 'form'; did you mean 'from'"),
        ({"column": "from=r"}, "unknown column 'r'; choose from: p, q, km"),
        ({"column": "from=4"}, "unknown column '4'"),
        ({"column": "from"}, "takes ROLE=NAME"),
        ({"column": ["from=p", "to=1"]}, "cannot be both from and to"),
        ({"column": "cost=p", "cost": "km"}, "cost is given two columns"),
        ({"header": 2}, "line 2: this row is empty"),
        ({"header": 99}, "line 99: this row is empty"),
        ({"header": -1}, "header must be"),
    ],
)
def test_a_wrong_option_is_named(options, message, write):
    with pytest.raises(InputError, match=message):
        preheat.Network.read(write("p,q,km\n\na,b,2\n"), **options)


def test_options_for_tables_are_not_lost_on_other_formats(write):
    with pytest.raises(InputError, match="DIMACS network; --column and --header are for tables"):
        preheat.Network.read(write("p sp 2 1\na 1 2 3\n"), column="from=2")


def test_graphs_and_drawings_find_their_ends_alike(write):
    file = write("nr,kanta,od,do\n1,x,a,b\n2,y,b,c\n3,z,a,c\n4,w,c,d\n")
    assert preheat.read("cutclique", file).names == preheat.Network.read(file).nodes.labels
    drawn = preheat.layout(file, column={"from": "do", "label": "kanta"})
    assert [edge["source"] for edge in drawn.edges] == list("bccd") and ">w<" in drawn.to_svg()
    assert preheat.read("cutclique", write(",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n")).edges == 1


@pytest.mark.parametrize("file", ["name-or-no", "si-no", "sim-nao"])
def test_a_column_of_two_words_is_a_yes_or_a_no(file):
    file = CASES / f"baskets-{file}.csv"
    graph = preheat.read("cutclique", file, min_support=2)
    assert graph.reading.line.startswith("6 baskets") and graph.vertices == 4
    assert preheat.solve(graph, "branch").objective == 2
    assert CutClique.from_baskets(pd.read_csv(file), 2).edges == graph.edges == 3


def test_the_user_says_which_word_is_the_yes(cli, write):
    file = write("tee,mesi,leib,nr\njah,jah,ei,1\njah,jah,ei,2\nei,ei,jah,3\njah,ei,ei,4\n")
    command = ("solve", "cutclique", file, "--min-support", 2, "--method", "branch")
    status, _, error = cli(*command)
    assert status == 2 and "--present jah" in error and "--present ei" in error
    assert "the cells say 'ei', 'jah'" in cli(*command, "--present", "ja")[2]
    graph = preheat.read("cutclique", file, min_support=2, present="JAH")
    assert (set(graph.names), graph.edges) == ({"tee", "mesi", "leib"}, 1)
    assert CutClique.from_baskets(pd.read_csv(file), 1, present="ei").edges == 2


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("vara,kvitto\ntea,1\njam,1\ntea,2\nrye,3\n", {}),
        ("antal,vara,kvitto\n1,tea,7\n2,jam,7\n1,tea,8\n2,rye,9\n", {}),
        ("tea,x,1\njam,x,1\ntea,x,2\nrye,x,3\n", {"column": {"item": 1, "basket": 3}}),
        ("who,p,q\nAl,tea,jam\nBo,rye,\n", {"column": "basket=who", "layout": "wide"}),
        ("erste,zweite\ntea,jam\nrye\n", {"header": 1, "layout": "wide"}),
        ("order,item,\n1,tea,\n1,jam,ask Al\n2,tea,\n3,rye,\n", {}),
        ("V1,V2\norder,item\n1,tea\n1,jam\n2,rye\n", {}),
        ("tea,jam,rye\nkøbt,købt,\n,,købt\n", {}),
        ("tea,jam,rye\nTea,Jam,0\n0,0,Rye\n", {}),
        ("tea,jam,rye\nsí,si,no\nno,quizá,sí\n", {"present": "si"}),
        ("tea,jam,rye\nsold,sold,not sold\nnot sold,not sold,sold\n", {}),
        ("tea,jam,rye\ngreen,plum,no\nno,no,dark\n", {}),
    ],
    ids=range(12),
)
def test_baskets_by_cells_and_options(text, options, write):
    graph = preheat.read("cutclique", write(text), min_support=1, **options)
    assert (set(graph.names), graph.edges) == ({"tea", "jam", "rye"}, 1)


def test_marks_are_not_taken_for_items(write):
    file = write("tea,jam,rye\noft,nie,oft\nselten,oft,oft\nnie,nie,selten\n")
    with pytest.raises(InputError, match="add --present oft or --present nie or --present selten"):
        preheat.read("cutclique", file, min_support=1)
    file = write("tea,jam,rye\ntea,nej,rye\nnej,jam,rye\ntea,jam,nej\n")
    assert preheat.read("cutclique", file, min_support=1).vertices == 3


def test_a_matrix_that_is_cut_off_is_no_edge_list(write):
    with pytest.raises(InputError, match="the matrix has no row for 'c'"):
        preheat.Network.read(write(",a,b,c\na,0,2,9\nb,2,0,3\n"))


def test_a_glossary_is_passed_over_though_it_names_the_target(cli, write):
    rows = [["km", "y"], *([km, "far" if km > 5 else "near"] for km in range(12))]
    book = write(workbook(terms=[["y", "result"], ["km", "length"]], trips=rows))
    assert "a table of 12 rows" in learned(cli, book, "--target", "y")[1]


@pytest.mark.parametrize(
    ("file", "demands", "distance"),
    [("fr", [0, 5, 5], 3), ("es", [0, 12, 30], 2.795), ("crates", [0, 12, 30], 4.075)],
)
def test_stops(file, demands, distance):
    instance = preheat.read("vrpsd", CASES / f"stops-{file}.csv", capacity=50)
    assert instance.demands.tolist() == demands and instance.labels
    assert instance.distances(0, 1) == pytest.approx(distance, abs=1e-3)


def test_years_among_the_titles_leave_them_a_header(write):
    file = write("x,y,demand,2023,2024\n0,0,0,0,0\n3,4,5,6,7\n")
    assert preheat.read("vrpsd", file, capacity=9).demands.tolist() == [0, 5]
    assert preheat.read("vrpsd", file, capacity=9, column="demand=2024").demands.tolist() == [0, 7]


def test_a_missing_demand_is_no_depot():
    with pytest.raises(InputError, match=r"line 2: the demand is missing; .* --depot Bakery"):
        preheat.read("vrpsd", CASES / "stops-gap-first.csv", capacity=50)
    instance = preheat.read("vrpsd", CASES / "stops-gap-first.csv", capacity=50, depot="Bakery")
    assert instance.customers == 3


def test_columns_are_named_alike_in_commands_python_and_studies(cli, write):
    file = write("Lager,0,0,0\nMühle,3,4,5\n", "stops.csv")
    flags = ("--capacity", 9, "--column", "y=3", "--column", "demand=4", "--column", "x=2")
    plan = write("Route #1: 1\n", "plan.sol")
    assert "objective 10.0" in cli("check", "vrpsd", file, plan, *flags, "--header", 0)[1]
    instance = preheat.read("vrpsd", file, capacity=9, column={"x": 2, "y": 3, "demand": 4})
    assert instance.column == "demand=4, x=2, y=3" and instance.labels == ("Lager", "Mühle")
    for spelt in ('{x = 2, y = 3, demand = "4"}', '["x=2", "y=3", "demand=4"]'):
        study = read_study(write(f'problem = "vrpsd"\nheader = 0\ncolumn = {spelt}\n', "s.toml"))
        assert (study["column"], study["header"]) == (instance.column, 0)


def test_a_cost_of_rounded_distances_gets_a_note():
    instance = preheat.read("vrpsd", CASES / "rounding.vrp", variance_factor=0)
    with pytest.warns(InputWarning, match="line 2: the file's cost 2 uses rounded distances"):
        assert preheat.check(instance, CASES / "rounding.sol") == pytest.approx(8**0.5)


def learned(cli, file, *options):
    status, out, err = cli("learn", file, *options, "--folds", 0, "--json", "-")
    assert status == 0, err
    return json.loads(out), err


@pytest.mark.parametrize(
    ("file", "warning"),
    [
        ("margin-note.xlsx", "stands beside the table"),
        ("two-headers.csv", "line 1 is left out as a second header"),
        ("notes-sheet-first.xlsx", "reading sheet 'Trips'"),
    ],
)
def test_ordinary_sheets_are_learned_from(file, warning, cli):
    with pytest.warns(InputWarning, match=warning):
        stored, said = learned(cli, CASES / f"rules-{file}", "--column", "target=outcome")
    assert "a table of 60 rows" in said and sorted(stored["classes"]) == ["late", "prompt"]
    assert list(stored["columns"]) == ["km"]


def test_a_table_without_a_header_is_learned_and_predicted(cli, write, tmp_path):
    rows = (CASES / "rules-two-headers.csv").read_text().split("\n", 2)[2]
    stored, said = learned(cli, write(rows), "--target", 3)
    assert "a table of 60 rows" in said and list(stored["columns"]) == ["column 1"]
    rules, new = write(json.dumps(stored), "rules.json"), write("far\n1\n99\n", "new.csv")
    assert "--column 'column 1=NAME'" in cli("predict", rules, new)[2]
    out = cli("predict", rules, new, "--column", "column 1=far")[1]
    assert [row.split(",")[1] for row in out.split()] == ["predicted", "prompt", "late"]
    assert "add --column target=NAME" in cli("learn", new)[2]


def test_a_slip_in_the_first_row_is_no_second_header(write):
    with warnings.catch_warnings(action="error"), pytest.raises(InputError, match="line 2: 'shut'"):
        preheat.Network.read(write("from,to,km\nx,y,shut\na,b,2\nb,c,3\n"))


def test_no_written_cell_begins_a_formula(cli, write, tmp_path):
    instance = preheat.read("vrpsd", CASES / "stops-formula.csv", capacity=50)
    preheat.write_solution(instance, {"routes": [[1, 2, 3]]}, plan := tmp_path / "plan.csv")
    assert pd.read_csv(plan).name.tolist() == ["'=1+1", "'@SUM(A1)", "'+44 shop"]
    assert preheat.check(instance, plan) == preheat.check(instance, {"routes": [[1, 2, 3]]})
    stored, _ = learned(cli, CASES / "predict-formula-train.csv", "--target", "label")
    rules = write(json.dumps(stored), "rules.json")
    rows = list(
        csv.reader(cli("predict", rules, CASES / "predict-formula-new.csv")[1].splitlines())
    )
    assert [row[1:3] for row in rows[1:]] == [["'=1+1", "'=2+2"], ["'@SUM(A1)", "plain"]]
    out = cli("predict", rules, write("colour,=n\nblue,-1.5\nblue,-1+1\n"))[1]
    assert [row.split(",")[1] for row in out.split()] == ["'=n", "-1.5", "'-1+1"]
