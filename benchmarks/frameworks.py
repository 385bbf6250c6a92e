"""Whether frameworks for energy systems get HiGHS's result from preheat.

    frameworks.py pypsa NETWORK.nc...    the examples are in PyPSA's source package
    frameworks.py calliope               its national and urban examples

Install the framework first, in an environment of its own: each pins other versions.
"""

import logging
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from common import print_table

import preheat

Row = tuple[str, str, float, float]


def with_pypsa(files: list[str]) -> Iterator[Row]:
    pypsa = import_module("pypsa")
    for file in files:
        theirs, ours = pypsa.Network(file), pypsa.Network(file)
        theirs.optimize(solver_name="highs", output_flag=False)
        preheat.solve(ours.optimize.create_model(), time_limit=600)
        ours.optimize.assign_solution()
        ours.optimize.assign_duals()
        ours.optimize.post_processing()
        name = Path(file).stem
        yield name, "objective", theirs.objective, ours.objective
        prices = (float(n.buses_t.marginal_price.to_numpy().mean()) for n in (theirs, ours))
        yield name, "mean price", next(prices), next(prices)


def with_calliope(_: list[str]) -> Iterator[Row]:
    """Pyomo's interfaces to HiGHS take no kernel models, so HiGHS gets the model as a file."""
    calliope, highspy = import_module("calliope"), import_module("highspy")
    for name in ("national_scale", "urban_scale"):
        model = getattr(calliope.examples, name)()
        model.build()
        highs = highspy.Highs()
        highs.silent()
        with tempfile.TemporaryDirectory() as folder:
            model.backend.to_lp(Path(folder, "model.lp"))
            highs.readModel(str(Path(folder, "model.lp")))
        highs.run()
        model.solve(solver="preheat_direct")
        yield (
            name,
            "objective",
            highs.getObjectiveValue(),
            float(model.results.min_cost_optimisation),
        )


if __name__ == "__main__":
    frameworks = {"pypsa": with_pypsa, "calliope": with_calliope}
    if len(sys.argv) < 2 or sys.argv[1] not in frameworks:
        sys.exit(__doc__)
    logging.disable(logging.WARNING)
    print(sys.argv[1], version(sys.argv[1]))
    print_table(("model", "figure", "HiGHS", "preheat"), frameworks[sys.argv[1]](sys.argv[2:]))
