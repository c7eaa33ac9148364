"""Omitted periods, against dense weighted solves and least squares on the kept equations."""

from datetime import date

import naive_methods as naive
import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import ROOT, as_polars, assert_close, ragged, shuffled, walk

from hppanel import HPPanelError, HPPanelWarning, filter_panels, moments
from hppanel.methods import Hamilton

KEYS = {"by": "id", "time": "t"}
OMIT = [(24, 26), (33, 33)]


def kept(t):
    return ~np.isin(t, [24, 25, 26, 33])


@pytest.mark.parametrize("weighted", [False, True])
def test_hp(kind, weighted):
    frame = (
        ragged(11, shortest=30, longest=50).filter(pl.col("t") != 28).with_columns(w=1.0 + weighted * (pl.col("t") % 3))
    )
    options = {"omit": OMIT, "gaps": "bridge", "weights": "w" if weighted else None}
    result = as_polars(filter_panels(kind(shuffled(frame)), "y", **KEYS, **options))
    for panel in result.partition_by("id"):
        rows = panel.to_pandas().set_index("t").reindex(range(panel["t"].min(), panel["t"].max() + 1))
        trend, _ = naive.weighted(rows["y"].to_numpy(), rows["w"].to_numpy() * kept(rows.index), 1600)
        assert_close(rows["y_cycle"], rows["y"] - trend, 1e-7)


def fitted_without(y, counts, horizon, lags):
    known = np.flatnonzero(counts[: len(y)])
    line = np.interp(range(len(y)), known, y[known], left=np.nan, right=np.nan)
    t = np.arange(horizon + lags - 1, len(y))
    earlier = t[:, None] - horizon - np.arange(lags)
    x, used = np.column_stack([t**0, line[earlier] - y[0]]), counts[t] & counts[earlier].all(axis=1)
    cycle = np.full(len(y), np.nan)
    if used.sum() > lags + 1:
        cycle[t] = y[t] - x @ np.linalg.lstsq(x[used], y[t][used])[0]
    return cycle


@pytest.mark.parametrize("one_sided", [False, True])
def test_hamilton(one_sided):
    frame = ragged(11, shortest=40, longest=60)
    result = filter_panels(shuffled(frame), "y", method=Hamilton(3, 2), omit=OMIT, one_sided=one_sided, **KEYS)
    for panel in result.sort("t").partition_by("id"):
        y, counts = panel["y"].to_numpy(), kept(panel["t"])
        if one_sided:
            right = [fitted_without(y[: t + 1], counts, 3, 2)[-1] for t in range(len(y))]
        else:
            right = fitted_without(y, counts, 3, 2)
        assert_close(panel["y_cycle"], right, 1e-7)


def test_too_much_omitted():
    with pytest.warns(HPPanelWarning, match="too few equations"):
        result = filter_panels(
            pl.DataFrame({"t": range(30), "y": walk(30)}), "y", time="t", method=Hamilton(3, 2), omit=[(5, None)]
        )
    assert not result["y_cycle"].count()


QUARTERS = pd.period_range("2018Q1", periods=20, freq="Q")
DAYS = pd.bdate_range("2020-03-02", periods=20)


@pytest.mark.parametrize(
    ("times", "options", "pair", "rows"),
    [
        (QUARTERS.astype(str), {}, ("2020Q2", "2021Q1"), range(9, 13)),
        (QUARTERS.to_timestamp(how="end"), {}, ("2020Q2", "2021Q1"), range(9, 13)),
        (QUARTERS, {}, (pd.Period("2020Q2"), date(2021, 1, 1)), range(9, 13)),
        (QUARTERS.astype(str), {}, (2020, 2020), range(8, 12)),
        (QUARTERS.astype(str), {}, (None, "2018-05"), range(2)),
        (QUARTERS.strftime("%Y%q").astype(int), {"date_format": "%Y%q"}, (20202, 20203), range(9, 11)),
        (range(2000, 2020), {}, ("2008Q4", 2009), range(8, 10)),
        (range(1902, 2000, 5), {"freq": 5}, (1910, 1922), range(2, 5)),
        (DAYS, {}, ("2020-03-07", "2020-03-15"), range(5, 10)),
        (DAYS, {"freq": "observed"}, ("2020-03-07", "2020-03-13"), range(5, 10)),
        (pd.date_range("2020-01-03", periods=20, freq="W-FRI"), {}, ("2020-01-10", "2020-01-24"), range(1, 4)),
        (pd.date_range("2020-01-01", periods=20, freq="6h"), {}, ("2020-01-02", "2020-01-02"), range(4, 8)),
    ],
)
def test_periods_in_any_spelling(times, options, pair, rows):
    frame = pd.DataFrame({"t": times, "y": walk(20)})
    result = filter_panels(frame, "y", time="t", lamb=10, omit=[pair], **options)
    assert_close(result["y_trend"], naive.weighted(walk(20), ~np.isin(range(20), rows), 10)[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "t", "omit": [(3, 2)]}, "from 3 back to 2"),
        ({"time": "t", "omit": [3, 4]}, "the first and the last period"),
        ({"time": "t", "omit": [("2020Q1", "2020Q2")]}, "Give a whole number"),
        ({"omit": [(2, 3)]}, "Name their column as `time`"),
    ],
)
def test_errors(options, message):
    with pytest.raises(HPPanelError, match=message):
        filter_panels(ragged(1), "y", **options)


def test_command(command):
    us = ROOT / "data" / "us_macro.csv"
    table = command("filter", us, "realgdp", "--omit", "2008Q4:", "--omit", "1975").table()
    assert table.equals(
        filter_panels(pl.read_csv(us), "realgdp", time="quarter", omit=[("2008Q4", None), (1975, 1975)])
    )


@pytest.mark.parametrize(("call", "argument"), [(filter_panels, "omit"), (moments, "omit"), (moments, "sample")])
def test_periods_that_meet_no_row_get_a_warning(call, argument):
    with pytest.warns(HPPanelWarning, match=f"`{argument}` names 900 to 901, but no row lies there"):
        call(ragged(3), "y", **KEYS, **{argument: (900, 901)})


def test_hamilton_finds_no_boom_two_years_after_an_omitted_2020(command, reference):
    flags = "--log", "--percent", "--method", "hamilton", "--omit", 2020
    table = command("filter", reference / "downloads" / "fred_qd.csv", "GDPC1", *flags).table()
    assert round(table.filter(sasdate="2022-06-01")["GDPC1_cycle"].item(), 2) == 0.61


def test_adjusted_does_not_scale_an_omitted_cycle():
    frame = pl.DataFrame({"year": range(2000, 2025), "y": [100.0] * 20 + [90.0] + [100.0] * 4})
    result = filter_panels(frame, "y", time="year", method="adjusted", omit=[(2020, 2020)])
    assert_close(result["y_trend"], [100] * 25)
    assert_close(result["y_cycle"], [0] * 20 + [-10] + [0] * 4)
