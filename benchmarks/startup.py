"""Wall time of whole commands, start-up included, once the kernels are cached."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import print_machine, print_table

# Vertex cover of two triangles and an edge: no cheap bound proves it, so a solver has to start.
TINY = "p cnf 6 7\n1 2 0\n2 3 0\n1 3 0\n4 5 0\n5 6 0\n4 6 0\n-1 -4 0\n"


def measure(label: str, expected: str, *arguments: str) -> list[str]:
    times = []
    for _ in range(6):
        began = time.monotonic()
        done = subprocess.run([sys.executable, "-m", "preheat", *arguments], capture_output=True)
        times.append(time.monotonic() - began)
        assert expected.encode() in done.stdout
    return [label, f"{statistics.median(times[1:]):.2f}", f"{max(times[1:]):.2f}"]


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "tiny.cnf")
        file.write_text(TINY)
        rows = [
            measure("--help", "Usage", "--help"),
            measure("solve, 6 variables", "optimal", "solve", "mincostsat", str(file)),
        ]
    print_table(("command", "median s", "worst s"), rows)
