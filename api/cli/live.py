"""Progress on standard error: one live line on a terminal, plain lines in a log."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from preheat.bridge.result import Progress
from preheat.reports.summary import progress_line

_LOG_SECONDS = 1.0


@contextlib.contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    if not sys.stderr.isatty():
        yield _Log().show
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=Console(stderr=True), auto_refresh=False, transient=True) as live:
        yield lambda progress: live.update(Text(progress_line(progress)), refresh=True)


class _Log:
    """A line when the activity changes, and at most one a second when the figures do."""

    def __init__(self) -> None:
        self._last = Progress(0.0, None, None, None, "")
        self._activities: set[str] = set()

    def show(self, progress: Progress) -> None:
        last = self._last
        moved = (progress.objective, progress.bound) != (last.objective, last.bound)
        due = moved and progress.seconds - last.seconds >= _LOG_SECONDS
        if due or progress.activity not in self._activities:
            self._last = progress
            self._activities.add(progress.activity)
            with contextlib.suppress(BrokenPipeError):  # a lost log must not lose the run
                print(progress_line(progress), file=sys.stderr, flush=True)
