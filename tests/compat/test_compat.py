import numpy as np
import pandas as pd
import polars as pl
import pytest
from naive import dense_trend, expanding_trend, kalman_trend
from samples import as_polars, assert_close, ragged, shuffled, walk

import hppanel
from hppanel import GapError, HPPanelError
from hppanel.compat import hp1, hp2, matlab_hpfilter, tsfilter_hp

Y = walk((30, 9))
PANELS = ragged(4, shortest=15).with_columns(z=pl.when(pl.int_range(pl.len()).over("id") > 1).then(pl.col("y").sqrt()))


@pytest.mark.parametrize("lamb", [1600, 400_000])
def test_r_answers(reference, lamb):
    answer = pd.read_csv(reference / "answers/r_hpfilter_eu_gdp.csv")
    np.testing.assert_allclose(hp1(answer[["gdp"]], lamb)["gdp"], answer[f"hp1_{lamb}"], rtol=1e-9)
    np.testing.assert_allclose(hp2(answer[["gdp"]], lamb)["gdp"], answer[f"hp2_{lamb}"], rtol=1e-10)


def test_stata_answers(reference):
    answer = pd.read_stata(reference / "answers/stata_lm_quarterly.dta")
    for name in answer.filter(like="_hp"):
        result, _ = tsfilter_hp(answer, name.removesuffix("_hp"), time="yq", smooth=100_000, cycle="c")
        assert_close(result["c"], answer[name], 1e-7)
    answer = pd.read_csv(reference / "answers/stata_realgdp.csv").reset_index()
    result, _ = tsfilter_hp(answer, "realgdp", time="index", cycle="c", trend="t")
    assert_close(result[["c", "t"]], answer[["cycle", "trend"]], 1e-9)


@pytest.mark.parametrize("series", [1, 9])
def test_priors(series):
    rng, y = np.random.default_rng(0), Y[:, :series]
    roots, means = rng.normal(size=(series, 2, 2)), rng.normal(100, 1, (2, series))
    covariances = roots @ roots.transpose(0, 2, 1)
    covariances[-1] *= series == 1  # a prior that is certain
    trend, default = hp1(y, 50, means, list(covariances)), hp1(y, 50)
    for i, column in enumerate(y.T):
        assert_close(trend[:, i], kalman_trend(column, 50, means[:, i], covariances[i]), 1e-10)
        assert_close(
            default[:, i], kalman_trend(column, 50, np.array([[2, -1], [3, -2]]) @ column[:2], 1e5 * np.eye(2))
        )


def test_hp1_discards_rows():
    assert hp1(pd.DataFrame(Y), discard=3).index[0] == 3
    assert_close(hp1(pl.DataFrame(Y), discard=3), hp1(Y)[3:], 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x_user": np.ones((9, 2))}, r"\(2, 9\)"),
        ({"P_user": np.eye(2)}, r"\(9, 2, 2\)"),
        ({"P_user": [[[1, 2], [2, 1]]] * 9}, "not a covariance"),
        ({"P_user": [[[1, 0], [0.5, 1]]] * 9}, "not a covariance"),
        ({"discard": 30}, "rows"),
        ({"lamb": -1}, "-1"),
    ],
)
def test_hp1_errors(options, message):
    with pytest.raises(HPPanelError, match=message):
        hp1(Y, **options)


def test_matlab():
    for smoothing in [0, 5, np.inf], [[0, 5, np.inf]], [[0], [5], [np.inf]]:
        trend, cycle = matlab_hpfilter(Y[:, :3], smoothing)
        line = np.polyval(np.polyfit(range(30), Y[:, 2], 1), range(30))
        assert_close(trend.T, [Y[:, 0], dense_trend(Y[:, 1], 5), line])
        assert_close(trend + cycle, Y[:, :3])
    assert_close(matlab_hpfilter(Y[:, :1].T, filter_type="one-sided")[0][0], expanding_trend(Y[:, 0], 1600))
    table = pd.DataFrame({"note": "x", "a": Y[:, 0]})
    for chosen in "a", [1], [False, True]:
        assert_close(matlab_hpfilter(table, data_variables=chosen)[0]["a"], dense_trend(Y[:, 0], 1600))
    with pytest.raises(HPPanelError, match="two-sided"):
        matlab_hpfilter(Y, filter_type="both")


def test_tsfilter_common_sample_and_stored_results(kind):
    options = {"by": "id", "time": "t", "cycle": "c*", "trend": ["a", "b"], "gain": ("g", "angle"), "dtype": "float"}
    result, stored = tsfilter_hp(kind(PANELS), ["y", "z"], where=PANELS["id"] != 1, **options)
    result = as_polars(result)
    panel = result.filter(id=0)
    assert_close(panel["a"], [np.nan, np.nan, *dense_trend(panel["y"][2:], 1600)], 1e-4)
    assert (result["c2"].dtype, result.filter(id=1)["c1"].count()) == (pl.Float32, 0)
    longest = result.group_by("id").agg(pl.col("a").count())["a"].max()
    assert_close(result.select("angle", "g").drop_nulls().to_numpy().T, hppanel.gain(1600, longest), 1e-6)
    assert stored == {
        "smooth": 1600,
        "varlist": ["y", "z"],
        "filterlist": ["c1", "c2"],
        "trendlist": ["a", "b"],
        "method": "Hodrick-Prescott",
        "unit": "generic",
    }


y = pl.col("y")
OPERATED = {
    "L.y": y.shift(),
    "l2.y": y.shift(2),
    "F.y": y.shift(-1),
    "D2.y": y.diff().diff(),
    "S4.y": y.diff(4),
    "LD.y": y.diff().shift(),
    "L.F.y": y,
}


@pytest.mark.parametrize("variable", OPERATED)
def test_operators(variable):
    frame = shuffled(PANELS.with_columns(expected=OPERATED[variable].over("id")))
    result, _ = tsfilter_hp(frame, variable, by="id", time="t", cycle="c")
    assert_close(result["c"], hppanel.filter_panels(frame, "expected", by="id", time="t")["expected_cycle"])


def test_operators_follow_the_calendar():
    frame = pl.DataFrame({"t": [1, 3, 4, 5, 6, 7], "y": Y[:6, 0]})
    result, _ = tsfilter_hp(frame, "L.y", time="t", cycle="c", trend="trend")
    assert_close(result["trend"], [np.nan, np.nan, *dense_trend(Y[1:5, 0], 1600)])
    with pytest.raises(GapError):
        tsfilter_hp(frame, "L2.y", time="t", cycle="c")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smooth": 0}, "above 0"),
        ({"cycle": ["a", "b"]}, "1 new name"),
        ({"cycle": "z"}, "taken"),
        ({"where": [1]}, "True or False"),
        ({"dtype": int}, "float64"),
    ],
)
def test_tsfilter_errors(options, message):
    with pytest.raises(HPPanelError, match=message):
        tsfilter_hp(PANELS, "y", **{"by": "id", "time": "t", "cycle": "c"} | options)
