import io
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from samples import ROOT, assert_close, ragged, shuffled, walk

import hppanel
from hppanel import HPPanelError, plot

CREDIT = pl.read_csv(ROOT / "data/synthetic_credit.csv")


def titles(figure):
    return [title for axes in figure.axes if (title := axes.get_title("left"))]


def test_series_with_dates_dollars_and_shading():
    series = pd.Series(walk(40), pd.period_range("2000Q1", periods=40, freq="Q"), name=r"$\bad{$ price")
    figure = plot.decomposition(
        hppanel.hpfilter(series, log=True), log=True, shade=[("2001Q1", "2001Q4"), (1950, 1951)]
    )
    figure.savefig(io.BytesIO())  # which fails if the name is read as a formula
    above, below = figure.axes
    assert above.lines[0].get_xdata()[1] == np.datetime64("2000-04-01")
    assert_close(above.lines[0].get_ydata(), series)
    assert len(above.patches) == len(below.patches) == 1


def test_small_multiples(kind):
    frame = ragged(14)
    result = hppanel.filter_panels(kind(shuffled(frame)), "y", by="id", time="t")
    figure = plot.decomposition(result)
    assert (len(titles(figure)), figure.get_suptitle()) == (12, "The first 12 of 14 series")
    figure = plot.decomposition(result, "y", by="id", time="t", panels=[13, 2])
    assert titles(figure) == ["13", "2"]
    assert_close(figure.axes[0].lines[0].get_ydata(), frame.filter(id=13)["y"])
    with pytest.raises(HPPanelError, match="names 99"):
        plot.decomposition(result, panels=[99])


def test_credit_gap():
    result = hppanel.credit_gap(CREDIT, credit="credit", gdp="gdp", gdp_basis="quarterly", by="country", time="quarter")
    _, gaps, _ = plot.credit_gap(result, panels="Synthetic B").axes
    assert_close(gaps.lines[0].get_ydata(), result["credit_gap"][140:280])
    assert [line.get_ydata()[0] for line in gaps.lines[1:]] == [0, 2, 10]


def test_spectra():
    legend = plot.gain([hppanel.gain(1600, 50), hppanel.gain(6.25, 50)]).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["λ = 1600", "λ = 6.25"]
    lines = plot.periodogram(hppanel.periodogram(walk(50))).axes[0].lines
    assert [line.get_xdata()[0] for line in lines[1:]] == [1 / 32, 1 / 6]


def test_matlab_plot_goes_to_pyplot():
    hppanel.compat.matlab_hpfilter(walk((20, 2)), plot=True)
    assert titles(pyplot.gcf()) == ["0", "1"]
    pyplot.close("all")


@pytest.mark.parametrize(
    "arguments",
    [
        ["gain"],
        ["filter", ROOT / "data/eu_gdp.csv"],
        [
            "credit-gap",
            ROOT / "data/synthetic_credit.csv",
            "--ratio",
            "gdp",
            "--by",
            "country",
            "--panel",
            "Synthetic C",
        ],
    ],
)
def test_commands_draw(command, arguments):
    command(*arguments, "--plot", "picture.png")
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


def test_nothing_is_drawn_as_what_it_is_not():
    frame = ragged(3, shortest=30).filter(pl.col("t") != 22).rename({"t": "wave"})
    result = hppanel.filter_panels(frame, "y", by="id", time="wave", gaps="bridge")
    with pytest.raises(HPPanelError, match="several panels"):
        plot.decomposition(result)
    line = plot.decomposition(result, by="id", time="wave", panels=result["id"].unique()[:1]).axes[0].lines[0]
    assert np.isnan(line.get_ydata()).sum() == 1
    trend = hppanel.hpfilter(walk(9)).trend
    for figure in (
        plot.decomposition(hppanel.compat.matlab_hpfilter(walk(9))),
        plot.decomposition(hppanel.hpfilter([walk(9)], axis=1), axis=1),
    ):
        assert_close(figure.axes[0].lines[1].get_ydata(), trend)
