"""The bound that a linear model's objective has from its variables' own limits."""

import math

import numpy as np

from preheat.bridge.modelling.restatement import restated
from preheat.bridge.solvers.certificate import dual_bound
from preheat.bridge.transforms.outwards import round_outwards
from preheat.bridge.transforms.rewriting import chained
from preheat.bridge.transforms.tighten import narrow_bounds
from preheat.instances.mip.instance import Mip


def box_bound(instance: Mip) -> float:
    """An infinity that says nothing, if a variable with a cost has no limit, given or implied."""
    given = restated(instance).matrix
    matrix, no_duals = given.minimised(), np.zeros(len(given.row_lower))
    if not math.isfinite(bound := dual_bound(matrix, no_duals)):
        bound = dual_bound(chained((round_outwards, narrow_bounds), matrix).matrix, no_duals)
    if matrix.integral_objective and math.isfinite(bound):
        # A bound that falls short of a whole number only by the tolerance allows that number.
        bound = math.ceil(bound - 1e-6 * np.abs(matrix.costs).sum())
    return given.objective_of(bound)
