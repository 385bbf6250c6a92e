"""A kernel's files in the cache, which cannot go stale and need not be writable.

Numba's own cache watches only the kernel's file and not those of its callees, and must be writable
to be read. Its files are numbered in an index, so two first runs can give one number to different
code, and a damaged file fails every later run.
"""

import functools
import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from preheat.heuristics.compilation import folders, processors
from preheat.instances.errors import InputError
from preheat.instances.files.output import write_atomically

# Why kernels could not be saved, such as a full disk. They run all the same.
failures: list[Exception] = []


class KernelCache:
    """One file for each signature and processor. Numba calls the methods named `*_overload`."""

    cache_path = None  # Numba's statistics ask for it

    def __init__(self, function: Callable[..., Any], decorator_file: str) -> None:
        code = function.__code__
        self._name = function.__name__
        self._folder = f"kernels-{_fingerprint(function, decorator_file)}"
        self._origin = function.__qualname__, code.co_firstlineno, numba.__version__, sys.version

    def has(self, signature: object, context: Any) -> bool:
        return any(os.access(path, os.R_OK) for path in self._candidates(signature, context))

    def load_overload(self, signature: object, context: Any) -> Any:
        # Numba's cache first sets up the whole compiler, which takes half a second. Kernels that
        # allocate nothing need none of it.
        for path in self._candidates(signature, context):
            try:
                stored_signature, parts = pickle.loads(path.read_bytes())
            except Exception:  # missing or damaged: it is compiled again
                continue
            if stored_signature == signature:
                return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        # Code that holds an address of this process is of no use to another.
        if not compiled.library.has_dynamic_globals and (root := folders.writable()):
            path = root / self._file(signature, compiled.codegen.magic_tuple())
            try:
                path.parent.mkdir(exist_ok=True)
                write_atomically(path, dumps((signature, compiled._reduce())))
            except (OSError, InputError) as error:
                failures.append(error)

    def _candidates(self, signature: object, context: Any) -> Iterator[Path]:
        for target in processors.runnable(context.codegen().magic_tuple()):
            file = self._file(signature, target)
            yield from (root / file for root in folders.readable())

    def _file(self, signature: object, target: processors.Target) -> Path:
        digest = hashlib.sha256(repr((self._origin, signature, target)).encode()).hexdigest()
        return Path(self._folder, f"{self._name}-{digest[:16]}.nbc")


def _fingerprint(function: Callable[..., Any], decorator_file: str) -> str:
    """A digest of the kernel's file, and of the files of all kernels that it can reach."""
    files, waiting = {decorator_file}, [function]
    while waiting:
        current = waiting.pop()
        if current.__code__.co_filename not in files:
            files.add(current.__code__.co_filename)
            imported = list(current.__globals__.values())
            waiting += [value.py_func for value in imported if hasattr(value, "py_func")]
    own = function.__code__.co_filename
    digests = [_digest(file, os.stat(file).st_mtime_ns) for file in (own, *files)]
    return hashlib.sha256(b"".join([digests[0], *sorted(digests[1:])])).hexdigest()[:16]


@functools.cache
def _digest(file: str, modified: int) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()
