"""References to code that is imported only when it is called."""

import importlib
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Late:
    """A function or class by name, so that listing problems loads neither Numba nor Pyomo."""

    module: str
    name: str

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return getattr(importlib.import_module(self.module), self.name)(*arguments, **keywords)
