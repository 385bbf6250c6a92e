"""Which outside solvers there are, and how to ask each for a time limit and a zero gap."""

import atexit
import functools
import importlib.util
import logging
import math
import re
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from preheat.bridge.solvers.outside.scratch import remove_abandoned
from preheat.instances.errors import InputError

Options = Mapping[str, int | float | str]


@dataclass(frozen=True)
class Driver:
    """How to run one outside solver, and how far to trust what it reports."""

    # Pyomo's names for the solver, the preferred first, each with what it needs: a Python
    # module, written "import NAME", or a program.
    interfaces: Mapping[str, str] = field(default_factory=dict)
    how_to_get: str = "see its maker's instructions"
    limits: Callable[[float, int, int], Options] | None = None  # (seconds, threads, seed)
    zero_gap: Options | None = None  # without it, nothing that the solver claims is believed
    pruning: float = 1e-9  # it may overlook solutions that are better by this share of the cost
    printed: float = 1e-9  # the relative error of its bounds and values, as Pyomo reads them
    # Where two coefficients of a row differ by more than this factor, its tolerances can decide
    # the answer. GLPK was seen to prove a wrong optimum of five variables at 8e5.
    widest_row: float = 1e8
    # Patterns for what Pyomo fails to read in its log.
    bound_in_log: str | None = None
    no_optimum_in_log: str | None = None


def _cbc_limits(seconds: float, threads: int, seed: int) -> Options:
    # To CBC a seed of 0 means the time of day, and one thread means one beside the main one.
    seeds = dict.fromkeys(("randomSeed", "randomCbcSeed"), seed + 1)
    return {"sec": seconds, "timeMode": "elapsed", "threads": threads * (threads > 1), **seeds}


DRIVERS = {
    "glpk": Driver(
        {"glpk": "glpsol"},
        "install GLPK, which is glpk-utils on Debian",
        lambda seconds, threads, seed: {"tmlim": max(1, math.floor(seconds))},
        {"mipgap": 0},
        pruning=1e-7,
        widest_row=1e4,
        no_optimum_in_log=r"LP HAS (NO PRIMAL FEASIBLE|UNBOUNDED PRIMAL) SOLUTION",
        bound_in_log=r"(?m)^\+ *\d+: .* >= +(-?\d\S*)",
    ),
    "cbc": Driver(
        {"cbc": "cbc"},
        "install CBC, which is coinor-cbc on Debian",
        _cbc_limits,
        {"ratioGap": 0, "allowableGap": 0, "increment": 1e-9},
        printed=1e-5,
        widest_row=1e6,
    ),
    "scip": Driver(
        {"scip_direct": "import pyscipopt", "scip": "scip"},
        "pip install pyscipopt",
        lambda seconds, threads, seed: {
            "limits/time": seconds,
            "randomization/randomseedshift": seed,
        },
        {"limits/gap": 0, "limits/absgap": 0},
    ),
    "cplex": Driver(
        {"cplex_direct": "import cplex", "cplex": "cplex"},
        "pip install cplex",
        lambda seconds, threads, seed: {
            "timelimit": seconds,
            "threads": threads,
            "randomseed": seed,
        },
        {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0},
    ),
    "gurobi": Driver(
        {"gurobi_direct": "import gurobipy", "gurobi": "gurobi_cl"},
        "pip install gurobipy",
        lambda seconds, threads, seed: {"TimeLimit": seconds, "Threads": threads, "Seed": seed},
        {"MIPGap": 0, "MIPGapAbs": 0},
    ),
    "xpress": Driver(
        {"xpress_direct": "import xpress"},
        "pip install xpress",
        lambda seconds, threads, seed: {"timelimit": seconds, "threads": threads},
    ),
    "mosek": Driver(
        {"mosek_direct": "import mosek"},
        "pip install mosek",
        lambda seconds, threads, seed: {
            "dparam.optimizer_max_time": seconds,
            "iparam.num_threads": threads,
        },
    ),
    # Pyomo takes any unknown name for a program with AMPL's interface, and runs it to find out.
    # So that a mistyped method cannot start a program, those are listed here.
    **{name: Driver({name: name}) for name in ("baron", "bonmin", "couenne")},
}
# Registered with Pyomo, but internal, or no solvers of linear models, or preheat itself.
_NO_SOLVER = re.compile(
    r"(_|gdpopt|mindtpy|mpec_|scipy\.|contrib\.|preheat).*|asl|py|path|multistart|trustregion"
)


def installed() -> list[str]:
    """The solvers of the catalogue that are here. Finding them loads neither them nor Pyomo."""
    return [name for name, driver in DRIVERS.items() if _present_interface(driver)]


def is_outside_solver(name: str) -> bool:
    """Whether it is a solver's name, installed or not."""
    return name in DRIVERS or (not _NO_SOLVER.fullmatch(name) and name in _pyomo_factory())


def driver_of(name: str) -> Driver:
    family = re.sub(r"_(direct|persistent)$", "", name)
    return DRIVERS.get(family, Driver())


@functools.cache
def interface_of(name: str) -> str:
    """The name by which Pyomo drives this solver here. Raises InputError if it is missing."""
    atexit.register(remove_abandoned)  # a worker that is killed cannot clear up after its solver
    if name in DRIVERS and (present := _present_interface(DRIVERS[name])):
        return present
    logging.disable(logging.CRITICAL)  # Pyomo logs a traceback for each solver that it misses
    try:
        if new_solver(name).available(exception_flag=False):
            return name
    except Exception:  # each plug-in has errors of its own for a missing library or licence
        pass
    finally:
        logging.disable(logging.NOTSET)
    raise InputError(f"the solver {name} is not installed; {driver_of(name).how_to_get}")


@functools.cache
def version_of(name: str) -> str:
    try:
        if interface_of(name).startswith("scip_"):  # Pyomo would give the version of its wrapper
            return str(importlib.import_module("pyscipopt").Model().version())
        parts = list(new_solver(interface_of(name)).version())
    except Exception:  # not every plug-in can tell
        return "unknown"
    while len(parts) > 2 and not parts[-1]:  # Pyomo pads with zeros
        parts.pop()
    return ".".join(map(str, parts))


def new_solver(interface: str) -> Any:
    return _pyomo_factory()(interface)


def _pyomo_factory() -> Any:
    from pyomo.environ import SolverFactory

    return SolverFactory


def _present_interface(driver: Driver) -> str | None:
    for interface, need in driver.interfaces.items():
        module = need.removeprefix("import ")
        if shutil.which(need) if module == need else importlib.util.find_spec(module):
            return interface
    return None
