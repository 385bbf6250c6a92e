"""CP-SAT, for models that can be restated in whole numbers, and as a heuristic for others."""

import functools
import json
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

# The layer below `cp_model`, which would spend over half a second on importing pandas.
from ortools.sat.python import cp_model_helper as sat

from preheat.bridge.solvers.cpsat_patterns import FULL_TEAM, INFINITE, add_patterns, search_for
from preheat.bridge.solvers.interface import Link, Outcome, Task, watching
from preheat.bridge.solvers.options import LIGHT_PRESOLVE, MAY_ROUND, merge_into
from preheat.bridge.solvers.routes import Route, follow
from preheat.bridge.transforms.discretise import discretise
from preheat.bridge.transforms.integers import whole_number_transforms
from preheat.bridge.transforms.outwards import round_outwards
from preheat.bridge.transforms.rewriting import UnsupportedModel
from preheat.bridge.transforms.structure.patterns import NeedlessFlow, Patterns, recognise
from preheat.bridge.transforms.structure.symmetry import order_slots
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.rows import take_rows

_OBJECTIVE_BITS = 52  # bounds arrive as float64, which holds this much exactly
_SHORT_SECONDS = 30  # for a run beside other lanes, where CP-SAT has a fraction of a core
_EXACT_ROUTES = (Route((*whole_number_transforms(), order_slots)),)
_ROUNDING_ROUTES = (
    *_EXACT_ROUTES,
    Route((round_outwards, discretise)),
    Route((round_outwards, functools.partial(discretise, loose=True))),
)


def solve(task: Task, link: Link) -> Outcome:
    routes = _ROUNDING_ROUTES if task.options.get(MAY_ROUND) else _EXACT_ROUTES
    return follow(routes, _solve_whole, task, link, warns=False)


def _solve_whole(task: Task, link: Link) -> Outcome:
    """Solve a model whose variables and coefficients are all whole numbers.

    If the objective can exceed `_OBJECTIVE_BITS` bits, each cost is split into high and low bits,
    and there are two runs. The first minimises the high part. In a true optimum the high part
    exceeds that minimum by no more than the low part can make up, so the second run minimises just
    that small excess together with the low part.
    """
    matrix = task.matrix
    deadline = time.monotonic() + task.seconds
    is_brief = LIGHT_PRESOLVE.items() <= task.options.items()  # as a sub-MIP is
    patterns = Patterns() if is_brief else recognise(matrix)
    if needless := patterns.needless:
        matrix, link = take_rows(matrix, np.flatnonzero(~needless.rows)), _WithFlow(link, needless)
    add_patterns(model := _model(matrix), patterns)
    search = search_for(patterns, task.threads)
    added = [0] * (len(model.variables) - len(matrix.cost))
    lowest, reach = _whole(matrix.lower) + added, _whole(matrix.reach) + added
    cost = [int(c) for c in matrix.cost] + added
    total = sum(abs(c) * r for c, r in zip(cost, reach, strict=True))
    shift = max(0, total.bit_length() - _OBJECTIVE_BITS)
    high, low = [c >> shift for c in cost], [c % (1 << shift) for c in cost]
    least_low = sum(c * lower for c, lower in zip(low, lowest, strict=True))

    outcome, values = _run(
        model, high, task.start, task, search, deadline, link, lambda b: (b << shift) + least_low
    )
    if not shift or outcome != Outcome.OPTIMAL:
        return outcome
    assert values is not None
    least_high = _dot(high, values)
    most_excess = (_dot(low, values) - least_low) >> shift
    if (most_excess << shift) + sum(c * r for c, r in zip(low, reach, strict=True)) >= 2**53:
        return Outcome.STOPPED
    model.variables.add().domain.extend([0, most_excess])
    _add_linear(model, list(range(len(high) + 1)), [*high, -1], least_high, least_high)
    start = np.append(values, 0)
    return _run(
        model,
        [*low, 1 << shift],
        start,
        task,
        search,
        deadline,
        link,
        lambda b: (least_high << shift) + b,
    )[0]


class _WithFlow(Link):
    """Completes the solutions of a model from which a needless flow was left out."""

    def __init__(self, link: Link, needless: NeedlessFlow) -> None:
        self._link, self._needless = link, needless

    def solution(self, values: Vector) -> None:
        self._link.solution(self._needless.filled_in(values))

    def bound(self, value: float) -> None:
        self._link.bound(value)

    def stopped(self) -> bool:
        return self._link.stopped()


def _model(matrix: Matrix) -> Any:
    model = sat.CpModelProto()
    for domain in zip(_whole(matrix.lower), _whole(matrix.upper), strict=True):
        model.variables.add().domain.extend(domain)
    columns, coefficients = matrix.indices.tolist(), _whole(matrix.coefficients)
    literals = np.where(matrix.coefficients > 0, matrix.indices, -1 - matrix.indices).tolist()
    lower, upper = _whole(matrix.row_lower), _whole(matrix.row_upper)
    starts = matrix.starts.tolist()
    for row, is_clause in enumerate(_clause_rows(matrix)):
        entries = slice(starts[row], starts[row + 1])
        if is_clause:
            model.constraints.add().bool_or.literals.extend(literals[entries])
        else:
            _add_linear(model, columns[entries], coefficients[entries], lower[row], upper[row])
    return model


def _dot(cost: list[int], values: Vector) -> int:
    return sum(c * value for c, value in zip(cost, _whole(values), strict=True) if c)


def _whole(numbers: Vector) -> list[int]:
    return list(np.clip(numbers, -INFINITE, INFINITE).astype(np.int64).tolist())


def _clause_rows(matrix: Matrix) -> list[bool]:
    """Which rows say that one of some binaries or their negations is true."""
    binary = (matrix.lower >= 0) & (matrix.upper <= 1)
    is_literal = binary[matrix.indices] & (np.abs(matrix.coefficients) == 1)
    rows = len(matrix.row_lower)
    others = np.bincount(matrix.entry_rows[~is_literal], minlength=rows)
    negated = np.bincount(matrix.entry_rows[matrix.coefficients < 0], minlength=rows)
    clause = (others == 0) & (matrix.row_lower == 1 - negated) & (matrix.row_upper == np.inf)
    return list(clause.tolist())


def _add_linear(model: Any, columns: list[int], factors: list[int], low: int, high: int) -> None:
    linear = model.constraints.add().linear
    linear.vars.extend(columns)
    linear.coeffs.extend(factors)
    linear.domain.extend([low, high])


def _run(
    model: Any,
    cost: list[int],
    start: Vector | None,
    task: Task,
    search: str,
    deadline: float,
    link: Link,
    full_bound: Callable[[int], int],
) -> tuple[Outcome, Vector | None]:
    """Run CP-SAT once on `cost`, and return the outcome with the values if they are optimal.

    `full_bound` converts a bound on `cost` into a bound on the task's whole cost.
    """
    model.clear_objective()
    model.clear_solution_hint()
    if any(cost):
        model.objective.vars.extend([j for j, c in enumerate(cost) if c])
        model.objective.coeffs.extend([c for c in cost if c])
    if start is not None:
        model.solution_hint.vars.extend(range(len(start)))
        model.solution_hint.values.extend(_whole(start))

    def report_solution(response: Any) -> None:
        link.solution(np.array(list(response.solution), np.float64)[: len(task.matrix.cost)])

    # Only the callback's bounds are used: the response says 0 when it knows nothing.
    def report_bound(value: float) -> None:
        if math.isfinite(value):
            link.bound(full_bound(round(value)))

    class Reporter(sat.SolutionCallback):  # type: ignore[misc]
        def OnSolutionCallback(self) -> None:
            report_solution(self.Response())

    reporter, solver = Reporter(), sat.SolveWrapper()
    solver.set_parameters(_parameters(task, search, max(0.0, deadline - time.monotonic())))
    if log := task.log:
        solver.add_log_callback(lambda line: log(f"{line}\n"))
    solver.add_solution_callback(reporter)
    solver.add_best_bound_callback(report_bound)
    with watching(link, solver.stop_search):
        response = solver.solve(model)
    solver.clear_solution_callback(reporter)

    statuses = sat.CpSolverStatus
    if response.status == statuses.MODEL_INVALID:
        raise UnsupportedModel(f"CP-SAT rejects the model: {response.solution_info}")
    if response.status == statuses.INFEASIBLE:
        return Outcome.INFEASIBLE, None
    if response.status != statuses.UNKNOWN:
        report_solution(response)
    if response.status != statuses.OPTIMAL:
        return Outcome.STOPPED, None
    values = np.array(list(response.solution), np.float64)
    link.bound(full_bound(_dot(cost, values)))
    return Outcome.OPTIMAL, values


def _parameters(task: Task, search: str, seconds: float) -> Any:
    parameters = sat.SatParameters()
    parameters.max_time_in_seconds = seconds
    parameters.num_workers = task.threads
    parameters.random_seed = task.seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0.0
    parameters.merge_text_format(search)
    own = dict(task.options)
    if own.pop(MAY_ROUND, False) and task.seconds < _SHORT_SECONDS:
        parameters.merge_text_format(_as_text(LIGHT_PRESOLVE))
    options = _as_text(own)
    if task.threads >= FULL_TEAM:  # Its own variety then has every kind of search.
        options = ""
    elif task.threads > 1 and options:
        # The options describe one search; the other workers keep CP-SAT's own variety.
        options = f'extra_subsolvers: "chosen" subsolver_params {{ name: "chosen" {options} }}'
    if not (parameters.merge_text_format(options) and merge_into(parameters, task.user_options)):
        raise RuntimeError(f"CP-SAT rejects the options {options} {dict(task.user_options)}")
    # This step of its presolve sums a row's coefficients in 32 bits, and then proves false optima
    # and false infeasibility (google/or-tools issue 5293).
    parameters.presolve_inclusion_work_limit = 0
    parameters.log_search_progress, parameters.log_to_stdout = bool(task.log), False
    return parameters


def _as_text(options: Mapping[str, object]) -> str:
    return " ".join(f"{name}: {json.dumps(value)}" for name, value in options.items())
