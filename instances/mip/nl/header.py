"""The ten lines of text that open every .nl file."""

import re
from dataclasses import dataclass

import numpy as np

from preheat.instances.errors import InputError
from preheat.instances.matrix import Mask

LINES = 10
# The form, some options, and a second line that holds only counts.
OPENING = re.compile(r"\s*[gb][0-9]*(?:[^\S\n]+[-+.0-9e]+)*[^\S\n]*(?:#.*)?\n\s*[0-9]+\s+[0-9]+")
_LEAST_COUNTS = (3, 2, 2, 2, 2, 2, 2, 2, 3)  # on lines 2 to 10; old writers leave out the others
_MOST_COUNTS = 6


@dataclass(frozen=True)
class Header:
    options: list[str]  # with their count first; the .sol file repeats them
    variables: int
    rows: int
    objectives: int
    defined: int  # named expressions, which are numbered after the variables
    row_entries: int
    objective_entries: int
    is_big_endian: bool
    integer: Mask
    binaries: slice


def read_header(lines: list[tuple[int, str]], path: str, size: int) -> Header:
    """`lines` are numbered. No file holds more items than its `size` in bytes."""
    if len(lines) < LINES:
        raise InputError("the header is incomplete; the file may be cut off", path, lines[-1][0])
    counts = []
    for (number, line), least in zip(lines[1:], _LEAST_COUNTS, strict=True):
        words = line.partition("#")[0].split()
        if len(words) < least or not all(re.fullmatch("[0-9]{1,15}", word) for word in words):
            raise InputError(f"expected at least {least} counts in the header", path, number)
        counts.append([*map(int, words), *[0] * _MOST_COUNTS][:_MOST_COUNTS])
    sizes, nonlinear, _, nonlinear_variables, coding, discrete, entries, _, defined = counts
    for count, what, place in (
        (sizes[5], "logical constraints", 1),
        (nonlinear[2], "complementarity constraints", 2),
        (coding[1], "imported functions", 5),
    ):
        if count:
            raise InputError(
                f"the model has {what}, which preheat cannot take", path, lines[place][0]
            )
    if max(sizes[:3]) > size:
        cause = "the header declares more than the file can hold; it may be cut off"
        raise InputError(cause, path, lines[1][0])
    integer = _integers(sizes[0], nonlinear_variables, discrete)
    if integer is None:
        raise InputError("the header's counts of variables do not add up", path, lines[6][0])
    return Header(
        options=lines[0][1].strip()[1:].partition("#")[0].split(),
        variables=sizes[0],
        rows=sizes[1],
        objectives=sizes[2],
        defined=sum(defined),
        row_entries=entries[0],
        objective_entries=entries[1],
        is_big_endian=coding[2] == 2,
        integer=integer,
        binaries=slice(sizes[0] - discrete[0] - discrete[1], sizes[0] - discrete[1]),
    )


def _integers(variables: int, nonlinear: list[int], discrete: list[int]) -> Mask | None:
    """A variable's type follows from its place. There are four groups, each with its integers last.

    First come those in the expressions of both rows and objectives, then those in only the rows',
    then those in only the objectives', and then all others.
    """
    in_rows, in_objectives, in_both = nonlinear[:3]
    ends = in_both, in_rows, max(in_rows, in_objectives), variables
    integer, start = np.zeros(variables, np.bool_), 0
    for end, count in zip(ends, (*discrete[2:5], discrete[0] + discrete[1]), strict=True):
        if end - count < start or end > variables:
            return None
        integer[end - count : end], start = True, end
    return integer
