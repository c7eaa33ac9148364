"""Threads, forks, imports and caches."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from samples import ragged, run_python, shuffled

import hppanel
from hppanel.engine.vector.threads import thread_count


def test_eight_callers_at_once():
    frames = [shuffled(ragged(8000, seed)) for seed in range(8)]

    def work(frame):
        return hppanel.filter_panels(frame, "y", by="id", time="t", threads=3)

    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(work, frames))
    assert all(result.equals(work(frame)) for result, frame in zip(results, frames, strict=True))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_forked_child():
    code = """
import multiprocessing, numpy as np, pandas as pd, hppanel
y = np.random.default_rng(0).normal(size=(2000, 200))
frame = pd.DataFrame({"id": np.repeat(range(2000), 200), "t": np.tile(range(200), 2000), "y": y.ravel()})
frames = [frame, frame.sample(frac=1), frame.assign(id=frame["id"].astype(str), t=pd.to_datetime(frame["t"], unit="D"))]
frames += [frames[2].sample(frac=1).assign(t=lambda f: f["t"].astype(str), other=1.5)]
def work():
    parts = [hppanel.filter_panels(f, "y", by=f.columns.drop(["t", "y"]), time="t", threads=2) for f in frames]
    return [hppanel.hpfilter(y, threads=2).cycle.std(), *(part["y_cycle"].std() for part in parts)]
before = work()
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(work).get(30) == before)
"""
    assert run_python(code) == "True"


def test_no_writable_folder():
    code = """
import os, tempfile
def refuse(*arguments, **options): raise PermissionError
os.mkdir = refuse  # permissions would not stop root
tempfile.TemporaryFile = lambda **options: os.abort()  # on Windows it would try for ever
import hppanel, hppanel.engine.filters.cholesky as cholesky
print(hppanel.hpfilter([1, 2, 3]).trend.tolist(), cholesky.sweep_one.stats.cache_path)
"""
    assert run_python(code) == "[1.0, 2.0, 3.0] None"


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import hppanel", "numba numpy polars pandas"),
        ("from hppanel.cli import main, run", "typer dataclasses"),
        ("import hppanel.cli.output.results", "pandas pyreadstat xlsxwriter filelock"),
        ("from hppanel.cli import app; app(['filter', '--help'], standalone_mode=False)", "numba polars pandas"),
        ("import hppanel; hppanel.hpfilter([1, 2, 4])", "polars pandas"),
        ("import hppanel, pandas; hppanel.inspect_panels(pandas.DataFrame({'y': [1]}), 'y')", "polars"),
    ],
)
def test_only_what_is_used_is_imported(code, unwanted):
    assert run_python(f"{code}\nimport sys; print(set({unwanted.split()}) & set(sys.modules))").endswith("set()")


def test_thread_count(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert (thread_count(None), thread_count(3)) == (1, 3)
    monkeypatch.delenv("NUMBA_NUM_THREADS")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {5}, raising=False)
    assert thread_count(None) == 1


def test_exports():
    assert all(getattr(hppanel, name).__doc__ for name in hppanel.__all__)
