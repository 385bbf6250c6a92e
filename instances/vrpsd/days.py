"""Simulated days, for the spread of a plan's cost."""

from collections.abc import Sequence

import numpy as np

from preheat.instances.vrpsd.instance import ROUNDING, Numbers, Vrpsd

_DRAWS = 2_000_000  # some 50 ms
_MOST_DAYS = 50_000


def draw_demands(instance: Vrpsd, days: int, rng: np.random.Generator) -> Numbers:
    """A row for each stop and a column for each day, in vehicle loads."""
    means = instance.demands[:, None] / instance.capacity
    variances = instance.variances[:, None] / instance.capacity**2
    scales = np.sqrt(np.log1p(variances / np.maximum(means, ROUNDING) ** 2))
    return np.asarray(
        means * np.exp(scales * (rng.standard_normal((len(means), days)) - scales / 2))
    )


def detours(instance: Vrpsd, routes: Sequence[Sequence[int]]) -> Numbers:
    """The distance driven for refills on each of a fixed sample of days."""
    days = min(_MOST_DAYS, _DRAWS // instance.customers // 100 * 100)
    demands, driven = draw_demands(instance, days, np.random.default_rng(0)), np.zeros(days)
    for stops in map(np.array, filter(None, routes)):
        passed = (np.ceil(demands[stops].cumsum(axis=0) - ROUNDING) - 1).clip(0)
        driven += (instance.round_trips(stops)[:, None] * np.diff(passed, axis=0, prepend=0)).sum(0)
    return driven
