"""The models of Pyomo, PuLP and linopy: each is read as a `mip` instance, and takes a result.

These tools are the hosts. None of them is imported before one of its models arrives.
"""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from preheat.bridge.modelling.hosts.model import HostModel

# The host of each class of models, which is given by its module and name.
_HOSTS = {
    ("pyomo.core.base.block", "BlockData"): "pyomo",
    ("pyomo.core.kernel.block", "IBlock"): "pyomo",
    ("pulp", "LpProblem"): "pulp",
    ("linopy.model", "Model"): "linopy",
}


def host_of(given: object) -> str | None:
    for (module, name), host in _HOSTS.items():
        if isinstance(given, getattr(sys.modules.get(module), name, ())):
            return host
    return None


def is_model(given: object) -> bool:
    return host_of(given) is not None


def read_model(given: Any, give_up: Callable[[], bool]) -> "HostModel":
    """Only Pyomo's models take so long to read that `give_up()` is asked on the way."""
    from preheat.bridge.modelling.hosts.model import HostModel

    if isinstance(given, HostModel):
        return given
    if host_of(given) == "pulp":
        from preheat.bridge.modelling.hosts.pulp_model import PulpModel

        return PulpModel(given)
    if host_of(given) == "linopy":
        from preheat.bridge.modelling.hosts.linopy_model import LinopyModel

        return LinopyModel(given)
    from preheat.bridge.modelling.hosts.pyomo_model import PyomoModel

    return PyomoModel(given, give_up)
