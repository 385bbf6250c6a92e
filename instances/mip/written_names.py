"""The names that rows and columns have in written LP and MPS files."""

import re
from collections.abc import Iterable

from preheat.instances.mip.instance import Mip

OBJECTIVE = "objective"
_LONGEST = 90  # CBC's LP reader takes 100 characters, and a repeated name needs room for a number
# Some reader takes each of these for a number or a keyword.
_NO_LP_NAME = re.compile(
    r"(?i)$|[0-9.,(]|inf|nan|(min|max)(imi[sz]e|imum)?$|(s\.t\.|st\.?|subject|such|bounds?|free|end"
    r"|bin|binary|binaries|gen|generals?|integers?|semis?|sos[12]?|s[12]|pwl|pwlobj|gencons)$"
    r"|(ints?|user|lazy)$|e($|[0-9.e])"
)
# HiGHS takes the first of these for headings even if indented; the others are in our files already.
_NO_MPS_NAME = re.compile(r"(?i:|name|objsense|qsection|qcmatrix|csection)$|(RHS|BOUND|MARKER)$")


def written_names(names: Iterable[str], for_lp: bool, longest: int | None = _LONGEST) -> list[str]:
    """`x[3]` becomes `x(3)`, which both formats allow; a repeated name gets a number."""
    uses, written = {OBJECTIVE: 1}, []
    reserved = _NO_LP_NAME if for_lp else _NO_MPS_NAME
    for name in names:
        name = name[:longest].replace("[", "(").replace("]", ")")
        name = re.sub(r"[^\w(),.#]", "_", name, flags=re.ASCII)
        name = "_" + name if reserved.match(name) else name
        while name in uses:
            uses[name] += 1
            name = f"{name}_{uses[name]}"
        uses[name] = 1
        written.append(name)
    return written


def written_columns(model: Mip) -> dict[str, str]:
    """The columns by the names that they have in LP and MPS text."""
    forms = _all_forms(model.columns)
    return {name: own for names in forms for name, own in zip(names, model.columns, strict=True)}


def written_forms(name: str) -> list[str]:
    """What LP and MPS text call a column, unless an earlier column is written alike."""
    return [names[0] for names in _all_forms([name])]


def _all_forms(names: list[str]) -> list[list[str]]:
    """Files from version 0.1 have long names in full."""
    lengths = (None, _LONGEST) if any(len(name) > _LONGEST for name in names) else (_LONGEST,)
    return [written_names(names, lp, longest) for longest in lengths for lp in (True, False)]
