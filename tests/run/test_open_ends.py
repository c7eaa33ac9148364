"""A row dated 9999-12-01, as databases mark an open end, leaves 96,000 absent months in each panel."""

import tracemalloc
from datetime import date

import numpy as np
import polars as pl
import pytest
from samples import walk

from hppanel import filter_panels

MONTHS = [*pl.date_range(date(2020, 1, 1), date(2023, 12, 1), "1mo", eager=True), date(9999, 12, 1)]


def peak_bytes(panels, last, options):
    frame = pl.DataFrame({"id": np.arange(panels).repeat(49), "t": MONTHS * panels, "y": [*walk(48), last] * panels})
    tracemalloc.start()
    try:
        result = filter_panels(frame, "y", by="id", time="t", threads=1, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result["y_trend"].count() == len(frame)
    return peak


@pytest.mark.parametrize(
    ("last", "options"),
    [
        (100.0, {"method": "polynomial", "gaps": "bridge"}),
        (100.0, {"seasons": "remove", "gaps": "bridge"}),
        (100.0, {"method": "butterworth", "gaps": "bridge"}),
        (None, {"method": "judged"}),
    ],
)
def test_memory_does_not_grow_with_the_panels(last, options):
    peak_bytes(1, last, options)  # loads the kernels
    few, many = (peak_bytes(panels, last, options) for panels in (8, 16))
    assert many - few < 8 * 96_000 * 8  # not even one number for each further month
