"""Telling the user why a first run takes so long."""

import contextlib
import threading
from collections.abc import Iterator

import typer


@contextlib.contextmanager
def announcing_compilation() -> Iterator[threading.Event]:
    """Say so once if Numba compiles, and set the event."""
    from numba.core import event

    compiled = threading.Event()

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if not compiled.is_set():
                compiled.set()
                typer.echo("compiling kernels (first run only)", err=True)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield compiled
