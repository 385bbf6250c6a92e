"""The time that each front end spends around the solver, beside the tool's own HiGHS interface.

    frontends.py [objects] [arrays] [resolves]

The time around the solver is the whole call's, from the finished model to the loaded solution,
less the time in `Highs.run`. A smaller LP goes first, so that neither side pays for imports or for
starting a process. Of two calls, the quicker counts.
"""

import logging
import time
from collections.abc import Callable, Iterator
from importlib.metadata import version
from typing import Any

import cvxpy as cp
import highspy
import linopy
import numpy as np
import pulp
import pyomo.environ as pyo
import scipy.optimize
import scipy.sparse
import xarray as xr
from common import print_table, run_parts

import preheat

ROWS, COLUMNS, ROW_SIZE = 20_000, 50_000, 50
RESOLVES = 150
Solves = tuple[Callable[[], float], Callable[[], float]]  # theirs and ours; each gives the optimum


class Lp:
    """Minimise cost x with A x <= side and 0 <= x <= 1. Rows hardly bind, so solving is quick."""

    def __init__(self, rows: int, columns: int, row_size: int) -> None:
        rng = np.random.default_rng(0)
        steps = rng.integers(1, columns // row_size, (rows, row_size))
        self.indices = (rng.integers(columns, size=(rows, 1)) + steps.cumsum(axis=1)) % columns
        self.entries = rng.integers(1, 10, self.indices.shape).astype(float)
        self.cost = rng.uniform(-1, 9, columns)
        self.side = self.entries.sum(axis=1) * 0.45
        starts = np.arange(rows + 1) * row_size
        arrays = self.entries.ravel(), self.indices.ravel(), starts
        self.matrix = scipy.sparse.csr_array(arrays, (rows, columns)).sorted_indices()

    def each_row(self) -> Iterator[tuple[list[int], list[float], float]]:
        return zip(self.indices.tolist(), self.entries.tolist(), self.side.tolist(), strict=True)


def pyomo_model(lp: Lp) -> Any:
    model = pyo.ConcreteModel()
    model.x, model.rows = pyo.Var(range(len(lp.cost)), bounds=(0, 1)), pyo.ConstraintList()
    x = list(model.x.values())
    for columns, entries, side in lp.each_row():
        model.rows.add(sum(a * x[j] for j, a in zip(columns, entries, strict=True)) <= side)
    model.cost = pyo.Objective(expr=sum(c * v for c, v in zip(lp.cost.tolist(), x, strict=True)))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def in_pyomo(lp: Lp) -> Solves:
    model = pyomo_model(lp)

    def solve(name: str) -> float:
        model.x[:].value = None
        return float(pyo.SolverFactory(name).solve(model).problem.upper_bound)

    return lambda: solve("highs"), lambda: solve("preheat_direct")


def in_pulp(lp: Lp) -> Solves:
    problem = pulp.LpProblem()
    x = [problem.add_variable(f"x{j}", 0, 1) for j in range(len(lp.cost))]
    problem += pulp.lpDot(lp.cost.tolist(), x)
    for columns, entries, side in lp.each_row():
        terms = [(x[j], a) for j, a in zip(columns, entries, strict=True)]
        problem += pulp.LpAffineExpression(terms) <= side

    def solve(solver: Any) -> float:
        problem.solve(solver)
        return float(problem.objective.value())

    return lambda: solve(pulp.HiGHS(msg=False)), lambda: solve(preheat.pulp_solver(msg=False))


def in_cvxpy(lp: Lp) -> Solves:
    def solve(solver: Any) -> float:
        x = cp.Variable(len(lp.cost), bounds=[0, 1])
        problem = cp.Problem(cp.Minimize(lp.cost @ x), [lp.matrix @ x <= lp.side])
        return float(problem.solve(solver=solver))

    return lambda: solve("HIGHS"), lambda: solve(preheat.cvxpy_solver())


def in_linopy(lp: Lp) -> Solves:
    model = linopy.Model()
    x = model.add_variables(0, 1, coords={"column": np.arange(len(lp.cost))}, name="x")
    terms = {"vars": (("row", "_term"), lp.indices), "coeffs": (("row", "_term"), lp.entries)}
    sums = linopy.LinearExpression(xr.Dataset(terms, {"row": np.arange(len(lp.side))}), model)
    model.add_constraints(sums <= xr.DataArray(lp.side, dims="row"))
    model.add_objective((xr.DataArray(lp.cost, dims="column") * x).sum())

    def theirs() -> float:
        model.solve("highs", io_api="direct", output_flag=False)
        return float(model.objective.value)

    return theirs, lambda: float(preheat.solve(model, time_limit=600).objective or 0)


def in_scipy(lp: Lp) -> Solves:
    def solve(milp: Any) -> float:
        return float(milp(lp.cost, bounds=(0, 1), constraints=(lp.matrix, -np.inf, lp.side)).fun)

    return lambda: solve(scipy.optimize.milp), lambda: solve(preheat.milp)


def timed(solve: Callable[[], float]) -> tuple[float, float]:
    """The answer, and the seconds of the quicker of two calls."""
    times = [time.perf_counter()]
    for _ in range(2):
        answer = solve()
        times.append(time.perf_counter())
    return answer, float(np.diff(times).min())


def solver_seconds(lp: Lp) -> float:
    highs, none = highspy.Highs(), np.zeros(0)
    highs.silent()
    count, rows = len(lp.cost), lp.matrix
    highs.addCols(count, lp.cost, np.zeros(count), np.ones(count), 0, none, none, none)
    least = np.full(len(lp.side), -np.inf)
    highs.addRows(len(lp.side), least, lp.side, rows.nnz, rows.indptr, rows.indices, rows.data)
    highs.run()
    return float(highs.getRunTime())


def around_the_solver(*builders: Callable[[Lp], Solves]) -> None:
    lp = Lp(ROWS, COLUMNS, ROW_SIZE)
    inside = min(solver_seconds(lp) for _ in range(2))
    print(f"HiGHS itself takes {inside:.2f} s\n")

    def rows() -> Iterator[tuple[str, ...]]:
        for build in builders:
            for solve in build(Lp(ROWS // 40, COLUMNS // 40, ROW_SIZE)):
                solve()
            (truth, theirs), (found, ours) = map(timed, build(lp))
            assert np.isclose(found, truth)
            tool = build.__name__.removeprefix("in_")
            yield f"{tool} {version(tool)}", f"{theirs - inside:.2f}", f"{ours - inside:.2f}"

    print_table(("tool", "its HiGHS interface", "preheat"), rows())


def objects() -> None:
    """Seconds around the solver on an LP of a million nonzeros, where each term is an object."""
    around_the_solver(in_pyomo, in_pulp)


def arrays() -> None:
    """The same, for the tools that hold arrays."""
    around_the_solver(in_cvxpy, in_linopy, in_scipy)


def resolves() -> None:
    """Seconds for 150 solves of a small Pyomo LP with duals, in which one side changes."""

    def sweep(name: str) -> float:
        model, solver, total = pyomo_model(Lp(20, 40, 5)), pyo.SolverFactory(name), 0.0
        model.need = pyo.Param(mutable=True, initialize=0)
        model.demand = pyo.Constraint(expr=sum(model.x.values()) >= model.need)
        for step in range(RESOLVES):
            model.need = 3 + 7 * step % 50 / 10
            solver.solve(model)
            total += model.cost()
        return total

    (truth, theirs), (found, ours) = (
        timed(lambda: sweep("appsi_highs")),
        timed(lambda: sweep("preheat")),
    )
    assert np.isclose(found, truth)
    print_table(("appsi_highs", "preheat"), [(f"{theirs:.2f}", f"{ours:.2f}")])


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    run_parts(objects, arrays, resolves)
