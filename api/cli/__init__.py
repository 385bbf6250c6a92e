"""The `preheat` command."""

import gc
import os
import sys
import warnings

import typer

from preheat.cli import compile, draw, files, front, learn, problems, solve, studies
from preheat.cli.options import BAD_INPUT
from preheat.cli.streams import guard_streams
from preheat.frontends import ampl
from preheat.heuristics.compilation import misses
from preheat.instances.errors import InputError

app = typer.Typer(
    help="Solve hard combinatorial problems with a heuristic and an exact solver together.",
    epilog="As a solver for AMPL, JuMP or Pyomo: preheat MODEL.nl -AMPL [NAME=VALUE]...",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (solve, front, files, studies, learn, draw, problems, compile):
    for command in module.COMMANDS:
        app.command()(command)


def main(program: str = "preheat") -> None:
    # Idle BLAS threads spin, and would take cores that --threads did not grant.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(misses.OBJECTS_PER_COLLECTION)
    guard_streams()
    misses.announce_in_logs_too()
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        if ampl.FLAG in sys.argv[1:]:
            ampl.answer(sys.argv[1:], program)
        elif sys.argv[1:] in (["-v"], ["--version"]):
            print(ampl.banner())
        elif sys.argv[1:] == ["-="]:
            ampl.list_options()
        else:
            app(prog_name="preheat")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)


def main_direct() -> None:
    """The command `preheat_direct`, which differs only in its defaults under AMPL's protocol."""
    main("preheat_direct")
