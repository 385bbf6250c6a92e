"""Quadratic models: quadratic.py [convex] [qplib] [sparse] [oracle].

With EVERY=N in the environment, the peers run on every N-th file of QPLIB only. Reading a file is
off every clock, and the gaps are those of `miplib.py`.
"""

import collections
import csv
import os
import runpy
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import numpy as np
import peers
from common import data_folder, print_table, run_parts
from miplib import gaps, reaches, run_ours
from scipy import sparse as sp

import preheat
from preheat.bridge.solvers.convex import clarabel, piqp
from preheat.bridge.solvers.convex.form import convex_form
from preheat.bridge.transforms.linearise import linearise
from preheat.instances.mip.arrays import (
    Columns,
    add_hessian,
    add_rows,
    builder_with,
    finish_checked,
    numbered,
)
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.write import lp_text, mps_text

SECONDS, SIZE, MODELS = 10, 200, 3000


def _references(name: str) -> Iterator[tuple[Path, float]]:
    with open((folder := data_folder(name)) / "reference.csv") as listed:
        yield from ((folder / row["file"], float(row["value"])) for row in csv.DictReader(listed))


def _read(file: Path) -> Mip:
    return cast(Mip, preheat.read("mip", file))


def convex() -> None:
    """Maros and Mészáros's problems, beside the solvers alone, which verify nothing."""
    totals: dict[str, Any] = collections.defaultdict(lambda: np.zeros(3))
    files, reading = list(_references("mip/convex")), 0.0
    for _ in range(2):  # this loads the solvers, and starts a worker
        preheat.solve(preheat.read("mip", files[0][0]))
    for file, best in files:
        began = time.monotonic()
        instance = _read(file)
        reading += time.monotonic() - began
        form = convex_form(matrix := instance.matrix.minimised())
        assert form
        for name, solver in {"preheat": None, "PIQP": piqp, "Clarabel": clarabel}.items():
            began, is_proved = time.monotonic(), False
            if solver:
                x = solver.optimise(form, SECONDS).values
                objective: Any = instance.matrix.objective_of(matrix.cost_of(x))
            else:
                result = preheat.solve(instance, time_limit=SECONDS)
                objective, is_proved = result.objective, result.status == "optimal"
            is_right = objective is not None and reaches(objective, best)
            totals[name] += is_proved, is_right, time.monotonic() - began
            if is_proved and not is_right:
                print(f"{file.name}: proved {objective}, and the reference is {best}\n")
    header = f"{len(files)} files, read in {reading:.2f} s", "proved", "at the reference", "seconds"
    print_table(header, ((name, int(a), int(b), f"{c:.2f}") for name, (a, b, c) in totals.items()))


def _peer(name: str, instance: Mip) -> peers.Trace:
    """SCIP gets the model as it is, and CP-SAT its linear form."""
    with tempfile.TemporaryDirectory() as folder:
        if name == "cpsat" and (linear := linearise(instance.matrix)):
            names = (
                numbered("x", len(linear.matrix.cost)),
                numbered("r", len(linear.matrix.row_lower)),
            )
            (file := Path(folder, "model.mps")).write_text(
                mps_text(Mip("", "", linear.matrix, *names))
            )
        else:
            (file := Path(folder, "model.lp")).write_text(lp_text(instance))
        return peers.run(name, file, SECONDS)["trace"]


def _summary(name: str, runs: list[tuple[peers.Trace, float]]) -> tuple[object, ...]:
    last, mean = zip(*(gaps(trace, best, SECONDS) for trace, best in runs), strict=True)
    solved = sum(bool(trace) for trace, _ in runs)
    return name, len(runs), solved, f"{statistics.mean(last):.2%}", f"{statistics.mean(mean):.4f}"


def qplib() -> None:
    """Binary models of QPLIB. preheat is stopped at the best known value."""
    files, every = list(_references("mip/qplib")), int(os.environ.get("EVERY", 1))
    preheat.solve(preheat.read("mip", files[1][0]), time_limit=2)
    ours, peak = [], 0
    for file, best in files:
        run, memory = run_ours(file, best, SECONDS, {"stop_target": best})
        ours.append((trace := run["trace"], best))
        peak = max(peak, memory)
        print(file.name, *(f"{gap:.4f}" for gap in gaps(trace, best, SECONDS)), flush=True)
    rows = [_summary("preheat", ours), _summary("preheat", ours[::every])]
    for name in ("scip", "cpsat"):
        runs = [(_peer(name, _read(file)), best) for file, best in files[::every]]
        rows.append(_summary(name, runs))
    print_table(("", "files", "with a solution", "mean last gap", "mean gap over time"), rows)
    print(f"peak memory: {peak / 1e9:.2f} GB\n")


def _switched(hessian: Any, cost: Any, ends: tuple[float, float], most: int) -> Any:
    """A builder with variables of which `most` may lie between `ends`, while the others are 0."""
    is_switch, one = np.arange(2 * SIZE) >= SIZE, sp.eye_array(SIZE)
    bounds = np.where(is_switch, 0.0, min(0, ends[0])), np.where(is_switch, 1.0, ends[1])
    costs = np.append(cost, np.zeros(SIZE))
    builder = builder_with(Columns(numbered("x", 2 * SIZE), costs, *bounds, is_switch))
    add_hessian(builder, sp.coo_array(hessian))
    rows = sp.vstack(
        [
            sp.hstack([one, -ends[1] * one]),
            sp.hstack([-one, ends[0] * one]),
            sp.coo_array([is_switch * 1.0]),
        ]
    )
    sides = np.append(np.zeros(2 * SIZE), most)
    add_rows(builder, numbered("r", len(sides)), rows, np.full(len(sides), -np.inf), sides)
    return builder


def portfolio(seed: int, most: int) -> Mip:
    """The least variance for a return above that of 70% of the assets, in percent."""
    rng = np.random.default_rng(seed)
    loadings, returns = rng.normal(1, 1.5, (SIZE, 8)), rng.normal(6, 3, SIZE)
    covariance = loadings @ loadings.T + np.diag(rng.uniform(4, 40, SIZE))
    builder = _switched(2 * covariance, np.zeros(SIZE), (0.01, 0.4), most)
    rows = sp.csr_array(np.pad([np.ones(SIZE), returns], ((0, 0), (0, SIZE))))
    sides = np.array([1, np.quantile(returns, 0.7)]), np.array([1, np.inf])
    add_rows(builder, ["budget", "return"], rows, *sides)
    return finish_checked(builder, f"portfolio of {most}")


def regression(seed: int, most: int) -> Mip:
    """Least squares on 100 noisy observations of correlated features."""
    rng = np.random.default_rng(seed)
    correlation = 0.7 ** np.abs(np.subtract.outer(np.arange(SIZE), np.arange(SIZE)))
    table = rng.normal(size=(100, SIZE)) @ np.linalg.cholesky(correlation).T
    target = table[:, rng.choice(SIZE, most, replace=False)].sum(axis=1) + rng.normal(0, 2, 100)
    builder = _switched(2 * table.T @ table, -2 * target @ table, (-5, 5), most)
    builder.offset = float(target @ target)
    return finish_checked(builder, f"regression on {most}")


def sparse() -> None:
    """Portfolios and regressions on few of 200 variables. Gaps are to the better result."""
    preheat.solve(portfolio(0, 5), time_limit=2)
    rows = []
    for instance in (portfolio(1, 10), portfolio(2, 25), regression(3, 8), regression(4, 16)):
        result = preheat.solve(instance, time_limit=SECONDS, threads=peers.THREADS)
        ours = [(p.seconds, p.objective) for p in result.trace if p.objective is not None]
        traces = ours, _peer("scip", instance)
        best = min(objective for trace in traces for _, objective in trace)
        pairs = (gaps(trace, best, SECONDS) for trace in traces)
        rows.append((instance.name, *(f"{last:.2%} / {mean:.3f}" for last, mean in pairs)))
    print_table(("last gap / gap over time", "preheat", "SCIP"), rows)


def oracle() -> None:
    """Small models against enumeration and the optimality conditions."""
    own = runpy.run_path(str(Path(__file__).parent.parent / "tests/quadratic_oracle.py"))
    counts: collections.Counter[str] = collections.Counter()
    for seed in range(MODELS):
        model = own["random_model"](seed)
        result = preheat.solve(model.instance(), time_limit=2)
        counts["proved"] += result.stop_reason == "proved"
        if fault := own["fault"](model, own["optimum"](model), result):
            counts["false"] += 1
        if fault or result.stop_reason != "proved":
            print(f"seed {seed}: {fault or 'no proof'}", flush=True)
        if seed % 250 == 249:
            print(f"{seed + 1} models so far: {dict(counts)}", file=sys.stderr)
    print_table(("models", "proved", "false claims"), [(MODELS, counts["proved"], counts["false"])])


if __name__ == "__main__":
    run_parts(convex, qplib, sparse, oracle)
