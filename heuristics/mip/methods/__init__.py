"""The methods of `lns` by name. Each is a module here, whose `VARIANTS` are classes of `Method`.

This file imports none of them, since listing and checking the names must not load Numba.
"""

from preheat.instances.errors import unknown_name

ALL = (
    *("construct", "tight", "restart", "anneal", "gradient", "polish", "dive", "rens", "repair"),
    *("whole", "rins", "graph", "random", "crossover", "ruin", "rolling", "window"),
)
# Users cannot name `polish` and `repair`, which only work on the results of other methods.
NEIGHBOURHOODS = tuple(name for name in ALL if name not in ("polish", "repair"))
_NEAREST_KIN = {"jump": "tight", "pump": "dive", "branching": "graph"}  # of removed methods


def named(text: str) -> set[str]:
    """The methods that may improve a solution, from "all" or from names joined by "+"."""
    names = {"polish"}
    for name in NEIGHBOURHOODS if text == "all" else text.lower().split("+"):
        if name not in (*NEIGHBOURHOODS, *_NEAREST_KIN):
            raise unknown_name("neighbourhood", name, NEIGHBOURHOODS)
        names.add(_NEAREST_KIN.get(name, name))
    names |= {"dive"} if names & {"rolling", "window"} else set()  # it solves the LP for them
    return names | {"repair"} if "dive" in names else names
