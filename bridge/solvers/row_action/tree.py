"""The best-first search tree, which several threads may share."""

import heapq
import itertools
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.routes import Route, follow
from preheat.bridge.solvers.row_action.form import Form
from preheat.bridge.solvers.row_action.nodes import Explorer, Incumbent, Node, root_of
from preheat.bridge.transforms.integers import in_whole_numbers

_WAITING_BYTES = 1 << 28  # past this, a node's whole subtree is searched before the next is taken


def solve(task: Task, link: Link) -> Outcome:
    return follow([Route((in_whole_numbers,))], _run, task, link, warns=False)


def _run(task: Task, link: Link) -> Outcome:
    deadline, form = time.monotonic() + task.seconds, Form(task.matrix)
    incumbent = Incumbent(form, link)
    if task.start is not None:
        incumbent.offer(form.project(task.start))
    return _Tree(form, incumbent, link, deadline).search(task.threads)


class _Tree:
    def __init__(self, form: Form, incumbent: Incumbent, link: Link, deadline: float) -> None:
        self._form, self._incumbent, self._link, self._deadline = form, incumbent, link, deadline
        root = root_of(form)
        self._most_waiting = 2 * _WAITING_BYTES // (root.nbytes + 1)  # siblings share their arrays
        # Of nodes with the same whole bound, the latest is taken first: the search dives.
        self._arrivals = itertools.count(0, -1)
        self._waiting: list[tuple[int, int, Node]] = []
        self._add(root)
        self._taken: dict[int, int] = {}  # the bounds of the nodes that threads are working on
        self._changed = threading.Condition()
        self._has_failed = False

    def search(self, threads: int) -> Outcome:
        with ThreadPoolExecutor(threads) as pool:
            helpers = [pool.submit(self._work) for _ in range(threads - 1)]
            self._work()
            for helper in helpers:
                helper.result()
        if self._has_work():
            self._report_bound()
            return Outcome.STOPPED
        if self._incumbent.x is None:
            return Outcome.INFEASIBLE
        self._link.bound(int(self._incumbent.cost))
        return Outcome.OPTIMAL

    def _work(self) -> None:
        explorer = None
        try:
            while taken := self._take():
                number, node = taken
                explorer = explorer or Explorer(self._form, self._incumbent, self._must_stop)
                stack = explorer.children(node, self._report_root if number == 0 else None)
                while stack and len(self._waiting) > self._most_waiting and not self._must_stop():
                    stack[:1] = explorer.children(stack[0])
                with self._changed:
                    for child in reversed(stack):
                        self._add(child)
                    del self._taken[number]
                    self._changed.notify_all()
        except BaseException:
            with self._changed:
                self._has_failed = True
                self._changed.notify_all()
            raise

    def _add(self, node: Node) -> None:
        heapq.heappush(self._waiting, (math.ceil(node.bound), next(self._arrivals), node))

    def _take(self) -> tuple[int, Node] | None:
        """The waiting node with the lowest bound, or None once the search is over."""
        with self._changed:
            self._changed.wait_for(lambda: self._has_work() or not self._taken or self._has_failed)
            if not self._has_work() or self._must_stop():
                return None
            self._report_bound()
            bound, number, node = heapq.heappop(self._waiting)
            self._taken[number] = bound
            return number, node

    def _has_work(self) -> bool:
        return bool(self._waiting) and self._incumbent.may_be_beaten(self._waiting[0][0])

    def _report_bound(self) -> None:
        self._link.bound(min((self._waiting[0][0], *self._taken.values())))

    def _report_root(self, bound: float) -> None:
        self._link.bound(min(math.ceil(bound), int(self._incumbent.cost)))

    def _must_stop(self) -> bool:
        return self._has_failed or self._link.stopped() or time.monotonic() >= self._deadline
