"""preheat behind Pyomo's newer solver interface, `pyomo.contrib.solver`."""

import datetime
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue, NonNegativeInt
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core.staleflag import StaleFlagManager

from preheat.bridge.result import Result
from preheat.frontends.pyomo_results import LOGGER, termination
from preheat.frontends.pyomo_solver import DIRECT_SUMMARY, SUMMARY
from preheat.frontends.run import USUAL_DEFAULTS, run, version

if TYPE_CHECKING:
    from preheat.bridge.modelling.hosts.pyomo_model import PyomoModel


_OPTIONS = ("time_limit", "threads", "rel_gap", "abs_gap", "method", "seed", "warmstart")


def _config() -> Any:
    config = BranchAndBoundConfig()
    for name, default, domain, description in (
        ("method", "hybrid", str, "The mode, solver and heuristic, as in exact:highs."),
        ("seed", 0, NonNegativeInt, "The seed of all random choices."),
        ("warmstart", True, Bool, "Whether the variables' present values start the run."),
    ):
        config.declare(name, ConfigValue(default, domain, description))
    return config


# Pyomo also enters these in its usual factory, where their names are taken.
@SolverFactory.register("preheat", legacy_name="preheat_v2", doc=SUMMARY)
class ContribSolver(SolverBase):  # type: ignore[misc]
    """Its `config` has Pyomo's usual entries, and also `method`, `seed` and `warmstart`."""

    CONFIG = _config()
    DEFAULTS: ClassVar[Mapping[str, Any]] = {}

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return version()

    def solve(self, model: Any, **keywords: Any) -> Any:
        """Solve a linear or quadratic model, and return Pyomo's `Results`.

        Args:
            model: A concrete model or a block.
            **keywords: Entries of `config` for this solve only.

        Returns:
            The results, whose `extra_info.result` is preheat's own `Result`.

        Raises:
            NoOptimalSolutionError: Without an optimum, if `raise_exception_on_nonoptimal_result`.
            NoFeasibleSolutionError: Without a solution, if `load_solutions`.
            InputError: If the model or an option cannot be used.
        """
        config = self.config(value=keywords, preserve_implicit=True)
        began = datetime.datetime.now(datetime.UTC)
        # Entries that have their defaults are left out, so that `preheat_options` can set them.
        options = {name: config[name] for name in _OPTIONS if config[name] != self.CONFIG[name]}
        lines = []

        def log(line: str) -> None:
            lines.append(line)
            for stream in config.tee:
                print(line, file=stream)

        defaults, further = {**self.DEFAULTS, "verbose": True}, config.solver_options.value()
        own: Any
        own, result = run(model, defaults, options, further, screen=log, logger=LOGGER)
        StaleFlagManager.mark_all_as_stale()
        results = _results(own, result)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, "\n".join(lines)
        results.timing_info.start_timestamp = began
        converged = (
            results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
        )
        if config.load_solutions and result.solution is None:
            own.load_suffixes(result)
        if config.raise_exception_on_nonoptimal_result and not converged:
            raise util.NoOptimalSolutionError()
        if config.load_solutions:
            if result.solution is None:
                raise util.NoFeasibleSolutionError()
            results.solution_loader.load_solution()
        return results


@SolverFactory.register("preheat_direct", legacy_name="preheat_direct_v2", doc=DIRECT_SUMMARY)
class DirectContribSolver(ContribSolver):
    DEFAULTS = USUAL_DEFAULTS


def _results(own: "PyomoModel", result: Result) -> Any:
    results = Results()
    results.termination_condition = TerminationCondition[termination(result)[1]]
    if own.objectives:
        results.incumbent_objective, results.objective_bound = result.objective, result.bound
    results.timing_info.wall_time = result.seconds
    results.extra_info.declare("result", ConfigValue()).set_value(result)
    results.solution_loader = _Loader(own, result)
    if result.solution is not None:
        proved = termination(result)[0] == "optimal"
        results.solution_status = SolutionStatus.optimal if proved else SolutionStatus.feasible
    return results


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, own: "PyomoModel", result: Result) -> None:
        self._pyomo_model, self._own, self._result = own.model, own, result

    def get_number_of_solutions(self) -> int:
        return int(self._result.solution is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if (solution := self._result.solution) is None:
            raise util.NoSolutionError()
        values = ComponentMap((v, value) for _, v, value in self._own.assignments(solution))
        if vars_to_load is None:
            return values
        return ComponentMap((v, values.get(v, v.value)) for v in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        if "duals" not in self._result.details:
            raise util.NoDualsError()
        duals = {
            owner: number for _, owner, number in self._own.suffix_entries(self._result, "dual")
        }
        return duals if cons_to_load is None else {row: duals[row] for row in cons_to_load}

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if "duals" not in self._result.details:
            raise util.NoReducedCostsError()
        costs = ComponentMap(
            (v, number) for _, v, number in self._own.suffix_entries(self._result, "rc")
        )
        return costs if vars_to_load is None else ComponentMap((v, costs[v]) for v in vars_to_load)

    def load_import_suffixes(self) -> None:
        self._own.load_suffixes(self._result)
