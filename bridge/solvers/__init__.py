"""The exact solvers, one module each, behind the interface in `interface.py`."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from preheat.bridge.late import late_imports

with late_imports():
    from preheat.bridge.solvers.by_blocks import solve as solve_by_blocks
    from preheat.bridge.solvers.convex.solve import solve_with_clarabel, solve_with_piqp
    from preheat.bridge.solvers.cpsat import solve as solve_cpsat
    from preheat.bridge.solvers.diving import solve as solve_by_diving
    from preheat.bridge.solvers.highs import solve as solve_highs
    from preheat.bridge.solvers.highs import (
        solve_after_piqp,
        solve_as_written,
        solve_quickly,
        solve_without_presolve,
    )
    from preheat.bridge.solvers.linearised import solve_linearised
    from preheat.bridge.solvers.outside.solve import solve as solve_outside
    from preheat.bridge.solvers.rational.tree import solve as solve_in_fractions
    from preheat.bridge.solvers.relaxation import solve as solve_relaxation
    from preheat.bridge.solvers.root import solve_by_ipm, solve_by_piqp, solve_by_simplex
    from preheat.bridge.solvers.row_action.tree import solve as solve_pdhg
    from preheat.bridge.solvers.scip import solve as solve_scip
    from preheat.bridge.solvers.scip import solve_without_presolve as scip_without_presolve


@dataclass(frozen=True)
class Solver:
    """What the race has to know of a solver. The defaults are those of other people's solvers."""

    function: Callable[[Any, Any], Any]  # takes a Task and a Link, and returns an Outcome
    is_exact: bool = False  # whether its proofs rest on exact arithmetic
    has_relative_tolerance: bool = False  # which makes its proofs frail where sides are large
    is_silent: bool = False  # whether it neither takes nor reports anything until it ends
    takes_solutions: bool = False  # whether it can be given better solutions while it runs
    restarts_quickly: bool = False  # whether it pays to start it again from a better solution
    takes_threads: bool = False  # whether it can use threads that come free while it runs
    finds_solutions: bool = False  # whether it is worth its time as a heuristic alone
    only_bounds: bool = False  # whether it gives nothing but a bound
    solves_root: bool = False  # whether it solves the LP relaxation for all lanes, and no more
    takes_products: bool = False  # if not, it gets a quadratic model linearised, or not at all
    needs_no_search: bool = False  # whether it solves all that it takes without branching
    options_from: str = ""  # the solver whose options the user gives for it, if not its own
    most_threads: int = 1024
    thread_share: float = 0.5  # of the run's threads, when it works beside other lanes

    def solve(self, task: Any, link: Any) -> Any:
        if task.matrix.is_quadratic and not self.takes_products:
            return solve_linearised(self.function, task, link)
        return self.function(task, link)


# The solvers that a method may name.
SOLVERS = {
    "highs": Solver(solve_highs, takes_solutions=True, thread_share=0.25),
    "cpsat": Solver(solve_cpsat, is_exact=True, restarts_quickly=True, finds_solutions=True),
    "scip": Solver(
        solve_scip,
        has_relative_tolerance=True,
        takes_solutions=True,
        takes_products=True,
        most_threads=1,
    ),
    "pdhg": Solver(solve_pdhg, is_exact=True, takes_solutions=True, takes_threads=True),
}
SPARES = ("highs", "cpsat")  # they try a model on which the chosen solvers have failed
SECOND_OPINIONS = ("highs", "cpsat", "scip")  # they are asked to confirm a proof
OUTSIDER = "scip"  # it takes any model and shares no code with HiGHS
# These only assist. Fractions are slow, and are used where floating point cannot settle a model.
FRACTIONS, AS_WRITTEN, WITHOUT_PRESOLVE = "fractions", "highs as written", "highs without presolve"
QUICKLY, RELAXATION = "highs for sub-MIPs", "highs on the relaxation"
PIQP, CLARABEL, SCIP_WITHOUT_PRESOLVE = "piqp", "clarabel", "scip without presolve"
ROOT_BY_SIMPLEX, ROOT_BY_IPM, ROOT_BY_PIQP = "root LP", "root LP by ipm", "root LP by piqp"
DIVE, AFTER_PIQP, BY_BLOCKS = "dive", "highs after piqp", "highs by blocks"
_ASSISTANTS = {
    ROOT_BY_SIMPLEX: Solver(solve_by_simplex, solves_root=True, most_threads=1),
    ROOT_BY_IPM: Solver(solve_by_ipm, solves_root=True, most_threads=1),
    ROOT_BY_PIQP: Solver(solve_by_piqp, solves_root=True, most_threads=1),
    AFTER_PIQP: Solver(solve_after_piqp, most_threads=1),
    BY_BLOCKS: Solver(
        solve_by_blocks, takes_solutions=True, thread_share=0.25, options_from="highs"
    ),
    DIVE: Solver(solve_by_diving),
    # These two count as exact, since their proofs are duality gaps that we verify.
    PIQP: Solver(solve_with_piqp, is_exact=True, takes_products=True, needs_no_search=True),
    CLARABEL: Solver(solve_with_clarabel, is_exact=True, takes_products=True, needs_no_search=True),
    SCIP_WITHOUT_PRESOLVE: replace(SOLVERS["scip"], function=scip_without_presolve),
    RELAXATION: Solver(solve_relaxation, only_bounds=True, most_threads=1),
    QUICKLY: Solver(solve_quickly),
    FRACTIONS: Solver(solve_in_fractions, is_exact=True),
    AS_WRITTEN: Solver(solve_as_written, takes_solutions=True),
    WITHOUT_PRESOLVE: Solver(solve_without_presolve, takes_solutions=True),
}


def solver_named(name: str) -> Solver:
    """A built-in solver, or else the one that Pyomo calls so."""
    outside = Solver(functools.partial(solve_outside, name), is_silent=True)
    return SOLVERS.get(name) or _ASSISTANTS.get(name) or outside
