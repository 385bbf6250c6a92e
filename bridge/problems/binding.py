"""What the race, the reports and the command line need to know about a problem."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, Protocol

from preheat.bridge.parameters import Parameter
from preheat.heuristics.search import Search
from preheat.instances.base import Instance, Solution
from preheat.instances.source import Content, Source, open_source
from preheat.models.size import ModelSize

DEFAULT_TIME_LIMIT = 10


@dataclass(frozen=True)
class Heuristic:
    summary: str
    start: Callable[..., Search]  # (instance, seed, **parameters)
    parameters: tuple[Parameter, ...] = ()
    multistart: bool = False  # whether its steps carry samples for the probabilistic rule
    scheduled: bool = False  # whether `start` also takes `budget`, to plan its run by
    conclusive: bool = False  # whether it always ends in a proof, and needs one thread only
    single: bool = False  # whether there is one search only, whose `start` also takes `threads`


class Reduction(Search, Protocol):
    """A search whose iterations each rule out a part of the instance that holds nothing better."""

    def remainder(self, solution: Solution) -> Instance:
        """An instance with this solution and all better ones, so its bounds hold for the whole.

        The solution is at least as good as the search's own best.
        """


@dataclass(frozen=True)
class LazyRows:
    """A smaller model for solvers, which gets further rows only once an optimum breaks them."""

    size: Callable[[Any], ModelSize]
    build: Callable[[Any], Any]
    tighten: Callable[[Any, Any], bool]  # (model, instance): whether its values broke any


@dataclass(frozen=True)
class Formulation:
    """Its functions are sent to the solver's process, so they must be importable by name."""

    summary: str
    size: Callable[[Any], ModelSize]
    build: Callable[[Any], Any]  # instance -> Pyomo model
    load: Callable[[Any, Any, Solution], None]  # (model, instance, solution): sets every variable
    extract: Callable[[Any, Any], Solution]  # (model, instance)
    _: KW_ONLY
    lazy: LazyRows | None = None
    basis: Callable[[Any, Any, Solution], list[Any]] | None = None  # an LP's basic variables
    reduction: Callable[[Any], Reduction] | None = None  # hybrid runs it before `build`
    # Makes the instance of a model that recombines what the searches saw, and so proves nothing.
    pool: Callable[..., Any] | None = None


@dataclass(frozen=True)
class Attempt:
    """One solver's turn, with its own options.

    It has at least `share` of the solvers' remaining time, and more while it closes the gap.
    """

    solver: str
    options: Mapping[str, bool | int | float | str] = field(default_factory=dict)
    share: float = 1.0


@dataclass(frozen=True)
class Generator:
    summary: str
    generate: Callable[..., str]  # (seed, **parameters) -> the file's text
    parameters: tuple[Parameter, ...]


@dataclass(frozen=True)
class Problem:
    """The first heuristic and the first formulation are the defaults."""

    name: str
    summary: str
    sense: Literal["min", "max"]
    formats: tuple[str, ...]
    read: Callable[..., Instance]  # (source, **options)
    read_solution: Callable[[Any, Source], Solution] | None  # the field's usual format
    check: Callable[[Any, Solution], float]  # the objective, or raises InvalidSolution
    details: Callable[[Any, Solution | None], dict[str, Any]]
    heuristics: Mapping[str, Heuristic]
    formulations: Mapping[str, Formulation]
    attempts: Callable[[Any, str | None], list[Attempt]]  # (instance, the solver asked for)
    cheap_bound: Callable[[Any], float] | None
    generator: Generator
    options: tuple[Parameter, ...] = ()  # they define the instance, which has each as an attribute
    # The field's usual format, or None where it has none for this instance.
    write_solution: Callable[[Any, Solution], str | None] | None = None
    # (instance, solution, the run's parameters, a test that time is up): as good, and tidier
    polish: Callable[[Any, Solution, Mapping[str, Any], Callable[[], bool]], Solution] | None = None
    open: Callable[[Any], Source | Content] = open_source  # path -> what `read` takes
    fallback: Callable[[Any], Solution] | None = None  # for a search that had no time to start
    tolerance: float = 0.0  # relative difference up to which two objectives count as equal
    no_model: str = ""  # why `formulations` is empty
    time_limit: float | None = DEFAULT_TIME_LIMIT  # the default; None runs until convergence
    check_seconds: Callable[[Any], float] | None = None  # a last step and a slow check take so long
    describe: Callable[[Mapping[str, Any]], Iterable[str]] | None = None  # details -> summary lines
    # Further ways to write a solution, by the file's ending.
    solution_formats: Mapping[str, Callable[[Any, Solution], str]] = field(default_factory=dict)

    def same_value(self, first: float, second: float) -> bool:
        if not self.tolerance or (isinstance(first, int) and isinstance(second, int)):
            return first == second
        return math.isclose(first, second, rel_tol=self.tolerance)

    def identify(self, instance: Instance) -> dict[str, Any]:
        """The result file's `instance`."""
        options = {option.name: getattr(instance, option.name) for option in self.options}
        return {"name": instance.name, "sha256": instance.sha256} | options
