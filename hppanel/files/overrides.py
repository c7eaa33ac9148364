"""The arguments that override a step of reading, from the forms that people give them in."""

import re
import sys
from collections.abc import Iterable

from hppanel.common.phrases import cell_text
from hppanel.errors import ArgumentError
from hppanel.files.request import NO_HEADER

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";"}


def as_texts(given: object) -> tuple[str, ...]:
    """One text or number, or several."""
    if given is None:
        return ()
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(cell_text, given if several else [given]))  # type: ignore[call-overload]


def as_separator(given: object) -> str | None:
    if given is None:
        return None
    mark = _SEPARATOR_NAMES.get(str(given).lower(), str(given))
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise ArgumentError.of("`separator` is {!r}. Give one character such as ';', or 'tab' or 'space'.", given)
    return mark


def as_row_range(given: object, name: str) -> range | None:
    """Rows count from 1, as an editor shows them, and both ends are included: 5, "5-8", "5-" or (5, 8)."""
    if given is None:
        return None
    if name == "header" and str(given).strip() == "0":
        return NO_HEADER
    ends = list(given) if isinstance(given, tuple | list | range) else [given]
    text = "-".join("" if end is None else str(end) for end in (ends if len(ends) < 3 else [ends[0], ends[-1]]))
    if match := re.fullmatch(r"(\d{0,12})\s*(?:([-:,])\s*(\d{0,12}))?", text.strip()):
        first = int(match[1] or 1)
        is_open = bool(match[2]) or name == "rows"
        last = int(match[3]) if match[3] else sys.maxsize - 1 if is_open else first
        if (match[1] or match[3]) and 1 <= first <= last and (name == "rows" or last - first < 20):
            return range(first, last + 1)
    none = "; or 0 if there is none" if name == "header" else ""
    raise ArgumentError.of(
        "`{}` is {!r}. Give a row's number from 1, or the first and the last, as in 5-8{}.", name, given, none
    )
