"""Relax-and-fix: make the LP's solution whole, window after window along the timeline.

Investments are rounded first, so that the periods hold together only loosely. Each window then
looks a little ahead, where integers stay relaxed. All that lies farther keeps the LP's values, so a
window never uses up the stored energy or the budget that later ones count on.
"""

import dataclasses

import numpy as np

from preheat.heuristics.mip.answer import Slices, SubMip
from preheat.heuristics.mip.fixing import make_plan
from preheat.heuristics.mip.incumbent import NODES_A_SECOND
from preheat.heuristics.mip.method import Method
from preheat.heuristics.mip.periods import Horizon, Periods
from preheat.heuristics.mip.rounding import fix
from preheat.heuristics.mip.submip import restricted
from preheat.heuristics.primitives import Floats

_AHEAD = 0.4  # of a window's length
_FAR = 0.05  # an incumbent that is nearer than this to the LP's cost is not built anew
_ROUGH = 0.01  # the error in an interior point's values
_SECONDS_A_NONZERO = 2e-4  # that a window may take


class Rolling(Method):
    """One attempt settles one window. The threads share the horizon, and take different ones."""

    finding = improving = 1e9  # it has a few windows to do, and nothing else is as promising
    _last: int | None = None  # this thread's latest window

    def relevance(self) -> float:
        state, periods = self.state, self.state.shared.periods
        if not (periods and (lp := state.shared.lp).exact and lp.x is not None):
            return 0.0
        if periods.horizon:
            return periods.horizon.has_work()
        is_near = state.cost - state.model.cost @ lp.x < _FAR * abs(state.model.cost @ lp.x)
        return periods.is_long and not is_near

    def attempt(self) -> Slices[None]:
        state, periods = self.state, self.state.shared.periods
        assert periods
        if periods.horizon is None:
            x = yield from self._with_investments(periods)
            periods.horizon = periods.horizon or Horizon(periods, x)
        horizon = periods.horizon
        if (window := horizon.take(self._last)) is None:
            return
        self._last = window
        begin, end = horizon.ends[window], horizon.ends[window + 1]
        yield from self._settle(periods, horizon, begin, end)
        if horizon.finish(window):
            state.offer(state.matrix.rounded(horizon.x))

    def _with_investments(self, periods: Periods) -> Slices[Floats]:
        """The LP's solution, with the variables that span the horizon settled."""
        state, x, spanning = self.state, self.state.shared.lp.x, periods.spanning
        assert x is not None
        domains, is_whole = state.domains(), state.model.integer
        order = spanning[np.argsort(~is_whole[spanning], kind="stable")]
        wholes = np.where(state.model.cost < 0, np.floor(x + _ROUGH), np.ceil(x - _ROUGH))
        targets = np.where(is_whole, wholes, x)  # build more, and retire less
        yield from fix(state, domains, make_plan(order, targets, persistent=True))
        x = x.copy()
        x[spanning] = np.clip(targets, domains.lower, domains.upper)[spanning]
        return x

    def _settle(self, periods: Periods, horizon: Horizon, begin: int, end: int) -> Slices[None]:
        """Where the window has no solution, it takes in more of the time before and after it."""
        state, model = self.state, self.state.model
        count, ahead, behind = len(periods.order), round(_AHEAD * (end - begin)), 0
        while not horizon.has_failed:
            own = periods.order[max(0, begin - behind) : end]
            later = periods.order.take(np.arange(end, end + min(ahead, count)), mode="wrap")
            free = np.union1d(own, later[~(model.integer & horizon.is_settled)[later]])
            part = restricted(model, known := horizon.x, free)
            part = dataclasses.replace(part, integer=part.integer & np.isin(free, own))
            seconds = 1 + _SECONDS_A_NONZERO * len(part.indices)
            limit = state.incumbent.limit(seconds, NODES_A_SECOND)
            order = SubMip(part, None, limit, solver="dive", proves=False)
            if (values := (yield from state.incumbent.solver.answer(order)).values) is not None:
                if horizon.put(model, own, free, values):
                    return
                if horizon.x is not known:  # another thread has used what this one counted on
                    continue
            horizon.has_failed = behind >= begin and end + ahead >= count
            ahead, behind = 3 * ahead + 1, 3 * behind + ahead


VARIANTS = [Rolling]
