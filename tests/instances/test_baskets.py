"""The same baskets, in every layout that shops keep them in."""

import csv
import io
import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from formats import workbook
from formulas import ROOT
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import preheat
from preheat import CutClique, InputError

CASES = ROOT / "tests/cases/tables"
ITEMS = ["rye bread", "milk", "jam", "date", "crème", "7up", "tea"]


def joined(graph):
    return {
        frozenset((name, graph.names[u]))
        for v, name in enumerate(graph.names)
        for u in graph.adjacent_to(v)
    }


def shared(baskets, support=1):
    counts = Counter(frozenset(p) for b in baskets for p in itertools.combinations(set(b), 2))
    return {pair for pair, count in counts.items() if count >= support}


def padded(baskets, gap=""):
    return [[*basket, *[gap] * (len(ITEMS) - len(basket))] for basket in baskets]


def ticked(baskets, yes, no):
    return [[yes if item in basket else no for item in ITEMS] for basket in baskets]


def numbered(rows, form="{}"):
    return [[form.format(101 + at), *row] for at, row in enumerate(rows)]


def long(baskets, row):
    return [row(101 + at, item) for at, basket in enumerate(baskets) for item in basket]


TITLES = [f"Item {n + 1}" for n in range(len(ITEMS))]
LAYOUTS = {
    "bare": lambda b: b,
    "padded with NA": lambda b: padded(b, "NA"),
    "under titles": lambda b: [TITLES, *padded(b, "nan")],
    "counted": lambda b: [
        ["Item(s)", *TITLES],
        *([len(x), *r] for x, r in zip(b, padded(b), strict=True)),
    ],
    "numbered": lambda b: numbered(b, "T{}"),
    "numbered, with a short header": lambda b: [["TID", "items"], *numbered(b)],
    "as pandas writes lists": lambda b: [["", *range(len(ITEMS))], *numbered(padded(b))],
    "quoted": lambda b: [["Products"], *([", ".join(x)] for x in b)],
    "a list beside a number": lambda b: [["id", "items"], *numbered([";".join(x)] for x in b)],
    "Python's lists": lambda b: [["order", "day", "items"], *numbered(["Mon", repr(x)] for x in b)],
    "a column called basket": lambda b: [
        ["customer", "basket"],
        *(["Al", f"{{{','.join(x)}}}"] for x in b),
    ],
    "one-hot": lambda b: [ITEMS, *ticked(b, 1, 0)],
    "Booleans and an index": lambda b: [["", *ITEMS], *numbered(ticked(b, True, False))],
    "crosses": lambda b: [["Receipt no.", *ITEMS], *numbered(ticked(b, "x", ""))],
    "quantities": lambda b: [["InvoiceNo", *ITEMS], *numbered(ticked(b, 3.0, 0.0))],
    "long": lambda b: [["Transaction", "Item"], *long(b, lambda n, i: [n, i])],
    "long without a header": lambda b: long(b, lambda n, i: [n, i, 2]),
    "long under other titles": lambda b: [["kvitto", "vara"], *long(b, lambda n, i: [n, i])],
    "a till, sorted by item": lambda b: [
        ["Sales in March"],
        ["id", "StockCode", "Description", "Qty", "InvoiceNo", "Customer ID"],
        *numbered(sorted(long(b, lambda n, i: [len(i), i, 1, n, 7]))),
        [999, 1, "returned", -1, 101, 7],
    ],
    "members by day": lambda b: [
        ["Member_number", "Date", "itemDescription"],
        *long(b, lambda n, i: [n % 2, f"{n // 2 - 49}/1/2015", i]),
    ],
}
BASKETS = st.lists(
    st.lists(st.sampled_from(ITEMS), min_size=1, max_size=5, unique=True), min_size=2, max_size=6
)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(baskets=BASKETS, delimiter=st.sampled_from(",;\t"), support=st.integers(1, 2))
def test_every_layout_gives_the_same_graph(layout, baskets, delimiter, support, write):
    baskets = [*baskets, ["milk", "tea"], ["jam", "milk", "tea"]]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(LAYOUTS[layout](baskets))
    graph = preheat.read("cutclique", write(text.getvalue()), min_support=support)
    assert joined(graph) == shared(baskets, support)
    assert set(graph.names) == set(itertools.chain(*baskets))


@pytest.mark.parametrize("shape", ["count-column", "long-till", "onehot", "quoted", "wide"])
def test_files_frames_and_workbooks_agree(shape, write):
    file = CASES / f"baskets-{shape}.csv"
    rows = list(csv.reader(file.read_text().splitlines()))
    expected = shared(csv.reader((CASES / "baskets-wide.csv").read_text().splitlines()), 2)
    graphs = [preheat.read("cutclique", f, min_support=2) for f in (file, write(workbook(a=rows)))]
    graphs += [CutClique.from_baskets(pd.read_csv(file, header=h), 2) for h in (0, None)]
    assert [joined(graph) for graph in graphs] == [expected] * 4
    assert preheat.check(graphs[0], {"vertices": ["bread", "milk"]}) == 6
    assert graphs[0].reading.line.startswith("8 baskets")


def test_baskets_in_memory():
    baskets = [["tea", "jam", "rye"], ["tea", "jam"], ["oil", "tea"], ["rye"]]
    till = pd.DataFrame(long(baskets, lambda n, i: [n, i]), columns=["who", "what"])
    lists = till.groupby("who").what.agg(list)
    for kept in (
        *([[*basket, gap] for basket in baskets] for gap in (None, np.nan, pd.NA, "nan", "")),
        *(till, till.set_index("who").what, lists, lists.reset_index(), lists.to_dict()),
        *(
            pd.crosstab(till.who, till.what),
            pd.DataFrame(padded(baskets, None)),
            lists.map(",".join),
        ),
    ):
        assert joined(CutClique.from_baskets(kept)) == shared(baskets)
    with pytest.raises(InputError, match="look one-hot"):
        CutClique.from_baskets(np.eye(3))


def test_numeric_items_are_numbers_in_a_till_export(write):
    file = write("order_id,product_id,reordered\n1,70,0\n1,80.0,1\n2,80,0\n2,70,0\n")
    assert joined(preheat.read("cutclique", file, min_support=2)) == {frozenset((70, 80))}


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        (
            "a,b,c\n1,tea,2\n1,jam,2\n2,tea,1\n",
            "--column basket=a --column item=b or",
            {"basket_column": "a", "item_column": "b"},
        ),
        (
            "".join(f"{n},tea\n{n},jam\n" for n in ("Al", "Bo", "Cy", "Di")),
            "--layout long",
            {"layout": "long"},
        ),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(text, message, options, write):
    with pytest.raises(InputError, match=message):
        preheat.read("cutclique", write(text), min_support=1)
    graph = preheat.read("cutclique", write(text), min_support=1, **options)
    assert joined(graph) == {frozenset(("tea", "jam"))}


def test_a_slip_in_a_one_hot_table_is_named(write):
    text = "tea,jam,rye,note\n" + "x,,x,cash\n,x,x,card\n" * 5
    assert len(joined(preheat.read("cutclique", write(text), min_support=5))) == 2
    with pytest.raises(InputError, match="line 12: 'maybe' in column 'jam'"):
        preheat.read("cutclique", write(text + "x,maybe,,\n"), min_support=5)


def test_names_that_look_alike_stay_apart_with_a_warning(write):
    with pytest.warns(preheat.InputWarning, match="line 2: 'tea' and 'Tea' are taken as different"):
        assert preheat.read("cutclique", write("tea,jam\nTea,jam\n"), min_support=1).vertices == 3


@pytest.mark.parametrize(
    "text",
    ["item1,item2\nitem2,item3\n", "P1,P2,P3\nP4,P5\n", "a,b\nx,y\n", "tea,jam\nticket\ntea,rye\n"],
)
def test_items_that_sound_like_titles_or_ticks_are_items(text, write):
    graph = preheat.read("cutclique", write(text), min_support=1)
    assert joined(graph) == shared(line.split(",") for line in text.split())


def test_one_long_first_basket_does_not_widen_the_others(write, monkeypatch):
    monkeypatch.setattr("preheat.instances.cutclique.basket_table.MAX_CELLS", 1000)
    text = " ".join(map(str, range(100))) + "\n3 4" * 100
    assert preheat.read("cutclique", write(text), min_support=2).edges == 1
