"""Tours, schedules and other models in Pyomo, in the ways that people write them."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from preheat.instances.mip.rows import take_rows

JOB_SHOPS = ("one binary", "two binaries", "completions", "starts and ends", "integers", "cents")
TOURS = ("plain", "lifted", "integers", "diagonal", "unrounded", "flow")
ROUTES = ("loads", "times", "three indices", "flow")


def job_shop_data(jobs, machines, seed):
    """For each job, its machines in order, each with a duration."""
    rng = random.Random(seed)
    orders = [rng.sample(range(machines), machines) for _ in range(jobs)]
    return [[(machine, rng.randint(1, 99)) for machine in order] for order in orders]


def job_shop(data, style):
    unit = 0.01 if style == "cents" else 1
    length = {(j, k): p * unit for j, job in enumerate(data) for k, p in job}
    big = {"two binaries": 1e5, "integers": 1e6}.get(style, sum(length.values()))
    domain = pyo.NonNegativeIntegers if style == "integers" else pyo.NonNegativeReals
    model = pyo.ConcreteModel()
    model.rows = pyo.ConstraintList()
    model.time, model.makespan = pyo.Var(list(length), domain=domain), pyo.Var(domain=domain)
    start, end = model.time, {task: model.time[task] + p for task, p in length.items()}
    if style == "completions":
        start, end = {task: model.time[task] - p for task, p in length.items()}, model.time
    if style == "starts and ends":
        model.end = end = pyo.Var(list(length), domain=domain)
        for task, p in length.items():
            model.rows.add(end[task] == start[task] + p)
    for j, job in enumerate(data):
        model.rows.add(start[j, job[0][0]] >= 0)
        for (k, _), (then, _) in itertools.pairwise(job):
            model.rows.add(start[j, then] >= end[j, k])
        model.rows.add(model.makespan >= end[j, job[-1][0]])
    pairs = [(i, j, k) for i, k in length for j in range(i)]
    both = [(j, i, k) for i, j, k in pairs] if style == "two binaries" else []
    model.before = pyo.Var(pairs + both, domain=pyo.Binary)
    for i, j, k in pairs:
        ahead = model.before[i, j, k]
        behind = model.before[j, i, k] if both else 1 - ahead
        model.rows.add(end[i, k] <= start[j, k] + big * (1 - ahead))
        model.rows.add(end[j, k] <= start[i, k] + big * (1 - behind))
        if both:
            model.rows.add(ahead + behind == 1)
    model.cost = pyo.Objective(expr=model.makespan)
    return model


def flexible_shop(jobs, steps, machines, seed, style="one binary"):
    """Each step of each job may go to either of two machines."""
    rng = random.Random(seed)
    tasks = list(itertools.product(range(jobs), range(steps)))
    length = {(*t, k): rng.randint(1, 20) for t in tasks for k in rng.sample(range(machines), 2)}
    big, model = sum(length.values()), pyo.ConcreteModel()
    model.rows = pyo.ConstraintList()
    model.start = pyo.Var(tasks, domain=pyo.NonNegativeReals)
    model.makespan = pyo.Var(domain=pyo.NonNegativeReals)
    model.on, model.before = (
        pyo.Var(list(length), domain=pyo.Binary),
        pyo.VarList(domain=pyo.Binary),
    )
    for j, step in tasks:
        ways = [way for way in length if way[:2] == (j, step)]
        model.rows.add(sum(model.on[way] for way in ways) == 1)
        then = model.start[j, step + 1] if step + 1 < steps else model.makespan
        model.rows.add(then >= model.start[j, step] + sum(length[w] * model.on[w] for w in ways))
    for a, b in itertools.combinations(length, 2):
        if a[2] == b[2]:
            ahead, absent = model.before.add(), 2 - model.on[a] - model.on[b]
            behind = 1 - ahead
            if style == "two binaries":
                behind = model.before.add()
                model.rows.add(ahead + behind >= 1 - absent)
                absent = 0
            for one, other, order in ((a, b, ahead), (b, a, behind)):
                end = model.start[one[:2]] + length[one]
                model.rows.add(end <= model.start[other[:2]] + big * (1 - order + absent))
    model.cost = pyo.Objective(expr=model.makespan)
    return model


def clustered_cities(count, seed):
    rng = random.Random(seed)
    centres = [(rng.uniform(0, 1000), rng.uniform(0, 1000)) for _ in range(5)]
    return [tuple(rng.gauss(x, 40) for x in rng.choice(centres)) for _ in range(count)]


def tour(cities, style):
    n, model = len(cities), pyo.ConcreteModel()
    nodes, stops = range(n), range(1, n)
    arcs = [(i, j) for i in nodes for j in nodes if i != j or style == "diagonal"]
    model.x = x = pyo.Var(arcs, domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for node in nodes:
        model.rows.add(sum(x[i, j] for i, j in arcs if i == node) == 1)
        model.rows.add(sum(x[i, j] for i, j in arcs if j == node) == 1)
    if style == "flow":
        _add_flow(model, arcs, dict.fromkeys(stops, 1), n - 1)
    elif style == "diagonal":
        model.u = u = pyo.Var(nodes, domain=pyo.NonNegativeReals)
        model.rows.add(u[0] == 0)
        for i, j in itertools.product(nodes, stops):
            model.rows.add(u[j] >= u[i] + 1 - n * (1 - x[i, j]) if i != j else x[i, i] == 0)
    else:
        whole = {"domain": pyo.NonNegativeIntegers} if style == "integers" else {}
        model.u = u = pyo.Var(stops, **(whole or {"bounds": (1, n - 1)}))
        for i, j in itertools.permutations(stops, 2):
            if style == "lifted":
                model.rows.add(u[i] - u[j] + (n - 1) * x[i, j] + (n - 3) * x[j, i] <= n - 2)
            else:
                model.rows.add(u[i] - u[j] + n * x[i, j] <= n - 1)
    rounded = float if style == "unrounded" else round
    length = sum(rounded(math.dist(cities[i], cities[j])) * x[i, j] for i, j in arcs)
    model.cost = pyo.Objective(expr=length)
    return model


def routes(cities, vehicles, style):
    n, model = len(cities), pyo.ConcreteModel()
    nodes, stops = range(n), range(1, n)
    demand = {i: 1 + i * 7 % 5 for i in stops}
    capacity = sum(demand.values()) // vehicles + 4
    arcs, fleet = list(itertools.permutations(nodes, 2)), range(vehicles)
    length = {(i, j): 1 + round(math.dist(cities[i], cities[j])) for i, j in arcs}
    model.rows = pyo.ConstraintList()
    if style == "three indices":
        model.x = pyo.Var(arcs, fleet, domain=pyo.Binary)
        x = {arc: sum(model.x[arc, k] for k in fleet) for arc in arcs}
        for node, k in itertools.product(nodes, fleet):
            others = [i for i in nodes if i != node]
            model.rows.add(sum(model.x[i, node, k] - model.x[node, i, k] for i in others) == 0)
    else:
        model.x = x = pyo.Var(arcs, domain=pyo.Binary)
    for node in stops:
        model.rows.add(sum(x[i, j] for i, j in arcs if j == node) == 1)
        if style != "three indices":
            model.rows.add(sum(x[i, j] for i, j in arcs if i == node) == 1)
    model.rows.add(sum(x[0, j] for j in stops) <= vehicles)
    if style == "flow":
        _add_flow(model, arcs, demand, capacity)
    elif style == "times":
        model.t = t = pyo.Var(stops, bounds=lambda _, i: (length[0, i], 1500 + 200 * (i % 4)))
        for i, j in itertools.permutations(stops, 2):
            model.rows.add(t[j] >= t[i] + length[i, j] - 10_000 * (1 - x[i, j]))
    else:
        model.u = u = pyo.Var(stops, bounds=lambda _, i: (demand[i], capacity))
        for i, j in itertools.permutations(stops, 2):
            model.rows.add(u[i] - u[j] + capacity * x[i, j] <= capacity - demand[j])
    model.cost = pyo.Objective(expr=sum(length[arc] * x[arc] for arc in arcs))
    return model


def _add_flow(model, arcs, demand, capacity):
    model.flow = flow = pyo.Var(arcs, domain=pyo.NonNegativeReals)
    for arc in arcs:
        model.rows.add(flow[arc] <= capacity * model.x[arc])
    for node, amount in {0: -sum(demand.values()), **demand}.items():
        model.rows.add(sum(flow[i, j] - flow[j, i] for i, j in arcs if j == node) == amount)


def colouring(points, colours, seed):
    rng, model = random.Random(seed), pyo.ConcreteModel()
    model.x = x = pyo.Var(range(points), range(colours), domain=pyo.Binary)
    model.used, model.rows = pyo.Var(range(colours), domain=pyo.Binary), pyo.ConstraintList()
    for i in range(points):
        model.rows.add(sum(x[i, :]) == 1)
    for i, j in itertools.combinations(range(points), 2):
        for k in range(colours) if rng.random() < 0.5 else ():
            model.rows.add(x[i, k] + x[j, k] <= model.used[k])
    model.cost = pyo.Objective(expr=sum(model.used[:]))
    return model


def identical_machines(jobs, machines, seed):
    rng, model = random.Random(seed), pyo.ConcreteModel()
    lengths = [rng.randint(3, 30) for _ in range(jobs)]
    model.x = x = pyo.Var(range(jobs), range(machines), domain=pyo.Binary)
    model.end, model.rows = pyo.Var(domain=pyo.NonNegativeReals), pyo.ConstraintList()
    for j in range(jobs):
        model.rows.add(sum(x[j, :]) == 1)
    for k in range(machines):
        model.rows.add(sum(lengths[j] * x[j, k] for j in range(jobs)) <= model.end)
    model.cost = pyo.Objective(expr=model.end)
    return model


def knapsacks(count, items, rows, seed):
    """Knapsacks that have nothing to do with each other."""
    rng, model = random.Random(seed), pyo.ConcreteModel()
    model.x = x = pyo.Var(range(count), range(items), domain=pyo.Binary)
    model.rows, gain = pyo.ConstraintList(), 0
    for k in range(count):
        weights = [[rng.randint(1, 1000) for _ in range(items)] for _ in range(rows)]
        for row in weights:
            model.rows.add(sum(w * x[k, j] for j, w in enumerate(row)) <= sum(row) // 2)
        for j, column in enumerate(zip(*weights, strict=True)):
            gain += (sum(column) // rows + rng.randint(1, 500)) * x[k, j]
    model.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    return model


def disguised(matrix, seed, turns=True):
    """The same model shuffled, with rows scaled and negated, and some variables turned round.

    Its costs differ from the original's by its offset.
    """
    rng = np.random.default_rng(seed)
    matrix = take_rows(matrix, rng.permutation(len(matrix.row_lower)))
    factors = rng.choice([1, -1, 12, 1 / 60, -0.37, math.pi], len(matrix.row_lower))
    is_binary = matrix.integer & (matrix.lower == 0) & (matrix.upper == 1)
    signs = rng.choice([1.0, -1.0 if turns else 1.0], len(is_binary))
    shifts = 1.0 * (is_binary & (signs < 0) & (rng.random(len(signs)) < 0.5))  # x = 1 - y
    sides = (np.array([matrix.row_lower, matrix.row_upper]) - matrix.activities(shifts)) * factors
    bounds = (np.array([matrix.lower, matrix.upper]) - shifts) * signs
    order = rng.permutation(len(signs))
    return replace(
        matrix,
        cost=(matrix.costs * signs)[order].tolist(),
        offset=matrix.offset + matrix.costs @ shifts,
        indices=np.argsort(order)[matrix.indices].astype(np.int32),
        coefficients=matrix.coefficients * signs[matrix.indices] * factors[matrix.entry_rows],
        row_lower=sides.min(axis=0),
        row_upper=sides.max(axis=0),
        lower=bounds.min(axis=0)[order],
        upper=bounds.max(axis=0)[order],
        integer=matrix.integer[order],
    )
