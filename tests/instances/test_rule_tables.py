import gzip
import math

import numpy as np
import pytest
from formats import workbook

from preheat import InputError, InputWarning
from preheat.instances.rules.columns import Column
from preheat.instances.rules.identifiers import is_identifier
from preheat.instances.rules.read import read_sheet

CSV = 'size,the kind,ok,y\n1.5,"a, b",true,p\nNA,?,FALSE,q\n3,it\'s 5%,True,p\n'
ARFF = """% a comment
@RELATION ' '
@attribute size integer [1,10]
@Attribute 'the kind'\t{ 'a, b', "it's 5%"} % it's another
@attribute ok{true,false}
@attribute y string
@DATA
1.5, 'a, b',true,p
?\t?\tfalse\tq
{0 3, 1 'it\\'s 5%', 3 p}
%
"""
ROWS = [["size", "the kind", "ok", "y"], [1.5, "a, b", True, "p"], [None, None, False, "q"]]
ROWS += [[3, "it's 5%", True, "p"]]


def cells(column):
    names = [name.lower() for name in column.categories or ()]
    return [None if math.isnan(v) else names[int(v)] if names else v for v in column.values]


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.encode("utf-16"),
        gzip.compress(ARFF.encode(), mtime=0),
        "Title\nsize;the kind;ok;y\n1,5;a, b;true;p\n;;false;q\n3;it's 5%;true;p",
        workbook(data=ROWS),
        workbook(data=[[None, "Title"], [], *([None, *row] for row in ROWS)]),
    ],
    ids=["csv", "utf-16", "arff", "semicolons", "xlsx", "xlsx with margins"],
)
def test_every_format_gives_the_same_examples(content, write):
    examples = read_sheet(write(content)).examples("Y")
    assert {name: cells(column) for name, column in examples.columns.items()} == {
        "size": [1.5, None, 3],
        "the kind": ["a, b", None, "it's 5%"],
        "ok": ["true", "false", "true"],
    }
    assert (examples.classes, examples.labels.tolist()) == (("p", "q"), [0, 1, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,y\n", "the table is empty"),
        ("a,b\n1,2\n", "unknown column 'y'; choose from: a, b"),
        ("a,a,y\n1,2,3\n", "2 columns are called 'a'"),
        ("a,y\n1,?\n", "no row has a value in column 'y'"),
        (ARFF.replace("1.5", "big"), "line 8: 'big' in column 'size' is not a number"),
        (ARFF.replace(",true,p", ",yes,p"), "line 8: 'yes' is not a declared value of 'ok'"),
        (ARFF.replace(",true,p", ",true"), "line 8: the row has 3 values"),
        (ARFF.replace("1.5, 'a, b'", "1.5, 'a"), "line 8: a quote"),
        (ARFF.replace("3 p}", "4 p}"), "line 10: expected an attribute's index"),
        (ARFF.replace("string", "relational"), "line 6: the type 'relational'"),
        (ARFF.partition("@DATA")[0], "no @data line"),
        (workbook(data=ROWS)[:-99], "not a readable xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
    ],
    ids=range(13),
)
def test_bad_tables_name_the_cause(content, message, write):
    with pytest.raises(InputError, match=message):
        read_sheet(write(content)).examples("y")


def test_doubtful_input_gets_a_warning(write):
    numbers = "a,y\n" + "".join(f"{i},p\n" for i in range(9))
    with pytest.warns(InputWarning, match="line 11: '9 kg' in column 'a' is not a number"):
        assert read_sheet(write(numbers + "9 kg,q")).examples("y").columns["a"].categories
    with pytest.warns(InputWarning, match="line 11: left out 1 of the rows"):
        assert len(read_sheet(write(numbers + "9,")).examples("y")) == 9
    book = write(workbook(empty=[], notes=[["n"], [1]], data=ROWS))
    with pytest.warns(InputWarning, match="reading sheet 'notes'"):
        read_sheet(book)
    assert read_sheet(book, "data").table.header == tuple(ROWS[0])


def test_identifiers_are_told_from_measurements():
    rng = np.random.default_rng(0)
    scattered = rng.choice(10**6, 50, replace=False).astype(float)
    identifiers = [
        Column("customerId", scattered),
        Column("patient", np.sort(scattered)),
        Column("seat", rng.permutation(50) + 100.0),
        Column.of_texts("name", [f"n{i}" for i in range(50)]),
    ]
    features = [
        Column("paid", scattered),
        Column("key", rng.random(50)),
        Column("shop_id", rng.integers(5, size=50).astype(float)),
    ]
    assert all(is_identifier(column, alone=False) for column in identifiers)
    assert not any(is_identifier(column, alone=False) for column in features)
    assert not is_identifier(Column("x", np.arange(50.0)), alone=True)
