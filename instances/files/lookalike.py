"""Saying what a file looks like when the reader that it was given to refuses it."""

import contextlib
import glob
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from preheat.instances.errors import InputError
from preheat.instances.files.decoding import wide_encoding
from preheat.instances.files.ends import HEADS, TAILS
from preheat.instances.files.source import name_of
from preheat.instances.files.unpacking import read_unpacked

_OPENING_BYTES = 1 << 18
_Test = Callable[[str], object]


@dataclass(frozen=True)
class Kind:
    """`matches` takes a file's first lines: trimmed, in lower case, and with no blank ones."""

    name: str
    command: str  # after `preheat`
    matches: _Test
    also: str = ""  # the other problems and commands that read it

    def suits(self, reader: str) -> bool:
        return reader in f"{self.command} {self.also}".split()


def _opens(pattern: str, comments: str = "") -> _Test:
    """Whether the pattern follows the lines that begin with one of the comment marks."""
    skipped = rf"(?:[{re.escape(comments)}].*\n)*+" if comments else ""
    return re.compile(rf"{skipped}(?:{pattern})").match


def _has_lines(*patterns: str) -> _Test:
    return lambda text: all(re.search(rf"(?m)^(?:{pattern})", text) for pattern in patterns)


def _has_columns(*titles: str) -> _Test:
    """In one of the first three lines, for a title may stand above the header."""
    cells = [rf'(?:^|[,;|\t]) ?"?(?:{title})"? ?(?:$|[,;|\t])' for title in titles]
    return lambda text: any(
        all(re.search(cell, line) for cell in cells) for line in text.split("\n", 3)[:3]
    )


def _in_numbers(test: Callable[[list[list[int]]], bool]) -> _Test:
    def matches(text: str) -> bool:
        numeric = re.fullmatch(r"(?:[0-9]{1,18}+\s++)++", text)
        rows = [list(map(int, line.split())) for line in text.splitlines()] if numeric else []
        return len(rows) > 2 and test(rows)

    return matches


def _is_plain_layered(rows: list[list[int]]) -> bool:
    return len(rows[0]) == 3 and rows[0][::2] == [sum(rows[1]), len(rows[1])]


def _is_incremental(rows: list[list[int]]) -> bool:
    return rows[0] == [len(rows[1])] and all(row[0] < 2 for row in rows[2:])


def _is_set_cover(rows: list[list[int]]) -> bool:
    """Steiner triples, or the costs and then rows that each begin with their size."""
    if len(rows[0]) != 2 or {len(row) for row in rows} == {2}:
        return False
    if all(len(row) == 3 and max(row) <= rows[0][0] for row in rows[1:]):
        return True
    count, columns = rows[0]
    rest = [number for row in rows[1:] for number in row][columns:]
    for _ in range(min(count, 20)):
        if not rest or not 0 < rest[0] < len(rest) or max(rest[: rest[0] + 1]) > columns:
            return False
        del rest[: rest[0] + 1]
    return count > 0


_CLAUSE = r"(?:h|[0-9]+)(?: -?[1-9][0-9]*)+ 0\n"
# Before ROWS, the name, the sense and the objective's name come in any order, among comments.
_MPS_OPENING = (
    r"(?:\*.*\n|name\b.*\n|obj(?:sense?|name)(?: |\t|\n(?:\*.*\n)*+).+\n)*+"
    r"rows\n(?:\*.*\n)*+(?:[nleg]\s|columns\n)"
)
_ENDS = _has_columns(
    *("|".join(name for name in names if len(name) > 1) for names in (TAILS, HEADS))
)
REFERENCE = Kind("a reference file", "compare --reference", _has_columns("file"), "learn")
_DOT = Kind("a DOT graph", "draw", _opens(r"(\s|(//|#).*|(?s:/\*.*?\*/))*+(strict )?(di)?graph\b"))

KINDS = (
    Kind("DIMACS CNF or WCNF", "solve mincostsat", _opens(r"p\sw?cnf\s", "c")),
    Kind("WCNF", "solve mincostsat", _opens(rf"h -?[0-9]|(?:{_CLAUSE}){{3}}", "c")),
    Kind(
        "OPB", "solve mincostsat", _opens(r"(min:\s?)?[+-]?[0-9]+ ?\*? ?~?[a-z][\w]*[0-9].*;", "*")
    ),
    Kind("a DIMACS graph", "solve cutclique", _opens(r"([0-9]+\n(c.*\n)*+)?p\s(edge|col)", "c")),
    Kind("a Matrix Market graph", "solve cutclique", _opens("%%matrixmarket")),
    Kind("a PACE graph", "solve minsum", _opens(r"p\socr\s", "c"), "minmax"),
    Kind("an SGF graph", "solve minmax", _opens(r"(t\b.*\n)?n(\s[0-9]+){3}\n", "c"), "minsum"),
    Kind("an ORD file", "solve minmax", _opens(r"[0-9]+\s?\{", "#"), "minsum"),
    Kind("a DIMACS network", "solve path", _opens(r"p\ssp\s", "c"), "tree"),
    Kind("a TNTP network", "solve path", _has_lines("<number of nodes>"), "tree"),
    Kind("VRPLIB", "solve vrpsd", _has_lines(r"dimension\s?:", "capacity|[a-z_]+_section")),
    Kind("a TOML case", "solve topology", _has_lines(r"\[ ?domain ?\]")),
    Kind("MPS", "solve mip", _opens(_MPS_OPENING, "*")),
    Kind("an LP file", "solve mip", _opens(r"(min|max)(imi[sz]e|imum)?\s", "\\")),
    Kind("AMPL's .nl", "solve mip", _opens(r"[gb][0-9](\s[0-9]+)+.*\n[0-9]+\s[0-9]+\s[0-9]")),
    _DOT,
    Kind("GraphML", "draw", _opens(r"(?=<)(?s:.*?)<graphml\b"), "path tree"),
    Kind("ARFF", "learn", _opens("@relation|@attribute", "%")),
    Kind("a workbook", "learn", _opens("pk\x03\x04(?s:.*?)xl/"), "path tree cutclique vrpsd"),
    Kind("a result", "check", _opens(r'\{(?s:.*?)"stop_reason" ?:')),
    Kind("a file of rules", "predict", _opens(r'\{(?s:.*?)"rules" ?: ?\[')),
    Kind("a layered graph", "solve minmax", _in_numbers(_is_plain_layered), "minsum"),
    Kind("an incremental drawing", "solve incremental", _in_numbers(_is_incremental)),
    Kind("set cover", "solve mincostsat", _in_numbers(_is_set_cover)),
    Kind("an edge list", "solve path", _ENDS, "tree cutclique draw learn"),
    Kind(
        "an edge list", "solve cutclique", _opens(r"(?:[0-9]+\s[0-9]+\n){3,}+\Z", "#%"), "path tree"
    ),
    Kind("a table of stops", "solve vrpsd", _has_columns("demand"), "learn"),
    REFERENCE,
)


def kinds_of(path: str | os.PathLike[str]) -> list[Kind]:
    """What the beginning of a file looks like, the surest first."""
    text = _opening(os.fspath(path))
    return [kind for kind in KINDS if kind.matches(text)]


@contextlib.contextmanager
def naming_lookalike(path: str | os.PathLike[str], reader: str) -> Iterator[None]:
    """Around the reading of a file by a problem or command: a refusal names the one to use."""
    shown = os.fspath(path)
    try:
        yield
    except MemoryError:
        raise InputError("is too large for the memory at hand", shown) from None
    except InputError as error:
        kinds = kinds_of(path) if error.file in (None, shown) else []
        is_layered = _DOT in kinds and reader in ("minmax", "minsum") and _has_layers(Path(path))
        if not kinds or is_layered or any(kind.suits(reader) for kind in kinds):
            raise
        hint = f"this looks like {kinds[0].name}, which is for `preheat {kinds[0].command}`"
        raise InputError(f"{error.cause}; {hint}", shown, error.line) from None


def _has_layers(dot: Path) -> bool:
    return any(dot.parent.glob(f"{glob.escape(name_of(dot))}.[oO][rR][dD]*"))


def _opening(path: str) -> str:
    try:
        # A pipe cannot be read again.
        data = read_unpacked(path, whole=False)[0] if os.path.isfile(path) else b""
    except (InputError, MemoryError):
        return ""
    text = data[:_OPENING_BYTES].decode(wide_encoding(data) or "utf-8-sig", "replace")
    lines = text.lower().splitlines()[: -1 if len(data) > _OPENING_BYTES else None]
    tidied = (re.sub(r"\s{2,}", " ", line.strip()) for line in lines)
    return "".join(f"{line}\n" for line in tidied if line)
