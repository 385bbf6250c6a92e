"""The lines of an MPS section as arrays of words, so that whole sections are read at once."""

import contextlib
import itertools
import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from preheat.instances.files.source import Source
from preheat.instances.matrix import Mask, Vector
from preheat.instances.mip.conditions import Indices
from preheat.instances.mip.instance import INFINITY, as_limits
from preheat.instances.mip.numbers import coefficient, limit

Words: TypeAlias = NDArray[Any]
UNKNOWN = -9  # what `look_up` gives for a name that it does not find

_BATCH_CHARACTERS = 1 << 18  # a batch's words should fit into the processor's cache
_COMMENT = re.compile(r"\n\*.*")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 71))
_FIXED_GAPS = (0, 3, 12, 13, 22, 23, 36, 37, 38, 47, 48, 71)
_CARD_WIDTH = 80  # columns 73 to 80 of a punched card held its number


@dataclass(frozen=True)
class Records:
    """Record i has `counts[i]` words from `words[starts[i]]` on, and stands on `lines[i]`."""

    source: Source
    text: str
    words: Words
    starts: Indices
    counts: Indices
    lines: Indices

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: Mask | Indices) -> Self:
        starts, counts, lines = self.starts[chosen], self.counts[chosen], self.lines[chosen]
        return replace(self, starts=starts, counts=counts, lines=lines)

    def field(self, place: int | Indices) -> Words:
        return np.asarray(self.words[self.starts + place])

    def fields(self, record: int) -> list[str]:
        start = self.starts[record]
        return list(self.words[start : start + self.counts[record]])

    def each(self) -> Iterator[tuple[int, list[str]]]:
        return zip(self.lines.tolist(), map(self.fields, range(len(self))), strict=True)

    def refuse(self, wrong: Mask, cause: str, *names: Words) -> None:
        """Raise for the first wrong record. Its `names` fill the braces in `cause`."""
        for i in np.flatnonzero(wrong)[:1]:
            filled = cause.format(*(words[i][:60] for words in names))
            raise self.source.error(filled, int(self.lines[i]))

    def pairs(self, skipped: int | Indices) -> tuple[Self, Indices]:
        """One record for each pair of a row and a number, and the record that each came from."""
        left = self.counts - skipped
        self.refuse((left != 2) & (left != 4), "expected one or two pairs of a row and a number")
        owners = np.repeat(np.arange(len(self)), left // 2)
        starts = (self.starts + skipped)[owners] + 2 * (np.diff(owners, prepend=-1) == 0)
        return replace(self[owners], starts=starts, counts=np.full(len(owners), 2)), owners

    def numbers(self, place: int | Indices, finite: bool = False) -> Vector:
        words = self.field(place).tolist()
        # float() would also take "nan", "1_0" and the digits of other scripts.
        if (joined := "".join(words)).isascii() and "_" not in joined:
            with contextlib.suppress(ValueError):
                values = np.fromiter(map(float, words), np.float64, len(words))
                if (np.abs(values) < INFINITY if finite else ~np.isnan(values)).all():
                    return as_limits(values)
        parse, places = coefficient if finite else limit, zip(words, self.lines, strict=True)
        return np.array([parse(word, self.source, int(line)) for word, line in places], np.float64)


def look_up(index_of: Mapping[str, int], names: Words) -> Indices:
    found = map(index_of.get, names.tolist(), itertools.repeat(UNKNOWN))
    return np.fromiter(found, np.int64, len(names))


def batches(
    source: Source, text: str, line: int, split: Callable[[str], list[str]] | None
) -> Iterator[Records]:
    """The records of a text that begins with the line feed at the end of `line`.

    Without `split`, the words are simply what lies between blanks.
    """
    begin = 0
    while begin < len(text):
        end = text.find("\n", begin + _BATCH_CHARACTERS)
        end = len(text) if end < 0 else end
        part = text[begin:end]
        part = _COMMENT.sub("\n", part) if "*" in part else part
        words, counts = _words(part, split)
        starts, lines = np.cumsum(counts) - counts, line + 1 + np.arange(len(counts))
        if words:
            array = np.fromiter(words, object, len(words))
            yield Records(source, part, array, starts, counts, lines)[counts > 0]
        begin, line = end, line + len(counts)


def _words(text: str, split: Callable[[str], list[str]] | None) -> tuple[list[str], Indices]:
    """All the words, and how many follow each line feed. NumPy counts them in plain text."""
    if not split and text.isascii():
        codes = np.frombuffer(text.encode(), np.uint8)
        blank, feeds = codes <= ord(" "), np.flatnonzero(codes == ord("\n"))
        if np.count_nonzero(codes < ord(" ")) == len(feeds) + np.count_nonzero(codes == ord("\t")):
            firsts = np.flatnonzero(blank[:-1] > blank[1:])
            return text.split(), np.diff(np.searchsorted(firsts, feeds), append=len(firsts))
    lines = list(map(split or str.split, text.split("\n")[1:]))
    return list(itertools.chain.from_iterable(lines)), np.array(list(map(len, lines)), np.int64)


def free_fields(text: str, rows: Container[str], columns: Container[str]) -> list[str]:
    """The words before a remark: a third or later word with a dollar, unless that is a name."""
    words = text.split()
    for place, word in enumerate(words[2:], 2):
        if word.startswith("$") and word not in rows and word not in columns:
            return words[:place]
    return words


def fixed_fields(text: str, rows: Container[str], columns: Container[str]) -> list[str]:
    """The fields in fixed columns, whose names may hold blanks.

    A blank name in field 2 is given as "" where fields 3 and 4 follow it.
    """
    for begin, end in (_FIXED_FIELDS[2], _FIXED_FIELDS[4]):
        name = text[begin:end].strip()
        if name.startswith("$") and name not in rows and name not in columns:
            text = text[:begin]
    if text[_CARD_WIDTH:].strip() or any(text[gap : gap + 1].strip() for gap in _FIXED_GAPS):
        return free_fields(text, rows, columns)
    kind, name, *rest = (text[begin:end].strip() for begin, end in _FIXED_FIELDS)
    continues = not kind and rest[0] and rest[1]
    return [kind] * bool(kind) + [name] * bool(name or continues) + list(filter(None, rest))
