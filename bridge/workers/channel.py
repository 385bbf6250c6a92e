"""The two pipes between a parent and its Python child, kept clear of whatever else is printed."""

import os
import threading
from typing import IO

_GREETING = b"\0preheat's channel is open\n"
CLEARING_SECONDS = 3.0
# In a child: `closed` is set once the parent has hung up or died. The child then ends as soon as
# nobody holds `clearing_up`, and at the latest after CLEARING_SECONDS.
closed, clearing_up = threading.Event(), threading.Lock()


def open_in_child() -> tuple[IO[bytes], IO[bytes]]:
    """Take over standard input and output, and return them. Printing goes to standard error.

    Standard input becomes empty. On Windows, a thread that waited on it would deadlock the import
    of SciPy.
    """
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    outgoing.write(_GREETING)
    outgoing.flush()
    return incoming, outgoing


def await_in_parent(output: IO[bytes]) -> None:
    """Skip what the child printed as it started, as a `sitecustomize` may."""
    while not (line := output.readline()).endswith(_GREETING):
        if not line:
            raise EOFError
