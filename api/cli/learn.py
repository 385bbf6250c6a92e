"""`preheat learn` and `predict`."""

import itertools
import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from preheat import operations
from preheat.bridge.race.interrupts import signals_setting
from preheat.bridge.result import Result, parse_json
from preheat.cli import options
from preheat.instances.errors import InputError
from preheat.instances.files.lookalike import naming_lookalike
from preheat.instances.files.output import require_writable, write_atomically
from preheat.instances.files.reading import Hints, column_text, role_and_name
from preheat.instances.files.source import open_source

if TYPE_CHECKING:
    from preheat.bridge.separation import OnStep
    from preheat.instances.mincostsat.instance import MinCostSat

TableFile = Annotated[Path, typer.Argument(metavar="TABLE", help="CSV, TSV, ARFF or xlsx.")]
SheetName = Annotated[
    str | None, typer.Option(metavar="NAME", help="A workbook's sheet; the likeliest by default.")
]
DecimalMark = Annotated[
    str | None,
    typer.Option(metavar="point|comma", help="For a column where 1.200 could be either."),
]
DateOrder = Annotated[
    str | None,
    typer.Option(metavar="dmy|mdy", help="For a column where 03/04/2024 could be either."),
]
ByPosition = Annotated[
    bool, typer.Option("--by-position", help="Match the other table's columns by their order.")
]


def learn(
    table: TableFile,
    target: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column to explain: title or position.")
    ] = None,
    test: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Score on these rows instead of folds.")
    ] = None,
    by_position: ByPosition = False,
    json: Annotated[
        str | None, typer.Option(metavar="OUT|-", help="Write the rules; - is standard output.")
    ] = None,
    positive: Annotated[
        str | None, typer.Option(metavar="CLASS", help="The class that the rules describe first.")
    ] = None,
    balanced: Annotated[
        bool, typer.Option("--balanced", help="Let rare classes count as much as common ones.")
    ] = False,
    literal_price: Annotated[
        float | None,
        typer.Option(metavar="ROWS", help="Errors a condition must save; higher is shorter."),
    ] = None,
    max_conditions: Annotated[
        int | None, typer.Option(metavar="N", help="The most conditions that one rule may have.")
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Leave a column out.")
    ] = None,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Use what looks like an identifier.")
    ] = None,
    categorical: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Read numbers as codes.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=NAME", help="The target, or an id, which is left out."),
    ] = None,
    header: options.Header = None,
    sheet: SheetName = None,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Fit every row, by repeated MinCostSAT.")
    ] = False,
    method: Annotated[
        str | None, typer.Option(metavar="M", help="As --exact, with this MinCostSAT method.")
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="OUT", help="With --exact: step.lp gives step-1.lp, ...; or .mps."),
    ] = None,
    folds: Annotated[
        int, typer.Option(metavar="N", min=0, help="Of the cross-validation; 0 skips it.")
    ] = 5,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for the rules and the folds together.")
    ] = 60,
    seed: options.Seed = 0,
) -> None:
    """Learn a few readable rules from a table."""
    from preheat import learning
    from preheat.instances.rules.read import read_sheet
    from preheat.instances.rules.saved import SavedRules
    from preheat.reports.rules import rules_text, score_text

    method = method or ("hybrid" if exact else None)
    weights = "balanced" if balanced else None
    given = learning.Options(
        method, literal_price, weights, positive, time_limit, seed, max_conditions
    )
    inputs = list(filter(None, (table, test)))
    if json and json != "-":
        require_writable(json, *inputs)
    if export and not method:
        raise InputError("--export writes the models of the exact mode; add --exact")
    on_step = _exporter(export, inputs) if export else None

    roles = Hints(column=column_text(column)).naming(target=target)
    sought = list(roles.named_columns.values())
    with naming_lookalike(table, "learn"):
        training = read_sheet(table, sheet, decimal, date_order, header, sought)
        target, ids = training.target_and_ids(roles)
        examples = training.examples(target, [*ids, *(ignore or ())], categorical or ())
    examples, ignored = learning.without_identifiers(examples, list(map(training.name, keep or ())))
    if ignored:
        training.table.warn(
            f"left out as identifiers, unless you --keep them: {', '.join(ignored)}"
        )
    learning.require_learnable(examples)
    testing = read_sheet(test, sheet, decimal, date_order, header, sought) if test else None

    each = given if testing or folds < 2 else replace(given, time_limit=time_limit / 2)
    stop = threading.Event()
    with signals_setting(stop, hold=True):
        fit = learning.fit(examples, each, on_step, stop)
        if stop.is_set() and not fit.rules.rules:
            raise KeyboardInterrupt  # no rules yet, and none shall replace those of an earlier run
        saved = SavedRules(fit.rules, training.table.header)
        score = saved.score(saved.matched(testing, by_position)) if testing else None
        typer.echo(f"read as {training.described(examples)}\n", err=json == "-")
        typer.echo(rules_text(fit.rules), err=json == "-")
        score = score or learning.cross_validate(examples, each, folds, stop)
        if score:
            typer.echo("\n" + score_text(score), err=json == "-")
        settings = vars(given) | {"literal_price": fit.literal_price, "identifiers": ignored}
        text = saved.to_json(score, settings | {"interrupted": stop.is_set()})
        if json == "-":
            typer.echo(text, nl=False)
        elif json:
            write_atomically(json, text)
    if stop.is_set():
        typer.echo("\ninterrupted: these are the best rules so far", err=True)
        raise typer.Exit(options.INTERRUPTED)
    named = {rule.label for rule in fit.rules.with_default}
    sizes = examples.class_sizes()
    rare = itertools.compress(examples.classes, sizes < sizes.max())
    if not balanced and (unnamed := [name for name in rare if name not in named]):
        typer.echo(f"\nno rule for {', '.join(unnamed)} is reliable; try --balanced", err=True)


def predict(
    rules: Annotated[Path, typer.Argument(metavar="RULES", help="From `preheat learn --json`.")],
    table: TableFile,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT", help="Standard output by default."),
    ] = None,
    by_position: ByPosition = False,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="OLD=NAME", help="This table's NAME is the rules' column OLD."),
    ] = None,
    header: options.Header = None,
    sheet: SheetName = None,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
) -> None:
    """Apply saved rules: write the table as CSV, with each row's class, probability and rule."""
    from preheat.instances.rules.read import read_sheet
    from preheat.instances.rules.saved import FORMAT, SavedRules
    from preheat.reports.rules import predictions_csv, score_text

    if output:
        require_writable(output, rules, table)
        if output.suffix.lower() in (".xlsx", ".arff"):
            raise InputError("predictions are written as CSV; choose another ending", str(output))
    with naming_lookalike(rules, "predict"):
        saved = SavedRules.from_json(parse_json(open_source(rules), FORMAT), str(rules))
    named = dict(map(role_and_name, column or ()))
    sought = [named.get(name, name) for name in saved.rules.columns]
    given = read_sheet(table, sheet, decimal, date_order, header, sought)
    matched = saved.matched(given, by_position, named)
    deciding = saved.rules.deciding(saved.columns(matched), len(given.table.rows))
    text = predictions_csv(given.table, saved.rules, deciding.tolist())
    if output:
        write_atomically(output, text)
    else:
        typer.echo(text, nl=False)
    if matched.has_values(saved.rules.target):
        typer.echo(score_text(saved.score(matched)), err=True)


def _exporter(pattern: Path, inputs: list[Path]) -> "OnStep":
    from preheat.bridge.modelling.export import format_of

    format_of(pattern)
    require_writable(pattern)
    stem, ending = pattern.name.split(".", 1)
    numbers = itertools.count(1)

    def export_step(instance: "MinCostSat", result: Result) -> None:
        path = pattern.with_name(f"{stem}-{next(numbers)}.{ending}")
        require_writable(path, *inputs)
        operations.export(instance, path)
        typer.echo(f"wrote {path}: objective {result.objective}, {result.status}", err=True)

    return export_step


COMMANDS = (learn, predict)
