"""The span, the shaded episodes and the cycle's band."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import dates
from samples import ROOT, assert_close, walk

import hppanel
from hppanel import HPPanelError, HPPanelWarning, plot

US, FIRMS = ROOT / "data/us_macro.csv", ROOT / "data/grunfeld.csv"
TWO = pl.read_csv(FIRMS).filter(pl.col("firm").is_in(["IBM", "Chrysler"]))
EPISODES = pl.DataFrame({"firm": ["IBM", "Chrysler", "IBM"], "start": [1941, 1942, 1950], "end": [1943, 1945, None]})


def shaded_years(figure):
    """By a pane's title and series."""

    def years(patch):
        return tuple(dates.num2date(end).year for end in (patch.get_x(), patch.get_x() + patch.get_width()))

    return {(axes.get_title("left"), axes.get_ylabel()): [*map(years, axes.patches)] for axes in figure.axes[::2]}


def test_a_span_cuts_the_lines_and_the_limits():
    result = hppanel.filter_panels(pl.read_csv(US), "realgdp", time="quarter")
    above, below = plot.decomposition(result, span=("2000", "2003")).axes
    part = result.filter(pl.col("quarter").is_between(pl.lit("2000Q1"), pl.lit("2003Q4")))
    assert_close(below.lines[0].get_ydata(), part["realgdp_cycle"])
    assert above.get_ylim()[0] > 0.95 * part["realgdp"].min()
    assert dates.num2date(above.get_xlim()[1]).year == 2003
    revisions = plot.revisions(pl.read_csv(US), "realgdp", time="quarter", span=("2009", None))
    assert len(revisions.axes[0].lines[0].get_xdata()) == 3


@pytest.mark.parametrize(
    ("span", "message"),
    [((1960, None), "run from 1935-01-01 to 1954"), ((1950, 1940), "before it starts"), ("1940", "first and the last")],
)
@pytest.mark.parametrize("draw", [plot.decomposition, plot.heatmap])
def test_a_bad_span(draw, span, message):
    with pytest.raises(HPPanelError, match=message):
        draw(hppanel.filter_panels(TWO, "invest", by="firm", time="year"), span=span)


def test_a_panel_that_ended_before_the_span_says_so(tmp_path):
    frame = TWO.filter((pl.col("firm") == "IBM") | (pl.col("year") < 1945))
    result = hppanel.filter_panels(frame, "invest", by="firm", time="year")
    figure = plot.decomposition(result, span=(1950, None), panels=["Chrysler", "IBM"])
    assert figure.axes[0].texts[0].get_text() == "No data in these periods"
    assert len(figure.axes[2].lines[0].get_xdata()) == 5
    assert plot.pack(result, tmp_path / "pack.pdf", span=(1950, None)) == 1


def test_the_band_is_drawn_also_for_a_copy():
    result = hppanel.filter_panels(pl.read_csv(US), "realgdp", time="quarter", log=True, band=0.9)
    for each in result, result.clone():
        (band,) = plot.decomposition(each, span=("2009Q2", None)).axes[1].collections
        heights = band.get_paths()[0].vertices[:, 1]
        last = result.tail(2)
        assert_close(heights.min(), 100 * last["realgdp_cycle_low"].min())
        assert_close(heights.max(), 100 * last["realgdp_cycle_high"].max())
    assert "90% band" in plot.decomposition(result).texts[0].get_text()


def test_each_panel_has_its_own_episodes(kind):
    result = hppanel.filter_panels(kind(TWO.reverse()), "invest", by="firm", time="year")
    assert shaded_years(plot.decomposition(result, shade=kind(EPISODES))) == {
        ("IBM", "invest"): [(1941, 1943), (1950, 1950)],
        ("Chrysler", "invest"): [(1942, 1945)],
    }


def test_each_dated_column_has_its_own_recessions():
    phases = pl.DataFrame(
        {
            "column": ["a", "a", "b"],
            "phase": ["recession", "expansion", "recession"],
            "start": [date(2001, 1, 1), date(2002, 1, 1), date(2007, 1, 1)],
            "end": [date(2002, 1, 1), None, None],
        }
    )
    wide = pd.DataFrame({"a": walk(10), "b": walk(10)}, pd.date_range("2000", periods=10, freq="YS"))
    long = hppanel.filter_panels(wide.reset_index(), ["a", "b"], time="index")
    for result in long, hppanel.hpfilter(wide):
        assert list(shaded_years(plot.decomposition(result, shade=phases)).values()) == [[(2001, 2002)], [(2007, 2009)]]


def test_episodes_on_a_counter():
    result = hppanel.filter_panels(pl.DataFrame({"t": np.arange(30), "y": walk(30)}), "y", time="t", lamb=10)
    (patch,) = plot.decomposition(result, shade=pl.DataFrame({"start": [3], "end": [7]})).axes[0].patches
    assert (patch.get_x(), patch.get_width()) == (3, 4)


@pytest.mark.parametrize("name", ["pack.pdf", "page.html"])
def test_a_pack_warns_once(tmp_path, name):
    result = hppanel.filter_panels(TWO, "invest", by="firm", time="year")
    with pytest.warns(HPPanelWarning, match="Chrysler") as caught:
        plot.pack(result, tmp_path / name, shade=EPISODES.head(1))
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["filter", "revisions"])
def test_episodes_on_the_command(command, name):
    EPISODES.write_csv("wars.csv")
    words = name, FIRMS, "invest", "--by", "firm", "--panel", "IBM", "--plot", "p.svg", "--shade-from", "wars.csv"
    assert "--shade-from has no episode" in command(*words, "--strict", "-o", "out.csv", status=3).err
    command(*words, "-o", "wars.csv", status=1)
    assert [path.name for path in Path().iterdir()] == ["wars.csv"]
    command(*words, "--span", "1945:")
    assert Path("p.svg").read_text(encoding="utf-8").count("opacity: 0.18") == 2  # 1950, above and below
