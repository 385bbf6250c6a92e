"""What all lanes of one run share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from preheat.bridge.problems.binding import Heuristic, Problem
from preheat.bridge.race.clock import Clock
from preheat.bridge.race.compilation import Compilation
from preheat.bridge.race.policy import Facts
from preheat.bridge.race.scoreboard import Scoreboard
from preheat.bridge.result import relative_gap
from preheat.bridge.settings import Settings
from preheat.heuristics.search import Search
from preheat.instances.base import Instance
from preheat.instances.matrix import Matrix, Vector


@dataclass
class Run:
    problem: Problem
    instance: Instance
    settings: Settings
    clock: Clock
    board: Scoreboard
    compilation: Compilation
    stop: threading.Event = field(default_factory=threading.Event)  # the user wants the result now
    news: threading.Event = field(default_factory=threading.Event)  # wakes the loop
    # Lanes add their figures for the result's `details` here.
    details: dict[str, Any] = field(default_factory=lambda: {"iterations": 0, "solver_runs": []})
    duals: Vector | None = None  # of an LP, as its solver gave them
    root: tuple[Vector, Vector] | None = None  # the values and duals of a model's LP relaxation
    is_ill_conditioned: bool = False  # whether the model has integers and extreme numbers
    quadratic: Matrix | None = None  # the minimised model, if not every solver takes it
    has_large_sides: bool = False  # whether it has integers, and large sides in rows with fractions
    searches: list[Search] = field(default_factory=list)  # one for each of the search's threads
    is_search_under_way: bool = False  # whether one of them has made a step
    is_search_needless: bool = False  # as it is on a pure LP
    log: Callable[[str], None] | None = None  # takes each line of the solvers' own logs

    @property
    def heuristic(self) -> Heuristic | None:
        return self.problem.heuristics.get(self.settings.method.heuristic or "")

    @property
    def has_search(self) -> bool:
        return self.heuristic is not None and not self.is_search_needless

    def facts(self) -> Facts:
        settings, board = self.settings, self.board
        return Facts(
            settings.threads,
            settings.time_limit,
            self.has_search,
            settings.solver_share,
            settings.params["focus"],
            self.clock.elapsed(),
            board.improved_at,
            relative_gap(board.objective, board.bound),
            board.proved,
        )

    def write_log(self, solver: str, text: str) -> None:
        """Log a solver's text, with its name before each line, since solvers run side by side."""
        if self.log and not self.board.closed:
            for line in text.splitlines():
                self.log(f"{solver}| {line}".rstrip())

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.settings.time_limit - self.clock.elapsed())
