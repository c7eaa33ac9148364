"""Numbers that are no series, and advice that leads to the dense solver's number. All data is synthetic."""

import re
import shlex
from datetime import date
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from naive import dense_trend
from samples import assert_close

import hppanel

Y = [101.25, 104.5, 102.75, 108.5, 105.25, 107.5, 111.75, 109.5]


def trends(result):
    return [name.removesuffix("_trend") for name in result.table().columns if name.endswith("_trend")]


@pytest.mark.parametrize("file", ["in.csv", "in.parquet"])
def test_codes_are_no_series(command, file):
    rows = [
        (land, code, 0.5 * code, f"{year}Q{quarter}", year, 10 * year + quarter, y, int(y) ** 2, peg)
        for (year, quarter), y in zip(product((2001, 2002), (1, 2, 3, 4)), Y, strict=True)
        for land, code, peg in (("a", 17, 7), ("b", 18, quarter % 3))
    ]
    names = ["land", "code", "area", "period", "annum", "key", "y", "oil", "peg"]
    frame = pl.DataFrame(rows, names, orient="row")
    frame.write_csv(file) if file.endswith("csv") else frame.write_parquet(file)
    result = command("filter", file, "--by", "land")
    assert trends(result) == ["y", "oil", "peg"]
    assert "Took 'code', 'area', 'annum', 'key' for codes" in result.err
    assert_close(result.table().filter(land="b")["y_trend"], dense_trend(Y, 1600))
    assert trends(command("filter", file, "--where", "land=b")) == ["y", "oil", "peg"]
    assert trends(command("filter", file, "code", "y", "--by", "land")) == ["code", "y"]


def test_constants_are_filtered_if_there_is_nothing_else(command):
    Path("in.csv").write_text("year,a,b\n" + "".join(f"{year},1,2\n" for year in range(2000, 2006)))
    assert trends(command("filter", "in.csv")) == ["a", "b"]


@pytest.mark.parametrize(
    "mark", ["*", " **", "²", "¹⁾", "†", "1)", " 2)", "a", " a)", "(1)", " [b]", " 1/", "ᵃ", "1)2)"]
)
@pytest.mark.parametrize("decimal", ".,")
def test_a_footnote_mark_is_not_called_missing(command, mark, decimal):
    cells = [str(y).replace(".", decimal) for y in Y]
    cells[3] += mark
    text = "year;y\n" + "".join(f"{2000 + i};{cell}\n" for i, cell in enumerate(cells))
    Path("in.csv").write_text(text, encoding="utf-8")
    said = command("filter", "in.csv", status=1).err
    assert "footnote" in said
    assert "--missing" not in said
    Path("in.csv").write_text(text.replace(cells[3], re.search("write it as '(.*?)'", said)[1]))
    assert_close(command("filter", "in.csv").table()["y_trend"], dense_trend(Y, 6.25))


@pytest.mark.parametrize(("months", "lamb"), [(1, 129600), (3, 1600), (12, 6.25)])
def test_day_numbers_in_mid_month(command, months, lamb):
    days = [date(2015 + i * months // 12, i * months % 12 + 1, 15) for i in range(len(Y))]
    frame = pl.DataFrame({"date": [(day - date(1899, 12, 30)).days for day in days], "y": Y})
    frame.write_csv("in.csv")
    said = command("filter", "in.csv", status=1).err
    assert "--date-format excel" in said
    assert "--gaps" not in said
    assert_close(command("filter", "in.csv", "--date-format", "excel").table()["y_trend"], dense_trend(Y, lamb))
    with pytest.raises(hppanel.GapError, match='date_format="excel"'):
        hppanel.filter_panels(frame, "y", time="date")
    assert_close(hppanel.filter_panels(frame, "y", time="date", date_format="excel")["y_trend"], dense_trend(Y, lamb))


HOLIDAYS = pd.DataFrame(
    {"day": pd.bdate_range("2020-01-06", periods=10), "y": [*Y[:2], np.nan, *Y[2:6], np.nan, *Y[6:]]}
)


@pytest.mark.parametrize("columns", [(), ("y",)])
@pytest.mark.parametrize("blank", ["", "."])
def test_the_command_can_drop_empty_holidays(command, columns, blank):
    HOLIDAYS.to_csv("in.csv", index=False, na_rep=blank)
    words = "filter", "in.csv", *columns, "--freq", "observed", "--lambda", 100
    advice = shlex.split(re.search(r"--where '.*?'", command(*words, status=1).err)[0])
    assert_close(command(*words, *advice).table()["y_trend"], dense_trend(Y, 100))


@pytest.mark.parametrize("which", [0, 1], ids=["pandas", "polars"])
def test_python_can_drop_empty_holidays(which):
    data, arguments = (HOLIDAYS, pl.from_pandas(HOLIDAYS))[which], {"time": "day", "freq": "observed", "lamb": 100}
    with pytest.raises(hppanel.GapError) as error:
        hppanel.filter_panels(data, "y", **arguments)
    data = eval(re.findall(r"`(data\..*?)`", str(error.value))[which], {"data": data, "pl": pl})
    assert_close(hppanel.filter_panels(data, "y", **arguments)["y_trend"], dense_trend(Y, 100))


def test_dropping_rows_is_not_advised_where_another_panel_has_the_day():
    data = pd.concat([HOLIDAYS.assign(id="a"), HOLIDAYS.fillna(100).assign(id="b")], ignore_index=True)
    with pytest.raises(hppanel.GapError, match="filter each alone"):
        hppanel.filter_panels(data, "y", by="id", time="day", freq="observed", lamb=100)


@pytest.mark.parametrize("cell", ["about 12.5", "１２．５"])
def test_a_cell_with_digits_is_not_advised_as_missing(command, tmp_path, cell):
    (tmp_path / "in.csv").write_text(f"year,y\n2000,11\n2001,{cell}\n2002,14\n2003,15\n", encoding="utf-8")
    said = command("filter", "in.csv", "y", status=1).err
    assert "plain number" in said and "--missing" not in said
