"""Synthetic tables that keep a year apart from its months or quarters, or stand in blocks."""

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from hppanel.periods.month_names import ENGLISH

RUSSIAN = "янв. февр. март апр. май июнь июль авг. сент. окт. нояб. дек."
POLISH = "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień"
PARTS = {
    "english": ENGLISH,
    "russian": RUSSIAN.split(),
    "polish": POLISH.split(),
    "12": list(range(1, 13)),
    "Q": ["Q1", "Q2", "Q3", "Q4"],
    "roman": ["I", "II", "III", "IV"],
    "words": [f"{number}. Quartal" for number in range(1, 5)],
    "4": [1, 2, 3, 4],
}
LAMBDA = {12: 129600, 4: 1600, 2: 100, 1: 6.25}
each_spelling = pytest.mark.parametrize("parts", PARTS.values(), ids=PARTS)
each_format = pytest.mark.parametrize("kind", [",", ";", "xlsx"])
each_direction = pytest.mark.parametrize("way", [1, -1])


def series(length, seed=0):
    return (100 + np.random.default_rng(seed).normal(0.7, 0.4, length).cumsum()).round(1).tolist()


def dated(parts, seed=0):
    """Year, part and value, with a part-year at each end."""
    times = [(year, part) for year in range(2011, 2016) for part in parts][2:-1]
    return [[*time, value] for time, value in zip(times, series(len(times), seed), strict=True)]


def saved(rows, kind=","):
    if kind == "xlsx":
        with xlsxwriter.Workbook("table.xlsx") as book:
            sheet = book.add_worksheet()
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
        return "table.xlsx"

    def text(cell):
        return str(cell).replace(".", ",") if kind == ";" and isinstance(cell, float) else str(cell)

    with open("table.csv", "w", encoding="utf-8") as file:
        file.writelines(kind.join(map(text, row)) + "\n" for row in rows)
    return "table.csv"


def assert_trends(done, column, per_year, *panels):
    expected = []
    for values in panels:
        second = np.diff(np.eye(len(values)), 2, axis=0)
        expected += np.linalg.solve(np.eye(len(values)) + LAMBDA[per_year] * second.T @ second, values).tolist()
    got = done.table().drop_nulls(column)[f"{column}_trend"]
    np.testing.assert_allclose(got.sort(), sorted(expected), atol=1e-6)
    assert "Warning" not in done.err


def values_of(rows):
    return [row[-1] for row in rows]


@each_spelling
@each_direction
@pytest.mark.parametrize(("kind", "beside"), [(",", "top"), (";", "january"), ("xlsx", "top")])
def test_year_is_written_once(command, parts, way, kind, beside):
    data = dated(parts)
    rows, above = [], None
    for year, part, value in data[::way]:
        is_written = year != above if beside == "top" else part == parts[0]
        rows.append([year if is_written else "", part, value])
        above = year
    done = command("filter", saved([["Fecha", "", "y"], *rows], kind))
    assert_trends(done, "y", len(parts), values_of(data))
    assert done.table()["period"].min() in ("2011M03", "2011Q3")


def across(parts, seed=0):
    cells = {(year, part): value for year, part, value in dated(parts, seed)}
    return [[part, *(cells.get((year, part), "") for year in range(2011, 2016))] for part in parts]


@each_spelling
@each_format
def test_parts_down_and_years_across(command, parts, kind):
    rows = [["", *range(2011, 2016)], *across(parts), ["Total", 1.5, 2.5, 3.5, 4.5, 5.5]]
    done = command("filter", saved(rows, kind))
    assert_trends(done, "value", len(parts), values_of(dated(parts)))
    assert done.table()["period"].is_sorted()


@each_direction
def test_parts_down_for_several_panels(command, way):
    rows = [[name, row[0], *row[1:][::way]] for seed, name in enumerate("ab") for row in across(ENGLISH, seed)[::way]]
    file = saved([["mill", "when", *range(2011, 2016)[::way]], *rows])
    assert_trends(command("filter", file), "value", 12, *(values_of(dated(ENGLISH, seed)) for seed in (0, 1)))
    assert command("filter", file, "--shape", "wide").table()["period"].dtype == pl.Int64


@pytest.mark.parametrize("names", [["M1", "M2", "M3"], ["Q1", "Q2", "Q3", "Q4", "Q5"], [1, 2, 3, 4]])
def test_ids_that_look_like_parts_stay_ids(command, names):
    panels = [[value + 30 * seed for value in series(6, seed)] for seed in range(len(names))]
    rows = [[name, *values] for name, values in zip(names, panels, strict=True)]
    assert_trends(command("filter", saved([["x", *range(2011, 2017)], *rows])), "value", 1, *panels)


def test_numbered_months_with_strong_seasons_get_advice(command):
    values = [value + 40 * (place % 2) for place, value in enumerate(series(36))]
    file = saved([["x", 2011, 2012, 2013], *([month + 1, *values[month::12]] for month in range(12))])
    assert "--shape years-by-months" in command("filter", file).err
    assert_trends(command("filter", file, "--shape", "years-by-months", "--seasons", "keep"), "value", 12, values)


def test_halves_down_the_rows(command):
    file = saved([["", *range(2011, 2016)], *(["H1", *series(10)[::2]], ["H2", *series(10)[1::2]])])
    assert_trends(command("filter", file), "value", 2, series(10))


def test_fiscal_months_are_not_put_into_calendar_years(command):
    rows = across(ENGLISH)
    assert "fiscal" in command("filter", saved([["", *range(2011, 2016)], *rows[3:], *rows[:3]])).err


@each_spelling
@each_direction
def test_parts_under_any_name(command, parts, way):
    panels = [dated(parts, seed) for seed in (0, 1)]
    rows = [[name, *row] for name, panel in zip("ab", panels, strict=True) for row in panel[::way]]
    file = saved([["Kraj", "Tahun", "Bagian", "y"], *rows])
    assert_trends(command("filter", file, "--by", "Kraj"), "y", len(parts), *map(values_of, panels))
    assert command("filter", file, status=1).err.strip().endswith("apart: --by Kraj")
    advice = command("filter", file, "y", "--time", "Tahun", status=1).err.rpartition("apart: ")[2]
    assert_trends(command("filter", file, "y", *advice.split()), "y", len(parts), *map(values_of, panels))


def test_numbered_ids_can_be_named(command):
    rows = dated([1, 2, 3, 4])
    done = command("filter", saved([["Rok", "x", "y"], *rows]), "--by", "x")
    assert_trends(done, "y", 1, *([row[2] for row in rows if row[1] == x] for x in range(1, 5)))


@each_format
@pytest.mark.parametrize("dates", [["03-Aug-2012"] * 3, ["2012-08-01", "2012-08-02", "2012-08-03"]])
def test_release_dates_are_a_note(command, kind, dates):
    short = series(4, 1)
    rows = [
        [f"2011-{month + 1:02}", value, *[short[month] if month < 4 else ""] * 2]
        for month, value in enumerate(series(12))
    ]
    notes = [["Office", *["Board"] * 3], ["Release date", *dates], ["Code", "a", "b", "c"]]
    done = command("filter", saved([*notes, *rows], kind))
    assert_trends(done, "a", 12, series(12))
    assert_trends(done, "c", 12, short)


@each_format
@pytest.mark.parametrize("gap", [[], [[""]]])
def test_headings_over_blocks(command, kind, gap):
    panels = [series(6, seed) for seed in range(4)]
    wide = [["Trade", *range(2011, 2017)], ["RAW"], ["Kites", *panels[0]], ["Drums", *panels[1]], *gap]
    wide += [["SMOOTH"], ["Kites", *panels[2]], ["Drums", *panels[3]]]
    done = command("filter", saved(wide, kind))
    assert_trends(done, "value", 1, *panels)
    assert done.table()["heading"].to_list() == ["RAW"] * 12 + ["SMOOTH"] * 12

    long = [["year", "y"]]
    for name, values in zip(["North", "South"], panels, strict=False):
        long += [[name, ""], *zip(range(2011, 2017), values, strict=True), *gap]
    assert_trends(command("filter", saved(long, kind)), "y", 1, *panels[:2])


def test_years_as_headings_over_months(command):
    rows = [["when", "y"]]
    for year, part, value in dated(ENGLISH):
        rows += [[year, ""]] * ([year, ""] not in rows) + [[part, value]]
    assert_trends(command("filter", saved(rows)), "y", 12, values_of(dated(ENGLISH)))


@pytest.mark.parametrize(("code", "per_year"), [("JJ", 1), ("HJ", 2), ("KW", 4), ("MM", 12)])
def test_dutch_codes(command, code, per_year):
    numbers = range(1, per_year + 1) if per_year > 1 else [0]
    periods = [f"{year}{code}{number:02}" for year in range(2011, 2017) for number in numbers]
    values = series(len(periods))
    rows = list(zip(periods, values, strict=True))[::-1]
    assert_trends(command("filter", saved([["Perioden", "y"], *rows], ";")), "y", per_year, values)
