"""Registers preheat's solvers as soon as Pyomo is imported, without importing it."""

import contextlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def register_with_pyomo() -> None:
    for name in _FACTORIES.keys() & sys.modules.keys():
        _FACTORIES[name]()
    if _FACTORIES.keys() - sys.modules.keys():
        sys.meta_path.insert(0, _Watcher())


# Each of these modules registers its own solvers. So it may also be the one that imports Pyomo
# first, as when a solver object is unpickled in a worker.
def _register_usual() -> None:
    import preheat.frontends.pyomo_solver  # noqa: F401


def _register_contrib() -> None:
    # The interface is still moving, and must not break the import of Pyomo.
    with contextlib.suppress(ImportError):
        import preheat.frontends.pyomo_contrib  # noqa: F401


_FACTORIES = {
    "pyomo.opt.base.solvers": _register_usual,
    "pyomo.contrib.solver.common.factory": _register_contrib,
}


class _Watcher:
    def __init__(self) -> None:
        self._finding = False

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in _FACTORIES or self._finding:
            return None
        self._finding = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self._finding = False
        execute = spec.loader.exec_module

        def execute_and_register(module: ModuleType) -> None:
            execute(module)
            _FACTORIES[name]()

        spec.loader.exec_module = execute_and_register
        return spec  # type: ignore[no-any-return]
