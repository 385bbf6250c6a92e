"""The optimum that each of five solvers finds in a model file, or None if it finds no solution."""

import importlib.util
import re
import shutil
import subprocess


class Refused(Exception):
    """The solver does not read the file, or complains about it."""


def highs(path):
    import highspy

    highspy.Highs.resetGlobalScheduler(True)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    if solver.readModel(str(path)) == highspy.HighsStatus.kError:
        raise Refused
    if solver.run() == highspy.HighsStatus.kError:
        raise Refused
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getInfo().objective_function_value if solved else None


def scip(path):
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    try:
        solver.readProblem(str(path))
    except Exception as error:  # it raises the base class for numbers that it cannot take
        raise Refused from error
    solver.optimize()
    return solver.getObjVal() if solver.getStatus() == "optimal" else None


def cplex(path):
    import cplex

    with cplex.Cplex() as solver:
        for silence in ("log", "results", "warning", "error"):
            getattr(solver, f"set_{silence}_stream")(None)
        solver.parameters.threads.set(1)
        solver.parameters.mip.tolerances.mipgap.set(0)
        try:
            solver.read(str(path))
            solver.solve()
        except cplex.exceptions.CplexError as error:
            raise Refused(error) from error
        solved = "optimal" in solver.solution.get_status_string()
        return solver.solution.get_objective_value() if solved else None


def cbc(path):
    # Its preprocessing errs on some tiny models, which is no matter of reading.
    log, answer = _run(path, "cbc", path, "preprocess", "off", "solve", "solution")
    if not answer or re.search(r"###|[1-9][0-9]* errors", log):
        raise Refused(log)
    found = re.match(r"Optimal - objective value\s+(\S+)", answer)
    return float(found[1]) if found else None


def glpk(path):
    log, answer = _run(path, "glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-w")
    if not answer or re.search(r"(incorrect|invalid|non-integer) .*bound", log):
        raise Refused(log)
    found = re.search(r"(?m)^s \w+ \d+ \d+ (?:o|f f) (\S+)", answer)
    return float(found[1]) if found else None


def _run(path, *command):
    """The log of a command, and what it writes to the file that is added as its last word."""
    answer = path.with_suffix(".answer")
    answer.unlink(missing_ok=True)
    done = subprocess.run([*command, answer], capture_output=True, text=True, timeout=60)
    return done.stdout + done.stderr, answer.read_text() if answer.exists() else ""


READERS = {"HiGHS": highs, "SCIP": scip, "CPLEX": cplex, "CBC": cbc, "GLPK": glpk}


def is_installed(reader):
    if program := {"CBC": "cbc", "GLPK": "glpsol"}.get(reader):
        return shutil.which(program) is not None
    package = {"HiGHS": "highspy", "SCIP": "pyscipopt", "CPLEX": "cplex"}[reader]
    return importlib.util.find_spec(package) is not None
