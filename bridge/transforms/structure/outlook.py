"""What a model's structure promises, told without loading a solver."""

from dataclasses import dataclass

from preheat.bridge.transforms.integers import whole_number_transforms
from preheat.bridge.transforms.rewriting import UnsupportedModel, chained
from preheat.bridge.transforms.structure.patterns import recognise
from preheat.bridge.transforms.structure.symmetry import order_slots
from preheat.instances.matrix import Matrix


@dataclass(frozen=True)
class Outlook:
    is_whole: bool  # whether CP-SAT can take the model exactly, and so prove it
    patterns: list[str]  # a sentence for each kind of structure that CP-SAT will be told of


def outlook(matrix: Matrix) -> Outlook:
    """The matrix must be minimised."""
    try:
        whole = chained(whole_number_transforms(), matrix).matrix
    except UnsupportedModel:
        return Outlook(False, [])
    slots = order_slots(whole)
    return Outlook(True, recognise(whole).sentences() + ([str(slots)] if slots else []))
