"""The expressions of an .nl file, as far as they are linear or quadratic."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from preheat.instances.mip.nl.records import CUT_OFF, Records

# A coefficient for each column and each pair of columns, and the constant under the key CONSTANT.
Polynomial: TypeAlias = dict[Any, float]
CONSTANT = -1

_PLUS, _MINUS, _TIMES, _DIVIDED, _POWER, _NEGATED, _SUM = 0, 1, 2, 3, 5, 16, 54
_CONSTANT_POWER, _SQUARE = 76, 77
_OPERANDS = {_PLUS: 2, _MINUS: 2, _TIMES: 2, _DIVIDED: 2, _POWER: 2, _NEGATED: 1}
_OPERANDS |= {_CONSTANT_POWER: 2, _SQUARE: 1}
_NUMBERS = {"n": "d", "l": "i", "s": "h"}


class NotQuadratic(Exception):
    pass


def read_expression(records: Records, defined: Mapping[int, Polynomial]) -> Polynomial:
    """Operators come before their operands. A sum may nest deeper than Python could recurse."""
    waiting: list[
        tuple[int, int, list[Polynomial]]
    ] = []  # operator, number of operands, those so far
    while True:
        if (letter := records.letter()) == "o":
            (operator,) = records.fields("i")
            count = records.columns(1, "i")[0][0] if operator == _SUM else _OPERANDS.get(operator)
            if count is None:
                raise NotQuadratic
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


def add_terms(total: Polynomial, terms: Iterable[tuple[Any, float]]) -> Polynomial:
    for column, coefficient in terms:
        total[column] = total.get(column, 0.0) + coefficient
    return total


def scaled(terms: Polynomial, factor: float) -> Polynomial:
    return {column: factor * coefficient for column, coefficient in terms.items()}


def variable(records: Records, number: int, defined: Mapping[int, Polynomial]) -> Polynomial:
    if 0 <= number < records.header.variables:
        return {number: 1.0}
    if number not in defined:
        raise records.error(f"there is no variable {number}")
    return dict(defined[number])


def _leaf(records: Records, letter: str, defined: Mapping[int, Polynomial]) -> Polynomial:
    if letter in _NUMBERS:
        return {CONSTANT: float(records.fields(_NUMBERS[letter])[0])}
    if letter == "v":
        return variable(records, records.fields("i")[0], defined)
    raise records.error(f"expected an expression, found {letter!r}" if letter else CUT_OFF)


def _applied(operator: int, operands: list[Polynomial]) -> Polynomial:
    if operator in (_MINUS, _NEGATED):
        operands[-1] = scaled(operands[-1], -1)
    if operator in (_PLUS, _MINUS, _NEGATED, _SUM):
        total = max(operands, key=len)  # so that a nested sum is not copied at each level
        for other in operands:
            if other is not total:
                add_terms(total, other.items())
        return total
    if operator == _SQUARE:
        return _product(operands[0], operands[0])
    left, right = operands
    if operator == _TIMES and _is_constant(left):
        left, right = right, left
    if not _is_constant(right):
        if operator != _TIMES:
            raise NotQuadratic
        return _product(left, right)
    number = right.get(CONSTANT, 0.0)
    if operator in (_TIMES, _DIVIDED):
        return scaled(left, number if operator == _TIMES else 1 / number)
    if _is_constant(left) or number == 0:
        return {CONSTANT: math.pow(left.get(CONSTANT, 0.0), number)}
    if number not in (1, 2):
        raise NotQuadratic
    return left if number == 1 else _product(left, left)


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    if any(isinstance(key, tuple) and own[key] for own in (left, right) for key in own):
        raise NotQuadratic
    pairs = itertools.product(*([item for item in own.items() if item[1]] for own in (left, right)))
    return add_terms(
        {}, ((max(i, j) if CONSTANT in (i, j) else (i, j), a * b) for (i, a), (j, b) in pairs)
    )


def take_products(terms: Polynomial) -> list[tuple[int, int, float]]:
    """Remove the products from the terms, and return each with its coefficient."""
    return [(key[0], key[1], terms.pop(key)) for key in list(terms) if isinstance(key, tuple)]


def _is_constant(terms: Polynomial) -> bool:
    return not any(coefficient for column, coefficient in terms.items() if column != CONSTANT)
