"""Small models with everything that LP and MPS readers stumble over, and their true optima."""

import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from preheat.instances.mip.instance import MipBuilder

INF = math.inf
_WORDS = """NAME name ROWS COLUMNS RHS rhs RANGE RANGES BOUND BOUNDS bounds MARKER 'MARKER' ENDATA
OBJSENSE OBJNAME QSECTION QCMATRIX CSECTION QMATRIX INDICATORS SOS sos sos1 S1 s2 IF N UP FREE
min MAX maximize st s.t. st. subject to such that end free inf infinity inflow nan int ints integer
integers gen general bin binary semi semis sc lazy constraints user cuts objective obj objective_2
e E e1 E5x e[1] e_1 e. ee 1 1e5 2x .5 # _ $x *x x[1] x(1) x(1)_2 x[a,b] x['a'] a-b a+b a:b a\\b
a<=b größe 日本 中国 preheat_constant preheat_placeholder"""
NAMES = [*_WORDS.split(), "", "two words", "long" * 80 + "a", "long" * 80 + "b"]
_NUMBERS = [0, 0, 1, -1, 2, -3, 2.5, 1 / 3, -0.07, 19.99]
_BOUNDS = [(0, 1), (0, 1), (0, INF), (-INF, INF), (-INF, -1), (-INF, 2), (-2.5, 1.5), (-3, -1)]
_BOUNDS += [(2, 2), (0, 0), (1, INF), (-2, 0), (0, 1e30), (0.5, 3)]
_REACH = 3  # rows keep each variable within this of zero, so that integers can be enumerated


class Column(NamedTuple):
    name: str
    cost: float
    lower: float = 0
    upper: float = INF
    integer: bool = False
    semi: bool = False


class Row(NamedTuple):
    name: str
    lower: float
    factors: list
    upper: float
    switch: tuple | None = None  # a column, and its value at which the row must hold


@dataclass
class Model:
    columns: list
    rows: list = field(default_factory=list)
    maximise: bool = False
    constant: float = 0
    sets: list = field(default_factory=list)  # name, level, columns, weights

    def instance(self):
        builder = MipBuilder()
        builder.maximise, builder.offset = self.maximise, self.constant
        for own in self.columns:
            j = builder.column(own.name)
            builder.cost[j], builder.integer[j] = own.cost, own.integer
            builder.lower[j], builder.upper[j] = own.lower, own.upper
        builder.semi = {j for j, own in enumerate(self.columns) if own.semi}
        for row in self.rows:
            i = builder.add_row(row.name, row.lower, row.upper)
            for j, factor in enumerate(row.factors):
                builder.add_entry(i, j, factor)
            if row.switch:
                builder.make_indicator(i, *row.switch)
        for name, level, members, weights in self.sets:
            builder.add_set(name, level, list(zip(members, weights, strict=True)))
        return builder.finish("a wild model")


def wild_model(rng):
    columns = [_column(rng, name) for name in rng.sample(NAMES, rng.randint(1, 4))]
    model = Model(columns, [], rng.random() < 0.3, rng.choice([0, 0, 100, -1 / 7]))
    point = np.array([rng.choice(_pieces(own) or [(0, 0)])[0] for own in columns])
    binaries = [j for j, own in enumerate(columns) if own[2:5] == (0, 1, True)]
    for _ in range(rng.randint(0, 3)):
        factors = rng.choices(_NUMBERS, k=len(columns))
        at = float(point @ factors)
        sides = [(at, at), (at - 1, INF), (-INF, at + 0.5), (at - 2, at + 1 / 3), (-INF, INF)] * 6
        lower, upper = rng.choice([*sides, (at + 1, at), (INF, INF), (-INF, -INF)])
        switched = binaries and rng.random() < 0.5
        switch = (rng.choice(binaries), rng.randint(0, 1)) if switched else None
        model.rows.append(Row(rng.choice(NAMES), lower, factors, upper, switch))
    for j, own in enumerate(columns):
        if own.upper - own.lower > 2 * _REACH:
            model.rows.append(Row(own.name, -_REACH, [0] * j + [1], _REACH))
    if rng.random() < 0.25:
        level, members = rng.randint(1, 2), rng.sample(range(len(columns)), len(columns))
        step = rng.choice([1, 2.5] + [0] * (level == 1))
        weights = [place * step - 1 for place in range(len(members))]
        model.sets.append((rng.choice(NAMES), level, members, weights))
    return model


def _column(rng, name):
    cost, integer = rng.choice(_NUMBERS), rng.random() < 0.5
    if semi := rng.random() < 0.1:
        bounds = rng.choice([(1.5, 3), (1, 2.5), (2, 2), (2, INF), (-3, -1), (3, 2), (1.2, 1.8)])
    else:
        bounds = rng.choice(_BOUNDS * 5 + [(2, 1), (0, -1), (0.2, 0.8), (INF, INF)])
    return Column(name, cost, *bounds, integer, semi)


def _pieces(column):
    """The intervals in which a column may lie."""
    lower, upper = max(column.lower, -_REACH), min(column.upper, _REACH)
    pieces = [(lower, upper)] if lower <= upper else []
    if pieces and column.integer:
        pieces = [(v, v) for v in range(math.ceil(lower), math.floor(upper) + 1)]
    return pieces + [(0, 0)] * column.semi


def true_optimum(model):
    """The best of one LP for each choice of integers, gaps and set members, or None."""
    sign = -1 if model.maximise else 1
    cost = sign * np.array([own.cost for own in model.columns], float)
    zeros = [
        [{*members} - {*members[at : at + level]} for at in range(len(members))]
        for _, level, members, _ in model.sets
    ]
    values = []
    for chosen in itertools.product(*zeros):
        pieces = list(map(_pieces, model.columns))
        for j in set().union(*chosen):
            pieces[j] = [(0, 0)] * any(lower <= 0 <= upper for lower, upper in pieces[j])
        values += [_least(cost, model.rows, np.array(box)) for box in itertools.product(*pieces)]
    best = min(values, default=INF)
    return None if best == INF else sign * best + model.constant


def _least(cost, rows, box):
    left, right = [np.zeros(len(box))], [0]
    for row in rows:
        if row.switch and box[row.switch[0], 0] != row.switch[1]:
            continue
        factors = np.pad(np.array(row.factors, float), (0, len(box) - len(row.factors)))
        for signed, side in ((factors, row.upper), (-factors, -row.lower)):
            if (signed[:, None] * box).min(axis=1).sum() > side + 1e-9:
                return INF
            if side < INF:
                left.append(signed)
                right.append(side)
    if (box[:, 0] == box[:, 1]).all():
        return cost @ box[:, 0]
    found = linprog(cost, left, right, bounds=box)
    return found.fun if found.success else INF
