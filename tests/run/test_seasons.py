"""The test for seasons, and their removal, against dense solves and statsmodels' stored answers."""

from datetime import date

import naive_methods as naive
import numpy as np
import polars as pl
import pytest
from samples import ROOT, as_polars, assert_close, ragged, shuffled, walk

import hppanel
from hppanel import HPPanelError, HPPanelWarning, decompose, filter_panels, hp_expr, inspect_panels, moments, revisions

KEYS = {"by": "id", "time": "t"}
FREQUENCIES = {"half-yearly": (2, 100), "quarterly": (4, 1600), "monthly": (12, 129600)}


def dense_seasonal(y, weights, freq):
    """By least squares on the three stacked sums."""
    n, (year, lamb) = len(y), FREQUENCIES[freq]
    roots = np.sqrt(np.where(np.isnan(y), 0, weights))
    sums = sum(np.eye(n - year + 1, n, k) for k in range(year))
    bends = np.diff(np.eye(n), 2, axis=0)
    rows = np.block([[np.diag(roots), np.diag(roots)], [lamb**0.5 * bends, 0 * bends], [0 * sums, 10**0.5 * sums]])
    right = np.append(roots * np.nan_to_num(y - y[0]), np.zeros(len(rows) - n))
    solution, _, rank, _ = np.linalg.lstsq(rows, right)
    return solution[n:] if rank == 2 * n else np.full(n, np.nan)


def with_seasons(panels, year=4, shortest=20):
    frame = ragged(panels, shortest=shortest, longest=shortest + 20)
    return frame.with_columns(y=pl.col("y") + 9 * (pl.col("t") % year == 1), w=0.5 + pl.col("t") % 3)


@pytest.fixture(params=["earnings", "passengers"])
def published(request, reference):
    return pl.read_csv(reference / "methods" / "seasonal_statsmodels.csv").filter(series=request.param)


def test_against_statsmodels(published):
    options = {"time": "period", "log": True, "seasons": "remove"}
    result = filter_panels(published, ["value", "value_holed"], gaps="bridge", **options)
    assert_close(result["value_seasonal"], published["seasonal"], 1e-10)
    assert_close(result["value_trend"].log(), published["log_trend"], 1e-10)
    assert_close(result["value_holed_seasonal"], published["seasonal_holed"], 1e-10)
    early = filter_panels(published, "value", one_sided=True, **options)
    assert_close(early["value_seasonal"], published["seasonal_one_sided"], 1e-10)
    after_x13 = filter_panels(published, "x13_adjusted", time="period", log=True)
    assert np.corrcoef(result["value_cycle"], after_x13["x13_adjusted_cycle"])[0, 1] > 0.92


@pytest.mark.parametrize("log", [False, True])
def test_real_seasons_get_the_warning(published, log):
    with pytest.warns(HPPanelWarning, match="seasons in column 'value', and they stay"):
        filter_panels(published, "value", time="period", log=log)


def test_adjusted_samples_get_none():
    for name, by in {"us_macro": None, "eu_gdp": None, "synthetic_credit": "country"}.items():
        frame = pl.read_csv(ROOT / "data" / f"{name}.csv").drop("crisis", strict=False)
        for log in False, True:
            assert filter_panels(
                frame, pl.selectors.float() | pl.selectors.integer(), by=by, time="quarter", log=log
            ).width


@pytest.mark.parametrize("freq", FREQUENCIES)
@pytest.mark.parametrize("untidy", [False, True])
def test_against_a_dense_solve(kind, freq, untidy):
    frame, options = with_seasons(10, FREQUENCIES[freq][0], shortest=40), {"freq": freq, "seasons": "remove"}
    if untidy:
        frame = frame.with_columns(y=pl.when(pl.col("t") != 23).then("y")).filter(pl.col("t") != 26)
        options |= {"weights": "w", "omit": [(30, 31)], "gaps": "bridge"}
    result = as_polars(filter_panels(kind(shuffled(frame)), "y", **KEYS, **options))
    assert result.columns[-3:] == ["y_cycle", "y_trend", "y_seasonal"]
    assert_close(result["y_cycle"] + result["y_trend"] + result["y_seasonal"], result["y"])
    for panel in result.partition_by("id"):
        rows = panel.to_pandas().set_index("t").reindex(range(panel["t"].min(), panel["t"].max() + 1))
        weights = (rows["w"].fillna(0) * ~rows.index.isin([30, 31])).to_numpy() if untidy else np.ones(len(rows))
        seasonal = dense_seasonal(rows["y"].to_numpy(), weights, freq)
        assert_close(rows["y_seasonal"], np.where(rows["id"].isna(), np.nan, seasonal))
        trend = naive.weighted(rows["y"].to_numpy() - seasonal - 1000, weights, FREQUENCIES[freq][1])[0]
        assert_close(rows["y_cycle"], rows["y"] - seasonal - 1000 - trend, 1e-7)


@pytest.mark.parametrize("freq", FREQUENCIES)
@pytest.mark.parametrize("holes", [[], [1, 4, 8, 24]])
def test_one_sided(freq, holes):
    year = FREQUENCIES[freq][0]
    y = walk(50) * (1 + 0.1 * (np.arange(50) % year == 0))
    y[holes] = np.nan
    options = {"freq": freq, "seasons": "remove", "gaps": "bridge", "one_sided": True}
    result = filter_panels(pl.DataFrame({"y": y}), "y", **options)
    seasonal = naive.last_points(lambda part: dense_seasonal(part, 1, freq), y, 2 * year + 1)
    start = np.isfinite(y - seasonal).argmax()
    assert_close(result["y_seasonal"][start:], seasonal[start:])
    assert_close(result["y_cycle"], decompose(y - seasonal, **options | {"seasons": "keep"}).cycle)
    assert result[:45].equals(filter_panels(pl.DataFrame({"y": y[:45]}), "y", **options))


def test_the_adjusted_filter_never_looks_ahead():
    y = with_seasons(1, shortest=40)["y"].to_numpy()
    whole, part = (decompose(each, "adjusted", freq="Q", seasons="remove").cycle for each in (y, y[:30]))
    assert_close(whole[:30], part, 0)


def test_unlike_lengths_do_not_disturb_each_other():
    frame = pl.DataFrame({"id": np.repeat([0, 1, 2], [12, 9000, 40_000]), "y": walk(49_012)})
    together = filter_panels(frame, "y", by="id", freq="Q", seasons="remove")["y_seasonal"]
    assert_close(together[:12], dense_seasonal(walk(12), 1, "quarterly"), 1e-10)
    assert_close(together[9012:9100], dense_seasonal(frame["y"].to_numpy()[9012:9512], 1, "quarterly")[:88], 1e-8)


def test_every_call_and_units():
    frame, options = with_seasons(5), {"freq": "Q", "seasons": "remove", "log": True, "percent": True}
    result = filter_panels(frame, "y", **KEYS, **options)
    assert_close(result["y_trend"] * ((result["y_cycle"] + result["y_seasonal"]) / 100).exp(), frame["y"])
    parts = frame.select(hp_expr("y", **KEYS, **options)).unnest("y")
    assert_close(parts["cycle", "trend", "seasonal"], result[:, -3:])
    first = result.filter(id=0)
    assert_close(decompose(first["y"], **options).cycle, first["y_cycle"])
    assert_close(moments(frame, "y", **KEYS, **options)["sd"][0], first["y_cycle"].std())
    assert revisions(frame, "y", **KEYS, **options)["n_obs"][0] == len(first) - 8
    adjusted = first["y"].log() - first["y_seasonal"] / 100
    by_cf = filter_panels(frame, "y", method="cf", **KEYS, **options).filter(id=0)
    assert_close(by_cf["y_cycle"], 100 * naive.christiano_fitzgerald(adjusted.to_numpy(), 6, 32, True))
    for drawn in result, result.clone():
        figure = hppanel.plot.decomposition(drawn, panels=[0], by="id", time="t")
        assert [axes.get_ylabel() for axes in figure.axes] == ["y", "Cycle (%)", "Seasonal (%)"]
        assert_close(figure.axes[2].lines[0].get_ydata(), first["y_seasonal"])
        assert "seasons removed" in figure.texts[-1].get_text()


def test_what_cannot_be_adjusted():
    frame = pl.DataFrame({"id": np.repeat([0, 1], [11, 12]), "y": walk(23)})
    with pytest.warns(HPPanelWarning, match="No result for 1 series with under 3 years"):
        assert filter_panels(frame, "y", by="id", freq="Q", seasons="remove")["y_seasonal"].count() == 12
    with pytest.warns(HPPanelWarning, match="to tell each season"):
        never_spring = frame.with_columns(w=np.arange(23) % 4)
        assert not filter_panels(never_spring, "y", freq="Q", weights="w", seasons="remove")["y_cycle"].count()
    with pytest.raises(HPPanelError, match="but it is yearly"):
        filter_panels(frame, "y", freq="yearly", seasons="remove")
    with pytest.raises(HPPanelError, match="not known. Give `freq`"):
        decompose(walk(30), seasons="remove")


def naive_seasonality(y, year):
    changes = y.diff().diff()
    clipped = changes.clip(-changes.abs().quantile(0.8), changes.abs().quantile(0.8))
    e = clipped - clipped.mean()
    r = [(e * e.shift(lag)).sum() / (e * e).sum() for lag in range(2 * year + 1)]
    return min(r[year], r[2 * year]) - max(np.mean(r[1:year]), 0)


@pytest.mark.parametrize("freq", FREQUENCIES)
def test_seasonality_with_ties_and_curves(freq):
    rng = np.random.default_rng(0)
    frame = pl.DataFrame(
        {f"y{top}": rng.integers(0, top, 70) for top in range(2, 30)} | {"curve": np.exp(np.arange(70) / 40)}
    )
    right = [naive_seasonality(column.to_pandas(), FREQUENCIES[freq][0]) for column in frame]
    assert_close(inspect_panels(frame, frame.columns, freq=freq)["seasonality"], right)
    assert right[-1] < 0


def test_a_deep_quarter_does_not_hide_seasons_and_is_named_when_they_are_removed():
    t = np.arange(56)
    y = 100 + 0.5 * t + 0.1 * walk(56) + 2 * (t % 4 == 1)
    frame = pl.DataFrame({"t": t, "y": y - 20 * (t == 41), "calm": y})
    with pytest.warns(HPPanelWarning, match="seasons in column 'y'"):
        filter_panels(frame, "y", time="t", freq="Q")
    options = {"time": "t", "freq": "Q", "seasons": "remove"}
    with pytest.warns(HPPanelWarning, match="An outlier bends.*`omit`") as caught:
        filter_panels(frame, ["y", "calm"], **options)
    assert (caught[0].message.code, caught[0].message.cases) == ("outlier", [{"column": "y", "period": 41}])
    followed = filter_panels(frame, "y", omit=[(41, 41)], **options)
    assert_close(followed["y_seasonal"], dense_seasonal(y, t != 41, "quarterly"))


def test_one_step_a_year_is_a_season():
    assert inspect_panels(pl.DataFrame({"y": np.arange(96) // 12}), "y", freq="M")["seasonality"][0] > 0.7


@pytest.mark.parametrize("step", ["1d", "1w"])
def test_weeks_and_days_are_tested_by_months(step, command):
    days = pl.date_range(date(2010, 1, 2), date(2016, 1, 1), step, eager=True)
    years = days.to_physical().to_numpy() / 365.25
    frame = pl.DataFrame({"day": days, "line": years, "wave": years + np.sin(2 * np.pi * years)})
    with pytest.warns(HPPanelWarning, match="seasons in column 'wave', and.*hppanel.align") as caught:
        filter_panels(frame, ["line", "wave"], time="day")
    assert caught[0].message.cases == [{"column": "wave"}]
    frame.write_csv("in.csv")
    assert "hppanel align in.csv --into monthly --how mean" in command("filter", "in.csv", "wave").err


def test_five_series_of_fred_qd_are_seasonal(reference):
    frame = pl.read_csv(reference / "downloads" / "fred_qd.csv", skip_rows_after_header=2, infer_schema_length=None)[
        :, 1:
    ]
    report = inspect_panels(frame, frame.columns, freq="Q", log=[column.name for column in frame if column.min() > 0])
    assert (len(report), (report["seasonality"] > 0.3).sum()) == (245, 5)


def test_seasonality(kind):
    frame = with_seasons(12, shortest=10).filter(pl.col("t") != 21)
    report = as_polars(inspect_panels(kind(frame), "y", freq="Q", log=True, **KEYS))
    right = []
    for panel in frame.partition_by("id"):
        y = np.log(panel.to_pandas().set_index("t")["y"]).reindex(range(60))
        right.append(naive_seasonality(y, 4) if len(panel) >= 16 else np.nan)
    assert report.columns[-1] == "seasonality"
    assert_close(report["seasonality"], right)
    assert inspect_panels(pl.DataFrame({"y": 0.1 * np.arange(99)}), "y", freq="Q")["seasonality"][0] is None


@pytest.mark.parametrize("panels", [20, 4000])
def test_the_warning(kind, panels):
    def share(seasonal):
        frame = ragged(panels, shortest=60, longest=60)
        y = pl.col("y") + 9 * (pl.col("t") % 4 == 1) * (pl.col("id") < seasonal * panels)
        return kind(frame.with_columns(y=pl.when(pl.col("t") > 3).then(y)))

    options = {"freq": "Q", **KEYS}
    with pytest.warns(HPPanelWarning, match="column 'y' .(5 of 20|5[01] of 200) series") as caught:
        moments(share(0.25), "y", method=["bk", "hp", "hamilton"], **options)
    assert len(caught) == 1
    filter_panels(share(0.05), "y", **options)
    for quiet in {"seasons": "keep"}, {"method": ["bk", "cf", "double:low=8"]}:
        filter_panels(share(1), "y", **options, **quiet)
    for below_a_year in "bk:low=2", "cf:low=3", "cf:low=2,lags=12", "double":
        with pytest.warns(HPPanelWarning, match="seasons in column"):
            filter_panels(share(1), "y", method=below_a_year, **options)
    with pytest.warns(HPPanelWarning, match="seasons in column"):
        filter_panels(share(1), "y", method="cf", one_sided=True, **options)


def test_arrays_and_the_command(command):
    frame = with_seasons(1, shortest=40)
    with pytest.warns(HPPanelWarning, match="seasons in the data"):
        decompose(frame["y"], freq="Q")
    frame.write_csv("in.csv")
    flags = "filter", "in.csv", "y", "--time", "t", "--freq", "quarterly"
    assert "Give --seasons remove to take them out" in command(*flags).err
    done = command(*flags, "--seasons", "remove")
    assert_close(done.table()["y_seasonal"], dense_seasonal(frame["y"].to_numpy(), 1, "quarterly"))
    assert "Seasons are removed" in done.err


@pytest.mark.parametrize("length", [9, 10, 11])
def test_one_sided_starts_with_the_third_year_however_short_the_series(length):
    frame = pl.DataFrame({"y": walk(12) + 5 * (np.arange(12) % 4 == 0)})
    options = {"freq": "quarterly", "seasons": "remove", "one_sided": True}
    result = filter_panels(frame[:length], "y", **options)
    seasonal = naive.last_points(lambda part: dense_seasonal(part, 1, "quarterly"), frame["y"][:length].to_numpy(), 9)
    assert_close(result["y_seasonal"], seasonal)
    assert result["y_cycle"].count() == length - 8
    assert result.equals(filter_panels(frame, "y", **options)[:length])
