"""Separation instances (thesis 2.7): find the term that covers most positive records."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from preheat.instances.base import Solution
from preheat.instances.errors import InputError
from preheat.instances.mincostsat.dimacs import write_wcnf
from preheat.instances.mincostsat.instance import Clauses, MinCostSat

# Records of each class and features are those of the thesis's Table 2.1. It gives no formulas,
# only that B's and D's are the more complex.
SIZES = {
    "A": {"records": 100, "features": 100, "terms": 3, "literals": 4},
    "B": {"records": 100, "features": 100, "terms": 5, "literals": 5},
    "C": {"records": 200, "features": 2500, "terms": 3, "literals": 4},
    "D": {"records": 200, "features": 2500, "terms": 5, "literals": 5},
}
_MAX_CELLS = 10_000_000


@dataclass(frozen=True)
class Separation:
    instance: MinCostSat
    planted: Solution  # the best term of the formula that labelled the records
    planted_value: int


def separation_instance(positive: NDArray[np.int8], negative: NDArray[np.int8]) -> MinCostSat:
    """Model (2.7) with (2.2), for records in {-1, 0, 1}^n.

    Variable i says that the term wants feature i present, n + i that it wants it absent, and
    2n + b that it gives up positive record b, which costs 1.
    """
    features = positive.shape[1]

    def contradicted(records: NDArray[np.int8]) -> tuple[NDArray[np.intp], ...]:
        """The records' indices, and with each the index of a literal that it contradicts."""
        return np.nonzero(np.hstack((records != 1, records != -1)))

    wants = np.arange(1, features + 1)
    excluded, excluding = contradicted(negative)
    lost, losing = contradicted(positive)
    given_up = 2 * features + 1 + np.arange(len(positive))
    literals = (
        np.column_stack((-wants, -wants - features)).ravel(),
        excluding + 1,
        np.column_stack((-losing - 1, given_up[lost])).ravel(),
    )
    sizes = (
        np.full(features, 2),
        np.bincount(excluded, minlength=len(negative)),
        np.full(len(lost), 2),
    )
    return MinCostSat(
        2 * features + len(positive),
        Clauses(np.cumsum(np.concatenate(([0], *sizes))), np.concatenate(literals, dtype=np.int32)),
        Clauses(np.arange(len(positive) + 1), -given_up.astype(np.int32)),
        np.ones(len(positive), np.uint64),
        name="separation",
    )


def plant(seed: int, records: int, features: int, terms: int, literals: int) -> Separation:
    """Random records, `records` of each class, labelled by a random DNF."""
    if literals > features:
        raise InputError(f"a term cannot have {literals} literals over {features} features")
    if records * features > _MAX_CELLS:
        raise InputError(f"records times features exceeds the limit of {_MAX_CELLS:,}")
    rng = np.random.default_rng(seed)
    signs = np.array([-1, 1], np.int8)
    where = np.array([rng.choice(features, literals, replace=False) for _ in range(terms)])
    wanted = rng.choice(signs, where.shape)

    def matches(rows: NDArray[np.int8]) -> NDArray[np.bool_]:
        return np.asarray((rows[:, where] == wanted).all(axis=2))

    positive = rng.choice(signs, (records, features))
    for record, term in zip(positive, rng.integers(terms, size=records), strict=True):
        record[where[term]] = wanted[term]
    negative = np.empty((0, features), np.int8)
    for _ in range(200):
        drawn = rng.choice(signs, (records, features))
        negative = np.vstack((negative, drawn[~matches(drawn).any(axis=1)]))[:records]
        if len(negative) == records:
            break
    else:
        raise InputError("the formula is nearly always true; use fewer terms or more literals")

    covered = matches(positive)
    best = int(covered.sum(axis=0).argmax())
    term_variables = where[best] + 1 + features * (wanted[best] < 0)
    given_up = np.flatnonzero(~covered[:, best]) + 2 * features + 1
    planted = {"true": sorted(term_variables.tolist() + given_up.tolist())}
    return Separation(separation_instance(positive, negative), planted, len(given_up))


def generate(seed: int, size: str, **overrides: int | None) -> str:
    """The WCNF text of a separation instance; its comments give the planted value."""
    shape = SIZES[size] | {name: value for name, value in overrides.items() if value is not None}
    made = plant(seed, **shape)
    settings = " ".join(f"{name}={value}" for name, value in shape.items())
    comment = f"separation instance: {settings} seed={seed}\nplanted value {made.planted_value}"
    return write_wcnf(made.instance, comment)
