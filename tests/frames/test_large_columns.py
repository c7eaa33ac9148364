"""Large columns of decimals and of Python objects are read where they lie. The way of small ones is the check."""

from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from samples import ragged, shuffled
from size_switches import lower_switches

from hppanel import filter_panels
from hppanel.frames import objects
from hppanel.frames.opening import open_table

WITH_DECIMALS = {
    "polars": lambda table: pl.from_arrow(table, rechunk=False),
    "arrow": lambda table: table,
    "pandas": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
}


@pytest.mark.parametrize("kind", WITH_DECIMALS)
@pytest.mark.parametrize(("digits", "scale"), [(15, 4), (15, 0), (38, 18), (38, 37)])
def test_decimals(kind, digits, scale, large):
    rng = np.random.default_rng(digits + scale)
    texts = ["".join(map(str, rng.integers(10, size=rng.integers(1, digits + 1)))) for _ in range(300)]
    cells = [Decimal(f"{rng.choice(['', '-'])}{text}e-{scale}") if rng.random() > 0.1 else None for text in texts]
    column = pa.array(cells, pa.decimal128(38, scale))
    table = pa.table({"y": pa.chunked_array([column[3:101], column[101:]])})
    expected = np.array([np.nan if cell is None else float(cell) for cell in cells[3:]])

    source = open_table(WITH_DECIMALS[kind](table)).source(["y"])
    assert source.chunks[0].scale == scale
    tolerance = 0 if digits <= 15 else 5e-16
    np.testing.assert_allclose(source.whole(), expected, rtol=tolerance)
    rows = rng.integers(len(expected), size=50)
    np.testing.assert_allclose(source.take(rows), expected[rows], rtol=tolerance)


@pytest.mark.parametrize("seed", range(6))
def test_objects_that_repeat(seed, monkeypatch):
    frame = ragged(12, seed=seed, shortest=10, longest=40)
    frame = (shuffled(frame) if seed % 2 else frame).to_pandas()
    rng = np.random.default_rng(seed)
    # Each value is held by two objects, and a few rows have no period.
    days = np.array([[date(1990 + year, 1, 1) for year in range(frame["t"].max() + 1)] for _ in range(2)])
    names = np.array([[f"firm {number}" for number in range(frame["id"].max() + 1)] for _ in range(2)], object)
    which = rng.integers(2, size=len(frame))
    frame = frame.assign(t=days[which, frame["t"]], id=pd.Series(names[which, frame["id"]], dtype=object))
    frame = pd.concat([frame, frame[: seed // 2].assign(t=None, y=np.nan)], ignore_index=True)
    expected = filter_panels(frame, "y", by="id", time="t")

    lower_switches(monkeypatch)
    assert objects.by_address(frame["t"].to_numpy(), 1) is not None
    pd.testing.assert_frame_equal(filter_panels(frame, "y", by="id", time="t", threads=2), expected)


def test_objects_that_do_not_repeat():
    assert objects.by_address(np.array([date(2000, 1, 1) for _ in range(100)]), 1) is None
