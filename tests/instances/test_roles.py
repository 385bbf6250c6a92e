"""However its columns are titled and ordered, a table gives one answer or an option that works."""

import csv
import io
import itertools
import random
import re
import shlex
import warnings

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import preheat

TITLES = {
    "from": ["from", "Source", "von", "desde", "Skąd", "откуда", "city1"],
    "to": ["to", "Target", "nach", "hasta", "Dokąd", "куда", "city2"],
    "cost": ["km", "Cost (€)", "Strecke", "coût total", "odległość", "距離"],
    "id": ["name", "nombre", "Kunde", "Sklep", "店"],
    "x": ["x", "pos_x", "Ost", "abscisse"],
    "y": ["y", "pos_y", "Nord", "ordonnée"],
    "lat": ["lat", "latitud", "Breite", "широта"],
    "lon": ["lon", "longitud", "Länge", "долгота"],
    "demand": ["demand", "demande", "Demand_Crates", "Kisten", "popyt", "спрос"],
    "basket": ["invoice", "Bon", "kvitto", "чек"],
    "item": ["item", "Artikel", "vara", "товар"],
}
WORDS = ["Ash", "Birch", "Cedar", "Dale", "Elm", "Fir", "Glen", "Holt"]
EXTRAS = {
    "löpnummer": lambda row, rng: row + 1,
    "uwagi": lambda row, rng: rng.choice(["old, narrow", "new", ""]),
    "Stufe": lambda row, rng: rng.randint(0, 6),
    "hinta": lambda row, rng: round(rng.uniform(1, 80), 2),
    "geprüft": lambda row, rng: rng.choice(["ja", "nein"]),
}


def roads(rng):
    nodes = rng.choice([WORDS[:6], range(1, 7)])
    pairs = [*itertools.pairwise(nodes), *rng.sample(list(itertools.combinations(nodes, 2)), 4)]
    rng.shuffle(pairs)
    return ("from", "to", "cost"), [(a, b, rng.randint(1, 30)) for a, b in pairs]


def stops(rng):
    axes, scale = rng.choice([(("x", "y"), 1), (("x", "y"), 10), (("lat", "lon"), 0.25)])
    rows = [
        (w, rng.randint(0, 99) * scale, rng.randint(0, 99) * scale, rng.randint(1, 9))
        for w in WORDS
    ]
    return ("id", *axes, "demand"), [(*rows[0][:3], 0), *rows[1:]]


def till(rng):
    return ("basket", "item"), [(n, w) for n in range(70, 75) for w in rng.sample(WORDS, 3)]


def arcs(file, **options):
    network = preheat.Network.read(file, **options)
    labels, found = (
        network.nodes.labels,
        zip(network.tails, network.heads, network.costs, strict=True),
    )
    return {(labels[tail], labels[head], cost) for tail, head, cost in found}


def deliveries(file, **options):
    instance = preheat.read("vrpsd", file, capacity=50, **options)
    return instance.demands.tolist(), [round(float(instance.distances(0, n)), 6) for n in range(8)]


def joined(file, **options):
    graph = preheat.read("cutclique", file, min_support=1, **options)
    return {
        (name, graph.names[u]) for v, name in enumerate(graph.names) for u in graph.adjacent_to(v)
    }


def text_of(rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue()


def disguised(roles, rows, rng):
    """The table's text under other titles, in another order and with more columns."""
    language = rng.randrange(100)
    titles = {role: TITLES[role][language % len(TITLES[role])] for role in roles}
    for role in set(roles) - {"from", "to"}:
        titles[role] = rng.choice([titles[role], rng.choice(TITLES[role]), f"Feld {role[::-1]}z"])
    columns = dict(zip(titles.values(), zip(*rows, strict=True), strict=True))
    for title in rng.sample(list(EXTRAS), rng.randint(0, 3)):
        columns[title] = [EXTRAS[title](row, rng) for row in range(len(rows))]
    order = rng.sample(list(columns), len(columns))
    if "from" in titles and titles["from"] not in ("from", "Source", "von", "city1"):
        # Under such titles, only the order of the two ends says which way an edge runs.
        first, second = sorted(order.index(titles[end]) for end in ("from", "to"))
        order[first], order[second] = titles["from"], titles["to"]
    body = zip(*map(columns.get, order), strict=True)
    return text_of([order, *body], rng.choice(",;\t")), titles


def suggestions(message):
    runs = re.findall(r"(?:--column (?:'[^']*'|[^\s,]+) ?)+", message)
    return [dict(word.split("=") for word in shlex.split(run)[1::2]) for run in runs]


@pytest.mark.parametrize(("make", "read"), [(roads, arcs), (stops, deliveries), (till, joined)])
@settings(max_examples=80, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 10**9))
@pytest.mark.filterwarnings("ignore::preheat.InputWarning")
def test_the_same_answer_or_an_option_that_gives_it(make, read, seed, write):
    rng = random.Random(seed)
    roles, rows = make(rng)
    expected = read(write(text_of([roles, *rows])))
    text, titles = disguised(roles, rows, rng)
    file, said = write(text), {}
    for _ in roles:
        try:
            assert read(file, column=said) == expected, text
            break
        except preheat.InputError as error:
            assert all(repr(title) in error.cause for title in titles.values()), text
            # The user picks the suggestion with the right roles, and corrects its names.
            fitting = [way for way in suggestions(error.cause) if way.keys() <= titles.keys()]
            assert fitting, (text, error.cause)
            said |= {role: titles[role] for role in fitting[0]}
    else:
        pytest.fail(f"the options never sufficed for {text}")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*the cells decide")
        assert read(file, column=titles) == expected


PAIRS = [
    ("yes", "no"),
    ("sim", "não"),
    ("tak", "nie"),
    ("kyllä", "ei"),
    ("はい", "いいえ"),
    ("si", ""),
]


@settings(max_examples=50, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 10**9), words=st.sampled_from(PAIRS))
@pytest.mark.filterwarnings("ignore::preheat.InputWarning")
def test_one_hot_tables_in_any_language(seed, words, write):
    rng = random.Random(seed)
    baskets = [rng.sample(WORDS[:5], rng.randint(2, 3)) for _ in range(8)]
    columns = {item: [words[item not in basket] for basket in baskets] for item in WORDS[:5]}
    for title in rng.sample(["löpnummer", "uwagi"], rng.randint(0, 2)):
        columns[title] = [EXTRAS[title](row, rng) for row in range(len(baskets))]
    order = rng.sample(list(columns), len(columns))
    file = write(text := text_of([order, *zip(*map(columns.get, order), strict=True)]))
    expected = {pair for basket in baskets for pair in itertools.permutations(basket, 2)}
    try:
        assert joined(file) == expected, text
    except preheat.InputError as error:
        assert f"--present {words[0]}" in error.cause, text
    assert joined(file, present=words[0]) == expected, text
