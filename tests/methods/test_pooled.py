"""Hamilton's regression with one fit for all panels."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from naive_methods import pooled_hamilton
from polars.testing import assert_frame_equal
from samples import ROOT, assert_close, ragged, shuffled

from hppanel import HPPanelError, HPPanelWarning, credit_gap, decompose, filter_panels
from hppanel.methods import Hamilton

KEYS = {"by": "id", "time": "t", "freq": "Q", "seasons": "keep"}
FRAME = ragged(25, shortest=1, longest=40)

pytestmark = pytest.mark.filterwarnings("ignore:No result for")
each_form = pytest.mark.parametrize("pooled", ["all", "slopes"])
each_side = pytest.mark.parametrize("one_sided", [False, True])


def cycle_of(frame, pooled, one_sided, horizon=3, **options):
    method = Hamilton(horizon, 2, pooled)
    return filter_panels(frame, "y", method=method, one_sided=one_sided, **KEYS, **options)["y_cycle"].to_numpy()


@pytest.mark.parametrize(("pooled", "column"), [("all", "common_constant"), ("slopes", "country_constants")])
def test_statsmodels(reference, pooled, column):
    table = pd.read_csv(reference / "downloads/WS_CREDIT_GAP_csv_col.csv", index_col=["CG_DTYPE", "BORROWERS_CTY"])
    ratios = table.loc["A"].drop("XM").loc[:, "1947-Q4":].rename_axis(index="country", columns="quarter").stack()
    method = Hamilton(20, 4, pooled)
    gaps = credit_gap(ratios.to_frame("ratio"), ratio="ratio", by="country", time="quarter", method=method, burn_in=0)
    expected = pd.read_csv(reference / "methods/pooled_statsmodels.csv", index_col=["country", "quarter"])[column]
    assert_close(gaps["credit_gap"].reindex(expected.index), expected, 1e-9)


@each_form
@each_side
@pytest.mark.parametrize("horizons", [range(3, 4), range(2, 7)])
def test_ragged_panels_against_dense_code(pooled, one_sided, horizons):
    y, places = np.full((25, 60), np.nan), (FRAME["id"].to_numpy(), FRAME["t"].to_numpy())
    y[places] = FRAME["y"] - 1000
    form = {"own_constants": pooled == "slopes", "one_sided": one_sided}
    trend = np.mean([pooled_hamilton(y, ~np.isnan(y), horizon, 2, **form) for horizon in horizons], axis=0)
    assert_close(cycle_of(FRAME, pooled, one_sided, horizons), (y - trend)[places])


@each_form
@each_side
def test_no_digit_depends_on_threads_order_or_other_columns(pooled, one_sided):
    options = {"method": Hamilton(3, 2, pooled), "one_sided": one_sided, **KEYS}
    frame = ragged(7000).with_columns(z=pl.col("y").reverse() * 7)
    expected = filter_panels(frame, "y", threads=1, **options)
    assert_frame_equal(filter_panels(frame, "y", threads=3, **options), expected, check_exact=True)
    for rows in frame, frame[:900]:
        beside = filter_panels(shuffled(rows), ["z", "y"], **options).sort("id", "t").select(expected.columns)
        assert_frame_equal(beside, filter_panels(rows, "y", **options), check_exact=True)


@each_form
@pytest.mark.parametrize("gaps", ["bridge", "split", "skip"])
def test_gaps_in_only_some_blocks(pooled, gaps, monkeypatch):
    frame = ragged(40, shortest=20).filter((pl.col("id") < 30) | (pl.col("t") != 19))
    with warnings.catch_warnings(action="ignore"):
        expected = cycle_of(frame, pooled, one_sided=True, gaps=gaps)
        monkeypatch.setattr("hppanel.run.blocks.BLOCK_ROWS", 50)
        assert_close(cycle_of(frame, pooled, one_sided=True, gaps=gaps), expected, 0)
    assert np.isfinite(expected).sum() > 500


def test_credit_gaps_pool_the_ratios():
    credit = pl.read_csv(ROOT / "data/synthetic_credit.csv")
    options = {"by": "country", "time": "quarter", "method": Hamilton(20, 4, "all")}
    gaps = credit_gap(credit, credit="credit", gdp="gdp", gdp_basis="quarterly", **options)
    cycles = filter_panels(gaps, "credit_ratio", one_sided=True, discard=40, seasons="keep", **options)
    assert gaps["credit_gap"].count()
    assert_close(gaps["credit_gap"], cycles["credit_ratio_cycle"])


@each_form
@each_side
def test_levels_units_and_distant_periods(pooled, one_sided):
    expected = cycle_of(FRAME, pooled, one_sided)
    assert_close(cycle_of(FRAME.with_columns(pl.col("y") + 1e9), pooled, one_sided), expected, 1e-5)
    for unit in 1e-200, 1e200:
        assert_close(cycle_of(FRAME.with_columns(pl.col("y") * unit), pooled, one_sided) / unit, expected)
    near, far = (FRAME.with_columns(pl.col("t") + pl.col("id") % 2 * shift) for shift in (100, 10**11))
    assert_close(cycle_of(far, pooled, one_sided), cycle_of(near, pooled, one_sided))


@each_form
@each_side
@pytest.mark.parametrize("y", [pl.lit(0.0), pl.lit(7.3), 0.1 * pl.col("t") + 50])
def test_a_singular_regression(pooled, one_sided, y):
    with pytest.warns(HPPanelWarning, match="singular") as caught:
        assert np.isnan(cycle_of(FRAME.with_columns(y=y), pooled, one_sided)).all()
    assert len(caught) == 1


def test_a_regression_that_is_singular_at_first():
    frame = ragged(9, shortest=60, longest=60).with_columns(y=pl.when(pl.col("t") > 30).then("y").otherwise(1000))
    with pytest.warns(HPPanelWarning, match="singular, and gives no result, in some periods"):
        cycle = cycle_of(frame, "all", one_sided=True)
    assert np.array_equal(np.isnan(cycle), frame["t"] < 35)


def test_refusals(command):
    with pytest.raises(HPPanelError, match="`time`"):
        filter_panels(FRAME, "y", by="id", method="hamilton:pooled=all")
    with pytest.raises(HPPanelError, match="filter_panels"):
        decompose(np.ones((40, 2)), "hamilton:pooled=all", freq="Q")
    with pytest.raises(HPPanelError, match="'slopes'"):
        Hamilton(pooled=True)
    with pytest.raises(HPPanelError, match="no regression to pool"):
        Hamilton(lags=0, pooled="all")
    FRAME.write_parquet("in.parquet")
    flags = ["--by", "id", "--time", "t", "--method", "hamilton:horizon=3,lags=2,pooled=all", "-o", "out.parquet"]
    assert "all panels at once" in command("filter", "in.parquet", "y", *flags, "--memory-limit", "1GB", status=1).err


def test_the_command_does_not_stream_a_large_file(command, monkeypatch):
    monkeypatch.setattr("hppanel.cli.commands.adding.limit_if_needed", lambda rows: 1 << 30)
    monkeypatch.setattr("hppanel.pipelines.streaming.MIN_BUCKET_ROWS", 50)
    monkeypatch.setattr("hppanel.pipelines.streaming.RESERVED_BYTES", 1 << 30)
    FRAME.write_parquet("in.parquet")
    flags = ["--by", "id", "--time", "t", "--method", "hamilton:horizon=3,lags=2,pooled=all", "-o", "out.parquet"]
    command("filter", "in.parquet", "y", *flags)
    assert_close(pl.read_parquet("out.parquet")["y_cycle"], cycle_of(FRAME, "all", one_sided=False))
