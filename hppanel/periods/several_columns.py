"""A time in several columns: a year and a half, quarter, month or week; or a year, a month and a day."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from hppanel.common.arrays import Flags, Ints
from hppanel.errors import TimeError
from hppanel.notices import Text
from hppanel.periods.frequency import Clock
from hppanel.periods.month_names import month_number
from hppanel.periods.one_cell import FIRST_YEAR, LAST_YEAR, WHOLE_NUMBER, as_text, parse_time
from hppanel.periods.spellings import FISCAL_SIGNS, parse_fiscal
from hppanel.periods.whole_column import TimeColumn, as_cells, is_blank, with_distinct, without

_PART_NAMES = {
    "year": r"years?|yr|y|fy|f?yearq?|jahr|jaar|ann[ée]e|an[no]?o|año|rok|år|vuosi|yıl|год|рік",
    "half-yearly": r"half|half_?year|h|semest(?:er|re)|halbjahr",
    "quarterly": r"f?quarters?|f?qtr|fq|q|quartal|kwartaal|trimestre|kvartal|kwartał|čtvrtletí|квартал",
    "monthly": r"f?months?|mon|mth|mo|m|mm|monat|maand|mois|m[eê]s|mese|m[åa]ned|månad|kuukausi|miesiąc|месяц",
    "weekly": r"weeks?|wk|w|woche|kw|semaine|semana|settimana",
    "day": r"days?|d|dd|tag|dag|jour|d[ií]a|giorno",
}
_PART_PATTERNS = {
    part: re.compile(rf"(?:[a-z]+[ _.])?(?:{names})", re.IGNORECASE) for part, names in _PART_NAMES.items()
}
_LETTERS = {"half-yearly": "H", "quarterly": "Q", "monthly": "M", "weekly": "W"}


def part_named(name: object) -> str | None:
    """What a column holds, going by its name: "year", "day", or the frequency of a year's part."""
    text = str(name).strip()
    for part, pattern in _PART_PATTERNS.items():
        if pattern.fullmatch(text):
            return part
    return None


def joint_name(names: Sequence[object]) -> str:
    return " + ".join(map(str, names))


def join_parts(columns: Sequence[TimeColumn], freq: Clock | None, threads: int | None = None) -> TimeColumn:
    """One column of labels such as 2020Q1. Only the distinct combinations are spelled."""
    name, rows = joint_name([column.name for column in columns]), len(columns[0].values)
    if dated := [column.name for column in columns if column.holds_dates]:
        raise TimeError.of("`time` lists several columns, but {!r} holds whole dates. Give that one alone.", dated[0])
    columns = [without(column, is_blank, threads) for column in columns]
    lacking = [column.missing for column in columns if column.missing is not None]
    missing: Flags | None = np.logical_or.reduce(lacking) if lacking else None
    if not rows or (missing is not None and missing.all()):
        return TimeColumn(name, np.zeros(rows, np.int64), missing, [None])

    coded = [as_cells(column, threads) for column in columns]
    texts = [[_bare(cell) for cell in cells] for _, cells in coded]
    order = _order([column.name for column in columns], texts, name)
    sizes = [len(texts[place]) for place in order]
    joint = with_distinct(
        TimeColumn(name, _combined([coded[place][0] for place in order], sizes, threads), missing), threads
    )
    assert joint.distinct is not None
    used = joint.distinct.values.tolist()
    picks = np.unravel_index(used, sizes)
    pieces = [[texts[place][i] for i in chosen] for place, chosen in zip(order, picks, strict=True)]
    if len(order) == 3:
        labels = list(map(_day_label, *pieces))
    else:
        letter = _letter(columns[order[1]].name, texts[order[1]], freq)
        labels = [_label(year, part, letter) for year, part in zip(*pieces, strict=True)]
    return joint._replace(objects=dict(zip(used, labels, strict=True)))


def _combined(codes: Sequence[Ints], sizes: Sequence[int], threads: int | None) -> Ints:
    """One code for each combination, as `np.ravel_multi_index` gives it."""
    from hppanel.engine.vector.threads import over_short_stretches

    combined: Ints = np.empty(len(codes[0]), np.int32 if math.prod(sizes) < 2**31 else np.int64)

    def work(low: int, high: int) -> None:
        result = combined[low:high]
        result[:] = codes[0][low:high]
        for more, size in zip(codes[1:], sizes[1:], strict=True):
            result *= size
            result += more[low:high]

    over_short_stretches(work, len(combined), threads)
    return combined


def _bare(cell: Any) -> str:
    text = as_text(cell)
    return str(int(whole[1])) if (whole := WHOLE_NUMBER.fullmatch(text)) else text


def _year(text: str) -> int | None:
    parsed = parse_time(text, "fiscal") if len(text) > 4 and parse_fiscal(text) else parse_time(text)
    return parsed.value if parsed and parsed.form == "numbers" and FIRST_YEAR <= parsed.value <= LAST_YEAR else None


def _order(names: Sequence[object], texts: Sequence[list[str]], joint: str) -> list[int]:
    """The places of the year, of its part and of the day."""
    years = [place for place, cells in enumerate(texts) if any(map(_year, cells))]
    if len(years) != 1 or len(names) > 3:
        raise TimeError(
            Text("`time` is {}. Give one column of years in four digits, ", joint)
            + "with one of halves, quarters, months or weeks; or with two, of months and days."
        )

    def lateness(place: int) -> int:
        named = part_named(names[place])
        return (named == "day") - (named == "monthly" or any(map(month_number, texts[place])))

    return [*years, *sorted((place for place in range(len(names)) if place not in years), key=lateness)]


def _letter(name: object, texts: list[str], freq: Clock | None) -> str:
    """What goes between the year and a part that is a bare number."""
    told = [part_named(name), freq and freq.name]
    letter = next((_LETTERS[each] for each in told if each in _LETTERS), None)
    if letter is None and any(text.isdigit() for text in texts):
        raise TimeError(
            f"The numbers in column {name!r} can be halves, quarters, months or weeks. "
            + Text('Say which, as in `freq="quarterly"`.')
        )
    return letter or ""


def _label(year: str, part: str, letter: str) -> str:
    if not year.endswith(FISCAL_SIGNS):  # such a year goes with quarters, but not with the calendar's months
        year = str(_year(year) or year)
    if not part.isdigit():
        return f"{year} {part}"
    return year + letter + part.zfill(2 if letter in "MW" else 1)


def _day_label(year: str, month: str, day: str) -> str:
    number = month_number(month.rstrip(".")) or month.lstrip("Mm")
    return f"{_year(year) or year}-{number:0>2}-{day:0>2}"
