"""Every method against its dense form, and the properties that all must have."""

import re
from functools import partial
from typing import NamedTuple

import naive_methods as naive
import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import as_polars, assert_close, ragged, run_python, shuffled, walk

from hppanel import GapError, HPPanelError, HPPanelWarning, decompose, filter_panels, hp_expr, hpfilter, inspect_panels
from hppanel.methods import (
    HP,
    Adjusted,
    BaxterKing,
    Boosted,
    Butterworth,
    ChristianoFitzgerald,
    DoubleHP,
    Estimated,
    Hamilton,
    Polynomial,
)

quiet = pytest.mark.filterwarnings("ignore::hppanel.HPPanelWarning")
KEYS = {"by": "id", "time": "t"}


class Case(NamedTuple):
    method: object
    dense: object
    shortest: int
    options: dict = {}  # noqa: RUF012
    tolerance: float = 1e-8

    def one_sided(self, shortest):
        dense = partial(naive.last_points, self.dense, shortest=shortest)
        return self._replace(dense=dense, shortest=shortest, options=self.options | {"one_sided": True})


def cf(*parameters):
    return Case(ChristianoFitzgerald(*parameters), lambda y: naive.christiano_fitzgerald(y, *parameters), 3)


def butterworth(period, order):
    return Case(Butterworth(period, order), lambda y: naive.butterworth(y, period, order), order + 1)


def polynomial(degree):
    return Case(Polynomial(degree), lambda y: y - naive.polynomial(y, degree), degree + 2)


def stationary_cf(lags=None):
    return Case(ChristianoFitzgerald(3, 14, lags=lags, stationary=True), lambda y: naive.stationary(y, 3, 14, lags), 3)


FORECAST = Case(HP(7), lambda y: naive.forecast(y, 300, 7), 3, {"lamb": 300})
RANDOM_WALK = Case(Hamilton(range(2, 4), 0), lambda y: naive.random_walk_form(y, [2, 3]), 4)
HAMILTON = Case(Hamilton(3, 2), lambda y: naive.hamilton(y, [3], 2), 8)
RANGE = Case(Hamilton(range(2, 5), 3), lambda y: naive.hamilton(y, [2, 3, 4], 3), 11)
CASES = {
    "hp": Case(HP(), lambda y: naive.hp(y, 30), 3, {"lamb": 30}),
    "adjusted": Case(Adjusted(), lambda y: naive.adjusted(y, 30), 1, {"lamb": 30}, 1e-5),
    "three passes": Case(Boosted(3), lambda y: naive.boosted(y, 30, 3), 3, {"lamb": 30}),
    "bic": Case(Boosted(), lambda y: naive.boosted(y, 300, "bic"), 3, {"lamb": 300}),
    "adf": Case(Boosted("adf", 12), lambda y: naive.boosted(y, 300, "adf", 12), 7, {"lamb": 300}),
    "reml": Case(Estimated(), lambda y: naive.estimated(y, "reml"), 4, {}, 1e-5),
    "gcv": Case(Estimated("gcv"), lambda y: naive.estimated(y, "gcv"), 4, {}, 1e-5),
    "hamilton": HAMILTON,
    "hamilton in real time": HAMILTON.one_sided(8),
    "a range of horizons": RANGE,
    "a range in real time": RANGE.one_sided(11),
    "bk": Case(BaxterKing(2.5, 11, 4), lambda y: naive.baxter_king(y, 2.5, 11, 4), 9),
    "cf": cf(3, 14, True),
    "cf with its drift": cf(2, 9.5, False),
    "cf in real time": cf(3, 14, True).one_sided(1),
    "cf with its drift in real time": cf(3, 14, False).one_sided(1),
    "symmetric cf": cf(3, 14, True, 3)._replace(shortest=7),
    "butterworth 1": butterworth(7, 1),
    "butterworth 4": butterworth(9.5, 4),
    "butterworth in real time": butterworth(12, 3).one_sided(1),
    "forecasts": FORECAST,
    "forecasts in real time": FORECAST.one_sided(12),
    "double": Case(DoubleHP(3, 17), lambda y: naive.double(y, 3, 17), 3),
    "mean": polynomial(0),
    "line": polynomial(1),
    "line in real time": polynomial(1).one_sided(1),
    "cubic": polynomial(3),
    "cubic in real time": polynomial(3).one_sided(1),
    "random walk": RANDOM_WALK,
    "random walk in real time": RANDOM_WALK.one_sided(4),
    "stationary bk": Case(BaxterKing(3, 14, 4, stationary=True), lambda y: naive.stationary(y, 3, 14, 4), 9),
    "stationary cf": stationary_cf(),
    "stationary cf in real time": stationary_cf().one_sided(1),
    "stationary symmetric cf": stationary_cf(4)._replace(shortest=9),
}
every_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
ONE_SIDED = {name: case for name, case in CASES.items() if "real time" in name or name == "adjusted"}


def expected(case, y, gaps):
    cycle, runs = np.full(len(y), np.nan), np.ma.clump_unmasked(np.ma.masked_invalid(y))
    for run in runs if gaps == "split" or len(runs) == 1 else ():
        if run.stop - run.start >= case.shortest:
            cycle[run] = case.dense(y[run] - y[run][0])
    return cycle


@quiet
@every_case
@pytest.mark.parametrize("gaps", ["raise", "skip", "split"])
def test_ragged_panels(case, gaps):
    frame = ragged(19, seed=len(gaps), shortest=2, longest=45)
    if gaps != "raise":
        frame = frame.with_columns(y=pl.when(pl.int_range(pl.len()) % 37 > 0).then("y"))
    right = np.concatenate([expected(case, panel["y"].to_numpy(), gaps) for panel in frame.partition_by("id")])
    frame = shuffled(frame.with_columns(right=right))
    result = filter_panels(frame, "y", method=case.method, gaps=gaps, **KEYS, **case.options)
    assert_close(result["y_cycle"], frame["right"], case.tolerance)
    assert_close(result["y_trend"], frame["y"] - frame["right"], case.tolerance)


@quiet
@pytest.mark.parametrize("length", [9, 28, 64, 65, 66, 126])
def test_adf_lags_where_the_number_of_changes_is_a_cube(length):
    y, case = walk((length, 8)), CASES["adf"]
    right = np.column_stack([case.dense(series - series[0]) for series in y.T])
    assert_close(decompose(y, case.method, **case.options).cycle, right, case.tolerance)


@quiet
@every_case
def test_shortest_series(case):
    y = walk(case.shortest)
    assert_close(decompose(y, case.method, **case.options).cycle, case.dense(y - y[0]), case.tolerance)
    if case.shortest > 1:
        with pytest.warns(HPPanelWarning, match=f"1 series with fewer than {case.shortest} observations"):
            result = filter_panels(pl.DataFrame({"y": y[1:]}), "y", method=case.method, **case.options)
        assert not result["y_cycle"].count()


@quiet
@pytest.mark.parametrize("case", ONE_SIDED.values(), ids=ONE_SIDED)
def test_later_data_changes_no_one_sided_value(case):
    y = walk((60, 5)) * np.logspace(0, 4, 60)[:, None]
    whole = decompose(y, case.method, **case.options).cycle
    for length in 12, 33, 59:
        assert_close(decompose(y[:length], case.method, **case.options).cycle, whole[:length], 0)


@quiet
@every_case
def test_level_and_scale_do_not_matter(case):
    y = walk((70, 9))
    cycle = decompose(y, case.method, **case.options).cycle
    assert_close(decompose(y + 1e6, case.method, **case.options).cycle, cycle, 1e-6)
    for scale in 1e-200, 1e200, 1.5e306:
        assert_close(decompose((y - 100) * scale, case.method, **case.options).cycle / scale, cycle, 1e-6)


@quiet
@every_case
@pytest.mark.parametrize("y", [np.zeros(40), np.full(40, 0.1), np.arange(40.0), 1e6 + 0.1 * np.arange(40)])
def test_constant_and_straight_series(case, y):
    cycle = decompose(y, case.method, **case.options).cycle
    assert np.array_equal(np.isnan(cycle), np.isnan(decompose(walk(40), case.method, **case.options).cycle))
    keeps_drift = {("drift", False), ("order", 1), ("degree", 0), ("lags", 0), ("stationary", True)}
    is_kept = y[0] != y[1] and keeps_drift & set(vars(case.method).items())
    assert np.nanmax(np.abs(cycle)) < (20 if is_kept else 1e-7)


@quiet
@pytest.mark.parametrize(
    "name",
    [
        *("three passes", "reml", "hamilton", "bk", "cf", "cf in real time", "butterworth 4"),
        *("forecasts", "forecasts in real time", "double", "line", "stationary cf"),
    ],
)
def test_a_long_series_goes_alone_with_the_same_result(name, monkeypatch):
    case, y = CASES[name], walk(90)
    monkeypatch.setattr("hppanel.engine.filters.driver.MAX_TILE_ROWS", 50)
    monkeypatch.setattr("hppanel.methods.christiano_fitzgerald._LONGEST_SUMMED", 50)
    assert_close(decompose(y, case.method, **case.options).cycle, case.dense(y - y[0]), case.tolerance)


@quiet
@pytest.mark.parametrize("name", ["cf", "cf with its drift", "stationary cf", "cubic", "bk", "reml", "gcv"])
def test_lengths_on_both_sides_of_each_table_size(name, monkeypatch):
    monkeypatch.setattr("hppanel.methods.christiano_fitzgerald._LONGEST_SUMMED", 64)
    lengths = (64, 65, 128, 129, 257, 513) if "cf" in name else (33, 34, 120)
    series = [walk(length) for length in lengths]
    frame = pl.DataFrame({"id": np.repeat(lengths, lengths), "y": np.concatenate(series)})
    right = np.concatenate([CASES[name].dense(y - y[0]) for y in series])
    assert_close(filter_panels(frame, "y", by="id", method=CASES[name].method)["y_cycle"], right, CASES[name].tolerance)


@pytest.mark.parametrize("horizon", [1, 40])
def test_forecasts_with_a_lambda_for_each_series(horizon):
    lambdas = [0, 0.01, 1600, 400_000, *[30] * 20]
    y = walk((25, len(lambdas))).cumsum(axis=0) - 100 * np.arange(25)[:, None]
    for one_sided in False, True:
        cycle = decompose(y, HP(horizon), lamb=lambdas, one_sided=one_sided).cycle
        for series, lamb in enumerate(lambdas):
            dense = partial(naive.forecast, lamb=lamb, horizon=horizon)
            right = naive.last_points(dense, y[:, series], 12) if one_sided else dense(y[:, series])
            assert_close(cycle[:, series], right, 1e-6)


@pytest.mark.parametrize("one_sided", [False, True])
def test_a_polynomial_with_weights_and_gaps(one_sided):
    y, weights = walk(30), np.append([1, 0, 0, 2], np.random.default_rng(0).choice([0, 0.5, 3], 26))
    y[[9, 15, 16]] = np.nan
    right = naive.polynomial(y, 2, weights)
    if one_sided:
        right = np.array([naive.polynomial(y[:n], 2, weights[:n])[-1] for n in range(1, 31)])
        right[(weights == 0) & ((weights > 0).cumsum() < 3)] = np.nan
    frame = pl.DataFrame({"t": range(30), "y": y, "w": weights, "right": right}).filter(pl.col("t") != 15)
    result = filter_panels(frame, "y", time="t", method=Polynomial(2), weights="w", gaps="bridge", one_sided=one_sided)
    assert_close(result["y_trend"], frame["right"], 1e-8)
    assert_close(result["y_cycle"], frame["y"] - frame["right"], 1e-8)


def test_adjusted_bridges_gaps_and_takes_a_lambda_for_each_series():
    y = walk((30, 2))
    y[[7, 20, 21]] = np.nan
    cycle, trend = decompose(y, "adjusted", lamb=[30, 5], gaps="bridge")
    assert_close(cycle.T, [naive.adjusted(y[:, 0], 30), naive.adjusted(y[:, 1], 5)], 1e-5)
    assert np.isfinite(trend).all()


def weighted_frame():
    frame = ragged(11, shortest=12)
    weights = np.random.default_rng(0).choice([0, 0.1, 1, 7], len(frame), p=[0.15, 0.25, 0.4, 0.2])
    return frame.with_columns(w=weights)


@pytest.mark.parametrize("lamb", [0.01, 1600])
@pytest.mark.parametrize("gaps", ["raise", "bridge"])
@pytest.mark.filterwarnings("ignore:`se` takes")
def test_weights_and_standard_errors(kind, lamb, gaps):
    frame, place = weighted_frame(), pl.int_range(pl.len()).over("id")
    if gaps == "bridge":
        frame = frame.with_columns(y=pl.when(~place.is_in([2, 5, 6])).then("y"))
    right = [naive.weighted(each["y"].to_numpy() - 1000, each["w"], lamb) for each in frame.partition_by("id")]
    frame = frame.with_columns(trend=np.hstack(right)[0] + 1000, se=np.hstack(right)[1])
    frame = shuffled(frame.filter(pl.col("y").is_not_null() | (place == 2)))
    result = filter_panels(kind(frame), "y", weights="w", se="{}_se", lamb=lamb, gaps=gaps, **KEYS)
    assert_close(result["y_trend"], frame["trend"], 1e-7)
    assert_close(result["y_se"], frame["se"], 1e-7)


def test_one_sided_weights():
    y, weights = walk(20), np.append([0, 1], np.linspace(3, 0, 18))
    result = filter_panels(pl.DataFrame({"y": y, "w": weights}), "y", weights="w", one_sided=True, lamb=9)
    right = [naive.weighted(y[:n], weights[:n], 9)[0][-1] for n in range(4, 21)]
    assert_close(result["y_trend"], [np.nan, y[1], y[2], *right])


@quiet
@pytest.mark.parametrize("method", ["hp", "reml", "gcv"])
def test_standard_errors_in_logs(method):
    frame = ragged(9, shortest=20)
    logs = frame.with_columns(pl.col("y").log())
    result = filter_panels(frame, "y", method=method, se="se", log=True, **KEYS)
    for panel, lamb in inspect_panels(logs, "y", method=method, **KEYS)["id", "lamb"].rows():
        y = logs.filter(id=panel)["y"].to_numpy()
        right = naive.weighted(y - y[0], np.ones(len(y)), lamb)[1]
        np.testing.assert_allclose(result.filter(id=panel)["se"], right, rtol=1e-4)


def test_several_methods(kind):
    frame = ragged(5, shortest=30).with_columns(z=pl.col("y") ** 2)
    options = KEYS | {"freq": "quarterly"}
    result = as_polars(filter_panels(kind(frame), ["y", "z"], method=["hp", Hamilton()], trend=None, **options))
    assert result.columns[4:] == ["y_hp_cycle", "y_hamilton_cycle", "z_hp_cycle", "z_hamilton_cycle"]
    assert_close(result["z_hamilton_cycle"], filter_panels(frame, "z", method=Hamilton(8, 4), **options)["z_cycle"], 0)
    named = filter_panels(kind(frame), "y", method={"short": "hamilton:horizon=2", "long": "hamilton"}, **options)
    assert_close(named["y_long_cycle"], result["y_hamilton_cycle"], 0)
    assert_close(
        frame.select(hp_expr("y", method="hamilton", **options)).unnest("y")["cycle"], named["y_long_cycle"], 0
    )


@pytest.mark.parametrize(
    ("freq", "explicit"),
    [
        ("YS", [Hamilton(2, 1), BaxterKing(2, 8, 3), ChristianoFitzgerald(2, 8), Butterworth(8), DoubleHP(2, 10)]),
        (
            "MS",
            [
                Hamilton(24, 12),
                BaxterKing(18, 96, 36),
                ChristianoFitzgerald(18, 96),
                Butterworth(96),
                DoubleHP(12, 120),
            ],
        ),
    ],
)
def test_defaults_follow_the_frequency(freq, explicit):
    series = pd.Series(walk(100), pd.date_range("1900", periods=100, freq=freq))
    for method in explicit:
        assert_close(decompose(series, method.name).cycle, decompose(series.to_numpy(), method).cycle, 0)
    assert decompose(series).trend.equals(hpfilter(series, None).trend)


def test_warnings():
    noise = np.random.default_rng(1).normal(size=60)
    with pytest.warns(HPPanelWarning, match="at a bound"):
        decompose(noise, "reml")
    with pytest.warns(HPPanelWarning, match="under a hundredth of the usual 1600"):
        decompose(walk(200), "reml", freq="Q")
    with pytest.warns(HPPanelWarning, match="max_passes=2"):
        assert_close(decompose(walk(60), Boosted(max_passes=2)).cycle, naive.boosted(walk(60), 1600, 2))
    with pytest.warns(HPPanelWarning, match="too few weights above 0"):
        result = filter_panels(pl.DataFrame({"y": walk(4), "w": [0, 1, 0, 0]}), "y", weights="w")
    assert not result["y_trend"].count()


def test_inspect_adds_what_the_method_finds(kind):
    y = np.concatenate([np.random.default_rng(1).normal(size=60), [1, 2, 3], [1, np.nan, 3, 4, 5], [1, np.inf, 2, 3]])
    frame = kind(pl.DataFrame({"id": np.repeat([1, 2, 3, 4], [60, 3, 5, 4]), "y": y}))
    report = as_polars(inspect_panels(frame, "y", by="id", method="reml"))
    assert report["lamb", "at_bound"].rows() == [(1e10, True), *[(None, None)] * 3]
    assert report["status"].to_list() == ["ok", "short", "gap", "infinite"]
    assert as_polars(inspect_panels(frame, "y", by="id", method=Boosted(4)))["passes"].to_list() == [4, 4, None, None]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "kalman"}, "'hp', 'adjusted'"),
        ({"method": []}, "empty"),
        ({"method": ["bk", "bk:lags=3"]}, "Give a mapping"),
        ({"method": "hamilton"}, "Give `freq`.*hamilton:horizon=...,lags=..."),
        ({"method": "hamilton:h=8"}, "takes 'horizon', 'lags'"),
        ({"method": "hamilton:horizon=0"}, "from 1 to 100,000"),
        ({"method": "bk:low=8,high=4"}, "low below the high"),
        ({"method": "bk:low=40", "freq": "Q"}, "from 40 to 32"),
        ({"method": "cf:low=1"}, "2 or more"),
        ({"method": "butterworth:period=96,order=8"}, "order of at most 6"),
        ({"method": "boosted:stop=aic"}, "bic, adf or a whole number"),
        ({"method": "bk", "lamb": 1}, "for hp, adjusted, boosted and judged"),
        ({"method": "hp:forecast=1001"}, "from 0 to 1,000"),
        ({"method": "hp:forecast=4", "weights": "w"}, "can: hp, adjusted, judged and polynomial"),
        ({"method": "hp:forecast=4", "se": "se"}, "hp with forecasts cannot give `se`"),
        ({"method": "polynomial:degree=4"}, "from 0 to 3"),
        ({"method": "double", "one_sided": True}, "no one-sided form.*These can: hp"),
        ({"method": "double:low=50", "freq": "Q"}, "from 50 to 40"),
        ({"method": "reml", "one_sided": True}, "no one-sided form.*These can: hp"),
        ({"method": "cf:lags=3", "one_sided": True}, "since with lags"),
        ({"method": "gcv", "gaps": "bridge"}, "would bias its lambda"),
        ({"method": "reml", "weights": "w"}, "These can: hp"),
        ({"method": "adjusted", "se": "se"}, "can: hp, reml, gcv and bn"),
        ({"se": "se", "one_sided": True}, "two-sided hp"),
        ({"weights": "w"}, r"from 0 up, but column 'w' at row 2 \(from 0\) is -1"),
        ({"weights": [1, 2, 3]}, "not the name of a column"),
    ],
)
def test_errors(options, message):
    with pytest.raises(HPPanelError, match=message):
        filter_panels(pl.DataFrame({"y": walk(3), "w": [1, 1, -1]}), "y", **options)


def test_gaps_and_limits_are_errors():
    with pytest.raises(GapError, match="position 1"):
        decompose([1, np.nan, 3, 4], Butterworth(8))
    with pytest.raises(HPPanelError, match="at most 20,000"):
        decompose(walk(20_001), Boosted("adf"))


def test_a_plain_call_loads_no_other_method():
    code = """
import sys, hppanel, polars
hppanel.filter_panels(polars.DataFrame({"y": [1, 2, 4]}), "y")
print(sorted(name.rpartition(".")[2] for name in sys.modules if ".filters." in name or "hppanel.methods." in name))
"""
    assert run_python(code) == "['arrays', 'base', 'cholesky', 'choosing', 'hp', 'solve']"


@pytest.mark.parametrize(
    "method",
    ["hamilton:lags=-1", "hamilton:horizon=1-1000000000", "bk:lags=0", "cf:low=1", "boosted:stop=0", "cf:drift=2"],
)
def test_an_error_about_a_parameter_names_what_can_be_typed(command, method):
    ragged(1, longest=60, shortest=60).write_csv("in.csv")
    flags = "filter", "in.csv", "y", "--time", "t", "--freq", "quarterly", "--method"
    message = command(*flags, method, status=1).err.splitlines()[-1]
    assert set(re.findall(r"--[a-z-]+", message)) == {"--method"}
    assert "to 100,000" in message or "horizon" not in method
    assert command(*flags, re.search(r"--method (\S+)\.$", message)[1]).table()["y_cycle"].count()


def test_inspect_keeps_each_facts_type(kind, monkeypatch):
    frame = kind(pl.DataFrame({"y": walk(60) + np.random.default_rng(1).normal(size=60)}))
    assert as_polars(inspect_panels(frame, "y", method="boosted")).schema["passes"] == pl.Int64
    report = as_polars(inspect_panels(frame, "y", method="reml"))
    assert report["lamb", "at_bound"].dtypes == [pl.Float64, pl.Boolean]
    assert report["lamb"][0] == pytest.approx(naive.estimate(np.asarray(frame["y"]), "reml")[0], rel=1e-5)
    monkeypatch.setattr(Boosted, "facts", {"passes": float})
    assert as_polars(inspect_panels(frame, "y", method="boosted")).schema["passes"] == pl.Float64
