"""How a run ended, in the terms from which each host's own status follows."""

from enum import StrEnum

from preheat.bridge.result import Result, Status, StopReason


class Ending(StrEnum):
    OPTIMAL = "optimal"  # within the gap that was asked for, as with any other solver
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time limit"
    ITERATION_LIMIT = "iteration limit"
    NODE_LIMIT = "node limit"
    SOLUTION_LIMIT = "solution limit"
    TARGET = "objective target"
    INTERRUPTED = "interrupted"
    FAILED = "solver failure"
    NO_PROOF = "stopped without a proof"


_PROVED = {
    Status.OPTIMAL: Ending.OPTIMAL,
    Status.INFEASIBLE: Ending.INFEASIBLE,
    Status.UNBOUNDED: Ending.UNBOUNDED,
}
_STOPPED = {
    StopReason.GAP: Ending.OPTIMAL,
    StopReason.TIME_LIMIT: Ending.TIME_LIMIT,
    StopReason.ITERATIONS: Ending.ITERATION_LIMIT,
    StopReason.STOP_RULE: Ending.TARGET,
    StopReason.INTERRUPTED: Ending.INTERRUPTED,
    StopReason.SOLVER_FAILED: Ending.FAILED,
}


def ending_of(result: Result) -> Ending:
    ending = _PROVED.get(result.status) or _STOPPED.get(result.stop_reason, Ending.NO_PROOF)
    params = result.settings["params"]
    if ending == Ending.TARGET and params.get("stop_solutions"):
        return Ending.SOLUTION_LIMIT
    if ending == Ending.NO_PROOF and "highs.mip_max_nodes" in params:
        return Ending.NODE_LIMIT
    return ending
