"""Independent blocks: parts of a model that share no variable and no row."""

from dataclasses import dataclass, replace

import numpy as np

from preheat.instances.matrix import Matrix
from preheat.instances.mip.rows import Indices, take_rows

# A block with fewer integers joins the rest, since a solver's presolve settles it in passing.
_FEWEST_INTEGERS = 10


@dataclass(frozen=True)
class Block:
    columns: Indices  # of the whole model
    matrix: Matrix


def block_numbers(matrix: Matrix) -> Indices:
    """For each column, the number of its block. All small blocks together count as one."""
    labels, rows = np.arange(len(matrix.lower)), matrix.entry_rows
    while True:  # Each column points to the least one that it is known to be connected with.
        least = np.full(len(matrix.row_lower), len(labels))
        np.minimum.at(least, rows, own := labels[matrix.indices])
        if (least[rows] == own).all():
            break
        np.minimum.at(labels, own, least[rows])
        while (labels[labels] != labels).any():
            labels = labels[labels]
    integers = np.bincount(labels, matrix.integer & (matrix.lower < matrix.upper), len(labels))
    is_large = integers >= _FEWEST_INTEGERS
    return np.asarray((np.cumsum(is_large) * is_large)[labels], np.int64)


def split(matrix: Matrix) -> list[Block]:
    """The blocks, the smallest first. Rows without entries go with the first column."""
    numbers, blocks = block_numbers(matrix), []
    of_rows = np.full(len(matrix.row_lower), numbers[0])
    of_rows[matrix.entry_rows] = numbers[matrix.indices]
    for number in np.unique(numbers).tolist():
        columns = np.flatnonzero(numbers == number)
        rows = take_rows(matrix, np.flatnonzero(of_rows == number))
        part = replace(
            rows,
            cost=[matrix.cost[j] for j in columns.tolist()],
            indices=np.searchsorted(columns, rows.indices).astype(np.int32),
            lower=matrix.lower[columns],
            upper=matrix.upper[columns],
            integer=matrix.integer[columns],
        )
        blocks.append(Block(columns, part))
    return sorted(blocks, key=lambda block: len(block.matrix.indices))
