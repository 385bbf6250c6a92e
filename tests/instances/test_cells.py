"""Numbers, dates, titles and code pages, as people and their programs write them."""

import csv
import datetime
import io
import math
import re
import warnings

import pytest
from babel.dates import format_date
from babel.numbers import format_currency, format_decimal, format_percent
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from preheat import InputError, InputWarning
from preheat.instances.files.cells import MISSING
from preheat.instances.files.dates import date_text
from preheat.instances.files.decoding import decode
from preheat.instances.files.kinds import amounts_if_any
from preheat.instances.files.reading import Hints
from preheat.instances.files.source import Source
from preheat.instances.files.table import Doubtful, read_table
from preheat.instances.files.titles import plain_title

# Babel writes the cells, so the spellings are those of the locales and not our own idea of them.
LOCALES = {"en_US": ",", "en_IN": ",", "de_DE": ";", "fr_FR": ";", "sv_SE": ";", "pt_BR": ";"}
LOCALES |= {"de_CH": "\t", "nl_NL": ";"}
WRITERS = {
    "plain": lambda value, locale: format_decimal(value, locale=locale),
    "ungrouped": lambda value, locale: format_decimal(value, locale=locale, group_separator=False),
    "dollars": lambda value, locale: format_currency(value, "USD", locale=locale),
    "euros": lambda value, locale: format_currency(value, "EUR", locale=locale),
    "accounts": lambda value, locale: format_currency(
        value, "GBP", locale=locale, format_type="accounting"
    ),
    "percent": lambda value, locale: format_percent(value, locale=locale),
    "km": lambda value, locale: f"{format_decimal(value, locale=locale)} km",
}


def table_of(cells, delimiter=",", total=None, **hints):
    text = io.StringIO()
    rows = [("Name", "Amount (net)"), *((f"n{i}", cell) for i, cell in enumerate(cells))]
    rows += [("Total", total)] if total else []
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return read_table(Source("t.csv", text.getvalue(), ""), Hints(**hints))


@settings(max_examples=150)
@given(
    cents=st.lists(st.integers(-(10**10), 10**10) | st.integers(1, 3000), min_size=2, max_size=8),
    step=st.sampled_from([1, 100]),
    locale=st.sampled_from(sorted(LOCALES)),
    writer=st.sampled_from(sorted(WRITERS)),
    gap=st.sampled_from(["", "NA", "n/a", "NULL", "-", "#N/A", "unknown"]),
    has_total=st.booleans(),
)
def test_numbers_are_read_back_or_else_the_option_settles_it(
    cents, step, locale, writer, gap, has_total
):
    values = [number * step / 100 for number in cents]
    write = WRITERS[writer]
    total = write(round(sum(values), 2), locale) if has_total and sum(cents) else None
    cells = [gap, *(write(value, locale) for value in values)]
    # Babel 2.19 groups the digits of large Swiss numbers wrongly.
    assume(not any(re.search(r"\d{4}['\u2019]", cell) for cell in [*cells, total or ""]))
    try:
        table = table_of(cells, LOCALES[locale], total)
        read = table.numbers(table.column("amount"), MISSING)
    except Doubtful as error:
        assert "--decimal point or --decimal comma" in str(error)
        decimal = "comma" if LOCALES[locale] == ";" else "point"
        read = table_of(cells, LOCALES[locale], total, decimal=decimal).numbers(1, MISSING)
    assert math.isnan(read[0]) and read[1:] == pytest.approx(values, rel=1e-14)


@pytest.mark.parametrize(
    ("delimiter", "cells", "values"),
    [
        (";", "400 500 1.200", [400, 500, 1200]),
        (";", "90 1.200", [90, 1200]),
        (";", "1.200€ 2.345€", [1200, 2345]),
        (";", "12,-€ 3,50€", [12, 3.5]),
        (";", "1,234 400", [1.234, 400]),
        (";", "1.234 0.5", [1.234, 0.5]),
        (",", "400 1.200", [400, 1.2]),
        (",", "400 1,234", [400, 1234]),
        (",", "$1,200", [1200]),
        (",", "0,500 1,234", [0.5, 1.234]),
        (",", "0 12% 1e2%", None),
        (";", "1.200 2.345", None),
        (";", "400 1,200", None),
        ("\t", "400 1.200", None),
        (",", "$5 €6", None),
        (",", "5km 600m", None),
        (",", "5 6%", None),
    ],
)
def test_the_whole_column_decides(delimiter, cells, values):
    table = table_of(cells.split(), delimiter)
    if values is None:
        with pytest.raises(InputError, match=r"t\.csv, line"):
            table.numbers(1)
    else:
        assert table.numbers(1) == values


@settings(max_examples=80)
@given(
    days=st.lists(
        st.dates(datetime.date(1970, 1, 1), datetime.date(2060, 1, 1)), min_size=1, max_size=4
    ),
    spelling=st.sampled_from(
        [
            *(("yyyy-MM-dd", "en"), ("yyyy/M/d", "en"), ("M/d/yyyy", "en"), ("dd/MM/yy", "en")),
            *(("dd.MM.yyyy", "de"), ("d. MMMM yyyy", "de"), ("dd-MMM-yy", "en"), ("long", "zh")),
            *(("medium", "en"), ("full", "en"), ("medium", "fr"), ("medium", "en_GB")),
        ]
    ),
)
def test_dates_are_read_back_or_else_the_option_settles_it(days, spelling):
    cells = [format_date(day, spelling[0], spelling[1]) for day in days]
    try:
        found = amounts_if_any(table_of(cells), 1)
    except Doubtful as error:
        assert "--date-order dmy" in str(error) and all(day.day <= 12 for day in days)
        found = amounts_if_any(
            table_of(cells, date_order="mdy" if "M/d" in spelling[0] else "dmy"), 1
        )
    assert list(map(date_text, found.values)) == list(map(str, days))


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2024-03-09T23:30:05.25-01:30", "2024-03-10 01:00:05"),
        ("3/19/2024 12:05 AM", "2024-03-19 00:05:00"),
        ("2024-03", "2024-03-01"),
        ("March 1st, 2024", "2024-03-01"),
    ],
)
def test_times_zones_and_months(cell, moment):
    assert date_text(amounts_if_any(table_of([cell]), 1).values[0]) == moment


@pytest.mark.parametrize("cells", ["1.2.10 1.3.11", "10-19 20-29", "2 4 more", "A1 B2", "1st 2nd"])
def test_what_only_resembles_an_amount_is_text(cells):
    assert amounts_if_any(table_of(cells.split()), 1) is None


def test_a_stray_word_among_many_numbers_is_missing():
    with pytest.warns(InputWarning, match="line 3: 'ask Jo' in column .* counts as missing"):
        found = amounts_if_any(table_of(["0", "ask Jo", *map(str, range(1, 30))]), 1)
    assert math.isnan(found.values[1]) and found.values[2:] == list(range(1, 30))


@pytest.mark.parametrize(
    ("last", "rows"),
    [
        ("Total,,9", 2),
        ("SUM:,9", 2),
        (",Grand total,9", 2),
        ("\nSource: the county", 2),
        ("Total,c,2", 3),
        ("from,to,km", 2),
    ],
)
def test_what_closes_a_table_is_no_row_but_a_place_may_be_called_total(last, rows):
    assert len(read_table(Source("t", f"from,to,km\na,b,4\nb,c,5\n{last}\n", "")).rows) == rows


def test_titles_lose_their_case_and_unit():
    titles = ["Travel time (min)", "TRAVEL_TIME_MIN", "travelTime [s]", "Travel time in hours"]
    assert set(map(plain_title, titles)) == {"traveltime"}


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        ("gbk", "北京"),
        ("gbk", "小麦,啤酒,尿布"),
        ("gbk", "仓库,商店A,商店B"),
        ("gbk", "面包,牛奶,鸡蛋,茶,果酱,大米"),
        ("cp932", "東京,大阪"),
        ("cp932", "パン,ミルク,お茶"),
        ("big5", "台北,高雄,台中"),
        ("euc_kr", "서울,부산,대구,인천,광주"),
        ("cp1251", "Москва,Тверь"),
        ("cp1253", "Αθήνα,Πάτρα"),
        ("cp1250", "Łódź,Wrocław,Gdańsk"),
        ("cp1252", "Größe,Füße,Grüße,äußerst"),
        ("cp1252", "ação,São João,preço,€"),
        ("cp1252", "Å,Ö,à,é,m³,°C,£5"),
    ],
)
def test_code_pages(codec, names):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert decode(f"name\n{names}\n".encode(codec), "t") == f"name\n{names}\n"
    assert bool(caught) == (codec != "cp1252")
