"""The exact solvers, one file each, behind the interface in `interface.py`."""

from preheat.bridge.late import Late

SOLVERS = {
    "highs": Late("preheat.bridge.solvers.highs", "solve"),
    "cpsat": Late("preheat.bridge.solvers.cpsat", "solve"),
}
