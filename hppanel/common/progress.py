"""How far a long run has come. The block loop counts, and the command watches."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from time import monotonic

Report = Callable[[float], None]

FIRST_SECONDS, NEXT_SECONDS = 1.0, 0.1  # before the watcher is told, and told again

_watcher: ContextVar[Report | None] = ContextVar("watcher", default=None)
_block: ContextVar[Report | None] = ContextVar("block", default=None)


@contextmanager
def watched_by(watcher: Report) -> Iterator[None]:
    """Each long run within this tells `watcher` the share that is done, perhaps from another thread."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def of_this_block() -> Report:
    """For a slow method to call, from any thread, with each further share of its block that is done."""
    return _block.get() or (lambda share: None)


class Meter:
    """Counts the rows of one run."""

    def __init__(self, rows: int) -> None:
        self._rows, self._done = max(rows, 1), 0.0
        self._watcher, self._due = _watcher.get(), monotonic() + FIRST_SECONDS
        self._lock = Lock()

    @contextmanager
    def counting(self, rows: float) -> Iterator[None]:
        """These rows are done at its end, or sooner if the method says so."""
        left = 1.0

        def report(share: float) -> None:
            nonlocal left
            with self._lock:
                left -= share
                self._done += share * rows
                if self._watcher and monotonic() >= self._due:
                    self._due = monotonic() + NEXT_SECONDS
                    self._watcher(min(self._done / self._rows, 1.0))

        token = _block.set(report)
        try:
            yield
        finally:
            _block.reset(token)
        report(left)
