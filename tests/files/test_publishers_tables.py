"""Headings with words around the periods, tables without a header, blank ids, omitted years and totals."""

from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from naive import dense_trend
from samples import CASES, assert_close, walk

from hppanel import HPPanelError, HPPanelWarning, filter_panels, inspect_panels, read_table
from hppanel.periods.spellings import later_label, parse_label

SERIES = {name: 100 + walk(8, seed).round(3) for seed, name in enumerate(["North", "South", "West"])}
YEARS = range(2010, 2018)
QUARTERS = [(year, part) for year in (2010, 2011) for part in range(1, 5)]


def write_wide(headings, series=SERIES):
    rows = [["region", *headings], *([name, *map(str, values)] for name, values in series.items())]
    Path("in.csv").write_text("".join(";".join(row) + "\n" for row in rows), encoding="utf-8")


def north(done):
    return done.table().filter(region="North")["value_trend"]


@pytest.mark.parametrize(
    ("headings", "lamb"),
    [
        *(
            ([form.format(year) for year in YEARS], 6.25)
            for form in ["gdp{}", "gdp_{}", "{} Exports", "GDP (2015 prices) {}", "{} at 2015 prices", "{}年度"]
        ),
        *(
            ([form.format(*each) for each in QUARTERS], 1600)
            for form in ["gdp{}q{}", "Output {}K{}", "{}Q{}_sa", "{}.{}/4", "{}년 {}분기", "产值 {}年第{}季度"]
        ),
    ],
    ids=lambda each: str(each)[:20],
)
def test_words_around_the_periods(command, headings, lamb):
    write_wide(headings[::-1], {name: values[::-1] for name, values in SERIES.items()})
    assert_close(north(command("filter", "in.csv"))[::-1], dense_trend(SERIES["North"], lamb))
    assert read_table("in.csv", shape="long").shape == (3, 9)


def test_different_words_are_different_variables(command):
    write_wide([f"{word} {year}" for word in ("Output", "Jobs") for year in YEARS[:4]])
    result = command("filter", "in.csv").table().filter(region="North", variable="Jobs")
    assert_close(result["value_trend"], dense_trend(SERIES["North"][4:], 6.25))


@pytest.mark.parametrize("time", ["year", "t"])
def test_base_years_in_the_names_of_series(tmp_path, time):
    table = pl.DataFrame({time: YEARS} | dict(zip(["gdp2005", "gdp2010", "gdp2015"], SERIES.values(), strict=True)))
    table.write_csv(tmp_path / "in.csv")
    assert read_table(tmp_path / "in.csv").equals(table)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "headings", [[f"wave {i}" for i in range(5, 13)], [f"{part}. negyedév {year}" for year, part in QUARTERS]]
)
def test_headings_that_are_no_known_periods(command, headings, order):
    write_wide(headings[::order], {name: values[::order] for name, values in SERIES.items()})
    with pytest.warns(HPPanelWarning, match='`shape="wide"`'):
        read_table("in.csv")
    assert_close(north(command("filter", "in.csv", "--shape", "wide"))[::order], dense_trend(SERIES["North"], 1600))
    for flags in ["--no-time"], ["--shape", "long"]:
        assert "may be wide" not in command("filter", "in.csv", *flags).err


@pytest.mark.parametrize("name", ["Total", "World"])
def test_a_row_of_totals_gets_a_note(command, name):
    headings = list(map(str, YEARS))
    write_wide(headings)
    assert "total" not in command("filter", "in.csv").err
    write_wide(headings, SERIES | {name: sum(SERIES.values()).round(1) if name == "World" else SERIES["West"]})
    assert f"{name!r} looks like a total" in command("filter", "in.csv").err
    for flags in ["--rows", "2-4"], ["--where", "region=North,South,West"]:
        done = command("filter", "in.csv", *flags)
        assert "total" not in done.err
        assert len(done.table()) == 24


def test_no_header(command):
    assert "--header 0" in command("filter", CASES / "46_no_header.csv", status=1).err
    right = pl.read_csv(CASES / "46_no_header.csv", has_header=False, new_columns=[f"column_{i}" for i in (1, 2, 3, 4)])
    book = openpyxl.Workbook()
    for row in right.rows():
        book.active.append(row)
    book.save("in.xlsx")
    right.write_csv("marked.csv", include_header=False, include_bom=True)
    for file in CASES / "46_no_header.csv", "in.xlsx", "marked.csv":
        assert read_table(file, header=0).equals(right)
        assert read_table(file, header=0, rows="3-6").equals(right[2:6])
    Path("in.csv").write_text("3\n1\n4\n1\n5\n")
    result = command("filter", "in.csv", "--header", 0).table()
    assert_close(result["column_1_trend"], dense_trend([3, 1, 4, 1, 5], 1600))


def test_a_blank_id(command):
    done = command("filter", CASES / "47_blank_id.csv", "Total", "--by", "Region")
    assert "blank 'Region' as a panel" in done.err
    assert done.table()["Total_trend"].null_count() == 0


@pytest.mark.parametrize("names", ["a", "ab"])
def test_an_id_that_is_written_once_leaves_no_blank_panel(command, names):
    rows = [f"{name if year == 2010 else ''},{year},1.5\n" for name in names for year in YEARS]
    Path("in.csv").write_text("id,year,y\n" + "".join(rows))
    assert "has no 'id'" in command("filter", "in.csv", "y", "--by", "id", status=1).err


@pytest.mark.parametrize(
    ("cells", "last"),
    [
        ("2010 Q3,Q4,2011 Q1,Q2", "2011 Q2"),
        ("2011 Q2,Q1,2010 Q4,Q3", "2010 Q3"),
        ("2010 Nov,Dec,2011 Jan,Feb", "2011 Feb"),
        ("2010年11月,12月,2011年1月,2月", "2011年2月"),
        ("2011 Q1,Q4,Q3,Q2,2010 Q1,Q4", "Q4"),  # the year is not that of the row above
    ],
)
def test_a_year_that_is_written_once(tmp_path, cells, last):
    rows = "".join(f"{cell},1.5\n" for cell in cells.split(","))
    (tmp_path / "in.csv").write_text(f"period,y\n{rows}", encoding="utf-8")
    assert read_table(tmp_path / "in.csv")["period"][-1] == last


@pytest.mark.parametrize(
    ("label", "following"),
    [
        ("平成30年度", "平成31年度"),
        ("平成31年", "令和2年"),
        ("令和元年12月", "令和2年1月"),
        ("民國109年第4季", "民國110年第1季"),
        ("2020年10～12月", "2021年1～3月"),
        ("2020年09月", "2020年10月"),
    ],
)
def test_the_next_period(label, following):
    parsed = parse_label(label)
    assert later_label(parsed, parsed.clock) == following


@pytest.mark.parametrize("text", ["2020年度1月", "2020年度1-3月期", "2020年1-2月", "2020年1-6月", "Feb-Apr 2020"])
def test_what_is_no_period_of_the_calendar(text):
    assert parse_label(text) is None


def test_a_year_and_an_eastern_part():
    frame = pl.DataFrame({"a": "2020年", "b": ["１月", "２月", "３月"], "y": np.ones(3)})
    assert inspect_panels(frame, "y", time=["a", "b"])["freq"][0] == "monthly"
    with pytest.raises(HPPanelError, match="not a period"):
        filter_panels(frame.with_columns(a=pl.lit("2020年度")), "y", time=["a", "b"])
