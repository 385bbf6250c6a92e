"""`preheat solve`."""

import sys
import threading
from pathlib import Path
from typing import Annotated

import typer

from preheat import operations
from preheat.bridge.race.interrupts import signals_setting
from preheat.bridge.result import StopReason
from preheat.cli import options
from preheat.cli.live import live_progress
from preheat.instances.files.output import require_writable
from preheat.reports import pictures, progress_plot
from preheat.reports.figures import picture_format
from preheat.reports.summary import summary


@options.with_instance_options
def solve(
    problem: options.ProblemName,
    file: options.InstanceFile,
    method: Annotated[
        str, typer.Option(metavar="M", help="What to run, such as heuristic or exact:highs.")
    ] = "hybrid",
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds; for most problems 10, or inf.")
    ] = None,
    gap: Annotated[
        float | None, typer.Option(metavar="G", help="Stop at this relative gap, such as 0.01.")
    ] = None,
    absolute_gap: Annotated[
        float | None, typer.Option(metavar="A", help="Stop once the bound is this close.")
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
    solution: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write the solution in its usual format.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Draw the solution as .svg, .png or .pdf.")
    ] = None,
    plot_progress: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Draw the best and the bound over time.")
    ] = None,
    log: Annotated[
        str | None, typer.Option(metavar="FILE|-", help="The solvers' own logs; - is the screen.")
    ] = None,
    **instance_options: str,
) -> None:
    """Find the best checked solution, a bound and the gap."""
    params = options.split_params(param)
    result_file = Path(json) if json and json != "-" else None
    for path in filter(None, (plot, plot_progress)):
        picture_format(path)
    log_file = Path(log) if log and log != "-" else None
    outputs = list(filter(None, (log_file, result_file, solution, plot, plot_progress)))
    for index, path in enumerate(outputs):
        require_writable(path, file, *instance_options.values(), *outputs[:index])
    instance = operations.read(problem, file, **instance_options)
    stop = threading.Event()
    # Held until the files are written, so that a second Ctrl-C cannot lose them.
    with signals_setting(stop, hold=True):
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
                gap=gap,
                absolute_gap=absolute_gap,
                log=log,
            )
        try:
            if result_file:
                result.save(result_file)
            if solution and result.solution is not None:
                operations.write_solution(instance, result, solution)
            if plot:
                pictures.plot(instance, result, plot)
            if plot_progress:
                progress_plot.plot_progress(result, plot_progress)
        finally:
            if json == "-":
                typer.echo(result.to_json(), nl=False)
            typer.echo(summary(result), file=sys.stderr if json == "-" else sys.stdout)
    if result.stop_reason == StopReason.INTERRUPTED:
        raise typer.Exit(options.INTERRUPTED)
    if result.solution is None:
        raise typer.Exit(options.NO_SOLUTION)


COMMANDS = (solve,)
