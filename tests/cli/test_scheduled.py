"""What a scheduled job meets: renamed columns, a second run, a damaged state, signals and closed pipes."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from naive import expanding_trend
from samples import ROOT, as_polars, assert_close

from hppanel import HPPanelError, HPPanelWarning, update_panels

FIRMS = pl.read_csv(ROOT / "data" / "grunfeld.csv").select("firm", "year", "invest")
EARLY, LATE = FIRMS.filter(pl.col("year") < 1951), FIRMS.filter(pl.col("year") >= 1951)
KEYS = {"by": "firm", "time": "year"}
MODULE = [sys.executable, "-m", "hppanel"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and named pipes")


@pytest.fixture
def state():
    return update_panels(EARLY, "invest", **KEYS)[1]


def test_names_match_in_any_case(command, kind, state):
    shouting = LATE.rename({"invest": "Invest", "firm": "FIRM"})
    result, later = update_panels(kind(shouting), "Invest", state, by="FIRM", time="year")
    assert_close(as_polars(result)["Invest_trend"][:4], expanding_trend(FIRMS["invest"][:20].to_numpy(), 6.25)[16:])
    assert (as_polars(later).columns, len(later)) == (state.columns, 11)
    state.write_parquet("state.parquet")
    shouting.write_csv("late.csv")
    done = command("update", "late.csv", "--state", "state.parquet")
    assert done.table()["Invest_cycle"][0] == pytest.approx(56.30, abs=0.005)
    assert "Continued 11 series and started 0." in done.err


def test_doubtful_starts_get_a_warning(kind, state):
    with pytest.warns(HPPanelWarning, match="None of the state's 11 series is continued"):
        update_panels(kind(LATE.rename({"invest": "investment"})), "investment", state, **KEYS)
    with pytest.warns(HPPanelWarning, match="only in case, spaces or Unicode form.*'ibm ' and 'IBM'"):
        update_panels(kind(LATE.with_columns(pl.col("firm").replace("IBM", "ibm "))), "invest", state, **KEYS)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("hp_p00", -1.0),
        ("hp_p11", -1e-9),
        ("hp_p01", 50.0),
        ("hp_det", -1.0),
        ("hp_weight", 0.5),
        ("hp_slope", float("inf")),
        ("lamb", -1.0),
        ("first_period", 9999),
        ("phase", -1),
    ],
)
def test_impossible_state(state, name, value):
    damaged = state.with_columns(pl.when(firm="IBM").then(value).otherwise(name).alias(name))
    with pytest.raises(HPPanelError, match=f"firm=IBM, column 'invest' has {name} = "):
        update_panels(LATE, "invest", damaged, **KEYS)


@posix
def test_second_run_waits_for_the_first(command, state):
    state.write_parquet("state.parquet")
    LATE.filter(year=1952).write_csv("second.csv")
    os.mkfifo("first.csv")
    flags = ["--state", "state.parquet", "-o"]
    first = subprocess.Popen([*MODULE, "update", "first.csv", *flags, "1.csv"])
    with open("first.csv", "w") as pipe:  # which opens once the first run holds the lock and starts to read
        assert "still holds" in command("update", "second.csv", *flags, "2.csv", "--wait", 0, status=1).err
        second = subprocess.Popen([*MODULE, "update", "second.csv", *flags, "2.csv"], stderr=subprocess.PIPE)
        assert b"Waiting for another update" in second.stderr.readline()
        pipe.write(LATE.filter(year=1951).write_csv())
    second.communicate(timeout=100)
    assert (first.wait(100), second.returncode) == (0, 0)
    assert set(pl.read_parquet("state.parquet")["last"]) == {"1952"}
    assert_close(pl.read_csv("2.csv")["invest_trend"][0], expanding_trend(FIRMS["invest"][:18].to_numpy(), 6.25)[-1])


@posix
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM"])
def test_a_signal_leaves_no_temporary_file(tmp_path, name):
    program = (
        "import os, signal; from hppanel.cli import main; from hppanel.files.writing import delimited\n"
        f"signal.signal(signal.{name}, signal.SIG_DFL)\n"
        f"delimited.check_flat = lambda frame: signal.raise_signal(signal.{name})\n"
        "main()"
    )
    arguments = ["filter", ROOT / "data" / "eu_gdp.csv", "-o", "out.csv"]
    done = subprocess.run([sys.executable, "-c", program, *arguments], cwd=tmp_path)
    assert (done.returncode, os.listdir(tmp_path)) == (128 + getattr(signal, name), [])


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs a folder that nobody may write in")
def test_a_target_that_cannot_be_written_fails_first(command, state):
    state.write_parquet("state.parquet")
    for targets in ["--state", "state.parquet", "-o", "/proc/out.csv"], ["--state", "/proc/s.parquet", "-o", "out.csv"]:
        assert "Cannot write /proc/" in command("update", "not even read.csv", *targets, status=1).err
    assert os.listdir() == ["state.parquet"]
    assert pl.read_parquet("state.parquet").equals(state)


def test_closed_pipe_as_windows_reports_it(command, monkeypatch, state):
    def fail(*arguments):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("hppanel.cli.output.results.write_csv", fail)
    monkeypatch.setattr("hppanel.cli.output.results.discard", lambda stream: None)
    state.write_parquet("state.parquet")
    LATE.write_csv("late.csv")
    assert "Error" not in command("filter", "late.csv", "--by", "firm").err
    command("update", "late.csv", "--state", "state.parquet", status=141)
    assert pl.read_parquet("state.parquet").equals(state)


def test_without_the_compiler():
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [*MODULE, "filter", ROOT / "data" / "eu_gdp.csv"], env=settings, capture_output=True, text=True
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "NUMBA_DISABLE_JIT is set" in done.stderr
