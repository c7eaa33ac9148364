"""Several sheets, JSON and headers of two rows, against the dense solver. All data is synthetic."""

import gzip
import io
import json
import sys
import zipfile
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from naive import dense_trend
from samples import assert_close

from hppanel import read_table

Y, Z = (100 + np.random.default_rng(27).normal(size=(2, 12)).cumsum(axis=1)).round(2).tolist()
QUARTERS = [f"{2011 + i // 4}Q{i % 4 + 1}" for i in range(12)]
DATES = [date(2011 + i // 4, i % 4 * 3 + 1, 1) for i in range(12)]
TREND, OTHER_TREND = dense_trend(Y, 1600), dense_trend(Z, 1600)


def save(sheets, name="in.xlsx"):
    if name.endswith(".zip"):
        with zipfile.ZipFile(name, "w") as archive:
            for title, rows in sheets.items():
                archive.writestr(f"{title}.csv", "".join(",".join(map(str, row)) + "\n" for row in rows))
        return name
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


def long(times, values):
    return [("date", "y"), *zip(times, values, strict=True)]


@pytest.mark.parametrize("file", ["in.xlsx", "in.zip"])
@pytest.mark.parametrize("times", [QUARTERS, DATES, QUARTERS[:4] + DATES[4:]])
@pytest.mark.parametrize("names", [("c", "b", "a"), ("2013Q1", "2012Q1", "2011Q1")])
def test_sheets_that_follow_each_other_are_one_series(command, file, times, names):
    sheets = {name: long(times[i : i + 4], Y[i : i + 4]) for name, i in zip(names, (8, 4, 0), strict=True)}
    joined = command("filter", save(sheets, file), "--sheet", "*")
    assert "--by sheet keeps them apart" in joined.err
    assert joined.table()["sheet"].n_unique() == 3
    assert_close(joined.table().sort("date")["y_trend"], TREND)
    apart = command("filter", file, "--sheet", "*", "--by", "sheet").table()
    assert_close(apart["y_trend"][:4], dense_trend(Y[8:], 1600))


def test_ids_within_such_sheets_stay_panels(command):
    save({f"s{i}": [("id", *QUARTERS[i : i + 4]), ("y", *Y[i : i + 4]), ("z", *Z[i : i + 4])] for i in (0, 4, 8)})
    assert_close(command("filter", "in.xlsx", "--sheet", "*").table().filter(id="z")["value_trend"], OTHER_TREND)
    apart = command("filter", "in.xlsx", "--sheet", "*", "--by", "sheet").table()
    assert_close(apart.filter(id="z", sheet="s0")["value_trend"], dense_trend(Z[:4], 1600))


@pytest.mark.parametrize("start", [3, 8])
def test_sheets_that_overlap_or_lie_far_apart_are_panels(command, start):
    save({"north": long(QUARTERS[:4], Y[:4]), "south": long(QUARTERS[start:], Z[start:])})
    assert_close(command("filter", "in.xlsx", "--sheet", "*").table()["y_trend"][:4], dense_trend(Y[:4], 1600))


def test_an_absent_year_among_sheets_is_a_gap(command):
    save({"2011": long(QUARTERS[:4], Y[:4]), "2013": long(QUARTERS[8:], Y[8:])})
    assert "gap" in command("filter", "in.xlsx", "--sheet", "*", status=1).err


@pytest.mark.parametrize(
    ("labels", "dates", "lamb"),
    [
        (QUARTERS, DATES, 1600),
        (QUARTERS, [date(day.year, day.month + 2, 30) for day in DATES], 1600),
        ([f"2011-{month:02}" for month in range(1, 13)], [date(2011, month, 1) for month in range(1, 13)], 129600),
        (range(2000, 2012), [date(year, 12, 31) for year in range(2000, 2012)], 6.25),
    ],
)
def test_sheets_may_spell_one_frequency_differently(command, labels, dates, lamb):
    result = command("filter", save({"a": long(dates, Y), "b": long(labels, Z)}), "--sheet", "*").table()
    assert_close(result["y_trend"], [*dense_trend(Y, lamb), *dense_trend(Z, lamb)])


def test_months_beside_quarters_are_not_respelled(command):
    save({"a": long([date(2011, month, 1) for month in range(1, 13)], Y), "b": long(QUARTERS, Z)})
    assert "mixes frequencies" in command("filter", "in.xlsx", "--sheet", "*", status=1).err


@pytest.mark.parametrize("flags", [(), ("--time", "Date"), ("--time", "Name"), ("--from", "2011")])
def test_two_header_rows_give_the_same_names_whatever_the_flags(command, flags):
    rows = [("Name", "Output", "Prices"), ("Date", "AAA", "BBB"), *zip(QUARTERS, Y, Z, strict=True)]
    plain = command("filter", save({"a": rows})).table()
    flagged = command("filter", "in.xlsx", *flags).table()
    assert flagged.columns[1:] == plain.columns[1:]
    assert_close(flagged[:, -1], OTHER_TREND)


def test_repeated_names_get_one_warning_for_all_sheets(command):
    rows = [("date", *"yyyy"), *zip(QUARTERS, Y, Z, Y, Z, strict=True)]
    said = command("filter", save(dict.fromkeys("abc", rows)), "--sheet", "*").err
    assert said.count("Warning") == 1
    assert "a, b, c: The second column 'y' is called 'y_3'. In all, 3 columns" in said


RECORDS = [{"date": str(day), "value": y} for day, y in zip(DATES, Y, strict=True)]
VINTAGE = {"realtime_start": "2020-05-05", "realtime_end": "2020-05-05"}
TEXTS = [VINTAGE | record | {"value": str(record["value"])} for record in RECORDS]
FRED = {"count": 13, "observations": [VINTAGE | {"date": "2010-10-01", "value": "."}, *TEXTS]}
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)


@pytest.mark.parametrize(
    "data",
    [
        json.dumps(RECORDS).encode(),
        json.dumps(FRED, indent=2).encode("utf-8-sig"),
        json.dumps({"a": {"b": RECORDS}, "notes": [{"text": "x"}] * 20}).encode("utf-16"),
        LINES.encode(),
        gzip.compress(LINES.encode()),
    ],
    ids=["list", "text", "deep", "lines", "gzip"],
)
def test_json_from_a_file_and_from_standard_input(command, monkeypatch, data):
    Path("in").write_bytes(data)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(data)))
    for file in "in", "-":
        result = command("filter", file)
        assert "Warning" not in result.err
        assert_close(result.table()["value_trend"].drop_nulls(), TREND)


def test_nested_fields_after_a_preamble(command):
    records = [
        {"country": {"id": code, "value": code * 2}, "date": str(2011 - i), "value": y, "unit": "", "decimal": 1}
        for code, values in (("NA", Y), ("ZZ", Z))
        for i, y in enumerate(values)
    ]
    Path("in.json").write_text(json.dumps([{"page": 1, "pages": 1, "total": 24}, records]))
    result = command("filter", "in.json", "--by", "country.id").table()
    assert "decimal_trend" not in result.columns
    assert_close(result["value_trend"], [*dense_trend(Y, 6.25), *dense_trend(Z, 6.25)])


def test_each_series_has_a_list_of_its_own(command):
    def months(values):
        notes = [{"code": "1", "text": "revised"}, {}]
        rows = enumerate(values, 1)
        return [{"year": "2011", "period": f"M{i:02}", "value": str(y), "footnotes": notes} for i, y in rows][::-1]

    series = [{"seriesID": "A1", "data": months(Y)}, {"seriesID": "B2", "data": months(Z)}]
    Path("in.json").write_text(json.dumps({"status": "ok", "message": [], "Results": {"series": series}}))
    assert_close(
        command("filter", "in.json").table().filter(seriesID="B2")["value_trend"][::-1], dense_trend(Z, 129600)
    )


def test_several_lists_are_chosen_like_sheets(command):
    Path("in.json").write_text(json.dumps({"north": RECORDS[:5], "south": RECORDS}))
    assert "--sheet" in command("filter", "in.json", status=1).err
    assert_close(command("filter", "in.json", "--sheet", "south").table()["value_trend"], TREND)
    assert read_table("in.json", sheet="*").shape == (17, 3)


@pytest.mark.parametrize("text", ['{"error": "Bad key"}', "[]", "{}", "[1, 2, 3]", '[{"a": "b"}]', LINES[:-9]])
def test_json_without_records_or_cut_off(command, text):
    Path("in.json").write_text(text)
    assert ("cannot be read as JSON" if "\n" in text else "no list of records") in command(
        "filter", "in.json", status=1
    ).err


@pytest.mark.parametrize("name", ["[t]", "{t}", "[1] t"])
def test_brackets_in_a_header_make_no_json(tmp_path, name):
    (tmp_path / "in.csv").write_text(f"{name},y\n2001,1\n2002,3\n")
    assert read_table(tmp_path / "in.csv").columns == [name, "y"]
