"""Small energy system models in Pyomo, with known periods."""

import math
import random

import pyomo.environ as pyo

FUEL = {"base": 28, "mid": 52, "peak": 95, "oil": 160}
RENT = {"base": 260e3, "mid": 110e3, "peak": 50e3, "oil": 30e3, "sun": 35e3, "wind": 95e3}
RENT |= {"power": 12e3, "energy": 9e3}
UNITS = {"base": (18, 40, 900), "mid": (10, 30, 300), "peak": (5, 25, 60)}  # least, most, start-up


def _weather(hours):
    rng, year = random.Random(1), [math.cos(t * math.pi / 4380) for t in range(hours)]
    day = [[math.sin((t % 24 - rise) * math.pi / 12) for t in range(hours)] for rise in (9, 6)]
    load = [70 + 20 * day[0][t] + 10 * year[t] + rng.uniform(-4, 4) for t in range(hours)]
    sun = [max(0, day[1][t]) * (0.65 - 0.3 * year[t]) * rng.uniform(0.6, 1) for t in range(hours)]
    wind = [0.4]
    for _ in range(hours):
        wind.append(min(1, max(0, wind[-1] + 0.03 * (0.35 - wind[-1]) + rng.gauss(0, 0.06))))
    return load, {"sun": [round(s, 3) for s in sun], "wind": [round(w, 3) for w in wind[1:]]}


def year(kind, hours):
    """A cyclic horizon with a store. An "lp" chooses the plants' sizes, and a "milp" runs them."""
    (load, weather), model, times = _weather(hours), pyo.ConcreteModel(), range(hours)
    model.p = p = pyo.Var([*FUEL, *weather], times, domain=pyo.NonNegativeReals)
    model.put, model.take, model.level = put, take, level = [
        pyo.Var(times, domain=pyo.NonNegativeReals) for _ in range(3)
    ]
    model.rows = rows = pyo.ConstraintList()
    for t in times:
        rows.add(sum(p[g, t] for g in [*FUEL, *weather]) + take[t] - put[t] == load[t])
        rows.add(level[t] == level[(t - 1) % hours] + 0.95 * put[t] - take[t] / 0.95)
    cost = sum(price * p[g, t] for g, price in FUEL.items() for t in times)
    more = (_investments if kind == "lp" else _commitment)(model, weather, hours)
    model.cost = pyo.Objective(expr=cost + more)
    return model


def _investments(model, weather, hours):
    model.size = size = pyo.Var(list(RENT), domain=pyo.NonNegativeReals)
    for t in range(hours):
        for g in [*FUEL, *weather]:
            model.rows.add(model.p[g, t] <= (weather[g][t] if g in weather else 1) * size[g])
        model.rows.add(model.put[t] + model.take[t] <= size["power"])
        model.rows.add(model.level[t] <= size["energy"])
        for sign in (1, -1):
            change = model.p["base", t] - model.p["base", (t - 1) % hours]
            model.rows.add(sign * change <= 0.1 * size["base"])
    return sum(rent * hours / 8760 * size[name] for name, rent in RENT.items())


def _commitment(model, weather, hours):
    model.on = on = pyo.Var(list(UNITS), range(hours), domain=pyo.Binary)
    model.start = start = pyo.Var(list(UNITS), range(hours), bounds=(0, 1))
    for t in range(hours):
        for g, (least, most, _) in UNITS.items():
            model.rows.add(model.p[g, t] <= most * on[g, t])
            model.rows.add(model.p[g, t] >= least * on[g, t])
            model.rows.add(start[g, t] >= on[g, t] - on[g, (t - 1) % hours])
        for g in weather:
            model.p[g, t].setub(50 * weather[g][t])
        for variable, most in ((model.put, 15), (model.take, 15), (model.level, 60)):
            variable[t].setub(most)
    return sum(UNITS[g][2] * start[g, t] for g, t in start)


def expansion(weeks, hours, seed, penalty=1e4):
    """Whole plants are built for some sample weeks, which share a cap on their emissions."""
    rng, model = random.Random(seed), pyo.ConcreteModel()
    times, plants = [(w, t) for w in range(weeks) for t in range(hours)], range(3)
    model.built = pyo.Var(plants, domain=pyo.NonNegativeIntegers)
    model.on = on = pyo.Var(plants, times, domain=pyo.NonNegativeIntegers)
    model.p, model.start = p, start = [pyo.Var(plants, times, bounds=(0, None)) for _ in range(2)]
    model.unserved, model.rows = pyo.Var(times, bounds=(0, None)), pyo.ConstraintList()
    cost = sum(len(times) * (30 - 9 * g) * model.built[g] for g in plants)
    for w, t in times:
        load = 90 + 40 * math.sin(t / 4) + rng.uniform(0, 20)
        model.rows.add(sum(p[g, w, t] for g in plants) + model.unserved[w, t] == load)
        cost += penalty * model.unserved[w, t]
        for g in plants:
            model.rows.add(on[g, w, t] <= model.built[g])
            model.rows.add(p[g, w, t] <= 11 * on[g, w, t])
            model.rows.add(p[g, w, t] >= 4 * on[g, w, t])
            model.rows.add(start[g, w, t] >= on[g, w, t] - on[g, w, (t - 1) % hours])
            cost += (2 + 1.3 * g) * p[g, w, t] + 0.01 * start[g, w, t]
    model.rows.add(sum(p[0, w, t] for w, t in times) <= 55 * len(times))
    model.cost = pyo.Objective(expr=cost)
    return model
