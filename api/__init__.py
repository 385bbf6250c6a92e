"""Exact models and metaheuristics, together, for hard combinatorial problems."""

import contextlib
import importlib
from typing import TYPE_CHECKING, Any

from preheat.bridge.front.result import Front, FrontPoint
from preheat.bridge.modelling.explanation import Explanation
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems import register
from preheat.bridge.problems.binding import Formulation, Heuristic, Problem
from preheat.bridge.result import Progress, Result, Status, StopReason, TracePoint
from preheat.frontends import cvxpy_solver, milp, pulp_solver
from preheat.frontends.pyomo_hook import register_with_pyomo
from preheat.heuristics.search import Step
from preheat.instances.errors import InputError, InputWarning, InvalidSolution
from preheat.models.size import ModelSize
from preheat.operations import (
    build_model,
    check,
    explain,
    export,
    generate,
    read,
    solve,
    write_solution,
)
from preheat.reports.pictures import plot
from preheat.reports.progress_plot import plot_progress
from preheat.studies import compare, report, study
from preheat.trade_off import front, plot_front

if TYPE_CHECKING:
    from preheat.classifier import RuleClassifier
    from preheat.drawing import Layout, layout
    from preheat.heuristics.path.errors import NegativeCycle
    from preheat.heuristics.path.router import Router
    from preheat.heuristics.path.tree import ShortestPathTree
    from preheat.instances.cutclique.instance import CutClique
    from preheat.instances.incremental.instance import Incremental
    from preheat.instances.layered.instance import MinMax, MinSum
    from preheat.instances.mincostsat.instance import MinCostSat
    from preheat.instances.path.network import Network
    from preheat.instances.topology.instance import Topology
    from preheat.instances.vrpsd.instance import Vrpsd
    from preheat.reports.comparison.comparison import Comparison

__all__ = [
    "Comparison",
    "CutClique",
    "Explanation",
    "Formulation",
    "Front",
    "FrontPoint",
    "Heuristic",
    "Incremental",
    "InputError",
    "InputWarning",
    "InvalidSolution",
    "Layout",
    "MinCostSat",
    "MinMax",
    "MinSum",
    "ModelSize",
    "NegativeCycle",
    "Network",
    "Parameter",
    "Problem",
    "Progress",
    "Result",
    "Router",
    "RuleClassifier",
    "ShortestPathTree",
    "Status",
    "Step",
    "StopReason",
    "Topology",
    "TracePoint",
    "Vrpsd",
    "build_model",
    "check",
    "compare",
    "cvxpy_solver",
    "explain",
    "export",
    "front",
    "generate",
    "layout",
    "milp",
    "plot",
    "plot_front",
    "plot_progress",
    "pulp_solver",
    "read",
    "register",
    "report",
    "solve",
    "study",
    "write_solution",
]
# These would load NumPy, so they wait until they are asked for.
_LATE = {
    "Comparison": "preheat.reports.comparison.comparison",
    "CutClique": "preheat.instances.cutclique.instance",
    "Incremental": "preheat.instances.incremental.instance",
    "Layout": "preheat.drawing",
    "MinCostSat": "preheat.instances.mincostsat.instance",
    "MinMax": "preheat.instances.layered.instance",
    "MinSum": "preheat.instances.layered.instance",
    "NegativeCycle": "preheat.heuristics.path.errors",
    "Network": "preheat.instances.path.network",
    "Router": "preheat.heuristics.path.router",
    "RuleClassifier": "preheat.classifier",
    "ShortestPathTree": "preheat.heuristics.path.tree",
    "Topology": "preheat.instances.topology.instance",
    "Vrpsd": "preheat.instances.vrpsd.instance",
    "layout": "preheat.drawing",
}
register_with_pyomo()
# pandas needs this module, which cannot be imported once the main thread has ended. We import
# pandas late, and so perhaps in a thread that nobody joins.
with contextlib.suppress(RuntimeError):
    importlib.import_module("concurrent.futures.thread")


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module 'preheat' has no attribute {name!r}")
    return getattr(importlib.import_module(_LATE[name]), name)
