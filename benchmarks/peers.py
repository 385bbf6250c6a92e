"""Open solvers on an MPS file, each through its own package and in a process of its own.

Each prints its solutions as it finds them, and `run` reads them from that output. The clock
starts when the file has been read. Their solutions are taken on trust.
"""

import re
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any, TypedDict

Trace = list[tuple[float, float]]  # seconds and objective
THREADS, CPSAT_WORKERS = 2, 8
_GRACE_SECONDS = 20  # for reading; what comes after the time limit is not counted
_OWN_LINE = r"^found (\S+) (\S+)"
_LINES = {
    "cpsat": r"^#\d+ +([\d.]+)s best:(\S+)",
    "localmip": r"^c \[ *([\d.]+)\] obj\*: *(\S+)",
}


class Run(TypedDict):
    trace: Trace
    bound: float | None
    proved_at: float | None


def highs(file: str, seconds: float) -> None:
    import highspy

    solver = highspy.Highs()
    solver.silent()
    solver.readModel(file)
    for name, value in {"time_limit": seconds, "threads": THREADS, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(name, value)
    began = time.monotonic()
    solver.cbMipImprovingSolution += lambda e: _found(began, e.data_out.objective_function_value)
    solver.run()
    if solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        _found(began, solver.getObjectiveValue())
    is_proved = solver.getModelStatus().name in ("kOptimal", "kInfeasible")
    _ended(began, solver.getInfo().mip_dual_bound, is_proved)


def scip(file: str, seconds: float) -> None:
    import pyscipopt

    def on_solution(model: Any, _: object) -> None:
        _found(began, model.getSolObjVal(model.getBestSol()))

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(file)
    model.setParam("limits/time", seconds)
    model.attachEventHandlerCallback(on_solution, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
    began = time.monotonic()
    model.optimize()
    _ended(began, model.getDualbound(), model.getStatus() in ("optimal", "infeasible"))


def cpsat(file: str, seconds: float) -> None:
    from ortools.linear_solver.python import model_builder

    model, solver = model_builder.Model(), model_builder.Solver("sat")
    model.import_from_mps_file(file)
    solver.set_time_limit_in_seconds(seconds)
    solver.set_solver_specific_parameters(f"num_workers: {CPSAT_WORKERS}")
    solver.enable_output(True)
    began = time.monotonic()
    status = solver.solve(model).name
    if status == "OPTIMAL":
        _found(began, solver.objective_value)
    bound = solver.best_objective_bound if status in ("OPTIMAL", "FEASIBLE") else float("inf")
    _ended(began, bound, status in ("OPTIMAL", "INFEASIBLE"))


def localmip(file: str, seconds: float) -> None:
    import localmip_py

    model = localmip_py.PreparedModel.from_file(file, localmip_py.ModelPrepareOptions())
    searches = [localmip_py.LocalMIP(model) for _ in range(THREADS)]
    for seed, search in enumerate(searches, 1):
        search.set_random_seed(seed)
        search.set_time_limit(seconds)
        search.set_log_obj(True)
    threads = [threading.Thread(target=search.run) for search in searches]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


PEERS = {peer.__name__: peer for peer in (localmip, cpsat, highs, scip)}


def _found(began: float, objective: float) -> None:
    print("found", time.monotonic() - began, objective, flush=True)


def _ended(began: float, bound: float, is_proved: bool) -> None:
    print("ended", time.monotonic() - began, bound, is_proved, flush=True)


def run(peer: str, file: Path, seconds: float) -> Run:
    """`file` is not packed."""
    command = [sys.executable, __file__, peer, str(file), str(seconds)]
    patterns, found = {_OWN_LINE, _LINES.get(peer, _OWN_LINE)}, []
    bound = proved_at = None
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, errors="replace") as child:
        assert child.stdout
        deadline = threading.Timer(seconds + _GRACE_SECONDS, child.kill)
        deadline.start()
        for line in child.stdout:
            for match in filter(None, (re.match(pattern, line) for pattern in patterns)):
                found.append((float(match[1]), float(match[2])))
            if end := re.match(r"^ended (\S+) (\S+) (\S+)", line):
                bound = float(end[2]) if abs(float(end[2])) < 1e19 else None
                proved_at = float(end[1]) if end[3] == "True" else None
        deadline.cancel()
    trace = sorted(point for point in found if point[0] <= seconds + 0.5)
    return Run(trace=trace, bound=bound, proved_at=proved_at)


if __name__ == "__main__":
    PEERS[sys.argv[1]](sys.argv[2], float(sys.argv[3]))
