"""`lns` as a search of any problem: its model's matrix goes to `heuristics/mip`."""

import dataclasses
import math
import sys
import time
from collections.abc import Generator, Iterator
from typing import Any

from preheat.bridge import machine
from preheat.bridge.late import late_imports
from preheat.bridge.problems.binding import Problem
from preheat.bridge.solvers.certificate import reduced_costs
from preheat.bridge.workers.assistant import Assistant, AssistantFailed
from preheat.bridge.workers.messages import Ask, Build
from preheat.heuristics.mip.first_point import FirstPoint
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.methods import named
from preheat.heuristics.search import Budget, Step
from preheat.instances.base import Instance, Solution
from preheat.instances.errors import InputError
from preheat.instances.matrix import Vector

with late_imports():  # loading Numba takes longer than trying the first points
    from preheat.bridge.quadratic_lns import search_quadratic
    from preheat.heuristics.mip.lns import search

_WITHOUT_KERNELS_SECONDS = 0.2  # about half of the time that loading them takes


class Lns:
    """The search. One worker solves its sub-MIPs, and another holds the Pyomo model if needed."""

    def __init__(
        self,
        problem: Problem,
        instance: Instance,
        seed: int,
        budget: Budget,
        formulation: str,
        neighbourhoods: str,
        index: int = 0,
        team: dict[str, Any] | None = None,
    ) -> None:
        self.details: dict[str, Any] = {"neighbourhoods": {}}
        self.failure: str | None = None
        self._names = named(neighbourhoods)
        self._problem, self._instance = problem, instance
        self._formulation = dataclasses.replace(self._problem.formulations[formulation], lazy=None)
        size = self._formulation.size(instance)
        if size.memory_bytes > machine.memory_bytes() / 2:
            raise InputError(f"lns needs the model, and its {size} are too many for the memory")
        self._direct = self._formulation.direct and self._formulation.direct(instance)
        self._solver = Assistant()
        self._host = None if self._direct else Assistant()
        self._incumbent: Incumbent | None = None
        self._waiting: Solution | None = None
        self._adopted: Solution | None = None
        # A thread keeps to itself where a run must repeat, or where it builds its own model.
        shares = self._direct and budget.iterations is None
        self._team = team if team is not None and shares else {}
        self._slices = self._run(seed, budget, index)

    def _run(self, seed: int, budget: Budget, index: int) -> Generator[int, None, None]:
        modelled = self._instance
        if gather := self._formulation.pool:
            modelled = pool = gather(self._instance, (), None, seed, 1.0)
            self._waiting = pool.start
        if self._host:
            yield from (0 for _ in self._host.request(Build(modelled, self._formulation)))
        matrix = self._translate("matrix")
        self._incumbent = Incumbent(matrix, budget, self._solver)
        self._take_waiting()
        self._incumbent.try_corners()
        yield 0
        record = self.details["neighbourhoods"]
        if matrix.is_quadratic:
            slices = search_quadratic(self._incumbent, self._solver, seed, self._names, record)
        else:
            if self._direct and budget.iterations is None and "numba" not in sys.modules:
                yield from _before_kernels(self._incumbent, seed, index)
            slices = search(self._incumbent, seed, index, self._names, record, self._team)
        for done in slices:
            paused_at = budget.elapsed()
            yield done
            self._incumbent.paused_seconds += budget.elapsed() - paused_at

    def step(self, iterations: int) -> Step:
        try:
            self._take_waiting()
            done = next(self._slices, None)
        except AssistantFailed as error:
            self.failure = f"lns lost its model: {error}"
            return Step(0, None, finished=True)
        best = self._incumbent
        if best is None or best.cost == math.inf:
            return Step(done or 0, None, proved=done is None)
        objective = (-best.cost if best.matrix.maximise else best.cost) + best.matrix.offset
        if done is None and math.isfinite(objective):  # a bound must be exact
            objective = self._problem.check(self._instance, self.solution())
        proved = done is None and not self._formulation.pool
        return Step(done or 0, objective, proved=proved, finished=done is None)

    def solution(self) -> Solution:
        assert self._incumbent
        solution: Solution = self._translate("solution", self._incumbent.x)
        self._adopted = solution
        return solution

    def adopt(self, solution: Solution) -> None:
        """Take over a better solution, unless the model is over a pool and may not contain it."""
        if solution is not self._adopted and not self._formulation.pool:
            self._waiting = self._adopted = solution

    def guide(self, values: Vector, duals: Vector) -> None:
        if (incumbent := self._incumbent) and self._direct and incumbent.root is None:
            incumbent.root = values, reduced_costs(incumbent.matrix.minimised(), duals)[0]

    def close(self) -> None:
        self._slices.close()  # or the search's arrays would wait for the garbage collector
        self._team.clear()
        self._solver.close()
        if self._host:
            self._host.close()

    def _take_waiting(self) -> None:
        if self._incumbent and self._waiting is not None:
            values: Vector = self._translate("values", self._waiting)
            self._incumbent.offer(self._incumbent.matrix.rounded(values))
            self._waiting = None

    def _translate(self, name: str, *arguments: object) -> Any:
        if self._host:
            return self._host.ask(name, *arguments)
        return Ask(name, arguments).of(self._direct)


def _before_kernels(incumbent: Incumbent, seed: int, index: int) -> Iterator[int]:
    """In a new process, look briefly for a first solution before the kernels are loaded.

    Only the first thread does. The others sleep, since their imports would hold Python's lock.
    """
    if incumbent.x is not None or incumbent.matrix.has_impossible_limit:
        return
    until = incumbent.budget.elapsed() + _WITHOUT_KERNELS_SECONDS
    first = None if index else FirstPoint(incumbent.matrix, seed)
    while incumbent.x is None and incumbent.budget.elapsed() < until:
        if first is None:
            time.sleep(0.01)
        elif first.advance():
            incumbent.offer(first.x)
            until = 0.0
        yield 0
