"""Which solvers or programs, in which versions, are behind a run."""

import shlex
from collections.abc import Iterable, Iterator

from preheat.reports.comparison.naming import printable
from preheat.reports.study.run import Run

# A solver's name in a paper, and its key in a result's versions where that is another.
_TITLES = {"highs": "HiGHS", "cpsat": "OR-Tools CP-SAT", "pdhg": "preheat's PDHG"}
_TITLES |= {name: name.upper() for name in ("glpk", "cbc", "scip", "cplex", "mosek")}
_PACKAGES = {"highs": "highspy", "cpsat": "ortools", "scip": "pyscipopt", "pdhg": "preheat"}


def solvers_behind(runs: Iterable[Run]) -> str:
    return printable(", ".join(dict.fromkeys(part for run in runs for part in _parts(run))))


def _parts(run: Run) -> Iterator[str]:
    settings, versions = run.result.settings, run.result.versions
    mode, *names = str(settings.get("method")).split(":")
    if run.quoted:
        yield f"published in {settings.get('table')}"
    elif "command" in settings:
        digests = " ".join(digest[:8] for digest in settings["code"].values())
        version = settings.get("version") or (digests and f"SHA-256 {digests}")
        yield " ".join(map(_word, settings["command"])) + (f" ({version})" if version else "")
    elif versions:
        if mode != "exact":
            yield f"preheat {versions.get('preheat', '')}".strip()
        named = [name for name in names if name in _PACKAGES or name in versions]
        for name in [
            *named,
            *(turn["solver"].split()[0] for turn in run.result.details.get("solver_runs", ())),
        ]:
            yield f"{_TITLES.get(name, name)} {versions.get(_PACKAGES.get(name, name), '')}".strip()


def _word(word: str) -> str:
    """A whole script can be one word."""
    word = word if len(word) <= 60 else word[:57] + "..."
    return shlex.quote(word) if " " in word else word
