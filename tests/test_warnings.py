"""Settings and data that would mislead get one warning, whose advice works. Ordinary ones get none."""

import re
import unicodedata

import naive_methods as naive
import numpy as np
import polars as pl
import pytest
from samples import ROOT, walk

from hppanel import GapError, HPPanelWarning, compat, decompose, filter_panels
from hppanel.methods import BaxterKing

US = pl.read_csv(ROOT / "data" / "us_macro.csv")


def mean_gain(low, high, lags):
    weights = naive.baxter_king(np.eye(4 * lags + 1)[2 * lags], low, high, lags)[lags:-lags]
    angles = np.linspace(2 * np.pi / high, 2 * np.pi / low, 2001)
    return (np.cos(angles[:, None] * np.arange(-lags, lags + 1)) @ weights).mean()


def test_too_few_lags_for_the_band():
    with pytest.warns(HPPanelWarning, match="lags=12, bk passes only 11%") as caught:
        filter_panels(US, ["realgdp", "realinv"], time="quarter", method=["hp", BaxterKing(32, 120, 12)])
    assert len(caught) == 1
    assert str(caught[0].message).count("passes only") == 1
    method, lags = re.search(r'method="(.*lags=(\d+))"', str(caught[0].message)).groups()
    assert mean_gain(32, 120, int(lags) - 2) < 0.8 <= mean_gain(32, 120, int(lags))
    assert filter_panels(US, "realgdp", time="quarter", method=method)["realgdp_cycle"].count()


@pytest.mark.parametrize("freq", ["yearly", "half-yearly", "quarterly", "monthly"])
@pytest.mark.parametrize("method", ["bk", "hamilton"])
def test_defaults_are_quiet(method, freq):
    assert np.isfinite(decompose(walk(120), method, freq=freq).cycle).any()


@pytest.mark.parametrize("quarters", [17, 24])
def test_too_few_equations(quarters):
    with pytest.warns(HPPanelWarning, match="fitted away, in 1 series: column 'realgdp' from 1959Q1. Give longer"):
        filter_panels(US[:quarters], "realgdp", time="quarter", method="hamilton")
    filter_panels(US[:quarters], "realgdp", time="quarter", method="hamilton:horizon=4,lags=2")


def test_standard_errors_of_a_persistent_cycle():
    with pytest.warns(HPPanelWarning, match="above 0.5 in 1 series: column 'realgdp'"):
        filter_panels(US, "realgdp", time="quarter", log=True, se="{}_se")
    filter_panels(pl.DataFrame({"y": np.diff(walk(200))}), "y", se="{}_se")


@pytest.mark.parametrize("panels", [3, 5000])
@pytest.mark.parametrize(
    "pair",
    [
        ("Peru", "PERU"),
        ("Peru", "Peru "),
        ("Costa Rica and more", "Costa\u00a0Rica and more"),
        ("Perú", unicodedata.normalize("NFD", "Perú")),
    ],
)
def test_ids_that_look_alike(kind, pair, panels):
    def filtered(*names):
        ids = [*(f"the firm with number {number}" for number in range(panels)), *names]
        frame = pl.DataFrame({"id": np.repeat(ids, 30), "y": walk(30 * len(ids))})
        return filter_panels(kind(frame), "y", by="id")["y_cycle"]

    with pytest.warns(HPPanelWarning, match="Unicode form: '.*' and '.*'. They are separate") as caught:
        cycles = filtered(*pair)
    first, second = re.search("form: ('.*') and ('.*')", str(caught[0].message)).groups()
    assert (eval(first), eval(second)) == pair
    assert np.array_equal(cycles, filtered(pair[0], "Chile"))


def test_alike_in_one_of_two_ids_is_no_doubt():
    frame = pl.DataFrame({"unit": np.repeat(["m", "M"], 5), "kind": np.repeat(["length", "mass"], 5), "y": walk(10)})
    assert filter_panels(frame, "y", by=["unit", "kind"])["y_cycle"].count() == 10


@pytest.mark.parametrize("method", ["hp", "hamilton", "bk", ["hp", "reml"], ["reml", "cf"]])
@pytest.mark.filterwarnings("ignore:The lambda by reml")
def test_every_rule_that_a_gap_error_advises_works(method):
    holed = US.filter(pl.col("quarter") != "1985Q1")
    with pytest.raises(GapError) as error:
        filter_panels(holed, "realgdp", time="quarter", method=method)
    rules = re.findall(r'gaps="(\w+)"', str(error.value))
    assert rules == ["skip", "split", "bridge"][: 2 + ("reml" not in method)]
    for rule in rules[1:]:
        assert filter_panels(holed, "realgdp", time="quarter", method=method, gaps=rule)[:, -1].count() > 100


def test_gap_errors_of_calls_without_rules():
    with pytest.raises(GapError) as error:
        decompose([1, np.nan, 3, 4], "reml")
    assert "bridge" not in str(error.value)
    with pytest.raises(GapError, match="For those rules, call hppanel.filter_panels"):
        compat.hp2([1, np.nan, 3, 4])
