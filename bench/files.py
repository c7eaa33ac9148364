"""The command as a whole process, reading CSV, and streaming Parquet."""

import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow.parquet as pq

from bench.measure import agree, python, race, show
from bench.samples import QUARTER_LABEL, ragged
from hppanel import filter_panels, read_table

SCRIPT = """
import sys
import pandas as pd
from statsmodels.tsa.filters.hp_filter import hpfilter
frame = pd.read_csv(sys.argv[1]).sort_values(["id", "t"])
frame["y_cycle"] = frame.groupby("id")["y"].transform(lambda y: hpfilter(y, 1600)[0])
frame["y_trend"] = frame["y"] - frame["y_cycle"]
frame.to_csv(sys.argv[2], index=False)
"""
WITH_PEAK = """
import atexit
from hppanel.cli import main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
main()
"""
OPTIONS = ("y", "--by", "id", "--time", "t")


def startup(folder: Path) -> None:
    source, ours, theirs = (folder / name for name in ("small.csv", "ours.csv", "theirs.csv"))
    ragged(4, 25, 25).write_csv(source)
    command = partial(python, "-m", "hppanel", "filter", source, *OPTIONS, "-o", ours)
    runs = {
        "script": partial(python, "-c", SCRIPT, source, theirs),
        "warm": command,
        "cold": lambda: command(env=os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}),
    }
    times = race(runs, 5)
    agree(pl.read_csv(ours), pl.read_csv(theirs))
    rows = [[name, times[name], times[name] / times["script"]] for name in ("warm", "cold")]
    show("hppanel filter on 100 rows", ["Numba's cache", "seconds", "÷ a pandas and statsmodels script"], rows)


def reading(folder: Path) -> None:
    frame, path, rows = ragged(50_000, 200, 200), folder / "large.csv", []
    labels = frame.with_columns(id=pl.format("firm {}", "id"), t=QUARTER_LABEL)
    for name, table in ("integer ids and periods", frame), ("text ids and labels", labels):
        table.write_csv(path)
        assert read_table(path).equals(table)
        times = race({"ours": partial(read_table, path), "polars": partial(pl.read_csv, path)}, 5)
        rows.append([name, times["ours"] / times["polars"]])
    show("Reading a CSV of 10 million rows", ["", "read_table ÷ polars.read_csv"], rows)


def write_shuffled(path: Path, rows: int) -> None:
    """Panels of 200 rows in random order, written in pieces."""
    rng = np.random.default_rng(0)
    pieces = np.array_split(rng.permutation(np.arange(rows, dtype=np.int32)), rows // 1_000_000)
    tables = (
        pl.DataFrame(
            {"id": cell // np.int64(200), "t": cell % np.int64(200), "y": rng.normal(size=len(cell))}
        ).to_arrow()
        for cell in pieces
    )
    with pq.ParquetWriter(path, (first := next(tables)).schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def streaming(folder: Path) -> None:
    source, target, rows = folder / "in.parquet", folder / "out.parquet", []
    for size in 20_000_000, 200_000_000:
        write_shuffled(source, size)
        peaks: list[str] = []
        command = partial(python, "-c", WITH_PEAK, "filter", source, *OPTIONS, "-o", target, "--memory-limit", "2GiB")
        seconds = race({"": lambda command=command, peaks=peaks: peaks.append(command())}, 2, warm_up=False)[""]
        some = pl.scan_parquet(target).filter(pl.col("id") % 10_000 == 0).collect()
        agree(some["y_cycle"], filter_panels(some["id", "t", "y"], "y", by="id", time="t")["y_cycle"], 0)
        rows.append([f"{size:,}", seconds * 1e9 / size, max(map(int, peaks)) / 2**20])
    show("Shuffled Parquet to Parquet with --memory-limit 2GiB", ["rows", "ns a row", "peak GiB"], rows)
