"""All the patterns that are found in one model."""

from collections import Counter
from dataclasses import dataclass, field

from preheat.bridge.transforms.structure.flows import Flow, find_flow, rows_implied_by_a_tour
from preheat.bridge.transforms.structure.logic import Logic
from preheat.bridge.transforms.structure.machines import Machine, find_machines
from preheat.bridge.transforms.structure.tours import BY_FLOW, Tours, find_tours
from preheat.instances.matrix import Mask, Matrix, Vector


@dataclass(frozen=True)
class NeedlessFlow:
    """A flow that only forbids subtours. A solver that knows the tour is quicker without it."""

    flow: Flow
    tour: Tours
    rows: Mask

    def filled_in(self, values: Vector) -> Vector:
        """The values with the flow that their tour carries."""
        chosen = [
            arc
            for arc in self.tour.arcs
            if values[max(arc.literal, ~arc.literal)] == (arc.literal >= 0)
        ]
        leaving, values = {arc.tail: arc for arc in chosen}, values.copy()
        arc, load = leaving[0], sum(self.flow.demands.values())
        values[self.flow.columns] = 0
        while arc.head:
            supply = self.flow.supplies[arc.literal]
            values[supply.column] = load
            arc, load = leaving[arc.head], load - self.flow.demands[supply.head]
        return values


@dataclass(frozen=True)
class Patterns:
    tours: list[Tours] = field(default_factory=list)
    machines: list[Machine] = field(default_factory=list)
    needless: NeedlessFlow | None = None

    def sentences(self) -> list[str]:
        found = [
            f"The model has {text}{f', {times} times' if times > 1 else ''}."
            for text, times in Counter(map(str, self.tours)).items()
        ]
        if sizes := [len(machine.intervals) for machine in self.machines]:
            machines = "one machine" if len(sizes) == 1 else f"{len(sizes)} machines"
            tasks = f"{'up to ' if min(sizes) < max(sizes) else ''}{max(sizes)} tasks"
            found.append(
                f"The model has a schedule of {tasks} on {'each of ' if len(sizes) > 1 else ''}"
                f"{machines}, written with big-M rows."
            )
        return found


def recognise(whole: Matrix) -> Patterns:
    """The model must be in bounded whole numbers."""
    logic = Logic(whole)
    if not (logic.is_binary.any() and logic.is_wide.any()):
        return Patterns()
    flow = find_flow(logic)
    tours = find_tours(logic, flow)
    return Patterns(tours, find_machines(logic), _needless(flow, tours, logic) if flow else None)


def _needless(flow: Flow, found: list[Tours], logic: Logic) -> NeedlessFlow | None:
    for tour in found:
        is_fed = all(arc.literal in flow.supplies for arc in tour.arcs if arc.head)
        is_whole_flow = tour.ordering == BY_FLOW and tour.stops == len(flow.demands)
        if tour.is_single and is_fed and is_whole_flow and all(a.tail != a.head for a in tour.arcs):
            rows = rows_implied_by_a_tour(flow, logic)
            return None if rows is None else NeedlessFlow(flow, tour, rows)
    return None
