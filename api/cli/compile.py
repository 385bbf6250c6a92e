"""`preheat compile`."""

from typing import Annotated

import typer


def compile(
    problems: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PROBLEM]...", help="Problems, draw or learn; by default all."),
    ] = None,
) -> None:
    """Compile the searches now, as for a container image, so that no first run has to."""
    from preheat.compiling import compile_all
    from preheat.heuristics.compilation import folders

    for name in compile_all(problems or ()):
        typer.echo(f"{name}: ready")
    typer.echo(f"new kernels are kept in {folders.writable()}")


COMMANDS = (compile,)
