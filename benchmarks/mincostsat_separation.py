"""The command line with default settings on separation instances A-D, five seeds each."""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil  # type: ignore[import-untyped]
from common import print_machine, print_table

import preheat


def solve(file: Path) -> tuple[preheat.Result, int]:
    """The result, and the peak resident memory of the command and its solver together."""
    output = file.with_suffix(".json")
    command = [sys.executable, "-m", "preheat", "solve", "mincostsat", file, "--json", output]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        try:
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    return preheat.Result.load(output), peak


def measure(size: str, folder: Path) -> list[object]:
    planted, found, times, peaks, proved = [], [], [], [], 0
    for seed in range(5):
        file = folder / f"{size}{seed}.wcnf"
        preheat.generate("mincostsat", file, seed, {"size": size})
        value = int(re.findall(r"planted value (\d+)", file.read_text())[0])
        result, peak = solve(file)
        reached = (p.seconds for p in result.trace if p.objective and p.objective <= value)
        planted.append(value)
        found.append(result.objective)
        times.append(next(reached, float("inf")))
        peaks.append(peak)
        proved += result.status == "optimal"
    seconds = f"{statistics.median(times):.1f} / {max(times):.1f}"
    return [size, planted, found, proved, seconds, max(peaks) >> 20]


if __name__ == "__main__":
    print_machine()
    header = ("size", "planted", "found", "proved", "s to planted, median / worst", "peak MiB")
    with tempfile.TemporaryDirectory() as scratch:
        print_table(header, (measure(size, Path(scratch)) for size in "ABCD"))
