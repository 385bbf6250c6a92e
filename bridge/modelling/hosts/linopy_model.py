"""A model of linopy as a `mip` instance, and a result back into it."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse
from linopy import constants

from preheat.bridge.modelling.hosts.ending import Ending, ending_of
from preheat.bridge.modelling.hosts.model import HostModel
from preheat.bridge.result import Result
from preheat.instances.matrix import Vector
from preheat.instances.mip.arrays import (
    Columns,
    add_hessian,
    add_rows,
    builder_with,
    finish_checked,
)
from preheat.instances.mip.instance import MipBuilder

_CONDITIONS = {
    Ending.OPTIMAL: "optimal",
    Ending.INFEASIBLE: "infeasible",
    Ending.UNBOUNDED: "unbounded",
    Ending.TIME_LIMIT: "time_limit",
    Ending.ITERATION_LIMIT: "iteration_limit",
    Ending.INTERRUPTED: "user_interrupt",
    Ending.FAILED: "internal_solver_error",
}


class LinopyModel(HostModel):
    """Columns and rows are named by their coordinates, as in `flow[Bonn,2030]`.

    linopy hands out its matrices with the user's scaling applied, and expects an answer in those
    units. The instance is in the model's own units, so that its solutions mean the same to both.
    """

    def __init__(self, model: Any) -> None:
        self._model, self._arrays = model, model.matrices
        arrays = self._arrays
        builder = self._builder_with_columns()
        constraints = list(model.constraints.data.values())
        plain = [constraint for constraint in constraints if not constraint.is_indicator]
        self._row_scaling = _scaling_of(plain)
        self._add_rows(builder, plain, arrays.A, arrays.b, arrays.sense)
        switched = [constraint for constraint in constraints if constraint.is_indicator]
        rows = self._add_rows(
            builder, switched, arrays.indicator_A, arrays.indicator_b, arrays.indicator_sense
        )
        switches = arrays.indicator_binvar.tolist(), arrays.indicator_binval.tolist()
        for row, switch, trigger in zip(rows, *switches, strict=True):
            builder.make_indicator(row, switch, trigger)
        self._add_sets(builder)
        super().__init__(finish_checked(builder, "model"))

    def load(self, result: Result) -> None:
        model, arrays, solution = self._model, self._arrays, None
        condition = _CONDITIONS.get(ending_of(result), "terminated_by_limit")
        status = constants.Status.from_termination_condition(condition)
        if (values := self.values(result)) is not None:
            status.status = constants.SolverStatus.ok  # or linopy would drop a checked solution
            scaling = model.objective.scaling
            primal = _by_label(values * arrays.var_scaling, arrays.vlabels, model.variables)
            solution = constants.Solution(primal, objective=result.objective * scaling)
            if (duals := self.duals(result)) is not None:
                duals = duals * scaling / self._row_scaling
                solution.dual = _by_label(duals, arrays.clabels, model.constraints)
        elif status.is_ok:  # to linopy and PyPSA, that would mean that there is a solution
            status.status = constants.SolverStatus.aborted
        report = constants.SolverReport(result.seconds, result.gap, result.bound)
        model.reset_solution()
        model.solver = None  # an earlier solver's state belongs to another solution
        model.assign_result(constants.Result(status, solution, None, "preheat", report))

    def _builder_with_columns(self) -> MipBuilder:
        model, arrays, units = self._model, self._arrays, self._arrays.var_scaling
        names = [name for _, variable in model.variables.items() for name in _names(variable)]
        cost = arrays.c * units / model.objective.scaling
        binary = arrays.vtypes == "B"
        lower = np.where(binary, np.maximum(arrays.lb, 0), arrays.lb / units)
        upper = np.where(binary, np.minimum(arrays.ub, 1), arrays.ub / units)
        builder = builder_with(Columns(names, cost, lower, upper, binary | (arrays.vtypes == "I")))
        if model.is_quadratic:
            diagonal = scipy.sparse.diags_array(units)
            add_hessian(builder, diagonal @ arrays.Q @ diagonal / model.objective.scaling)
        builder.maximise = model.objective.sense == "max"
        builder.semi = set(np.flatnonzero(arrays.vtypes == "S").tolist())
        return builder

    def _add_rows(
        self, builder: MipBuilder, constraints: list[Any], entries: Any, sides: Vector, senses: Any
    ) -> range:
        if not constraints:
            return range(0)
        scaling, units = _scaling_of(constraints), self._arrays.var_scaling
        if (scaling != 1).any() or (units != 1).any():
            diagonal = scipy.sparse.diags_array
            entries, sides = diagonal(1 / scaling) @ entries @ diagonal(units), sides / scaling
        names = [name for constraint in constraints for name in _names(constraint)]
        lower = np.where(senses == "<", -np.inf, sides)
        return add_rows(builder, names, entries, lower, np.where(senses == ">", np.inf, sides))

    def _add_sets(self, builder: MipBuilder) -> None:
        """A variable's members along one dimension form a set, in the order in which they stand."""
        for name, variable in self._model.variables.sos.items():
            along, level = (variable.attrs[key] for key in ("sos_dim", "sos_type"))
            labels = variable.labels.transpose(..., along).values
            for number, own in enumerate(labels.reshape(-1, labels.shape[-1])):
                columns = self._model.variables.label_index.label_to_pos[own[own >= 0]].tolist()
                members = list(zip(columns, itertools.count(1.0)))
                builder.add_set(f"{name}.sos{number}", int(level), members)


def _names(owner: Any) -> Iterator[str]:
    """The names of a variable's or a constraint's members, without those that are masked."""
    labels = owner.labels
    if not labels.ndim:
        return iter([owner.name] * int(labels.values >= 0))
    axes = [[_spelt(key) for key in labels.get_index(dim)] for dim in labels.dims]
    axes[0] = [f"{owner.name}[{key}" for key in axes[0]]
    axes[-1] = [f"{key}]" for key in axes[-1]]
    present = (labels.values.ravel() >= 0).tolist()
    return map(",".join, itertools.compress(itertools.product(*axes), present))


def _spelt(key: object) -> str:
    return ",".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _scaling_of(constraints: list[Any]) -> Vector:
    factors = (own.scaling.values[own.labels.values >= 0] for own in constraints)
    return np.concatenate([np.zeros(0), *factors])


def _by_label(numbers: Vector, labels: Any, owners: Any) -> Vector:
    """linopy looks each number up by its label, and has NaN for what is masked."""
    table = np.full(max((owner.range[1] for _, owner in owners.items()), default=0), np.nan)
    table[labels] = numbers
    return table
