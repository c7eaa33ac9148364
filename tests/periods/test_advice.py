"""Each error about time names its true cause, and following its advice gives the dense solver's number."""

import ast
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from naive import dense_trend, expanding_trend
from samples import CASES, ROOT, as_polars, assert_close, walk

from hppanel import (
    HPPanelError,
    HPPanelWarning,
    default_lambda,
    filter_panels,
    hpfilter,
    inspect_panels,
    update_panels,
)

TRADING_DAYS = pd.bdate_range("2023-01-02", periods=30).delete(10)
SUNDAY_TO_THURSDAY = pd.bdate_range("2023-01-01", periods=30, freq="C", weekmask="Sun Mon Tue Wed Thu")
HALF_MONTHS = pd.date_range("2020", periods=20, freq="SMS")
BUSINESS = default_lambda("B")


def series(times):
    return pd.DataFrame({"t": times, "y": walk(len(times))})


def advised(message):
    """The first argument that a message spells out."""
    name, value = re.search(r"`(\w+)=([^`]+)`", message).groups()
    return {name: ast.literal_eval(value)}


@pytest.mark.parametrize(
    ("times", "options", "lamb"),
    [
        (TRADING_DAYS, {}, BUSINESS),
        (SUNDAY_TO_THURSDAY, {}, BUSINESS),
        (SUNDAY_TO_THURSDAY, {"freq": "B"}, BUSINESS),
        (HALF_MONTHS, {"lamb": 100}, 100),
        (["2012-12-29", "2013-12-28", "2015-01-03", "2016-01-02"], {}, 6.25),
        (["2016-09-24", "2016-12-31", "2017-04-01", "2017-07-01", "2017-09-30"], {}, 1600),
        (pd.date_range("2020", periods=9, freq="MS"), {"freq": "quarterly"}, 129600),
        (pd.date_range("2020", periods=9, freq="YS"), {"freq": "monthly"}, 6.25),
        ([202003, 202006, 202009, 202012], {}, 1600),
        ([1990, 1995, 2000, 2005], {"lamb": 1}, 1),
        (["01/02/2020", "01/03/2020", "01/04/2020"], {}, 129600),
    ],
)
def test_following_the_advice(times, options, lamb):
    frame = series(times)
    with pytest.raises(HPPanelError) as caught:
        filter_panels(frame, "y", time="t", **options)
    result = filter_panels(frame[::-1], "y", time="t", **options | advised(str(caught.value)))
    assert_close(result["y_trend"][::-1], dense_trend(frame["y"], lamb), 1e-3 if lamb == BUSINESS else 1e-7)


def test_a_bare_part_is_asked_about():
    frame = pl.DataFrame({"a": np.arange(8) // 4 + 2000, "b": np.arange(8) % 4 + 1, "y": walk(8)})
    with pytest.raises(HPPanelError, match="halves, quarters, months or weeks") as caught:
        filter_panels(frame, "y", time=["a", "b"])
    result = filter_panels(frame, "y", time=["a", "b"], **advised(str(caught.value)))
    assert_close(result["y_trend"], dense_trend(walk(8), 1600))


def test_a_guess_is_said_and_can_be_overridden():
    frame = series([199903, 199904, 200001, 200002])
    with pytest.warns(HPPanelWarning, match="read as quarterly") as caught:
        guessed = filter_panels(frame, "y", time="t")
    assert_close(guessed["y_trend"], dense_trend(walk(4), 1600))
    assert guessed.equals(filter_panels(frame, "y", time="t", **advised(str(caught[0].message))))
    assert inspect_panels(frame, "y", time="t", date_format="%Y%m")["first_gap"][0] == 199905


def test_observed_steps_near_no_frequency_need_lambda():
    with pytest.raises(HPPanelError, match="Give `lamb`"):
        filter_panels(series(HALF_MONTHS), "y", time="t", freq="observed")


def test_a_day_that_one_firm_lacks_is_a_gap():
    frame = pd.concat([series(TRADING_DAYS).assign(id=1), series(TRADING_DAYS.delete(10)).assign(id=2)])
    with pytest.raises(HPPanelError, match="id=2, column 'y' at 2023-01-17"):
        filter_panels(frame, "y", by="id", time="t", freq="observed")


@pytest.mark.parametrize(("usual", "odd", "word"), [("QE", "YE", "yearly"), ("QE", "ME", "monthly")])
def test_a_panel_of_another_frequency(usual, odd, word):
    steps = {"a": usual, "b": usual, "c": odd}
    frame = pd.concat([series(pd.date_range("2000", periods=9, freq=each)).assign(id=i) for i, each in steps.items()])
    with pytest.raises(HPPanelError, match=f"id=c is {word}. Filter the panels of each frequency"):
        filter_panels(frame, "y", by="id", time="t")
    alone = filter_panels(frame[frame["id"] == "c"], "y", by="id", time="t")
    assert_close(alone["y_trend"], dense_trend(walk(9), default_lambda(word)))


@pytest.mark.parametrize("ends", ["2008-12 2009-12 2010-12 2012-03 2013-03", "2008-03 2009-03 2010-03 2010-12 2011-12"])
def test_a_moved_year_end(ends):
    frame = series(pd.to_datetime(ends.split())).assign(fyear=range(2008, 2013))
    with pytest.raises(HPPanelError, match="year end moves from 2010.*numbers the fiscal years"):
        filter_panels(frame, "y", time="t")
    assert_close(filter_panels(frame, "y", time="fyear")["y_trend"], dense_trend(walk(5), 6.25))


@pytest.mark.parametrize("usual", range(7))
@pytest.mark.parametrize("shift", [-1, 1])
def test_weeks_may_end_on_any_day(usual, shift):
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta([usual + 7 * i + shift * (i == 4) for i in range(12)], "D")
    frame, lamb = series(days), default_lambda("W")
    assert_close(filter_panels(frame, "y", time="t")["y_trend"], dense_trend(walk(12), lamb), 1e-5)
    state = update_panels(frame[:8], "y", time="t")[1]
    assert_close(
        update_panels(frame[8:], "y", state, time="t")[0]["y_trend"], expanding_trend(walk(12), lamb)[8:], 1e-5
    )


def test_month_13_is_left_out(kind):
    labels = [f"{year}M{month:02}" for year in (2001, 2002) for month in range(1, 14)]
    frame = pl.from_pandas(series(labels))
    with pytest.warns(HPPanelWarning, match="month 13 is the year's mean"):
        trend = as_polars(filter_panels(kind(frame), "y", time="t"))["y_trend"]
    assert trend.is_null().arg_true().to_list() == [12, 25]
    assert_close(trend.drop_nulls(), dense_trend(np.delete(walk(26), [12, 25]), 129600))


def test_freq_that_contradicts_years():
    with pytest.warns(HPPanelWarning, match="`freq` is monthly, but column 't' holds years"):
        filter_panels(series(range(2000, 2024)), "y", time="t", freq="monthly")


def test_inspect_reports_each_frequency(kind, command):
    frame = pl.from_pandas(series(["2020Q1", "2020Q2", "2020Q4", "2019", "2020", "2021"]))
    with pytest.warns(HPPanelWarning, match="mixes frequencies"):
        report = as_polars(inspect_panels(kind(frame), "y", time="t"))
    assert report["freq", "first_gap", "status"].rows() == [("quarterly", "2020Q3", "gap"), ("yearly", None, "ok")]
    frame.write_csv("in.csv")
    assert command("inspect", "in.csv").table()["n_obs"].to_list() == [3, 3]


def test_an_unused_index_gets_the_call_to_use():
    firms = pd.read_csv(ROOT / "data" / "grunfeld.csv").set_index(["firm", "year"])
    with pytest.warns(HPPanelWarning, match=re.escape("filter_panels(frame, columns, by='firm', time='year')")):
        assert_close(hpfilter(firms["invest"]).trend, dense_trend(firms["invest"], 1600), 1e-6)
    for by in None, "firm":
        with pytest.warns(HPPanelWarning, match="give by='firm', time='year'"):
            filter_panels(firms, "invest", by=by)
    with pytest.warns(HPPanelWarning, match="give time='t'"):
        filter_panels(series(HALF_MONTHS).set_index("t"), "y")
    result = filter_panels(firms, "invest", by="firm", time="year").loc["IBM"]
    assert_close(result["invest_trend"], dense_trend(result["invest"], 6.25))


def test_suggested_flags_can_be_pasted(command):
    message = command("filter", CASES / "17_two_digit.csv", status=1).err
    flags = shlex.split(re.search(r"--date-format .*(?=\.$)", message, re.MULTILINE)[0])
    result = command("filter", CASES / "17_two_digit.csv", *flags).table()
    assert_close(result["x_trend"], dense_trend(result["x"], 129600))

    pl.read_csv(CASES / "06_fyearq_fqtr.csv").rename({"fqtr": "fiscal quarter"}).write_csv("in.csv")
    message = command("filter", "in.csv", "saleq", "--by", "gvkey", "--time", "fyearq", status=1).err
    result = command("filter", "in.csv", "saleq", *shlex.split(message.partition("apart: ")[2])).table()
    assert_close(result["saleq_trend"], dense_trend(result["saleq"], 1600))


def test_unreadable_time_that_falls(command):
    Path("in.csv").write_text("season,y\nWinter 2003,4\nWinter 2002,2\nWinter 2001,3\nWinter 2000,1\n")
    assert "falls from row to row" in command("filter", "in.csv", status=1).err
    assert_close(command("filter", "in.csv", "--no-time").table()["y_trend"], dense_trend([4, 2, 3, 1], 1600))
    result = command("filter", "in.csv", "--date-format", "Winter %Y").table()
    assert_close(result["y_trend"], dense_trend([4, 2, 3, 1], 6.25))


def test_no_time_and_no_result_fails(command):
    Path("in.csv").write_text("a,b,c\n1.5,2.5,3.5\n")
    assert "no series got a result" in command("filter", "in.csv", status=1).err


@pytest.mark.parametrize(
    ("case", "bounds", "rows"),
    [
        ("07_fiscal_early.csv", ["--from", "2003-04", "--to", "2008"], 6),
        ("09_yyyyqq.csv", ["--from", "199903", "--to", "2000Q3"], 5),
        ("06_fyearq_fqtr.csv", ["--time", "fyearq", "--time", "fqtr", "--from", "2002Q2"], 7),
        ("10_stata_weeks.csv", ["--to", "2021w2"], 10),
    ],
)
def test_bounds_are_read_as_the_column_is(command, case, bounds, rows):
    assert len(command("filter", CASES / case, *bounds).table()) == rows


def observed_history():
    """What `state_v2.parquet` was made from is the part before February."""
    days = pl.Series(TRADING_DAYS).dt.date()
    return pl.concat(pl.DataFrame({"id": i, "t": days, "y": walk(29, i)}) for i in (1, 2))


def test_observed_state_of_format_2_continues(kind):
    frame, state = observed_history(), pl.read_parquet(CASES.parent / "state_v2.parquet")
    later = frame.filter(pl.col("t").dt.month() == 2)
    result, state = update_panels(kind(later.filter(id=1)), "y", state, by="id", time="t")
    assert_close(result["y_trend"], expanding_trend(walk(29, 1), 100)[-len(result) :])
    with pytest.raises(HPPanelError, match="cannot be placed"):
        update_panels(kind(later.filter(id=2)[:2]), "y", state, by="id", time="t")
    result, _ = update_panels(kind(later.filter(id=2)), "y", state, by="id", time="t")
    assert_close(result["y_trend"], expanding_trend(walk(29, 2), 100)[-len(result) :])


def test_observed_gap_between_batches():
    frame = observed_history().sort("t")
    state = update_panels(frame[:19], "y", by="id", time="t", freq="observed")[1]
    with pytest.raises(HPPanelError, match="id=2, column 'y' at 2023-01-13"):
        update_panels(frame[20:], "y", state, by="id", time="t")


@pytest.mark.parametrize("date_format", ["excel", "%d/%m/%Y"])
def test_a_format_for_days_leaves_years_alone(command, date_format):
    series(range(2000, 2009)).to_csv("in.csv", index=False)
    done = command("filter", "in.csv", "--date-format", date_format)
    assert "does not fit it" in done.err
    assert_close(done.table()["y_trend"], dense_trend(walk(9), 6.25))
