"""Seeded random walks."""

import numpy as np
import polars as pl


def walks(series: int, periods: int) -> np.ndarray:
    steps = np.random.default_rng(0).normal(size=(series, periods))
    return np.cumsum(steps, axis=1, out=steps)


def ragged(panels: int, shortest: int = 40, longest: int = 360) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    lengths = rng.integers(shortest, longest + 1, panels)
    ids = np.repeat(np.arange(panels), lengths)
    periods = np.arange(len(ids)) - np.repeat(lengths.cumsum() - longest, lengths)
    return pl.DataFrame({"id": ids, "t": periods, "y": 100 + rng.normal(size=len(ids))})


def shuffled(frame: pl.DataFrame) -> pl.DataFrame:
    return frame[np.random.default_rng(1).permutation(len(frame))]
