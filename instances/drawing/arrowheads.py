"""The names of Graphviz's arrowheads, such as `odiamond` and `crowodot`."""

import re
from typing import NamedTuple

_PART = re.compile("(o?)([lr]?)(box|crow|curve|icurve|diamond|dot|inv|none|normal|tee|vee)")
_SYNONYMS = {
    "invempty": "oinv",
    "halfopen": "lvee",
    "ediamond": "odiamond",
    "empty": "onormal",
    "open": "vee",
}
_LENGTHS = {"diamond": 12.0, "box": 7.0, "tee": 4.0, "dot": 7.0, "none": 4.0, "curve": 6.0}


class Head(NamedTuple):
    form: str
    is_hollow: bool = False
    half: str = ""  # l or r, if only that side is drawn

    @property
    def length(self) -> float:
        return _LENGTHS.get(self.form, 9.0)


def arrowhead(name: str) -> tuple[Head, ...] | None:
    """Its parts, from the node outwards; None for an unknown name."""
    name = re.sub("|".join(_SYNONYMS), lambda old: _SYNONYMS[old[0]], name.strip().lower())
    if not re.fullmatch(f"(?:{_PART.pattern}){{1,4}}", name):
        return None
    heads = tuple(Head(form, bool(hollow), half) for hollow, half, form in _PART.findall(name))
    return heads if any(head.form != "none" for head in heads) else ()
