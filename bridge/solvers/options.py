"""Options that a user passes through to HiGHS and CP-SAT, as `highs.NAME` and `cpsat.NAME`."""

import re
from collections.abc import Mapping
from typing import Any

from preheat.instances.errors import InputError, unknown_name

# With this option, CP-SAT searches a discretised copy of a model that it cannot take exactly.
MAY_ROUND = "may_round"
# CP-SAT's options for a run so short that its full presolve would take most of it.
LIGHT_PRESOLVE = {
    "max_presolve_iterations": 1,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "find_big_linear_overlap": False,
}
# Options that would make a solver solve another model than the one given, take over signals, or
# run into a known fault (google/or-tools issues 5293 and 5025).
_REFUSED = {
    "highs": r"objective_bound|solve_relaxation|infinite_\w+|(small|large)_matrix_value|user_\w+"
    r"|read_\w+|\w*_?debug_\w+|allow_unbounded_or_infeasible",
    "cpsat": r"fix_variables_to_their_hinted_value|debug_\w+|catch_sigint_signal|subsolver_params"
    r"|presolve_inclusion_work_limit|repair_hint",
}
_TEXT = re.compile(r"[\w.+-]+")


def is_solver_option(name: str) -> bool:
    return name.partition(".")[0] in _REFUSED and "." in name


def validated(name: str, given: object) -> str:
    """The value as text that the solver takes. Raises InputError if it would not, or must not."""
    solver, _, option = name.partition(".")
    text = str(given).lower() if str(given) in ("True", "False") else str(given)
    if re.fullmatch(_REFUSED[solver], option):
        raise InputError(f"{name} is refused: with it, a proof would not be one for your model")
    if not (_highs_takes if solver == "highs" else _cpsat_takes)(option, text):
        raise InputError(f"{name} cannot be {text!r}; see the solver's own list of options")
    return text


def options_of(solver: str, params: Mapping[str, Any]) -> dict[str, str]:
    prefix = f"{solver}."
    return {k.removeprefix(prefix): v for k, v in params.items() if k.startswith(prefix)}


def is_option_of_highs(option: str) -> bool:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    return bool(highs.getOptionValue(option)[0] == highspy.HighsStatus.kOk)


def _highs_takes(option: str, text: str) -> bool:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    status, default = highs.getOptionValue(option)
    if status != highspy.HighsStatus.kOk:
        raise unknown_name("option of HiGHS", option, _names(highs.getOptions()))
    if option.endswith("_file") and not option.endswith("_to_file"):
        return True  # setting it would create the file
    if highs.setOptionValue(option, text) != highspy.HighsStatus.kOk:
        return False
    if option.endswith("_tolerance") and highs.getOptionValue(option)[1] > default:
        raise InputError(
            f"highs.{option} must be at most {default:g}, or its proofs would not hold"
        )
    return True


def _cpsat_takes(option: str, text: str) -> bool:
    from ortools.sat.python.cp_model_helper import SatParameters

    parameters = SatParameters()
    if option not in (known := _names(parameters)):
        raise unknown_name("option of CP-SAT", option, known)
    return bool(_TEXT.fullmatch(text) and merge_into(parameters, {option: text}))


def merge_into(parameters: Any, options: Mapping[str, str]) -> bool:
    """Set CP-SAT's parameters from text. Returns whether it took them all."""

    def spelt(name: str, text: str) -> str:
        return f'"{text}"' if re.search("subsolvers$|^name$|_prefix$", name) else text

    lines = (f"{name}: {spelt(name, text)}" for name, text in options.items())
    return all(parameters.merge_text_format(line) for line in lines)


def _names(options: object) -> list[str]:
    names = (name for name in dir(options) if not name.startswith("_"))
    return [name for name in names if not callable(getattr(type(options), name, None))]
