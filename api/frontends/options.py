"""From the options that were written for any solver to preheat's own arguments and parameters."""

import logging
import math
import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from preheat.bridge import option_names
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems import problem_named
from preheat.bridge.race.parameters import RACE_PARAMETERS
from preheat.bridge.solvers import options as solver_options
from preheat.instances.errors import InputError, unknown_name

Options: TypeAlias = Mapping[str, Any] | str | None

ARGUMENTS = ("method", "time_limit", "seed", "threads", "iterations", "heuristic", "stop")
_NO_LIMIT = 1e9  # solvers write "none" as a huge number, such as CPLEX's 1e75 seconds
# HiGHS's options that are not passed on: files would hold our rewritten model, and a limit would
# stop HiGHS but not the run.
_NOT_FOR_HIGHS = re.compile(r"\w+_file|write_\w+|\w+_iteration_limit|mip_max_\w+")


class _NoMeaning(Exception):
    """Another solver takes this option, but preheat has nothing that corresponds to it."""


def as_options(given: Options) -> dict[str, Any]:
    """Options from a mapping, or from text such as "timelimit=60 threads 2"."""
    if not isinstance(given, str):
        return {name: value for name, value in (given or {}).items() if value is not None}
    lexer = shlex.shlex(given, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""  # for Windows's paths
    try:
        return from_words(list(lexer))
    except ValueError as error:
        raise InputError(f"the options {given!r} cannot be read: {error}") from None


def from_words(words: Iterable[str]) -> dict[str, Any]:
    """As in AMPL, a name and its value may have an equals sign between them, spaces, or both."""
    options, rest = {}, iter(words)
    for word in rest:
        name, equals, value = word.partition("=")
        if not equals:
            value = next(rest, "").removeprefix("=") or next(rest, "")
            if not value or "=" in value:
                raise InputError(f"options are written as NAME=VALUE, not {name!r}")
        options[name] = value
    return options


def translated(layers: Iterable[Options], logger: logging.Logger) -> dict[str, Any]:
    """Our own name and value for each option. Later layers win, however they spell a name.

    Raises:
        InputError: If no solver knows a name.
    """
    ours: dict[str, Any] = {}
    for layer in layers:
        for name, value in as_options(layer).items():
            try:
                ours |= _translated(str(name), value)
            except _NoMeaning as reason:
                logger.warning("preheat ignores the option %s=%s: %s.", name, value, reason)
    if "highs.mip_max_nodes" in ours:  # the heuristics have no nodes, and would run on
        ours.setdefault("method", "highs")
    return ours


def _translated(name: str, value: Any) -> dict[str, Any]:
    if name.lower() == "method" and re.fullmatch(r"-?\d", str(value)):  # Gurobi's, and not ours
        return _chosen(name, value, "highs.solver", {0: "simplex", 1: "simplex", 2: "ipm"})
    if meaning := option_names.meaning_of(name):
        convert = _CONVERSIONS.get(meaning)
        return convert(name, value) if convert else {meaning: value}
    if solver_options.is_solver_option(name):
        return {option_names.PREFIXED_GAPS.get(name, name): value}
    if name == "objno":  # it has been used when AMPL's file was read
        return {}
    if name in own_names():
        return {name: value}
    if solver_options.is_option_of_highs(name):
        return _for_highs(name, value)
    if solver := option_names.solver_that_knows(name):
        raise _NoMeaning(f"it is an option of {solver} that has no counterpart here")
    error = unknown_name("option", name, own_names())
    raise InputError(f"{error}, highs.NAME, cpsat.NAME, or the options of the usual solvers")


def own_names() -> list[str]:
    heuristics = problem_named("mip").heuristics.values()
    parameters = [*RACE_PARAMETERS, *(p for heuristic in heuristics for p in heuristic.parameters)]
    return [*ARGUMENTS, "warmstart", "relax", "verbose", "logfile", *(p.name for p in parameters)]


def _for_highs(name: str, value: Any) -> dict[str, Any]:
    if _NOT_FOR_HIGHS.fullmatch(name):
        raise _NoMeaning("it is an option of HiGHS that has no counterpart here")
    try:
        return {f"highs.{name}": solver_options.validated(f"highs.{name}", value)}
    except InputError as error:
        raise _NoMeaning(error.cause) from None


def _number(name: str, value: Any) -> float:
    number: float = Parameter(name, float, None, "", may_be_infinite=True).parse(value)
    return number


def _is_on(name: str, value: Any) -> bool:
    """Many solvers have levels where we have a switch. Any level but 0 is on."""
    if re.fullmatch(r"-?\d+(\.0)?", str(value)):
        return float(value) != 0
    text = {"y": "yes", "n": "no"}.get(str(value), value)
    return value == "" or bool(Parameter(name, bool, None, "").parse(text))  # GLPK has bare flags


def _chosen(name: str, value: Any, ours: str, choices: Mapping[float, str]) -> dict[str, Any]:
    """Other numbers stand for the solver's own choice, or for a method that we lack."""
    return {ours: choices.get(_number(name, value))}


def _limit(ours: str) -> Callable[[str, Any], dict[str, Any]]:
    return lambda name, value: {ours: value} if 0 <= _number(name, value) < _NO_LIMIT else {}


def _presolve(name: str, value: Any) -> dict[str, Any]:
    is_on = str(value).lower() in ("choose", "more", "auto") or _is_on(name, value)
    return {"highs.presolve": None if is_on else "off"}


_CONVERSIONS: dict[str, Callable[[str, Any], dict[str, Any]]] = {
    "time_limit": lambda name, value: {
        "time_limit": value if _number(name, value) < _NO_LIMIT else math.inf
    },
    "threads": lambda name, value: {"threads": value if _number(name, value) > 0 else None},
    "stop_solutions": _limit("stop_solutions"),
    "stop_target": lambda name, value: {
        "stop_target": None if str(value).lstrip("+-") == "inf" else value
    },
    "node_limit": lambda name, value: _limit("highs.mip_max_nodes")(
        name, int(min(_number(name, value), _NO_LIMIT))
    ),
    "emphasis": lambda name, value: _chosen(
        name,
        value,
        "focus",
        {1: "solutions", 2: "proof", 3: "proof", 4: "solutions", 5: "solutions"},
    ),
    "numerical_care": lambda name, value: {"confirm": _is_on(name, value)},
    "presolve": _presolve,
    "lp_method": lambda name, value: _chosen(
        name, value, "highs.solver", {1: "simplex", 2: "simplex", 4: "ipm"}
    ),
    "relax": lambda name, value: {"relax": _is_on(name, value)},
    "warmstart": lambda name, value: {"warmstart": _is_on(name, value)},
    "verbose": lambda name, value: {"verbose": _is_on(name, value)},
    "logfile": lambda name, value: {"logfile": value or None},
}
