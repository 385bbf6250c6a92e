"""Simulated annealing over solutions, by flips, swaps and longer chains."""

from preheat.heuristics.jit import kernel
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.primitives import Floats, Random, below
from preheat.heuristics.quadratic.chains import (
    Chain,
    chain_cost,
    first_step,
    make_chain,
    propose,
    take_back,
)
from preheat.heuristics.quadratic.cooling import Cooling, accepts
from preheat.heuristics.quadratic.model import (
    WORK,
    Model,
    Point,
    Record,
    cost_change,
    is_record,
    keep,
    make_point,
    make_record,
    move_in_cost,
    move_in_rows,
    refresh,
)
from preheat.heuristics.quadratic.state import Method, State
from preheat.heuristics.search import SLICE_WORK

_STAGES_A_SLICE = 8


class Anneal(Method):
    name = "chains"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._chain, self._record = make_chain(state.model), make_record(len(state.model.lower))
        self._cooling = Cooling(_STAGES_A_SLICE - 1, state.incumbent.budget)
        self._point: Point | None = None

    def weight(self) -> float:
        if self.state.incumbent.x is None:
            return 0.0
        return 1.5 if len(self.state.continuous) else 8.0

    def attempt(self) -> Slices[None]:
        state, model, cooling, record = self.state, self.state.model, self._cooling, self._record
        record.cost[0] = before = state.incumbent.cost
        if self._point:
            refresh(model, self._point)
        for _ in range(_STAGES_A_SLICE):
            point = self._point
            if not point or point.violated.size[0] or (cooling.is_at_start and cooling.is_mild):
                start = record.x if record.cost[0] < before else state.some_point()
                point = self._point = make_point(model, start)
            heat = cooling.temperature, cooling.next_share()
            run(
                model,
                point,
                self._chain,
                record,
                *heat,
                state.stream,
                SLICE_WORK // _STAGES_A_SLICE,
            )
        if record.cost[0] < before:
            state.offer_record(record)
        yield from ()


@kernel
def run(
    model: Model,
    point: Point,
    chain: Chain,
    record: Record,
    temperature: Floats,
    share: float,
    stream: Random,
    work: int,
) -> None:
    end = point.counts[WORK] + work
    while point.counts[WORK] < end:
        point.counts[WORK] += 4
        j = model.movable[below(stream, len(model.movable))]
        step = first_step(model, point, j, stream)
        if step == 0:
            continue
        if model.column_starts[j] == model.column_starts[j + 1]:  # no row can object
            change = cost_change(model, point, j, step)
            if accepts(temperature, change, share, stream):
                if change > 0:
                    keep(point, record)
                move_in_rows(model, point, j, step)
                move_in_cost(model, point, j, step)
            continue
        length = propose(model, point, chain, j, step, stream)
        if length == 0:
            continue
        change = chain_cost(model, point, chain, length)
        if not accepts(temperature, change, share, stream):
            take_back(model, point, chain, length)
            continue
        if change > 0 and is_record(point, record):
            keep(point, record)  # its values have moved already, but not its cost
            for k in range(length):
                record.x[chain.variables[k]] -= chain.steps[k]
        for k in range(length):
            move_in_cost(model, point, chain.variables[k], chain.steps[k])
    keep(point, record)
