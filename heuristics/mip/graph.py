"""Variables that lie close together in the constraint graph."""

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.mip.model import Model
from preheat.heuristics.mip.state import State
from preheat.heuristics.primitives import Bools, Floats, Integers, Random, below

_COSTLY_SEED = 0.5  # the chance of starting from a variable that is drawn by what it costs


def connected(state: State, x: Floats, eligible: Bools, links: Bools, size: int) -> Integers:
    """The `neighbours` of a random variable."""
    model, random = state.model, state.random
    seeds = random.permutation(np.flatnonzero(eligible))
    cheapest = np.where(model.cost > 0, model.lower, model.upper)
    running = np.cumsum(np.abs(model.cost * (x - np.where(np.isfinite(cheapest), cheapest, 0))))
    if running[-1] > 0 and random.random() < _COSTLY_SEED:
        seeds = np.append(np.searchsorted(running, running[-1] * random.random()), seeds)
    return neighbours(model, eligible, links, seeds, size, state.stream)


def neighbours(
    model: Model, eligible: Bools, links: Bools, seeds: Integers, size: int, stream: Random
) -> Integers:
    """Up to `size` eligible variables: those around the first seed, then the next, and so on.

    The search passes through eligible variables and `links`. In half of the calls, at random, it
    avoids the rows with a dependent variable, which set a price rather than a limit.
    """
    ends = model.splits if below(stream, 2) else model.columns.starts[1:]
    queue, visited = np.zeros(len(eligible), np.int64), np.zeros(len(model.row_lower), np.bool_)
    open_ = eligible | links
    open_[seeds] = True
    count = _breadth_first(model, ends, eligible, open_, seeds, size, queue, visited, stream)
    return queue[:count][eligible[queue[:count]]]


@kernel
def _breadth_first(
    model: Model,
    ends: Integers,
    eligible: Bools,
    open_: Bools,
    seeds: Integers,
    size: int,
    queue: Integers,
    visited: Bools,
    stream: Random,
) -> int:
    """Fill `queue` breadth first from the seeds, and return its length.

    One row adds at most about a quarter of `size`, so that a long row does not supply them all.
    """
    count = done = found = 0
    for seed in seeds:
        if found < size and open_[seed]:
            queue[count], open_[seed] = seed, False
            count, found = count + 1, found + eligible[seed]
        while done < count and found < size:
            begin, end = model.columns.starts[queue[done]], model.columns.starts[queue[done] + 1]
            end = ends[queue[done]] if eligible[queue[done]] else end
            first = below(stream, end - begin)
            done += 1
            for offset in range(end - begin):
                row = model.columns.indices[begin + (first + offset) % (end - begin)]
                if visited[row]:
                    continue
                visited[row], most = True, count + 2 + size // 4
                start = model.rows.starts[row]
                width = model.rows.starts[row + 1] - start
                turn = below(stream, width)
                for at in range(width):
                    column = model.rows.indices[start + (turn + at) % width]
                    if count < most and found < size and open_[column]:
                        queue[count], open_[column] = column, False
                        count, found = count + 1, found + eligible[column]
    return count
