"""Writing files so that a reader never sees half of one, and no input is lost."""

import bz2
import gzip
import lzma
import os
import uuid
from collections.abc import Callable
from pathlib import Path

from preheat.instances.errors import InputError

_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": lambda content: gzip.compress(content, mtime=0),
    ".xz": lzma.compress,
    ".bz2": bz2.compress,
}


def require_writable(path: str | os.PathLike[str], *keep: str | os.PathLike[str]) -> None:
    """Refuse, before any work is done, an output that is unwritable or is one of `keep`."""
    target = Path(path).resolve()
    if any(target == Path(other).resolve() for other in keep):
        cause = "it is also this command's input or another of its outputs"
    elif target.is_dir():
        cause = "it is a folder"
    elif not target.parent.is_dir():
        cause = "its folder does not exist"
    elif not os.access(target if target.exists() else target.parent, os.W_OK):
        cause = "permission denied"
    else:
        return
    raise InputError(f"cannot be written: {cause}", os.fspath(path))


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write under a temporary name and rename. Endings .gz, .xz and .bz2 compress."""
    data = content.encode() if isinstance(content, str) else content
    if pack := _PACKERS.get(Path(path).suffix):
        data = pack(data)
    target = Path(path).resolve()
    temporary = target.with_name(f".preheat-{uuid.uuid4().hex}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # renaming would replace a device or a pipe
            return
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", os.fspath(path)) from None
