"""Numbers that stand for "missing", such as -99.99."""

import re
from collections.abc import Sequence
from contextlib import suppress

import polars as pl

from hppanel.common.phrases import cell_text
from hppanel.files.request import Found, Request
from hppanel.notices import Cases, Notice, Text
from hppanel.periods.finding_columns import has_time_name

_ALL_NINES = re.compile(r"-?99+(\.9+)?|-88+8")


def settle_missing_codes(found: Found, request: Request) -> Found:
    """Blank the codes that were given, and warn of one that is likely."""
    names = value_names(found, request)
    if blanking := blanked(names, request.missing):
        found.frame = found.frame.with_columns(blanking)
    for name in names:
        if code := _likely_code(found.frame[name]):
            message = f"Column {name!r} holds {code}, far from its other values. " + Text(
                'If that means "missing", give `missing="{}"`.', code
            )
            found.notices.append(Notice("reading", message, Cases.of({"column": name})))
            break
    return found


def value_names(found: Found, request: Request) -> list[str]:
    numeric = [column.name for column in found.frame if column.dtype.is_numeric()]
    known = [name for name in numeric if request.role(name) == "value" or name in (found.values or ())]
    if request.values or found.values:
        return known
    return [name for name in numeric if not (request.role(name) or has_time_name(name))]


def blanked(names: Sequence[str], codes: Sequence[str]) -> list[pl.Expr]:
    numbers = []
    for code in codes:
        with suppress(ValueError):  # letters are taken out before the text becomes numbers
            numbers.append(float(code.replace(",", ".").replace("−", "-")))

    def is_code(name: str) -> pl.Expr:  # within the rounding of single precision
        return pl.any_horizontal((pl.col(name).cast(pl.Float64) - each).abs() <= 1e-7 * abs(each) for each in numbers)

    return [pl.when(~is_code(name)).then(pl.col(name)).alias(name) for name in names] if numbers else []


def _likely_code(column: pl.Series) -> str | None:
    for extreme in column.min(), column.max():
        text = cell_text(round(float(extreme), 4)) if isinstance(extreme, int | float) else ""
        if not _ALL_NINES.fullmatch(text):
            continue
        rest = column.filter(column != extreme).cast(pl.Float64).to_numpy()
        if not len(rest):
            continue
        low, high, code = rest.min(), rest.max(), float(text)
        repeated = column.count() - len(rest) > 1
        distance = max(low - code, code - high)
        if code < 0 <= low or (len(rest) > 4 and distance > (high - low) * (0.3 if repeated else 1)):
            return text
    return None
