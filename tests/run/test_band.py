"""The band, against dense refits, the design's figures and FRED-QD."""

import naive_methods as naive
import numpy as np
import polars as pl
import pytest
from samples import ROOT, as_polars, assert_close, ragged, shuffled, walk
from scipy.stats import t as student

from hppanel import HPPanelError, HPPanelWarning, filter_panels
from hppanel.common.student import central_t


@pytest.mark.parametrize("coverage", [0.01, 0.5, 0.9, 0.999])
def test_students_t(coverage):
    freedoms = [2, 3, 4, 5, 30, 101, 499, 500, 10**6]
    assert_close([central_t(coverage, each) for each in freedoms], student.ppf((1 + coverage) / 2, freedoms), 1e-9)


def test_us_gdp():
    us = pl.read_csv(ROOT / "data" / "us_macro.csv")
    result = filter_panels(us, "realgdp", time="quarter", log=True, percent=True, band=0.9)
    half = (result["realgdp_cycle_high"] - result["realgdp_cycle_low"]) / 2
    assert (round(half[-1], 5), round(half[-5], 5)) == (2.5864, 1.29296)


@pytest.mark.filterwarnings("ignore:No (band|result) for")
@pytest.mark.parametrize("gaps", ["bridge", "split"])
def test_random_panels(kind, gaps):
    frame = ragged(11, shortest=12, longest=60).filter((pl.col("t") != 28) | (pl.col("id") % 2 == 0))
    frame = frame.with_columns(
        y=pl.when(pl.int_range(pl.len()).over("id") >= pl.col("id") % 3).then("y"), lamb=3.0 ** (pl.col("id") - 4)
    )
    result = as_polars(filter_panels(kind(shuffled(frame)), "y", by="id", time="t", lamb="lamb", gaps=gaps, band=0.8))
    result = (
        result.drop_nulls("y")
        .sort("t")
        .with_columns(run=(pl.col("t") > 28) & (pl.col("id") % 2 == 1) & (gaps == "split"))
    )
    assert 0 < result["y_cycle_low"].count() < len(result) or gaps == "bridge"
    for panel in result.partition_by("id", "run"):
        rows = panel.to_pandas().set_index("t").reindex(range(panel["t"].min(), panel["t"].max() + 1))
        half = naive.band(rows["y"].to_numpy(), 1.0, panel["lamb"][0], 0.8) if len(panel) > 2 else np.nan
        assert_close(rows["y_cycle_low"], rows["y_cycle"] - half, 1e-6)
        assert_close(rows["y_cycle_high"], rows["y_cycle"] + half, 1e-6)


def test_a_series_too_long_for_a_tile_has_the_same_last_shape():
    frame = pl.DataFrame({"y": walk(40_000)})
    long, short = (filter_panels(frame[-length:], "y", band=0.9, cycle="c") for length in (40_000, 8_000))
    assert_close(long["c_high"][-20:] - long["c"][-20:], short["c_high"][-20:] - short["c"][-20:], 0.5)
    assert long["c_high"][0] == long["c"][0]


@pytest.mark.parametrize(
    ("length", "lamb", "reason"), [(38, 1600, "too few past"), (99, 0, "0 or inf"), (99, np.inf, "0 or inf")]
)
def test_no_band(length, lamb, reason):
    with pytest.warns(HPPanelWarning, match=f"No band for 1 series .*{reason}"):
        result = filter_panels(pl.DataFrame({"y": walk(length)}), "y", lamb=lamb, band=0.9)
    assert result["y_cycle", "y_cycle_low", "y_cycle_high"].count().row(0) == (length, 0, 0)
    assert filter_panels(pl.DataFrame({"y": walk(39)}), "y", band=0.9)["y_cycle_low"].count() == 39


@pytest.mark.parametrize("band", [0, 1, 90, True, "0.9"])
def test_a_band_is_a_share(band):
    with pytest.raises(HPPanelError, match="between 0 and 1"):
        filter_panels(pl.DataFrame({"y": walk(50)}), "y", band=band)


def test_coverage_on_fred_qd(reference):
    table = pl.read_csv(reference / "downloads" / "fred_qd.csv", skip_rows_after_header=2, infer_schema_length=None)[
        :244, 1:
    ]
    complete = table.select(column for column in table if column.count() == 244 and column.min() > 0).cast(float)
    long = complete.with_row_index("t").unpivot(index="t", variable_name="id", value_name="y")
    options = {"time": "t", "freq": "Q", "log": True, "seasons": "keep"}
    final = filter_panels(long, "y", by="id", cycle="final", trend=None, **options)
    vintages = final.join(pl.DataFrame({"end": range(47, 216)}), how="cross").filter(pl.col("t") <= pl.col("end"))
    latest = filter_panels(vintages, "y", by=["id", "end"], band=0.9, **options).filter(t=pl.col("end"))
    assert complete.width == 192
    assert latest.select(pl.col("final").is_between("y_cycle_low", "y_cycle_high").mean()).item() >= 0.84
