"""Lists of edges: as tables or as plain lines of words, and the names of their ends."""

import csv
import dataclasses
import itertools
import re
from collections.abc import Iterator, Sequence

from preheat.instances.files.cells import code_of, is_plain_integer
from preheat.instances.files.reading import Hints
from preheat.instances.files.source import Source
from preheat.instances.files.table import SAMPLE_ROWS, Record, Table, from_header, read_table

_WIDE_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
_DELIMITERS = "\t;,|"
_ATTRIBUTES = re.compile(r"(?m) \{('.*)?\}$")


def read_edge_table(source: Source, hints: Hints) -> Table:
    """A table, or lines of words with comments. Its header may turn out to be the first edge."""
    text, attributes = _with_attribute_columns(without_comments(source))
    if not attributes and delimiter_of(text):
        return read_table(text, hints)
    records: Iterator[Record] = (
        (line, tuple(words_in(text, words, line)))
        for line, words in text.lines()
        if line >= (hints.header or 0)
    )
    if hints.header:
        records = iter(from_header(text.path, list(records), hints.header))
    if source.text.startswith("%%MatrixMarket"):
        line, _ = next(records)  # the matrix's size
        records = itertools.chain([(line, ("source", "target"))], ((n, r[:2]) for n, r in records))
    header_line, header = (1, ("source", "target", *attributes)) if attributes else next(records)
    table = Table(text.path, header, header_line, [], [], " ", hints)
    for line, row in records:
        if len(row) != len(header):
            counts = f"{len(row)} words, but line {header_line} has {len(header)}"
            raise text.error(f"the line has {counts}", line)
        table.rows.append(row)
        table.lines.append(line)
    is_titled = attributes or source.text.startswith("%%MatrixMarket")
    return table.without_header() if hints.header == 0 and not is_titled else table


def end_names(
    table: Table, columns: tuple[int, int], first: Sequence[str] = ()
) -> list[str] | list[int]:
    """The `first` names, then each row's two ends. If all are whole numbers, they become such."""
    names = [row[at] for row in table.rows for at in columns]
    if "" in names:
        row, side = divmod(names.index(""), 2)
        if not table.has_header:
            raise table.error("an end of the edge is missing", row)
        raise table.error(f"the cell in column {table.header[columns[side]]!r} is empty", row)
    return as_numbers([*first, *names])


def as_numbers(names: list[str]) -> list[str] | list[int]:
    """Where all names are whole numbers, the answer gives them as numbers."""
    numbers = {}
    for name in set(names):
        if not is_plain_integer(code := code_of(name.translate(_WIDE_DIGITS))):
            return names
        numbers[name] = int(code)
    return list(map(numbers.__getitem__, names))


def without_comments(source: Source) -> Source:
    """A comment begins with # or % and a space, so that #tags are names."""
    text = re.sub(r"(?m)^[ \t]*([#%]+([ \t].*)?|```\w*)$", "", source.text)
    text = re.sub(r"\A(\s*+%.*)++", lambda found: "\n" * found[0].count("\n"), text)
    if not text.strip():
        raise source.error("the file is empty or holds only comments", source.last_line)
    return dataclasses.replace(source, text=text)


def delimiter_of(source: Source) -> str | None:
    """The one in most lines, or None where only spaces can separate the names."""
    lines = [text for _, text in itertools.islice(source.lines(), 50 * SAMPLE_ROWS)]
    if all(re.fullmatch(r"[0-9.\s+-]+", text) for text in lines):
        return None  # between numbers, tabs and spaces are alike
    if all(re.fullmatch(r"[^\s,;|]+ +[^\s,;|]+ +[0-9][0-9.,]*", text) for text in lines):
        return None  # the commas are those of costs, as in "a b 1,5"
    unquoted = [re.sub(r'"[^"]*"', "", text) for text in lines]
    counts = {mark: sum(mark in text for text in unquoted) for mark in _DELIMITERS}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def words_in(source: Source, text: str, line: int) -> list[str]:
    """One line's names, which spaces separate unless they are quoted."""
    if '"' not in text:
        return text.split()
    try:
        return next(csv.reader([text], delimiter=" ", skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise source.error(f"a quote is misplaced or never closed ({error})", line) from None


def _with_attribute_columns(source: Source) -> tuple[Source, list[str]]:
    """networkx ends each line with the edge's attributes. Those that are numbers become columns."""
    found = [match[0] for match in _ATTRIBUTES.finditer(source.text)]
    number = r"'(\w+)': (?:np\.\w+\()?([-+0-9.e]+)"
    names = list(dict.fromkeys(name for text in found for name, _ in re.findall(number, text)))

    def as_cells(attributes: re.Match[str]) -> str:
        values = dict(re.findall(number, attributes[0]))
        return "".join(f" {values.get(name, 'NA')}" for name in names)

    return dataclasses.replace(source, text=_ATTRIBUTES.sub(as_cells, source.text)), names
