"""The workers in which runs take place, so that a crash costs one run and not the study."""

import contextlib
import dataclasses
import functools
import pickle
import platform
import re
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from preheat.bridge import machine
from preheat.bridge.compiler.warm_up import compile_search
from preheat.bridge.problems import PROBLEMS
from preheat.bridge.problems.binding import Problem
from preheat.bridge.result import Result
from preheat.bridge.settings import Method, Settings
from preheat.bridge.solvers import SOLVERS
from preheat.bridge.solvers.outside import catalogue
from preheat.bridge.workers import channel, pool
from preheat.bridge.workers.process import Worker, WorkerFailed
from preheat.bridge.workers.warming import warm_up
from preheat.instances.errors import InputError
from preheat.reports.study.programs.command import ProgramSettings
from preheat.reports.study.programs.trial import CaseFile, run_program

_WARM_UP_SECONDS = 1.0


@dataclass(frozen=True)
class Order:
    """All that a run needs, so that it can be sent to a machine without the files."""

    problem: bytes
    instance: bytes
    settings: Settings | ProgramSettings
    file: CaseFile | None = None  # for a program


@dataclass(frozen=True)
class Outcome:
    result: Result | str  # or why there is none
    machine: str = "not recorded"


class Runners:
    """Each caller of `run` gets a worker to itself, and leaves it warm for the next.

    The workers do not go back to the pool, which would kill one that holds a large instance.
    """

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._all: list[Worker] = []
        self._closed = False
        self._lock = threading.Lock()

    def run(self, order: Order) -> Outcome:
        with self._lock:
            if self._closed:
                return Outcome("the study has ended")
            self._idle = [worker for worker in self._idle if worker.alive]
            if not self._idle:
                self._all.append(pool.acquire())
            worker = self._idle.pop() if self._idle else self._all[-1]
        try:
            outcome: Outcome = worker.call(_outcome_of, order)
        except WorkerFailed as error:
            return Outcome(str(error).replace("its process", "the run's process", 1))
        with self._lock:
            self._idle.append(worker)
        return outcome

    def close(self) -> None:
        with self._lock:
            self._closed = True
            # Killing one at once would orphan the program that it runs.
            for worker in self._all:
                worker.dismiss()


def _outcome_of(kept: dict[str, Any], order: Order) -> Outcome:
    """In a worker: carry out the order. `kept` remembers which searches have been loaded."""
    try:
        result: Result | str = _carry_out(order, kept.setdefault("loaded", set()))
    except InputError as error:
        result = str(error)
    except Exception as error:
        result = f"{type(error).__name__}: {error}"
    return Outcome(result, _describe_machine())


def _carry_out(order: Order, loaded: set[tuple[str, str]]) -> Result:
    problem, settings = pickle.loads(order.problem), order.settings
    PROBLEMS.setdefault(problem.name, problem)  # it may be known to the caller alone
    if isinstance(settings, ProgramSettings):
        assert order.file
        with channel.clearing_up:
            instance = pickle.loads(order.instance)
            return run_program(problem, instance, order.file, settings, channel.closed)
    # Compiling and loading are off the clock, or a run's time would depend on the run before it.
    method = settings.method
    if method.heuristic and (problem.name, method.heuristic) not in loaded:
        loaded.add((problem.name, method.heuristic))
        compile_search(problem.name, method.heuristic)
        _race(problem, order.instance, _one_step(settings))
    _warm_solver(problem, method)
    result = _race(problem, order.instance, settings)
    if method.solver and method.solver not in SOLVERS:
        result.versions[method.solver] = catalogue.version_of(method.solver)
    return result


def _race(problem: Problem, instance: bytes, settings: Settings) -> Result:
    from preheat.bridge.race.loop import Race

    race = Race(problem, pickle.loads(instance), settings, waits=True)
    return race.run(None, None, threading.Event())


def _one_step(settings: Settings) -> Settings:
    alone = dataclasses.replace(settings.method, mode="heuristic", solver=None)
    return dataclasses.replace(
        settings, method=alone, threads=1, iterations=1, time_limit=_WARM_UP_SECONDS
    )


def _warm_solver(problem: Problem, method: Method) -> None:
    if method.formulation is None or (
        method.heuristic and problem.heuristics[method.heuristic].conclusive
    ):
        return
    # One for each solver, and one for the parts of a search on the model.
    count = (1 if method.solver else 2) + bool(method.heuristic)
    with_pyomo = not problem.formulations[method.formulation].direct
    warm_up(count, [method.solver] if method.solver else list(SOLVERS), with_pyomo)


@functools.cache
def _describe_machine() -> str:
    processor = platform.machine()
    with contextlib.suppress(OSError):
        if named := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = named[1]
    memory = f"{machine.memory_bytes() / 2**30:.0f} GiB"
    return f"{processor}, {machine.available_cores()} cores, {memory}, {platform.system()}"
