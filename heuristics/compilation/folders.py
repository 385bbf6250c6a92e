"""The folders of the kernel cache. This module does not load Numba."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path


def readable() -> Iterator[Path]:
    """Yield the folders in which kernels are looked for, in order. They need not exist."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute()
    yield Path(__file__).parent.parent / "__pycache__"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if user_cache.is_absolute():  # otherwise the user has no home
        yield user_cache / "preheat"
    if private := private_temporary(create=False):
        yield private


def writable() -> Path | None:
    """Return the first of the folders that can be written, or None."""
    for folder in readable():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return private_temporary(create=True)


def private_temporary(*, create: bool) -> Path | None:
    """Return this user's folder among the temporary files, unless somebody else could write it.

    A cached kernel is code, so it must not be read from a folder that a stranger has prepared.
    """
    user = os.getuid() if hasattr(os, "getuid") else None  # Windows has a temporary folder for each
    try:
        folder = Path(tempfile.gettempdir(), f"preheat-{user or 0}")
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    is_private = user is None or (status.st_uid == user and not status.st_mode & 0o022)
    return folder if is_private else None
