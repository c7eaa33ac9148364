"""Progress and Ctrl-C. The tests count work, and never time it."""

import sys
import threading
from concurrent.futures import CancelledError

import numpy as np
import polars as pl
import pytest

from hppanel import filter_panels
from hppanel.common import progress
from hppanel.engine.vector import threads
from hppanel.methods import beveridge_nelson
from hppanel.run import blocks


def walks(count, length):
    ids, periods = np.indices((count, length))
    y = np.random.default_rng(0).normal(size=(count, length)).cumsum(axis=1)
    return pl.DataFrame({"id": ids.ravel(), "t": periods.ravel(), "y": y.ravel()})


def run(frame, watcher, **options):
    with progress.watched_by(watcher):
        filter_panels(frame, "y", by="id", time="t", freq="quarterly", seasons="keep", **options)


@pytest.fixture
def eager(monkeypatch):
    """Every step is reported."""
    monkeypatch.setattr(progress, "FIRST_SECONDS", 0)
    monkeypatch.setattr(progress, "NEXT_SECONDS", 0)
    monkeypatch.setattr(blocks, "BLOCK_ROWS", 800)
    monkeypatch.setattr(beveridge_nelson, "BUDGET", 100_000)


@pytest.mark.parametrize(("count", "method"), [(200, "hp"), (1, "bn"), (3, "bn")])
def test_the_share_rises_to_one(eager, count, method):
    shares = []
    run(walks(count, 50), shares.append, method=method, one_sided=True, threads=2)
    assert len(set(shares)) > 5
    assert shares == pytest.approx(sorted(shares))
    assert shares[-1] == pytest.approx(1)


def test_a_short_run_reports_nothing(eager, monkeypatch):
    monkeypatch.setattr(progress, "monotonic", lambda: 0)
    monkeypatch.setattr(progress, "FIRST_SECONDS", 1)
    shares = []
    run(walks(200, 50), shares.append)
    assert not shares


@pytest.mark.parametrize(("is_terminal", "flags"), [(True, []), (True, ["--quiet"]), (False, [])])
def test_only_a_terminal_shows_the_share(eager, command, monkeypatch, is_terminal, flags):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setenv("TERM", "xterm")
    walks(32, 50).write_csv("data.csv")
    done = command("filter", "data.csv", "y", "--by", "id", "--time", "t", "--lambda", 1600, "-o", "out.csv", *flags)
    assert (": 50%" in done.err) == (is_terminal and not flags)


@pytest.mark.parametrize("one_sided", [False, True])
def test_one_long_series_can_be_interrupted(eager, monkeypatch, one_sided):
    """Python raises KeyboardInterrupt when a kernel returns, so that must come before the series is done."""
    shares = []

    def interrupt(share):
        shares.append(share)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(walks(1, 2000), interrupt, method="bn", one_sided=one_sided)
    assert shares == [0]


@pytest.mark.parametrize("interruption", [KeyboardInterrupt, SystemExit])
def test_an_interruption_stops_the_other_threads(interruption):
    begun, interrupted, stopped = (threading.Event() for _ in range(3))
    tasks = []

    def work(low, high):
        tasks.append(low)
        if threading.current_thread() is threading.main_thread():
            begun.wait(60)
            raise interruption
        begun.set()
        interrupted.wait(60)
        with pytest.raises(CancelledError):
            threads.stop_if_abandoned()
        stopped.set()

    with pytest.raises(interruption):
        threads.run(work, list(range(100)), 2)
    interrupted.set()
    assert stopped.wait(60)
    assert sorted(tasks) == [0, 1]
    assert threads.run(lambda low, high: threads.stop_if_abandoned(), [0, 1, 2], 2) == [None, None]
