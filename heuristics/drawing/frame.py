"""Places and curves are worked out with x across the rows and y along the flow, then turned.

Loops and labels lie towards larger x. In a picture that flows sideways, that is upwards.
"""

from typing import TypeVar

from preheat.heuristics.primitives import Floats

_Number = TypeVar("_Number", float, Floats)


def flow(direction: str) -> int:
    """The sign of the picture's axis along which the layers follow each other."""
    return -1 if direction in ("BT", "RL") else 1


def turned(direction: str, x: _Number, y: _Number) -> tuple[_Number, _Number]:
    along = flow(direction) * y
    return (along, -x) if direction in ("LR", "RL") else (x, along)
