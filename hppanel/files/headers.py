"""Finding a table's header among its first rows."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from hppanel.files.cells import DATA_KINDS, Kind, header_period, kind_of
from hppanel.files.request import NoTableError
from hppanel.periods.finding import has_time_name
from hppanel.periods.labels import parse_label

SAMPLE_ROWS = 400
_ROMAN_QUARTERS = {"I": "Q1", "II": "Q2", "III": "Q3", "IV": "Q4"}

Rows = Sequence[Sequence[str]]


class Header(NamedTuple):
    row: int  # its index among the first rows; of two rows, the lower
    names: list[str]
    kinds: dict[int, Kind]  # of the columns that hold numbers or periods
    wide: bool  # it holds periods
    titles: int  # the rows above it that are not empty


def find_header(rows: Rows, name: str) -> Header:
    rows = _with_years_joined(rows)
    width = max(map(len, rows), default=0)
    kinds: list[list[Kind]] = [[*map(kind_of, row), *[kind_of("")] * (width - len(row))] for row in rows]
    filled = [width - row.count("empty") for row in kinds]
    if not any(filled):
        raise NoTableError(f"{name} is empty.")
    least = min(2, max(filled))
    records = [
        i
        for i, row in enumerate(kinds)
        if filled[i] >= least and (any(kind in DATA_KINDS for kind in row) or any(map(header_period, rows[i])))
    ]
    if not records:
        raise NoTableError(f"{name} holds no table with numbers in it. Check that it is the right file, and whole.")
    typed = _column_kinds([kinds[i] for i in records[len(records) // 3 + (len(records) > 1) :]])
    usual = median_low(filled[i] for i in records)

    def header(i: int, periods: Sequence[int] = ()) -> Header:
        numbers: dict[int, Kind] = dict.fromkeys(periods, "number")
        return Header(i, list(rows[i]), numbers or typed, bool(periods), sum(map(any, rows[:i])))

    best, best_score = None, (0, False)
    for i, row in enumerate(kinds):
        words = sum(row[column] == "text" for column in typed)
        named = best is not None and _names_every_column(rows[best], typed, filled[i])
        if not named and (periods := _period_columns(rows[: i + 1], typed, 2)):
            return header(i, periods)
        if not words and i in records and filled[i] >= usual:
            if best is None and i < records[-1] and "text" in row and (periods := _period_columns([rows[i]], typed, 1)):
                return header(i, periods)  # a single period, as in a batch for an update
            break
        timed = any(has_time_name(rows[i][column]) for column in typed if row[column] == "text")
        if best is not None and words == len(typed):
            after_gap = not filled[i - 1] and filled[i] >= best_score[0]  # titles end at an empty row
            if after_gap or (timed and not best_score[1] and any(kind in DATA_KINDS for kind in kinds[best])):
                best_score = (0, False)
        score = (filled[i] + (row[0] == "empty" and 0 in typed), timed)
        if words and score > best_score and not (named and any(row[column] in DATA_KINDS for column in typed)):
            best, best_score = i, score
    if best is None:
        raise NoTableError(f"{name} has no header row above its numbers. Add a row of column names.")
    return header(best)


def _with_years_joined(rows: Rows) -> Rows:
    """Where a row of years stands over a row of quarters or months, the two become one row of periods."""
    for i, (upper, lower) in enumerate(pairwise(rows[:50])):
        joined, year, periods = [], "", 0
        for top, low in zip([*upper, *[""] * len(lower)], lower, strict=False):
            year = top if kind_of(top) == "year" else "" if top else year  # a merged cell names its year once
            label = f"{year} {_ROMAN_QUARTERS.get(low, low)}"
            is_period = bool(year and low and parse_label(label))
            joined.append(label if is_period else top if top == year != "" else low or top)
            periods += is_period
        if periods >= 3:
            return [*rows[:i], [], joined, *rows[i + 2 :]]
    return rows


def _column_kinds(records: list[list[Kind]]) -> dict[int, Kind]:
    typed: dict[int, Kind] = {}
    for column, cells in enumerate(zip(*records, strict=True)):
        counts = Counter(cells)
        data = sum(counts[kind] for kind in DATA_KINDS)
        if data and data >= counts["text"]:
            typed[column] = "period" if 2 * counts["period"] > data else "number" if counts["number"] else "year"
    return typed


def _names_every_column(row: Sequence[str], typed: dict[int, Kind], filled_below: int) -> bool:
    names = [cell for cell in row if cell]
    covered = sum(column < len(row) and bool(row[column]) for column in typed)
    return len(set(names)) > len(names) / 2 and len(names) + 1 >= filled_below and covered + (not row[0]) >= len(typed)


def _period_columns(rows: Rows, typed: dict[int, Kind], least: int) -> list[int]:
    """The columns that the last of `rows` heads with periods, if that makes the table a wide one."""
    row = rows[-1]
    periods = {column: period for column, cell in enumerate(row) if (period := header_period(cell))}
    if len(set(periods.values())) < least or 2 * len(typed.keys() & periods) <= len(typed):
        return []
    if any(kind_of(cell) == "number" for column, cell in enumerate(row) if column not in periods):
        return []

    def runs_down(column: int, kind: Kind) -> bool:
        """Whether time runs down this column. Then numbers and codes in the row only look like years."""
        names = [above[column] for above in rows if column < len(above)]
        if kind == "year":
            return column <= min(periods) and any(has_time_name(name) and name.isalpha() for name in names)
        return kind == "period" and (column == 0 or column in periods or any(map(has_time_name, names)))

    return [] if any(runs_down(column, kind) for column, kind in typed.items()) else list(periods)
