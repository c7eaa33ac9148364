"""What a browser opens in a few seconds."""

from hppanel.errors import LimitError
from hppanel.notices import Text, Words

MAX_SERIES = 50_000
MAX_NUMBERS = 12_000_000  # which make a file of 70 MB
MAX_TIMES = 100_000

_CHOOSE_PANELS = Text("Choose panels by their ids with `panels`, or make a page for each part of the table.")


def check_size(*, series: int, numbers: int) -> None:
    _check(series, MAX_SERIES, "series", _CHOOSE_PANELS)
    _check(numbers, MAX_NUMBERS, "numbers (rows times lines, such as data, trend and cycle)", _CHOOSE_PANELS)


def check_times(count: int) -> None:
    _check(count, MAX_TIMES, "distinct times", "Make a page for each span of time, or draw a .png.")


def _check(count: int, most: int, what: str, advice: Words) -> None:
    if count > most:
        raise LimitError(f"A page holds at most {most:,} {what}, and this one would have {count:,}. " + advice)
