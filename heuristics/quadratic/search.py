"""The course of `lns` on a quadratic model: its methods take turns, by what each has gained."""

import math
from collections.abc import Callable, Iterator

from preheat.heuristics.bandit import Arm, RateBandit
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.quadratic.anneal import Anneal
from preheat.heuristics.quadratic.linearised import Linearised
from preheat.heuristics.quadratic.neighbourhoods import OneSide, Polish, Related, Tangent, Whole
from preheat.heuristics.quadratic.state import Method, Repair, State
from preheat.heuristics.quadratic.switches import Switches
from preheat.heuristics.quadratic.weighting import Weighting
from preheat.instances.matrix import Matrix

METHODS = Switches, Weighting, Anneal, Polish, Tangent, OneSide, Related, Whole


def search(
    incumbent: Incumbent,
    seed: int,
    record: dict[str, dict[str, int]],
    repair: Repair,
    linear_form: tuple[Matrix, Callable[[Incumbent], Iterator[int]]] | None,
) -> Iterator[int]:
    """Yields after each slice the number of attempts that it completed; ends at a proof.

    `linear_form` is the model's exact linear form, if it has one, and the search for that.
    """
    state = State(incumbent, seed, repair)
    while not (
        incumbent.proved or (len(state.model.movable) and not state.matrix.has_impossible_limit)
    ):
        yield from (0 for _ in incumbent.solve(incumbent.budget.seconds))
        yield 1
    methods: list[Method] = [] if incumbent.proved else [kind(state) for kind in METHODS]
    methods += [Linearised(state, *linear_form)] if linear_form else []
    bandit = RateBandit(Arm(method, effort=method.seconds) for method in methods)
    while not incumbent.proved:
        arm, first, began, gain = bandit.choose(_weight), incumbent.cost, incumbent.clock(), 0.0
        slices, ended = arm.method.attempt(), False
        while not ended:
            cost = incumbent.cost  # between slices, a gain may come from another lane
            ended = next(slices, True) is True
            if incumbent.cost < cost < math.inf and incumbent.cost > -math.inf:
                gain += min(1.0, (cost - incumbent.cost) / max(abs(cost), abs(incumbent.cost)))
            yield int(ended)
        is_timed = incumbent.budget.iterations is None  # else the estimate stays, so runs repeat
        bandit.update(
            arm, gain * (gain > 1e-9), incumbent.clock() - began if is_timed else arm.effort
        )
        if first < math.inf:
            counts = record.setdefault(arm.method.name, {"attempts": 0, "gains": 0})
            counts["attempts"] += 1
            counts["gains"] += gain > 1e-9


def _weight(method: Method) -> float:
    return method.weight()
