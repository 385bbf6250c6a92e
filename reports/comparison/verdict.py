"""A study in a few sentences."""

from collections.abc import Iterator

from preheat.reports.comparison.findings import Findings
from preheat.reports.comparison.measures import NEW_BEST, Measured
from preheat.reports.comparison.naming import printable
from preheat.reports.comparison.tables import count, figure, p_value
from preheat.reports.comparison.totals import Duel, Totals

SIGNIFICANT = 0.05


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def headline(findings: Findings) -> str:
    first, *others = findings.ranking
    of_all = f"of {plural(first.cases, 'case')}"
    if not any(total.solved for total in findings.ranking):
        return "No method found a solution"
    if not others:
        solved = f"{count(first.solved)} {of_all}"
        return f"{first.method} solves {solved}, and proves {count(first.proved)}"
    if first.score is None:
        return f"No winner: no other method was run on the cases of {first.method}"
    second, duel = others[0], findings.duels[0]
    if first.score != second.score and duel.better <= duel.worse:  # it owes its lead to the others
        scores = f"{first.score:.3f} against {second.score:.3f} for {second.method}"
        return f"{first.method} leads on Score: {scores}"
    if first.score != second.score:
        margin = f"better than {second.method} on {duel.better} {of_all}, worse on {duel.worse}"
        return f"{first.method} {_verb(duel.p_quality_holm)}: {margin}"
    level = f"solutions as good as {second.method}'s"
    if first.proved != second.proved:
        proofs = f"{count(first.proved)} {of_all} proved against {count(second.proved)}"
        return f"{first.method} leads on proofs: {level}, and {proofs}"
    if duel.p_speed_holm < SIGNIFICANT:
        integrals = f"{figure(first.primal_integral)} against {figure(second.primal_integral)}"
        return f"{first.method} wins on speed: {level}, and a primal integral of {integrals}"
    return (
        f"No winner: {first.method} and {second.method} are level on {plural(first.cases, 'case')}"
    )


def margins(findings: Findings) -> list[str]:
    """The first method against each of the others."""
    first, *others = findings.ranking
    return [_margin(first, *pair) for pair in zip(others, findings.duels, strict=False)]


def _verb(p: float) -> str:
    return "wins" if p < SIGNIFICANT else "leads"


def _margin(first: Totals, rival: Totals, duel: Duel) -> str:
    quality = f"equal on all {duel.equal}"
    if duel.better or duel.worse:
        quality = f"better on {duel.better}, equal on {duel.equal}, worse on {duel.worse}"
        if lead := duel.lead_percent:
            side = "closer to" if lead > 0 else "further from"
            quality += f"; on average {figure(abs(lead))}% {side} the best"
        doubt = "" if duel.p_quality_holm < SIGNIFICANT else ", which may be chance"
        quality += f" (p {p_value(duel.p_quality_holm, '= ')}{doubt})"
    if first.proved or rival.proved:
        quality += f". It proves {count(first.proved)} against {count(rival.proved)}"
    return f"Against {rival.method}: {quality}."


def contradictions(findings: Findings) -> list[str]:
    return [f"{_name(run)}: {run.contradiction}" for run in findings.runs if run.contradiction]


def failures(findings: Findings) -> list[str]:
    return [f"{_name(run)}: {notes(run)}" for run in findings.runs if run.run.failed]


def new_bests(findings: Findings) -> Iterator[str]:
    for case, row in findings.grid.items():
        runs = [r for cell in row.values() for r in cell.runs if r.flag == NEW_BEST and r.is_best]
        if runs:
            finders = ", ".join(dict.fromkeys(run.method for run in runs))
            yield f"{case.name}: {case.best} against {case.value}, by {finders}"


def notes(run: Measured) -> str:
    return printable("; ".join(run.run.result.details.get("notes", ())))


def _name(run: Measured) -> str:
    return f"{run.case.name}, {run.method}, seed {run.run.result.settings['seed']}"
