"""A lasting thread pool for kernels that release the GIL.

Numba's own `parallel=True` is not used: it aborts when two threads call it at once, or kills a
forked child, depending on the threading layer.
"""

import functools
import itertools
import math
import os
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from threading import Event
from typing import TypeVar

from hppanel.common.arrays import Floats, aligned

Result = TypeVar("Result")

# Below this many rows, waking a thread costs more than it saves.
MIN_TASK_ROWS = 1 << 16
_STRETCH_ROWS = 1 << 17
TASKS_PER_THREAD = 4
MAX_THREADS = 256
_PAGE = 512  # numbers
_WAIT_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait

# While a thread works for a `run` of several tasks: what is set if the caller is interrupted.
_abandoned: ContextVar[Event | None] = ContextVar("abandoned", default=None)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(MAX_THREADS, thread_name_prefix="hppanel")  # started on demand


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # threads do not survive a fork


@functools.cache
def _container_quota() -> int:
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return math.ceil(int(quota) / int(period))
    except (OSError, ValueError):
        return MAX_THREADS


def thread_count(threads: int | None) -> int:
    """What was asked for, or else the cores this process may use, up to NUMBA_NUM_THREADS."""
    if threads is not None:
        return min(threads, MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    setting = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    allowed = int(setting) if setting.isdigit() else MAX_THREADS
    return max(1, min(cores or 1, _container_quota(), allowed))


def task_count(rows: int, threads: int | None) -> int:
    if rows < 2 * MIN_TASK_ROWS or (workers := thread_count(threads)) == 1:
        return 1
    return min(rows // MIN_TASK_ROWS, TASKS_PER_THREAD * workers)


def even_bounds(items: int, tasks: int) -> list[int]:
    return [items * task // tasks for task in range(tasks + 1)]


def shrinking_bounds(rows: int, threads: int | None) -> list[int]:
    """Long tasks first and short ones last, so that the threads share few pages and yet end together."""
    bounds, workers = [0], thread_count(threads)
    while (left := rows - bounds[-1]) >= 2 * MIN_TASK_ROWS:
        bounds.append(bounds[-1] + max(2 * left // (3 * workers), MIN_TASK_ROWS))
    return [*bounds, rows]


def over_rows(work: Callable[[int, int], Result], rows: int, threads: int | None) -> list[Result]:
    """Call `work(low, high)` on stretches that cover `rows` rows."""
    return run(work, even_bounds(rows, task_count(rows, threads)), threads)


def over_short_stretches(work: Callable[[int, int], Result], rows: int, threads: int | None) -> list[Result]:
    """Like `over_rows`, on stretches short enough for NumPy's temporaries to stay in cache."""
    return run(work, even_bounds(rows, max(1, rows // _STRETCH_ROWS)), threads)


def over_slow_items(work: Callable[[int, int], Result], items: int, threads: int | None) -> list[Result]:
    """Like `over_rows`, where each item is worth a thread. Within a task of another `run`, all threads are busy."""
    workers = thread_count(threads) if _abandoned.get() is None else 1
    tasks = 1 if workers == 1 else min(items, TASKS_PER_THREAD * workers)
    return run(work, even_bounds(items, tasks), threads)


def stop_if_abandoned() -> None:
    """A long task calls this between its kernels, since Ctrl-C reaches only the main thread."""
    if (abandoned := _abandoned.get()) is not None and abandoned.is_set():
        raise CancelledError


def new_arrays(count: int, size: int, threads: int | None) -> list[Floats]:
    """Empty arrays for threads that each write all over them.

    The system clears a page on first touch, and threads that race to the same page both pay for
    that. So each first touches a share of its own.
    """
    arrays: list[Floats] = [aligned(size) for _ in range(count)]

    def touch(low: int, high: int) -> None:
        for array in arrays:
            array[low:high:_PAGE] = 0

    if task_count(size, threads) > 1:
        over_rows(touch, size, threads)
    return arrays


def run(work: Callable[[int, int], Result], bounds: list[int], threads: int | None) -> list[Result]:
    """Call `work` on each pair of successive bounds, and return the results in order.

    If several calls fail, the error is that of the first, whichever thread met its own sooner.
    """
    tasks = len(bounds) - 1
    if tasks == 1:
        return [work(bounds[0], bounds[1])]
    results: dict[int, Result] = {}
    errors: dict[int, Exception] = {}
    tickets = itertools.count()
    abandoned = Event()

    def drain() -> None:
        token = _abandoned.set(abandoned)
        try:
            while not (errors or abandoned.is_set()) and (task := next(tickets)) < tasks:
                try:
                    results[task] = work(bounds[task], bounds[task + 1])
                except Exception as error:
                    errors[task] = error
        finally:
            _abandoned.reset(token)

    helpers: list[Future[None]] = []
    try:
        with suppress(RuntimeError):  # at interpreter exit the pool takes no work, so we do it all
            for _ in range(min(thread_count(threads), tasks) - 1):
                helpers.append(_pool().submit(drain))
        drain()
        for helper in helpers:
            if not helper.cancel():
                while not helper.done():
                    wait([helper], _WAIT_SECONDS)
                helper.result()
    except BaseException:  # Ctrl-C, or the exit that the command makes of it
        abandoned.set()
        raise
    if errors:
        raise errors[min(errors)]
    return [results[task] for task in range(tasks)]
