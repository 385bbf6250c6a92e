"""What the race, the reports and the command line need to know about a problem."""

import math
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, Protocol, TypeAlias

from preheat.bridge.parameters import Parameter
from preheat.heuristics.search import Search
from preheat.instances.base import Instance, Solution
from preheat.instances.files.source import Content, Source, open_source
from preheat.models.size import ModelSize

DEFAULT_TIME_LIMIT = 10
# A user's heuristic takes the best solution so far, or None, and a seeded generator. It returns a
# proposal or None.
Proposer: TypeAlias = Callable[[Solution | None, random.Random], Any]


@dataclass(frozen=True)
class Heuristic:
    """A search method of a `Problem`. A run starts one such search on each of its threads.

    Attributes:
        summary: One line about the method, which `preheat problems` shows.
        start: `start(instance, seed, **parameters)` returns a new `Search`. A class will do.
        parameters: The settings that users may change. `start` gets each as a keyword.
        multistart: Whether the search makes independent starts and reports each in `Step.sample`.
            The stopping rule `stop_probability` needs that.
        scheduled: Whether `start` also takes `budget`, a `Budget`, so that the search can cool
            down as the limit nears.
        conclusive: Whether the search always ends in a proof. It then runs on one thread, and
            no solver runs beside it.
        single: Whether a run has only one search, which uses the threads itself. `start` then
            also takes their number as `threads`.
        on_model: Whether it searches one of the problem's formulations. `start` then also takes
            that formulation's name as `formulation`.
        numbered: Whether `start` also takes `index`, which counts the searches from 0, so that
            each can play another role.
        teamed: Whether `start` also takes `team`, a dictionary that is the same for all searches
            of a run, so that they can share their work.
    """

    summary: str
    start: Callable[..., Search]
    parameters: tuple[Parameter, ...] = ()
    multistart: bool = False
    scheduled: bool = False
    conclusive: bool = False
    single: bool = False
    on_model: bool = False
    numbered: bool = False
    teamed: bool = False


class Reduction(Search, Protocol):
    """A search whose iterations each rule out a part of the instance that holds nothing better."""

    def remainder(self, solution: Solution) -> Instance:
        """An instance with this solution and all better ones, so its bounds hold for the whole.

        The solution is at least as good as the search's own best.
        """


class Pool(Instance, Protocol):
    """Parts of solutions, for a model to combine."""

    @property
    def start(self) -> Solution:
        """A solution made of them."""


@dataclass(frozen=True)
class LazyRows:
    """A smaller model for solvers, which gets further rows only once an optimum breaks them.

    Attributes:
        size: `size(instance)` estimates the smaller model as a `ModelSize`.
        build: `build(instance)` returns the smaller Pyomo model.
        tighten: `tighten(model, instance)` adds the rows that the model's present values break,
            and returns whether there were any.
    """

    size: Callable[[Any], ModelSize]
    build: Callable[[Any], Any]
    tighten: Callable[[Any, Any], bool]


@dataclass(frozen=True)
class Formulation:
    """An exact model of a `Problem`, with the translation between solutions and variables.

    Its functions may run in a solver's process, so they cannot share state with the caller.

    Attributes:
        summary: One line about the model, which `preheat problems` shows.
        size: `size(instance)` returns a quick estimate as a `ModelSize`, by which a run decides
            whether the model can be built in time.
        build: `build(instance)` returns a linear Pyomo model.
        load: `load(model, instance, solution)` sets every variable to its value in the solution.
            This is the solver's warm start.
        extract: `extract(model, instance)` returns the solution that the variables' values mean.
        lazy: A smaller model that solvers get instead, with rows added only when they are broken.
        basis: `basis(model, instance, solution)` lists the variables that are basic in the
            solution, to warm-start an LP.
        reduction: `reduction(instance)` returns a `Reduction`. The method `hybrid` runs it first,
            and builds the model only for what remains of the instance.
        direct: `direct(instance)` returns a `Translation`, which gives solvers the same model as
            a matrix, and so saves the time that Pyomo takes.
        pool: `pool(instance, searches, best, seed, scale)` returns a `Pool` of parts that the
            running searches have seen. `best` is the best solution or None, and `scale` is the
            wanted size relative to the usual one. The model is then built for the pool, so it
            finds solutions but proves nothing.
    """

    summary: str
    size: Callable[[Any], ModelSize]
    build: Callable[[Any], Any]
    load: Callable[[Any, Any, Solution], None]
    extract: Callable[[Any, Any], Solution]
    _: KW_ONLY
    lazy: LazyRows | None = None
    basis: Callable[[Any, Any, Solution], list[Any]] | None = None
    reduction: Callable[[Any], Reduction] | None = None
    direct: Callable[[Any], Any] | None = None
    pool: Callable[[Any, Sequence[Search], Solution | None, int, float], Pool] | None = None


@dataclass(frozen=True)
class Attempt:
    """One solver in the race, with its own options.

    Attributes:
        solver: The solver's name, such as "highs" or "cpsat".
        options: Options for it, by the solver's own names.
        share: Its part of the claim on threads that the solvers before it in the list leave over.
            After one with a share of 1, a solver starts only if that one ends without a proof.
        spare: Whether it is dropped without a note if it cannot take the model. A spare solver of
            the root LP also waits until the first one has ended without solving that.
        opening: If this is not 0, the solver runs before all others, for so many seconds only.
        yields_when_far: Whether it leaves more time to the others while the gap stays wide.
        lead_in: The processor seconds that it is expected to need before it finds anything. Where
            that is much of the run, it leaves its time to the heuristic, unless those ahead fail.
        challenges: Whether it gets a trial once solutions have stalled, and keeps its threads if
            its bound is near the first solver's.
        note: A line for the result's notes, such as why this solver was chosen.
    """

    solver: str
    options: Mapping[str, bool | int | float | str] = field(default_factory=dict)
    share: float = 1.0
    _: KW_ONLY
    spare: bool = False
    opening: float = 0.0
    yields_when_far: bool = False
    lead_in: float = 0.0
    challenges: bool = False
    note: str = ""


@dataclass(frozen=True)
class Generator:
    """A maker of random instances, for `preheat.generate`.

    Attributes:
        summary: One line about the instances, which `preheat problems` shows.
        generate: `generate(seed, **parameters)` returns the text of an instance file.
        parameters: The settings that users may change.
    """

    summary: str
    generate: Callable[..., str]
    parameters: tuple[Parameter, ...]


def _read_nothing(source: Source) -> Instance:
    raise source.error("this problem has no file format")


def _attempt_highs(instance: object, solver: str | None) -> list[Attempt]:
    return [Attempt(solver or "highs")]


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A kind of problem: how to read, check, search and model its instances.

    Give it to `register`. It needs `name`, `summary`, `sense`, `check`, and at least one heuristic
    or formulation. An instance is any object with the attributes `problem`, `name` and `sha256`,
    and a solution is a dictionary that JSON can hold.

    Attributes:
        name: What commands call the problem, and what its instances have as `problem`.
        summary: One line about the problem, which `preheat problems` shows.
        sense: "min" or "max". An instance with a `sense` of its own overrides it.
        check: `check(instance, solution)` returns the objective, or raises `InvalidSolution`.
            Every solution passes through it, so keep it plain and apart from the searches.
        formats: The names of the file formats that `read` takes, for `preheat problems` to list.
        read: `read(source, **options)` returns the instance in an opened file. It finds the text
            in `source.text`, and reports a fault by raising `source.error(cause, line)`.
        read_solution: `read_solution(instance, source)` reads the field's usual solution format.
        details: `details(instance, solution)` returns the problem's own figures for
            `Result.details`. The solution is None if none was found.
        heuristics: The search methods by name. The first is the default.
        formulations: The exact models by name. The first is the default.
        attempts: `attempts(instance, solver)` lists the solvers to run, each as an `Attempt`.
            `solver` is the name that the user asked for, or None. The default is HiGHS.
        cheap_bound: `cheap_bound(instance)` returns a valid bound that needs no solver.
        generator: The maker of random instances for `generate`.
        options: What defines an instance beyond its file, such as `max_shift`. Each is a flag of
            the commands and a keyword of `read`, and the instance must keep it as an attribute.
        write_solution: `write_solution(instance, solution)` returns the text of the field's usual
            solution format, or None to have JSON written.
        polish: `polish(instance, solution, params, time_is_up)` returns a tidier solution that
            is at least as good. It runs once at the end, and must return when `time_is_up()`.
        open: `open(path)` returns the source that `read` takes. The default decodes text; for a
            binary format, give `open_content` of `preheat.instances.files.source`.
        fallback: `fallback(instance)` returns a solution at once, for a run that ends before its
            search has found any.
        tolerance: The relative difference up to which two objectives count as equal. Set it if
            objectives are not integers.
        absolute_tolerance: The same as an absolute difference, for objectives near zero. It
            counts only together with `tolerance`.
        complete: `complete(instance, proposal, seconds, should_stop)` makes a whole solution of
            a partial start, or of a partial proposal from a user's heuristic.
        no_model: Why there is no formulation, for the error that the method `exact` then gives.
        time_limit: The default limit in seconds. With None, a run lasts until its search reports
            `Step.finished`.
        check_seconds: `check_seconds(instance)` estimates how long a last step and a slow `check`
            take together. The search ends that much before the limit.
        describe: `describe(details)` returns lines for the summaries of the commands `solve` and
            `check`.
        solution_formats: Further writers like `write_solution`, by the file's ending, such as
            ".csv".
        needs_repair: `needs_repair(instance, solution)` says whether a checked solution passes
            only by the checker's tolerance. It then counts only if nothing sound can replace it.
        repair: `repair(instance, solution, seconds, should_stop)` returns a sound solution near
            one that needs repair, or None.
    """

    name: str
    summary: str
    sense: Literal["min", "max"]
    check: Callable[[Any, Solution], float]
    formats: tuple[str, ...] = ()
    read: Callable[..., Instance] = _read_nothing
    read_solution: Callable[[Any, Source], Solution] | None = None
    details: Callable[[Any, Solution | None], dict[str, Any]] = lambda instance, solution: {}
    heuristics: Mapping[str, Heuristic] = field(default_factory=dict)
    formulations: Mapping[str, Formulation] = field(default_factory=dict)
    attempts: Callable[[Any, str | None], list[Attempt]] = _attempt_highs
    cheap_bound: Callable[[Any], float] | None = None
    generator: Generator | None = None
    options: tuple[Parameter, ...] = ()
    write_solution: Callable[[Any, Solution], str | None] | None = None
    polish: Callable[[Any, Solution, Mapping[str, Any], Callable[[], bool]], Solution] | None = None
    open: Callable[[Any], Source | Content] = open_source
    fallback: Callable[[Any], Solution] | None = None
    tolerance: float = 0.0
    absolute_tolerance: float = 0.0
    complete: Callable[[Any, Any, float, Callable[[], bool]], Solution] | None = None
    no_model: str = "none is defined"
    time_limit: float | None = DEFAULT_TIME_LIMIT
    check_seconds: Callable[[Any], float] | None = None
    describe: Callable[[Mapping[str, Any]], Iterable[str]] | None = None
    solution_formats: Mapping[str, Callable[[Any, Solution], str]] = field(default_factory=dict)
    needs_repair: Callable[[Any, Solution], bool] | None = None
    repair: Callable[[Any, Solution, float, Callable[[], bool]], Solution | None] | None = None

    def same_value(self, first: float, second: float) -> bool:
        """Say whether the objectives `first` and `second` are equal within the tolerances."""
        if not self.tolerance or (isinstance(first, int) and isinstance(second, int)):
            return first == second
        return math.isclose(first, second, rel_tol=self.tolerance, abs_tol=self.absolute_tolerance)

    def sense_of(self, instance: Instance) -> str:
        """Return "min" or "max": the sense of `instance` if it has one, or else the problem's."""
        return str(getattr(instance, "sense", self.sense))

    def identify(self, instance: Instance) -> dict[str, Any]:
        """Return the name, digest and options of `instance`, as `Result.instance` holds them."""
        values = ((option, getattr(instance, option.name)) for option in self.options)
        options = {option.name: value for option, value in values if option.is_recorded(value)}
        return {"name": instance.name, "sha256": instance.sha256} | options
