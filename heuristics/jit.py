"""The decorator that compiles a kernel with Numba.

This file is part of every kernel's cache key, so it holds only what shapes the machine code. The
cache and all else are in `compilation/`.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import codegen, compiler, registry, sigutils

from preheat.heuristics.compilation import guards, misses
from preheat.heuristics.compilation.cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
INTERPRETED = bool(numba.config.DISABLE_JIT)  # kernels then run as plain Python, slowly
_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
}
# For kernels: unsigned differences would wrap, and Numba compiles a callee anew for each kind
# of integer that it is passed, and even for each constant.
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
guards.install()


def kernel(function: _Function) -> _Function:
    """Compile a function that releases the GIL and allocates nothing. It may not be recursive.

    Without allocation it needs no reference counting, which would otherwise dominate the cost
    of passing a tuple of arrays from one kernel to another.
    """
    if INTERPRETED:  # Integers wrap around in kernels, which NumPy would warn of.
        return np.errstate(all="ignore")(function)
    return cast(_Function, _Kernel(function))


def record_type(fields: list[tuple[str, str]], align: bool = False) -> np.dtype[Any]:
    """A structured type whose fields kernels read as attributes, compiled or not."""
    plain = np.dtype(fields, align=align)
    return np.dtype((np.record, plain)) if INTERPRETED else plain


class _Kernel(registry.CPUDispatcher):  # type: ignore[misc]
    """A kernel as Python calls it. Other kernels get its `_Callee` instead."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=dict(_OPTIONS))
        self._cache = KernelCache(function, __file__)

    def compile(self, signature: Any) -> Any:
        if signature in self.overloads or self._cache.has(signature, self.targetctx):
            return super().compile(signature)
        with misses.reported(misses.Miss(self.__module__, self.__qualname__, signature)):
            return super().compile(signature)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self._callee)

    @functools.cached_property
    def _callee(self) -> "_Callee":
        options = _OPTIONS | {"no_cpython_wrapper": True}
        return _Callee(self.py_func, targetoptions=options, pipeline_class=_CalleeCompiler)


class _Callee(registry.CPUDispatcher):  # type: ignore[misc]
    """A kernel as other kernels call it, which gets neither machine code nor an entry point.

    Each caller holds its own copy, so both would go unused, and they take long to compile. It is
    still optimised by itself first: without that, some searches run a quarter slower.
    """

    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled
        self.targetctx.insert_user_function(compiled.fndesc, compiled.fndesc, [compiled.library])

    def get_overload(self, signature: Any) -> Any:
        return self.overloads[tuple(sigutils.normalize_signature(signature)[0])].fndesc


class _CalleeCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _CalleeLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _CalleeLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _finalize_final_module(self) -> None:
        self._finalized = True
