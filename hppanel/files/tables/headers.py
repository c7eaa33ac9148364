"""Finding a table's header among its first rows."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, takewhile
from statistics import median_low
from typing import NamedTuple

from hppanel.errors import ArgumentError, LimitError
from hppanel.files.request import NO_HEADER, NoTableError, Request
from hppanel.files.values.cell_kinds import DATA_KINDS, Kind, header_period, kind_of
from hppanel.notices import Text
from hppanel.periods.finding_columns import has_time_name
from hppanel.periods.spellings import ROMAN, parse_label

SAMPLE_ROWS = 400
MAX_COLUMNS = 100_000
_ROMAN_QUARTERS = {numeral: f"Q{number}" for number, numeral in enumerate(ROMAN, 1)}
_PACKED_PERIOD = re.compile(r"(1[89]|20)\d\d([1-4]|\.\d+|(0[1-9]|1[0-3])(\d\d)?)")

Rows = Sequence[Sequence[str]]


class Header(NamedTuple):
    row: int  # its index among the first rows; of two rows, the lower; -1 if there is none
    names: list[str]
    kinds: dict[int, Kind]  # of the columns that hold numbers or periods
    wide: bool  # it holds periods
    titles: int  # the rows above it that are not empty
    above: Rows = ()  # the rows just above it, which may name the columns too
    times: tuple[int, ...] = ()  # the columns that hold periods, also as numbers such as 200101

    @property
    def amounts(self) -> list[int]:
        return [column for column in self.kinds if column not in self.times]


def rows_needed(request: Request) -> int:
    return SAMPLE_ROWS + max(each.start if each else 0 for each in (request.header, request.rows))


def locate_header(rows: Rows, numbers: Sequence[int], request: Request, name: str) -> Header:
    """Find the header among the first rows. `numbers` are those rows' numbers in the file."""
    for flag, given in ("header", request.header), ("rows", request.rows):
        if given and given.start > max(numbers, default=0):
            raise ArgumentError.of(
                "`{}` starts at row {}, but {} has {} rows.", flag, given.start, name, max(numbers, default=0)
            )
    if (width := max(map(len, rows), default=0)) > MAX_COLUMNS:
        raise LimitError(
            f"{name} has {width:,} columns, and the limit is {MAX_COLUMNS:,}. Save it in long form, "
            "with a row for each series and period; or split it into several files."
        )
    if request.rows:
        rows = _around(rows, bisect_left(numbers, request.rows.start), bisect_left(numbers, request.rows.stop), request)
    if request.header == NO_HEADER:
        header = _numbered_columns(rows, request, name)
    elif request.header:
        first, stop = bisect_left(numbers, request.header.start), bisect_left(numbers, request.header.stop)
        header = _given_header(rows, first, min(max(stop, first + 1), len(rows)), request, name)
    else:
        header = _find_header(rows, request, name)
    return header._replace(times=_time_columns(header, rows[header.row + 1 :]))


def _around(rows: Rows, first: int, stop: int, request: Request) -> Rows:
    """Without the tables above and below the one that these rows belong to."""
    top = 0 if request.header else first
    for in_data in True, False:
        while top and (any(kind_of(cell) == "number" for cell in rows[top - 1]) == in_data or not any(rows[top - 1])):
            top -= 1
    return [*[[]] * top, *rows[top:stop]]


def _kinds(rows: Rows, request: Request) -> list[list[Kind]]:
    width = max(map(len, rows), default=0)
    empty: Kind = "empty"
    return [
        [*("missing" if cell in request.missing else kind_of(cell) for cell in row), *[empty] * (width - len(row))]
        for row in rows
    ]


def _numbered_columns(rows: Rows, request: Request, name: str) -> Header:
    if not any(map(any, rows)):
        raise NoTableError(f"{name} is empty.")
    names = [f"column_{place + 1}" for place in range(max(map(len, rows)))]
    return Header(-1, names, _kinds_in_data(rows, request), wide=False, titles=0)


def _kinds_in_data(rows: Rows, request: Request) -> dict[int, Kind]:
    records = [row for row in _kinds(rows, request) if any(kind in DATA_KINDS for kind in row)]
    return _kinds_below(records, len(records) // 3)


def _given_header(rows: Rows, first: int, stop: int, request: Request, name: str) -> Header:
    block = [row for row in _with_years_joined(rows[first:stop]) if any(row)]
    if not block:
        raise ArgumentError.of("`header` names an empty row of {}. Rows count from 1, as an editor shows them.", name)
    names = joined_rows(block)
    typed = _kinds_in_data(rows[stop:], request)
    periods = _period_columns([names], typed, 2)
    numbers: dict[int, Kind] = dict.fromkeys(periods, "number")
    return Header(stop - 1, names, numbers or typed, bool(periods), sum(map(any, rows[:first])))


def joined_rows(block: Rows) -> list[str]:
    """A name for each column from several rows. Above the last, a merged cell also heads the empty ones after it."""
    width = max(map(len, block))
    cells = [[*row, *[""] * (width - len(row))] for row in block]
    for row in cells[:-1]:
        for column in range(1, width):
            row[column] = row[column] or (row[column - 1] if cells[-1][column] and cells[-1][column - 1] else "")
    return [" ".join(dict.fromkeys(filter(None, column))) for column in zip(*cells, strict=True)]


def _time_columns(header: Header, data: Rows) -> tuple[int, ...]:
    times = [column for column, kind in header.kinds.items() if kind != "number"]
    if times or header.wide or not header.kinds:
        return tuple(times)
    first = min(header.kinds)
    cells = [row[first] for row in data if first < len(row) and kind_of(row[first]) == "number"]
    return (first,) if cells and all(map(_PACKED_PERIOD.fullmatch, cells)) else ()


def _find_header(rows: Rows, request: Request, name: str) -> Header:
    rows = _with_years_joined(rows)
    kinds = _kinds(rows, request)
    filled = [len(row) - row.count("empty") for row in kinds]
    if not any(filled):
        raise NoTableError(f"{name} is empty.")
    least = min(2, max(filled))
    records = [
        i
        for i, row in enumerate(kinds)
        if filled[i] >= least and (any(kind in DATA_KINDS for kind in row) or any(map(header_period, rows[i])))
    ]
    if not records:
        raise NoTableError(
            f"{name} holds no table with numbers in it. Check that it is the right file, "
            + Text("and whole; if its cells are set apart by an unusual mark, give that as `separator`.")
        )
    typed = _kinds_below([kinds[i] for i in records], len(records) // 3 + (len(records) > 1))
    usual = median_low(filled[i] for i in records)

    def header(i: int, periods: Sequence[int] = ()) -> Header:
        numbers: dict[int, Kind] = dict.fromkeys(periods, "number")
        above = list(takewhile(any, reversed(rows[:i])))[::-1]
        return Header(i, list(rows[i]), numbers or typed, bool(periods), sum(map(any, rows[:i])), above)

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
        dates = sum(row[column] == "period" for column, kind in typed.items() if kind == "number")
        if best is not None and 2 * dates >= len(typed) and filled[best] + 1 >= filled[i]:
            continue  # a note on each series, such as the day of its release
        if words and score > best_score and not (named and any(row[column] in DATA_KINDS for column in typed)):
            best, best_score = i, score
    if best is None:
        raise NoTableError(
            Text("{} has no header row above its numbers. If it has none, give `header=0`, ", name)
            + Text("which calls the columns column_1, column_2 and so on. If it has one, give its row as `header`.")
        )
    return header(best)


def _with_years_joined(rows: Rows) -> Rows:
    """Where a row of years stands over a row of quarters or months, the two become one row of periods."""
    for i, (upper, lower) in enumerate(pairwise(rows[:50])):
        joined, year, periods = [], "", 0
        for top, low in zip([*upper, *[""] * len(lower)], lower, strict=False):
            if top:  # a merged cell names its year once
                year = top if kind_of(top) == "year" or top.endswith(("年", "년")) else ""
            label = f"{year} {_ROMAN_QUARTERS.get(low, low)}"
            parsed = parse_label(label) if year and low else None
            is_period = parsed is not None and parsed.clock.name != "yearly"
            joined.append(label if is_period else top if top == year != "" else low or top)
            periods += is_period
        if periods >= 3:
            return [*rows[:i], [], joined, *rows[i + 2 :]]
    return rows


def _kinds_below(records: list[list[Kind]], start: int) -> dict[int, Kind]:
    """By the records from `start` on, since the first may be notes. A series that ends before those counts too."""
    typed = _column_kinds(records[start:])
    times = [column for column, kind in typed.items() if kind != "number"]
    dated = [row for row in records[:start] if any(row[column] == typed[column] for column in times)]
    for column, kind in _column_kinds(dated).items():
        if kind == "number" and all(row[column] in ("empty", "missing") for row in records[start:]):
            typed[column] = kind
    return dict(sorted(typed.items()))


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
