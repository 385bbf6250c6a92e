"""The figures of `vrpsd`. Arguments choose among the parts.

Every plan is judged by a simulation of its own here, not by the objective that comes with it.
"""

import csv
import functools
import statistics
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import data_folder, print_table, run_parts, solve_by_command

import preheat

DATA = data_folder("vrpsd")
DAYS = 200_000
SECONDS, THESIS_SECONDS = 10, 3
THESIS_METHODS: dict[str, tuple[str, dict[str, float]]] = {
    "`simgrasp`": ("simgrasp", {}),
    "without stock": ("simgrasp", {"safety_stock": 0}),
    "`simgrasp-rcl`": ("simgrasp-rcl", {}),
    "`multistart`": ("multistart", {}),
}


def column(file: str, key: str, value: str) -> dict[str, float]:
    with open(DATA / file, newline="") as table:
        return {row[key].removesuffix(".vrp"): float(row[value]) for row in csv.DictReader(table)}


BASELINE = column("reference.csv", "file", "value")
TABLE_4_1 = column("thesis_table_4_1.csv", "instance", "SimGRASP")
LARGER = [name for name in BASELINE if name.startswith("X")]


class Judged(NamedTuple):
    cost: float
    error: float  # of the reported objective, in percent
    routes: int
    heaviest: float  # mean load, in capacities


def simulated_cost(instance: Any, routes: list[list[int]]) -> float:
    rng, cost, points = np.random.default_rng(20181), 0.0, instance.points
    for route in routes:
        cost += np.linalg.norm(np.diff(points[[0, *route, 0]], axis=0), axis=1).sum()
        on_board = np.full(DAYS, instance.capacity)
        for stop in route:
            mean = instance.demands[stop]
            square = np.log1p(0.25 / mean)
            on_board -= rng.lognormal(np.log(mean) - square / 2, np.sqrt(square), DAYS)
            trips = np.ceil(np.maximum(-on_board, 0) / instance.capacity)
            on_board += trips * instance.capacity
            cost += 2 * np.linalg.norm(points[stop] - points[0]) * trips.mean()
    return float(cost)


def judged(instance: Any, result: preheat.Result) -> Judged:
    assert result.solution and result.objective
    routes = result.solution["routes"]
    cost = simulated_cost(instance, routes)
    heaviest = max(route["load_share"] for route in result.details["routes"])
    return Judged(cost, percent(result.objective, cost), len(routes), heaviest)


def run(name: str, method: str, seconds: float, **options: Any) -> Judged:
    instance = preheat.read("vrpsd", DATA / f"{name}.vrp")
    return judged(instance, preheat.solve(instance, method, seconds, **options))


def percent(value: float, reference: float) -> float:
    return 100 * (value / reference - 1)


def against_baseline(groups: dict[str, list[str]], **options: Any) -> None:
    def rows() -> Iterator[list[object]]:
        for label, names in groups.items():
            runs = [run(name, "hybrid", SECONDS, **options) for name in names]
            gaps = [percent(own.cost, BASELINE[n]) for n, own in zip(names, runs, strict=True)]
            yield [
                label,
                *(f"{pick(gaps):+.2f}" for pick in (statistics.fmean, min, max)),
                f"{statistics.fmean(own.routes for own in runs):.1f}",
                f"{max(own.heaviest for own in runs):.2f}",
                f"{max(abs(own.error) for own in runs):.3f}",
            ]

    header = ("mean %", "best %", "worst %", "routes", "heaviest load", "objective's error %")
    print_table(("instances", *header), rows())


def default() -> None:
    """The default method against the baseline, on both cores."""
    against_baseline({f"the {len(TABLE_4_1)} of Table 4.1": list(TABLE_4_1)} | each(LARGER))


def capped() -> None:
    """The same with max_load=1, on every third instance of Table 4.1 and the larger ones."""
    sample = list(TABLE_4_1)[::3]
    groups = {f"{len(sample)} of Table 4.1": sample} | each(LARGER)
    against_baseline(groups, params={"max_load": 1})


def each(names: list[str]) -> dict[str, list[str]]:
    return {name: [name] for name in names}


def thesis() -> None:
    """The thesis's methods on one core each, in percent above its SimGRASP in Table 4.1."""

    def rows(workers: ProcessPoolExecutor) -> Iterator[list[object]]:
        for label, (method, params) in THESIS_METHODS.items():
            one = functools.partial(
                run, method=method, seconds=THESIS_SECONDS, threads=1, params=params
            )
            costs = {n: r.cost for n, r in zip(TABLE_4_1, workers.map(one, TABLE_4_1), strict=True)}
            gaps = [percent(cost, TABLE_4_1[name]) for name, cost in costs.items()]
            to_baseline = [percent(cost, BASELINE[name]) for name, cost in costs.items()]
            yield [
                label,
                *(f"{pick(gaps):+.2f}" for pick in (statistics.fmean, min, max)),
                f"{sum(gap <= 0 for gap in gaps)} of {len(gaps)}",
                f"{statistics.fmean(to_baseline):+.2f}",
            ]

    header = ("method", "mean %", "best %", "worst %", "at or below", "mean % to the baseline")
    with ProcessPoolExecutor(2) as workers:
        print_table(header, rows(workers))


def scale() -> None:
    """Generated instances under `preheat solve`."""

    def row(folder: str, customers: int, method: str) -> list[object]:
        file = Path(folder, f"{customers}.vrp")
        preheat.generate("vrpsd", file, params={"customers": customers})
        arguments = ("vrpsd", file, "--method", method, "--time-limit", SECONDS)
        result, wall, peak = solve_by_command(*arguments)
        times = f"{result.seconds:.1f} s", f"{wall:.1f} s"
        cost = f"{result.objective:,.0f}"
        return [f"{customers:,}", f"`{method}`", cost, *times, f"{peak >> 20} MiB"]

    cases = ((1000, "hybrid"), (1000, "heuristic"), (1000, "simgrasp"), (10_000, "hybrid"))
    header = ("customers", "method", "objective", "run", "whole command", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, (row(folder, *case) for case in cases))


if __name__ == "__main__":
    run_parts(default, capped, thesis, scale)
