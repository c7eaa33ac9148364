"""Periods written as text: 2020Q1, 2020-H1, 2020M01, Jan 2020, 2020-W05 and the like."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from hppanel.periods.frequency import HALF_YEARLY, MONTHLY, QUARTERLY, WEEKLY, YEARLY, Clock

EXAMPLES = "2020, 2020H1, 2020Q1, 2020-01, Jan 2020, 2020-W05 or 2020-01-31"
ISO_DATE = r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?)?"
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905

CLOCK_TIME = r"(?:[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M| UTC)?)?"
_MONTH = f"(?i:{'|'.join(month[:3] for month in MONTHS)})[A-Za-z]*"
DATE_LIKE = (
    rf"(?:\d\d?[-/.]\d\d?[-/.](?:\d\d)?\d\d|\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-. ]*{_MONTH}[-. ]*(?:\d\d)?\d\d"
    rf"|{_MONTH}\.? \d\d?,? \d{{4}}|{_MONTH}-\d\d){CLOCK_TIME}"
)

_YEAR, _JOIN = r"(?P<year>[12]\d{3})", r"\s*[-:/_. ]?\s*"
_PATTERNS = [
    (clock, re.compile(pattern, re.IGNORECASE))
    for clock, pattern in (
        (QUARTERLY, rf"{_YEAR}{_JOIN}[QT]0?(?P<part>[1-4])"),
        (QUARTERLY, rf"[QT](?P<part>[1-4]){_JOIN}{_YEAR}"),
        (HALF_YEARLY, rf"{_YEAR}{_JOIN}[HS](?P<part>[12])"),
        (HALF_YEARLY, rf"[HS](?P<part>[12]){_JOIN}{_YEAR}"),
        (MONTHLY, rf"{_YEAR}(?:{_JOIN}M|[-/])(?P<part>0?[1-9]|1[0-2])"),
        (MONTHLY, rf"(?P<part>0?[1-9]|1[0-2])[-/]{_YEAR}"),
        (MONTHLY, rf"(?P<name>[a-z]{{3,9}}){_JOIN}{_YEAR}"),
        (MONTHLY, rf"{_YEAR}{_JOIN}(?P<name>[a-z]{{3,9}})"),
        (WEEKLY, rf"{_YEAR}{_JOIN}W(?P<part>\d\d?)"),
        (YEARLY, _YEAR),
    )
]


class Label(NamedTuple):
    clock: Clock
    start: date
    match: re.Match[str]


def parse_label(text: str) -> Label | None:
    for clock, pattern in _PATTERNS:
        if match := pattern.fullmatch(text.strip()):
            year, groups = int(match["year"]), match.groupdict()
            part = int(groups.get("part", 1))
            if name := groups.get("name"):
                part = next((i + 1 for i, month in enumerate(MONTHS) if month.startswith(name.lower())), 0)
            try:
                if clock == WEEKLY:
                    return Label(clock, date.fromisocalendar(year, part, 1), match)
                return Label(clock, date(year, (part - 1) * clock.step + 1, 1), match)
            except ValueError:
                return None
    return None


def later_label(label: Label, clock: Clock) -> str:
    """The label one period of `clock` later, in the same spelling."""
    match = label.match
    if label.clock == WEEKLY:
        year, part, _ = (label.start + timedelta(clock.step if clock.unit == "day" else 7)).isocalendar()
    else:
        year, month = divmod(12 * label.start.year + label.start.month - 1 + clock.step, 12)
        part = month // label.clock.step + 1
    new = {"year": str(year)}
    if old := match.groupdict().get("part"):
        new["part"] = str(part).zfill(len(old))
    if old := match.groupdict().get("name"):
        new["name"] = MONTHS[part - 1].title()[: 3 if len(old) == 3 else None]
    text = match.string
    for group in sorted(new, key=match.start, reverse=True):
        text = text[: match.start(group)] + new[group] + text[match.end(group) :]
    return text
