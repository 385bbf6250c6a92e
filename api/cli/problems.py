"""`preheat problems`: the registry, for people."""

from collections.abc import Iterable, Iterator
from typing import Annotated

import typer

from preheat.bridge.parameters import Parameter
from preheat.bridge.problems import all_problems, problem_named
from preheat.bridge.problems.binding import Problem
from preheat.bridge.race.parameters import RACE_PARAMETERS
from preheat.bridge.settings import MODES
from preheat.bridge.solvers import SOLVERS
from preheat.bridge.solvers.outside.catalogue import DRIVERS, installed


def problems(
    problem: Annotated[
        str | None, typer.Argument(metavar="[PROBLEM]", help="Just this one.")
    ] = None,
) -> None:
    """List problems with their formats, methods and parameters."""
    for listed in [problem_named(problem)] if problem else all_problems().values():
        typer.echo("\n".join(_describe(listed)) + "\n")
    typer.echo(f"every problem\n  modes: {', '.join(MODES)}\n  solvers: {', '.join(SOLVERS)}")
    others = (name for name in installed() if name not in SOLVERS)
    outside = [name + " (no bounds)" * (not DRIVERS[name].zero_gap) for name in others]
    typer.echo(f"  installed solvers that Pyomo drives: {', '.join(outside) or 'none found'}")
    typer.echo("\n".join(["  parameters:", *_parameters(RACE_PARAMETERS, "    ")]))


def _describe(problem: Problem) -> Iterator[str]:
    yield f"{problem.name}: {problem.summary}"
    yield f"  formats: {', '.join(problem.formats)}"
    if problem.options:
        yield "  options:"
    for option in problem.options:
        yield f"    --{option.name.replace('_', '-'):<18} {option.help}"
    yield "  heuristics (the first is the default):"
    for name, heuristic in problem.heuristics.items():
        yield f"    {name}: {heuristic.summary}"
        yield from _parameters(heuristic.parameters, "      ")
    yield "  formulations:" if problem.formulations else f"  no exact model: {problem.no_model}"
    for name, formulation in problem.formulations.items():
        yield f"    {name}: {formulation.summary}"
    if problem.generator:
        yield f"  generate: {problem.generator.summary}"
        yield from _parameters(problem.generator.parameters, "    ")


def _parameters(parameters: Iterable[Parameter], indent: str) -> Iterator[str]:
    for parameter in parameters:
        default = "" if parameter.default is None else f"={parameter.default}"
        default = default.lower() if parameter.kind is bool else default
        yield f"{indent}{parameter.name + default:<20} {parameter.help}"


COMMANDS = (problems,)
