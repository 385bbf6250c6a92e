"""`preheat solve`."""

import sys
import threading
from pathlib import Path
from typing import Annotated

import typer

from preheat import operations
from preheat.bridge.interrupts import signals_setting
from preheat.bridge.result import StopReason
from preheat.cli import options
from preheat.cli.live import live_progress
from preheat.instances.output import require_writable
from preheat.reports.progress_plot import picture_format, plot_progress
from preheat.reports.summary import summary


def solve(
    problem: options.ProblemName,
    file: options.InstanceFile,
    method: Annotated[
        str, typer.Option(metavar="M", help="Mode, solver, heuristic, formulation: exact:highs.")
    ] = "hybrid",
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds; 10 by default.")
    ] = None,
    seed: options.Seed = 0,
    threads: Annotated[int | None, typer.Option(metavar="N", help="All cores by default.")] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after N iterations of each thread.")
    ] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="SOLUTION", help="Resume from a result or a solution.")
    ] = None,
    param: options.Params = None,
    json: Annotated[
        str | None, typer.Option(metavar="OUT|-", help="Write the result; - is standard output.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Draw the run as .svg, .png or .pdf.")
    ] = None,
) -> None:
    """Find the best checked solution, a bound and the gap."""
    params = options.split_params(param)
    result_files = [json] if json and json != "-" else []
    for path in result_files:
        require_writable(path, file)
    if plot:
        picture_format(plot)
        require_writable(plot, file, *result_files)
    instance = operations.read(problem, file)
    stop = threading.Event()
    # Held until the files are written, so that a second Ctrl-C cannot lose them.
    with signals_setting(stop):
        with live_progress() as progress:
            result = operations.solve(
                instance,
                method,
                time_limit,
                seed,
                threads=threads,
                iterations=iterations,
                start=start,
                params=params,
                progress=progress,
                stop=stop,
            )
        try:
            for path in result_files:
                result.save(path)
            if plot:
                plot_progress(result, plot)
        finally:
            if json == "-":
                typer.echo(result.to_json(), nl=False)
            typer.echo(summary(result), file=sys.stderr if json == "-" else sys.stdout)
    if result.stop_reason == StopReason.INTERRUPTED:
        raise typer.Exit(options.INTERRUPTED)
    if result.solution is None:
        raise typer.Exit(options.NO_SOLUTION)
