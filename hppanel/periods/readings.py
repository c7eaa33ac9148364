"""The readings that a time column could have: 200001 is a month, a quarter or a week."""

import re
from typing import Any

from hppanel.common.options import is_number
from hppanel.errors import HPPanelError
from hppanel.notices import Text
from hppanel.periods.frequency import WEEKLY, Clock
from hppanel.periods.one_cell import DECIMALS, PLAIN, as_text, parse_time
from hppanel.periods.patterns import HALF, WEEK_OF_52, check_pattern, pattern_clock
from hppanel.periods.spellings import parse_fiscal, parse_label

_NAMES = ("fiscal", "decimal", "stata", "excel")
_YEAR_AND_PART = re.compile(r"(1[7-9]\d\d|2[01]\d\d)([-:/._ ]?)(\d\d?)")
_OCTOBER, _JANUARY = "%Y.%m", "%Y.%-m"  # what each makes of 2001.1


def check_date_format(date_format: object) -> str | None:
    if date_format is None or date_format in _NAMES:
        return date_format
    check_pattern(str(date_format))
    return str(date_format)


def readings_of(cell: Any, date_format: str | None = None, freq: Clock | None = None) -> list[str]:
    """For a column that holds this cell, the likeliest first. Other cells may rule some out."""
    if not (isinstance(cell, str) or is_number(cell)):
        return [PLAIN]
    if date_format is not None:
        return {"decimal": [*DECIMALS], _OCTOBER: [_OCTOBER, _JANUARY]}.get(date_format, [date_format])
    text, found = as_text(cell), [PLAIN]
    if parse_fiscal(text):
        found.append("fiscal")
    if re.fullmatch(r"\d{4}(\.\d+)?", text) and not isinstance(cell, int):
        found += DECIMALS[:2]
    if (label := parse_label(text)) and label.clock == WEEKLY:
        found.append("stata")
    if (match := _YEAR_AND_PART.fullmatch(text)) and not (freq and freq.unit == "count"):
        found += _patterns(match[2], match[3], freq)
    return found


def _patterns(joint: str, part: str, freq: Clock | None) -> list[str]:
    codes = ["%m", "%q"] if part.startswith("0") else ["%q", "%m"]
    codes += ["%-m", HALF] if joint == "." else [HALF, "%V", WEEK_OF_52]
    patterns = [f"%Y{joint}{code}" for code in codes]
    return sorted(patterns, key=lambda pattern: freq is not None and pattern_clock(pattern).name != freq.name)


def could_be_period(cell: Any, date_format: str | None = None) -> bool:
    try:
        return any(parse_time(cell, reading) for reading in readings_of(cell, date_format))
    except HPPanelError:  # a period number, whose frequency is not known here
        return True


def argument_for(reading: str) -> Text | None:
    """How a user asks for a reading."""
    if reading == PLAIN or reading.endswith(WEEK_OF_52):
        return None
    if reading.endswith(HALF):
        return Text('`freq="half-yearly"`')
    return Text('`date_format="{}"`', "decimal" if reading in DECIMALS else reading)
