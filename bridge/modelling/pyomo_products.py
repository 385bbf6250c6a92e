"""Multiplying out a quadratic Pyomo expression.

Pyomo does that term by term, which takes minutes for the sum of squares of a large regression. So
the products of two long sums are picked out, and multiplied all at once as sparse matrices.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core import expr
from pyomo.repn import generate_standard_repn
from scipy import sparse

from preheat.instances.mip.quadratic import Terms

_LONG = 8  # terms in a sum


class LinearPart(NamedTuple):
    """It has the attributes of Pyomo's own representation."""

    linear_vars: list[Any]
    linear_coefs: list[float]
    constant: float


def expanded(
    body: Any, column_of: Callable[[Any], int], row: int
) -> tuple[LinearPart, Terms] | None:
    """The linear part and the products, or None if the expression is of a higher degree."""
    rest, lefts, rights, weights = [], [], [], []
    for weight, part in _summands(body, 1):
        if factors := _long_factors(part):
            lefts.append(factors[0])
            rights.append(factors[1])
            weights.append(weight)
        else:
            rest.append(part if weight == 1 else weight * part)
    own = generate_standard_repn(expr.SumExpression(rest), quadratic=True)
    if own.nonlinear_expr is not None:
        return None
    pairs = np.array([column_of(v) for pair in own.quadratic_vars for v in pair], np.int64)
    first, second, values = pairs[::2], pairs[1::2], np.array(own.quadratic_coefs, np.float64)
    linear = LinearPart(list(own.linear_vars), list(own.linear_coefs), own.constant)
    if weights:
        variables = {column_of(v): v for sum_ in (own, *lefts, *rights) for v in sum_.linear_vars}
        one = max(variables) + 1  # the column of the constants
        left, right, plain = (_as_rows(sums, column_of, one) for sums in (lefts, rights, [own]))
        square = (left.T @ sparse.diags_array(np.array(weights, np.float64)) @ right).tocsr()
        rates = (square[[one]] + square[:, [one]].T + plain).toarray()[0]
        used = [j for j in variables if rates[j]]
        constant = own.constant + float(square[one, one])
        linear = LinearPart([variables[j] for j in used], rates[used].tolist(), constant)
        square = square[:one, :one].tocoo()
        first, second = np.append(first, square.row), np.append(second, square.col)
        values = np.append(values, square.data)
    return linear, Terms(np.full(len(first), row), first, second, values)


def _summands(node: Any, weight: float) -> Iterator[tuple[float, Any]]:
    """The expression as a weighted sum, as far as sums and constant factors can be opened."""
    pending = [(weight, node)]
    while pending:
        weight, node = pending.pop()
        kind = type(node)
        if kind is expr.SumExpression:
            pending += [(weight, part) for part in reversed(node.args)]
        elif kind is expr.NegationExpression:
            pending.append((-weight, node.args[0]))
        elif kind is expr.ProductExpression and not pyo.is_potentially_variable(node.args[0]):
            pending.append((weight * pyo.value(node.args[0]), node.args[1]))
        elif kind is expr.ProductExpression and not pyo.is_potentially_variable(node.args[1]):
            pending.append((weight * pyo.value(node.args[1]), node.args[0]))
        elif kind is expr.DivisionExpression and not pyo.is_potentially_variable(node.args[1]):
            pending.append((weight / pyo.value(node.args[1]), node.args[0]))
        elif pyo.is_potentially_variable(node) and node.is_named_expression_type():
            pending.append((weight, node.expr))
        else:
            yield weight, node


def _long_factors(node: Any) -> tuple[Any, Any] | None:
    """The two linear factors of a square or a product, if they are long enough to be worth it."""
    is_square = type(node) is expr.PowExpression and pyo.is_fixed(node.args[1])
    is_square = is_square and pyo.value(node.args[1]) == 2
    if not (is_square or type(node) is expr.ProductExpression):
        return None
    factors = node.args[: 1 if is_square else 2]
    if not all(pyo.is_potentially_variable(f) and f.is_expression_type() for f in factors):
        return None
    if any(type(factor) is expr.MonomialTermExpression for factor in factors):
        return None
    sums = [generate_standard_repn(factor, quadratic=False) for factor in factors]
    if all(sum_.is_linear() and len(sum_.linear_vars) >= _LONG for sum_ in sums):
        return sums[0], sums[-1]
    return None


def _as_rows(sums: list[Any], column_of: Callable[[Any], int], one: int) -> Any:
    columns = [j for sum_ in sums for j in (*map(column_of, sum_.linear_vars), one)]
    values = [value for sum_ in sums for value in (*sum_.linear_coefs, sum_.constant)]
    starts = np.cumsum([0, *(len(sum_.linear_vars) + 1 for sum_ in sums)])
    return sparse.csr_array((np.array(values, np.float64), columns, starts), (len(sums), one + 1))
