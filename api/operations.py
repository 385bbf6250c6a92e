"""The public functions that work on every problem."""

import json
import os
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from preheat.bridge import machine
from preheat.bridge.given_solution import GivenSolution, checked, verified
from preheat.bridge.modelling.explanation import Explanation
from preheat.bridge.modelling.hosts import is_model
from preheat.bridge.parameters import Parameter, resolve
from preheat.bridge.problems import problem_named, problem_of
from preheat.bridge.problems.binding import DEFAULT_TIME_LIMIT, Formulation, Proposer
from preheat.bridge.race.interrupts import signals_setting
from preheat.bridge.race.log import LogTarget
from preheat.bridge.request import Request, as_instance
from preheat.bridge.result import Progress, Result, Status
from preheat.bridge.settings import parse_method
from preheat.instances.base import Instance
from preheat.instances.errors import InputError
from preheat.instances.files.lookalike import naming_lookalike
from preheat.instances.files.output import require_writable, write_atomically


def read(problem: str, path: str | os.PathLike[str], **options: object) -> Instance:
    """Read an instance from a file, whose format is recognised by its content.

    Args:
        problem: The problem's name, as `preheat problems` lists it.
        path: The file, which may be packed as .gz, .xz or .bz2.
        **options: What the problem needs beyond the file, such as `max_shift`.

    Returns:
        The instance, for `solve`, `check`, `export` and `compare`.

    Raises:
        InputError: If the file or an option cannot be used. It names the file, line and cause.
    """
    binding = problem_named(problem)
    values = resolve(binding.options, options, f"{problem} option")
    with naming_lookalike(path, problem):
        return binding.read(binding.open(path), **values)


def solve(
    instance: Instance | Any,
    method: str = "hybrid",
    time_limit: float | None = None,
    seed: int = 0,
    *,
    threads: int | None = None,
    iterations: int | None = None,
    start: GivenSolution | None = None,
    params: Mapping[str, object] | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    heuristic: Proposer | None = None,
    gap: float | None = None,
    absolute_gap: float | None = None,
    log: LogTarget | None = None,
) -> Result:
    """Find the best checked solution within a time limit, with a bound and the gap.

    Args:
        instance: An instance of any problem, or a model of Pyomo, PuLP or linopy, into which
            the solution is then loaded. The values in a Pyomo or PuLP model start the run.
        method: A mode, a solver, a heuristic and a formulation, each optional, joined by colons.
        time_limit: Seconds; for most problems the default is 10. `math.inf` lifts the limit.
        seed: The seed of all random choices.
        threads: How many threads to use; by default, and at most, all cores that we may use.
        iterations: Stop after so many iterations of each thread's search.
        start: A `Result`, a solution, or the path of a file with either, to start from.
        params: Parameters of the heuristic and the run, as `preheat problems` lists them, and
            options for the solvers, as `highs.NAME` and `cpsat.NAME`.
        progress: A function that is called with a `Progress` some ten times a second.
        stop: Setting it, like Ctrl-C or SIGTERM in the main thread, returns the best so far.
        heuristic: A function `heuristic(best, random)` that is called again and again for
            solutions to try.
        gap: Stop once the relative gap is at most this, such as 0.01 for one per cent.
        absolute_gap: Stop once the objective and the bound are at most this far apart.
        log: Where the solvers' own logs go: a file's path, "-" for standard error, or a function
            that takes each line.

    Returns:
        The result, whose `status` says what was found and proved.

    Raises:
        InputError: If the instance, an argument or the start cannot be used.
    """
    gaps = {"gap": gap, "absolute_gap": absolute_gap}
    params = {**(params or {}), **{name: size for name, size in gaps.items() if size is not None}}
    request = Request(
        method, time_limit, seed, threads, iterations, start, params, progress, stop, heuristic, log
    )
    if not is_model(instance):
        return request.solve(instance)
    own, result = request.solve_model(instance)
    own.load(result)
    return result


def explain(
    model: Instance | Any, time_limit: float | None = None, *, stop: threading.Event | None = None
) -> Explanation:
    """Find a small set of rows and bounds that makes a `mip` instance infeasible.

    The set is infeasible by itself, with all other rows and bounds removed and the integer
    variables still integer. Given enough time, it is feasible without any one of its members.

    Args:
        model: A model of Pyomo, PuLP or linopy, which is not changed, or a `mip` instance.
        time_limit: Seconds, 10 by default; `math.inf` lifts the limit.
        stop: Setting it, like Ctrl-C in the main thread, returns the set as it stands.

    Returns:
        The names of the `rows` and `bounds`, and whether they are known to be `irreducible`.
        Its `status` says if the model is feasible instead, or if the time was too short to tell.

    Raises:
        InputError: If the model is of a higher degree than two, or the time limit is no number.
    """
    try:
        seconds = DEFAULT_TIME_LIMIT if time_limit is None else float(time_limit)
    except (TypeError, ValueError):
        seconds = -1
    if not seconds >= 0:
        raise InputError(f"time_limit must be a number of seconds, not {time_limit!r}")
    deadline, event = time.monotonic() + seconds, stop or threading.Event()
    with signals_setting(event):
        from preheat.bridge.modelling import conflict

        instance = as_instance(model, lambda: event.is_set() or time.monotonic() > deadline)
        if instance is None and model is not None:
            return Explanation(model.name or "model", Status.UNKNOWN)
        if (problem := problem_of(instance).name) != "mip":
            raise InputError(f"explain takes linear models, not {problem}; export it as one first")
        return conflict.explain(instance, deadline - time.monotonic(), event.is_set)


def check(instance: Instance | Any, solution: GivenSolution) -> float:
    """Verify a solution with the problem's plain checker.

    Args:
        instance: An instance, or a model of Pyomo, PuLP or linopy.
        solution: A `Result`, a solution, or the path of a file with either.

    Returns:
        The solution's objective.

    Raises:
        InvalidSolution: If it is infeasible, or is a result that claims another objective.
        InputError: If its file cannot be read.
    """
    return verified(as_instance(instance), solution)[1]


def write_solution(
    instance: Instance, solution: GivenSolution, path: str | os.PathLike[str]
) -> None:
    """Check a solution and write it in the field's usual format, or else as a JSON object.

    Args:
        instance: An instance, or a model of Pyomo, PuLP or linopy.
        solution: A `Result`, a solution, or the path of a file with either.
        path: The file to write. For some problems its ending chooses among formats.

    Raises:
        InputError: If the solution is infeasible, or the file cannot be written.
    """
    instance = as_instance(instance)
    sound = checked(instance, solution)[0]
    problem = problem_of(instance)
    write = problem.solution_formats.get(Path(path).suffix.lower(), problem.write_solution)
    text = write(instance, sound) if write else None
    write_atomically(path, json.dumps(sound) + "\n" if text is None else text)


def build_model(instance: Instance, method: str = "exact") -> Any:
    """Build an instance's exact model in Pyomo, to extend it or to give it to another solver.

    Args:
        instance: An instance of a problem that has a model.
        method: The name of a formulation; by default the problem's first.

    Returns:
        A plain `ConcreteModel`.

    Raises:
        InputError: If there is no such formulation, or it would not fit into memory.
    """
    return _formulation(instance, method).build(instance)


def _formulation(instance: Instance, method: str) -> Formulation:
    problem = problem_of(instance)
    formulation = parse_method(problem, method).formulation
    if formulation is None:
        raise InputError(f"{method!r} has no model; choose from: {', '.join(problem.formulations)}")
    size = problem.formulations[formulation].size(instance)
    if size.memory_bytes > machine.memory_bytes():
        raise InputError(f"the exact model has {size}, too many for this machine's memory")
    return problem.formulations[formulation]


def export(instance: Instance | Any, path: str | os.PathLike[str], method: str = "exact") -> None:
    """Write an instance's exact model as an LP or MPS file.

    An `InputWarning` says so if HiGHS, SCIP, CBC, GLPK or CPLEX would refuse or misread the file.

    Args:
        instance: An instance of a problem that has a model, or a model of Pyomo, PuLP or linopy.
        path: The file to write. It ends in .lp or .mps, and perhaps in .gz, .xz or .bz2 after that.
        method: The name of a formulation; by default the problem's first.

    Raises:
        InputError: If there is no such formulation, or the file cannot be written.
    """
    from preheat.bridge.modelling.export import export_model, format_of
    from preheat.instances.mip.instance import Mip

    format_of(path)
    require_writable(path)
    instance = as_instance(instance)
    formulation = _formulation(instance, method)
    # A linear model is written as it is, with its own conditions rather than their restatement.
    model = (
        instance
        if isinstance(instance, Mip)
        else (formulation.direct or formulation.build)(instance)
    )
    export_model(model, path)


def generate(
    problem: str,
    path: str | os.PathLike[str],
    seed: int = 0,
    params: Mapping[str, object] | None = None,
) -> None:
    """Write a random instance. The same seed and parameters give the same file.

    Args:
        problem: The problem's name.
        path: The file to write.
        seed: The seed of all random choices.
        params: The generator's parameters, as `preheat problems PROBLEM` lists them.

    Raises:
        InputError: If the problem has no generator, or a parameter or the path cannot be used.
    """
    generator = problem_named(problem).generator
    if generator is None:
        raise InputError(f"{problem} has no generator")
    values = resolve(generator.parameters, params or {})
    require_writable(path)
    write_atomically(
        path, generator.generate(Parameter("seed", int, 0, "", 0).parse(seed), **values)
    )
