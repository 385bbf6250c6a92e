"""Where runs are sent: to processes on this machine, or to a Dask cluster."""

import contextlib
import logging
import re
import warnings
from concurrent.futures import CancelledError, Future
from typing import Protocol

from preheat.heuristics.threads import in_thread
from preheat.instances.errors import InputError
from preheat.reports.study.runner import Order, Outcome, Runners

_CONNECT_SECONDS = 10
_on_this_worker = Runners()


class Pool(Protocol):
    def capacity(self) -> int:
        """How many runs should be under way or waiting; 0 while there is nobody to run them."""

    def submit(self, order: Order) -> Future[Outcome]: ...

    def outcome(self, future: Future[Outcome]) -> Outcome:
        """Of a future that is done. Raises InputError if the pool itself has failed."""

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, jobs: int) -> None:
        self._jobs, self._runners = jobs, Runners()

    def capacity(self) -> int:
        return self._jobs

    def submit(self, order: Order) -> Future[Outcome]:
        return in_thread(self._runners.run, order)

    def outcome(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        self._runners.close()


class ClusterPool:
    """One run a worker thread. Dask repeats the runs of a lost worker, and answers each once."""

    def __init__(self, address: str) -> None:
        if not re.fullmatch(r"((tcp|tls|ucx|wss?)://)?[^/\s]+:[0-9]{1,5}", address):
            raise InputError(f"a scheduler's address looks like tcp://host:8786, not {address!r}")
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install 'preheat[cluster]'") from None
        self._address = address
        try:
            self._client = Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False, direct_to_workers=False
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot reach the scheduler {address}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        # It would print tracebacks for abandoned runs and for a lost scheduler.
        self._log = logging.getLogger("distributed.client")
        self._was_muted, self._log.disabled = self._log.disabled, True

    def capacity(self) -> int:
        try:
            if self._client.status == "running":
                return 2 * int(sum(self._client.nthreads().values()))
        except OSError:
            pass
        raise self._lost()

    def submit(self, order: Order) -> Future[Outcome]:
        with warnings.catch_warnings():
            # Scattered instances would be lost with their worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            future: Future[Outcome] = self._executor.submit(_run_on_worker, _Opaque(order))
        return future

    def outcome(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Outcome("every worker that tried this run died")
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:
            raise InputError(
                f"the cluster at {self._address} cannot run this study ({error}); "
                "its scheduler and workers need this release of preheat"
            ) from None

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)
        self._log.disabled = self._was_muted

    def _lost(self) -> InputError:
        return InputError(f"lost the scheduler {self._address}; the finished runs are kept")


class _Opaque:
    """Dask would take a dataclass apart, looking for tasks."""

    def __init__(self, order: Order) -> None:
        self.order = order


def _run_on_worker(wrapped: _Opaque) -> Outcome:
    return _on_this_worker.run(wrapped.order)
