import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from naive import dense_trend
from polars.testing import assert_frame_equal
from samples import ROOT, assert_close

import hppanel

FIRMS, CREDIT, US = (ROOT / "data" / name for name in ("grunfeld.csv", "synthetic_credit.csv", "us_macro.csv"))
INVEST = ["filter", FIRMS, "invest", "--by", "firm", "--time", "year"]
EXPECTED = hppanel.filter_panels(pl.read_csv(FIRMS), "invest", by="firm", time="year")
MODULE = [sys.executable, "-m", "hppanel"]
posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's terminals, devices and limits")


def test_pipe_gets_csv_and_one_line(command):
    done = command(*INVEST)
    assert done.table().equals(EXPECTED)
    assert done.err == "11 panels, 220 rows, yearly, lambda 6.25. Cycles are in the data's units.\n"
    assert command("--version").out == f"hppanel {hppanel.__version__}\n"


def test_options_reach_the_filter(command):
    done = command(*INVEST, *["--lambda", "100", "--one-sided", "--log", "--discard", "2", "--threads", "1"])
    options = {"lamb": 100, "one_sided": True, "log": True, "discard": 2}
    assert done.table().equals(hppanel.filter_panels(pl.read_csv(FIRMS), "invest", by="firm", time="year", **options))
    assert "lambda 677.129" in command("filter", US, "--cutoff", 32).err
    assert "lambda 129600" in command(*INVEST, "--freq", "monthly").err


@pytest.mark.parametrize("suffix", ["csv", "tsv", "parquet", "arrow", "xlsx", "dta"])
def test_output_formats(command, suffix):
    command(*INVEST, "-o", f"out.{suffix}")
    assert_frame_equal(hppanel.read_table(f"out.{suffix}"), EXPECTED, check_dtypes=False, rel_tol=1e-15, abs_tol=0)
    assert os.listdir() == [f"out.{suffix}"]


def test_roles_are_found_and_said(command):
    assert (
        "Took 'invest', 'value', 'capital' as values; 'year' as time." in command("filter", FIRMS, "--by", " FIRM").err
    )
    assert "apart: --by firm" in command("filter", FIRMS, status=1).err
    Path("sdmx.csv").write_text(
        "DATAFLOW,AREA,TIME_PERIOD,OBS_VALUE,UNIT_MULT\n"
        + "".join(f"F,{a},200{t},{t},0\n" for a in ("01", "NA") for t in range(3))
    )
    assert command("inspect", "sdmx.csv").out.splitlines()[1:] == [
        f"{a},OBS_VALUE,2000,2002,3,0,,yearly,6.25,ok," for a in ("01", "NA")
    ]


@pytest.mark.parametrize(
    ("names", "parts", "column", "first", "frequency"),
    [
        ("quarter", ["2", "3", "4"], "period", "2000Q2", "quarterly"),
        ("quarter", ["Q2", "Q3", "Q4"], "period", "2000 Q2", "quarterly"),
        ("month", ["Jan", "Feb", "Mar"], "period", "2000 Jan", "monthly"),
        ("month", ["01", "02", "03"], "period", "2000M01", "monthly"),
        ("period", ["M01", "M02", "M03"], "year_period", "2000 M01", "monthly"),
        ("month,day", ["1,31", "2,1", "2,2"], "period", "2000-01-31", "daily"),
    ],
)
def test_period_split_over_columns(command, names, parts, column, first, frequency):
    Path("split.csv").write_text(f"year,{names},y\n" + "".join(f"2000,{part},1.5\n" for part in parts))
    done = command("filter", "split.csv")
    assert done.table()[column][0] == first
    assert "Took 'y' as values" in done.err and frequency in done.err


def test_time_column_without_periods_gets_a_warning(command):
    Path("fiscal.csv").write_text("year,y\nWinter 12,1.5\nWinter 13,2.5\nWinter 15,2\n")
    assert "'Winter 12', which is not a period" in command("filter", "fiscal.csv", "--freq", "yearly").err


def test_words_in_rows_that_are_not_chosen(command):
    Path("status.csv").write_text(
        "Country,Attribute,2000Q1,2000Q2,2000Q3,Base Year,\nA,Value,1.5,2.5,4,2010,\nA,Status,B,,,,\nB,Value,1,2,5,,\n"
    )
    assert "'B' in row 3" in command("filter", "status.csv", status=1).err
    assert command("filter", "status.csv", "--where", "attribute=Value").table()["value"].sum() == 16


def test_rows_are_chosen_before_filtering(command):
    result = command("filter", US, "realgdp", "--from", "1990-04-01", "--to", "1999").table()
    assert result["quarter"][[0, -1]].to_list() == ["1990Q2", "1999Q4"]
    assert_close(result["realgdp_trend"], dense_trend(result["realgdp"], 1600), 1e-6)
    banks = command(
        "filter",
        ROOT / "data/world_bank.csv",
        "rgdppc",
        "--by",
        "country",
        "--where",
        "country=Korea, Rep.,chile",
        "--from",
        2010,
    )
    assert banks.table()["iso3c"].to_list() == ["CHL"] * 11 + ["KOR"] * 11


def test_mixed_frequencies(command):
    Path("mixed.csv").write_text("f,2000,2001,2002,2000-Q1,2000-Q2,2000-Q3\nA,1,2,4,,,\nQ,,,,1,2,5\n")
    assert "--freq yearly" in command("filter", "mixed.csv", status=1).err
    assert command("filter", "mixed.csv", "--where", "f=Q").table()["value"].to_list() == [1, 2, 5]
    assert command("filter", "mixed.csv", "--freq", "yearly").table()["value"].drop_nulls().to_list() == [1, 2, 4]


def test_credit_gap(command):
    arguments = ["credit-gap", CREDIT, "--credit", "credit", "--gdp", "gdp", "--by", "country"]
    assert "--gdp-basis quarterly" in command(*arguments, status=1).err
    options = {"credit": "credit", "gdp": "gdp", "gdp_basis": "quarterly", "burn_in": 8, "forecast": 20}
    expected = hppanel.credit_gap(pl.read_csv(CREDIT), by="country", time="quarter", **options)
    arguments += ["--gdp-basis", "quarterly", "--burn-in", 8, "--forecast", 20]
    assert command(*arguments).table().equals(expected)
    assert (
        command(*arguments, "--latest")
        .table()
        .equals(expected.filter(quarter="2024Q4").sort("credit_gap", descending=True))
    )


def test_gain(command):
    table = command("gain", "--cutoff", 32, "--points", 16).table()
    assert table.row(0, named=True) == pytest.approx(
        {"lambda": 677.13, "angle": 0.19635, "period": 32, "gain": 0.5}, rel=1e-5
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["filter", "nowhere.csv"], "Cannot read nowhere.csv"),
        (["filter", FIRMS, "invst"], "Did you mean 'invest'"),
        (["filter", FIRMS, "firm"], "'General Motors' in row 2"),
        ([*INVEST, "--lambda", "-1"], "--lambda is -1"),
        ([*INVEST, "--lambda", "big"], "neither a number nor a column"),
        ([*INVEST, "--lambda", "1", "--cutoff", "8"], "one of them"),
        ([*INVEST, "--freq", "often"], "--freq is 'often'"),
        ([*INVEST, "--threads", "0"], "--threads is 0"),
        ([*INVEST, "--where", "firm=IMB"], "Did you mean 'IBM'"),
        ([*INVEST, "--where", "year=1935,1937,1938"], "--gaps bridge"),
        ([*INVEST, "--from", "2000"], "No rows"),
        ([*INVEST, "--to", "soon"], "--to is 'soon'"),
        ([*INVEST, "-o", "out.doc"], ".parquet"),
        ([*INVEST, "-o", "missing/out.csv"], "folder does not exist"),
        ([*INVEST, "-o", FIRMS], "would change"),
        ([*INVEST, "--memory-limit", "1GB"], "Parquet"),
        (["credit-gap", CREDIT, "--ratio", "credit", "--by", "country", "--forecast", 10**12], "0 to 100,000"),
        (["gain", "--lambda", "1600", "--points", 10**12], "1 to 10,000,000"),
        (["gain", "--lambda", "1600", "--cutoff", "8", "--points", 5_000_001], "at most --points 5000000"),
    ],
)
def test_mistakes(command, arguments, message):
    assert message in command(*arguments, status=1).err


def test_text_stays_text(command):
    names = ["=1+1", "{=A1}", "@x", "-5", "[red]"]
    pl.DataFrame({"+id": names * 3, "y": range(15)}).write_parquet("in.parquet")
    arguments = ["filter", "in.parquet", "--by", "+id"]
    done = command(*arguments)
    assert done.table()["'+id"][:5].to_list() == ["'=1+1", "{=A1}", "'@x", "-5", "[red]"]
    assert "apostrophe" in done.err
    assert command(*arguments, "--no-escape").table()["+id"][:5].to_list() == names
    command(*arguments, "-o", "out.xlsx")
    cells = openpyxl.load_workbook("out.xlsx").active["A"][1:6]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]


def test_too_large_for_xlsx(command):
    pl.DataFrame({"y": range(1_048_576)}).write_parquet("in.parquet")
    Path("out.xlsx").write_text("earlier")
    assert "too large for xlsx" in command("filter", "in.parquet", "-o", "out.xlsx", status=1).err
    assert Path("out.xlsx").read_text() == "earlier"


@posix
@pytest.mark.parametrize("suffix", ["csv", "parquet", "arrow", "xlsx", "dta"])
@pytest.mark.parametrize("room", [0.2, 0.99])
def test_failed_write_keeps_the_earlier_output(command, suffix, room):
    import resource

    command(*INVEST, "-o", f"out.{suffix}")
    earlier, limits = Path(f"out.{suffix}").read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    size = int(room * len(earlier))
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))  # to the command, a disk that fills up
    try:
        done = command(*INVEST, "--lambda", "400", "-o", f"out.{suffix}", status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "Cannot write" in done.err
    assert (os.listdir(), Path(f"out.{suffix}").read_bytes()) == ([f"out.{suffix}"], earlier)


@posix
def test_standard_streams():
    arguments = [*MODULE, "filter", "-", "invest", "--by", "firm", "--time", "year"]
    with open("/dev/full", "wb") as full:
        done = subprocess.run(arguments, input=FIRMS.read_bytes(), stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"Error: No space left on device. The output is not complete.\n")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(arguments, input=FIRMS.read_bytes(), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@posix
def test_terminal_gets_progress_and_a_preview(tmp_path):
    (tmp_path / "[bold].csv").write_text(FIRMS.read_text().replace("General Motors", "[red]GM"))
    screen, terminal = os.openpty()
    arguments = [*MODULE, "filter", "[bold].csv", "invest", "--by", "firm"]
    process = subprocess.Popen(
        arguments, stdout=terminal, stderr=terminal, cwd=tmp_path, env=os.environ | {"TERM": "xterm"}
    )
    os.close(terminal)
    shown = b""
    with pytest.raises(OSError, match="Input/output"):  # which is how a terminal's text ends
        while True:
            shown += os.read(screen, 4096)
    assert process.wait() == 0
    assert all(text in shown for text in (b"Filtering", b"[red]GM", b"invest_trend", b"preview of 220 rows"))


@pytest.mark.parametrize("name", ["filter", "moments", "revisions"])
def test_beside_a_pipe_the_summary_is_short_and_loses_no_warning(command, name):
    arguments = name, ROOT / "data" / "world_bank.csv", "rgdppc", "--by", "country", "--time", "year"
    piped, saved = command(*arguments).err, command(*arguments, "-o", "out.csv").err
    assert piped.count("\n") == 2 and "Warning: No result for 3 series" in piped and "Faroe Islands" in piped
    for detail in "Liechtenstein", "missing values at the ends":
        assert detail in saved and detail not in piped
