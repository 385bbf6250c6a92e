"""The distribution of a route's cumulative demand, by convolution on a grid.

Amounts are in vehicle loads. The grid follows the distribution: it covers only where the sum can
be, and coarsens as the sum spreads, so the cost of a stop does not depend on the capacity.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from preheat.instances.vrpsd.instance import ROUNDING, Numbers

_CELLS_A_DEVIATION = 24  # at least, unless that makes more than
_MOST_CELLS = 4096
_TAIL, _TAIL_DEVIATIONS = 1e-8, 5.6
_FAR_LOADS = 4  # past this, where within a load a demand ends is taken as uniform
_DIRECT_PRODUCTS = 1_000_000  # beyond this many, the Fourier transform is quicker


class Refills(NamedTuple):
    expected: Numbers  # at each stop
    chance: float  # of any


class _Histogram(NamedTuple):
    first: float  # the middle of the first cell
    step: float
    mass: Numbers  # sums to 1

    @property
    def mean(self) -> float:
        return self.first + self.step * float(self.mass @ np.arange(len(self.mass)))

    def coarsened(self, step: float) -> "_Histogram":
        if step == self.step:
            return self
        ratio = min(round(step / self.step), len(self.mass))
        return _centred(
            np.add.reduceat(self.mass, range(0, len(self.mass), ratio)), step, self.mean
        )

    def plus(self, other: "_Histogram") -> "_Histogram":
        if len(self.mass) * len(other.mass) <= _DIRECT_PRODUCTS:
            mass = np.convolve(self.mass, other.mass)
        else:
            cells = len(self.mass) + len(other.mass) - 1
            padded = 1 << cells.bit_length()
            spectrum = np.fft.rfft(self.mass, padded) * np.fft.rfft(other.mass, padded)
            mass = np.maximum(np.fft.irfft(spectrum, padded)[:cells], 0)
        below = mass.cumsum()
        low, high = below.searchsorted((_TAIL, below[-1] - _TAIL)).tolist()
        kept = mass[low : high + 1]
        return _Histogram(self.first + other.first + low * self.step, self.step, kept / kept.sum())

    def passes(self, shift: float) -> tuple[float, float]:
        """With a certain `shift` added: the whole loads it passes, and the chance of one."""
        low = shift + self.first - self.step / 2
        surely = math.floor(max(low, shift + ROUNDING))  # a lognormal amount is positive
        most = math.floor(low + self.step * len(self.mass))
        if most <= surely:
            return surely, min(surely, 1)
        cells = (np.arange(surely + 1, most + 1) - low) / self.step
        above = np.interp(cells, np.arange(len(self.mass)) + 1, 1 - self.mass.cumsum()).clip(0)
        return surely + float(above.sum()), 1 if surely else float(above[0])


class _Lognormal(NamedTuple):
    mean: float
    location: float
    scale: float  # 0 for a certain demand
    low: float
    high: float
    near: float  # the chance that it is under `high`


def refills(means: Numbers, variances: Numbers) -> Refills:
    """How often the sum of these lognormal demands passes a whole load, stop by stop."""
    return _refills(means.tobytes(), variances.tobytes())


@functools.lru_cache(maxsize=8192)  # a better plan shares most routes with the last
def _refills(means: bytes, variances: bytes) -> Refills:
    demands = list(map(_demand, np.frombuffer(means).tolist(), np.frombuffer(variances).tolist()))
    if sum(demand.high for demand in demands) <= 1:
        return Refills(np.zeros(len(demands)), 0.0)
    total = _Histogram(0.0, 2.0**-40, np.ones(1))  # of the random demands, if none is far
    certain = random = spread = chance = 0.0
    near, passed = 1.0, [0.0]
    for demand in demands:
        if not demand.scale:
            certain += demand.mean
        else:
            # Under a heavy tail, the deviation would overstate the width of the bulk.
            spread = math.hypot(spread, math.exp(demand.location) * demand.scale)
            width = max(demand.high - demand.low, total.step * len(total.mass))
            step = max(spread / _CELLS_A_DEVIATION, 2 * width / _MOST_CELLS, total.step)
            step = 2.0 ** math.floor(math.log2(step))
            total = total.coarsened(step).plus(_histogram(demand, step))
            random, near = random + demand.mean, near * demand.near
        if random:
            count, chance = total.passes(certain)
        else:
            count = max(0, math.ceil(certain - ROUNDING) - 1)
            chance = min(count, 1)
        if near < 1:
            far = random - near * total.mean + (1 - near) * (certain - 0.5)
            count, chance = near * count + far, near * chance + 1 - near
        passed.append(max(count, passed[-1]))
    return Refills(np.diff(passed), float(chance))


@functools.lru_cache(maxsize=4096)
def _demand(mean: float, variance: float) -> _Lognormal:
    if min(mean, math.sqrt(variance)) <= ROUNDING:
        return _Lognormal(mean, 0.0, 0.0, mean, mean, 1.0)
    scale = math.sqrt(math.log1p(variance / mean**2))
    location = math.log(mean) - scale**2 / 2
    low = math.exp(location - _TAIL_DEVIATIONS * scale)
    # The mean lies `scale` deviations further out than the mass does.
    high, far = math.exp(location + (_TAIL_DEVIATIONS + scale) * scale), 2 * mean + _FAR_LOADS
    near = 1.0 if high <= far else _normal_below((math.log(far) - location) / scale)
    return _Lognormal(mean, location, scale, low, min(high, far), near)


@functools.lru_cache(maxsize=2048)
def _histogram(demand: _Lognormal, step: float) -> _Histogram:
    edges = np.append(np.arange(demand.low, demand.high, step), demand.high)
    deviations = (np.log(edges) - demand.location) / demand.scale
    mass = np.diff(list(map(math.erfc, (deviations / -math.sqrt(2)).tolist())))
    share = _normal_below(deviations[-1] - demand.scale) / demand.near if demand.near < 1 else 1
    return _centred(mass / mass.sum(), step, share * demand.mean)


def _centred(mass: Numbers, step: float, mean: float) -> _Histogram:
    """Rounding to cells must not move the mean, for such errors would add up."""
    return _Histogram(mean - _Histogram(0.0, step, mass).mean, step, mass)


def _normal_below(deviations: float) -> float:
    return math.erfc(-deviations / math.sqrt(2)) / 2
