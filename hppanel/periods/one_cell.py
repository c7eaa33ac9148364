"""What one cell of a time column says, by a given reading.

A *reading* is a value of `date_format`, or PLAIN for cells that speak for themselves.
"""

import calendar
import functools
import math
import re
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.options import is_number
from hppanel.errors import HPPanelError, TimeError
from hppanel.periods.epochs import EXCEL_EPOCH, STATA_EPOCH
from hppanel.periods.frequency import WEEKLY, WEEKS_OF_52, YEARLY, Clock, parse_freq
from hppanel.periods.month_names import NAME, month_number
from hppanel.periods.patterns import label_by, moment_by, names_days
from hppanel.periods.spellings import (
    FIRST_SHORT_YEAR,
    ISO_DATE,
    Label,
    label_of,
    parse_fiscal,
    parse_label,
    week_of_52,
)

PLAIN = "plain"
DECIMALS = ("decimal", "decimal weeks", "decimal days")
FIRST_YEAR, LAST_YEAR = 1000, 2500
WHOLE_NUMBER = re.compile(r"([+-]?\d{1,18})(\.0+)?")
_NAMED_DAY = re.compile(rf"(\d\d?)(?:\.|er|º)?(?: de |[- ]?)({NAME})\.?(?: de |[- ]?)([12]\d{{3}})", re.IGNORECASE)


class Parsed(NamedTuple):
    form: str  # "numbers", "dates", "mean" for a year among its parts, or the name of a frequency
    own: Clock | None  # the frequency that the cell states
    value: Any  # a number, or the date that the time starts on


def as_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return f"{cell:.6f}".rstrip("0").rstrip(".") if is_number(cell) and not isinstance(cell, int) else str(cell)


def parse_time(
    cell: Any, reading: str = PLAIN, freq: Clock | None = None, first_short_year: int = FIRST_SHORT_YEAR
) -> Parsed | None:
    if isinstance(cell, np.datetime64):
        return Parsed("dates", None, cell.astype("M8[us]").item())
    if isinstance(cell, date):
        return Parsed("dates", None, cell)
    if hasattr(cell, "start_time"):  # a pandas Period
        own = parse_freq(cell.freq)
        return Parsed(own.name, own, cell.start_time)
    if not (isinstance(cell, str) or is_number(cell)):
        return None
    if reading == PLAIN and is_number(cell):
        return Parsed("numbers", None, int(cell)) if abs(cell) < 2**63 and cell == int(cell) else None
    try:
        return _parse_text(as_text(cell), reading, freq, first_short_year)
    except HPPanelError:
        raise
    except (ValueError, OverflowError):  # no such day
        return None


@functools.lru_cache(maxsize=1 << 14)
def _parse_text(text: str, reading: str, freq: Clock | None, first_short_year: int) -> Parsed | None:
    whole = WHOLE_NUMBER.fullmatch(text)
    if reading in DECIMALS:
        return _decimal(float(text), reading)
    if reading == "excel":
        return Parsed("dates", None, EXCEL_EPOCH + timedelta(int(whole[1]))) if whole else None
    if reading == "stata" and whole:
        return _stata(int(whole[1]), freq)
    if reading == PLAIN and whole:
        return Parsed("numbers", None, int(whole[1]))
    if reading == PLAIN and re.fullmatch(ISO_DATE, text):
        return Parsed("dates", None, datetime.fromisoformat(text))
    if reading == PLAIN and (named := _NAMED_DAY.fullmatch(text)) and (month := month_number(named[2])):
        return Parsed("dates", None, date(int(named[3]), month, int(named[1])))
    if names_days(reading):
        moment = moment_by(reading, text, first_short_year)
        return Parsed("dates", None, moment) if moment else None
    label = read_label(text, reading, first_short_year)
    if label is None:
        return None
    if label.clock == YEARLY:
        return Parsed("numbers", None, label.start.year)
    return Parsed("mean" if label.is_mean else label.clock.name, label.clock, label.start)


def read_label(text: str, reading: str, first_short_year: int = FIRST_SHORT_YEAR) -> Label | None:
    if reading == "fiscal":
        return parse_fiscal(text)
    if "%" in reading:
        whole = WHOLE_NUMBER.fullmatch(text)
        return label_by(reading, whole[1] if whole else text, first_short_year)
    label = parse_label(text)
    if reading == "stata" and label and label.clock == WEEKLY:
        return label_of(WEEKS_OF_52, label.match)
    return label


def _decimal(number: float, reading: str) -> Parsed | None:
    if not FIRST_YEAR <= number <= LAST_YEAR:
        return None
    if reading == "decimal":  # a month is given by its start or its middle, and rounded
        halves = round(24 * number)
        on_grid = abs(24 * number - halves) < 0.2
        return Parsed("dates", None, date(halves // 24, halves % 24 // 2 + 1, 1)) if on_grid else None
    if reading == "decimal weeks":
        weeks = round(52 * number)
        start = week_of_52(weeks // 52, weeks % 52)
        return Parsed("weekly", WEEKS_OF_52, start) if abs(52 * number - weeks) < 0.06 else None
    year = math.floor(number)
    days = math.floor((number - year) * (365 + calendar.isleap(year)) + 0.25)  # its start or its middle, too
    return Parsed("dates", None, date(year, 1, 1) + timedelta(days))


def _stata(number: int, freq: Clock | None) -> Parsed:
    """Stata counts periods from the start of 1960."""
    if freq is None or freq.name in ("other", "observed"):
        raise TimeError.of(
            'Stata\'s period numbers do not tell their frequency. Give it too, as in `freq="quarterly"`.'
        )
    if freq == YEARLY:
        return Parsed("numbers", None, number)
    if freq.name == "weekly":
        return Parsed("weekly", WEEKS_OF_52, week_of_52(STATA_EPOCH.year, number))
    if freq.unit != "month":
        return Parsed("dates", None, STATA_EPOCH + timedelta(number))
    years, month = divmod(number * freq.step, 12)
    return Parsed(freq.name, freq, date(STATA_EPOCH.year + years, month + 1, 1))
