"""What holds for every format in tests/formats.py."""

import bz2
import gzip
import lzma
import re
import unicodedata
import warnings

import pytest
from formats import COMMANDS, FORMATS, HUGE, meaning, mutated
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import preheat
from preheat import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::preheat.InputWarning")

PACKINGS = {"gzip": gzip.compress, "xz": lzma.compress, "bzip2": bz2.compress}
SAVINGS = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "loose accents": lambda text: unicodedata.normalize("NFD", text),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "no final newline": str.rstrip,
}
CASES = {"upper case": str.upper, "lower case": str.lower}
TABLE_SAVINGS = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs between cells": lambda text: text.replace(",", "\t"),
    "a title": lambda text: "Exported on Monday\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,\n"),
    "padded cells": lambda text: text.replace(",", " , "),
    "quoted cells": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
}


def each(formats):
    return pytest.mark.parametrize("sample", formats, ids=lambda sample: sample.file)


def counts(sample):
    """For each count in the header, its value and a function that puts another in its place."""
    for found in re.finditer("«([0-9]+)»", sample.text):
        around = sample.text[: found.start()], sample.text[found.end() :]
        yield int(found[1]), lambda new, around=around: re.sub("[«»]", "", str(new).join(around))


COUNTED = [sample for sample in FORMATS if isinstance(sample.text, str) and "«" in sample.text]


@each(FORMATS)
def test_it_means_the_same_however_it_was_saved(sample, tmp_path):
    original = sample.save(tmp_path)
    expected = meaning(sample.read(original))
    saved = {name: pack(original.read_bytes()) for name, pack in PACKINGS.items()}
    if isinstance(sample.text, str):
        ways = SAVINGS | (CASES if sample.any_case else {})
        ways |= TABLE_SAVINGS if sample.is_table else {}
        saved |= {name: save(sample.content) for name, save in ways.items()}
    for name, content in saved.items():
        assert meaning(sample.read(sample.save(tmp_path, content))) == expected, name


@each(COUNTED)
def test_a_file_that_lost_its_last_line_is_refused(sample, tmp_path):
    with pytest.raises(InputError, match="cut off"):
        sample.read(sample.save(tmp_path, sample.content.rstrip().rpartition("\n")[0]))


@each(COUNTED)
def test_no_count_in_a_header_is_taken_on_trust(sample, tmp_path):
    """Nothing is made ready for 10^12 items, and one too few is an error or a warning."""
    for count, declaring in counts(sample):
        with pytest.raises(InputError, match=re.escape(sample.file)):
            sample.read(sample.save(tmp_path, declaring(HUGE)))
        with pytest.raises((InputError, InputWarning), match=re.escape(sample.file)):
            sample.read(sample.save(tmp_path, declaring(count - 1)))


@each([sample for sample in FORMATS if sample.is_recognised])
def test_other_readers_refuse_it_and_say_what_it_is_for(sample, tmp_path):
    path = sample.save(tmp_path)
    own = [sample.reader, *sample.also.split()]
    others = {other.reader: other for other in reversed(FORMATS) if other.reader not in own}
    for other in others.values():
        with pytest.raises(InputError, match=rf"for `preheat (solve )?({'|'.join(own)})`$"):
            other.read(path)


@each(FORMATS)
def test_a_fault_in_a_reader_s_own_file_points_nowhere_else(sample, tmp_path):
    whole = sample.save(tmp_path).read_bytes()
    for length in range(0, len(whole), 1 + len(whole) // 40):
        try:
            with warnings.catch_warnings(action="ignore"):
                sample.read(sample.save(tmp_path, whole[:length]))
        except InputError as error:
            assert "looks like" not in error.cause


@each(FORMATS)
@settings(max_examples=50, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(rng=st.randoms(use_true_random=True))
def test_a_mutated_file_is_refused_or_solved(sample, tmp_path, rng):
    content = mutated(sample.save(tmp_path).read_bytes(), rng)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        try:
            instance = sample.read(sample.save(tmp_path, content))
        except InputError as error:
            assert error.file
            return
    if sample.reader not in COMMANDS:
        result = preheat.solve(instance, "heuristic", 60, threads=1, iterations=3)
        assert not result.details["notes"]
        assert result.solution is None or preheat.check(instance, result) == result.objective
