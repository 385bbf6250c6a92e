"""Periods and units are found from the numbers alone, and the windows along them improve."""

import dataclasses
import time

import numpy as np
import power_plants
import pytest
import textbook

from preheat.bridge.modelling.compile import compile_model
from preheat.bridge.solvers.highs_model import load
from preheat.bridge.solvers.subproblem import solve_submip
from preheat.heuristics.mip import periods
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.methods.rolling import Rolling
from preheat.heuristics.mip.methods.window import Window, WindowByDiving
from preheat.heuristics.mip.state import State
from preheat.heuristics.search import Budget
from preheat.instances.mip.rows import take_rows
from preheat.instances.mip.timeline import timeline, units


def shuffled(model):
    """The matrix in a random order, and the Pyomo variable of each column."""
    compiled, rng = compile_model(model), np.random.default_rng(0)
    matrix = take_rows(compiled.matrix, rng.permutation(len(compiled.matrix.row_lower)))
    order = rng.permutation(len(matrix.cost))
    by_column = {name: getattr(matrix, name)[order] for name in ("lower", "upper", "integer")}
    indices = np.argsort(order)[matrix.indices].astype(np.int32)
    matrix = dataclasses.replace(
        matrix, cost=list(matrix.costs[order]), indices=indices, **by_column
    )
    return matrix, [compiled.variables[j] for j in order]


def test_the_hours_of_a_cyclic_year_come_in_order_and_investments_stand_apart():
    matrix, variables = shuffled(power_plants.year("lp", 200))
    found = timeline(matrix)
    assert {v.parent_component().name for v in np.array(variables)[found.spanning]} == {"size"}
    hours = np.array([np.ravel(variables[j].index())[-1] for j in found.order()], int)
    for window in np.array_split(hours, 10):  # 20 hours, in two arcs, and a blur at their 4 ends
        assert len(set(window)) <= 20 + 8


def test_sample_weeks_are_blocks_and_a_plant_in_a_week_is_a_unit():
    model = power_plants.expansion(3, 40, 0)
    for plant, week, hour in model.on:  # such rows tie a plant's hours together
        model.rows.add(model.on[plant, week, hour] - model.on[plant, week, (hour + 1) % 40] <= 3)
    matrix, variables = shuffled(model)
    found = timeline(matrix)
    states = [j for j, v in enumerate(variables) if v.parent_component() is model.on]
    weeks = {(found.block[j], variables[j].index()[1]) for j in states}
    assert len(weeks) == len(dict(weeks)) == 3
    unit = units(matrix, ~found.spanning)
    plants = {(unit[j], variables[j].index()[:2]) for j in states}
    assert len(plants) == len(dict(plants)) == 9


def test_a_tour_by_flows_has_no_timeline():
    model = textbook.tour(textbook.clustered_cities(25, 0), "flow")
    assert timeline(compile_model(model).matrix) is None


class InProcess:
    def answer(self, order):
        yield
        return solve_submip(order)


def guided_states(model, count):
    """The states of so many threads, which know the LP's solution, and that solution's cost."""
    matrix = compile_model(model).matrix
    (highs := load(dataclasses.replace(matrix, integer=matrix.integer & False), {})).run()
    found, states = highs.getSolution(), []
    for seed in range(count):
        incumbent = Incumbent(matrix, Budget(np.inf, 100, time.monotonic), InProcess())
        incumbent.root = np.array(found.col_value), np.array(found.col_dual)
        states.append(State(incumbent, seed, states[0].shared if states else None))
    return states, highs.getObjectiveValue()


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize(
    "model",
    [power_plants.expansion(4, 40, 1), power_plants.year("milp", 200)],
    ids=["weeks", "year"],
)
def test_threads_settle_the_windows_side_by_side(model, threads, monkeypatch):
    monkeypatch.setattr(periods, "_WINDOW_NONZEROS", 900)
    states, lp = guided_states(model, threads)
    methods = [Rolling(state) for state in states]
    while attempts := [method.attempt() for method in methods if method.relevance()]:
        while attempts:
            attempts = [attempt for attempt in attempts if next(attempt, True) is None]
    assert len(states[0].shared.periods.horizon.ends) > 5
    best = min((state.incumbent for state in states), key=lambda incumbent: incumbent.cost)
    assert best.matrix.is_feasible(best.x)
    assert lp < best.cost < 1.1 * lp


@pytest.mark.parametrize("kind", [Window, WindowByDiving])
def test_a_window_goes_first_to_the_penalty(kind, monkeypatch):
    monkeypatch.setattr(kind, "first_nonzeros", 500)
    model = power_plants.expansion(4, 40, 1)
    (state,), lp = guided_states(model, 1)
    model.unserved[2, 17].setlb(20)
    (spoilt,), _ = guided_states(model, 1)
    columns = spoilt.matrix.integer
    lower = np.where(columns, np.ceil(spoilt.shared.lp.x - 1e-9), spoilt.matrix.lower)
    (highs := load(dataclasses.replace(spoilt.matrix, lower=lower), {"mip_rel_gap": 0.5})).run()
    assert state.offer(state.matrix.rounded(np.array(highs.getSolution().col_value)))
    before = state.cost
    list(kind(state).attempt())
    assert state.cost < before - 19 * 1e4
    assert state.cost < 1.1 * lp
