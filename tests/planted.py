"""Models with a planted solution, whose numbers are computed as people compute them.

Every number is kept twice: as the fraction that is meant, and as the float that a program or a
spreadsheet arrives at. Solvers get the floats. The planted point satisfies the fractions exactly,
so no claim may exclude it. In half of the models the costs are built from multipliers of the rows
that the point meets exactly, which proves it optimal.
"""

import math
import random
from dataclasses import dataclass, replace
from fractions import Fraction

from oracle import INF, Model


@dataclass(frozen=True)
class Number:
    meant: Fraction
    computed: float

    @classmethod
    def typed(cls, numerator, denominator=1):
        meant = Fraction(numerator, denominator)
        return cls(meant, float(meant))

    def __add__(self, other):
        return Number(self.meant + other.meant, self.computed + other.computed)

    def __sub__(self, other):
        return Number(self.meant - other.meant, self.computed - other.computed)

    def __mul__(self, other):
        return Number(self.meant * other.meant, self.computed * other.computed)


ZERO, ONE = Number.typed(0), Number.typed(1)


@dataclass(frozen=True)
class Row:
    terms: dict  # a Number for each column
    relation: str  # <, > or =
    side: Number

    def miss(self, point):
        """By how much the point misses the row as meant, and the size of its inexact terms."""
        pairs = [(rate.meant, point[j]) for j, rate in self.terms.items()]
        over = sum(a * x for a, x in pairs) - self.side.meant
        size = sum(abs(a * x) for a, x in pairs if a.denominator * x.denominator > 1)
        return {"<": over, ">": -over, "=": abs(over)}[self.relation], size


@dataclass(frozen=True)
class Planted:
    cost: list  # Fractions, to be minimised
    rows: list
    bounds: list
    integer: list
    point: list  # Fractions
    is_optimal: bool

    @property
    def value(self):
        return self.cost_of(self.point)

    def cost_of(self, point):
        return sum(c * Fraction(x) for c, x in zip(self.cost, point, strict=True))

    def instance(self):
        rows = []
        for row in self.rows:
            dense = [0] * len(self.cost)
            for j, rate in row.terms.items():
                dense[j] = rate.computed
            side = row.side.computed
            lower, upper = {"<": (-INF, side), ">": (side, INF), "=": (side, side)}[row.relation]
            rows.append((lower, dense, upper))
        return Model(list(map(float, self.cost)), rows, self.bounds, self.integer).instance()

    def allows(self, values, absolute, relative):
        """Whether the values are a solution within these tolerances, in exact arithmetic."""
        point = list(map(Fraction, values))
        for x, (lower, upper), whole in zip(point, self.bounds, self.integer, strict=True):
            if not lower - absolute <= x <= upper + absolute or (whole and x.denominator > 1):
                return False
        for row in self.rows:
            miss, size = row.miss(point)
            # A side beyond a billion has a rounding error above the tolerance.
            if miss > max(absolute, 1e-15 * abs(row.side.computed)) + relative * size:
                return False
        return True

    def best_known(self, solutions):
        """The least cost of the planted point and of those solutions that are off by noise only."""
        sound = [x for x in solutions if x is not None and self.allows(x, 1e-10, 1e-14)]
        return min([self.value, *map(self.cost_of, sound)])

    def fault(self, status, values, bound, known=None):
        """What is false about these claims, or None. `known` is the cost of some solution."""
        known = self.value if known is None else known
        slack = 1e-5 + 1e-6 * abs(known)
        if status in ("infeasible", "unbounded"):
            return f"{status}, but a solution costs {float(known)}"
        if bound is not None and bound > known + slack:
            return f"bound {bound}, but a solution costs {float(known)}"
        if values is None:
            return None
        if not self.allows(values, 1.5e-6, 1e-9):
            return "its solution breaks the model"
        cost = float(self.cost_of(values))
        if status == "optimal" and cost > known + slack:
            return f"optimal {cost}, but a solution costs {float(known)}"
        if self.is_optimal and cost < self.value - 10 * slack:
            return f"{cost} profits from the tolerance, since the optimum is {float(self.value)}"
        return None


def planted_model(seed, most_variables=500):
    return _Planter(random.Random(seed), most_variables).finish()


def rewritten(model, seed):
    """The same model in another order, with some rows scaled and some constants moved."""
    rng = random.Random(seed)
    order = rng.sample(range(len(model.cost)), len(model.cost))
    place = {old: new for new, old in enumerate(order)}
    rows = []
    for row in rng.sample(model.rows, len(model.rows)):
        factor = Number.typed(*rng.choice([(1, 1)] * 4 + [(1, 60), (1, 100), (119, 100), (12, 1)]))
        constant = Number.typed(rng.randint(1, 10**7), 100) if rng.random() < 0.2 else ZERO
        terms = {place[j]: rate * factor for j, rate in row.terms.items()}
        rows.append(Row(terms, row.relation, (row.side * factor + constant) - constant))
    columns = ("cost", "bounds", "integer", "point")
    moved = {name: [getattr(model, name)[j] for j in order] for name in columns}
    return replace(model, rows=rows, **moved)


class _Planter:
    def __init__(self, rng, most_variables):
        self.rng = rng
        count = round(10 * (most_variables / 10) ** (rng.random() ** 4))
        continuous = rng.choice([0, 0, 0, 0, 0.3, 0.3, 0.5, 0.5, 0.7, 1])
        self.size = 10 ** rng.choice([0, 0, 0, 2, 4, 5])  # of the continuous values
        self.styles = rng.sample(
            ["whole", "cents", "money", "thirds", "minutes", "percent", "decimals", "difference"],
            rng.randint(1, 3),
        )
        self.big = rng.choice([0, 0, 10**6, 10**7, 10**8, 10**9, 10**9])
        self.bounds, self.integer, self.point = [], [], []
        for _ in range(count):
            self.add_variable(rng.random() < continuous)
        self.binaries = [j for j in range(count) if self.integer[j] and self.bounds[j][1] == 1]

    def add_variable(self, continuous):
        rng = self.rng
        if continuous:
            upper = rng.randint(1, 100) * self.size
            inside = Number.typed(rng.randint(0, 100 * upper), rng.choice([100, 100, 300]))
        else:
            upper = rng.choice([1, 1, 1, 1, 5, 20, 400])
            inside = Number.typed(rng.randint(0, upper))
        self.point.append(rng.choice([ZERO, inside, inside, Number.typed(upper)]))
        self.bounds.append((0, INF if upper > 1 and rng.random() < 0.25 else upper))
        self.integer.append(not continuous)

    def number(self):
        rng, typed = self.rng, Number.typed
        cents = typed(rng.randint(1, 10**4), 100)
        return {
            "whole": typed(rng.randint(1, 50)),
            "cents": cents,
            "money": typed(rng.randint(10**4, 10**7), 100),
            "thirds": typed(rng.randint(1, 20)) * typed(1, 3),
            "minutes": typed(rng.randint(1, 300), 60),
            "percent": cents * (ONE + typed(rng.randint(1, 30), 100)),
            "decimals": typed(rng.randint(10**6, 10**9), 10**6),
            "difference": (cents + (other := typed(rng.randint(1, 10**5), 100))) - other,
        }[rng.choice(self.styles)]

    def linear_row(self, relation):
        rng = self.rng
        columns = rng.sample(range(len(self.point)), rng.randint(1, 6))
        plain, signed = rng.random() < 0.25, rng.random() < 0.3
        terms = {j: ONE if plain else self.number() for j in columns}
        terms = {j: ZERO - a if signed and rng.random() < 0.4 else a for j, a in terms.items()}
        side = sum((rate * self.point[j] for j, rate in terms.items()), ZERO)
        if relation != "=" and rng.random() < 0.25:
            side = side + self.number() if relation == "<" else side - self.number()
        if rng.random() < 0.25:  # a constant on the left, or a remainder of a larger total
            constant = Number.typed(rng.randint(1, 10 ** rng.randint(4, 10)), 100)
            side = Number.typed(side.meant + constant.meant) - constant
        return Row(terms, relation, side)

    def big_m_row(self):
        rng, big = self.rng, Number.typed(self.big)
        switch = rng.choice(self.binaries)
        is_on = bool(self.point[switch].meant)
        if rng.random() < 0.7:  # these variables need the switch
            able = [j for j, x in enumerate(self.point) if j != switch and (is_on or not x.meant)]
            users = rng.sample(able, min(len(able), rng.randint(1, 3)))
            row = Row(dict.fromkeys(users, ONE) | {switch: ZERO - big}, "<", ZERO)
        else:  # this row holds if the switch is on
            row = self.linear_row("<")
            side = row.side if is_on else row.side - self.number()
            row = Row(row.terms | {switch: big}, "<", side + big)
        return row

    def at_most_one_row(self):
        members = self.rng.sample(self.binaries, min(len(self.binaries), self.rng.randint(2, 5)))
        chosen = [j for j in members if self.point[j].meant]
        return Row({j: ONE for j in members if j not in chosen[1:]}, "<", ONE)

    def finish(self):
        rng, rows = self.rng, []
        point = [x.meant for x in self.point]
        for _ in range(math.ceil(len(point) * rng.uniform(0.3, 0.9))):
            kind = rng.random() if self.binaries else 1
            if kind < 0.25 and self.big:
                rows.append(self.big_m_row())
            elif kind < 0.35:
                rows.append(self.at_most_one_row())
            else:
                rows.append(self.linear_row(rng.choice("<<<>>>=")))
        rows = [row for row in rows if row.miss(point)[0] <= 0]
        is_optimal = rng.random() < 0.5
        cost = self.proving_costs(rows, point) if is_optimal else self.random_costs()
        return Planted(cost, rows, self.bounds, self.integer, point, is_optimal)

    def random_costs(self):
        signs = [1 if upper == INF else self.rng.choice([1, 1, -1]) for _, upper in self.bounds]
        return [sign * Fraction(self.rng.randint(1, 10**4), 100) for sign in signs]

    def proving_costs(self, rows, point):
        rng, cost = self.rng, [Fraction(0)] * len(point)
        for row in rows:
            largest = max(abs(rate.meant) for rate in row.terms.values())
            if row.miss(point)[0] == 0 and largest < 10**6:
                price = Fraction(rng.randint(1, 9), 10 ** max(0, round(math.log10(largest)) - 1))
                for j, rate in row.terms.items():
                    cost[j] += rate.meant * (-price if row.relation == "<" else price)
        for j, (lower, upper) in enumerate(self.bounds):
            cost[j] += rng.randint(0, 9) * ((point[j] == lower) - (point[j] == upper))
        return cost
