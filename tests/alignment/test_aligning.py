import math
from collections import defaultdict
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import ROOT, as_polars, assert_close, run_python, shuffled

from hppanel import DuplicatePeriodError, HPPanelError, HPPanelWarning, align

STEPS = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "yearly": 12}
REDUCERS = {"mean": lambda values: sum(values) / len(values), "sum": sum, "last": lambda values: values[-1]}


def label(month, step):
    year, month = divmod(month, 12)
    return {1: f"{year}-{month + 1:02}", 3: f"{year}Q{month // 3 + 1}", 6: f"{year}H{month // 6 + 1}"}.get(
        step, f"{year}"
    )


def first_day(month, step=1):
    return date(month // 12, month % 12 + 1, 1)


def last_day(month, step):
    return datetime.combine(first_day(month + step), datetime.min.time()) - timedelta(1)


def random_series(step, seed, panels=6, longest=60):
    """By panel and first month. Some start late, and some values and rows are missing."""
    rng, found = np.random.default_rng(seed), {}
    for panel in range(panels):
        start = 2000 * 12 + step * int(rng.integers(12))
        for count in range(rng.integers(25, longest)):
            if rng.random() > 0.05:
                found[f"p{panel}", start + step * count] = None if rng.random() < 0.08 else rng.normal()
    return found


def frame_of(series, step, name, spell=label):
    rows = [(panel, spell(month, step), value) for (panel, month), value in series.items()]
    return pl.DataFrame(rows, ["id", "t", name], orient="row", infer_schema_length=None)


def naive(series, step, into, how):
    found = {}
    for panel, month in series:
        start = month - month % into
        values = [series.get((panel, each)) for each in range(start, start + into, step)]
        values = values[-1:] if how == "last" else values
        found[panel, label(start, into)] = None if None in values else REDUCERS[how](values)
    return found


def check(result, **expected):
    result = as_polars(result)
    cells = result["id", "period"].rows()
    panels = list(dict.fromkeys(result["id"]))
    assert cells == sorted(set().union(*expected.values()), key=lambda cell: (panels.index(cell[0]), cell[1]))
    assert result.columns == ["id", "period", *expected]
    for name, values in expected.items():
        assert_close(result[name], [values.get(cell) for cell in cells], 1e-12)


def months(count, start=2000 * 12, **columns):
    return pl.DataFrame({"t": [label(start + month, 1) for month in range(count)]}).with_columns(
        **{name: pl.Series(values) if isinstance(values, list) else pl.lit(values) for name, values in columns.items()}
    )


@pytest.mark.parametrize("how", REDUCERS)
@pytest.mark.parametrize("into", ["quarterly", "half-yearly", "yearly"])
def test_random_panels_agree_with_naive_code(kind, into, how):
    for seed, (one, other) in enumerate([(label, last_day), (first_day, label), (last_day, first_day)]):
        monthly, quarterly = random_series(1, seed), random_series(3, seed + 10)
        frames = shuffled(frame_of(monthly, 1, "m", one), seed), frame_of(quarterly, 3, "q", other)
        result = align(*map(kind, frames), into=into, how=how, by="id", time="t")
        assert type(result) is type(kind(frames[0]))
        assert list(dict.fromkeys(as_polars(result)["id"])) == list(dict.fromkeys(frames[0]["id"]))
        check(result, m=naive(monthly, 1, STEPS[into], how), q=naive(quarterly, 3, STEPS[into], how))


def test_a_table_large_enough_for_threads():
    series = random_series(1, 0, panels=900, longest=330)
    frame, expected = frame_of(series, 1, "m", first_day), naive(series, 1, 3, "sum")
    assert len(frame) > 1 << 17
    for rows in frame.to_arrow(), shuffled(frame).to_pandas():
        result = as_polars(align(rows, into="Q", how="sum", by="id", time="t")).sort("id", maintain_order=True)
        assert result["id", "period"].rows() == sorted(expected)
        assert_close(result["m"], [expected[cell] for cell in sorted(expected)])


@pytest.mark.parametrize("place", range(3))
def test_a_quarterly_column_in_a_monthly_table_passes(kind, place):
    monthly = random_series(1, 1)
    sparse = {(panel, month): value if month % 3 == place else None for (panel, month), value in monthly.items()}
    frame = frame_of(monthly, 1, "m").with_columns(q=pl.Series(list(sparse.values()), dtype=pl.Float64))
    quarterly = {(panel, month - place): value for (panel, month), value in monthly.items() if month % 3 == place}
    result = align(kind(frame), how={"m": "sum"}, by="id", time="t")
    check(result, m=naive(monthly, 1, 3, "sum"), q=naive(quarterly, 3, 3, "sum"))
    result = align(kind(frame), into="yearly", how={"m": "last", "q": "sum"}, by="id", time="t")
    check(result, m=naive(monthly, 1, 12, "last"), q=naive(quarterly, 3, 12, "sum"))


@pytest.mark.parametrize("monthly_panels", [1, 20])
def test_panels_of_different_frequencies(kind, monthly_panels):
    monthly = random_series(1, 2, monthly_panels)
    quarterly = {(f"q{panel}", month): value for (panel, month), value in random_series(3, 3).items()}
    expected = naive(monthly, 1, 3, "sum") | naive(quarterly, 3, 3, "sum")
    dated, labelled = (
        kind(pl.concat([frame_of(monthly, 1, "x", spell), frame_of(quarterly, 3, "x", spell)]))
        for spell in (last_day, label)
    )
    with pytest.warns(HPPanelWarning, match="id=qp0, column 'x' in frame 1 as quarterly, where other panels are month"):
        check(align(dated, how="sum", by="id", time="t"), x=expected)
    check(align(labelled, how="sum", by="id", time="t"), x=expected)


def test_two_values_do_not_give_a_panel_its_own_frequency():
    frame = pl.concat([months(6, id="a", x=1.0), months(6, id="b", x=[None, None, 1.0, None, None, 1.0])])
    assert align(frame, into="quarterly", how="sum", by="id", time="t")["x"].to_list() == [3, 3, None, None]


def naive_days(series, period_of, how, step):
    """`step` gives the day after or before."""
    groups = defaultdict(list)
    for day, value in series.items():
        groups[period_of(day)].append(value)
    found = {period: REDUCERS[how](values) for period, values in groups.items()}
    for day, direction in [(max(series), 1), (min(series), -1)][: 1 if how == "last" else 2]:
        if period_of(step(day, direction)) == period_of(day):
            found[period_of(day)] = None
    return found


DAY_STEPS = {
    "daily": lambda day, direction: day + timedelta(direction),
    "business": lambda day, direction: (day + direction * pd.offsets.BDay()).date(),
    "weekly": lambda day, direction: day + timedelta(7 * direction),
}
DAY_PERIODS = {
    "weekly": lambda day: f"{day:%G-W%V}",
    "monthly": lambda day: f"{day:%Y-%m}",
    "quarterly": lambda day: f"{day.year}Q{(day.month + 2) // 3}",
}


@pytest.mark.parametrize("into", DAY_PERIODS)
@pytest.mark.parametrize("step", DAY_STEPS)
@pytest.mark.filterwarnings("ignore:.*jump with the calendar")
def test_days_and_weeks(kind, step, into):
    rng, panels = np.random.default_rng(4), {}
    for panel in range(25):
        days = [DAY_STEPS[step](date(2019, 12, 20) + timedelta(panel), 1)]
        while days[-1] < date(2020, 9, 17) + timedelta(panel):
            days.append(DAY_STEPS[step](days[-1], 1))
        panels[f"p{panel}"] = {day: rng.normal() for day in days if rng.random() > 0.04}
    rows = [(panel, day, value) for panel, series in panels.items() for day, value in series.items()]
    frame = kind(shuffled(pl.DataFrame(rows, ["id", "t", "x"], orient="row")))
    for how in REDUCERS:
        expected = {
            (panel, period): value
            for panel, series in panels.items()
            for period, value in naive_days(series, DAY_PERIODS[into], how, DAY_STEPS[step]).items()
        }
        check(align(frame, into=into, how=how, by="id", time="t"), x=expected)


def test_lower_frequencies_in_a_daily_table():
    days = pd.bdate_range("2020-01-01", "2020-12-31")
    frame = pd.DataFrame({"rate": 1.0}, index=days.rename("t"))
    frame.loc[days[days.day_of_week == 4], "weekly"] = 1.0
    frame.loc[pd.date_range("2020-01-01", periods=12, freq="BME"), "monthly"] = 1.0
    frame.loc[pd.date_range("2020-01-01", periods=4, freq="BQS"), "quarterly"] = 1.0
    result = align(frame, how={"rate": "sum", "weekly": "sum", "monthly": "sum"}, time="t")
    assert result.values.tolist() == [[f"2020Q{n + 1}", count, 13, 3, 1] for n, count in enumerate([65, 65, 66, 66])]


@pytest.mark.filterwarnings("ignore:.*jump with the calendar")
def test_a_labelled_week_belongs_to_its_thursday():
    weeks = pl.DataFrame({"t": [f"2020-W{week:02}" for week in range(1, 11)], "x": 1.0})
    assert align(weeks, into="monthly", how="sum", time="t").rows() == [
        ("2020-01", 5),
        ("2020-02", 4),
        ("2020-03", None),
    ]


def test_the_last_day_must_lie_in_the_last_month():
    days = pl.date_range(date(2020, 1, 1), date(2020, 6, 30), eager=True)
    frame = pl.DataFrame({"t": days, "x": 1.0}).filter(pl.col("t").dt.month() != 3)
    assert align(frame, into="quarterly", how="last", time="t")["x"].to_list() == [None, 1]


def test_a_frame_without_ids_holds_for_every_panel(kind):
    panels = pl.concat([months(2, id="b", x=1.0), months(1, id="a", x=2.0)])
    oil = months(2, 2000 * 12 + 1, oil=[7.0, 8.0])
    assert as_polars(align(kind(oil), kind(panels), by="id", time="t")).rows() == [
        ("b", "2000-01", None, 1),
        ("b", "2000-02", 7, 1),
        ("b", "2000-03", 8, None),
        ("a", "2000-01", None, 2),
        ("a", "2000-02", 7, None),
        ("a", "2000-03", 8, None),
    ]


def test_a_frame_with_some_of_the_ids(kind):
    firms = pl.concat([months(1, land=land, firm=firm, x=1.0) for firm, land in enumerate("aba")])
    lands = pl.concat([months(1, land=land, y=value) for land, value in zip("cba", [5.0, 6.0, 7.0], strict=True)])
    with pytest.warns(HPPanelWarning, match="1 id of frame 2: land=c"):
        result = as_polars(align(kind(firms), kind(lands), by=["land", "firm"], time="t"))
    assert result["land", "firm", "y"].rows() == [("a", 0, 7), ("b", 1, 6), ("a", 2, 7)]


def test_ids_that_only_some_frames_have(kind):
    one = pl.concat([months(1, id=id, x=1.0) for id in ("US", "a")])
    other = pl.concat([months(1, id=id, y=1.0) for id in ("US", "b")])
    with pytest.warns(HPPanelWarning, match=r"frame 1 lacks id=b\. frame 2 lacks id=a\."):
        result = as_polars(align(kind(one), kind(other), by="id", time="t"))
    assert result["id", "x", "y"].rows() == [("US", 1, 1), ("a", 1, None), ("b", None, 1)]


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical, pl.Int16])
def test_frames_of_other_kinds_and_types_of_id(kind, dtype):
    one = pl.concat([months(1, id=id, x=float(id)) for id in "12"])
    other = one.reverse().select(pl.col("id").cast(dtype), "t", y="x")
    for second in other, other.to_pandas(), other.to_arrow():
        assert as_polars(align(kind(one), second, by="id", time="t"))["x", "y"].rows() == [(1, 1), (2, 2)]


@pytest.mark.parametrize(
    ("times", "date_format"),
    [
        ({"t": ["31/03/2000", "30/06/2000"]}, "%d/%m/%Y"),
        ({"t": [20001, 20002]}, "%Y%q"),
        ({"t": [36616, 36707]}, "excel"),
        ({"t": pd.period_range("2000Q1", periods=2, freq="Q")}, None),
        ({"year": [2000, 2000], "quarter": [1, 2]}, None),
    ],
)
def test_spellings_of_time(times, date_format):
    quarters, time = pd.DataFrame({**times, "q": [4.0, 5.0]}), list(dict.fromkeys(["t", *times]))
    result = align(months(6, m=1.0), quarters, how="sum", time=time, date_format=date_format)
    assert result.rows() == [("2000Q1", 3, 4), ("2000Q2", 3, 5)]


@pytest.mark.parametrize("date_format", [None, "excel"])
def test_years(kind, date_format):
    years = pl.DataFrame({"t": [2001, 2000], "y": [5, 4]})
    result = align(kind(years), kind(months(13, m=1.0)), how="sum", time="t", date_format=date_format)
    assert as_polars(result).rows() == [("2000", 4, 12), ("2001", 5, None)]


GOOD = months(12, id="a", x=1.0)
YEARS = pl.DataFrame({"id": "a", "t": [2000, 2001], "y": 1.0})
HOURS = [datetime(2020, 1, 1, hour) for hour in range(12)]
WEEKENDS = [date(2020, 1, day) for day in (4, 11, 18, 26, 27, 28)]


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        ([GOOD, YEARS], {}, "id=a, column 'x' in frame 1 are monthly, and `how` does not say"),
        ([GOOD, YEARS], {"into": "M"}, "id=a, column 'y' in frame 2 are yearly, .* `into=\"yearly\"`"),
        ([YEARS, pl.concat([GOOD, GOOD[3]])], {}, "frame 2, which gives 'x'.* id=a at 2000-04"),
        ([pl.concat([GOOD, GOOD[0].with_columns(t=pl.lit("2000Q1"))])], {"how": "sum"}, "two frequencies for 2000Q1"),
        ([pl.concat([GOOD, GOOD[:2].with_columns(t=pl.Series(["2003Q1", "soon"]))])], {}, "soon"),
        ([GOOD, GOOD], {}, "Both frame 1 and frame 2 have a column 'x'"),
        ([GOOD], {"how": "median"}, "Give mean, sum or last"),
        ([GOOD], {"how": {"xx": "sum"}}, "Did you mean 'x'"),
        ([GOOD], {"into": "5YE"}, "`into` is '5YE'"),
        ([GOOD], {"time": None}, "Name their column as `time`"),
        ([GOOD], {"by": "land"}, "no column 'land'"),
        ([GOOD, YEARS.rename({"t": "year"})], {}, "time of frame 2 is unknown"),
        ([GOOD.with_columns(t=pl.int_range(12))], {}, "plain numbers"),
        ([GOOD.with_columns(t=pl.Series(HOURS))], {}, "steps of 3600 seconds"),
        ([GOOD[:6].with_columns(t=pl.Series(WEEKENDS))], {"into": "B"}, "values on weekends"),
        ([GOOD.rename({"x": "period"})], {}, "is called 'period'"),
        ([GOOD.drop("x")], {}, "No column of frame 1 holds numbers"),
        ([GOOD, YEARS[:0]], {}, "nothing to align in frame 2"),
        ([GOOD.with_columns(id=pl.lit("007")), YEARS.with_columns(id=7)], {"how": "sum"}, "'007' in frame 1 but 7"),
    ],
)
def test_errors(kind, frames, options, message):
    with pytest.raises(HPPanelError, match=message):
        align(*map(kind, frames), **{"by": "id", "time": "t"} | options)


def test_two_values_in_one_week():
    sundays = [date(2020, 1, 5) + timedelta(7 * week + (week == 3)) for week in range(8)]
    with pytest.raises(DuplicatePeriodError, match="one week from Monday to Sunday"):
        align(pl.DataFrame({"t": sundays, "x": 1.0}), time="t")


def test_what_is_left_out_is_said(kind):
    with pytest.warns(HPPanelWarning, match="Left out 'id' of frame 1"):
        assert as_polars(align(kind(GOOD), time="t")).columns == ["period", "x"]
    with pytest.warns(HPPanelWarning, match="nothing is left of id=a, column 'x'"):
        align(kind(GOOD[:11]), into="yearly", how="sum", by="id", time="t")


def test_empty_and_infinite_values_pass(kind):
    frame = months(3, x=[1.0, math.inf, 1.0], y=math.nan)
    result = as_polars(align(kind(frame), into="quarterly", how={"x": "sum"}, time="t"))
    assert result.rows() == [("2000Q1", math.inf, None)]


def test_a_pandas_user_does_not_load_polars():
    code = f"""import sys, hppanel, pandas as pd
data = pd.read_csv({str(ROOT / "data" / "us_macro.csv")!r})
print(len(hppanel.align(data, into="yearly", how="mean", time="quarter")), "polars" in sys.modules)"""
    assert run_python(code) == "51 False"


def test_advice_to_give_freq_comes_with_what_align_can_take():
    years, halves = np.repeat(np.arange(2000, 2006), 2), np.tile([1, 2], 6)
    frame = pl.DataFrame({"year": years, "part": halves, "y": np.arange(12.0)})
    options = {"into": "yearly", "how": "sum"}
    advice = "write the times as labels"

    with pytest.raises(HPPanelError, match=advice):
        align(frame, time=["year", "part"], **options)
    with pytest.raises(HPPanelError, match=advice):
        align(frame.select("y", t=pl.int_range(80, 92)), time="t", date_format="stata", **options)
    with pytest.warns(HPPanelWarning, match=advice):
        align(frame.select("y", t=pl.format("{}-{}", "year", "part")), time="t", **options)
    followed = align(frame.select("y", t=pl.format("{}H{}", "year", "part")), time="t", **options)
    assert followed["y"].to_list() == [1, 5, 9, 13, 17, 21]


@pytest.mark.parametrize("quarters_first", [True, False])
def test_a_series_that_changes_its_frequency_is_not_cut_silently(quarters_first):
    quarters = pd.period_range("2015" if quarters_first else "2018", periods=8, freq="Q")
    months = pd.period_range("2017" if quarters_first else "2015", periods=36, freq="M")
    values = [3.0] * len(quarters) + [1.0] * len(months)
    dated = pd.DataFrame({"t": quarters.asfreq("M").append(months).to_timestamp(), "y": values})
    options = {"time": "t", "into": "yearly", "how": "sum"}

    with pytest.warns(HPPanelWarning, match=f"lower frequency around {2015 if quarters_first else 2019}.*as labels"):
        assert align(dated, **options)["y"].count() == 3
    labelled = dated.assign(t=[*map(str, quarters), *map(str, months)])
    assert align(labelled, **options)["y"].tolist() == [12] * 5


def test_a_slower_start_that_loses_nothing_brings_no_warning():
    ends = pd.date_range("2015", periods=8, freq="QE").append(pd.date_range("2017", periods=36, freq="ME"))
    found = align(pd.DataFrame({"t": ends, "y": ends.year * 1.0}), time="t", into="yearly", how="last")
    assert found["y"].tolist() == list(range(2015, 2020))


def test_uneven_dates_are_not_sent_to_observed_periods():
    frame = pd.DataFrame({"t": pd.date_range("2019-01-01", periods=24, freq="SMS"), "y": 1.0})
    with pytest.raises(HPPanelError, match="as labels.* with one row for each") as raised:
        align(frame, time="t", into="quarterly", how="sum")
    assert "observed" not in str(raised.value)
    followed = frame.groupby(frame["t"].dt.strftime("%Y-%m"))["y"].sum().reset_index()
    assert align(followed, time="t", into="quarterly", how="sum")["y"].tolist() == [6] * 4
