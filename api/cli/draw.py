"""`preheat draw`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from preheat.cli import options
from preheat.instances.errors import InputError, unknown_name
from preheat.instances.files.output import require_writable, write_atomically
from preheat.instances.files.source import Content
from preheat.instances.files.unpacking import MAX_BYTES, require_modest

_FORMATS = ("svg", "png", "pdf", "dot")


def draw(
    graph: Annotated[
        str,
        typer.Argument(
            metavar="GRAPH", help="DOT, GraphML, Mermaid or a CSV of edges; - is standard input."
        ),
    ],
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT|-",
            help="Write the picture: .svg, .png, .pdf, or .dot with positions.",
        ),
    ] = None,
    json: Annotated[
        str | None, typer.Option(metavar="OUT|-", help="Write the layout; - is standard output.")
    ] = None,
    previous: Annotated[
        Path | None,
        typer.Option(metavar="OLD.json", help="Keep this layout steady. --json may update it."),
    ] = None,
    max_shift: Annotated[
        int | None, typer.Option(metavar="K", help="Places that an old node may be pushed on.")
    ] = None,
    highlight_new: Annotated[
        bool, typer.Option("--highlight-new", help="Mark the nodes that --previous lacks.")
    ] = False,
    objective: Annotated[
        str, typer.Option(metavar="minsum|minmax", help="Fewest crossings in all, or on one edge.")
    ] = "minsum",
    rankdir: Annotated[
        str | None, typer.Option(metavar="TB|LR|BT|RL", help="The flow; overrides the file's.")
    ] = None,
    seed: options.Seed = 0,
    effort: Annotated[float, typer.Option(metavar="X", help="Search X times as long.")] = 1.0,
    picture_format: Annotated[
        str | None,
        typer.Option("--format", "-T", metavar="svg|png|pdf|dot", help="If OUT does not say."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=NAME", help="A CSV's column for from, to, label and so on."),
    ] = None,
    header: options.Header = None,
) -> None:
    """Draw a graph in layers, with few crossings."""
    from preheat.compiling import drawing_with_help
    from preheat.drawing import WRITERS, layout

    if not output and not json:
        raise InputError("say where to write: -o OUT.svg, --json OUT, or both")
    if output == json == "-":
        raise InputError("only one of -o and --json can go to standard output")
    if highlight_new and not previous:
        raise InputError("--highlight-new needs a previous layout (--previous)")
    inputs, picture_file, layout_file = (
        [Path(name)] if name and name != "-" else [] for name in (graph, output, json)
    )
    for file in picture_file:
        require_writable(file, *inputs, *layout_file, *([previous] if previous else []))
    for file in layout_file:
        require_writable(file, *inputs)
        # One command line serves the first run and all later ones.
        if previous and not previous.exists() and previous.resolve() == file.resolve():
            previous = max_shift = None
    written_as = _format(output or "-", picture_format)
    with drawing_with_help():
        drawn = layout(
            _standard_input() if graph == "-" else graph,
            previous,
            max_shift=max_shift,
            objective=objective,
            rankdir=rankdir,
            highlight_new=highlight_new,
            seed=seed,
            effort=effort,
            column=column,
            header=header,
        )
    if output:
        _write(output, WRITERS[written_as](drawn))
    if json:
        _write(json, drawn.to_json())
    news = f"; {len(drawn.new_nodes):,} new" if previous else ""
    typer.echo(f"{drawn}{news}", err=True)


def _format(output: str, chosen: str | None) -> str:
    """A device or a pipe gets SVG, unless another format is chosen."""
    path = Path(output)
    ending = path.suffix.lower()[1:].replace("gv", "dot")
    if chosen is not None and chosen.lower() not in _FORMATS:
        raise unknown_name("format", chosen, _FORMATS)
    if chosen and ending in _FORMATS and ending != chosen.lower():
        raise InputError(f"its ending contradicts --format {chosen}", output)
    if chosen or ending in _FORMATS:
        return (chosen or ending).lower()
    if output == "-" or (path.exists() and not path.is_file()):
        return "svg"
    raise InputError("the picture's name must end in .svg, .png, .pdf or .dot", output)


def _standard_input() -> Content:
    data = sys.stdin.buffer.read(MAX_BYTES + 1)
    require_modest(len(data), len(data), "<stdin>")
    if not data.strip():  # the program before the pipe has failed; an old picture must survive it
        raise InputError("is empty", "<stdin>")
    return Content("<stdin>", data, "")


def _write(output: str, content: str | bytes) -> None:
    if output == "-":
        typer.echo(
            content.encode(errors="replace") if isinstance(content, str) else content, nl=False
        )
    else:
        write_atomically(output, content)


COMMANDS = (draw,)
