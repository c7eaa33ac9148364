"""Logs of some columns, percent, and new columns on the command."""

import re
import shlex

import naive
import numpy as np
import polars as pl
import pytest
from samples import ROOT, as_polars, assert_close, ragged, shuffled

import hppanel
from hppanel import HPPanelError, decompose, filter_panels, hp_expr, inspect_panels, update_panels

US = ROOT / "data" / "us_macro.csv"
KEYS = {"by": "id", "time": "t"}


def hp_cycle(y):
    return np.asarray(y) - naive.dense_trend(y, 1600)


@pytest.mark.parametrize("percent", [False, True])
def test_only_the_listed_columns_are_logged(kind, percent):
    frame = shuffled(ragged(9).with_columns(a=pl.col("y") - 1000, b=2 * pl.col("y")))
    result = as_polars(filter_panels(kind(frame), ["y", "a", "b"], log=["y", "b"], percent=percent, **KEYS))
    for panel in result.sort("t").partition_by("id"):
        assert_close(panel["a_cycle"], hp_cycle(panel["a"]))
        for name in "yb":
            assert_close(panel[f"{name}_cycle"], hp_cycle(panel[name].log()) * (100 if percent else 1))
            assert_close(panel[f"{name}_trend"], np.exp(naive.dense_trend(panel[name].log(), 1600)), 1e-7)


@pytest.mark.filterwarnings("ignore:`se` takes")
@pytest.mark.parametrize("log", [False, True])
def test_percent_on_every_call(log):
    frame = shuffled(ragged(9)) if log else ragged(9)
    plain = filter_panels(frame, "y", log=log, se="y_se", **KEYS)
    factor = 100 if log else 100 / plain["y_trend"]
    result = filter_panels(frame, "y", log=log, percent=True, se="y_se", **KEYS)
    assert_close(
        result["y_cycle", "y_trend", "y_se"],
        plain.select(pl.col("y_cycle") * factor, "y_trend", pl.col("y_se") * factor),
    )
    assert_close(frame.select(hp_expr("y", log=log, percent=True, **KEYS).struct["cycle"])["cycle"], result["y_cycle"])
    first = result.filter(id=0).sort("t")
    assert_close(decompose(first["y"], log=log, percent=True).cycle, first["y_cycle"])

    early, late = frame.filter(pl.col("t") < 20), frame.filter(pl.col("t") >= 20)
    state = update_panels(early, "y", log=log, percent=True, freq=1, **KEYS)[1]
    right = filter_panels(frame, "y", log=log, percent=True, one_sided=True, **KEYS).filter(pl.col("t") >= 20)
    assert_close(update_panels(late, "y", state, log=log, percent=True, **KEYS)[0]["y_cycle"], right["y_cycle"])


def test_percent_needs_a_positive_trend():
    frame = pl.DataFrame({"id": "A", "t": range(5), "y": [-1.0, -2, -1, -3, -2]})
    with pytest.raises(HPPanelError, match="trend above 0, but that of id=A, column 'y' at 0"):
        filter_panels(frame, "y", percent=True, **KEYS)


def test_a_logged_column_must_be_filtered():
    with pytest.raises(HPPanelError, match="'gdp' is to be logged, but is not among"):
        filter_panels(ragged(2), "y", log=["gdp"], **KEYS)
    with pytest.raises(HPPanelError, match="use filter_panels"):
        hppanel.hpfilter([1, 2, 3], log=["y"])


def test_inspection_in_logs():
    us = pl.read_csv(US).with_columns(balance=pl.col("unemp") - 6)
    report = inspect_panels(us, ["realgdp", "balance"], time="quarter", method="reml", log=True)
    of_logs = inspect_panels(us.with_columns(pl.col("realgdp").log()), "realgdp", time="quarter", method="reml")
    assert report["status"].to_list() == ["ok", "nonpositive"]
    assert_close(report["lamb"][0], of_logs["lamb"][0], 1e-6)


def test_the_business_cycle_table_in_mixed_units(command):
    """The command of the walk-through."""
    line = re.search(r"^hppanel (moments .*--let.*)", (ROOT / "docs/walk-through.md").read_text("utf-8"), re.MULTILINE)
    done = command(
        *shlex.split(re.sub(r" -o \S+| --digits \S+", "", line[1]).replace("data/us_macro.csv", shlex.quote(str(US))))
    )
    us = pl.read_csv(US)
    series = 100 * us["realgdp"].log(), 100 * us["realinv"].log(), us["unemp"], 100 * us["realinv"] / us["realgdp"]
    cycles = np.array([hp_cycle(each) for each in series])
    deviations = cycles.std(axis=1, ddof=1)
    assert done.table()["column"].to_list() == ["realgdp", "realinv", "unemp", "share"]
    right = np.column_stack([deviations, deviations / deviations[0], np.corrcoef(cycles)[0]])
    assert_close(done.table()["sd", "relative_sd", "corr_0"], right)
    assert "percent (100 times log points) for 'realgdp', 'realinv', and in the data's units for the others" in done.err


def test_the_advice_for_a_negative_value_gives_comparable_cycles(command):
    us = pl.read_csv(US).with_columns(balance=pl.col("unemp") - 6)
    us.write_csv("in.csv")
    flags = "moments", "in.csv", "realgdp", "balance", "--reference", "realgdp"
    message = command(*flags, "--log", status=1).err
    advice = re.findall(r"--log-of \w+|--percent", message)
    table = command(*flags, *" ".join(advice).split()).table()
    assert_close(table["relative_sd"][1], hp_cycle(us["balance"]).std() / hp_cycle(100 * us["realgdp"].log()).std())
    assert "--log-of" in command("filter", "in.csv", "balance", "--log", status=1).err
    assert "for all of 'realgdp', 'realinv'" in command("filter", US, "--log", "realgdp", "realinv").err


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_new_columns(command, ending):
    frame = pl.DataFrame({"year": range(2000, 2006), "Net Exports": [7, 100, 120, 9, 8, 7], "gdp": 2})
    getattr(frame.cast({"Net Exports": pl.Int8}), f"write_{ending}")(f"in.{ending}")
    lets = "--let", 'share=100*"net exports"/GDP', "--let", "more = share + 7/2"
    table = command("filter", f"in.{ending}", "more", *lets).table()
    assert table.columns == [*frame.columns, "share", "more", "more_cycle", "more_trend"]
    assert table[frame.columns].equals(frame)
    assert_close(table["more"], 50 * frame["Net Exports"] + 3.5)
    if ending == "parquet":
        command("filter", "in.parquet", "more", *lets, "--memory-limit", "1GB", "-o", "out.parquet")
        assert_close(pl.read_parquet("out.parquet")["more_cycle"], table["more_cycle"])


@pytest.mark.parametrize(
    ("let", "message"),
    [
        ("share", "NAME=EXPRESSION"),
        ("unemp=1", "exists"),
        ("x=realgpd*2", "Did you mean 'realgdp'"),
        ("x=realgdp/sum(realgdp)", "same row"),
        ("x=realgdp*(", "cannot be"),
        ("x=quarter*2", "quarter"),
    ],
)
def test_faulty_new_columns(command, let, message):
    assert message in command("filter", US, "realinv", "--let", let, status=1).err


def test_figures_say_their_units():
    result = filter_panels(pl.read_csv(US), ["realgdp", "unemp"], time="quarter", log=["realgdp"], percent=True)
    for drawn in result, result.clone():
        figure = hppanel.plot.decomposition(drawn)
        assert [axes.get_ylabel() for axes in figure.axes[1::2]] == ["Cycle (%)", "Cycle (data's units)"]
        assert_close(figure.axes[1].lines[0].get_ydata(), result["realgdp_cycle"])
        assert "HP filter, λ = 1600 · two-sided · realgdp in logs" in [text.get_text() for text in figure.texts]
    figure = hppanel.plot.revisions(pl.read_csv(US), "realgdp", time="quarter", percent=True, omit=[("2008Q4", None)])
    assert "% of" in figure.axes[0].get_ylabel()
    assert "fitted without 2008Q4 to …" in figure.texts[-1].get_text().replace("\n", " ")


def test_an_amount_in_levels_beside_a_column_in_logs_is_doubted(command):
    flags = "moments", US, "realinv", "unemp", "--reference", "realgdp", "--percent", "--lags", 0
    for logged, forgotten in ("realinv", "realgdp"), ("realgdp", "realinv"):
        said = command(*flags, "--log-of", logged).err
        assert f"Column '{forgotten}' is not logged" in said
        mended = command(*flags, *re.search(r"with (--log-of \w+ --log-of \w+)", said)[1].split())
        assert "not logged" not in mended.err
        assert mended.table()["relative_sd"][0] == pytest.approx(4.66, abs=0.005)


def test_the_command_says_what_it_omitted(command):
    assert "Omitted: 2008 to 2009." in command("filter", US, "realgdp", "--omit", "2008:2009").err
    assert "Omitted: 2008Q4. " in command("filter", US, "realgdp", "--omit", "2008Q4").err
