"""What the race and the solver's process say to each other, pickled over two pipes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from preheat.bridge.problems.binding import Attempt, Formulation

if TYPE_CHECKING:
    from preheat.bridge.transforms.numerics import NumericalWarning
    from preheat.instances.matrix import Vector


@dataclass(frozen=True)
class Build:
    """An order to build a model. The worker answers with Ready."""

    model: Any  # an instance or, without a formulation, a bare matrix
    formulation: Formulation | None


@dataclass(frozen=True)
class Solve:
    """An order to run a solver on the built model. The worker's last answer is Finished."""

    attempt: Attempt
    start: Any  # a solution as in Found, or None
    seconds: float
    threads: int
    seed: int
    user_options: dict[str, str]
    logged: bool
    gap: float = 0.0


@dataclass(frozen=True)
class Stop:
    """Ask the solver to end the latest order early."""


@dataclass(frozen=True)
class Found:
    """A solution, sent in either direction. For a model sent as a Matrix, it is a vector."""

    solution: Any


@dataclass(frozen=True)
class Ready:
    """The process has started, or has built its model, and waits for an order."""


@dataclass(frozen=True)
class Bound:
    value: float


@dataclass(frozen=True)
class Finished:
    outcome: str


@dataclass(frozen=True)
class Logged:
    text: str


@dataclass(frozen=True)
class Duals:
    values: "Vector"


@dataclass(frozen=True)
class Relaxed:
    """The solution of the LP relaxation."""

    values: "Vector"
    duals: "Vector"


@dataclass(frozen=True)
class Warned:
    """Why the solver can prove nothing about this model, or None if it now can."""

    warning: "NumericalWarning | None"


@dataclass(frozen=True)
class Failed:
    reason: str
    lacks_memory: bool = False
    unsupported: bool = False  # whether the solver merely cannot take such a model


@dataclass(frozen=True)
class Ask:
    """Read an attribute of the built model's Translation, or call it if there are arguments."""

    name: str
    arguments: tuple[object, ...]

    def of(self, translation: object) -> Any:
        attribute = getattr(translation, self.name)
        return attribute(*self.arguments) if self.arguments else attribute


@dataclass(frozen=True)
class Call:
    """Run `function(kept, *arguments)`. The dictionary `kept` lasts while the worker is lent."""

    function: Callable[..., object]
    arguments: tuple[object, ...]


@dataclass(frozen=True)
class Forget:
    """The worker is no longer lent, and may free all that it holds."""


@dataclass(frozen=True)
class Forgotten:
    """The answer to Forget; all earlier messages were meant for the last borrower."""


@dataclass(frozen=True)
class Reply:
    """The answer to Ask or Call."""

    value: Any
