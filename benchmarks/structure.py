"""Proofs of schedules and tours as people write them in Pyomo: structure.py [PART ...]."""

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


def _outcome(model: Any) -> str:
    began = time.monotonic()
    result = preheat.solve(model, "exact:cpsat", SECONDS)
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


if __name__ == "__main__":
    run_parts(job_shops, tours)
