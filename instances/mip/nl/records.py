"""The records after the header of an .nl file, which are the same in its text and binary forms.

A record is a letter and some fields. In a layout, `i` is an integer, `d` a real, `h` a short
integer and `s` a name.
"""

import re
import struct
from typing import Any, Protocol

from preheat.instances.errors import InputError
from preheat.instances.files.source import Content, Source
from preheat.instances.mip.nl.header import LINES, Header, read_header

CUT_OFF = "the file ends too early; it may be cut off"
_COMMENT = re.compile(r"#.*")
_FIELDS: dict[str, Any] = {"i": int, "h": int, "d": float, "s": str}


class Records(Protocol):
    header: Header

    def letter(self) -> str:
        """Begin the next record. At the end of the file, the letter is empty."""

    def fields(self, layout: str) -> list[Any]:
        """The rest of the record."""

    def columns(self, count: int, layout: str) -> list[list[Any]]:
        """So many records without a letter, as one list for each field."""

    def error(self, cause: str) -> InputError: ...


class TextRecords:
    def __init__(self, source: Source) -> None:
        self._source = source
        lines = _COMMENT.sub("", source.text).split("\n")
        self._numbers = [number for number, line in enumerate(lines, 1) if line.strip()]
        self._lines = [lines[number - 1] for number in self._numbers]
        self._next, self._rest = LINES, ""
        opening = list(zip(self._numbers[:LINES], self._lines, strict=False))
        self.header = read_header(opening, source.path, len(source.text))

    def letter(self) -> str:
        if self._next >= len(self._lines):
            return ""
        line, self._next = self._lines[self._next].lstrip(), self._next + 1
        self._rest = line[1:]
        return line[0]

    def fields(self, layout: str) -> list[Any]:
        words = self._rest.split()
        try:
            if len(words) == len(layout) and (layout.endswith("s") or "_" not in self._rest):
                return [_FIELDS[kind](word) for kind, word in zip(layout, words, strict=True)]
        except ValueError:
            pass
        wanted = " and ".join({"d": "a number", "s": "a name"}.get(k, "an integer") for k in layout)
        found = self._lines[self._next - 1].strip()[:40]
        raise self.error(f"expected {wanted or 'nothing further'} in {found!r}")

    def columns(self, count: int, layout: str) -> list[list[Any]]:
        if not 0 <= count <= len(self._lines) - self._next:
            raise self.error(f"{count} lines are announced; {CUT_OFF}")
        lines, width = self._lines[self._next : self._next + count], len(layout)
        words = (text := " ".join(lines)).split()
        try:
            if len(words) == count * width and "_" not in text:
                found = [list(map(_FIELDS[kind], words[k::width])) for k, kind in enumerate(layout)]
                self._next += count
                return found
        except ValueError:
            pass
        for self._rest in lines:  # one by one, to name the line that is wrong
            self._next += 1
            self.fields(layout)
        raise AssertionError

    def error(self, cause: str) -> InputError:
        return self._source.error(cause, self._numbers[self._next - 1])


class BinaryRecords:
    def __init__(self, content: Content) -> None:
        self._path = content.path
        *lines, self._data = content.data.split(b"\n", LINES)
        opening = list(enumerate((line.decode("latin-1") for line in lines), 1))
        self.header = read_header(opening, content.path, len(content.data))
        self._order = ">" if self.header.is_big_endian else "<"
        self._next, self._header_bytes = 0, len(content.data) - len(self._data)

    def letter(self) -> str:
        return self._take(1).decode("latin-1") if self._next < len(self._data) else ""

    def fields(self, layout: str) -> list[Any]:
        form = self._order + layout.replace("s", "i")  # a name comes last, after its length
        found = list(struct.unpack(form, self._take(struct.calcsize(form))))
        if layout.endswith("s"):
            found[-1] = self._take(found[-1]).decode("latin-1")
        return found

    def columns(self, count: int, layout: str) -> list[list[Any]]:
        form = self._order + layout
        records = list(struct.iter_unpack(form, self._take(count * struct.calcsize(form))))
        return [[record[k] for record in records] for k in range(len(layout))]

    def error(self, cause: str) -> InputError:
        return InputError(f"{cause} (at byte {self._header_bytes + self._next})", self._path)

    def _take(self, size: int) -> bytes:
        if not 0 <= size <= len(self._data) - self._next:
            raise self.error(CUT_OFF)
        self._next += size
        return self._data[self._next - size : self._next]
