"""The quadratic sections of MPS files, which differ in their triangle and their factor of a half.

| section | lists | adds |
|---|---|---|
| QUADOBJ | one triangle of Q | x'Qx / 2 to the objective |
| QMATRIX | all of Q | x'Qx / 2 to the objective |
| QSECTION row | either | x'Qx / 2 to that row, or to the objective |
| QCMATRIX row | all of Q | x'Qx to that row |
"""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from preheat.instances.files.source import Source
from preheat.instances.mip.mps_records import UNKNOWN, Records, look_up
from preheat.instances.mip.quadratic import Terms

_SAME = 1e-9  # relative; two triangles may have been rounded apart


def read_terms(
    source: Source, section: str, row: int, batches: Iterable[Records], columns: Mapping[str, int]
) -> Terms:
    none = np.zeros(0, np.int64)
    parts = zip((none,) * 4, *_entries(batches, columns), strict=True)
    first, second, values, lines = map(np.concatenate, parts)

    def refuse(wrong: np.ndarray, cause: str) -> None:
        for k in np.flatnonzero(wrong)[:1]:
            names = list(columns)
            entry = f"the entry of {names[first[k]][:40]} and {names[second[k]][:40]}"
            raise source.error(f"{entry} {cause}", int(lines[k]))

    keys, mirrored = first * len(columns) + second, second * len(columns) + first
    order, again = np.argsort(keys, kind="stable"), np.zeros(len(keys), np.bool_)
    again[order[1:]] = np.diff(keys[order]) == 0
    refuse(again, f"comes twice in {section}")
    mirror = order[np.searchsorted(keys[order], mirrored).clip(max=len(keys) - 1)]
    has_mirror = (keys[mirror] == mirrored) & (first != second)
    is_whole = section in ("QMATRIX", "QCMATRIX") or (section == "QSECTION" and has_mirror.any())
    if is_whole:
        opposite = np.where(keys[mirror] == mirrored, values[mirror], 0)
        cause = f"has no equal in the other triangle, and {section} lists a whole symmetric matrix"
        refuse(~np.isclose(values, opposite, rtol=_SAME, atol=0), cause)
    else:
        cause = "is in both triangles, and QUADOBJ lists one; for a whole matrix, write QMATRIX"
        refuse(has_mirror & (lines >= lines[mirror]), cause)
        values = np.where(first == second, values, 2 * values)
    return Terms(np.full(len(keys), row), first, second, values / (1 + (section != "QCMATRIX")))


def _entries(
    batches: Iterable[Records], columns: Mapping[str, int]
) -> Iterator[tuple[np.ndarray, ...]]:
    for records in batches:
        wrong = (records.counts != 3) & (records.counts != 5)
        records.refuse(wrong, "expected two columns and a number")
        pairs, owners = records.pairs(1)
        factors = []
        for names in (records.field(0)[owners], pairs.field(0)):
            factors.append(found := look_up(columns, names))
            pairs.refuse(found == UNKNOWN, "column {} is not declared under COLUMNS", names)
        yield *factors, pairs.numbers(1, finite=True), pairs.lines
