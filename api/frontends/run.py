"""One solve on behalf of a modelling tool."""

import logging
import math
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from preheat.bridge import machine
from preheat.bridge.race import log as logs
from preheat.bridge.request import Request
from preheat.bridge.result import Progress, Result, StopReason
from preheat.frontends.options import ARGUMENTS, Options, translated
from preheat.reports.summary import headline, progress_line, summary

if TYPE_CHECKING:
    from preheat.bridge.modelling.hosts.model import HostModel

# The defaults of CPLEX, Gurobi and HiGHS, on which frameworks rely.
USUAL_DEFAULTS = {"time_limit": math.inf, "gap": 1e-4}
LOGGER = logging.getLogger("preheat")


def version() -> tuple[int, ...]:
    return tuple(int(part) for part in machine.versions()["preheat"].split(".")[:3])


def run(
    model: Any,
    defaults: Options,
    *layers: Options,
    screen: Callable[[str], None] | None = print,
    logger: logging.Logger = LOGGER,
) -> tuple["HostModel", Result]:
    """Solve a host's model or a `HostModel`, without loading the result into it.

    The variable `preheat_options` overrides the `defaults`, and each layer all that came before.
    With the option `verbose`, `screen` gets the progress, the solvers' own logs and a summary. A
    `logfile` always gets them.
    """
    params = translated([defaults, os.environ.get("preheat_options"), *layers], logger)  # noqa: SIM112
    arguments = {name: params.pop(name) for name in ARGUMENTS if name in params}
    warm, relaxed = params.pop("warmstart", True), params.pop("relax", False)
    screen = screen if params.pop("verbose", False) else None
    with logs.opened(params.pop("logfile", None)) as to_file:
        takers, shown = list(filter(None, (screen, to_file))), list[object]()

        def write(line: str) -> None:
            for take in takers:
                take(line)

        def show(progress: Progress) -> None:
            if shown != (figures := [progress.objective, progress.bound]):
                shown[:] = figures
                write(progress_line(progress))

        arguments |= {"progress": show, "log": write} if takers else {}
        own, result = Request(params=params, **arguments).solve_model(model, warm, relaxed)
        if takers:
            write(summary(result))
    if result.stop_reason == StopReason.TIME_LIMIT and "time_limit" not in arguments:
        logger.warning(
            "preheat stopped at its default time limit of %g s (%s). Give timelimit=SECONDS, or "
            "use the solver preheat_direct, which has no limit.",
            result.settings["time_limit"],
            headline(result),
        )
    return own, result
