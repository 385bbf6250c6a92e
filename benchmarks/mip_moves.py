"""The tight-move search of `lns` against the `localmip` package, on every fifth MIPLIB file.

Each gets one thread and one second of processor time on the model as it was read.
"""

import csv
import gzip
import math
import statistics
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import localmip_py
import numpy as np
from common import data_folder, print_table

from preheat.heuristics.mip.model import make_model
from preheat.heuristics.mip.tight import BROAD, run_tight, start_tight
from preheat.heuristics.primitives import random_stream
from preheat.heuristics.search import SLICE_WORK
from preheat.instances.files.source import open_source
from preheat.instances.matrix import Matrix
from preheat.instances.mip.read import read
from preheat.reports.comparison.measures import primal_gap

DATA = data_folder("mip") / "miplib2017"
SECONDS = 1.0


def ours(matrix: Matrix) -> tuple[float | None, float]:
    """The objective, and the steps in a second."""
    began, model, stream = time.process_time(), make_model(matrix), random_stream(0)
    tight = start_tight(model, np.clip(0, model.lower, model.upper), math.inf)
    first = int(tight.clock[0])
    while time.process_time() - began < SECONDS:
        run_tight(model, tight, BROAD, SLICE_WORK // 3, stream)
    cost, steps = float(tight.point.costs[1]), int(tight.clock[0]) - first
    found = cost < math.inf and matrix.is_feasible(tight.point.best)
    return cost + matrix.offset if found else None, steps / (time.process_time() - began)


def theirs(path: Path) -> tuple[float | None, float]:
    with tempfile.TemporaryDirectory() as scratch:
        plain = Path(scratch, path.stem)
        plain.write_bytes(gzip.decompress(path.read_bytes()))
        model = localmip_py.PreparedModel.from_file(str(plain), localmip_py.ModelPrepareOptions())
    solver = localmip_py.LocalMIP(model)
    states: list[Any] = []
    started = threading.Event()

    def start(context: Any) -> None:
        """Only a callback is shown the count of steps. It must then set the usual start itself."""
        variables = context.shared.model_manager
        for j in range(variables.var_num):
            variable = variables.var(j)
            context.current_values[j] = min(max(0, variable.lower_bound), variable.upper_bound)
        states.append(context.shared)
        started.set()

    solver.set_time_limit(100 * SECONDS)
    solver.set_log_obj(False)
    solver.set_start_cbk(start)
    thread = threading.Thread(target=solver.run)
    thread.start()
    started.wait(60)
    began = time.process_time()
    while thread.is_alive() and time.process_time() - began < SECONDS:
        thread.join(0.02)
    solver.terminate()
    thread.join()
    value = solver.get_obj_value() if solver.is_feasible() else None
    return value, states[0].cur_step / (time.process_time() - began)


def matrix_of(path: Path) -> Matrix:
    return read(open_source(path)).matrix


def main() -> None:
    with (DATA / "reference.csv").open(newline="") as file:
        cases = [row for row in csv.DictReader(file) if row["value"]][::5]
    ours(matrix_of(DATA / min(cases, key=size_of)["file"]))  # loads the kernels
    rows = []
    for case in cases:
        path, best = DATA / case["file"], float(case["value"])
        runs = ours(matrix_of(path)), theirs(path)
        found = (round(100 * primal_gap(value, best), 1) for value, _ in runs)
        rows.append((path.name, *found, *(round(speed) for _, speed in runs)))
    _, *gaps, speeds, their_speeds = zip(*rows, strict=True)
    means = [round(statistics.mean(column), 1) for column in gaps]
    means += [round(statistics.geometric_mean(column)) for column in (speeds, their_speeds)]
    header = "file", "gap %", "Local-MIP's", "steps a second", "Local-MIP's"
    print_table(header, [*rows, ("mean, geometric for steps", *means)])


def size_of(case: dict[str, str]) -> int:
    return (DATA / case["file"]).stat().st_size


if __name__ == "__main__":
    main()
