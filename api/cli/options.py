"""Arguments and exit statuses that the commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from preheat.bridge.problems import PROBLEMS
from preheat.bridge.problems.tables import COLUMN
from preheat.instances.errors import InputError
from preheat.instances.files.reading import column_text

NO_SOLUTION, BAD_INPUT, INTERRUPTED = 1, 2, 130

ProblemName = Annotated[str, typer.Argument(metavar="PROBLEM", help="See `preheat problems`.")]
InstanceFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The instance; it may be compressed.")
]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The file to write.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of all random choices.")]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="NAME=VALUE", help="See `preheat problems PROBLEM`."),
]
Header = Annotated[
    int | None,
    typer.Option(metavar="ROW", min=0, help="The row that has a table's titles, or 0 for none."),
]


def split_params(given: list[str] | None) -> dict[str, str]:
    params = {}
    for text in given or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--param takes NAME=VALUE, not {text!r}")
        params[name.strip()] = value.strip()
    return params


def with_instance_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command one flag for each option in the registry; it gets them as `**options`."""
    known = {option.name: option for problem in PROBLEMS.values() for option in problem.options}

    @functools.wraps(command)
    def with_given_options(**arguments: Any) -> None:
        # Every option arrives as text, a bare flag too.
        given = {name: value for name in known if (value := arguments.pop(name)) is not None}
        texts = {n: column_text(v) if isinstance(v, list) else str(v) for n, v in given.items()}
        command(**arguments, **texts)

    *own, _ = inspect.signature(command).parameters.values()
    for name, option in known.items():
        takers = ", ".join(p.name for p in PROBLEMS.values() if option in p.options)
        spelt, note = "--" + name.replace("_", "-"), f"For {takers}: {option.help}."
        annotation: Any
        if option.kind is bool:
            annotation = Annotated[bool | None, typer.Option(spelt, help=note)]
        elif option is COLUMN:
            flag = typer.Option(spelt, metavar="ROLE=NAME", help=note)
            annotation = Annotated[list[str] | None, flag]
        else:
            metavar = "|".join(option.choices) or ("N" if option.kind is int else "VALUE")
            annotation = Annotated[str | None, typer.Option(spelt, metavar=metavar, help=note)]
        own.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    with_given_options.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    with_given_options.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return with_given_options
