"""A quadratic model for a solver of linear ones."""

from dataclasses import replace

from preheat.bridge.solvers.interface import Link, Outcome, Solve, Task
from preheat.bridge.solvers.routes import Route, follow
from preheat.bridge.transforms.linearise import linearise


def solve_linearised(solve: Solve, task: Task, link: Link) -> Outcome:
    """Raises UnsupportedModel unless every product has an exact linear form."""
    return follow([Route((linearise,))], solve, replace(task, special=None), link, warns=False)
