from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import dates
from samples import ROOT, assert_close, ragged, shuffled, walk

import hppanel
from hppanel import HPPanelError, plot

CREDIT = ROOT / "data/synthetic_credit.csv"
GAPS = "credit-gap", CREDIT, "--credit", "credit", "--gdp", "gdp", "--gdp-basis", "quarterly", "--by", "country"


def cells(axes):
    return axes.images[0].get_array().filled(np.nan)


def names(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def test_each_cell_is_its_panel_and_period(kind):
    frame = ragged(12, shortest=20, longest=40).filter(pl.col("t") != 15)
    arguments = {"by": "id", "time": "t", "gaps": "bridge"}
    figure = plot.heatmap(hppanel.filter_panels(kind(shuffled(frame)), "y", **arguments), span=(10, 19))
    expected = np.full((12, 10), np.nan)
    for panel, time, cycle in hppanel.filter_panels(frame, "y", **arguments)["id", "t", "y_cycle"].rows():
        if 10 <= time <= 19:
            expected[panel, time - 10] = cycle
    assert_close(cells(figure.axes[0]), expected)
    assert names(figure.axes[0]) == [*map(str, range(12))]


def test_a_wild_value_does_not_set_the_scale():
    frame = pl.DataFrame({"t": np.arange(200), "y_cycle": np.append(np.linspace(-1, 1, 199), 1000)})
    low, high = plot.heatmap(frame).axes[0].images[0].get_clim()
    assert 0.9 < high == -low <= 1


def test_wide_results_and_years_dated_at_their_end():
    wide = pd.DataFrame({"b": walk(10), "a": 2 * walk(10)}, pd.date_range("2000", periods=10, freq="YE"))
    result = hppanel.hpfilter(wide, 6.25)
    long = hppanel.filter_panels(wide.reset_index().melt("index"), "value", by="variable", time="index")
    for each in result, long:
        axes = plot.heatmap(each).axes[0]
        assert_close(cells(axes), result[0][["a", "b"]].T)
        assert str(dates.num2date(axes.get_xlim()[0]).date()) == "2000-01-01"


def test_columns_methods_and_units():
    firms = pl.read_csv(ROOT / "data/grunfeld.csv")
    result = hppanel.filter_panels(firms, ["invest", "value"], by="firm", time="year", log=True, method=["hp", "cf"])
    figure = plot.heatmap(result, "value", panels=["IBM", "Chrysler"])
    assert [axes.get_title("left") for axes in figure.axes[::2]] == ["value, hp", "value, cf"]
    assert (names(figure.axes[0]), figure.axes[1].get_ylabel()) == (["IBM", "Chrysler"], "Cycle (%)")
    assert_close(cells(figure.axes[2])[0], 100 * result.filter(firm="IBM")["value_cf_cycle"])
    with pytest.raises(HPPanelError, match="nope"):
        plot.heatmap(result, "nope")
    with pytest.raises(HPPanelError, match="no cycle or gap"):
        plot.heatmap(firms)


def test_of_many_panels_some_are_named():
    figure = plot.heatmap(hppanel.filter_panels(ragged(2000), "y", by="id", time="t"))
    assert (len(cells(figure.axes[0])), len(names(figure.axes[0]))) == (2000, 80)
    assert "80 of the 2,000 panels are named" in figure.texts[0].get_text()


def test_on_the_command_and_from_its_stored_result(command):
    command(*GAPS, "--heatmap", "map.png", "--span", "2000:", "-o", "gaps.parquet")
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")
    stored = hppanel.read_table("gaps.parquet")
    figure = plot.heatmap(stored, panels=["Synthetic A"])
    assert_close(cells(figure.axes[0])[0], stored.filter(country="Synthetic A")["credit_gap"].to_numpy())
    assert "λ = 400000" in figure.texts[0].get_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--heatmap", "map.html"], "Cannot tell a format"),
        (["--heatmap", "a.png", "--plot", "a.png"], "both name"),
        (["--heatmap", "a.png", "--report", "a.png"], "a.png"),
        (["--heatmap", "a.png", "--span", "2100:"], "--span leaves nothing"),
        (["--span", "2000:"], "for a picture"),
    ],
)
def test_a_refused_map_leaves_no_file(command, words, message):
    assert message in command(*GAPS, *words, "-o", "out.csv", status=1).err
    assert not list(Path().iterdir())
