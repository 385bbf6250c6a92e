"""The heuristic that serves every problem with a model."""

from preheat.bridge.late import Late
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Heuristic
from preheat.heuristics.mip.methods import NEIGHBOURHOODS

LNS = Heuristic(
    "large neighbourhood search on the model; an iteration is one neighbourhood",
    Late("preheat.bridge.lns", "Lns"),
    (Parameter("neighbourhoods", str, "all", "or some of " + "+".join(NEIGHBOURHOODS)),),
    scheduled=True,
    on_model=True,
    numbered=True,
    teamed=True,
)
