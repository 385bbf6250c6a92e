"""Proofs of models with a structure, as people write them in Pyomo: structure.py [PART ...]."""

import importlib
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from common import print_table, run_parts

import preheat

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
TEXTBOOK = importlib.import_module("textbook")
SECONDS, SEEDS = 10, (11, 12, 13)


def _outcome(model: Any, method: str = "exact:cpsat") -> str:
    began = time.monotonic()
    result = preheat.solve(model, method, SECONDS)
    if result.status == "optimal":
        return f"{time.monotonic() - began:.1f} s"
    return "no solution" if result.gap is None else f"gap {result.gap:.1%}"


def _table(styles: Sequence[str], build: Callable[[str, int], Any]) -> None:
    rows = ([style, *(_outcome(build(style, seed)) for seed in SEEDS)] for style in styles)
    print_table(("written with", *(f"seed {seed}" for seed in SEEDS)), rows)


def job_shops() -> None:
    """The time to prove the least makespan of 15 jobs on 5 machines."""
    _table(
        TEXTBOOK.JOB_SHOPS,
        lambda style, seed: TEXTBOOK.job_shop(TEXTBOOK.job_shop_data(15, 5, seed), style),
    )


def tours() -> None:
    """The time to prove the shortest tour of 50 cities in 5 clusters."""
    _table(
        TEXTBOOK.TOURS,
        lambda style, seed: TEXTBOOK.tour(TEXTBOOK.clustered_cities(50, seed), style),
    )


def _beside_plain_highs(build: Callable[[int], Any]) -> None:
    methods = ("hybrid", "exact:highs")  # the second is told of no structure
    rows = ([method, *(_outcome(build(seed), method) for seed in SEEDS)] for method in methods)
    print_table(("method", *(f"seed {seed}" for seed in SEEDS)), rows)


def colourings() -> None:
    """The time to prove the fewest colours for 45 points with half of all edges."""
    _beside_plain_highs(lambda seed: TEXTBOOK.colouring(45, 12, seed))


def blocks() -> None:
    """The time to prove 8 independent knapsacks of 30 items and 5 rows."""
    _beside_plain_highs(lambda seed: TEXTBOOK.knapsacks(8, 30, 5, seed))


if __name__ == "__main__":
    run_parts(job_shops, tours, colourings, blocks)
