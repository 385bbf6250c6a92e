"""The README's chart: the mean primal gap over time, of preheat and of the open solvers.

It solves nothing. It draws the runs that `miplib.py --keep FILE` has stored, by the same measure,
so each line ends at that script's "mean last gap".
"""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import peers
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from miplib import OURS, POOLED, gaps, pooled, reference_values
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

Vector = NDArray[np.float64]
CHART = Path(__file__).parents[1] / "docs/images/miplib.svg"
SETS = {"miplib2017": "files of MIPLIB 2017", "textbook": "textbook models"}
LINES: dict[str, dict[str, Any]] = {
    "scip": {"label": "SCIP", "color": "#B5589A"},
    "highs": {"label": "HiGHS", "color": "#0072B2"},
    "cpsat": {"label": "CP-SAT", "color": "#00875F"},
    "localmip": {"label": "Local-MIP", "color": "#8A6D1F"},
    POOLED: {"label": "the others pooled", "color": "#555555", "linestyle": "--"},
    OURS: {"label": "preheat", "color": "#D55E00", "linewidth": 3},
}
_LABEL_HEIGHT = 0.07  # on the axis of gaps, which runs from 0 to 1
# The salt and the missing date make the same runs give the same file.
_STYLE: Any = {"font.size": 10, "svg.hashsalt": "preheat", "lines.linewidth": 1.5}


def gap_at(times: Vector, trace: peers.Trace, best: float) -> Vector:
    """A run's primal gap at each time. A solution that came just after the last counts there."""
    seconds, points = times[-1], sorted(trace)
    steps = np.minimum.accumulate([1.0, *(gaps([point], best, seconds)[0] for point in points)])
    return np.asarray(
        steps[np.searchsorted([min(at, seconds) for at, _ in points], times, "right")]
    )


def mean_gaps(stored: list[tuple[dict[str, Any], float]], times: Vector) -> dict[str, Vector]:
    """Each solver's mean over the files. `stored` has each file's runs and its reference value."""
    others = [peer for peer in peers.PEERS if any(peer in runs for runs, _ in stored)]
    if lacking := [peer for peer in others if not all(peer in runs for runs, _ in stored)]:
        sys.exit(f"{', '.join(lacking)} ran on only some files; let miplib.py make the other runs")
    curves: dict[str, list[Vector]] = {}
    for runs, best in stored:
        drawn = {solver: runs[solver] for solver in (OURS, *others)}
        if len(others) > 1:
            drawn[POOLED] = pooled([runs[peer] for peer in others])
        for solver, run in drawn.items():
            curves.setdefault(solver, []).append(gap_at(times, run["trace"], best))
    return {solver: np.mean(curves[solver], axis=0) for solver in LINES if solver in curves}


def label_heights(ends: dict[str, float]) -> dict[str, float]:
    """Labels that would overlap move apart, up as much as down, so that none is flattered."""
    solvers = sorted(ends, key=ends.__getitem__)
    room = _LABEL_HEIGHT * np.arange(len(solvers))
    wanted = np.array([ends[solver] for solver in solvers]) - room
    heights = np.maximum(isotonic_regression(wanted).x, _LABEL_HEIGHT / 2) + room
    return dict(zip(solvers, heights, strict=True))


def chart(times: Vector, curves: dict[str, Vector], title: str) -> Figure:
    figure = Figure(figsize=(7.5, 3.2), layout="constrained")
    axes = figure.subplots()
    heights = label_heights({solver: curve[-1] for solver, curve in curves.items()})
    for solver, curve in curves.items():
        line = LINES[solver]
        axes.plot(times, curve, clip_on=False, **line)
        axes.text(
            1.015 * times[-1],
            heights[solver],
            f"{curve[-1]:.0%}  {line['label']}",
            color=line["color"],
            verticalalignment="center",
            fontweight="bold" if solver == OURS else "normal",
        )
    axes.set_title(title, loc="left", fontsize=11)
    axes.set(xlim=(0, times[-1]), ylim=(0, 1), xlabel="seconds", ylabel="mean primal gap")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="what miplib.py --keep wrote")
    parser.add_argument("--set", default="miplib2017", choices=list(SETS))
    parser.add_argument("--seconds", type=float, default=10, help="draw the runs with this limit")
    parser.add_argument("--output", "-o", type=Path, default=CHART)
    options = parser.parse_args()
    kept, seconds = json.loads(options.file.read_text()), options.seconds
    values = {f"{name} {seconds:g}": best for name, best in reference_values(options.set).items()}
    if not (stored := [(kept[key], best) for key, best in values.items() if key in kept]):
        sys.exit(f"{options.file} has no runs of {seconds:g} s on the set {options.set}")
    times = np.linspace(0, seconds, 401)
    curves = mean_gaps(stored, times)
    title = f"Distance from the best known solution, on {len(stored)} {SETS[options.set]}"
    with matplotlib.rc_context(_STYLE):
        chart(times, curves, title).savefig(options.output, metadata={"Date": None})
    ends = ", ".join(
        f"{LINES[solver]['label']} {curve[-1]:.1%}" for solver, curve in curves.items()
    )
    print(f"{options.output}: {len(stored)} files; at {seconds:g} s, {ends}")


if __name__ == "__main__":
    main()
