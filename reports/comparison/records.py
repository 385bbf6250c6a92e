"""The two tidy tables of a study: a row a run, and a row a point of a trace."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from preheat.instances.files.csv_output import csv_text
from preheat.reports.comparison.findings import Findings
from preheat.reports.comparison.measures import Measured
from preheat.reports.comparison.naming import options_of, printable
from preheat.reports.comparison.provenance import solvers_behind
from preheat.reports.comparison.verdict import notes

TRACE_COLUMNS = ("case", "instance", "method", "seed", "seconds", "objective", "bound", "source")
CASE_COLUMNS = (
    *("case", "method", "checked", "seeds", "solved", "best", "mean", "deviation"),
    *("own_bound", "own_gap_percent", "study_bound", "proven_gap_percent", "seconds"),
)


def run_records(findings: Findings) -> tuple[list[str], list[list[Any]]]:
    records = list(map(_record, findings.runs))
    columns = list(dict.fromkeys(name for record in records for name in record))
    return columns, [[record.get(name) for name in columns] for record in records]


def case_records(findings: Findings) -> Iterator[tuple[Any, ...]]:
    for case, row in findings.grid.items():
        for method, cell in row.items():
            yield (
                *(case.name, method, all(run.run.checked for run in cell.runs), len(cell.runs)),
                *(
                    sum(run.answered for run in cell.runs),
                    cell.best,
                    cell.objective,
                    cell.deviation,
                ),
                *(cell.bound, cell.mean(lambda run: run.own_gap_percent)),
                *(case.bound, cell.mean(lambda run: run.proven_gap_percent)),
                cell.mean(lambda run: run.known_seconds),
            )


def trace_records(findings: Findings) -> Iterator[tuple[Any, ...]]:
    for measured in findings.runs:
        result = measured.run.result
        names = measured.case.name, printable(result.instance["name"]), measured.method
        run = *names, result.settings["seed"]
        for point in result.trace if measured.run.checked else ():
            yield *run, point.seconds, point.objective, point.bound, point.source


def as_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return csv_text(itertools.chain([columns], rows))


def as_frame(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
    """Missing numbers are NaN; a column with integers that a float would round keeps them."""
    import pandas as pd

    def series(values: Sequence[Any]) -> Any:
        if any(type(value) is int and abs(value) > 2**53 for value in values):
            return pd.Series(values, dtype=object)
        return pd.Series(values, dtype=float if all(value is None for value in values) else None)

    transposed = list(zip(*rows, strict=True)) or [()] * len(columns)
    return pd.DataFrame(dict(zip(columns, map(series, transposed), strict=True)))


def _caveat(measured: Measured) -> str:
    if not (measured.run.checked or measured.run.quoted):
        return "its result file holds no solution"
    return notes(measured) if "command" in measured.run.result.settings else ""


def _record(measured: Measured) -> dict[str, Any]:
    run, result, case = measured.run, measured.run.result, measured.case
    record = {
        "instance": result.instance["name"],
        **options_of(run),
        "method": measured.method,
        "seed": result.settings["seed"],
        "status": "failed" if run.failed else result.status.value if run.checked else "unchecked",
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "seconds": None if run.failed else measured.known_seconds,
        "case": case.name,
        "family": case.family,
        "file": run.placement.file,
        "sha256": result.instance.get("sha256"),
        "reference": case.value,
        "reference_kind": case.kind,
        "best_found": case.best,
        "best_bound": case.bound,
        "dev_percent": measured.dev_percent,
        "gap_percent": measured.gap_percent,
        "proven_gap_percent": measured.proven_gap_percent,
        "best": measured.is_best,
        "opt": measured.is_optimal,
        "proved": measured.proved,
        "time_to_best": measured.time_to_best,
        "time_to_target": measured.time_to_target,
        "primal_integral": measured.primal_integral,
        "flag": measured.flag or "",
        "reason": notes(measured) if run.failed else measured.contradiction or _caveat(measured),
        "stop_reason": result.stop_reason.value,
        "found_by": result.found_by,
        "time_limit": result.settings["time_limit"],
        "threads": result.settings.get("threads"),
        "result_file": run.path and f"{run.path.parent.name}/{run.path.name}",
        "checked": run.checked,
        "solver": solvers_behind([run]),
    } | {f"details.{k}": v for k, v in result.details.items() if isinstance(v, int | float | str)}
    return {name: printable(v) if isinstance(v, str) else v for name, v in record.items()}
