"""Linear pseudo-Boolean (OPB) files."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from preheat.instances.files.source import Source
from preheat.instances.mincostsat.instance import MAX_VARIABLES, MAX_WEIGHT, Clauses, MinCostSat
from preheat.instances.mincostsat.rows import Relation, Row, on_variables

_NUMBER = r"[0-9]{1,4000}+"  # Python refuses to read a longer one
_NAME = r"[^\W\d][\w\[\]{}(),.^#$@']*+"
# A factor, a literal or both. Only the first term of a sum may have neither sign nor factor.
_TERM = re.compile(rf"\s*+([+-]?)\s*+(?:({_NUMBER})\s*+)?(?:(?:\*\s*+)?(~?)({_NAME}))?")
CONSTRAINT = re.compile(rf"([^<>=≥≤]*+)([<>]=?|==?|[≥≤])\s*+([+-]?)\s*+({_NUMBER})")
_OBJECTIVE = re.compile(r"(min|max|soft)\s*:", re.I)
_HEADER = re.compile(r"#variable=\s*([0-9]{1,40})\s+#constraint=\s*([0-9]{1,40})", re.I)
_NUMBERED = re.compile(r"([^0-9]+)([0-9]{1,18})")
# What each operator means, and by how much a strict one moves the right-hand side.
RELATIONS: dict[str, tuple[Relation, int]] = {
    **dict.fromkeys((">=", "≥"), (">=", 0)),
    **dict.fromkeys(("<=", "≤"), ("<=", 0)),
    **dict.fromkeys(("=", "=="), ("=", 0)),
    ">": (">=", 1),
    "<": ("<=", -1),
}
_REFUSED = {
    "max": "mincostsat minimises; negate the objective and write 'min:'",
    "soft": "soft constraints (WBO) are not read; give each a costly variable that relaxes it",
}


class _Sum(NamedTuple):
    """A linear expression. Its variables count from 1 in the order in which the file names them."""

    literals: list[int]
    factors: list[int]
    constant: int


def read_opb(source: Source) -> MinCostSat:
    """Constraints that amount to clauses become hard clauses, and the others stay rows."""
    seen: dict[str, int] = {}
    objective, constraints = _parse(source, seen)
    numbers = _numbers_in(list(seen))
    variables = _count_variables(source, list(seen), numbers, len(constraints))
    renumbered = [0, *(numbers or seen.values())]
    renumbered += [-number for number in renumbered[:0:-1]]  # for the negative literals

    def final(terms: _Sum) -> tuple[tuple[int, ...], tuple[int, ...]]:
        return tuple(map(renumbered.__getitem__, terms.literals)), tuple(terms.factors)

    hard: list[list[int]] = []
    rows = []
    for number, (terms, relation, side) in enumerate(constraints, 1):
        row = Row(number, *final(terms), relation, side - terms.constant)
        directions = [inequality.as_clauses() for inequality in row.inequalities()]
        if None in directions:
            rows.append(row)
        else:
            hard += [clause for clauses in directions for clause in clauses or ()]
    costs, constant = on_variables(*final(objective))
    weights = [abs(cost) for cost in costs.values()]
    return MinCostSat(
        variables,
        Clauses.of(hard),
        Clauses.of([[-variable if cost > 0 else variable] for variable, cost in costs.items()]),
        np.array(weights, np.uint64 if max(weights, default=0) <= MAX_WEIGHT else object),
        objective.constant + constant + sum(cost for cost in costs.values() if cost < 0),
        rows=tuple(rows),
        names=() if numbers is not None else tuple(seen),
    )


def _parse(source: Source, seen: dict[str, int]) -> tuple[_Sum, list[tuple[_Sum, Relation, int]]]:
    """The objective, and each constraint's terms, relation and right-hand side."""
    objective, constraints = None, []
    for line, statement in statements(source):
        if opening := _OBJECTIVE.match(statement):
            if cause := _REFUSED.get(opening[1].lower()):
                raise source.error(cause, line)
            if objective is not None:
                raise source.error("a second objective", line)
            objective = _linear(source, statement[opening.end() :], line, seen)
            if sum(map(abs, [*objective.factors, objective.constant])) > 10**250:
                raise source.error("the objective's terms add up to more than 10^250", line)
        elif match := CONSTRAINT.fullmatch(statement):
            relation, shift = RELATIONS[match[2]]
            terms = _linear(source, match[1], line, seen)
            constraints.append((terms, relation, int(match[3] + match[4]) + shift))
        else:
            raise source.error(f"expected 'min:' or a constraint, found {statement[:40]!r}", line)
    return objective or _Sum([], [], 0), constraints


def statements(source: Source) -> Iterator[tuple[int, str]]:
    """Each statement without its semicolon, with the line on which it begins."""
    pending: list[str] = []
    begin = 0
    for line, text in source.lines():
        if text.startswith("*"):
            continue
        for piece in re.split("(;)", text):
            if piece == ";" and pending:
                yield begin, " ".join(pending)
                pending = []
            elif piece.strip(" \t;"):
                begin = begin if pending else line
                pending.append(piece.strip())
    if pending:
        raise source.error("the last statement has no closing ';'; it may be cut off", begin)


def _linear(source: Source, text: str, line: int, seen: dict[str, int]) -> _Sum:
    """Read a sum, and add the names that are new to `seen`."""
    literals, factors = [], []
    constant = position = 0
    text = text.rstrip()
    while position < len(text):
        match = _TERM.match(text, position)
        assert match
        sign, digits, negation, name = match.groups()
        factor = int(sign + (digits or "1"))
        if name and (sign or digits or not position):
            variable = seen.setdefault(name, len(seen) + 1)
            literals.append(-variable if negation else variable)
            factors.append(factor)
        elif name:
            found = f"{name[:40]!r} follows another variable"
            advice = "for products of two literals, solve the file as the problem mip"
            raise source.error(f"expected a linear term, but {found}; {advice}", line)
        elif digits and (sign or not position) and text[match.end() : match.end() + 1] in "+-":
            constant += factor
        else:
            found = text[position:].strip()[:40]
            raise source.error(f"expected a linear term such as '+1 x3', found {found!r}", line)
        position = match.end()
    return _Sum(literals, factors, constant)


def _numbers_in(names: list[str]) -> list[int] | None:
    """Each variable's number, if all are one prefix and a number from 1, as x3 and v275 are."""
    matches = [match for match in map(_NUMBERED.fullmatch, names) if match]
    numbers = [int(match[2]) for match in matches]
    prefixes = {match[1] for match in matches}
    if len(matches) < len(names) or not all(1 <= number <= MAX_VARIABLES for number in numbers):
        return None
    # The format's own x3 may also be spelt X3 or x03. Other names are taken letter for letter.
    standard = prefixes <= {"x", "X"}
    return numbers if standard or (len(prefixes) == 1 and len({*numbers}) == len(names)) else None


def check_header(source: Source, names: list[str], constraints: int) -> None:
    _count_variables(source, names, _numbers_in(names), constraints)


def _count_variables(
    source: Source, names: list[str], numbers: list[int] | None, constraints: int
) -> int:
    """How many variables there are. Also holds the file to its header, if it has one."""
    variables = len(names) if numbers is None else max(numbers, default=0)
    line, text = next(source.lines())
    if not (header := _HEADER.search(text)):
        return variables
    declared = int(header[1])
    if declared > MAX_VARIABLES:
        raise source.error(f"more variables than the limit of {MAX_VARIABLES:,}", line)
    source.check_count("constraints", int(header[2]), constraints)
    # With x1, x2, ... the header gives the highest number. With other names it is a count.
    standard = numbers is not None and all(name[:-1].rstrip("0123456789") in "xX" for name in names)
    source.check_highest("variables", declared, variables if standard else len(names), line)
    return max(variables, declared) if standard else variables
