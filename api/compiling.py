"""Compiling kernels ahead of their use, for the problems and for `draw` and `learn`."""

import contextlib
import functools
import gc
import queue
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from preheat.bridge import machine
from preheat.bridge.compiler import jobs, warm_up
from preheat.bridge.workers.process import Worker, WorkerFailed
from preheat.heuristics.compilation import folders, misses, processors
from preheat.heuristics.threads import in_thread
from preheat.instances.errors import InputError, unknown_name

# A chain needs every kernel of a drawing except those that remove crossings, which take longest.
_CHAIN = "digraph { a -> b -> c -> d; a -> d; a -> e }"
_TANGLE = "{a b c} -> {d e f} -> g; a -> g"
_CLUSTERS = "subgraph cluster_1 { a; d } subgraph cluster_2 { b; f }"
_PORTS = 'a [shape=record, label="<p>|<q>"]; a:p -> f; a:q -> d'


def compile_all(names: Sequence[str]) -> Iterator[str]:
    """Compile the kernels of these problems or commands, or else of all, and yield each name.

    The code is for this processor's whole family. That is settled as Numba loads, so the work is
    done in new processes.
    """
    known = [*warm_up.PROBLEMS, *_COMMANDS]
    for name in names:
        if name not in known:
            raise unknown_name("problem", name, known)
    if not folders.writable():
        raise InputError("no folder for the kernels can be written; name one in NUMBA_CACHE_DIR")
    names = list(dict.fromkeys(names or known))
    variables, waiting = processors.portable_environment(), iter(names)
    workers = [Worker(variables) for _ in range(min(len(names), machine.available_cores()))]
    finished: queue.SimpleQueue[str | InputError] = queue.SimpleQueue()

    def work(worker: Worker) -> None:
        for name in waiting:  # each worker takes the next one that is left
            try:
                worker.call(_compile, name)
            except WorkerFailed as error:
                finished.put(InputError(f"the kernels of {name} could not be compiled: {error}"))
                return
            finished.put(name)

    try:
        for worker in workers:
            in_thread(work, worker)
        for _ in names:
            if isinstance(outcome := finished.get(), InputError):
                raise outcome
            yield outcome
    finally:
        for worker in workers:
            worker.kill()


def compile_here(name: str) -> None:
    """Compile the kernels of a problem or a command in this process."""
    _COMMANDS.get(name, functools.partial(warm_up.compile_problem, name))()


def _compile(kept: dict[str, Any], name: str) -> None:
    from preheat.heuristics.compilation import cache

    gc.set_threshold(misses.OBJECTS_PER_COLLECTION)
    compile_here(name)
    if cache.failures:
        raise cache.failures[0]


@contextlib.contextmanager
def drawing_with_help() -> Iterator[None]:
    """If a drawing in this context has to compile, have the others' kernels compiled meanwhile."""

    @functools.cache
    def ask_for_help() -> None:
        misses.announce()
        if jobs.mode() == jobs.Mode.BACKGROUND:
            jobs.submit(_draw_samples)

    with misses.handled_by(lambda _: contextlib.nullcontext(ask_for_help())):
        yield


def _draw_samples() -> None:
    from preheat.drawing import layout
    from preheat.instances.files.source import Content

    def draw(text: str, previous: Any = None, **settings: Any) -> Any:
        return layout(Content("sample.gv", text.encode(), ""), previous, effort=0.01, **settings)

    draw(_CHAIN)
    for extra in ("", _CLUSTERS, _PORTS):
        first = draw(f"digraph {{ {extra} {_TANGLE} }}")
        draw(f"digraph {{ {extra} {_TANGLE} b -> h -> e }}", first, objective="minmax", max_shift=1)


def _learn_samples() -> None:
    from preheat.classifier import RuleClassifier

    rows = [[x % 7, x % 5] for x in range(70)]
    for classes in (2, 3):
        RuleClassifier().fit(rows, [(a // 3 + b // 3) % classes for a, b in rows])


_COMMANDS: dict[str, Callable[[], None]] = {"draw": _draw_samples, "learn": _learn_samples}
