"""The expressions of an .nl file, as far as they are linear."""

import math
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from preheat.instances.mip.nl.records import CUT_OFF, Records

# A coefficient for each column, and the constant under the key CONSTANT.
Linear: TypeAlias = dict[int, float]
CONSTANT = -1

_PLUS, _MINUS, _TIMES, _DIVIDED, _POWER, _NEGATED, _SUM = 0, 1, 2, 3, 5, 16, 54
_OPERANDS = {_PLUS: 2, _MINUS: 2, _TIMES: 2, _DIVIDED: 2, _POWER: 2, _NEGATED: 1}
_NUMBERS = {"n": "d", "l": "i", "s": "h"}


class NotLinear(Exception):
    pass


def read_expression(records: Records, defined: Mapping[int, Linear]) -> Linear:
    """Operators come before their operands. A sum may nest deeper than Python could recurse."""
    waiting: list[tuple[int, int, list[Linear]]] = []  # operator, number of operands, those so far
    while True:
        if (letter := records.letter()) == "o":
            (operator,) = records.fields("i")
            count = records.columns(1, "i")[0][0] if operator == _SUM else _OPERANDS.get(operator)
            if count is None:
                raise NotLinear
            if count < 1:
                raise records.error("a sum needs at least one term")
            waiting.append((operator, count, []))
            continue
        value = _leaf(records, letter, defined)
        while waiting:
            operator, count, operands = waiting[-1]
            operands.append(value)
            if len(operands) < count:
                break
            waiting.pop()
            try:
                value = _applied(operator, operands)
            except (ArithmeticError, ValueError):
                raise records.error("a division or a power has no value") from None
        else:
            return value


def add_terms(total: Linear, terms: Iterable[tuple[int, float]]) -> Linear:
    for column, coefficient in terms:
        total[column] = total.get(column, 0.0) + coefficient
    return total


def scaled(terms: Linear, factor: float) -> Linear:
    return {column: factor * coefficient for column, coefficient in terms.items()}


def variable(records: Records, number: int, defined: Mapping[int, Linear]) -> Linear:
    if 0 <= number < records.header.variables:
        return {number: 1.0}
    if number not in defined:
        raise records.error(f"there is no variable {number}")
    return dict(defined[number])


def _leaf(records: Records, letter: str, defined: Mapping[int, Linear]) -> Linear:
    if letter in _NUMBERS:
        return {CONSTANT: float(records.fields(_NUMBERS[letter])[0])}
    if letter == "v":
        return variable(records, records.fields("i")[0], defined)
    raise records.error(f"expected an expression, found {letter!r}" if letter else CUT_OFF)


def _applied(operator: int, operands: list[Linear]) -> Linear:
    if operator in (_MINUS, _NEGATED):
        operands[-1] = scaled(operands[-1], -1)
    if operator in (_PLUS, _MINUS, _NEGATED, _SUM):
        total = max(operands, key=len)  # so that a nested sum is not copied at each level
        for other in operands:
            if other is not total:
                add_terms(total, other.items())
        return total
    left, right = operands
    if operator == _TIMES and _is_constant(left):
        left, right = right, left
    if not _is_constant(right):
        raise NotLinear
    number = right.get(CONSTANT, 0.0)
    if operator != _POWER:
        return scaled(left, number if operator == _TIMES else 1 / number)
    if _is_constant(left) or number == 0:
        return {CONSTANT: math.pow(left.get(CONSTANT, 0.0), number)}
    if number != 1:
        raise NotLinear
    return left


def _is_constant(terms: Linear) -> bool:
    return not any(coefficient for column, coefficient in terms.items() if column != CONSTANT)
