"""What the race costs beside a solver alone. Arguments choose among the parts."""

import statistics
import time
from collections.abc import Iterator

import highspy
import psutil
import pyomo.environ as pyo
from common import data_folder, print_table, run_parts

import preheat

# Those that plain HiGHS has been seen to prove within 10 s; `easy` checks that again.
EASY = (
    *(f"{name}.mps" for name in ("flugpl", "lseu", "gt2", "bell5")),
    "2122.lp",
    *(
        f"miplib2017/{name}.mps.gz"
        for name in (
            *("decomp2", "drayage-100-23", "exp-1-500-5-5", "sp150x300d", "neos8", "neos859080"),
            *("cbs-cta", "h80x6320d", "neos-827175", "neos-787933", "irp", "beasleyC3"),
        )
    ),
)


def sweep() -> None:
    """A thousand solves of a Pyomo model with two variables, as a parameter changes."""

    def steps(name: str) -> tuple[str, str, int]:
        model = pyo.ConcreteModel()
        model.x, model.y = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(bounds=(0, 9))
        model.room = pyo.Param(mutable=True, initialize=1)
        model.fits = pyo.Constraint(expr=2 * model.x + model.y <= model.room)
        model.gain = pyo.Objective(expr=3 * model.x + model.y, sense=pyo.maximize)
        solver, times, children = pyo.SolverFactory(name), [], set[int]()
        for step in range(1001):
            model.room, began = 2 * step + 1, time.monotonic()
            solver.solve(model)
            times.append(time.monotonic() - began)
            assert round(pyo.value(model.gain), 6) == 3 * step + 1
            children |= {child.pid for child in psutil.Process().children()}
        return name, f"{1000 * statistics.mean(times[1:]):.2f}", len(children)

    print_table(("solver", "ms a step", "processes"), map(steps, ("highs", "preheat")))


def easy() -> None:
    """Seconds to a proof, on the models that plain highspy proves in 0.05 to 10 s."""
    totals = [0.0, 0.0]
    preheat.solve(preheat.read("mip", data_folder("mip") / "mas74.mps"), time_limit=2)

    def rows() -> Iterator[tuple[str, str, str]]:
        for file in (data_folder("mip") / name for name in EASY):
            highs = highspy.Highs()
            highs.silent()
            highs.readModel(str(file))
            highs.setOptionValue("mip_rel_gap", 0.0)
            highs.setOptionValue("time_limit", 10.0)
            began = time.monotonic()
            highs.run()
            if 0.05 <= (plain := time.monotonic() - began) < 10:
                instance, began = preheat.read("mip", file), time.monotonic()
                preheat.solve(instance, time_limit=60)
                ours = time.monotonic() - began
                totals[:] = totals[0] + plain, totals[1] + ours
                yield file.name, f"{plain:.2f}", f"{ours:.2f}"
        yield "in all", f"{totals[0]:.1f}", f"{totals[1]:.1f}"

    print_table(("model", "highspy", "hybrid"), rows())


def one_thread() -> None:
    """Cases proved on one thread within 5 s."""
    samples = {
        "incremental": sorted(data_folder("incremental/graphs").glob("*.txt"))[::12],
        "mincostsat": [
            file
            for folder in ("orlib", "opb", "wcnf")
            for file in sorted(data_folder(f"mincostsat/{folder}").iterdir())[::4]
        ],
        "mip": [data_folder("mip") / name for name in EASY[::2]],
    }

    def row(problem: str) -> list[object]:
        options = {"max_shift": 2} if problem == "incremental" else {}
        cases = [preheat.read(problem, file, **options) for file in samples[problem]]
        for method in ("exact", "hybrid"):  # loading and compiling are off the clock
            preheat.solve(cases[0], method, 30, threads=1)
        proved = (
            sum(preheat.solve(case, method, 5, threads=1).stop_reason == "proved" for case in cases)
            for method in ("exact", "hybrid")
        )
        return [problem, len(cases), *proved]

    print_table(("problem", "cases", "exact", "hybrid"), map(row, samples))


if __name__ == "__main__":
    run_parts(sweep, easy, one_thread)
