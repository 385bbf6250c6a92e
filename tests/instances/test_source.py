import bz2
import gzip
import hashlib
import io
import lzma
import os
import zipfile

import pytest
from formats import ARFF, DOT, XLSX
from formulas import ROOT

import preheat
from preheat import InputError, InputWarning
from preheat.instances.files import unpacking
from preheat.instances.files.lookalike import kinds_of, naming_lookalike
from preheat.instances.files.source import name_of, open_source
from preheat.instances.rules.read import read_sheet

PACKERS = [gzip.compress, lzma.compress, bz2.compress]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "Köln\nZürich\nGenève €".encode("cp1252"),
        "Köln\nZürich\n".encode() + "Genève €".encode("cp1252"),
        "Köln\n".encode("utf-8-sig") + "Zürich\r\r\nGenève €\x1a".encode("utf-8-sig"),
    ],
    ids=["code page", "mixed", "joined"],
)
def test_accents_survive(content, write):
    assert open_source(write(content)).text == "Köln\nZürich\nGenève €"


@pytest.mark.parametrize(
    ("name", "encoding"), [("Москва", "cp1251"), ("Wrocław", "cp1250"), ("北京", "gbk")]
)
def test_another_code_page_is_warned_of(name, encoding, write):
    with pytest.warns(InputWarning, match="line 2: is not UTF-8"):
        open_source(write(f"town\n{name}\n".encode(encoding)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *((pack(b"p cnf 1 1\n1 0\n")[:-6], "archive is damaged or cut off") for pack in PACKERS),
        ("p cnf".encode("utf-16")[:-1], "UTF-16 that is damaged or cut off"),
        (b"p cnf 1 1\n\0\0\0", "line 2: holds a NUL byte"),
        (b"\x28\xb5\x2f\xfd\0", "an archive other than gzip"),
    ],
    ids=range(6),
)
def test_what_is_no_text_is_refused(content, cause, write):
    with pytest.raises(InputError, match=cause):
        open_source(write(content))


@pytest.mark.parametrize("pack", PACKERS)
def test_a_bomb_is_refused_before_its_end_is_reached(pack, write):
    member = pack(b"1 -2 0\n" * 150_000)
    with pytest.raises(InputError, match="more than the limit of 200 times its size"):
        open_source(write(member * 64 + member[:-9]))


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_a_pipe_is_read_and_digested_as_stored(pack):
    reading, writing = os.pipe()
    os.write(writing, stored := pack(b"1 2\n"))
    os.close(writing)
    source = open_source(f"/dev/fd/{reading}")
    os.close(reading)
    assert (source.text, source.sha256) == ("1 2\n", hashlib.sha256(stored).hexdigest())


def test_files_and_archives_have_the_same_limit(write, monkeypatch):
    os.truncate(sparse := write(""), unpacking.MAX_BYTES + 1)
    with pytest.raises(InputError, match="more than the limit of 512 MiB"):
        open_source(sparse)
    monkeypatch.setattr(unpacking, "MAX_BYTES", 1 << 20)
    for path in (write(gzip.compress(b" " * 2**21)), "/dev/zero"):
        with pytest.raises(InputError, match="more than the limit of 1 MiB"):
            open_source(path)


def test_a_small_file_that_spans_a_huge_table_is_refused(write):
    stream = io.BytesIO(XLSX)
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet2.xml", b" " * 2**25)
    columns = "".join(f"@attribute a{n} real\n" for n in range(10_000))
    for content in (stream.getvalue(), f"{columns}@data\n" + "{}\n" * 10_000):
        with pytest.raises(InputError, match="more than the limit"):
            read_sheet(write(content))


@pytest.mark.parametrize(
    ("file", "name"),
    [("C2000.9.clq.b", "C2000.9"), ("a.b.CNF.GZ", "a.b"), ("data.27", "data.27"), (".gr", ".gr")],
)
def test_a_name_loses_its_endings(file, name):
    assert name_of(f"folder/{file}") == name


@pytest.mark.parametrize(
    ("content", "command"),
    [
        ("NAME : a\nTYPE : CVRP\nDIMENSION : 3\nCAPACITY : 9\n", "solve vrpsd"),
        ("Stops\nid;x;y;Demand\n1;0;0;0\n", "solve vrpsd"),
        ("# a beam\n[domain]  # mm\nwidth = 2\n", "solve topology"),
        (DOT, "draw"),
        ('<?xml version="1.0"?>\n<graphml>\n', "draw"),
        (gzip.compress(ARFF.encode("utf-16"), mtime=0), "learn"),
        ((ROOT / "tests/stored/result-format-1.json").read_text(), "check"),
        ((ROOT / "tests/stored/rules-format-1.json").read_text(), "predict"),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("problem", ["mincostsat", "minmax"])
def test_a_refusal_names_the_command_to_use(problem, content, command, write):
    with pytest.raises(InputError, match=f"; this looks like .* for `preheat {command}`$"):
        preheat.read(problem, write(content))


def test_running_out_of_memory_while_reading_is_an_input_error(write):
    with pytest.raises(InputError, match="too large"), naming_lookalike(write(""), "path"):
        bytearray(2**60)


def test_every_public_file_looks_like_what_it_is(data):
    readers = {"layered": "minmax", "paths": "path", "tables": "learn", "dot": "draw"}
    for folder in filter(os.path.isdir, data.iterdir()):
        for file in sorted(folder.rglob("*.*"))[::3]:
            if file.is_file() and not {".md", ".csv", ".sol", ".co"} & set(file.suffixes):
                wanted = "draw" if file.suffix == ".dot" else readers.get(folder.name, folder.name)
                assert [kind.suits(wanted) for kind in kinds_of(file)[:1]] == [True], file


@pytest.mark.parametrize(
    "opening",
    [
        "NAME a\n* turned into a minimisation\nROWS\n",
        "* a\nNAME\nROWS\n* the objective\n",
        "OBJSENSE\n* a\n MAX\nNAME a\nROWS\n",
        "NAME a\nOBJSENS MAX\nOBJNAME\n cost\n* a\nROWS\n",
        "OBJNAME cost\nOBJSENSE\tMAXIMIZE\nROWS\n",
    ],
)
def test_mps_is_recognised_with_every_opening_that_is_read(write, opening):
    path = write(opening + " N cost\nCOLUMNS\n x cost 1\nENDATA\n")
    assert preheat.read("mip", path).columns == ["x"]
    assert kinds_of(path)[0].name == "MPS"
