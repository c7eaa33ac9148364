"""Seeded synthetic data, and ways to compare frames of any kind."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "fixtures" / "cases"
KINDS = {"polars": lambda frame: frame, "pandas": pl.DataFrame.to_pandas, "arrow": pl.DataFrame.to_arrow}


def walk(shape, seed=0):
    return 100 + np.random.default_rng(seed).normal(size=shape).cumsum(axis=0)


def ragged(panels, seed=0, shortest=3, longest=40):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(shortest, longest + 1, panels)
    ids = np.repeat(np.arange(panels), lengths)
    periods = np.arange(len(ids)) - (lengths.cumsum() - lengths - rng.integers(0, 20, panels))[ids]
    return pl.DataFrame({"id": ids, "t": periods, "y": 1000 + rng.normal(size=len(ids)).cumsum()})


def shuffled(frame, seed=0):
    return frame[np.random.default_rng(seed).permutation(len(frame))]


def as_polars(frame):
    return pl.from_pandas(frame) if isinstance(frame, pd.DataFrame) else pl.DataFrame(frame)


def assert_close(actual, expected, atol=1e-8):
    """Missing values must agree too."""
    np.testing.assert_allclose(np.asarray(actual, float), np.asarray(expected, float), rtol=0, atol=atol)


def run_python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=200, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
