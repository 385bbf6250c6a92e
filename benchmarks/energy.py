"""`hybrid` beside HiGHS on two threads, on models of energy systems: energy.py [PART ...].

Each run has a new process. Reading the file is off both clocks. The gap is
|objective - bound| / max(|objective|, |bound|), and 100% if either is missing. Memory is the peak
of the resident bytes of all processes together.
"""

import importlib
import json
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from common import data_folder, output_and_peak, print_table, run_parts, solve_by_command

from preheat.bridge.result import relative_gap
from preheat.instances.files.unpacking import read_unpacked

SECONDS, GAP, THREADS = 40, 0.01, 2
LP_SECONDS = 20  # an LP that neither of HiGHS's methods solves by then is left out of the sum


class Run(NamedTuple):
    seconds: float
    objective: float | None
    bound: float | None
    is_finished: bool
    peak: int

    @property
    def gap(self) -> float:
        gap = relative_gap(self.objective, self.bound)
        return 1.0 if gap is None else min(gap, 1.0)

    def __str__(self) -> str:
        return f"{self.gap:.2%} / {self.seconds:.1f} s / {self.peak / 1e6:.0f} MB"


def _ours(file: Path, seconds: float, gap: float) -> Run:
    limits = "--time-limit", seconds, "--gap", gap, "--threads", THREADS
    result, _, peak = solve_by_command("mip", file, *limits)
    is_finished = result.stop_reason in ("gap", "proved")
    if not gap and is_finished and "duals" not in result.details:
        sys.exit(f"{file.name} has no duals")
    return Run(result.seconds, result.objective, result.bound, is_finished, peak)


def _highs(file: Path, **options: object) -> Run:
    given = json.dumps({"threads": THREADS, **options})
    script = Path(__file__).with_name("plain_highs.py")
    output, peak = output_and_peak([sys.executable, script, file, given])
    return Run(**json.loads(output), peak=peak)


def _files(relaxed: bool = False) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        for packed in sorted(data_folder("mip/energy").glob("*.mps.gz")):
            (plain := Path(scratch, packed.stem)).write_bytes(read_unpacked(str(packed))[0])
            yield _relaxed(plain) if relaxed else plain


def _relaxed(file: Path) -> Path:
    import highspy

    (highs := highspy.Highs()).silent()
    highs.readModel(str(file))
    (lp := highs.getLp()).integrality_ = []
    highs.passModel(lp)
    highs.writeModel(str(file))
    return file


def _years(kind: str, *lengths: int) -> Iterator[Path]:
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    build = importlib.import_module("power_plants").year
    with tempfile.TemporaryDirectory() as scratch:
        for hours in lengths:
            build(kind, hours).write(str(file := Path(scratch, f"{kind}_{hours}_hours.lp")))
            yield file


def _side_by_side(files: Iterator[Path]) -> dict[str, tuple[Run, Run]]:
    runs = {}

    def rows() -> Iterator[list[object]]:
        for file in files:
            ours, theirs = (
                _ours(file, SECONDS, GAP),
                _highs(file, time_limit=SECONDS, mip_rel_gap=GAP),
            )
            bounds = [run.bound for run in (ours, theirs) if run.bound is not None]
            costs = [run.objective for run in (ours, theirs) if run.objective is not None]
            if bounds and costs and max(bounds) > min(costs) + 1e-6 * abs(min(costs)):
                sys.exit(f"{file.name}: a bound is above a solution, in {ours!r} and {theirs!r}")
            runs[file.stem] = ours, theirs
            yield [file.stem, ours, theirs]

    print_table(("gap / time / memory", "preheat", "HiGHS"), rows())
    return runs


def mips() -> None:
    """The public models, for 40 s or to a gap of 1%."""
    runs = _side_by_side(_files())
    rows = [
        [
            name,
            sum(run.objective is not None and run.bound is not None for run in own),
            f"{statistics.mean(run.gap for run in own):.1%}",
            sum(run.is_finished for run in own),
            f"{max(run.peak for run in own) / 1e6:.0f} MB",
        ]
        for name, own in zip(("preheat", "HiGHS"), zip(*runs.values(), strict=True), strict=True)
    ]
    print_table((f"{len(runs)} files", "solution and bound", "mean gap", "finished", "peak"), rows)
    slow = [
        name
        for name, (ours, theirs) in runs.items()
        if theirs.is_finished and ours.seconds > 1.25 * theirs.seconds + 0.5
    ]
    print(f"over 1.25 times as long as HiGHS, plus 0.5 s: {', '.join(slow) or 'none'}\n")


def year() -> None:
    """Three plants and a store over 8,760 hours, and over a tenth of that."""
    _side_by_side(_years("milp", 876, 8760))


def lps() -> None:
    """The public models' relaxations and a year's investment LP, solved with duals."""
    totals = [0.0, 0.0]

    def rows() -> Iterator[list[object]]:
        for files in (_files(relaxed=True), _years("lp", 8760)):
            for file in files:
                simplex = _highs(file, solver="simplex", time_limit=LP_SECONDS)
                limit = simplex.seconds if simplex.is_finished else LP_SECONDS
                runs = (
                    _ours(file, SECONDS, 0),
                    simplex,
                    _highs(file, solver="ipm", time_limit=limit),
                )
                if times := [run.seconds for run in runs[1:] if run.is_finished]:
                    totals[:] = totals[0] + runs[0].seconds, totals[1] + min(times)
                cells = (f"{'' if run.is_finished else 'over '}{run.seconds:.1f} s" for run in runs)
                yield [file.stem, *cells]

    print_table(("LP", "preheat", "HiGHS's simplex", "HiGHS's interior point"), rows())
    print(f"in all {totals[0]:.1f} s, against {totals[1]:.1f} s for HiGHS's best method on each\n")


if __name__ == "__main__":
    run_parts(mips, year, lps)
