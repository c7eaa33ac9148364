"""Times by a pattern such as %d/%m/%Y or %Y%q."""

import functools
import re
from collections.abc import Collection
from datetime import datetime

from hppanel.errors import ArgumentError
from hppanel.notices import Text
from hppanel.periods.frequency import HALF_YEARLY, MONTHLY, QUARTERLY, WEEKLY, WEEKS_OF_52, YEARLY, Clock
from hppanel.periods.month_names import NAME, month_number
from hppanel.periods.spellings import FIRST_SHORT_YEAR, MARK, YEAR, Label, label_of

HALF, WEEK_OF_52 = "%J", "%K"  # for readings that are found, not given; `freq` and "stata" ask for them
_CODE = re.compile(r"(%[-_0:.]?\d?.)")
_PARTS = {
    "%q": (QUARTERLY, r"(?P<part>0?[1-4])"),
    "%m": (MONTHLY, r"(?P<part>0?[1-9]|1[0-3])"),
    "%-m": (MONTHLY, r"(?P<part>[1-9]|1[0-3])"),
    "%b": (MONTHLY, rf"(?P<name>{NAME})\.?"),
    "%B": (MONTHLY, rf"(?P<name>{NAME})\.?"),
    "%V": (WEEKLY, r"(?P<part>\d\d|(?<!\d)\d)"),
    HALF: (HALF_YEARLY, r"(?P<part>0?[12])"),
    WEEK_OF_52: (WEEKS_OF_52, r"(?P<part>\d\d|(?<!\d)\d)"),
}
_YEARS = {"%Y": YEAR, "%G": YEAR, "%y": r"(?P<year>\d\d)"}
# Codes that Polars, which reads the dates in files, knows and Python does not.
_ALIASES = {"%F": "%Y-%m-%d", "%D": "%m/%d/%y", "%T": "%H:%M:%S", "%R": "%H:%M", "%e": "%d", "%h": "%b", "%.f": ".%f"}


def names_days(pattern: str) -> bool:
    return re.search(r"%[-_0]?[dejFD]", pattern) is not None


def pattern_clock(pattern: str) -> Clock:
    return next((_PARTS[code][0] for code in _CODE.findall(pattern) if code in _PARTS), YEARLY)


def check_pattern(pattern: str) -> None:
    codes = _CODE.findall(pattern)
    years, parts = (sum(code in known for code in codes) for known in (_YEARS, _PARTS))
    if not (names_days(pattern) or (years == 1 and parts <= 1 and years + parts == len(codes))):
        raise ArgumentError(
            Text("`date_format` is {!r}. ", pattern)
            + "Give a pattern such as %d/%m/%Y or %Y%q, or one of 'fiscal', 'decimal', 'stata' and 'excel'."
        )


@functools.lru_cache(maxsize=64)
def _expression(pattern: str) -> re.Pattern[str]:
    known = _YEARS | {code: expression for code, (_, expression) in _PARTS.items()}
    pieces = (known.get(piece) or re.escape(piece) for piece in _CODE.split(pattern))
    return re.compile("".join(pieces) + MARK, re.IGNORECASE)


def label_by(pattern: str, text: str, first_short_year: int = FIRST_SHORT_YEAR) -> Label | None:
    """Read a cell by a pattern of periods longer than a day, such as %Y%q."""
    if pattern.endswith(".%m") and re.fullmatch(r"\d+\.\d", text):
        text += "0"  # as a number, 2001.10 has lost its zero
    return label_of(pattern_clock(pattern), _expression(pattern).fullmatch(text), first_short_year)


def python_pattern(pattern: str) -> str:
    return _CODE.sub(lambda code: _ALIASES.get(code[0]) or re.sub(r"%[-_0:]", "%", code[0]), pattern)


def moment_by(pattern: str, text: str, first_short_year: int = FIRST_SHORT_YEAR) -> datetime | None:
    """Read a cell by a pattern that names days, such as %d/%m/%Y."""
    pattern = python_pattern(pattern)
    if re.search("%[bB]", pattern):  # as a number, the month is the same in every language and locale
        pattern = re.sub("%[bB]", "<%m>", pattern)
        text = re.sub(NAME, lambda name: f"<{month}>" if (month := month_number(name[0])) else name[0], text)
    if text.isdigit() and len(text) % 2 and "%j" not in pattern:
        text = "0" + text  # which a number has lost
    try:
        moment = datetime.strptime(text, pattern)
        short = moment.year % 100
        return moment.replace(year=short + (1900 if short >= first_short_year else 2000)) if "%y" in pattern else moment
    except (ValueError, re.error):
        return None


def first_short_year(years: Collection[int]) -> int:
    """Where the 1900s start among years of two digits. A series that passes through 69 and 70 is not cut there."""
    first = FIRST_SHORT_YEAR
    while FIRST_SHORT_YEAR in years and first - 1 in years and first > 1:
        first -= 1
    return first
