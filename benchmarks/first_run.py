"""The first run after an install, and the first solution in a new process.

Each first run gets a copy of the installed package and empty folders, so that it finds no kernel.
"""

import contextlib
import math
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from common import data_folder, print_table, run_parts, solve_by_command

import preheat

ROOT = Path(__file__).parent.parent
LIMIT, SLACK = 3, 3  # seconds
# The generator's parameters, and the options of `solve`. The solvers can take each of these.
CASES: dict[str, tuple[dict[str, object], list[str]]] = {
    "mip": ({"sites": 60, "customers": 200}, []),
    "mincostsat": ({"size": "B"}, []),
    "cutclique": ({"vertices": 300}, []),
    "minmax": ({}, []),
    "minsum": ({}, []),
    "incremental": ({"growth": 0.6}, ["--max-shift", "2"]),
    "vrpsd": ({}, []),
    "path": ({}, ["--source", "1", "--target", "900"]),
    "tree": ({}, ["--source", "1"]),
}
LARGE = {"sites": 100, "customers": 500}


class Install:
    """The package as pip installs it from a wheel, beside this environment's libraries."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
        leftovers = shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info")
        source = shutil.copytree(ROOT, folder / "source", ignore=leftovers)
        subprocess.run([*pip, "--target", folder / "site", source], check=True)

    def seconds(self, cache: str, *arguments: object) -> float:
        """The wall time of Python with these arguments, until it has closed its pipes."""
        variables = {"PYTHONPATH": self.folder / "site", "NUMBA_CACHE_DIR": self.folder / cache}
        variables |= {"XDG_CACHE_HOME": self.folder, "TMPDIR": self.folder}
        environment = os.environ | {name: str(path) for name, path in variables.items()}
        environment.pop("PREHEAT_COMPILER", None)
        command, began = [sys.executable, *map(str, arguments)], time.monotonic()
        subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, check=True)
        return time.monotonic() - began

    def compilers(self) -> list[psutil.Process]:
        """The background compilers that work for this install."""
        return [
            process
            for process in psutil.process_iter(["cmdline"])
            if (words := process.info["cmdline"] or [""])[-1].startswith(str(self.folder))
            and "preheat.bridge.compiler.service" in words
        ]

    def end_compilers(self) -> None:
        """So that the next first run has the machine to itself."""
        for process in self.compilers():
            with contextlib.suppress(psutil.Error):
                process.kill()


@contextlib.contextmanager
def installed() -> Iterator[Install]:
    with tempfile.TemporaryDirectory() as folder:
        install = Install(Path(folder))
        try:
            yield install
        finally:
            install.end_compilers()


def solve() -> None:
    """The first command for each problem with a solver, and the README's example."""

    def row(name: str, *arguments: object) -> list[object]:
        seconds = install.seconds(f"cache-{name}", *arguments)
        install.end_compilers()
        result = preheat.Result.load(install.folder / "result.json")
        on_time = result.solution is not None and seconds <= LIMIT + SLACK
        return [name, f"{seconds:.1f}", result.status, result.found_by, "yes" if on_time else "NO"]

    def rows() -> Iterator[list[object]]:
        for name, (params, options) in CASES.items():
            preheat.generate(name, install.folder / "case", params=params)
            limits = "--time-limit", LIMIT, "--json", "result.json"
            yield row(name, "-m", "preheat", "solve", name, "case", *options, *limits)
        example = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
        code = next(code for code in example if f"time_limit={LIMIT}" in code)
        yield row("README", "-c", f"{code}\nresult.save('result.json')")

    with installed() as install:
        print_table(("first run", "seconds", "status", "found by", "on time"), rows())


def draw() -> None:
    """The README's graph, first without kernels and then with them."""
    command = "-m", "preheat", "draw", ROOT / "instances/samples/pipeline.gv", "-o", "out.svg"
    with installed() as install:
        first = install.seconds("cache", *command)
        psutil.wait_procs(install.compilers())
        later = statistics.median(install.seconds("cache", *command) for _ in range(5))
    print_table(("first, seconds", "later, median of 5"), [(f"{first:.1f}", f"{later:.2f}")])


def first_solution() -> None:
    """A run's seconds until its first solution, in a new process that finds its kernels cached."""
    subprocess.run([sys.executable, "-m", "preheat", "compile", "mip"], check=True)

    def first(file: Path) -> float | None:
        limits = "--time-limit", 1.5, "--param", "stop_solutions=1"
        trace = solve_by_command("mip", file, *limits)[0].trace
        return next((point.seconds for point in trace if point.objective is not None), None)

    with tempfile.TemporaryDirectory() as folder:
        preheat.generate("mip", sites := Path(folder, "sites.lp"), params=LARGE)
        print(f"facility location with 100,000 nonzeros: {first(sites)} s\n")
    files = sorted(data_folder("mip/miplib2017").glob("*.mps*"))[::2]
    times = {file.name: first(file) for file in files}
    print_table(("file", "seconds"), times.items())
    solved = [seconds for seconds in times.values() if seconds is not None]
    everyone = solved + [math.inf] * (len(times) - len(solved))
    counts = len(times), len(solved), sum(seconds <= 0.2 for seconds in solved)
    medians = (f"{statistics.median(part):.2f}" for part in (solved, everyone))
    header = "files", "solved in 1.5 s", "in 0.2 s", "median of the solved", "median of all"
    print_table(header, [(*counts, *medians)])


if __name__ == "__main__":
    run_parts(solve, draw, first_solution)
