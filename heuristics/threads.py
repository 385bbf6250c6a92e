"""Running calls on threads of their own.

`ThreadPoolExecutor` refuses all work once the main thread has ended, and a solve may still be
running then, in a thread that nobody joins.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

_Value = TypeVar("_Value")


def in_thread(function: Callable[..., _Value], *arguments: object) -> Future[_Value]:
    """Start `function(*arguments)` on a new thread, and return its future value."""
    future: Future[_Value] = Future()

    def work() -> None:
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future
