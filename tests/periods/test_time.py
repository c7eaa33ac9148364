import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import assert_close, ragged, shuffled, walk

from hppanel import (
    DuplicatePeriodError,
    GapError,
    HPPanelError,
    HPPanelWarning,
    default_lambda,
    filter_panels,
    hpfilter,
    inspect_panels,
)


def dates(freq, start="2019-10-01", **options):
    return pd.date_range(start, periods=14, freq=freq, **options)


def labels(freq, pattern):
    return [
        pattern.format(y=day.year, q=day.quarter, h=(day.month + 5) // 6, m=day.month, d=day, w=day.isocalendar())
        for day in dates(freq)
    ]


CASES = {
    "yearly": [
        dates("YS"),
        dates("YE-MAR"),
        dates("YE").to_period(),
        range(1990, 2004),
        np.arange(1990.0, 2004),
        labels("YS", "{y}"),
    ],
    "half-yearly": [dates("6ME"), labels("6MS", "{y}H{h}"), labels("6MS", "{y}-s{h}")],
    "quarterly": [
        *map(dates, ["QS", "QE", "QE-JAN", "QS-FEB", "BQE"]),
        dates("QE", tz="America/New_York"),
        dates("QS", tz="Asia/Tokyo", unit="s"),
        dates("QS", "1500-01-01", unit="ms"),
        dates("QS").date,
        dates("QS").to_period("Q-MAR"),
        pd.Categorical(labels("QS", "Q{q} {y}")),
        *(labels("QS", form) for form in ["{y}Q{q}", "{y}-q{q}", "Q{q} {y}", "{y}-T{q}", "{d:%Y-%m-%d}", "{d:%Y%m%d}"]),
        [int(text) for text in labels("QE", "{d:%Y%m%d}")],
    ],
    "monthly": [
        dates("MS", unit="ns"),
        dates("BME"),
        dates("MS").to_period("M").astype(object),
        *(labels("MS", form) for form in ["{y}M{m:02}", "{y}m{m}", "{y}-{m:02}", "{d:%b %Y}", "{d:%B %Y}"]),
        [float(text) for text in labels("MS", "{y}{m:02}")],
    ],
    "weekly": [dates("W-FRI"), dates("W").to_period("W-WED"), labels("W", "{w.year}-W{w.week:02}")],
    "daily": [dates("D"), dates("D", "2020-03-20", tz="Europe/London"), dates("D").to_period()],
    "business-daily": [dates("B")],
    "other": [
        range(14),
        np.arange(114, 128, dtype="i1"),
        [str(t) for t in range(5, 19)],
        *map(dates, ["5YS", "2W", "4W", "15min"]),
        dates("h", "2020-10-24 20:00", tz="Europe/London"),
        labels("h", "{d:%Y-%m-%d %H:%M:%S}"),
    ],
}


@pytest.mark.filterwarnings("ignore:A step of")
@pytest.mark.parametrize(("freq", "times"), [(freq, times) for freq, each in CASES.items() for times in each])
def test_frequency_order_and_gaps(freq, times):
    frame = pd.DataFrame({"t": times, "y": walk(14)})
    mixed = frame.sample(frac=1, random_state=0)
    assert_close(
        filter_panels(mixed, "y", time="t").sort_index()["y_trend"], hpfilter(frame["y"], default_lambda(freq)).trend
    )
    with pytest.raises(GapError):
        filter_panels(mixed.drop(6), "y", time="t")
    report = inspect_panels(mixed.drop(6), "y", time="t").iloc[0]
    assert (report["freq"], report["n_missing"]) == (freq, 1)
    for name, row in ("first", 0), ("last", 13), ("first_gap", 6):
        if name != "first_gap" or getattr(times, "freqstr", "")[:2] not in ("BQ", "BM"):
            assert str(report[name]).split(" 00:00")[0] == str(frame["t"][row]).split(" 00:00")[0]


def test_step_is_measured_within_panels():
    frames = [pd.DataFrame({"id": month, "t": dates(f"YE-{month}"), "y": walk(14)}) for month in ("MAR", "JUN", "DEC")]
    assert set(inspect_panels(pd.concat(frames), "y", by="id", time="t")["freq"]) == {"yearly"}


@pytest.mark.parametrize("form", ["date", "timestamp", "label", "categorical", "YYYYMM"])
def test_large_frames(kind, form):
    frame = ragged(7000)
    day = pl.date(2000 + pl.col("t") // 12, pl.col("t") % 12 + 1, 1).dt.month_end()
    time = {
        "date": day,
        "timestamp": day.cast(pl.Datetime("ns")),
        "label": day.dt.strftime("%b %Y"),
        "categorical": day.dt.strftime("%YM%m").cast(pl.Categorical),
        "YYYYMM": day.dt.strftime("%Y%m").cast(pl.Int64),
    }[form]
    for rows in frame, shuffled(frame):
        result = filter_panels(kind(rows.with_columns(t=time)), "y", by="id", time="t")
        assert_close(result["y_cycle"], filter_panels(rows, "y", by="id", time="t", freq="monthly")["y_cycle"], 0)


def run(times, **options):
    return filter_panels(pl.DataFrame({"t": times, "y": walk(len(times))}), "y", time="t", **options)["y_trend"]


@pytest.mark.parametrize(
    ("times", "freq", "lamb"),
    [
        ([1990, 1995, 2000, 2005], 5, 1600),
        ([10, 20, 30, 40], 10, 1600),
        ([202003, 202006, 202009, 202012], "quarterly", 1600),
    ],
)
@pytest.mark.filterwarnings("ignore:A step of")
def test_common_step_is_suggested(times, freq, lamb):
    with pytest.raises(GapError, match=f'freq="?{freq}'):
        run(times)
    assert_close(run(times, freq=freq), hpfilter(walk(4), lamb).trend)


def test_weekend_rows_may_be_empty_in_business_days():
    days = pd.DataFrame({"t": dates("D"), "y": walk(14)})
    with pytest.raises(HPPanelError, match="2019-10-05"):
        filter_panels(days, "y", time="t", freq="B")
    days.loc[days["t"].dt.day_of_week > 4, "y"] = np.nan
    assert_close(
        filter_panels(days, "y", time="t", freq="B")["y_trend"].dropna(),
        hpfilter(days["y"].dropna(), 1600 * 65**4).trend,
    )


@pytest.mark.parametrize(
    ("times", "options", "error", "message"),
    [
        (["2020Q1", "2020Q2", "2020"], {}, HPPanelError, "mixes frequencies"),
        (["2020Q1", "2020Q5"], {}, HPPanelError, "'2020Q5', which is not a period"),
        (["2020-01-31", "2020-02-31"], {}, HPPanelError, "'2020-02-31', which is not a period"),
        (["01/02/2020"], {}, HPPanelError, "not a period"),
        ([2020.0, 2020.777], {}, HPPanelError, "2020.777"),
        ([True, False], {}, HPPanelError, "not a period"),
        ([0, 5, 11], {"freq": 5}, HPPanelError, "11 is not a whole number of steps after 5"),
        (["2020Q1", "2020Q2"], {"freq": "monthly"}, HPPanelError, "holds quarterly"),
        (["2020Q1", "2020-q1"], {}, DuplicatePeriodError, "2020Q1 and 2020-q1"),
        (["2020-01-01", "2020-02-01"], {"freq": "Q"}, DuplicatePeriodError, "taken as quarterly"),
    ],
)
def test_errors(times, options, error, message):
    with pytest.raises(error, match=message):
        run(times, **options)


def test_years_in_steps():
    with pytest.warns(HPPanelWarning, match="5 years.*`lamb=0.01`"):
        assert_close(run([1950, 1955, 1960, 1965], freq="5Y"), hpfilter(walk(4)).trend)


@pytest.mark.parametrize("times", [[*range(1990, 2020), 9999], [0, *range(202001, 202013)]])
def test_stray_number_among_years_warns(times):
    with pytest.warns(HPPanelWarning, match="plain counter.*holds (9999|0) among"):
        run(times, gaps="bridge")


@pytest.mark.parametrize(
    "times", ["2012-12-29 2013-12-28 2015-01-03 2016-01-02", "2016-09-24 2016-12-31 2017-04-01 2017-07-01 2017-09-30"]
)
def test_week_calendar_is_never_misnumbered(times):
    with pytest.raises(HPPanelError, match="52 or 53 weeks"):
        run(times.split(), gaps="bridge")


def test_inspect_passes_over_a_bad_label():
    frame = pl.DataFrame({"t": [*(f"2020-0{month}-01T00:00:00Z" for month in (1, 2, 4)), "Total"], "y": 1})
    with pytest.warns(HPPanelWarning, match="t=Total"):
        assert inspect_panels(frame, "y", time="t")["first_gap"][0] == "2020-03-01T00:00:00Z"
