"""Reading a file's bytes, out of gzip, xz or bzip2 if need be, and within limits."""

import bz2
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Callable

from preheat.instances.errors import InputError

MAX_BYTES = 1 << 29
# Unpacking up to MAX_BYTES can take many seconds, so an archive is refused as soon as it shows
# itself to be packed far more tightly than instances are.
MAX_RATIO, ANY_RATIO_BYTES = 200, 1 << 25
_CHUNK = 1 << 20
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"\xfd7zXZ\0": lzma.LZMAFile,
    b"BZh": bz2.BZ2File,
}


def read_stored(path: str) -> bytes:
    """The bytes as they are stored. The path may be a pipe."""
    stored = io.BytesIO()
    try:
        with open(path, "rb") as file:
            _require_within_limit(os.fstat(file.fileno()).st_size, path)
            while stored.write(file.read(_CHUNK)):
                _require_within_limit(stored.tell(), path)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    return stored.getvalue()


def unpack(stored: bytes, path: str, enough: int = MAX_BYTES + 1) -> bytes:
    """What an archive holds, up to `enough` bytes or a little more; other bytes as they are."""
    unpacker = next((u for magic, u in _UNPACKERS.items() if stored.startswith(magic)), None)
    if unpacker is None:
        return stored
    packed, content = io.BytesIO(stored), io.BytesIO()
    try:
        with unpacker(packed) as archive:
            while content.tell() < enough and content.write(archive.read(_CHUNK)):
                require_modest(packed.tell(), content.tell(), path)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"the archive is damaged or cut off ({error})", path) from None
    return content.getvalue()


def require_modest(packed: int, unpacked: int, path: str) -> None:
    """Refuse an archive, or its beginning, by its two sizes."""
    _require_within_limit(unpacked, path)
    if unpacked > max(ANY_RATIO_BYTES, MAX_RATIO * packed):
        cause = f"unpacks to more than the limit of {MAX_RATIO} times its size"
        raise InputError(f"{cause}; if that is meant, give its content unpacked", path)


def _require_within_limit(size: int, path: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"holds more than the limit of {MAX_BYTES >> 20} MiB", path)
