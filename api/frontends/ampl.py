"""AMPL's protocol: `preheat STUB -AMPL` reads STUB.nl, and answers in STUB.sol.

JuMP speaks it too, and so does Pyomo for any solver's name that is not registered with it.
"""

import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from preheat.bridge import machine
from preheat.bridge.modelling.hosts.ending import Ending, ending_of
from preheat.bridge.parameters import Parameter
from preheat.bridge.result import Result
from preheat.frontends.options import as_options, from_words, own_names
from preheat.frontends.run import USUAL_DEFAULTS, run
from preheat.instances.files.output import require_writable, write_atomically
from preheat.instances.files.source import open_content
from preheat.reports.summary import headline

if TYPE_CHECKING:
    from preheat.bridge.modelling.hosts.model import HostModel
    from preheat.instances.matrix import Vector

FLAG = "-AMPL"
# AMPL's solve_result_num, with a solution and without one.
_CODES = {
    Ending.OPTIMAL: (0, 0),
    Ending.INFEASIBLE: (200, 200),
    Ending.UNBOUNDED: (300, 350),
    Ending.NO_PROOF: (400, 470),
    Ending.INTERRUPTED: (401, 471),
    Ending.TIME_LIMIT: (402, 472),
    Ending.ITERATION_LIMIT: (403, 473),
    Ending.NODE_LIMIT: (404, 474),
    Ending.TARGET: (405, 470),
    Ending.SOLUTION_LIMIT: (408, 470),
    Ending.FAILED: (400, 500),
}
_OBJECTIVE = Parameter("objno", int, None, "which objective to optimise, or 0 for none", 0)


def banner() -> str:
    return f"preheat {machine.versions()['preheat']}"


def answer(arguments: Sequence[str], program: str) -> None:
    """Solve as the solver `program`, given the stub, the flag, and options as further words."""
    from preheat.bridge.modelling.hosts.model import HostModel
    from preheat.instances.mip.nl.read import read_nl
    from preheat.instances.mip.nl.sol import Reply, sol_text

    file, *words = [word for word in arguments if word != FLAG] or [""]
    stub = re.sub(r"\.nl$", "", file)
    # Pyomo repeats the words in the variable, where a name with spaces could not be told apart.
    if os.environ.get(variable := f"{program}_options", "").replace('"', "") == " ".join(words):
        os.environ.pop(variable, None)
    shared, own = (as_options(os.environ.get(f"{name}_options")) for name in ("preheat", program))
    layers = [own if program != "preheat" else {}, from_words(words)]  # `run` adds the shared ones
    chosen = [layer["objno"] for layer in (shared, *layers) if "objno" in layer]
    objective = _OBJECTIVE.parse(chosen[-1]) if chosen else None
    require_writable(f"{stub}.sol")
    nl = read_nl(open_content(f"{stub}.nl"), objective)
    model = HostModel(nl.instance, nl.start)
    defaults = USUAL_DEFAULTS if program == "preheat_direct" else {}
    result = run(model, defaults, *layers)[1]
    ending = ending_of(result)
    lines = [f"{banner()}: {ending}", headline(result)]
    message = "\n".join(lines + result.details["notes"])
    # AMPL computes these itself, under the same names. Pyomo, which marks its files, does not.
    is_pyomo = stub.endswith(".pyomo")
    reply = Reply(
        message,
        _CODES[ending][result.solution is None],
        min(nl.header.objectives, 1) if objective is None else objective,
        model.values(result),
        model.duals(result),
        _suffixes(model, result, ("rc", "lrc", "urc") * is_pyomo),
        _suffixes(model, result, ("slack",) * is_pyomo),
    )
    write_atomically(f"{stub}.sol", sol_text(nl.header, reply))
    if is_pyomo:  # AMPL shows the message itself
        print(message)


def list_options() -> None:
    """What `-=` asks a solver for."""
    print(f"Write NAME=VALUE in the variable preheat_options, or after {FLAG}.")
    print(", ".join([*own_names(), "objno", "highs.NAME", "cpsat.NAME"]))
    print("The names of CPLEX, Gurobi, HiGHS, CBC, GLPK and SCIP are taken too.")


def _suffixes(model: "HostModel", result: Result, names: Sequence[str]) -> dict[str, "Vector"]:
    return {name: own for name in names if (own := model.duals(result, name)) is not None}
