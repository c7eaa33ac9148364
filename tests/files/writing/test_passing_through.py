"""A cell that the command does not use comes out as it went in."""

import csv
import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyreadstat
import pytest
from naive import dense_trend
from samples import CASES, assert_close, walk

from hppanel import HPPanelError, read_table

CODES = [
    ["01.10", "10.20", "10.2"],
    ["00123E105", "123456E10", "037000100"],
    ["+4900001", "+4900002"],
    ["9300000000000000001", "-1"],
    ["007", "7"],
    ["a, b", 'say "x"', "Côte", "NA"],
    ["1.5 p", "2"],
    ["5%", "(3.0)"],
]
ONLY_IN_TEXT = [["1.50", "2.00"], ["1e3", "1,234.5", "..", "n/a"], ["31/01/2020", "1/2/2020"], ["-0", "-99.99"]]


def random_table(seed, pools):
    rng = np.random.default_rng(seed)
    columns = {"firm": np.repeat(["A", "B"], 9), "year": np.tile(np.arange(2001, 2010), 2), "y": walk(18, seed)}
    for number in rng.permutation(len(pools))[:5]:
        columns[f"c{number}"] = rng.permutation(np.resize(pools[number], 18))
    return pl.DataFrame(columns)[rng.permutation(18)]


def write(frame, path):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in [frame.columns, *frame.rows()]:
            book.active.append(row)
        book.save(path)
    elif path.suffix in (".dta", ".sav"):
        (pyreadstat.write_dta if path.suffix == ".dta" else pyreadstat.write_sav)(frame.to_pandas(), str(path))
    elif path.suffix in (".csv", ".tsv"):
        frame.write_csv(path, separator="," if path.suffix == ".csv" else "\t")
    else:
        (frame.write_parquet if path.suffix == ".parquet" else frame.write_ipc)(path)


def read_plainly(path):
    """Without any of the package's own reading."""
    if path.suffix == ".csv":
        with open(path, encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
    elif path.suffix == ".xlsx":
        header, *rows = openpyxl.load_workbook(path).active.values
    else:
        return (pd.read_stata if path.suffix == ".dta" else pd.read_parquet)(path).to_dict("list")
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("target", ["csv", "parquet", "xlsx", "dta"])
@pytest.mark.parametrize("source", ["csv", "tsv", "xlsx", "parquet", "arrow", "dta", "sav"])
def test_random_tables(command, source, target, seed):
    frame = random_table(seed + len(source + target), CODES + ONLY_IN_TEXT * (target == "csv"))
    write(frame, Path(f"in.{source}"))
    command("filter", f"in.{source}", "y", "--by", "firm", "--time", "year", "--no-escape", "-o", f"out.{target}")
    result = read_plainly(Path(f"out.{target}"))
    assert {name: result[name] for name in frame.columns[3:]} == frame[:, 3:].to_dict(as_series=False)


def test_large_file(command):
    rows = "".join(f"{i // 50},{i % 50},1.5,1.10,49\n" for i in range(90_000))
    Path("in.csv").write_text(f"id,t,y,price,phone\n{rows}9999,0,1,2.50,+49\n")
    command("filter", "in.csv", "y", "--by", "id", "--one-sided", "-o", "out.csv")
    result = pl.read_csv("out.csv", infer_schema=False)["price", "phone"]
    assert (result.row(0), result.row(-1)) == (("1.10", "49"), ("2.50", "+49"))


def test_read_table_keeps_codes():
    table = read_table(CASES / "29_codes_beside_values.csv")
    assert table.row(0)[2:] == (100.0, "01.10", "00123E105", "+4900001", "9300000000000000001")


def test_stata_to_stata(command):
    cells = {"country": [1] * 4, "quarter": [160.0, 161, 162, 163], "gdp": ["a", 2.5, 3.0, 7.0], "x": [1, "z", None, 4]}
    about = {
        "variable_value_labels": {"country": {1: "North"}, "x": {1: "yes", "z": "refused"}},
        "missing_user_values": {"gdp": ["a"], "x": ["z"]},
    }
    labels = {"gdp": "Real output"}
    pyreadstat.write_dta(pd.DataFrame(cells), "in.dta", "A title", labels, variable_format={"quarter": "%tq"}, **about)
    command("filter", "in.dta", "gdp", "--by", "country", "--where", "country=North", "-o", "out.dta")
    result, meta = pyreadstat.read_dta("out.dta", user_missing=True, output_format="dict")
    assert {name: result[name] for name in cells} == cells
    assert {name: getattr(meta, name) for name in about} == about
    assert (meta.file_label, meta.column_labels[2], meta.original_variable_types["quarter"]) == (
        "A title",
        "Real output",
        "%tq",
    )
    assert_close(result["gdp_trend"][1:], dense_trend([2.5, 3, 7], 1600))


def test_what_stata_cannot_hold_as_it_is(command):
    long = "real gross domestic product per head in"
    cells = {f"{long} euros": walk(4), f"{long} dollars": walk(4), "flag": [True, False, None, True]}
    frame = pl.DataFrame(cells).with_columns(
        big=pl.lit(2**31 - 1, pl.Int32), day=pl.date_range(pl.date(2020, 1, 1), pl.date(2020, 1, 4))
    )
    frame.write_parquet("in.parquet")
    assert "Renamed" in command("filter", "in.parquet", *frame.columns[:2], "-o", "out.dta").err
    result = pd.read_stata("out.dta")
    assert [name[-6:] for name in result.columns[-4:]] == ["_cycle", "_trend"] * 2
    assert (result["big"][0], result["day"][0]) == (2**31 - 1, pd.Timestamp("2020-01-01"))
    assert_close(result["flag"], [1, 0, np.nan, 1])


@pytest.mark.parametrize(
    ("unit", "freq"), [("tq", "quarterly"), ("tm", "monthly"), ("th", "half-yearly"), ("tw", "weekly")]
)
def test_frequency_from_the_display_format(command, unit, freq):
    pyreadstat.write_dta(pd.DataFrame({"t": [160.0], "y": 1.0}), "in.dta", variable_format={"t": f"%{unit}"})
    command("update", "in.dta", "--state", "state.parquet")
    assert pl.read_parquet("state.parquet")["freq"][0] == freq


@pytest.mark.parametrize("writer", [pyreadstat.write_sav, pyreadstat.write_xport])
def test_spss_and_sas(tmp_path, writer):
    days = [datetime.date(2020, month, 1) for month in (1, 2, 3)]
    writer(pd.DataFrame({"day": days, "y": [1.5, np.nan, 3]}), str(tmp_path / "table"))
    assert read_table(tmp_path / "table").rows() == list(zip(days, [1.5, None, 3], strict=True))


def test_hive_folder(tmp_path):
    folder = tmp_path / "run=7" / "table"
    for code in "2.1", "2.10":
        for part in range(12):
            (folder / f"code={code}" / "year=2020").mkdir(parents=True, exist_ok=True)
            pl.DataFrame({"y": [part]}).write_parquet(folder / f"code={code}" / "year=2020" / f"part.{part}.parquet")
    assert read_table(folder).rows() == [(part, code, 2020) for code in ("2.1", "2.10") for part in range(12)]
    (folder / "_delta_log").mkdir()
    with pytest.raises(HPPanelError, match="part of a Delta table.*holds _delta_log"):
        read_table(folder / "code=2.1")


def test_range_index_when_streaming(command):
    command("filter", CASES / "31_year_index.parquet", "--memory-limit", "1GB", "-o", "out.parquet")
    result = pl.read_parquet("out.parquet")
    assert result["year"].to_list() == list(range(2001, 2009))
    assert_close(result["gdp_trend"], dense_trend(result["gdp"], 6.25))


@pytest.mark.parametrize(("rows", "width", "place"), [(4, 1, 0), (4, 120, 2), (40_000, 1, 0), (40_000, 1, -1)], ids=str)
def test_digits_that_no_float_holds(command, rows, width, place):
    """Floats that are merely printed at length, as by %.17g, are still numbers."""
    amounts = ["1.25"] * rows
    amounts[place] = "98765432109876.57"
    columns = {"t": range(rows), "y": 1.5, "long": "0.10000000000000001", "short": "0.30000000000000004"}
    pl.DataFrame(columns | {f"amount_{number}": amounts for number in range(width)}).write_csv("in.csv")
    command("filter", "in.csv", "y", "--time", "t", "--lambda", 100, "-o", "out.parquet")
    result = pl.read_parquet("out.parquet")
    assert result["amount_0"].to_list() == amounts
    assert result["long", "short"].row(0) == (0.1, 0.1 + 0.2)


def test_formulas_are_escaped_and_numbers_never(command):
    numbers = ["-8e-6", "+1.5E+10", "-1,5e-3", "-.5", "-1 234,5", "-1'234.5", "-1.5D-03", "-inf", "+Infinity", "-nan"]
    numbers += ["-5%", "-5,2 %", "-$5", "-5 €", "-1.5 p"]
    formulas = ["-2+3", "=A1", "=1", "-A1", "-e1", "+1e3+A1", "-1-1", "@x", "-inf(1)", "-$A$1", "-5%*2"]
    cells = numbers + formulas
    pl.DataFrame({"t": range(len(cells)), "y": walk(len(cells)), "other": cells}).write_csv("in.csv")
    command("filter", "in.csv", "y", "--time", "t", "--lambda", 100, "-o", "out.csv")
    assert read_plainly(Path("out.csv"))["other"] == numbers + [f"'{formula}" for formula in formulas]


def test_text_that_looks_like_a_workbooks_own_markup(command):
    texts = ["<r>R&D</r>", "<r><t>x</t></r>", "<r></r>", "<r> a </r>"]
    pl.DataFrame({"year": range(2000, 2004), "y": walk(4), "<r>&</r>": texts}).write_parquet("in.parquet")
    command("filter", "in.parquet", "y", "-o", "out.xlsx")
    assert read_plainly(Path("out.xlsx"))["<r>&</r>"] == texts
