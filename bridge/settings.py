"""From what the user asked for to the complete, validated settings of one run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from preheat.bridge.machine import available_cores
from preheat.bridge.option_names import PREFIXED_GAPS
from preheat.bridge.parameters import Parameter, resolve
from preheat.bridge.problems.binding import Problem
from preheat.bridge.race.parameters import DEFAULT_SOLVER_SHARE, RACE_PARAMETERS
from preheat.bridge.solvers import SOLVERS, options
from preheat.bridge.solvers.outside import catalogue
from preheat.instances.errors import InputError, unknown_name

MODES = ("hybrid", "exact", "heuristic")


@dataclass(frozen=True)
class Method:
    mode: str
    solver: str | None  # None lets the problem choose by the instance's structure
    heuristic: str | None
    formulation: str | None

    def __str__(self) -> str:
        return ":".join(filter(None, (self.mode, self.solver, self.heuristic, self.formulation)))


@dataclass(frozen=True)
class Settings:
    method: Method
    time_limit: float
    seed: int
    threads: int
    iterations: int | None
    params: dict[str, Any]
    given: frozenset[str] = frozenset()  # the parameters that the user set
    unrecorded: frozenset[str] = frozenset()  # see Parameter.recorded_by_default

    @property
    def solver_share(self) -> float | None:
        """The share of the time that the user has fixed for the solvers beside a search."""
        is_fixed = self.method.mode == "hybrid" and "solver_share" in self.given
        return self.params["solver_share"] if is_fixed else None

    def as_json(self) -> dict[str, Any]:
        # Giving `solver_share` changes the run even where the value is its default.
        is_marked = self.solver_share == DEFAULT_SOLVER_SHARE
        return {
            "method": str(self.method),
            "time_limit": self.time_limit if math.isfinite(self.time_limit) else None,
            "seed": self.seed,
            "threads": self.threads,
            "iterations": self.iterations,
            "params": {k: v for k, v in self.params.items() if k not in self.unrecorded},
        } | ({"given": ["solver_share"]} if is_marked else {})


def parse_method(problem: Problem, text: str) -> Method:
    kinds = (
        dict.fromkeys(MODES, "mode")
        | dict.fromkeys(SOLVERS, "solver")
        | dict.fromkeys(problem.heuristics, "heuristic")
        | dict.fromkeys(problem.formulations, "formulation")
    )
    named: dict[str, str] = {}
    for name in map(str.strip, str(text).lower().split(":")):
        if name not in kinds:
            if not catalogue.is_outside_solver(name):
                raise unknown_name("method", name, [*kinds, *catalogue.installed()])
            catalogue.interface_of(name)  # which refuses a solver that is not installed
            kinds[name] = "solver"
        if named.setdefault(kinds[name], name) != name:
            raise InputError(f"method {text!r} names more than one {kinds[name]}")
    searches, solves = "heuristic" in named, "solver" in named or "formulation" in named
    heuristic = named.get("heuristic", next(iter(problem.heuristics)))
    on_model = problem.heuristics[heuristic].on_model
    if on_model and (searches or named.get("mode") == "heuristic"):
        solves = "solver" in named  # a formulation is then the heuristic's
    mode = named.get("mode", "hybrid" if searches == solves else "exact" if solves else "heuristic")
    if (mode == "exact" and searches) or (mode == "heuristic" and solves):
        raise InputError(f"method {text!r} names a part that mode {mode} does not run; use hybrid")
    if not problem.formulations:
        if mode == "exact" or solves:
            raise InputError(f"{problem.name} has no exact model: {problem.no_model}")
        mode = "heuristic"
    modelled = mode != "heuristic" or on_model
    return Method(
        mode,
        named.get("solver"),
        None if mode == "exact" else heuristic,
        named.get("formulation", next(iter(problem.formulations))) if modelled else None,
    )


def make_settings(
    problem: Problem,
    method: str,
    time_limit: float | None,
    seed: int,
    threads: int | None,
    iterations: int | None,
    params: Mapping[str, object],
) -> Settings:
    chosen = parse_method(problem, method)
    limits = resolve(
        (
            Parameter("time limit", float, problem.time_limit, "", 0, may_be_infinite=True),
            Parameter("seed", int, 0, "", 0),
            Parameter("threads", int, available_cores(), "", 1, 1024),
            Parameter("iterations", int, None, "", 1, 10**18),
        ),
        {"time limit": time_limit, "seed": seed, "threads": threads, "iterations": iterations},
    )
    heuristic = problem.heuristics[chosen.heuristic] if chosen.heuristic else None
    known = RACE_PARAMETERS + (heuristic.parameters if heuristic else ())
    params = {PREFIXED_GAPS.get(name, name): value for name, value in params.items()}
    values = resolve(known, {k: v for k, v in params.items() if not options.is_solver_option(k)})
    for name, value in params.items():
        if options.is_solver_option(name) and value is not None:
            values[name] = options.validated(name, value)
    if values["stop_probability"] is not None and not (heuristic and heuristic.multistart):
        multistart = ", ".join(name for name, h in problem.heuristics.items() if h.multistart)
        raise InputError(f"stop_probability needs a multistart heuristic: {multistart}")
    return Settings(
        chosen,
        math.inf if limits["time limit"] is None else limits["time limit"],
        limits["seed"],
        limits["threads"],
        limits["iterations"],
        values,
        frozenset(name for name, value in params.items() if value is not None),
        frozenset(p.name for p in known if not p.is_recorded(values[p.name])),
    )
