"""All the patterns that are found in one model."""

from collections import Counter
from dataclasses import dataclass, field

from preheat.bridge.transforms.structure.logic import Logic
from preheat.bridge.transforms.structure.machines import Machine, find_machines
from preheat.bridge.transforms.structure.tours import Tours, find_tours
from preheat.instances.matrix import Matrix


@dataclass(frozen=True)
class Patterns:
    tours: list[Tours] = field(default_factory=list)
    machines: list[Machine] = field(default_factory=list)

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
    return Patterns(find_tours(logic), find_machines(logic))
