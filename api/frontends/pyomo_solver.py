"""What `SolverFactory("preheat")` returns. Pyomo is half imported when this module is."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pyomo.opt.base.solvers import OptSolver, SolverFactory

from preheat.bridge.result import Result
from preheat.frontends.options import Options, as_options
from preheat.frontends.pyomo_results import LOGGER, attach_solution, load_solution, solver_results
from preheat.frontends.run import USUAL_DEFAULTS, run, version

SUMMARY = "HiGHS or CP-SAT, raced with large neighbourhood search"
DIRECT_SUMMARY = "preheat without a time limit, and with a relative gap of 1e-4"
# Pyomo's usual keywords that have no meaning here, since no file is written for a solver.
_IDLE = frozenset(
    (
        "available",
        "file_determinism",
        "io_options",
        "keepfiles",
        "output_fixed_variable_bounds",
        "report_timing",
        "save_results",
        "skip_trivial_constraints",
        "solnfile",
        "solver_io",
        "suffixes",
        "symbolic_solver_labels",
    )
)


@SolverFactory.register("preheat", doc=SUMMARY)
class PyomoSolver(OptSolver):  # type: ignore[misc]
    """preheat behind Pyomo's usual solver interface.

    Attributes:
        options: The options of every solve.
        result: The last solve's `Result`, with its trace.
    """

    NAME = "preheat"
    DEFAULTS: ClassVar[Mapping[str, Any]] = {}

    def __init__(self, options: Options = None, **_: object) -> None:
        super().__init__(type=self.NAME, options=as_options(options))
        taken = "linear", "integer", "sos1", "sos2", "quadratic_objective", "quadratic_constraint"
        self._capabilities.update(dict.fromkeys(taken, True))
        self.result: Result | None = None

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return version()

    def set_options(self, options: Options) -> None:
        """Add options, from a mapping or from text such as "timelimit=60 threads=2"."""
        self.options.update(as_options(options))

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        options: Options = None,
        solver_options: Options = None,
        options_string: str | None = None,
        **keywords: Any,
    ) -> Any:
        """Solve a linear or quadratic model, and return Pyomo's `SolverResults`.

        Args:
            model: A concrete model or a block, of `pyomo.environ` or `pyomo.kernel`.
            tee: Whether to print the progress, the solvers' own logs and a summary.
            load_solutions: Whether to set the variables; a warning is logged if there is no
                solution. Otherwise the results hold it, for `model.solutions.load_from`.
            options: Options of this solve, under preheat's names or another solver's.
            solver_options: The same, under the name that newer interfaces use.
            options_string: The same as text.
            **keywords: Further options, such as `timelimit`, `logfile`, or `warmstart=False` to
                ignore the variables' present values.

        Raises:
            InputError: If the model or an option cannot be used.
        """
        defaults = {**self.DEFAULTS, "verbose": True}
        if keywords.get("suffixes"):
            defaults["duals"] = True
        layers = [
            {name: value for name, value in as_options(layer).items() if name not in _IDLE}
            for layer in (self.options, options, solver_options, options_string, keywords)
        ]
        own: Any
        own, result = run(model, defaults, *layers, screen=print if tee else None, logger=LOGGER)
        self.result, results = result, solver_results(result, self.name)
        if load_solutions:
            load_solution(own, result)
        # A kernel block keeps no solutions of its own, so they stay in the results.
        if result.solution is not None and not (load_solutions and hasattr(model, "solutions")):
            attach_solution(results, own, result)
        return results


@SolverFactory.register("preheat_direct", doc=DIRECT_SUMMARY)
class DirectSolver(PyomoSolver):
    """For frameworks, which pass limits only to the solvers that they know."""

    NAME = "preheat_direct"
    DEFAULTS = USUAL_DEFAULTS
