"""Time saved against objective lost by the probabilistic rule, as in the thesis's Table 2.2.

GRASP runs on one thread for a fixed number of starts, with and without the rule, from the same
seed. Figures are means over the instances of each size.
"""

import statistics

from common import print_machine, print_table

import preheat
from preheat.instances.mincostsat.separation import SIZES, plant

THRESHOLDS = (0.05, 0.01, 0.001, 0.0001)
INSTANCES_AND_STARTS = {"A": (5, 2000), "B": (5, 2000), "C": (2, 100), "D": (2, 100)}
SAMPLE = 20


def grasp(instance: preheat.MinCostSat, starts: int, alpha: float | None) -> tuple[float, float]:
    params = {"stop_probability": alpha, "stop_sample": SAMPLE}
    result = preheat.solve(instance, "grasp", 600, threads=1, iterations=starts, params=params)
    assert result.objective is not None
    return result.objective, result.seconds


def measure(size: str) -> list[str]:
    count, starts = INSTANCES_AND_STARTS[size]
    instances = [plant(seed, **SIZES[size]).instance for seed in range(count)]
    for instance in instances:
        grasp(instance, 1, None)  # so that no timed run pays for preparing the instance
    full = [grasp(instance, starts, None) for instance in instances]
    cells = [size, f"{statistics.mean(seconds for _, seconds in full):.1f}"]
    for alpha in THRESHOLDS:
        pairs = [(grasp(i, starts, alpha), whole) for i, whole in zip(instances, full, strict=True)]
        saved = statistics.mean(1 - cut[1] / whole[1] for cut, whole in pairs)
        lost = statistics.mean(cut[0] / whole[0] - 1 for cut, whole in pairs)
        cells.append(f"{saved:.0%} / {lost:.1%}")
    return cells


if __name__ == "__main__":
    print_machine()
    grasp(plant(0, **SIZES["A"]).instance, SAMPLE + 1, 0.5)  # loads the kernels and SciPy
    header = ["size", "s without", *(f"{alpha}: saved / lost" for alpha in THRESHOLDS)]
    print_table(header, map(measure, SIZES))
