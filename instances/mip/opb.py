"""Pseudo-Boolean (OPB) files, in which a term may be the product of two literals."""

import math
import re

from preheat.instances.files.source import Source
from preheat.instances.mincostsat.opb import CONSTRAINT, RELATIONS, check_header, statements
from preheat.instances.mip.instance import Mip, MipBuilder
from preheat.instances.mip.numbers import coefficient
from preheat.instances.mip.quadratic import OBJECTIVE

_OBJECTIVE = re.compile(r"(?i)(min|max)\s*:")
_LITERAL = re.compile(r"(~?)([^\W\d][^\s*+~-]*)")
_TERM = re.compile(rf"\s*+([+-]?)\s*+([0-9]*+)((?:[\s*]*+{_LITERAL.pattern})*+)\s*+")


def read_opb(source: Source) -> Mip:
    model, has_objective = MipBuilder(), False
    for line, statement in statements(source):
        if (opening := _OBJECTIVE.match(statement)) and not has_objective:
            has_objective, model.maximise = True, opening[1].lower() == "max"
            costs, model.offset = _sum(source, line, statement[opening.end() :], model, OBJECTIVE)
            for column, cost in costs.items():
                model.cost[column] = cost
        elif match := CONSTRAINT.fullmatch(statement):
            (relation, shift), row = RELATIONS[match[2]], len(model.rows)
            rates, constant = _sum(source, line, match[1], model, row)
            side = coefficient(match[3] + match[4], source, line) + shift - constant
            sides = -math.inf if relation == "<=" else side, math.inf if relation == ">=" else side
            model.add_row(f"R{row + 1}", *sides)
            for column, rate in rates.items():
                model.add_entry(row, column, rate)
        else:
            cause = f"expected one 'min:' and then constraints, found {statement[:40]!r}"
            raise source.error(cause, line)
    check_header(source, list(model.column_of), len(model.rows))
    model.upper, model.integer = [1.0] * len(model.cost), [True] * len(model.cost)
    return model.finish(source.name, source.sha256)


def _sum(
    source: Source, line: int, text: str, model: MipBuilder, row: int
) -> tuple[dict[int, float], float]:
    """The linear terms and the constant. The products go straight into the model's `row`."""
    rates: dict[int, float] = {}
    constant: float = 0
    position, text = 0, text.strip()
    while position < len(text):
        match = _TERM.match(text, position)
        assert match
        sign, digits, literals = match[1], match[2], _LITERAL.findall(match[3])
        if not (literals or (digits and text[match.end() : match.end() + 1] in "+-")):
            found = text[position:].strip()[:40]
            raise source.error(f"expected a term such as '+2 x1 ~x3', found {found!r}", line)
        if len(literals) > 2:
            owner = "the objective" if row == OBJECTIVE else f"constraint {row + 1}"
            cause = f"{owner} has a product of {len(literals)} literals, and mip takes two at most"
            raise source.error(cause, line)
        # A negated literal is 1 - x, so the term is multiplied out, one literal after the other.
        parts: list[tuple[float, list[int]]] = [
            (coefficient(sign + (digits or "1"), source, line), [])
        ]
        for negation, name in literals:
            with_it = [
                (-rate if negation else rate, [*own, model.column(name)]) for rate, own in parts
            ]
            parts = parts + with_it if negation else with_it
        for rate, columns in parts:
            if len(columns) == 2:
                model.add_term(row, columns[0], columns[1], rate)
            elif columns:
                rates[columns[0]] = rates.get(columns[0], 0) + rate
            else:
                constant += rate
        position = match.end()
    return rates, constant
