"""Ways to solve a minimised model. Solvers also run alone, since a race hides their faults."""

import functools
from typing import NamedTuple

import numpy as np

import preheat
from preheat.bridge.solvers import (
    AFTER_PIQP,
    BY_BLOCKS,
    FRACTIONS,
    ROOT_BY_IPM,
    ROOT_BY_PIQP,
    ROOT_BY_SIMPLEX,
    solver_named,
)
from preheat.bridge.solvers.highs_model import load
from preheat.bridge.solvers.interface import Link, Task
from preheat.bridge.solvers.subproblem import solve_submip
from preheat.bridge.transforms.numerics import is_well_conditioned
from preheat.bridge.transforms.rewriting import UnsupportedModel
from preheat.heuristics.mip.answer import Limit, SubMip

SECONDS = 1


class Answer(NamedTuple):
    status: str
    values: object
    bound: object


class Recorder(Link):
    def __init__(self, matrix):
        self.matrix, self.values, self.costs, self.bounds = matrix, None, [], []

    def solution(self, values):
        assert self.matrix.is_feasible(values)
        self.values = values
        self.costs.append(self.matrix.cost_of(values))

    def bound(self, value):
        self.bounds.append(value)


def alone(solver, instance, seconds=SECONDS, most_variables=500, **options):
    """Return None if the solver does not take the model."""
    link = Recorder(matrix := instance.matrix.minimised())
    if len(matrix.cost) > most_variables:
        return None
    try:
        outcome = solver_named(solver).solve(Task(matrix, None, seconds, options=options), link)
    except UnsupportedModel:
        return None
    except RuntimeError:  # to fail is no false claim
        outcome = "failed"
    return Answer(outcome, link.values, max(link.bounds, default=None))


def only_lps(solver, instance):
    """Only for models that the race would trust it with, since it is asked for no warnings."""
    is_fit = not instance.matrix.integer.any() and is_well_conditioned(instance.matrix.minimised())
    return alone(solver, instance) if is_fit else None


def by_blocks(instance):
    return alone(BY_BLOCKS, instance) if is_well_conditioned(instance.matrix.minimised()) else None


def by_method(method, instance):
    result = preheat.solve(instance, method, SECONDS)
    values = result.solution and instance.values(result.solution)
    return Answer(result.status, values, result.bound)


def checked_highs(instance):
    """HiGHS with its transforms and its own second opinions, but with no other solver's help."""
    try:
        answer = solve_submip(SubMip(instance.matrix, None, Limit(SECONDS, None)))
    except RuntimeError:
        return Answer("failed", None, None)
    proof = "infeasible" if answer.values is None else "optimal"
    status = "unbounded" if answer.unbounded else proof if answer.complete else "stopped"
    return Answer(status, answer.values, None)


def plain_highs(instance):
    highs = load(instance.matrix, {"time_limit": float(SECONDS), "mip_abs_gap": 0.0})
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    if status != "optimal":
        return Answer(status, None, None)
    return Answer(status, instance.matrix.rounded(np.array(highs.getSolution().col_value)), None)


WAYS = {
    "hybrid": functools.partial(by_method, "hybrid"),
    "highs": checked_highs,
    "cpsat": functools.partial(alone, "cpsat"),
    "scip": functools.partial(by_method, "exact:scip"),
    FRACTIONS: functools.partial(alone, FRACTIONS, seconds=0.1, most_variables=16),
    **{n: functools.partial(alone, n) for n in (ROOT_BY_SIMPLEX, ROOT_BY_IPM, ROOT_BY_PIQP)},
    AFTER_PIQP: functools.partial(only_lps, AFTER_PIQP),
    BY_BLOCKS: by_blocks,
    "plain HiGHS": plain_highs,
}
