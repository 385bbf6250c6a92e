"""One call of `solve`, from its arguments to the race."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from preheat.bridge.given_solution import GivenSolution, checked
from preheat.bridge.modelling.hosts import is_model, read_model
from preheat.bridge.problems import problem_named, problem_of
from preheat.bridge.problems.binding import Problem, Proposer
from preheat.bridge.race import log as logs
from preheat.bridge.race.interrupts import signals_setting
from preheat.bridge.result import Progress, Result
from preheat.bridge.scipy_import import import_scipy_unwatched
from preheat.bridge.settings import Settings, make_settings
from preheat.instances.base import Instance, Solution
from preheat.instances.errors import InputError, InvalidSolution

if TYPE_CHECKING:
    from preheat.bridge.modelling.hosts.model import HostModel

_COMPLETION_SHARE = 0.5  # the most of the remaining time that completing a partial start takes
_READING_GRACE_SECONDS = 0.3  # how long past the time limit a Pyomo model may still be read


def as_instance(given: Any, give_up: Callable[[], bool] = lambda: False) -> Any:
    """Convert a modelling tool's model to an instance, and return anything else unchanged.

    Returns None if `give_up()` ended the reading of the model.
    """
    if not is_model(given):
        return given
    own = read_model(given, give_up)
    return own.instance if own.is_whole else None


@dataclass(frozen=True)
class Request:
    method: str = "hybrid"
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None
    iterations: int | None = None
    start: GivenSolution | None = None
    params: Mapping[str, object] | None = None
    progress: Callable[[Progress], None] | None = None
    stop: threading.Event | None = None
    heuristic: Proposer | None = None
    log: logs.LogTarget | None = None
    problem: Problem | None = None  # for an instance whose problem is not in the registry

    def solve_model(
        self, model: Any, warm: bool = True, relaxed: bool = False
    ) -> tuple["HostModel", Result]:
        """Read a modelling tool's model and solve it. The reading counts against the time limit.

        If `warm`, the model's own values are the start. If `relaxed`, its LP relaxation is solved.
        """
        began, stop = time.monotonic(), self.stop or threading.Event()
        with signals_setting(stop):
            limit = self._settings(problem_named("mip")).time_limit + _READING_GRACE_SECONDS
            own = read_model(model, lambda: stop.is_set() or time.monotonic() > began + limit)
            if relaxed:
                own.relax()
            if own.is_whole:
                wish = {"duals": True} if own.wants_duals() else {}
                request = replace(self, params=wish | dict(self.params or {}))
                values = own.start() if warm else {}
                if own.is_lp and len(values) < len(own.instance.columns):
                    values = {}  # completing them would be no easier than solving
                return own, request._solve(own.instance, stop, values, began)
            cause = "the run was interrupted" if stop.is_set() else "the time was up"
            result = replace(self, start=None, heuristic=None)._solve(
                own.instance, stop, None, began
            )
        result.details["notes"].append(f"{cause} before the Pyomo model had been read")
        return own, result

    def solve(self, instance: Instance) -> Result:
        with signals_setting(stop := self.stop or threading.Event()):
            return self._solve(instance, stop, None, None)

    def _solve_if_bounds_lack(
        self, instance: Any, stop: threading.Event, values: Mapping[str, float] | None, began: float
    ) -> Result | None:
        from preheat.bridge.modelling.missing_bounds import lacks_bounds, solve_in_found_bounds

        if not lacks_bounds(instance):
            return None
        start = {"values": values} if self.start is None else checked(instance, self.start)[0]
        seconds = began + self._settings(problem_of(instance)).time_limit - time.monotonic()
        return solve_in_found_bounds(
            instance,
            start,
            seconds,
            stop.is_set,
            lambda bounded, first: replace(self, start=None)._solve(bounded, stop, first, began),
        )

    def _settings(self, problem: Problem) -> Settings:
        limits = self.time_limit, self.seed, self.threads, self.iterations
        return make_settings(problem, self.method, *limits, self.params or {})

    def _solve(
        self,
        instance: Instance,
        stop: threading.Event,
        values: Mapping[str, float] | None,
        began: float | None,
    ) -> Result:
        """Run the race on an instance.

        `values` are a model's own values. They may be partial or infeasible, and serve as the
        start unless `self.start` is given. `began` is the monotonic time from which the limit
        counts, or None if it has yet to begin.
        """
        problem, notes = self.problem or problem_of(instance), []
        settings = self._settings(problem)
        if not (self.heuristic is None or callable(self.heuristic)):
            raise InputError("heuristic must be a function; built-in ones are named in method")
        from preheat.bridge.race.loop import Race

        import_scipy_unwatched()
        if getattr(instance, "conditions", None) and problem.name == "mip":
            began = began or time.monotonic()
            if result := self._solve_if_bounds_lack(instance, stop, values, began):
                return result

        def completed(partial: Solution) -> Solution:
            nonlocal began
            assert problem.complete
            began = began or time.monotonic()
            seconds = _COMPLETION_SHARE * (began + settings.time_limit - time.monotonic())
            return problem.complete(instance, partial, seconds, stop.is_set)

        first = None
        if self.start is not None:
            first = checked(instance, self.start, completed if problem.complete else None, problem)[
                0
            ]
        elif values:
            try:
                first = completed({"values": values})
            except InvalidSolution as error:
                notes.append(f"the model's values are no warm start: {error}")
        race = Race(problem, instance, settings, time.monotonic() - began if began else 0.0)
        with logs.opened(self.log) as log:
            result = race.run(first, self.progress, stop, self.heuristic, log)
        result.details["notes"][:0] = notes
        return result
