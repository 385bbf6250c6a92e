"""A run in a few words."""

from preheat.bridge.problems import problem_named
from preheat.bridge.result import Progress, Result, Status, StopReason

_ENDINGS: dict[str, str] = {
    StopReason.PROVED: "proved",
    StopReason.TIME_LIMIT: "reached the time limit",
    StopReason.ITERATIONS: "reached the iteration limit",
    StopReason.STOP_RULE: "stopped by a stopping rule",
    StopReason.CONVERGED: "ended by itself, without a proof,",
    StopReason.INTERRUPTED: "interrupted",
    StopReason.SOLVER_FAILED: "the solver failed",
    "gap": "reached the gap that was asked for",
}


def progress_line(progress: Progress) -> str:
    found_by = f" ({progress.found_by})" if progress.found_by else ""
    return (
        f"{progress.seconds:5.1f} s  best {_number(progress.objective)}{found_by}  "
        f"bound {_number(progress.bound)}  gap {_percent(progress.gap)}  {progress.activity}"
    )


def headline(result: Result) -> str:
    if result.status == Status.UNKNOWN:
        return f"unknown: no solution found, bound {_number(result.bound)}"
    if result.objective is None:
        return result.status.value
    return (
        f"{result.status}: objective {_number(result.objective)}, "
        f"bound {_number(result.bound)}, gap {_percent(result.gap)}"
    )


def summary(result: Result) -> str:
    """What `preheat solve` prints: the outcome, how the file was read, and the answer."""
    lines = [f"{result.instance['name']} ({result.problem})", headline(result)]
    if found := [
        point for point in result.trace if point.objective == result.objective is not None
    ]:
        lines.append(f"found by {result.found_by} after {found[0].seconds:.2f} s, and checked")
    lines.append(f"{_ENDINGS[result.stop_reason]} after {result.seconds:.2f} s")
    if seconds := result.details.get("compile_seconds"):
        lines[-1] += f", and {seconds:.1f} s more for compiling kernels"
    if reading := result.details.get("reading"):
        lines.append(f"read as {reading}")
    if describe := problem_named(result.problem).describe:
        # Only here do the details come with the solution: `check` need not repeat what it is given.
        lines += describe({"solution": result.solution} | result.details)
    lines += [f"note: {note}" for note in result.details.get("notes", ())]
    return "\n  ".join(lines)


def _number(value: float | None) -> str:
    return "none" if value is None else str(value) if isinstance(value, int) else f"{value:.10g}"


def _percent(gap: float | None) -> str:
    return "none" if gap is None else "<0.01%" if 0 < gap < 1e-4 else f"{gap:.2%}"
