"""What a single cell of text looks like."""

import functools
import re
from typing import Literal

from hppanel.periods.frequency import YEARLY
from hppanel.periods.readings import could_be_period
from hppanel.periods.spellings import DATE_LIKE, ISO_DATE, parse_label

MISSING = ("", ".", "..", "...", "…", ":", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "#na", "nan", "null")

# These patterns serve both Python and Polars. Eurostat's flags follow a number or a colon.
FLAGS = r"\s+(?:[bcdefimnprsuz]{1,4}|\([bcdefimnprsuz]{1,4}\)|@?C)$"
UNITS = r"\d\s+(?:bn|mn?)$"  # billions and millions, which must not pass for flags
GROUP_MARKS = "[ '’\u00a0\u202f\u2009]"
NUMBER_LIKE = rf"[-+−]?(?:[.,]?\d{GROUP_MARKS}*(?:\d{GROUP_MARKS}*|[.,])*(?:[eE][-+]?\d+)?|(?i:inf|infinity))"
_PLAIN_AMOUNT = re.compile(r"-?\d{1,3}(?:[.,]\d+)?")  # most cells are, and need no closer look
_DATE = re.compile(f"{ISO_DATE}|{DATE_LIKE}")
# A negative may stand in brackets, but (1) is a footnote or a column's number.
_NUMBER = re.compile(rf"{NUMBER_LIKE}(?:\s?%)?(?:{FLAGS})?|\((?!\d\d?\)){NUMBER_LIKE}\s?%?\)\s?%?")
_AROUND_PERIOD = re.compile(
    r"^(?:[xyf]|yr|fy)(?=\d{4})"  # since R and Stata allow no name that starts with a digit
    r"|(?<=^\d{4})\.0$|\s*(?:\[\w+\]|\(\w{1,4}\)|[*†¹²³]+)$|(?<=\d)(?:\s*[efpr]|\s+\d/)$",
    re.IGNORECASE,
)

_MARK = r"[*†‡§¶#⁰¹²³⁴-⁹⁽⁾ᵃ-ᶻ]+|\d[)/]|[^\W\d]\)?|\(\w{1,3}\)|\[\w{1,3}\]"
_FOOTNOTED = re.compile(rf"[*†‡]*\s*(?P<number>\(?[-+−]?[.,]?\d[\d.,'’\s]*?%?\)??)(?:[\s,]*(?:{_MARK})){{0,3}}")

_LONGEST_DATUM = 400
_LONGEST_FOOTNOTED = 40

Kind = Literal["empty", "missing", "number", "year", "period", "text"]
DATA_KINDS: tuple[Kind, ...] = ("number", "year", "period")


@functools.lru_cache(maxsize=1 << 16)
def kind_of(cell: str) -> Kind:
    if not cell:
        return "empty"
    if len(cell) > _LONGEST_DATUM:
        return "text"
    if _PLAIN_AMOUNT.fullmatch(cell):
        return "number"
    if re.sub(FLAGS, "", cell).lower() in MISSING:
        return "missing"
    if _DATE.fullmatch(cell):
        return "period"
    if _NUMBER.fullmatch(cell):
        return "year" if re.fullmatch(r"(1\d|2[0-4])\d\d(\.0)?", cell) else "number"
    return "period" if could_be_period(cell) else "text"


def without_footnote(cell: str) -> str | None:
    """The number in a cell such as 1.5*, 1.5², 1.5a or 1.52), if it is one with a mark."""
    match = _FOOTNOTED.fullmatch(cell) if len(cell) <= _LONGEST_FOOTNOTED else None
    return match["number"] if match and match["number"] != cell else None


def header_period(cell: str) -> str | None:
    """The period that a heading names, without what is put around it: 1990 [YR1990], 1990*, X1990."""
    if len(cell) > _LONGEST_DATUM or _PLAIN_AMOUNT.fullmatch(cell):
        return None
    bare = _AROUND_PERIOD.sub("", cell.strip())
    if (label := parse_label(bare)) and label.clock == YEARLY:
        return str(label.start.year)
    return bare if kind_of(bare) in ("year", "period") else None
