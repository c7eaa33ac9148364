"""Periods written as text: 2020Q1, 2020-H1, 2020M01, Jan 2020, 2020-W05, FY2020 and the like."""

import re
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from hppanel.periods.frequency import HALF_YEARLY, MONTHLY, QUARTERLY, WEEKLY, WEEKS_OF_52, YEARLY, Clock
from hppanel.periods.month_names import ENGLISH, NAME, month_name, month_number

EXAMPLES = "2020, 2020H1, 2020Q1, 2020-01, Jan 2020, 2020-W05 or 2020-01-31"
ISO_DATE = r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?)?"

CLOCK_TIME = r"(?:[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M| UTC)?)?"
_MONTH = f"(?i:{'|'.join(month[:3] for month in ENGLISH)})[A-Za-z]*"
DATE_LIKE = (
    rf"(?:\d\d?[-/.]\d\d?[-/.](?:\d\d)?\d\d|\d\d?[-. ]*{_MONTH}[-. ]*(?:\d\d)?\d\d"
    r"|\d{4}(?:-\d\d?-|/\d\d?/|\.\d\d?\.)\d\d?"  # with one mark throughout, since 2020.1/4 is a quarter
    rf"|{_MONTH}\.? \d\d?,? \d{{4}}|{_MONTH}-\d\d){CLOCK_TIME}"
)

YEAR = r"(?P<year>[12]\d{3})"
# Provisional, estimated, revised or forecast; or a footnote.
MARK = (
    r"(?:\s*(?:[efpr]|est|estimated?|proj|projected|projections?|prov|provisional|prel|prelim|preliminary|rev|revised"
    r"|forecast)\.?|\s*\(\w{1,11}\.?\)|\s*\[\w{1,6}\]|\s*[*†¹²³]+|\s*[epr]\))?"
)
FIRST_SHORT_YEAR = 70  # 70 is 1970, and 69 is 2069
ROMAN = ["I", "II", "III", "IV"]
_COUNTING_WORDS = (ROMAN, list("ⅠⅡⅢⅣ"), list("一二三四"), list("上下"), list("상하"))
# The first year of each era, in Japan and in Taiwan.
_JAPANESE_ERAS = {"明治": 1868, "大正": 1912, "昭和": 1926, "平成": 1989, "令和": 2019}
_ERAS = _JAPANESE_ERAS | {"民國": 1912, "民国": 1912}
FISCAL_SIGNS = ("年度", "财年", "財年", "会計年度", "년도", "회계연도", "회계년도")

_FISCAL = r"(?:FY\s?)?"
_JOIN = r"\s*[-:/_. ]?\s*"
_EASTERN = rf"(?:{YEAR}|(?P<era>{'|'.join(_ERAS)})\s?(?P<era_year>\d{{1,3}}|元))\s?"
_CALENDAR_YEAR = rf"{_EASTERN}[年년]?\s*"  # only this goes with months: a fiscal year's January is in the next year
_ANY_YEAR = rf"{_EASTERN}(?:{'|'.join(FISCAL_SIGNS)}|[年년])?\s*"
_TO = r"\s?[-–~～〜]\s?"
_NTH = r"(?:(?P<part>[1-4])(?:st|nd|rd|th|er|e|ème|[º°]|-?й)?|(?P<word>IV|I{1,3}))\.?\s?"
_QUARTER = r"(?:quarter|qtr|quartal|kwartaal|kvartal|kwartał|trimestre|trim|čtvrtletí|çeyrek|квартал|кв)\.?"
_MONTH_NUMBERS = rf"(?P<first>\d\d?)[月월]?{_TO}(?P<last>\d\d?)"
_MONTH_NAMES = rf"(?P<first>{NAME})\.?(?:{_TO}| to )(?P<last>{NAME})\.?"

# To add a spelling, add a row here, and its example to docs/time.md. The period within the year is one of:
#   part          a number, written with a leading zero if it has two digits
#   bare          a number that is usually written without one
#   word          one of _COUNTING_WORDS
#   name          a month's name
#   first, last   the months that it runs from and to
_SPELLINGS = (
    (QUARTERLY, rf"{_FISCAL}{YEAR}{_JOIN}[QTK]0?(?P<part>[1-4])"),
    (QUARTERLY, rf"{_FISCAL}{YEAR}{_JOIN}(?P<part>[1-4])[QT]"),
    (QUARTERLY, rf"{YEAR}{_JOIN}(?P<word>IV|I{{1,3}})"),
    (QUARTERLY, rf"[QTK](?P<part>[1-4]){_JOIN}{_FISCAL}{YEAR}"),
    (QUARTERLY, rf"(?P<part>[1-4])[QT]{_JOIN}{YEAR}"),
    (QUARTERLY, rf"{YEAR}{_JOIN}Q(?P<part>05)"),
    (QUARTERLY, rf"{YEAR}KW(?P<part>0[1-4])"),
    (QUARTERLY, rf"{YEAR}{_JOIN}{_NTH}{_QUARTER}"),
    (QUARTERLY, rf"{YEAR}{_JOIN}{_QUARTER}\s?(?P<part>[1-4])"),
    (QUARTERLY, rf"{_NTH}{_QUARTER}{_JOIN}{YEAR}"),
    (QUARTERLY, rf"{_ANY_YEAR}第?(?:(?P<part>[1-4])|(?P<word>[一二三四ⅠⅡⅢⅣ]))\s?(?:季度?|四半期|분기)"),
    (QUARTERLY, rf"{_ANY_YEAR}(?:Q(?P<part>[1-4])|(?P<word>[ⅠⅡⅢⅣ])期?)"),
    (QUARTERLY, rf"{YEAR}(?:\.|년|\s)\s*(?P<part>[1-4])/4(?:\s?분기)?"),
    (QUARTERLY, rf"{_CALENDAR_YEAR}{_MONTH_NUMBERS}(?:月期?|월)"),
    (QUARTERLY, rf"{YEAR}[/ ]\s*{_MONTH_NUMBERS}\.?"),
    (QUARTERLY, rf"{YEAR}{_JOIN}{_MONTH_NAMES}"),
    (QUARTERLY, rf"{_MONTH_NAMES}{_JOIN}{YEAR}"),
    (HALF_YEARLY, rf"{_ANY_YEAR}(?P<word>[上下상하])(?:半年|半?期|반기)"),
    (HALF_YEARLY, rf"{_FISCAL}{YEAR}{_JOIN}[HS](?P<part>0?[12]|03)"),
    (HALF_YEARLY, rf"[HS](?P<part>[12]){_JOIN}{YEAR}"),
    (HALF_YEARLY, rf"{YEAR}HJ(?P<part>0[12])"),
    (MONTHLY, rf"{YEAR}{_JOIN}MM?(?P<part>0?[1-9]|1[0-3])"),
    (MONTHLY, rf"{YEAR}[-/](?P<part>0?[1-9]|1[0-2])"),
    (MONTHLY, rf"(?P<part>0?[1-9]|1[0-2])[-/]{YEAR}"),
    (MONTHLY, rf"(?P<name>{NAME})\.?(?: de |{_JOIN}){YEAR}"),
    (MONTHLY, rf"{YEAR}{_JOIN}(?P<name>{NAME})\.?"),
    (MONTHLY, rf"{_CALENDAR_YEAR}(?P<bare>0?[1-9]|1[0-2])\s?(?:月份?|월)"),
    (MONTHLY, rf"{YEAR}\. (?P<part>0?[1-9]|1[0-2])\.?"),
    (MONTHLY, rf"{YEAR}\.\s?(?P<part>0?[1-9]|1[0-2])\s?월"),
    (WEEKLY, rf"{YEAR}{_JOIN}W(?P<part>\d\d?)"),
    (YEARLY, rf"{_FISCAL}{YEAR}"),
    (YEARLY, rf"{YEAR}JJ00"),
    (YEARLY, rf"CY\s?{YEAR}"),
    (YEARLY, rf"{YEAR}\s?[CF]?Y"),
    (YEARLY, rf"{_EASTERN}(?:{'|'.join(FISCAL_SIGNS)}|[年년])"),
)
_HAS_YEAR = re.compile(f"{YEAR}|年")
_WIDE_DIGITS = str.maketrans("０１２３４５６７８９", "0123456789")
_FISCAL_YEAR = re.compile(rf"{_FISCAL}{YEAR}\s?[-/–]\s?(?P<end>\d\d|\d{{4}}){MARK}", re.IGNORECASE)


class Label(NamedTuple):
    clock: Clock
    start: date
    match: re.Match[str]
    is_mean: bool = False  # M13, Q05 or S03: the year as a whole, listed among its parts


@cache
def _compiled(spelling: str) -> re.Pattern[str]:
    """On first use, since compiling them all would slow every start."""
    return re.compile(spelling + MARK, re.IGNORECASE)


def parse_label(text: str) -> Label | None:
    text = text if text.isascii() else text.translate(_WIDE_DIGITS)
    if not _HAS_YEAR.search(text):
        return None
    matches = ((clock, _compiled(spelling).fullmatch(text.strip())) for clock, spelling in _SPELLINGS)
    return next(filter(None, (label_of(clock, match) for clock, match in matches)), None)


def parse_fiscal(text: str) -> Label | None:
    """A year that runs into the next, as 2012-13 does. It counts as the first of the two."""
    match = _FISCAL_YEAR.fullmatch(text.strip())
    return label_of(YEARLY, match) if match and str(int(match["year"]) + 1).endswith(match["end"]) else None


def label_of(clock: Clock, match: re.Match[str] | None, first_short_year: int = FIRST_SHORT_YEAR) -> Label | None:
    """The period that a match's named groups spell."""
    if match is None:
        return None
    groups = match.groupdict()
    year, part = _year_of(groups, first_short_year), _part_of(groups, clock)
    try:
        if clock == WEEKLY:
            return Label(clock, date.fromisocalendar(year, part, 1), match)
        if clock == WEEKS_OF_52:
            return Label(clock, week_of_52(year, part - 1), match) if 1 <= part <= 52 else None
        if (part - 1) * clock.step == 12:
            return Label(clock, date(year, 1, 1), match, is_mean=True)
        return Label(clock, date(year, (part - 1) * clock.step + 1, 1), match)
    except ValueError:
        return None


def _year_of(groups: dict[str, str], first_short_year: int) -> int:
    if era := groups.get("era"):
        return _ERAS[era] + int(groups["era_year"].replace("元", "1")) - 1
    year = int(groups["year"])
    if len(groups["year"]) == 2:
        year += 1900 if year >= first_short_year else 2000
    return year


def _part_of(groups: dict[str, str], clock: Clock) -> int:
    """The period's number within its year, from 1; or 0 if the groups spell none."""
    if name := groups.get("name"):
        return month_number(name) or 0
    if word := groups.get("word"):
        return _words_like(word).index(word.upper()) + 1
    if groups.get("first"):
        first, last = (_month(groups[end]) for end in ("first", "last"))
        is_whole_period = last <= 12 and last % clock.step == 0 and last - first + 1 == clock.step
        return last // clock.step if is_whole_period else 0
    return int(groups.get("part") or groups.get("bare") or 1)


def _month(text: str) -> int:
    return int(text) if text.isdigit() else month_number(text) or 0


def _words_like(word: str) -> list[str]:
    return next((words for words in _COUNTING_WORDS if word.upper() in words), [word.upper()])


def week_of_52(year: int, weeks: int) -> date:
    """The day that is so many weeks into a year. Each year has 52, from 1 January, and the last is longer."""
    return date(year + weeks // 52, 1, 1) + timedelta(weeks=weeks % 52)


def later_label(label: Label, clock: Clock) -> str:
    """The label one period of `clock` later, in the same spelling."""
    match, start = label.match, label.start
    weeks = clock.step // 7 if clock.unit == "day" else 1
    if label.clock == WEEKLY:
        year, part, _ = (start + timedelta(weeks=weeks)).isocalendar()
    elif label.clock == WEEKS_OF_52:
        year, week = divmod(52 * start.year + start.timetuple().tm_yday // 7 + weeks, 52)
        part = week + 1
    else:
        months = clock.step if clock.unit == "month" else clock.step * label.clock.step
        year, month = divmod(12 * start.year + start.month - 1 + months, 12)
        part = month // label.clock.step + 1
    new = _respelled_year(match.groupdict(), year) | _respelled_part(match.groupdict(), part, label.clock)
    text = match.string
    for group in sorted(new, key=match.start, reverse=True):
        text = text[: match.start(group)] + new[group] + text[match.end(group) :]
    return text


def _respelled_year(old: dict[str, str], year: int) -> dict[str, str]:
    if era := old.get("era"):
        if era in _JAPANESE_ERAS:  # a year in which the era changes keeps the old one's name
            later = [name for name, first in _JAPANESE_ERAS.items() if _ERAS[era] < first < year]
            era = later[-1] if later else era
        count = year - _ERAS[era] + 1
        return {"era": era, "era_year": "元" if count == 1 else str(count)}
    new = {"year": str(year)[-len(old["year"]) :]}
    if old.get("end"):
        new["end"] = str(year + 1)[-len(old["end"]) :]
    return new


def _respelled_part(old: dict[str, str], part: int, clock: Clock) -> dict[str, str]:
    if old.get("part"):
        return {"part": str(part).zfill(len(old["part"]))}
    if old.get("word"):
        return {"word": _words_like(old["word"])[part - 1]}
    if old.get("first"):
        first, last = (part - 1) * clock.step + 1, part * clock.step
        return {"first": _month_like(old["first"], first), "last": _month_like(old["first"], last)}
    return {group: _month_like(old[group], part) for group in ("name", "bare") if old.get(group)}


def _month_like(model: str, month: int) -> str:
    if model.isdigit():
        return str(month).zfill(2 if model.startswith("0") else 1)
    return month_name(month, like=model)
