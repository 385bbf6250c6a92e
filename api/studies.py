"""Comparing methods on many cases."""

import contextlib
import os
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from preheat.bridge.modelling.hosts import is_model
from preheat.bridge.problems import problem_named, problem_of
from preheat.bridge.problems.binding import Problem
from preheat.bridge.race.interrupts import signals_setting
from preheat.bridge.request import as_instance
from preheat.instances.errors import InputError, unknown_name

if TYPE_CHECKING:
    from preheat.reports.comparison.comparison import Comparison
    from preheat.reports.study.cases import Given
    from preheat.reports.study.dispatch import StudyProgress

DEFAULT_METHODS = ("exact", "heuristic", "hybrid")
_CHANGEABLE = ("out", "seeds", "jobs", "threads", "scheduler", "retry_failed", "progress", "stop")


def compare(
    cases: "Given | Iterable[Given]" = (),
    methods: str | Iterable[str] | None = None,
    *,
    problem: str | None = None,
    reference: str | os.PathLike[str] | None = None,
    seeds: int | Iterable[int] = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    params: Mapping[str, object] | None = None,
    jobs: int = 1,
    threads: int | None = None,
    scheduler: str | None = None,
    family: str | None = None,
    out: str | os.PathLike[str] | None = None,
    retry_failed: bool = False,
    progress: "Callable[[StudyProgress], None] | None" = None,
    stop: threading.Event | None = None,
    **options: object,
) -> "Comparison":
    """Run every method on every case with every seed, and measure how they compare.

    Args:
        cases: Instances, Pyomo models, files or folders. With none, the rows of `reference` are
            the cases.
        methods: What `solve` takes as its method, each perhaps with parameters and a label, as in
            "grasp,beta=0.3,label=greedy". The default is exact, heuristic and hybrid.
        problem: The problem's name. It is needed if all cases are files.
        reference: A CSV file with the known values of the cases.
        seeds: How many seeds to run, counted from 0, or a list of seeds.
        time_limit: The seconds that each run may take. For most problems the default is 10.
        iterations: The number of iterations after which a search stops.
        params: Parameters for all methods.
        jobs: How many runs to make side by side on this machine.
        threads: The threads of each run. By default the jobs share the cores.
        scheduler: The address of a Dask scheduler on which to make the runs.
        family: A regular expression whose match in a file's name is the case's family.
        out: The folder for the results and the report. Only the runs that it lacks are made.
            Without it, nothing is written.
        retry_failed: Whether to make the runs in `out` that failed again.
        progress: A function that is told some ten times a second how far the study is.
        stop: An event that ends the study early when it is set, as Ctrl-C does.
        **options: The problem's instance options, such as `max_shift`, for all cases.

    Returns:
        The runs and their measures. After an interruption, these are the finished runs.

    Raises:
        InputError: An argument or a file cannot be used, or the cluster is lost.
        KeyboardInterrupt: The study was interrupted before any run had finished.
    """
    from preheat.reports.comparison.comparison import Comparison
    from preheat.reports.study import folder, plan, pools
    from preheat.reports.study.cases import collect_cases
    from preheat.reports.study.dispatch import dispatch
    from preheat.reports.study.entrant import Entrant, parse_entrants
    from preheat.reports.study.published import Published

    several = isinstance(cases, Iterable) and not (isinstance(cases, str) or is_model(cases))
    given: list[Any] = list(map(as_instance, cases if several else [cases]))  # type: ignore[arg-type]
    binding = _problem(problem, given)
    shared = {"time_limit": time_limit, "iterations": iterations, **(params or {})}
    if methods is None:
        methods = DEFAULT_METHODS if binding.formulations else ["heuristic"]
    entrants = parse_entrants([methods] if isinstance(methods, str) else methods, shared)
    jobs, threads = plan.share_cores(jobs, threads, scheduler is not None)
    seeds, pattern = plan.parse_seeds(seeds), plan.parse_family(family)
    for entrant in entrants:  # before the files, which may take long to read
        if isinstance(entrant, Entrant):
            entrant.settings(binding, 0, threads, None)
    out = None if out is None else Path(out)
    tables = [entrant.path for entrant in entrants if isinstance(entrant, Published)]
    if out:
        for table in filter(None, [reference, *tables]):
            folder.require_apart(out, Path(table))
    collected = collect_cases(binding, given, reference, options, out)
    planned = plan.plan_runs(binding, collected, entrants, seeds, threads, pattern)
    stop = stop or threading.Event()
    with contextlib.ExitStack() as stack:
        pool: pools.Pool = (
            pools.LocalPool(jobs) if scheduler is None else pools.ClusterPool(scheduler)
        )
        stack.callback(pool.close)
        runs = {}
        if out:
            stack.enter_context(folder.claimed(out))
            runs = folder.resume(out, binding.name, {n: p.placement for n, p in planned.items()})
        runs = {name: run for name, run in runs.items() if not (retry_failed and run.failed)}
        missing = {name: run for name, run in planned.items() if name not in runs}
        with signals_setting(stop):
            for name, run in dispatch(missing, len(planned), pool, progress, stop):
                runs[name] = run.save(out / folder.RUNS / name) if out else run
        if not runs:
            raise KeyboardInterrupt
        comparison = Comparison(list(runs.values()), len(planned) - len(runs), out)
        if out:
            comparison.write_report(out)
    if comparison.missing:
        warnings.warn(f"interrupted with {comparison.missing} runs to go", stacklevel=2)
    return comparison


def study(
    path: str | os.PathLike[str], *, time_limit: float | None = None, **changes: Any
) -> "Comparison":
    """Run the study that a TOML file describes, or those of its runs that are still missing.

    A study file is code, for its methods may be commands. Run only files that you trust.

    Args:
        path: The study file. The paths in it are relative to its folder.
        time_limit: Seconds that take the place of the file's `time_limit`. A method that has a
            limit of its own keeps it.
        **changes: Keywords of `compare` that say where and how often to run, and take the place
            of the file's keys: `out`, `seeds`, `jobs`, `threads`, `scheduler`, `retry_failed`,
            `progress` and `stop`.

    Returns:
        The runs and their measures, as from `compare`. The report is in the folder `out`, which
        by default has the file's name without its ending.

    Raises:
        InputError: The study file, or a file that it names, cannot be used.
        KeyboardInterrupt: The study was interrupted before any run had finished.
    """
    from preheat.reports.study.study_file import read_study

    if stray := sorted(changes.keys() - set(_CHANGEABLE)):
        raise unknown_name("keyword", stray[0], ["time_limit", *_CHANGEABLE])
    return compare(**read_study(path, time_limit) | changes)


def report(study: str | os.PathLike[str]) -> "Comparison":
    """Rebuild the tables, plots and report of a study from its stored runs. No command is run.

    Args:
        study: The study's folder. Only the result files in its `runs/` are read.

    Returns:
        The runs and their measures, as from `compare`.

    Raises:
        InputError: The folder has no runs, or one of them cannot be read.
    """
    from preheat.reports.comparison.comparison import Comparison
    from preheat.reports.study.folder import load_runs

    comparison = Comparison(load_runs(Path(study)), folder=Path(study))
    comparison.write_report(Path(study))
    return comparison


def _problem(name: str | None, cases: "list[Given]") -> Problem:
    names = {problem_of(case).name for case in cases if not isinstance(case, str | os.PathLike)}
    names |= {name} if name else set()
    if not names:
        raise InputError("say which problem the files hold, as in problem='mincostsat'")
    if len(names) > 1:
        raise InputError(f"a study has one problem, not {' and '.join(sorted(names))}")
    return problem_named(names.pop())
