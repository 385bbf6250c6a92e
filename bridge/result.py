"""What a run returns, and its JSON file."""

import dataclasses
import itertools
import json
import os
import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self

from preheat.instances.base import Solution
from preheat.instances.files.output import write_atomically
from preheat.instances.files.source import Source, open_source

FORMAT = 1
MAX_NESTING = 100


class Status(StrEnum):
    """What a run found. Each member equals its name in lower case, such as "optimal".

    Attributes:
        OPTIMAL: There is a solution, and the bound proves that none is better.
        FEASIBLE: There is a solution, but a better one may exist.
        INFEASIBLE: It is proved that there is no solution.
        UNBOUNDED: It is proved that solutions get better without end.
        UNKNOWN: The run ended with neither a solution nor a proof.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"


class StopReason(StrEnum):
    """Why a run ended. Each member equals its name in lower case, such as "time_limit".

    Attributes:
        PROVED: Optimality, infeasibility or unboundedness was proved.
        TIME_LIMIT: The time was up.
        ITERATIONS: Every search had made the given number of iterations.
        STOP_RULE: A stopping rule, such as `stop_target`, was met.
        GAP: The gap was as small as `gap` or `absolute_gap` asked for.
        CONVERGED: The method ended by itself, without a proof.
        INTERRUPTED: Ctrl-C, SIGTERM or the `stop` event ended the run.
        SOLVER_FAILED: The solver failed or was killed, and no heuristic ran beside it.
    """

    PROVED = "proved"
    TIME_LIMIT = "time_limit"
    ITERATIONS = "iterations"
    STOP_RULE = "stop_rule"
    GAP = "gap"
    CONVERGED = "converged"
    INTERRUPTED = "interrupted"
    SOLVER_FAILED = "solver_failed"


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if objective == bound else abs(objective - bound) / max(abs(objective), abs(bound))


@dataclass(frozen=True)
class TracePoint:
    """A moment at which a run's best objective or its bound improved.

    Attributes:
        seconds: The time since the run began.
        objective: The best objective from then on, or None if there was no solution yet.
        bound: The best bound from then on, or None if there was none yet.
        source: The heuristic or solver that made the improvement.
    """

    seconds: float
    objective: float | None
    bound: float | None
    source: str


@dataclass(frozen=True)
class Progress:
    """A run as it stands, which `solve` gives to its `progress` function.

    Attributes:
        seconds: The time since the run began.
        objective: The best objective so far, or None.
        bound: The best bound so far, or None.
        found_by: The heuristic or solver that found the best solution, or None.
        activity: A few words on what is running now.
    """

    seconds: float
    objective: float | None
    bound: float | None
    found_by: str | None
    activity: str

    @property
    def gap(self) -> float | None:
        """The relative gap, as in `Result`, or None without both an objective and a bound."""
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `solve` returns: the best checked solution, a bound, and how the run went.

    Attributes:
        format: The version of the result file's format.
        problem: The problem's name.
        instance: The instance's `name`, its digest `sha256`, and its options.
        sense: "min" or "max".
        status: What was found and proved.
        stop_reason: Why the run ended.
        objective: The value that the checker gives the solution, or None without a solution.
        bound: A value that no solution can beat, or None if none is known.
        gap: `abs(objective - bound) / max(abs(objective), abs(bound))`. It is 0 where the two are
            equal, and None where one is missing.
        seconds: How long the run took, without reading the file or waiting for the compiler.
        found_by: The heuristic, solver or other source of the solution, or None.
        solution: The best solution in the input's own identifiers, or None. Each problem's page
            gives its shape.
        trace: Every improvement of the objective or the bound, in order.
        details: The problem's own figures, and `notes` on what a user should know, such as a
            skipped model or a failed solver.
        settings: The method in full, and the limits, seed, threads and parameters of the run.
        versions: The versions of Python, preheat and the libraries that affect results.
    """

    format: int = FORMAT
    problem: str
    instance: dict[str, Any]
    sense: str
    status: Status
    stop_reason: StopReason
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    found_by: str | None
    solution: Solution | None = dataclasses.field(repr=False)
    trace: list[TracePoint] = dataclasses.field(repr=False)
    details: dict[str, Any] = dataclasses.field(repr=False)
    settings: dict[str, Any] = dataclasses.field(repr=False)
    versions: dict[str, str] = dataclasses.field(repr=False)

    def to_json(self) -> str:
        """Return the text of the result file, which is strict JSON."""
        fields = vars(self) | {"trace": [vars(point) for point in self.trace]}
        lines = (
            f' "{name}": {json.dumps(value, allow_nan=False)}' for name, value in fields.items()
        )
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as a JSON file.

        Args:
            path: The file to write. An earlier file is replaced only once the new one is whole.

        Raises:
            InputError: If the file cannot be written.
        """
        write_atomically(path, self.to_json())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a result back. Its solution is not verified; `check` does that.

        Args:
            path: A file that `save` or the flag `--json` wrote.

        Returns:
            The result.

        Raises:
            InputError: If the file cannot be read, is no result file, or has a newer format.
        """
        source = open_source(path)
        stored = parse_json(source)
        try:
            fields = {field.name: stored[field.name] for field in dataclasses.fields(cls)}
            fields["status"] = Status(fields["status"])
            fields["stop_reason"] = StopReason(fields["stop_reason"])
            fields["trace"] = [TracePoint(**point) for point in fields["trace"]]
        except (KeyError, TypeError, ValueError) as error:
            raise source.error(f"not a result file: missing or wrong field {error}") from None
        return cls(**fields)


def parse_json(source: Source, newest: int = FORMAT) -> dict[str, Any]:
    """The object in a JSON file, unless a later release wrote it in a newer format."""
    if long := re.search(r"[0-9]{300}", source.text):  # no float could hold it
        line = source.text.count("\n", 0, long.start()) + 1
        raise source.error("the JSON holds too long a number", line)
    too_deep = f"the JSON is nested deeper than the limit of {MAX_NESTING}"
    try:
        stored = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise source.error(too_deep) from None
    if not isinstance(stored, dict):
        raise source.error("expected a JSON object", 1)
    if (found := stored.get("format", newest)) != newest:
        advice = "; upgrade preheat" if isinstance(found, int) and found > newest else ""
        raise source.error(f"has format {found!r:.40}; this release reads format {newest}{advice}")
    if _nesting(stored) > MAX_NESTING:
        raise source.error(too_deep)
    return stored


def _nesting(stored: dict[str, Any]) -> int:
    depth, level = 0, list[Any]([stored])
    while level:
        members = (outer.values() if isinstance(outer, dict) else outer for outer in level)
        level = [inner for inner in itertools.chain(*members) if type(inner) in (dict, list)]
        depth += 1
    return depth
