"""One random model in every modelling tool, each solved by preheat in that tool's own way.

Each function returns the status, the objective, the values, and the duals if the tool has any. A
dual is the objective's change for each unit more on the right of its row.
"""

import operator
from dataclasses import dataclass

import numpy as np

import preheat

RELATIONS = {"<": operator.le, ">": operator.ge, "=": operator.eq}


@dataclass
class Model:
    cost: np.ndarray
    rows: np.ndarray
    senses: list
    sides: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    sign: int  # -1 to maximise

    def each_row(self):
        return zip(
            self.rows.tolist(), map(RELATIONS.get, self.senses), self.sides.tolist(), strict=True
        )

    def each_column(self):
        return zip(self.lower.tolist(), self.upper.tolist(), self.integer.tolist(), strict=True)

    @property
    def limits(self):
        senses = np.array(self.senses)
        return np.where(senses == "<", -np.inf, self.sides), np.where(
            senses == ">", np.inf, self.sides
        )


def random_model(seed, integers):
    """It is feasible and bounded, and its real numbers make the optimum and the duals unique."""
    rng = np.random.default_rng(seed)
    rows, senses = rng.uniform(-5, 5, (4, 6)), rng.choice(list("<>="), 4).tolist()
    lower, upper = rng.integers(-3, 1, 6).astype(float), rng.integers(2, 6, 6).astype(float)
    integer = (np.arange(6) < 2) & integers
    inside = np.where(integer, 1, rng.uniform(0, 2, 6))
    sides = rows @ inside + [{"<": 1, ">": -1, "=": 0}[sense] for sense in senses]
    return Model(rng.uniform(-9, 9, 6), rows, senses, sides, lower, upper, integer, (-1) ** seed)


def hard_knapsack():
    rng = np.random.default_rng(0)
    sizes = rng.integers(100, 1000, (8, 60))
    return sizes, sizes.sum(axis=1) // 2, sizes.sum(axis=0) // 8 + rng.integers(0, 99, 60)


def dot(factors, variables):
    return sum(factor * variable for factor, variable in zip(factors, variables, strict=True))


def in_pyomo(model):
    import pyomo.environ as pyo

    own = pyo.ConcreteModel()
    own.x, own.rows = pyo.Var(range(len(model.cost))), pyo.ConstraintList()
    for variable, (lower, upper, integer) in zip(own.x.values(), model.each_column(), strict=True):
        variable.bounds, variable.domain = (lower, upper), pyo.Integers if integer else pyo.Reals
    for row, relation, side in model.each_row():
        own.rows.add(relation(dot(row, own.x.values()), side))
    own.cost = pyo.Objective(expr=dot(model.cost.tolist(), own.x.values()), sense=model.sign)
    own.dual, own.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return own


def in_pulp(model):
    import pulp

    own = pulp.LpProblem("random", model.sign)
    x = [
        own.add_variable(f"x{j}", lower, upper, "Integer" if integer else "Continuous")
        for j, (lower, upper, integer) in enumerate(model.each_column())
    ]
    own += dot(model.cost.tolist(), x)
    for row, relation, side in model.each_row():
        own += relation(dot(row, x), side)
    return own


def in_linopy(model):
    import linopy

    own = linopy.Model()
    x = [
        own.add_variables(lower, upper, name=f"x{j}", integer=integer)
        for j, (lower, upper, integer) in enumerate(model.each_column())
    ]

    def total(factors):
        return own.linexpr(*zip(factors, x, strict=True))

    for row, relation, side in model.each_row():
        own.add_constraints(relation(total(row), side))
    own.add_objective(total(model.cost.tolist()), sense="min" if model.sign > 0 else "max")
    return own


def by_pyomo(model, solver=None):
    import pyomo.environ as pyo

    own = in_pyomo(model)
    results = (solver or pyo.SolverFactory("preheat")).solve(own)
    duals = [own.dual.get(row) for row in own.rows.values()]
    values = [variable.value for variable in own.x.values()]
    return results.solver.termination_condition, own.cost(), values, duals


def by_ampl(model, folder):
    """Pyomo writes the .nl file and reads the .sol file. No program is started."""
    from pyomo.opt import ReaderFactory

    from preheat.frontends import ampl

    own = in_pyomo(model)
    symbols = own.write(str(folder / "model.nl"))[1]
    ampl.answer([str(folder / "model"), "-AMPL"], "preheat")
    results = ReaderFactory("sol")(str(folder / "model.sol"), suffixes=["dual"])
    results._smap_id = symbols
    own.solutions.load_from(results)
    duals = [own.dual.get(row) for row in own.rows.values()]
    values = [variable.value for variable in own.x.values()]
    return results.solver.termination_condition, own.cost(), values, duals


def by_pulp(model):
    own = in_pulp(model)
    ending = own.solve(preheat.pulp_solver(msg=False))
    status = "optimal" if getattr(ending, "status", ending) == 1 else ending
    values = [variable.value() for variable in own.variables()]
    return status, own.objective.value(), values, [row.pi for row in own.constraints()]


def by_linopy(model):
    own = in_linopy(model)
    preheat.solve(own, time_limit=60)
    values = [float(variable.solution) for _, variable in own.variables.items()]
    duals = None if model.integer.any() else [float(c.dual) for _, c in own.constraints.items()]
    return own.termination_condition, own.objective.value, values, duals


def by_cvxpy(model):
    import cvxpy as cp

    x = cp.hstack(
        [cp.Variable(integer=whole, bounds=[a, b]) for a, b, whole in model.each_column()]
    )
    rows = [relation(np.array(row) @ x, side) for row, relation, side in model.each_row()]
    own = cp.Problem((cp.Minimize if model.sign > 0 else cp.Maximize)(model.cost @ x), rows)
    own.solve(solver=preheat.cvxpy_solver(gap=0))
    # CVXPY's duals are the multipliers of a minimised Lagrangian.
    signs = [model.sign * (1 if sense == ">" else -1) for sense in model.senses]
    duals = None if model.integer.any() else np.multiply(signs, [row.dual_value for row in rows])
    return own.status, own.value, x.value, duals


def by_scipy(model):
    answer = preheat.milp(
        model.sign * model.cost,
        integrality=model.integer,
        bounds=(model.lower, model.upper),
        constraints=(model.rows, *model.limits),
        options={"mip_rel_gap": 0},
    )
    return "optimal" if answer.success else answer.message, model.sign * answer.fun, answer.x, None
