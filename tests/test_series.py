import numpy as np
import pandas as pd
import polars as pl
import pytest
from naive import dense_trend
from samples import assert_close, walk
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hpfilter

from hppanel import GapError, HPPanelError, HPPanelWarning, default_lambda, hpfilter

Y = walk(24)
QUARTERS = pd.period_range("2000Q1", periods=24, freq="Q")


@pytest.mark.parametrize(
    "x",
    [
        list(Y),
        Y,
        Y.astype(int),
        Y.astype("f4"),
        Y[::-2],
        pd.Series(Y),
        pd.Series(Y, QUARTERS, name="gdp"),
        pd.Series(Y, name=3),
    ],
)
def test_replaces_statsmodels(x):
    for ours, theirs in zip(hpfilter(x, 100), statsmodels_hpfilter(x, 100), strict=True):
        assert type(ours) is type(theirs)
        assert ours.dtype == theirs.dtype
        assert_close(ours, theirs)
        if isinstance(theirs, pd.Series):
            pd.testing.assert_series_equal(ours, theirs)
        else:
            assert ours.flags.writeable


@pytest.mark.parametrize("series", [1, 2, 3, 8, 21])
@pytest.mark.parametrize("order", "CF")
def test_matrices(series, order):
    matrix = np.array(walk((24, series)), order=order)
    expected = np.column_stack([dense_trend(column, 1600) for column in matrix.T])
    assert_close(hpfilter(matrix).trend, expected)
    assert_close(hpfilter(matrix.T, axis=1).trend, expected.T)
    assert_close(hpfilter(matrix[:, ::2]).trend, expected[:, ::2])


def test_wide_frames_keep_their_labels():
    frame = pd.DataFrame({"a": Y, "b": pd.array([None, *range(23)], dtype="Int64")}, QUARTERS)
    cycle, trend = hpfilter(frame, pd.Series({"b": 5, "a": 10}))
    pd.testing.assert_frame_equal(cycle + trend, frame.astype(float))
    assert_close(trend["a"], dense_trend(Y, 10))
    result = hpfilter(pl.from_pandas(frame), 10).trend
    assert result.null_count().row(0, named=True) == {"a": 0, "b": 1}
    assert_close(result["a"], trend["a"])
    assert hpfilter(pl.Series("gdp", Y)).cycle.name == "gdp_cycle"
    assert isinstance(hpfilter(frame[["a"]]).cycle, pd.DataFrame)
    assert_close(hpfilter(pl.DataFrame(walk((4, 4)))).trend, hpfilter(walk((4, 4))).trend)


@pytest.mark.parametrize(
    "x",
    [
        [None, *Y, np.nan],
        np.ma.array([7, *Y, 7], mask=[1] + [0] * 24 + [1]),
        pd.Series([pd.NA, *Y, pd.NA], dtype="Float64"),
        pd.Series([pd.NA, *Y, None], dtype=object),
        pd.Series([None, *Y, None], dtype="double[pyarrow]"),
        pl.Series([None, *Y, np.nan]),
    ],
)
def test_every_kind_of_missing_end(x):
    assert_close(hpfilter(x).trend, [np.nan, *dense_trend(Y, 1600), np.nan])


@pytest.mark.parametrize("x", [[], [5.0], [5.0, 9.0], [np.nan, 5.0], [np.nan] * 3, np.ones((1, 9)), np.ones((0, 9))])
@pytest.mark.parametrize("gaps", ["raise", "bridge", "split"])
def test_trend_of_under_three_observations_is_the_data(x, gaps):
    assert_close(hpfilter(x, gaps=gaps).trend, x, 0)


def test_log_and_discard():
    cycle, trend = hpfilter(Y, log=True, discard=2)
    assert_close(trend, [np.nan, np.nan, *np.exp(dense_trend(np.log(Y), 1600))[2:]])
    assert_close(cycle, np.log(Y) - np.log(trend))


@pytest.mark.parametrize("lamb", [1600, [1600]])
def test_gap_names_the_series_and_period(lamb):
    with pytest.raises(GapError, match="'gdp' at 2000Q3"):
        hpfilter(pd.Series(Y, QUARTERS, name="gdp").mask(QUARTERS == "2000Q3"), lamb)


@pytest.mark.parametrize(
    ("index", "lamb"),
    [
        (QUARTERS, 1600),
        (pd.date_range("2000", periods=24, freq="YE"), 6.25),
        (pd.DatetimeIndex(list(pd.date_range("2000", periods=24, freq="MS", tz="Asia/Tokyo"))), 129600),
        (pd.DatetimeIndex(list(pd.bdate_range("2000", periods=24))), 1600 * 65**4),
    ],
)
def test_lambda_from_the_index(index, lamb):
    assert_close(hpfilter(pd.Series(Y, index), None).trend, hpfilter(Y, lamb).trend, 0)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (QUARTERS[::-1], "out of order"),
        (QUARTERS.delete(3), "2000Q3 to 2001Q1"),
        (QUARTERS.to_timestamp().delete(3), "2000-07-01"),
    ],
)
def test_doubtful_index_warns(index, message):
    with pytest.warns(HPPanelWarning, match=message) as caught:
        hpfilter(pd.Series(Y[: len(index)], index))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (Y, {"lamb": -1}, "is -1"),
        (Y, {"lamb": np.nan}, "is nan"),
        (Y, {"lamb": "big"}, "'big'"),
        (Y, {"lamb": None}, "date index"),
        (Y, {"lamb": [1, 2]}, "one per series"),
        (Y, {"axis": 1}, "axis"),
        (Y, {"gaps": "fill"}, "'bridge'"),
        (Y, {"discard": -1}, "discard"),
        (Y, {"threads": 0}, "threads"),
        ([1, np.inf, 3], {}, "position 1 is inf"),
        ([np.inf], {}, "position 0 is inf"),
        ([1, 2, -np.inf], {"gaps": "bridge", "one_sided": True}, "position 2 is -inf"),
        ([1, 0, 3], {"log": True}, "position 1 is 0"),
        (["1", "2", "3"], {}, "numbers"),
        ([1j, 2, 3], {}, "numbers"),
        ([[1, 2], [3]], {}, "unequal"),
        (5.0, {}, "0 dimensions"),
    ],
)
def test_errors(x, options, message):
    with pytest.raises(HPPanelError, match=message):
        hpfilter(x, **options)


def test_default_lambda():
    expected = {
        ("yearly", "YE", "A", "Y-DEC", "annual"): 6.25,
        ("half-yearly", "6MS", "2Q"): 100,
        ("Quarterly", "QS-OCT", "q", "3ME", "other", 5, "h", "ms"): 1600,
        ("monthly", "MS", "ME", "BME"): 129600,
        ("weekly", "W-FRI", "7D"): 1600 * 12**4,
        ("daily", "D"): 1600 * (365 / 4) ** 4,
        ("business-daily", "B"): 1600 * 65**4,
    }
    for names, lamb in expected.items():
        assert [default_lambda(name) for name in names] == [lamb] * len(names)
    assert default_lambda("yearly", quarterly=400_000) == 1562.5
    with pytest.raises(HPPanelError, match="quarterly"):
        default_lambda("often")


@pytest.mark.parametrize("series", [40_000, 40_003])
def test_large_matrices_agree_in_both_orders(series):
    matrix = walk((30, series))
    assert_close(hpfilter(matrix, threads=3), hpfilter(np.asfortranarray(matrix), threads=1), 0)
    matrix[5, -1] = np.nan
    with pytest.raises(GapError, match=f"series {series - 1} at position 5"):
        hpfilter(matrix)


def test_lambda_series_goes_by_label():
    frame = pd.DataFrame({10: Y, 20: Y})
    assert_close(hpfilter(frame, pd.Series({30: 1, 20: 0, 10: 5})).trend.T, [dense_trend(Y, 5), Y])
    with pytest.raises(HPPanelError, match="no entry for series 10"):
        hpfilter(frame, pd.Series({20: 0, 30: 5}))


@pytest.mark.parametrize(
    "index", [pd.Index(QUARTERS.start_time.date), QUARTERS.start_time.astype("timestamp[us][pyarrow]")]
)
def test_other_kinds_of_date_index(index):
    with pytest.warns(HPPanelWarning, match="out of order"):
        assert_close(hpfilter(pd.Series(Y, index[::-1]), None).trend, dense_trend(Y, 1600))
