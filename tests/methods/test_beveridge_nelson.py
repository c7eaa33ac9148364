import naive_bn
import numpy as np
import polars as pl
import pytest
from samples import ROOT, assert_close

from hppanel import HPPanelError, HPPanelWarning, decompose, filter_panels, inspect_panels, revisions
from hppanel.methods import BeveridgeNelson, beveridge_nelson

KEYS = {"by": "id", "time": "t", "freq": "quarterly"}


def walk(length, seed=0):
    return 100 + np.random.default_rng(seed).normal(0.5, 1, length).cumsum()


def panels(*series):
    return pl.concat(pl.DataFrame({"id": id, "t": np.arange(len(y)), "y": y}) for id, y in enumerate(series))


def filtered(frame, method="bn", **options):
    return filter_panels(frame, "y", **KEYS, method=method, seasons="keep", **options)


@pytest.mark.parametrize(
    ("name", "method", "deltas"),
    [
        ("fixed", "bn:version=2018,delta=0.25", [0.25, 0.25]),
        ("v2018", "bn:version=2018", [0.2295, 0.573]),
        ("v2025", "bn", [0.0295, 0.0695]),
    ],
)
def test_the_authors_code(reference, name, method, deltas):
    frame = pl.read_csv(reference / "methods" / "bn_authors.csv").rename({"series": "id"})
    frame = frame.with_columns(t=pl.int_range(pl.len()).over("id"))
    result = filtered(frame, method, se="se")
    assert_close(result["y_cycle"], frame[f"{name}_cycle"], 1e-9)
    assert_close(result["se"], frame[f"{name}_se"], 1e-9)
    facts = inspect_panels(frame, "y", **KEYS, method=method)
    assert dict(facts.select("id", "delta").rows()) == dict(zip(["US", "EU"], deltas, strict=True))
    assert facts["at_bound"].to_list() == [False, False]


def test_the_pandemic_widens_the_last_standard_error(reference):
    gdp = pl.read_csv(reference / "downloads" / "fred_qd.csv", columns=["GDPC1"], infer_schema=False)[2:, 0]
    frame = pl.DataFrame({"y": gdp.cast(float), "q": [f"{1959 + t // 4}Q{t % 4 + 1}" for t in range(len(gdp))]})
    for omit, expected in (None, 2.5), ([("2020Q1", "2020Q4")], 0.5):
        result = filter_panels(frame, "y", time="q", log=True, percent=True, method="bn", se="se", omit=omit)
        assert round(result["se"][-1], 1) == expected


def test_the_revisions_in_the_manual():
    us = pl.read_csv(ROOT / "data" / "us_macro.csv")
    table = revisions(us, "realgdp", time="quarter", log=True, method=["hp", "bn"], sample=("1970Q1", "2004Q4"))
    page = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    for name in "correlation", "noise_to_signal", "opposite_sign":
        assert "| {:.2f} | {:.2f} |".format(*table[name]) in page


@pytest.mark.parametrize("version", [2018, 2025])
@pytest.mark.parametrize(("lags", "window", "delta"), [(1, 9, 0.3), (2, 6, 0.6), (5, 21, 1.5), (4, 16, None)])
def test_plain_numpy(version, lags, window, delta):
    series = [walk(window + more, seed=more) for more in ((1, 8, 30) if delta else (30,))]
    result = filtered(panels(*series), BeveridgeNelson(version, delta, lags, window), se="se")
    expected = [naive_bn.beveridge_nelson(y, version, delta, lags, window)[:2] for y in series]
    assert_close(result.select("y_cycle", "se").to_numpy().T, np.hstack(expected))


def test_one_sided_is_a_new_fit_at_each_period():
    y = walk(50)
    expected = [decompose(y[:n], "bn", freq="quarterly", seasons="keep").cycle[-1] for n in range(41, 51)]
    assert_close(filtered(panels(y), one_sided=True)["y_cycle"], [np.nan] * 40 + expected, 0)


@pytest.mark.parametrize("one_sided", [False, True])
def test_neither_pauses_nor_threads_change_a_bit(monkeypatch, one_sided):
    frame = panels(*(walk(45 + seed, seed) for seed in range(5)))
    at_once = filtered(frame, one_sided=one_sided, threads=1)
    monkeypatch.setattr(beveridge_nelson, "BUDGET", 1)
    assert filtered(frame, one_sided=one_sided, threads=3).equals(at_once)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_units_do_not_matter(scale):
    assert_close(filtered(panels(walk(60) * scale))["y_cycle"] / scale, filtered(panels(walk(60)))["y_cycle"])


@pytest.mark.parametrize("one_sided", [False, True])
def test_constant_series_and_singular_regressions_get_no_result(one_sided):
    frame = panels(walk(50), np.zeros(50), np.full(50, 7.0), 3 + 0.1 * np.arange(50), np.append(np.ones(49), 2))
    with pytest.warns(HPPanelWarning, match="constant changes or a singular regression") as caught:
        result = filtered(frame, one_sided=one_sided)
    assert [(each.message.code, each.message.count) for each in caught] == [("short", 4)]
    assert result.drop_nulls("y_cycle")["id"].unique().to_list() == [0]
    assert inspect_panels(frame, "y", **KEYS, method="bn")["delta"].null_count() == 4


def test_one_sided_results_start_once_the_series_moves():
    with pytest.warns(HPPanelWarning, match="No result in some periods"):
        cycle = filtered(panels(np.append(np.full(45, 100), walk(30))), "bn:delta=0.1", one_sided=True)["y_cycle"]
    assert cycle[:45].null_count() == 45
    assert cycle[-10:].is_finite().sum() == 10


def test_a_search_without_an_optimum_stops_at_two():
    frame, method = panels(walk(60).cumsum().cumsum()), "bn:version=2018"
    with pytest.warns(HPPanelWarning, match="stopped at 2"):
        filtered(frame, method)
    assert inspect_panels(frame, "y", **KEYS, method=method).select("delta", "at_bound").row(0) == (2, True)


def test_an_explosive_autoregression_has_a_cycle_but_no_standard_error():
    y = walk(60) + (-1.2) ** np.arange(60)
    with pytest.warns(HPPanelWarning, match="explodes"):
        result = filtered(panels(y, walk(60)), "bn:delta=0.5,lags=2", se="se")
    assert np.isnan(naive_bn.beveridge_nelson(y, delta=0.5, lags=2)[1]).all()
    assert result["se"].is_null().to_list() == [True] * 60 + [False] * 60
    assert result["y_cycle"].is_finite().sum() == 120


@pytest.mark.parametrize(("freq", "shortest"), [("yearly", 11), ("quarterly", 41), ("monthly", 121)])
def test_the_shortest_series(freq, shortest):
    with pytest.warns(HPPanelWarning, match=f"fewer than {shortest} observations"):
        decompose(walk(shortest - 1), "bn", freq=freq, seasons="keep")


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("bn:version=2020", "2018 or 2025"),
        ("bn:delta=0", "above 0"),
        ("bn:lags=0", "from 1 to 200"),
        ("bn:window=25", "from 26 to"),
        ("bn", "at most 2,000"),
    ],
)
def test_refusals(method, words):
    with pytest.raises(HPPanelError, match=words):
        filtered(panels(walk(2001)), method, one_sided=True)
