"""Small topology cases for the tests."""

import tomllib

import numpy as np
from formulas import ROOT

from preheat import Topology

SAMPLES = ROOT / "instances/samples"


def sample(name, elements=None, **goal):
    tables = tomllib.loads((SAMPLES / f"{name}.toml").read_text())
    tables["domain"]["elements"] = elements or tables["domain"]["elements"]
    tables["goal"] |= goal
    return Topology.from_dict(tables)


def box(x, y, **more):
    return {"x": list(x), "y": list(y), **more}


def cantilever(elements=(24, 12), force=(0, -6000), goal=None, **tables):
    """600 x 300 x 200 mm of C30/37, fixed at the left and loaded along its right edge."""
    return Topology.from_dict(
        {
            "domain": {"width": 600, "height": 300, "thickness": 200, "elements": elements},
            "material": {"class": "C30/37"},
            "support": [box((0, 0), (0, 300), fix="xy")],
            "load": [box((600, 600), (100, 200), force=force)],
            "goal": {"minimise": "volume"} | (goal or {}),
        }
        | tables
    )


def design(density):
    return {"density": np.asarray(density, float).tolist()}
