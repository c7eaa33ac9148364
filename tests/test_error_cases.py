"""What a program can read from an error or a warning: `code`, `count` and `cases`."""

import pickle
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import walk

from hppanel import DuplicatePeriodError, GapError, HPPanelError, HPPanelWarning, filter_panels, hpfilter, moments

KEYS = {"by": ["country", "sector"], "time": "t"}
TIMES = {
    "years": list(range(2000, 2012)),
    "labels": [f"{2000 + t // 4}Q{t % 4 + 1}" for t in range(12)],
    "dates": [date(2000, month, 1) for month in range(1, 13)],
}


def three_panels(times=TIMES["years"]):
    ids = {"country": np.repeat(["AT", "AT", "BE"], 12), "sector": np.repeat([1, 2, 1], 12)}
    return pl.DataFrame(ids | {"t": times * 3, "y": walk(36), "z": walk(36, 1)})


def spoiling(frame, value):
    """Twice in the first panel's y, and once in the last panel's."""
    return frame.with_columns(y=frame["y"].clone().scatter([3, 7, 29], value))


def expected_cases(times):
    return [
        {"panel": {"country": "AT", "sector": 1}, "column": "y", "period": times[3]},
        {"panel": {"country": "BE", "sector": 1}, "column": "y", "period": times[5]},
    ]


def error_of(call, *arguments, **options):
    with pytest.raises(HPPanelError) as caught:
        call(*arguments, **options)
    return caught.value


def warning_of(call, *arguments, **options):
    with pytest.warns(HPPanelWarning) as caught:
        call(*arguments, **options)
    (only,) = caught
    return only.message


def assert_data(raised, code, cases, count=None):
    """It is pickled before its cases are first read, and after."""
    for each in pickle.loads(pickle.dumps(raised)), raised, pickle.loads(pickle.dumps(raised)):
        assert (type(each), str(each)) == (type(raised), str(raised))
        assert (each.code, each.count, each.cases) == (code, count or len(cases), cases)


@pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)
@pytest.mark.parametrize(("code", "value"), [("gap", None), ("infinite", np.inf), ("nonpositive", 0.0)])
def test_a_case_for_each_series(times, code, value):
    frame = spoiling(three_panels(times), value)
    assert_data(error_of(filter_panels, frame, ["y", "z"], **KEYS, log=True), code, expected_cases(times))
    skipping = warning_of(filter_panels, frame, ["y", "z"], **KEYS, log=True, gaps="skip", invalid="skip")
    assert_data(skipping, code, expected_cases(times))


@pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)
def test_an_absent_period_has_the_time_columns_type(times):
    frame = spoiling(three_panels(times), None).drop_nulls()
    error = error_of(filter_panels, frame, "y", **KEYS)
    assert isinstance(error, GapError)
    assert_data(error, "gap", expected_cases(times))


@pytest.mark.parametrize("call", [filter_panels, moments])
def test_every_kind_of_frame_and_several_methods(kind, call):
    error = error_of(call, kind(spoiling(three_panels(), None)), "y", **KEYS, method=["hp", "polynomial"])
    assert_data(error, "gap", expected_cases(TIMES["years"]))


def test_pandas_periods():
    quarters = pd.period_range("2000Q1", periods=12, freq="Q")
    frame = spoiling(three_panels(), None).to_pandas().assign(t=[*quarters] * 3).dropna()
    assert_data(error_of(filter_panels, frame, "y", **KEYS), "gap", expected_cases(quarters))


def test_repeated_periods(kind):
    frame = three_panels()
    error = error_of(filter_panels, kind(pl.concat([frame, frame[[3, 7, 29]]])), "y", **KEYS)
    assert isinstance(error, DuplicatePeriodError)
    cases = [{"panel": case["panel"], "period": case["period"]} for case in expected_cases(TIMES["years"])]
    assert_data(error, "duplicate", cases)


def test_short_series():
    frame = three_panels().filter((pl.col("country") == "AT") | (pl.col("t") < 2002))
    warning = warning_of(filter_panels, frame, ["y", "z"], **KEYS)
    assert (warning.code, warning.count) == ("short", 2)
    panel = {"country": "BE", "sector": 1}
    assert [(case["panel"], case["column"]) for case in warning.cases] == [(panel, "y"), (panel, "z")]


def test_seasons():
    frame = pl.DataFrame({"y": walk(60) + 9 * (np.arange(60) % 4 == 0)})
    assert warning_of(filter_panels, frame, "y", freq="quarterly").code == "seasons"


def test_the_first_ten_thousand_are_kept():
    frame = pl.DataFrame({"id": np.arange(12_000).repeat(3), "t": np.tile([2000, 2001, 2003], 12_000), "y": 1.0})
    cases = [{"panel": {"id": panel}, "column": "y", "period": 2002} for panel in range(10_000)]
    assert_data(error_of(filter_panels, frame, "y", by="id", time="t"), "gap", cases, count=12_000)


def test_a_pickle_does_not_hold_the_data():
    frame = pl.DataFrame({"t": np.arange(50_000), "y": walk(50_000)}).filter(pl.col("t") != 7)
    assert len(pickle.dumps(error_of(filter_panels, frame, "y", time="t", lamb=1))) < 5000


def test_arrays():
    error = error_of(hpfilter, [1.0, 2.0, np.nan, 4.0, 5.0])
    assert (error.code, error.count, error.cases[0]["period"]) == ("gap", 1, 2)


@pytest.mark.parametrize("wrong", [{"gaps": "fill"}, {"method": "hq"}, {"discard": -1}, {"lamb": -1}])
def test_a_wrong_argument(wrong):
    error = pickle.loads(pickle.dumps(error_of(filter_panels, three_panels(), "y", **KEYS, **wrong)))
    assert (error.code, error.cases) == ("argument", [])


@pytest.mark.parametrize("kind_of", [HPPanelError, GapError, DuplicatePeriodError, HPPanelWarning])
def test_one_made_from_a_text(kind_of):
    made = pickle.loads(pickle.dumps(kind_of("Some words.")))
    assert (str(made), made.args, made.cases) == ("Some words.", ("Some words.",), [])
