"""Variables that lie close together in the graph of rows and columns."""

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.mip.form import Form
from preheat.heuristics.primitives import Bools, Integers, Random, below


def neighbours(form: Form, eligible: Bools, seeds: Integers, size: int, stream: Random) -> Integers:
    """`size` eligible variables: the first seed and those around it, then the next, and so on.

    Every other time, rows with a follower are no links: they set a price, not a limit.
    """
    ends = form.column_splits if below(stream, 2) else form.column_starts[1:]
    found = np.zeros(size, np.int64)
    visited = np.zeros(len(form.row_lower), np.bool_)
    return found[: _spread(form, ends, eligible.copy(), seeds, found, visited, stream)]


@kernel
def _spread(
    form: Form,
    ends: Integers,
    open_: Bools,
    seeds: Integers,
    found: Integers,
    visited: Bools,
    stream: Random,
) -> int:
    """Breadth first. A row gives at most a quarter of all, so that a long one does not fill it."""
    count = done = 0
    for seed in seeds:
        if count < len(found) and open_[seed]:
            found[count], open_[seed] = seed, False
            count += 1
        while done < count < len(found):
            begin = form.column_starts[found[done]]
            length = ends[found[done]] - begin
            first = below(stream, length)
            done += 1
            for offset in range(length):
                row = form.column_rows[begin + (first + offset) % length]
                if not visited[row]:
                    visited[row] = True
                    most = min(len(found), count + 2 + len(found) // 4)
                    start, width = (
                        form.row_starts[row],
                        form.row_starts[row + 1] - form.row_starts[row],
                    )
                    turn = below(stream, width)
                    for at in range(width):
                        column = form.row_columns[start + (turn + at) % width]
                        if count < most and open_[column]:
                            found[count], open_[column] = column, False
                            count += 1
    return count
