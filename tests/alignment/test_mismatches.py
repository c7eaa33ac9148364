"""Ids of different types, and periods that do not fit each other. All data is synthetic."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import hppanel

BIG = 2**60


@pytest.mark.parametrize("kind", [pl.DataFrame, pd.DataFrame, pa.table])
@pytest.mark.parametrize("dtype", [np.uint64, np.float64, np.float32])
def test_large_ids_stay_apart(kind, dtype):
    first = kind({"id": np.array([BIG, BIG + 1]), "year": [2000, 2000], "a": [1, 2]})
    second = kind({"id": np.array([BIG], dtype), "year": [2000], "b": [3]})
    with pytest.warns(hppanel.HPPanelWarning, match=f"lacks.*{BIG + 1}"):
        result = pl.DataFrame(hppanel.align(first, second, by="id", time="year"))
    assert result.select("id", "a", "b").rows() == [(BIG, 1, 3), (BIG + 1, 2, None)]


def test_ids_that_fit_no_one_type_become_text():
    first = pl.DataFrame({"id": [-1], "year": 2000, "a": 1})
    second = pl.DataFrame({"id": np.array([2**64 - 1], np.uint64), "year": 2000, "b": 1})
    with pytest.warns(hppanel.HPPanelWarning, match="lacks"):
        assert hppanel.align(first, second, by="id", time="year")["id"].to_list() == ["-1", str(2**64 - 1)]


@pytest.mark.parametrize(("into", "counts"), [("monthly", "4 to 5"), ("quarterly", "12 to 14")])
def test_sums_of_unequal_weeks(into, counts):
    weeks = pl.DataFrame({"day": [date(2011, 1, 1) + timedelta(7 * n) for n in range(520)], "sales": 10})
    with pytest.warns(hppanel.HPPanelWarning, match=f'{counts} weeks.*"sales": "mean"'):
        hppanel.align(weeks, time="day", into=into, how="sum")
    assert set(hppanel.align(weeks, time="day", into=into, how={"sales": "mean"})["sales"].drop_nulls()) == {10}


@pytest.mark.parametrize(
    "years",
    [
        {"time": ["FY2001", "FY2002"]},
        {"time": ["2001/02", "2002/03"]},
        {"time": ["2001年度", "2002年度"]},
        {"time": [date(2001, 3, 31), date(2002, 3, 31)]},
        {"fiscal_year": [2001, 2002]},
    ],
)
@pytest.mark.filterwarnings("ignore:.*is read as fiscal")
def test_fiscal_years_beside_the_calendars(years):
    yearly = pl.DataFrame({**years, "gdp": [1, 2]})
    quarters = pl.DataFrame({"quarter": [f"{y}Q{q}" for y in (2001, 2002) for q in (1, 2, 3, 4)], "tax": range(8)})
    arguments = {"time": [*years, "quarter"], "how": "sum", "date_format": None}
    if years.get("time", [""])[0] == "2001/02":
        arguments["date_format"] = "fiscal"
    with pytest.warns(hppanel.HPPanelWarning, match="'gdp' are fiscal.*'tax'.*FY2020Q1"):
        hppanel.align(yearly, quarters, **arguments)
    relabelled = quarters.with_columns(quarter="FY" + pl.col("quarter"))
    assert hppanel.align(yearly, relabelled, **arguments).rows() == [("2001", 1, 6), ("2002", 2, 22)]


def test_where_passes_over_a_generated_value(command):
    Path("long.csv").write_text("geo,VALUE,year,a\nAT,R,2000,1\nAT,N,2000,9\nAT,R,2001,2\nAT,R,2002,3\n")
    Path("wide.csv").write_text("geo,2000,2001,2002\nAT,4,5,6\n")
    table = command("align", "long.csv", "wide.csv", "--by", "geo", "--where", "VALUE=R").table()
    assert table.select("a", "value").rows() == [(1, 4), (2, 5), (3, 6)]
    assert "no column 'VALUE'" in command("align", "wide.csv", "--where", "VALUE=R", status=1).err


def test_where_needs_each_value_in_one_file_only(command):
    Path("m.csv").write_text("FREQ,period,a\nM,2000-01,1\nM,2000-02,2\nM,2000-03,3\nA,2000,9\n")
    Path("q.csv").write_text("FREQ,period,b\nQ,2000Q1,4\nA,2000,9\n")
    flags = "align", "m.csv", "q.csv", "--how", "sum", "--where"
    assert command(*flags, "FREQ=M,Q").table().select("period", "a", "b").rows() == [("2000Q1", 6, 4)]
    assert "No row has 'X'" in command(*flags, "FREQ=M,X,Q", status=1).err
    assert "No row has 'M'" in command(*flags, "FREQ=M", status=1).err
