"""Imports that take effect only when a name is called, so that start-up loads no heavy library.

    with late_imports():
        from preheat.models.mip import build

To mypy and to the layering test, that is an ordinary import.
"""

import builtins
import contextlib
import importlib
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

_replacing = threading.Lock()


@dataclass(frozen=True)
class Late:
    """Stands in for a function, a class or a module. It can be sent to another process."""

    module: str
    name: str

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return getattr(importlib.import_module(self.module), self.name)(*arguments, **keywords)

    def __getattr__(self, name: str) -> "Late":
        if name.startswith("_"):
            raise AttributeError(name)
        return Late(f"{self.module}.{self.name}", name)


@contextlib.contextmanager
def late_imports() -> Iterator[None]:
    """Within this context, the calling thread's `from ... import ...` gives stand-ins."""
    thread = threading.get_ident()

    def stand_ins(module: str, *arguments: Any, **keywords: Any) -> Any:
        if threading.get_ident() != thread or not any(arguments[2:3]):
            return usual(module, *arguments, **keywords)
        return SimpleNamespace(**{name: Late(module, name) for name in arguments[2]})

    with _replacing:
        usual, builtins.__import__ = builtins.__import__, stand_ins  # type: ignore[assignment]
        try:
            yield
        finally:
            builtins.__import__ = usual


def load(function: object) -> None:
    """Do now the import that calling `function` would do."""
    if isinstance(function, Late):
        importlib.import_module(function.module)
