"""Which methods of `lns` pay, on every third feasible file of MIPLIB 2017.

Each family of methods is taken out in turn. With --alone, it is instead the only one that may
improve a solution. All of `lns` runs with two seeds, whose difference shows the noise. Each run has
one thread, and two run side by side. The gaps are those of `miplib.py`.
"""

import argparse
import csv
import functools
import itertools
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

from common import data_folder, print_machine, print_table
from miplib import gaps

import preheat
from preheat.heuristics.mip import methods

FOLDER = data_folder("mip/miplib2017")
BASELINES = ("all, seed 0", "all, seed 1")
FAMILIES = (
    *("construct", "tight", "restart", "anneal", "dive", "gradient", "repair"),
    *("rens+rins", "graph", "random+crossover", "ruin"),
)
NOTABLE = 0.01  # a difference in a file's last gap that is counted


@functools.lru_cache(maxsize=1)
def read(file: Path) -> Any:
    return preheat.read("mip", file)


def run(case: tuple[str, float], family: str, seconds: float, alone: bool) -> tuple[float, float]:
    """The last gap, and the mean gap over time."""
    instance, seed = read(FOLDER / case[0]), int(family == BASELINES[1])
    kept = [name for name in methods.ALL if alone or name not in family.split("+")]
    params = {"neighbourhoods": family if alone and family not in BASELINES else "all"}
    with mock.patch.object(methods, "ALL", kept):
        result = preheat.solve(instance, "lns", seconds, seed, threads=1, params=params)
    trace = [(p.seconds, p.objective) for p in result.trace if p.objective is not None]
    return gaps(trace, case[1], seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", help="names joined by +; by default all families")
    parser.add_argument("--alone", action="store_true")
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--every", type=int, default=3, help="take every N-th file")
    options = parser.parse_args()
    usual = [family for family in FAMILIES if not (options.alone and family == "repair")]
    families = [*BASELINES, *(options.families or usual)]
    with open(FOLDER / "reference.csv") as listed:
        known = [
            (row["file"], float(row["value"])) for row in csv.DictReader(listed) if row["value"]
        ]
    cases = known[:: options.every]
    print_machine()
    with ProcessPoolExecutor(2) as pool:
        runs = {
            (case, family): pool.submit(run, case, family, options.seconds, options.alone)
            for case, family in itertools.product(cases, families)
        }
    last = {pair: future.result()[0] for pair, future in runs.items()}
    print_table(
        ("last gap", *families),
        ([case[0], *(f"{last[case, family]:.3f}" for family in families)] for case in cases),
    )
    baseline = {case: statistics.mean(last[case, seed] for seed in BASELINES) for case in cases}
    heading = "alone" if options.alone else "without"
    print_table(
        (heading, "mean last gap", "mean gap over time", "files worse", "files better"),
        (
            (
                family,
                f"{statistics.mean(last[case, family] for case in cases):.1%}",
                f"{statistics.mean(runs[case, family].result()[1] for case in cases):.3f}",
                sum(last[case, family] > baseline[case] + NOTABLE for case in cases),
                sum(last[case, family] < baseline[case] - NOTABLE for case in cases),
            )
            for family in families
        ),
    )


if __name__ == "__main__":
    main()
