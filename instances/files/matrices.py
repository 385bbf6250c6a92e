"""Tables with a row and a column for each place, and the distances between them."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from preheat.instances.files import profile
from preheat.instances.files.cells import NO_DISTANCE, code_of
from preheat.instances.files.numerals import numeral
from preheat.instances.files.table import Row, Table
from preheat.instances.files.titles import plain_title, words_of

_SAMPLE = 20


def matrix_columns(table: Table, labels: Iterable[int]) -> tuple[int | None, list[int]]:
    """Which of the `labels` has names that are also titles, and each row's column by its name."""
    if len(table.header) < len(table.rows) or len(table.rows) < 2:
        return None, []
    keys = ["".join(words_of(code_of(title))) for title in table.header]
    bare = [re.sub(r"^(distance|dist|km|d)?(to)?", "", plain_title(t)) for t in table.header]
    columns = {key: at for spelt in (bare, keys) for at, key in enumerate(spelt)}
    exact = {title: at for at, title in enumerate(table.header)}
    for label in labels:
        found = [
            exact.get(name, columns.get("".join(words_of(code_of(name))), label))
            for name in table.cells(label)
        ]
        if label not in found and len(set(found)) == len(found):
            return label, found
        if 2 * found.count(label) < len(found) > 2 and label in found:
            row = found.index(label)
            raise table.error(f"the matrix has no column for {table.rows[row][label]!r}", row)
    return None, []


def matrix_values(table: Table, columns: list[int]) -> NDArray[np.float64]:
    """NaN where a cell holds no distance."""
    values = table.read_together(columns, NO_DISTANCE).values
    return np.array([[values.get(row[at], np.nan) for at in columns] for row in table.rows])


def matrix_as_edges(table: Table) -> tuple[Table, list[str]] | None:
    """A row for each cell that joins two places, and all the places; None if it is no matrix."""
    if (found := _square(table)) is None:
        return None
    table, names, columns = found
    values = matrix_values(table, columns)
    beside = ~np.eye(len(names), dtype=bool)
    joins = ~np.isnan(values) & beside
    is_triangle = not (np.triu(joins).any() and np.tril(joins).any())
    half = np.triu(beside) if np.triu(joins).any() else np.tril(beside)
    # An adjacency matrix has no gaps, and writes 0 for them.
    if joins[half if is_triangle else beside].all() and (zeros := joins & (values == 0)).any():
        table.warn("a 0 between two places is taken as no edge", int(zeros.any(axis=1).argmax()))
        joins &= ~zeros
    pairs = np.argwhere(joins).tolist()
    rows: list[Row] = [(names[a], names[b], table.rows[a][columns[b]]) for a, b in pairs]
    lines = [table.lines[a] for a, _ in pairs]
    if is_triangle:
        rows, lines = rows + [(b, a, cost) for a, b, cost in rows], lines * 2
        table.notes.append("its one triangle holds for both directions")
    header, hints = ("from", "to", "cost"), table.hints
    edges = Table(table.path, header, table.header_line, rows, lines, table.delimiter, hints)
    edges.notes.extend(table.notes)
    return edges, names


def _square(table: Table) -> tuple[Table, list[str], list[int]] | None:
    """The matrix's rows, the places' names, and the column of each."""
    width, hints = len(table.header), table.hints
    if width < 3 or len(table.rows) > width:
        return None
    if hints and {"from", "to"} & set(hints.named_columns):
        return None
    if table.has_header:
        words = [at for at in range(width) if not _are_distances(table, [at])]
        labels = [at for at in dict.fromkeys([0, *words]) if not numeral(table.header[at])]
        label, columns = matrix_columns(table, labels if width - len(words) > 1 else [])
        if label is not None and _are_distances(table, columns):
            for at in sorted(set(range(width)) - {label, *columns, *words}):
                if profile.filled(table, at):
                    raise table.error(f"the matrix has no row for {table.header[at]!r}")
            return table, table.cells(label), columns
    if table.has_header and len(table.rows) < width:
        table = table.without_header()
    if len(table.rows) != width or not _are_distances(table, range(width)):
        return None
    # Without names at its side, a matrix is known by its zeros from each place to itself.
    if any(code_of(row[at]) != "0" for at, row in enumerate(table.rows)):
        return None
    if width == 3 and table.rows != list(zip(*table.rows, strict=True)):
        return None  # three edges with their costs
    names = table.header if table.has_header else map(str, range(1, width + 1))
    return table, list(names), list(range(width))


def _are_distances(table: Table, columns: Sequence[int]) -> bool:
    cells = [row[at] for row in table.rows[:_SAMPLE] for at in columns[:_SAMPLE]]
    return 2 * sum(cell in NO_DISTANCE or bool(numeral(cell)) for cell in cells) > len(cells)
