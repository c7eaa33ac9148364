"""Messages, progress and previews."""

import contextlib
import io

import polars as pl
import pytest
from samples import ROOT

import hppanel
from hppanel.cli.output.console import say
from hppanel.cli.output.preview import preview
from hppanel.notices import Text

FIRMS = ROOT / "data" / "grunfeld.csv"


@pytest.mark.parametrize(
    ("name", "message", "spelled"),
    [
        ("filter", "`lags` `low=2` `n`", "`lags` `low=2` `n`"),
        (
            "filter",
            '`method="hamilton:lags=4"` `lamb` `ids` `columns`',
            "--method hamilton:lags=4 --lambda --by COLUMN",
        ),
        ("filter", '`one_sided=True` `sheet="*"` `panels`', '--one-sided --sheet "*" --panel'),
        ("moments", "`lags=2` `panels`", "--lags 2 `panels`"),
        ("credit-gap", "`burn_in` `log` `columns`", "--burn-in `log` `columns`"),
        ("gain", "`n` `period` `by`", "--points --cutoff `by`"),
    ],
)
def test_only_the_running_commands_flags_are_named(command, capsys, name, message, spelled):
    command(name, "--help")
    say(Text(message))
    assert capsys.readouterr().err == spelled + "\n"


def test_preview_lines_up_wide_letters_and_leaves_out_the_middle():
    frame = pl.DataFrame({"[id]": ["日本", "b", "c", ":x:\x1b"], "long name": 0, "other name": 0, "y": [1.5, 2, 3, 40]})
    assert preview(frame.drop("other name"), 4, 80).splitlines()[:2] == [
        "[id]     long name    y",
        "日本             0  1.5",
    ]
    assert preview(frame, 2, 5).splitlines() == [
        "[id]     …    y",
        "日本     …  1.5",
        "…        …    …",
        ":x:\\x1b  …   40",
    ]


def test_a_pack_shows_its_progress_on_a_terminal(command, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    with contextlib.redirect_stderr(terminal):
        command("filter", FIRMS, "invest", "--by", "firm", "--panel", "IBM", "--plot", "pack.pdf")
    assert "Drawing pages: 1 of 1" in terminal.getvalue()


def test_a_pack_that_is_too_large_is_refused(command, monkeypatch):
    monkeypatch.setattr("hppanel.plot._series.MAX_PACKED", 10)
    error = command("filter", FIRMS, "--by", "firm", "--plot", "pack.pdf", status=1).err
    assert "at most 10 series, and this one would have 33" in error and "--panel" in error
    result = hppanel.filter_panels(pl.read_csv(FIRMS), "invest", by="firm", time="year")
    with pytest.raises(hppanel.HPPanelError, match="would have 11.*`panels`"):
        hppanel.plot.pack(result, "pack.pdf")
    assert hppanel.plot.pack(result, "pack.pdf", panels=["IBM"]) == 1
