"""Seeded random walks."""

import numpy as np
import polars as pl

QUARTER_LABEL = pl.format("{}Q{}", 1930 + pl.col("t") // 4, pl.col("t") % 4 + 1)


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


def dated(frame: pl.DataFrame) -> pl.DataFrame:
    """With text for ids, and quarters' first days for periods."""
    quarter = pl.date(1930 + pl.col("t") // 4, pl.col("t") % 4 * 3 + 1, 1)
    return frame.with_columns(id=pl.format("firm {}", "id"), t=quarter).rechunk()


def starting_late(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(y=pl.when(pl.int_range(pl.len()).over("id") >= 3).then("y")).rechunk()
