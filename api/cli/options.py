"""Arguments and exit statuses that the commands share."""

from pathlib import Path
from typing import Annotated

import typer

from preheat.instances.errors import InputError

NO_SOLUTION, BAD_INPUT, INTERRUPTED = 1, 2, 130

ProblemName = Annotated[str, typer.Argument(metavar="PROBLEM", help="See `preheat problems`.")]
InstanceFile = Annotated[Path, typer.Argument(metavar="FILE", help="The instance, maybe packed.")]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The file to write.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of all random choices.")]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="NAME=VALUE", help="See `preheat problems PROBLEM`."),
]


def split_params(given: list[str] | None) -> dict[str, str]:
    params = {}
    for text in given or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--param takes NAME=VALUE, not {text!r}")
        params[name.strip()] = value.strip()
    return params
