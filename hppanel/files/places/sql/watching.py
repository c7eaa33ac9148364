"""Telling a server that hangs from a query that is long: only the first also fails to answer a second connection."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from threading import Thread
from typing import Any, TypeVar

PATIENCE = 15.0  # seconds between two probes, and for the answer to one

Result = TypeVar("Result")


def watched(work: Callable[[], Result], answers: Callable[[], bool]) -> Result:
    """The work's result, however long it takes while the server `answers`."""
    working = _started(work)
    while not wait([working], PATIENCE).done:
        probe = _started(answers)
        wait([working, probe], PATIENCE, FIRST_COMPLETED)
        if not (working.done() or (probe.done() and probe.result())):
            raise TimeoutError(f"The server has not answered for {PATIENCE:g} seconds")
    return working.result()


def _started(work: Callable[[], Any]) -> Future[Any]:
    """A call into the driver cannot be interrupted, and an executor's thread would keep the process from ending."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future
