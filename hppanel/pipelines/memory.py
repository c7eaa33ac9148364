"""Whether a table fits in memory."""

import os
from contextlib import suppress
from pathlib import Path

import polars as pl


def bytes_a_row(rows: pl.LazyFrame) -> float:
    """What the filter holds at its peak: the columns, their ordered copies, and the results."""
    sample = rows.head(10_000).collect()
    return 2 * sample.estimated_size() / max(len(sample), 1) + 32 * sample.width + 32


def row_count(rows: pl.LazyFrame) -> int:
    return rows.select(pl.len()).collect().item()


def limit_if_needed(rows: pl.LazyFrame) -> int | None:
    """Half of the memory, if the table would not fit in that."""
    memory = 8 << 30
    with suppress(AttributeError, ValueError, OSError):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return memory // 2 if row_count(rows) * bytes_a_row(rows) > memory // 2 else None
