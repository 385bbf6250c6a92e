"""Standard output and error that a closed pipe or a full disk cannot turn into a crash."""

import io
import os
import sys
from typing import Any

from preheat.instances.errors import InputError


class _Descriptor(io.FileIO):
    """After a failed write it discards the rest, so the command still writes its files."""

    lost = False

    def write(self, data: Any) -> int:
        try:
            if not self.lost:
                return super().write(data)
        except OSError as error:
            self.lost = True
            # A reader that has left wants no more, and a lost log must not lose the run.
            if self.fileno() == 1 and not isinstance(error, BrokenPipeError):
                cause = f"cannot be written: {error.strerror}"
                raise InputError(cause, "standard output") from None
        return len(data)


def guard_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            stream = open(os.devnull, "w")  # noqa: SIM115
        elif stream is getattr(sys, f"__{name}__") and not stream.isatty():
            buffer = io.BufferedWriter(_Descriptor(stream.fileno(), "w", closefd=False))
            stream = io.TextIOWrapper(buffer, stream.encoding, line_buffering=True)
        if isinstance(stream, io.TextIOWrapper):  # its encoding may lack the letters of a name
            stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, stream)
