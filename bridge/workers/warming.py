"""Starting workers ahead of a run, so that its time does not depend on the run before it."""

import contextlib
import importlib
from typing import Any

from preheat.bridge import late
from preheat.bridge.solvers import SOLVERS
from preheat.bridge.solvers.outside import catalogue
from preheat.bridge.workers.assistant import Assistant, AssistantFailed, to_end


def warm_up(count: int, solvers: list[str], with_pyomo: bool) -> None:
    """Leave `count` idle workers in the pool, each with these solvers already imported."""
    with contextlib.ExitStack() as stack, contextlib.suppress(AssistantFailed):
        for _ in range(count):
            assistant = stack.enter_context(contextlib.closing(Assistant()))
            to_end(assistant.call(_load, solvers, with_pyomo))


def _load(kept: dict[str, Any], solvers: list[str], with_pyomo: bool) -> None:
    for name in solvers:
        if name in SOLVERS:
            late.load(SOLVERS[name].function)
        else:
            catalogue.version_of(name)
    if with_pyomo:
        importlib.import_module("preheat.bridge.modelling.compile")
