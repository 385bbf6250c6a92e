"""Rules, their scores and their predictions, for people."""

from collections.abc import Iterator, Sequence

from preheat.instances.files.csv_output import csv_text
from preheat.instances.files.table import Table
from preheat.instances.rules.ruleset import RuleSet
from preheat.instances.rules.score import Score

_WIDTH = 100


def rules_text(rules: RuleSet) -> str:
    rows = sum(rule.covers for rule in rules.with_default)
    size = f"{_counted(len(rules.rules), 'rule')} with {_counted(rules.literals, 'condition')}"
    lines = [f"{size}, from {rows:,} rows; the first rule that fits a row decides it", ""]
    lines.append("rule     rows  precision")
    for number, rule in enumerate(rules.with_default, 1):
        figures = f"{number:>4} {rule.covers:>8,} {_percent(rule.precision):>10}  "
        parts = [f"{'and' if i else 'if'} {c}" for i, c in enumerate(rule.conditions)]
        lead = "then" if parts else "otherwise" if rules.rules else "always"
        lines += _wrapped(figures, [*parts, f"{lead} {rules.target} = {rule.label}"])
    return "\n".join(lines)


def score_text(score: Score) -> str:
    sizes = [of_class.rows for of_class in score.classes.values()]
    guess = f"always naming the commonest class gives {_percent(max(sizes) / sum(sizes))}"
    width = max(map(len, ["class", *score.classes]))
    lines = [f"accuracy {_percent(score.accuracy)} on {score.protocol}; {guess}", ""]
    lines.append(f"{'class':<{width}}     rows   recall  precision")
    for name, of_class in score.classes.items():
        shares = f"{_percent(of_class.recall):>8} {_percent(of_class.precision):>10}"
        lines.append(f"{name:<{width}} {of_class.rows:>8,} {shares}")
    return "\n".join(lines)


def predictions_csv(table: Table, rules: RuleSet, deciding: Sequence[int]) -> str:
    """The table with three more columns: the class, its probability and the rule's number."""
    point = "," if table.delimiter == ";" else "."
    verdicts = [
        (rule.label, f"{max(rule.probabilities):.4f}".replace(".", point), number)
        for number, rule in enumerate(rules.with_default, 1)
    ]
    added = ["predicted", "probability", "rule"]
    while set(added) & set(table.header):
        added = [f"new {name}" for name in added]
    rows = (row + verdicts[i] for row, i in zip(table.rows, deciding, strict=True))
    return csv_text([(*table.header, *added), *rows], table.delimiter)


def _wrapped(figures: str, parts: list[str]) -> Iterator[str]:
    line = figures + parts[0]
    for part in parts[1:]:
        if len(line) + len(part) >= _WIDTH:
            yield line
            line = " " * (len(figures) + 2)
        line += f" {part}"
    yield line


def _percent(share: float | None) -> str:
    if share is None:
        return "-"
    return f"{share if share == 1 else min(share, 0.999):.1%}"  # 100% has to mean no error


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
