"""A worker's own program: it carries out its parent's orders, one after the other."""

import gc
import os
import pickle
import queue
import sys
import threading
import traceback
from typing import Any

from preheat.bridge.modelling.translation import translate
from preheat.bridge.transforms.rewriting import UnsupportedModel
from preheat.bridge.workers import channel, messages, system
from preheat.bridge.workers.built_model import BuiltModel, Line


class _Worker:
    def __init__(self) -> None:
        system.resume_when_orphaned()
        self._incoming, self._outgoing = channel.open_in_child()
        self._orders: queue.SimpleQueue[tuple[object, Line]] = queue.SimpleQueue()
        self._sending = threading.Lock()
        self._built: Any = None
        self._kept: dict[str, Any] = {}

    def serve(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        self._send(messages.Ready())
        while True:
            order, line = self._orders.get()
            try:
                self._send(self._carry_out(order, line))
            except Exception as error:
                reason = f"{type(error).__name__}: {error}"
                kinds = isinstance(error, MemoryError), isinstance(error, UnsupportedModel)
                self._send(messages.Failed(reason, *kinds))

    def _carry_out(self, order: Any, line: Line) -> object:
        match order:
            case messages.Build():
                self._built = _build(order)
                return messages.Ready()
            case messages.Solve():
                return messages.Finished(self._built.solve(order, line).value)
            case messages.Call(function, arguments):
                return messages.Reply(function(self._kept, *arguments))
            case messages.Ask():
                return messages.Reply(order.of(self._built.translation))
        self._built, self._kept = None, {}
        return messages.Forgotten()

    def _send(self, message: object) -> None:
        data = pickle.dumps(message)
        with self._sending:
            self._outgoing.write(data)
            self._outgoing.flush()

    def _listen(self) -> None:
        """Read the parent's messages: queue orders, and pass stops and solutions to the latest.

        When the pipe closes, the process is ended at once, so that it cannot outlive its parent.
        """
        line = Line(self._send)
        try:
            while True:
                match pickle.load(self._incoming):
                    case messages.Stop():
                        line.stop.set()
                    case messages.Found(solution):
                        line.offered[:] = [solution]
                    case order:
                        self._orders.put((order, line := Line(self._send)))
        except EOFError:
            pass
        except BaseException as error:  # such as an order that names a module which is missing
            traceback.print_exc()
            self._send(messages.Failed(f"{type(error).__name__}: {error}"))
        finally:
            channel.closed.set()
            channel.clearing_up.acquire(timeout=channel.CLEARING_SECONDS)
            system.kill_own_group()


def _build(order: messages.Build) -> BuiltModel:
    if (formulation := order.formulation) is None:
        return BuiltModel(order.model, lazy=False, has_basis=False)
    gc.disable()  # its passes over the growing model would double the time
    try:
        translation = translate(order.model, formulation)
    finally:
        gc.enable()
    return BuiltModel(translation, bool(formulation.lazy), bool(formulation.basis))


def _restore_import_path(users_own: str) -> None:
    """This process was told where our libraries are. Another Python that it starts must not be."""
    os.environ.pop("PYTHONPATH", None)
    os.environ.update({"PYTHONPATH": users_own} if users_own else {})


if __name__ == "__main__":
    _restore_import_path(sys.argv[1])
    _Worker().serve()
