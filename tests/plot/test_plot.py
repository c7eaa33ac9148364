import io
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import dates, pyplot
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


@pytest.mark.parametrize(
    ("freq", "span", "first", "last"),
    [
        ("QS", (2022, 2023), "2022-01-01", "2023-12-31 23:59:59"),
        ("QE", ("2022", "2023"), "2022-01-01", "2023-12-31 23:59:59"),
        ("MS", ("2022Q2", "2022Q3"), "2022-04-01", "2022-09-30 23:59:59"),
        ("D", ("2020-02", "2020-02"), "2020-02-01", "2020-02-29 23:59:59"),
        ("h", ("2020-01-02", "2020-01-02"), "2020-01-02", "2020-01-02 23:59:59"),
        ("h", ("2020-01-02 06:00", "2020-01-02 18:00"), "2020-01-02 06:00", "2020-01-02 18:00"),
    ],
)
def test_a_shade_covers_whole_periods(freq, span, first, last):
    series = pd.Series(walk(80), pd.date_range("2020-01-01", periods=80, freq=freq))
    (band,) = plot.decomposition(hppanel.hpfilter(series), shade=[span]).axes[0].patches
    ends = band.get_x(), band.get_x() + band.get_width()
    assert_close(ends, dates.date2num(pd.to_datetime([first, last], format="ISO8601")), 1e-10)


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
        plot.decomposition(result.clone())
    line = plot.decomposition(result, by="id", time="wave", panels=result["id"].unique()[:1]).axes[0].lines[0]
    assert np.isnan(line.get_ydata()).sum() == 1
    trend = hppanel.hpfilter(walk(9)).trend
    for figure in (
        plot.decomposition(hppanel.compat.matlab_hpfilter(walk(9))),
        plot.decomposition(hppanel.hpfilter([walk(9)], axis=1), axis=1),
    ):
        assert_close(figure.axes[0].lines[1].get_ydata(), trend)


US = pl.read_csv(ROOT / "data/us_macro.csv")
WORLD = pl.read_csv(ROOT / "data/world_bank.csv").drop_nulls("rgdppc").filter(pl.len().over("country") > 15)


def caption(figure):
    return " ".join(figure.texts[-1].get_text().split())


def test_a_figure_says_what_was_done(kind):
    result = hppanel.filter_panels(kind(US), "realgdp", time="quarter", log=True, one_sided=True, cycle="c", trend="t")
    figure = plot.decomposition(result, title="US")
    assert (figure.get_suptitle(), caption(figure)) == ("US", "HP filter, λ = 1600 · one-sided · in logs")
    logged = hppanel.decompose(US["realgdp"], "hamilton", freq="Q", log=True)
    figure = plot.decomposition(logged)
    assert caption(figure) == "Hamilton's filter (h = 8, p = 4) · two-sided · in logs"
    assert_close(figure.axes[0].lines[0].get_ydata()[11:], US["realgdp"][11:])


def test_a_caption_tells_the_sides_apart_and_rounds_lambda():
    result = hppanel.filter_panels(US, "realgdp", time="quarter", lamb=2000 / 3, method=["hp", "adjusted"])
    expected = "HP filter, λ = 666.667; Adjusted one-sided HP filter, λ = 666.667 · the others two-sided"
    assert caption(plot.decomposition(result)) == expected


def test_a_stored_result_is_recognised_or_not_named():
    for options, text in ({}, "HP filter, λ = 100 · two-sided · in logs"), ({"one_sided": True}, "In logs"):
        result = hppanel.filter_panels(US, "realgdp", time="quarter", log=True, lamb=100, **options)
        assert caption(plot.decomposition(result[20:])) == text


@pytest.mark.filterwarnings("ignore:`se` takes")
def test_several_methods_and_a_band():
    result = hppanel.filter_panels(US, "realgdp", time="quarter", method=["hp", "bk"])
    for each in result, result.clone():
        below = plot.decomposition(each).axes[1]
        assert_close(
            [line.get_ydata() for line in below.lines[:2]], result["realgdp_hp_cycle", "realgdp_bk_cycle"].to_numpy().T
        )
    result = hppanel.filter_panels(US, "realgdp", time="quarter", se="{}_se")
    band = plot.decomposition(result).axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx((result["realgdp_trend"] + 1.96 * result["realgdp_se"]).max())


def test_the_ratio_is_drawn_during_the_burn_in():
    result = hppanel.credit_gap(CREDIT[:140].select("quarter", r="gdp"), ratio="r", time="quarter", low=3)
    for each, options in (result, {}), (result.clone(), {"low": 3}):
        ratios, gaps, _ = plot.credit_gap(each, **options).axes
        assert_close(ratios.lines[0].get_ydata(), result["r"])
        assert gaps.lines[2].get_ydata()[0] == 3


def test_the_gain_is_a_smooth_curve():
    angles, shares = plot.gain(hppanel.gain(400_000, 20)).axes[0].lines[0].get_data()
    assert np.abs(np.diff(shares)).max() < 0.02
    assert np.interp(0.5, shares, angles) == pytest.approx(2 * np.pi / hppanel.period_for_lambda(400_000), rel=1e-3)


def test_revisions():
    above, _ = plot.revisions(US, "realgdp", time="quarter", discard_end=3).axes
    assert_close(above.lines[0].get_ydata(), [*hppanel.hpfilter(US["realgdp"]).cycle[:-3], *[np.nan] * 3])
    assert_close(above.lines[2].get_ydata()[:-3], hppanel.hpfilter(US["realgdp"], one_sided=True).cycle[:-3])
    table = hppanel.revisions(US, ["realgdp", "unemp"], time="quarter")
    assert_close([bar.get_width() for bar in plot.revisions(table).axes[0].patches], table["correlation"])


def test_packs(command):
    firms = ROOT / "data/grunfeld.csv"
    assert plot.pack(hppanel.filter_panels(pl.read_csv(firms), "invest", by="firm", time="year"), "python.pdf") == 2
    marks = "--title", "Firms", "--shade", "1941:1945"
    done = command("filter", firms, "invest", "--by", "firm", "--panel", "IBM", "--plot", "command.pdf", *marks)
    assert "1 series on 1 page" in done.err
    assert b"/Count 2" in Path("python.pdf").read_bytes()
    assert "as in 2007Q4:2009Q2" in command("filter", firms, "--plot", "a.pdf", "--shade", "1941-01", status=1).err


def figures():
    long_name = "gross domestic product per head, in constant dollars"
    some = WORLD.filter(pl.col("country").str.contains("^(St|Co|Mi)")).rename({"rgdppc": long_name})
    keys = {"by": "country", "time": "year", "log": True}
    methods = ["hp", "adjusted", "boosted:stop=3", "hamilton", "bk", "cf", "butterworth"]
    yield plot.decomposition(hppanel.filter_panels(some, long_name, **keys), title="A long title " * 20)
    yield plot.decomposition(hppanel.filter_panels(US, "realgdp", time="quarter", method=methods))
    yield plot.credit_gap(
        hppanel.credit_gap(CREDIT, credit="credit", gdp="gdp", gdp_basis="quarterly", by="country", time="quarter")
    )
    yield plot.revisions(some, long_name, max_panels=3, **keys)
    yield plot.revisions(hppanel.revisions(some, long_name, **keys))
    yield plot.gain(hppanel.gain(1600, 100), title="Gain")


def test_no_label_overlaps_or_is_cut_off():
    for figure in figures():
        figure.draw_without_rendering()
        boxes = [each.get_tightbbox() for each in (*figure.axes, *figure.legends, *figure.texts)]
        for place, box in enumerate(boxes):
            assert figure.bbox.padded(1).contains(*box.min) and figure.bbox.padded(1).contains(*box.max)
            assert not any(box.padded(-1).overlaps(other) for other in boxes[:place])


def test_views_are_marked():
    views = {"gap": [None, None, -1.0, None, None], "growth": [None, None, None, None, 2.0]}
    frame = pl.DataFrame({"t": range(2000, 2005), "y": [1, 3, 2, 5, None], **views})
    result = hppanel.filter_panels(frame, "y", time="t", method="judged:cycle=gap,growth=growth")
    lines = [line for axes in plot.decomposition(result).axes for line in axes.lines]
    marks = {line.get_label(): line.get_ydata() for line in lines if line.get_label().startswith("View")}
    assert list(marks) == ["View of its growth", "View of the cycle"]
    assert_close(list(marks.values()), [[result["y_trend"][4]], [-1]])
