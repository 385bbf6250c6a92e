"""What the benchmark scripts share."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import psutil

import preheat
from preheat.bridge.machine import available_cores, versions

# No figure may depend on whether the kernels were compiled before.
os.environ.setdefault("PREHEAT_COMPILER", "wait")


def data_folder(name: str) -> Path:
    if "PREHEAT_DATA" not in os.environ:
        print("skipped: PREHEAT_DATA does not name the folder of public benchmark files")
        sys.exit(0)
    return Path(os.environ["PREHEAT_DATA"], name)


def sound_table(comparison: preheat.Comparison) -> Any:
    """A study's table, unless runs are missing, failed or contradicted: no figure rests on that."""
    table = comparison.table
    if comparison.missing or comparison.contradictions or (table.status == "failed").any():
        sys.exit(f"the study is incomplete or unsound\n\n{comparison}")
    return table


def solve_by_command(*arguments: object) -> tuple[preheat.Result, float, int]:
    """`preheat solve`: its result, wall time, and peak resident bytes with its solver's."""
    with tempfile.TemporaryDirectory() as scratch:
        output, began = Path(scratch, "result.json"), time.monotonic()
        command = [sys.executable, "-m", "preheat", "solve", *map(str, arguments), "--json", output]
        peak = output_and_peak(command)[1]
        return preheat.Result.load(output), time.monotonic() - began, peak


def output_and_peak(command: Sequence[object]) -> tuple[str, int]:
    """What a command prints, and the peak resident bytes of it and its children together."""
    with tempfile.TemporaryFile("w+") as output:
        process, peak = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL), 0
        while process.poll() is None:
            try:
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.05)
        output.seek(0)
        return output.read(), peak


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts that the command line names, or else all."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no part {unknown.pop()}; choose from: {', '.join(by_name)}")
    print_machine()
    for name in sys.argv[1:] or by_name:
        print(f"{name}: {by_name[name].__doc__}\n", flush=True)
        by_name[name]()


def study_folder(name: str) -> Path | None:
    """With PREHEAT_STUDIES set, studies are kept there, with their reports, and can resume."""
    return Path(os.environ["PREHEAT_STUDIES"], name) if "PREHEAT_STUDIES" in os.environ else None


def print_machine() -> None:
    print(f"{platform.machine()}, {available_cores()} cores, {versions()}\n", flush=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is known."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
