"""MPS files, free and fixed: finding their sections, and the layout of their records."""

import functools
import re
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from preheat.instances.errors import InputError
from preheat.instances.files.source import Source
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.mps_model import MpsModel
from preheat.instances.mip.mps_records import Records, batches, fixed_fields, free_fields

_Layout: TypeAlias = Callable[[str, Container[str], Container[str]], list[str]]

_WITH_WORDS = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")  # these may have text on their own line
_READERS: dict[str, Callable[[MpsModel, Records], None]] = {
    **dict.fromkeys(
        ("ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"), MpsModel.read_rows
    ),
    "COLUMNS": MpsModel.read_columns,
    "RHS": lambda model, records: model.read_sides("RHS", records),
    "RANGES": lambda model, records: model.read_sides("RANGES", records),
    "BOUNDS": MpsModel.read_bounds,
    **dict.fromkeys(("SOS", "SETS"), MpsModel.read_sets),
    "INDICATORS": MpsModel.read_indicators,
}
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")  # they may even follow ENDATA
_REFUSED = {
    **dict.fromkeys(("PWLOBJ", "PWL", "PWLNAM", "PWLCON"), "piecewise terms"),
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "SCENARIOS": "scenarios",
}
# A line that may be a heading has one word, or begins with a heading that more words can follow.
_MAYBE_HEADING = re.compile(
    r"\n(?!\*)(?:[^\S\n]*+\S++[^\S\n]*+(?![^\n])|(?i:OBJSENSE?|OBJNAME|Q?[QC](?:SECTION|MATRIX))\b.*)"
)
_OPENING = re.compile(rf"(?i)\n[^\S\n]*(?:{'|'.join(_WITH_WORDS)})(?!\S).*")
_ROWS = re.compile(r"(?i)\n[^\S\n]*ROWS[^\S\n]*(?![^\n])")
_PULP_SENSE = re.compile(r"(?i)\n\*SENSE:[^\S\n]*(max|min)")
_INDENTED_COMMENT = re.compile(r"\n[^\S\n]+\*+(?!\S).*")
_INDENTED = re.compile(r"\n[^\S\n]++(?:\*+(?!\S)|\S++[^\S\n]*+(?![^\n]))")  # comment or heading
_SCANNED = 1 << 18  # characters at a time
_TEXT = re.compile(r"\n(?!\*)[^\S\n]*\S")


class _Section(NamedTuple):
    name: str
    line: int
    words: list[str]  # those that follow the name on its line
    body: str  # from the line feed that ends this line


def read_mps(source: Source) -> Mip:
    """Read plain free MPS, which is quick.

    Where that fails, allow remarks and indented headings, and at last try fixed columns.
    """
    text, errors = "\n" + source.text, []
    layouts: list[_Layout | None] = [None, free_fields, fixed_fields]
    for layout in layouts:
        if layout is free_fields and not ("$" in text or _INDENTED.search(text)):
            continue
        model = MpsModel(source)
        try:
            _read(
                model, source, _without_indented_comments(model, text) if layout else text, layout
            )
        except InputError as error:
            errors.append(error)
            continue
        for cause, line in model.warnings.items():
            source.warn(cause, line)
        return model.builder.finish(source.name, source.sha256)
    # The reading that got furthest had the file's own layout.
    raise max(errors, key=lambda error: error.line or 0)


def _without_indented_comments(model: MpsModel, text: str) -> str:
    if first := _INDENTED_COMMENT.search(text):
        cause = "lines with an indented star are taken for comments, which begin in column 1"
        model.warn(cause, text.count("\n", 0, first.end()))
    return _INDENTED_COMMENT.sub("\n", text)


def _read(model: MpsModel, source: Source, text: str, layout: _Layout | None) -> None:
    split = layout and functools.partial(_split, layout, model)
    seen = set()
    for section in _sections(source, text, indented=layout is not None):
        name, line, words, body = section
        seen.add(name)
        if name in _READERS:
            for records in batches(source, body, line, split):
                _READERS[name](model, records)
        elif name in _QUADRATIC:
            model.read_quadratic(name, " ".join(words), line, batches(source, body, line, split))
        elif name in _REFUSED:
            raise source.error(
                f"section {name} holds {_REFUSED[name]}, which mip cannot take", line
            )
        elif name != "ENDATA":
            _read_opening(model, source, section)
    if name != "ENDATA":
        raise source.error("has no ENDATA line; it may be cut off", source.last_line)
    if missing := {"ROWS", "COLUMNS"} - seen:
        raise source.error(f"the section {max(missing)} is missing", line)
    if rest := _TEXT.search(body):
        model.warn("the text after ENDATA is left out", line + body.count("\n", 0, rest.end()))
    model.finish(line)


def _split(layout: _Layout, model: MpsModel, text: str) -> list[str]:
    return layout(text, model.row_of, model.builder.column_of)


def _read_opening(model: MpsModel, source: Source, section: _Section) -> None:
    """The sections that hold a word or two, and whatever comes before the first one."""
    name, line, words, body = section
    if name in ("", "NAME") and (sense := _PULP_SENSE.search(body)):
        model.builder.maximise = sense[1].lower() == "max"
    lines = [(line, words)] if words and name != "NAME" else []
    lines += [record for records in batches(source, body, line, None) for record in records.each()]
    for place, (line, words) in enumerate(lines):
        if name == "OBJNAME" and not place:
            model.objective = " ".join(words)
        elif name.startswith("OBJSENS") and not place and words[0].upper()[:3] in ("MIN", "MAX"):
            model.builder.maximise = words[0].upper().startswith("MAX")
        else:
            expected = "MIN or MAX" if name.startswith("OBJSENS") else "the section ROWS"
            raise source.error(f"expected {expected}, found {words[0][:40]!r}", line)


def _sections(source: Source, text: str, indented: bool) -> Iterator[_Section]:
    """The first has no name. The last is ENDATA, if there is one, with all that follows it."""
    rows = _ROWS.search(text)
    opening = _OPENING.finditer(text, 0, rows.start() if rows else len(text))
    candidates = _MAYBE_HEADING.finditer(text) if indented else _in_the_margin(text)
    headings = {match.start(): match for match in (*candidates, *opening)}
    name, line, words, begin = "", 0, list[str](), 0
    for start, match in sorted(headings.items()):
        first, *rest = match[0].split()
        known = first.upper() in (*_WITH_WORDS, *_READERS, *_QUADRATIC, *_REFUSED, "ENDATA")
        if name == "ENDATA" and first.upper() not in (*_QUADRATIC, *_REFUSED):
            continue
        if not known and (rest or match[0][1].isspace() or name in _WITH_WORDS[1:]):
            continue
        if name == "OBJNAME" and not words and not _TEXT.search(text, begin, start):
            continue  # the objective may be called RHS, say
        yield _Section(name, line, words, text[begin:start])
        line += text.count("\n", begin, start) + 1
        if not known:
            raise source.error(f"unknown section {first[:40]!r}", line)
        name, words, begin = first.upper(), rest, match.end()
    yield _Section(name, line, words, text[begin:])


def _in_the_margin(text: str) -> Iterator[re.Match[str]]:
    """The possible headings in column 1. NumPy finds them sooner than a regular expression."""
    for begin in range(0, len(text), _SCANNED):
        codes = np.frombuffer(
            text[begin : begin + _SCANNED + 1].encode("ascii", "replace"), np.uint8
        )
        feeds = np.flatnonzero(codes[:-1] == ord("\n"))
        for place in feeds[codes[feeds + 1] > ord(" ")].tolist():
            if match := _MAYBE_HEADING.match(text, begin + place):
                yield match
