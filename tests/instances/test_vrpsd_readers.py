import contextlib
import math
import warnings

import numpy as np
import pytest
from formats import workbook
from formulas import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import preheat
from preheat.instances.files.source import Source
from preheat.instances.vrpsd.check import check
from preheat.instances.vrpsd.instance import Vrpsd
from preheat.instances.vrpsd.read import read

HEAD = "NAME : tiny\nCOMMENT : a: b\nTYPE : CVRP\nDIMENSION : 4\nCAPACITY : 10\n"
PLACES = "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n3 3 4\n4 3 4\n"
TAIL = "DEMAND_SECTION\n1 0\n2 4\n3 25\n4 0\nDEPOT_SECTION\n1\n-1\nEOF\n"
VRP = HEAD + PLACES + TAIL
CSV = "name,x,y,demand,variance\nmill,1,1,4,\nDepot,0,0,,\nshop,3,4,25,2.5\ninn,3,4,0,0\n"
MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def parsed(text, capacity=None):
    return read(Source("f", text, ""), 0.25, capacity)


def explicit(layout, numbers):
    weights = f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}\n"
    return f"{HEAD}EDGE_WEIGHT_TYPE: EXPLICIT\n{weights}{TAIL}"


@pytest.mark.parametrize(
    "text", [VRP, VRP.lower().replace(" ", "\t"), VRP.replace("-1\nEOF\n", "")]
)
def test_distances_are_not_rounded(text):
    instance = parsed(text)
    assert instance.distances(0, 1) == pytest.approx(math.sqrt(2)) and instance.capacity == 10
    assert instance.variances.tolist() == [0, 1, 6.25, 0]


@pytest.mark.parametrize(
    ("layouts", "numbers"),
    [
        ("FULL_MATRIX", "99 1 2 3 1 99\n4 5 2 4 99 6 3 5 6 99"),
        ("UPPER_ROW LOWER_COL", "1 2 3 4\n5 6"),
        ("LOWER_ROW UPPER_COL", "1 2 4 3\n5 6"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_every_layout_gives_the_same_matrix(layouts, numbers):
    for layout in layouts.split():
        assert parsed(explicit(layout, numbers)).matrix.tolist() == MATRIX


def test_customers_are_numbered_in_order_past_a_later_depot():
    text = explicit("UPPER_ROW", "1 2 3 4 5 6").replace("SECTION\n1\n-1", "SECTION\n4\n-1")
    instance = parsed(text)
    assert instance.demands.tolist() == [0, 0, 4, 25]
    assert instance.matrix[0].tolist() == [0, 3, 5, 6]


@pytest.mark.parametrize("text", [CSV, "Monday\n" + CSV.replace(",", ";").replace(".", ",")])
def test_a_table_gives_its_own_variances_where_it_has_them(text):
    instance = parsed(text, capacity=10)
    assert instance.labels == ("Depot", "mill", "shop", "inn")
    assert instance.variances.tolist() == [0, 1, 2.5, 0]
    assert instance.points.tolist() == parsed(VRP).points.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (VRP.replace("2 4\n", "2 -4\n"), "line 14: the demand -4 is negative"),
        (VRP.replace("1 0\n2 4", "1 3\n2 4"), "line 13: the depot has a demand"),
        (VRP.replace("2 4\n", "2 nan\n"), "line 14: expected a number"),
        (VRP.replace("4 0\n", ""), "declares 4 nodes for DEMAND_SECTION"),
        (VRP.replace("4 0\n", "3 0\n"), "line 16: node 3 is listed twice"),
        (VRP.replace("4 0\n", "5 0\n"), "node 4 is in only one of"),
        (HEAD + PLACES + "DEPOT_SECTION\n1\n", "DEMAND_SECTION is missing"),
        (VRP.split("DEPOT")[0], "DEPOT_SECTION is missing"),
        (VRP.replace("CAPACITY : 10\n", ""), "CAPACITY is missing"),
        (VRP.replace(": 4", ": 1000000000000"), "line 4: DIMENSION .* at most 10,001"),
        (VRP.replace("EUC_2D", "GEO"), "'GEO' is not supported"),
        (VRP.replace("1\n-1", "1\n4\n-1"), "line 19: several depots are not supported"),
        (VRP.replace("CVRP", "VRPTW"), "line 3: time windows are not supported"),
        (VRP.replace("EOF", "TIME_WINDOW_SECTION\n1 0 9"), "time windows"),
        ("DISTANCE : 200\n" + VRP, "line 1: limits on a route's length"),
        ("SERVICE_TIME : 10\n" + VRP, "service times"),
        ("C101\nCUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME\n", "line 2: time windows"),
        (explicit("UPPER_ROW", "1 2 3 4 5"), "needs 6 numbers for 4 nodes, not 5"),
        (explicit("UPPER_ROW", "1 2 3\n4 -5 6"), "line 10: the distance -5 is negative"),
        (CSV, "give --capacity"),
    ],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(preheat.InputError, match=cause):
        parsed(text)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("variance", "Due date", "line 1: time windows"),
        ("inn", "depot 2", "line 5: several depots"),
        ("inn", "Total", "line 5: 'Total' is a total"),
        ("Depot", "yard", "line 3: the demand is missing; .* add --depot yard"),
        ("25,", ",", "line 4: the demand is missing"),
        ("0,0\n", "0,1\n", "line 5: a demand with mean 0"),
        ("2.5", "-1", "line 4: the variance must be"),
        ("x,y", "left,up", "add --column x=left --column y=up or --column lat=left"),
    ],
)
def test_a_fault_in_a_table_is_named(old, new, cause):
    with pytest.raises(preheat.InputError, match=cause):
        parsed(CSV.replace(old, new), capacity=10)


@pytest.mark.parametrize("text", ["VEHICLES : 2\n" + VRP, CSV.replace("variance", "tip")])
def test_what_is_passed_over_is_warned_of(text):
    with pytest.warns(preheat.InputWarning, match="unlimited|not used: tip"):
        parsed(text, capacity=10)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"points": [(0, 0)]}, "points must have the shape"),
        ({"points": None}, "points, or their distances"),
        ({"points": [(0, 0), (math.nan, 1)]}, "stop 1: a coordinate"),
        ({"demands": [0, "many"]}, "demands must be numeric"),
        ({"capacity": 0}, "capacity must be positive"),
        ({"distances": [[0, math.inf], [1, 0]]}, "a distance must be"),
        ({"depot": 2}, "the depot must be"),
    ],
)
def test_faulty_arrays_are_refused(change, cause):
    with pytest.raises(preheat.InputError, match=cause):
        Vrpsd.from_stops(**{"points": np.eye(2), "demands": [0, 1], "capacity": 5} | change)


def test_a_plan_survives_a_sol_file(write, tmp_path):
    instance, plan = preheat.read("vrpsd", write(VRP)), {"routes": [[3, 1], [2]]}
    preheat.write_solution(instance, plan, tmp_path / "plan.sol")
    assert (tmp_path / "plan.sol").read_text().startswith("Route #1: 3 1\nRoute #2: 2\nCost ")
    assert preheat.check(instance, tmp_path / "plan.sol") == check(instance, plan)
    with pytest.raises(preheat.InputError, match="line 2: expected 'Route"):
        preheat.check(instance, write("Route #1: 3 1\n2\n", "wrapped.sol"))


@settings(max_examples=300)
@given(
    st.sampled_from([VRP, CSV, explicit("LOWER_ROW", "1 2 3 4 5 6")]),
    st.integers(0, 250),
    st.integers(0, 8),
    st.sampled_from(["", "\n", " ", ",", ":", "-", "0", "9", ".", "e99", "e-300", "e999", "é"]),
)
def test_a_damaged_file_gives_a_price_or_an_input_error(text, at, length, insert):
    at %= len(text)
    with contextlib.suppress(preheat.InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", preheat.InputWarning)
        instance = parsed(text[:at] + insert + text[at + length :], capacity=10)
        assert math.isfinite(check(instance, {"routes": [[*range(1, instance.customers + 1)]]}))


def haversine(a, b):
    (lat1, lon1), (lat2, lon2) = np.radians(a), np.radians(b)
    h = (
        math.sin((lat2 - lat1) / 2) ** 2
        + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * 6371 * math.asin(min(1, math.sqrt(h)))


PLACE = st.tuples(st.integers(-90_000, 90_000), st.integers(-180_000, 180_000))


@given(st.tuples(PLACE, PLACE), st.sampled_from(".,"))
def test_degrees_give_great_circle_kilometres(places, mark):
    a, b = np.array(places) / 1000
    rows = f"{a[1]:.3f};{a[0]:.3f};0\n{b[1]:.3f};{b[0]:.3f};5\n".replace(".", mark)
    table = parsed(f"Longitude (°);LAT;Demand (kg)\n{rows}", capacity=10)
    for instance in (table, Vrpsd.from_stops([a, b], [0, 5], 10, lat_lon=True)):
        assert instance.distances(0, 1) == pytest.approx(haversine(a, b), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "name,depot,Open,b,demand\ndepot,0,4,6,0\nOpen,4,0,3,40\nb,6,3,0,50\n",
        ",demand,B,Open,Depot\nOpen,40,3,-,4\ndepot,,6,4,-\nb,50,-,3,6\n",
        "id,qty,1,2,3\n1,0,,,\n2,40,4 km,,\n3,50,6 km,3 km,\nTotal,90,,,\n",
    ],
)
def test_a_table_may_hold_the_distances(text):
    instance = parsed(text, capacity=100)
    assert instance.matrix.tolist() == [[0, 4, 6], [4, 0, 3], [6, 3, 0]]
    assert instance.demands.tolist() == [0, 40, 50]


@pytest.mark.parametrize(
    ("title", "cell"), [("std", 20), ("Std. dev. (kg)", 20), ("cv", 0.5), ("SD", "50%")]
)
def test_a_standard_deviation_is_squared(title, cell):
    instance = parsed(f"x,y,demand,{title}\n0,0,0,\n1,1,40,{cell}\n2,2,8,\n", capacity=100)
    assert instance.variances.tolist() == [0, 400, 2]


def test_the_depot_need_not_be_first(write):
    text = (ROOT / "tests/cases/tables/stops-warehouse-last.csv").read_text()
    assert parsed(text, capacity=9).labels == ("warehouse", "kiosk", "a", "b")
    file = write(
        workbook(stops=[row.split(",") for row in text.replace("warehouse", "mill").split()])
    )
    with pytest.warns(preheat.InputWarning, match="line 2: .* --depot names another"):
        assert preheat.read("vrpsd", file, capacity=9).labels[0] == "kiosk"
    assert preheat.read("vrpsd", file, capacity=9, depot="Mill").labels[0] == "mill"
