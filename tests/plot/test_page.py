"""What the page's file holds. test_page_in_browser.py uses it."""

import base64
import json
import re
import sys
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import ROOT, assert_close, ragged, shuffled, walk

import hppanel
from hppanel import HPPanelError, plot

FIRMS = ROOT / "data/grunfeld.csv"


@pytest.fixture
def written(tmp_path):
    """Writes a page, and gives its description, its arrays and its text."""

    def write(result, *columns, **options):
        assert plot.pack(result, tmp_path / "page.html", *columns, **options) == 1
        text = (tmp_path / "page.html").read_text(encoding="utf-8")
        stored = re.findall(r'id="array-\d+" data-type="(\w+)">(.*?)<', text)
        arrays = [np.frombuffer(base64.b64decode(letters), kind) for kind, letters in stored]
        return json.loads(re.search(r'id="description">(.*?)</script>', text)[1]), arrays, text

    return write


def test_figures_agree_with_naive_code(written, kind):
    frame = ragged(30, shortest=12).filter(pl.col("t") != 21)
    frame = frame.with_columns(y=pl.when(pl.col("t").is_between(3, 40), pl.col("id") != 7).then("y"))
    result = hppanel.filter_panels(kind(shuffled(frame)), "y", by="id", time="t", gaps="bridge", omit=[(15, 16)])
    page, arrays, _ = written(result)
    assert page["titles"] == [str(number) for number in range(30)]
    figures = {name: arrays[number] for name, number in page["columns"][0]["fits"][0]["figures"].items()}
    rows = pl.from_pandas(result) if isinstance(result, pd.DataFrame) else pl.DataFrame(result)
    for (panel,), own in rows.drop_nulls("y_cycle").sort("t").group_by("id"):
        last, cycle = own.row(-1, named=True), own.filter(~pl.col("t").is_between(15, 16))["y_cycle"]
        expected = {"data": last["y"], "trend": last["y_trend"], "cycle": last["y_cycle"], "count": len(cycle)}
        expected |= {"sd": cycle.std(), "score": last["y_cycle"] / cycle.std()}
        expected |= {"lowest": cycle.min(), "highest": cycle.max()}
        assert_close([figures[name][panel] for name in expected], list(expected.values()))
        assert page["labels"][int(figures["time"][panel])] == str(last["t"])
    assert figures["count"][7] == 0 and np.isnan([figures[name][7] for name in ("time", "cycle", "sd")]).all()


@pytest.mark.parametrize(
    ("times", "last"),
    [
        ({"t": [date(2020, month, 1) for month in (1, 4, 7, 10)]}, "2020Q4"),
        ({"t": [date(2020, 1, day) for day in (6, 13, 20, 27)]}, "2020-01-27"),
        ({"t": [datetime(2020, 1, 1, hour) for hour in range(4)]}, "2020-01-01 03:00:00"),
        ({"t": ["Nov 2019", "Dec 2019", "Jan 2020", "Feb 2020"]}, "Feb 2020"),
        ({"t": [1997.0, 1998.0, 1999.0, 2000.0]}, "2000"),
        ({"year": [2020] * 4, "quarter": [1, 2, 3, 4]}, "2020Q4"),
    ],
)
def test_times_are_in_order_and_spelled_plainly(written, kind, times, last):
    frame = pl.DataFrame({**times, "y": walk(4)}).reverse()
    page, arrays, _ = written(hppanel.filter_panels(kind(frame), "y", time=list(times), lamb=10))
    assert page["labels"][-1] == last and page["isDated"]
    assert (np.diff(arrays[page["x"]]) > 0).all()
    assert_close(arrays[page["columns"][0]["data"]], walk(4))


def test_rows_without_a_time_are_counted(written):
    page, _, _ = written(hppanel.filter_panels(pl.DataFrame({"y": walk(3)}), "y"))
    assert (page["labels"], page["isDated"]) == (["0", "1", "2"], False)


def test_wide_results(written):
    wide = pd.DataFrame(walk((20, 3)), pd.period_range("2000Q1", periods=20, freq="Q"), ["s10", "s2", "s1"])
    result = hppanel.decompose(wide, log=True)
    page, arrays, text = written(result)
    assert page["titles"] == ["s1", "s2", "s10"] and "log points" in text
    assert_close(arrays[page["columns"][0]["data"]], wide[page["titles"]].to_numpy().ravel("F"))
    assert list(arrays[page["columns"][0]["fits"][0]["figures"]["count"]]) == [20] * 3
    assert written(result, panels=["s10", "s1"])[0]["titles"] == ["s10", "s1"]
    page, arrays, _ = written(hppanel.hpfilter(walk(9)))
    assert_close(arrays[page["columns"][0]["data"]], walk(9))


def test_a_stored_result_says_only_what_its_numbers_show(written):
    result = hppanel.filter_panels(pl.read_csv(FIRMS), "invest", by="firm", time="year", log=True)
    assert "λ = 6.25 · two-sided · in logs" in written(result.clone())[2]
    credit = pl.read_csv(ROOT / "data/synthetic_credit.csv")
    keys = {"credit": "credit", "gdp": "gdp", "gdp_basis": "quarterly", "by": "country", "time": "quarter"}
    own = hppanel.credit_gap(credit, low=3, **keys)
    assert written(own)[0]["guide"]["low"] == 3
    assert written(own.clone())[0]["guide"] is None
    assert written(hppanel.credit_gap(credit, **keys).clone())[0]["guide"]["low"] == 2


@pytest.mark.parametrize(("scale", "kind"), [(1, "float32"), (1e60, "float64"), (1e-60, "float64")])
def test_a_large_page_keeps_the_digits_that_it_shows(written, monkeypatch, scale, kind):
    monkeypatch.setattr("hppanel.plot._page.writing.MAX_EXACT", 100)
    result = hppanel.filter_panels(pl.DataFrame({"y": scale * walk(3000)}), "y")
    page, arrays, _ = written(result)
    cycle = arrays[page["columns"][0]["fits"][0]["lines"]["cycle"]]
    assert cycle.dtype == kind
    assert [f"{value:.6g}" for value in cycle.tolist()] == [f"{value:.6g}" for value in result["y_cycle"]]


@pytest.mark.parametrize(("limit", "size"), [("MAX_SERIES", 11), ("MAX_NUMBERS", 660), ("MAX_TIMES", 20)])
def test_limits(command, monkeypatch, limit, size):
    arguments = "filter", FIRMS, "invest", "--by", "firm", "--plot", "page.html"
    monkeypatch.setattr(f"hppanel.plot._page.limits.{limit}", size - 1)
    error = command(*arguments, status=1).err
    assert f"at most {size - 1}" in error and f"would have {size}" in error and not Path("page.html").exists()
    if limit != "MAX_TIMES":
        assert "--panel" in error
        assert "page of 1 series" in command(*arguments, "--panel", "IBM").err
    monkeypatch.setattr(f"hppanel.plot._page.limits.{limit}", size)
    assert "page of 11 series" in command(*arguments).err


def test_what_has_no_page_says_so(command, monkeypatch, written):
    for arguments in ["gain"], ["revisions", FIRMS, "--by", "firm"]:
        assert "no form as a web page" in command(*arguments, "--plot", "page.html", status=1).err
    result = hppanel.filter_panels(pl.read_csv(FIRMS), "invest", by="firm", time="year")
    with pytest.raises(HPPanelError, match="no rows"):
        written(result[:0], by="firm", time="year")
    with pytest.raises(HPPanelError, match="names 'Acme'"):
        written(result, panels=["Acme"])
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    assert "pip install plotly" in command("filter", FIRMS, "--by", "firm", "--plot", "page.html", status=1).err


def test_bands_cover_whole_years(written):
    frame = pd.DataFrame({"quarter": pd.period_range("2015Q1", periods=40, freq="Q"), "y": walk(40)})
    page, _, _ = written(hppanel.filter_panels(frame, "y", time="quarter", omit=[(2020, 2020)]), shade=[(2022, 2023)])
    assert np.array(page["shaded"] + page["omitted"]).astype("M8[ms]").astype("M8[D]").astype(str).tolist() == [
        ["2022-01-01", "2023-12-31"],
        ["2020-01-01", "2020-12-31"],
    ]
