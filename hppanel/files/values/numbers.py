"""Numbers written as text: decimal marks, thousands separators, missing values and flags."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from hppanel.files.values.cell_kinds import FLAGS, GROUP_MARKS, MISSING, NUMBER_LIKE, UNITS
from hppanel.periods.spellings import parse_label

# Numbers as nobody writes an amount: 007, a telephone number, or a security's code with an E in it.
CODE = r"^[-+]?0\d|^\+\d{7,}$|^\d{3,}[eE]\d+$"
FLOAT_DIGITS = 15  # a float holds any number of so many


def loses_digit(cell: str, number: float) -> bool:
    """Whether no way of printing the float gives the cell back: 98765432109876.57 is held as ….56."""
    digits = _digits(cell)
    if len(digits) <= FLOAT_DIGITS:
        return False
    return digits not in (_digits(repr(number)), _digits(f"{number:.{len(digits) - 1}e}"))


def _digits(number: str) -> str:
    return re.sub(r"[eE].*|\D", "", number).strip("0")


def rows_losing_digit(cells: pl.Series, numbers: pl.Series) -> Iterator[int]:
    """Only long cells that differ from their float's shortest form are looked at one by one."""
    rows = (cells.str.len_bytes() > FLOAT_DIGITS).arg_true()
    cells, numbers = cells.gather(rows), numbers.gather(rows)
    differs = cells.str.replace(",", ".", literal=True) != numbers.cast(pl.String)
    doubtful = pl.DataFrame({"row": rows, "cell": cells, "number": numbers}).filter(differs)
    return (row for row, cell, number in doubtful.iter_rows() if loses_digit(cell, number))


def _pattern(decimal: str) -> str:
    group = rf"(?:[{',' if decimal == '.' else '.'}]|{GROUP_MARKS})"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"  # the last is Indian
    number = rf"^[-+]?(?:(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?|(?i:inf|infinity))$"
    return number.replace(r"\d", "[0-9]")  # other scripts' digits cannot be cast


def mostly_numbers(cells: pl.Series, missing: Sequence[str] = ()) -> bool:
    sample = Numbers.of(cells.drop_nulls().gather_every(max(1, cells.count() // 5000)), missing).cells.drop_nulls()
    others = sample.filter(~sample.str.contains(f"^{NUMBER_LIKE}$"))
    return 2 * len(others) <= len(sample) and not any(map(parse_label, others[:20]))  # such as 2020 beside 2020Q1


@dataclass(frozen=True)
class Numbers:
    """A column's bare numbers, with nulls for missing values, before the decimal mark is known."""

    cells: pl.Series
    flagged: int = 0
    percentages: int = 0

    @classmethod
    def of(cls, cells: pl.Series, missing: Sequence[str] = ()) -> "Numbers":
        if missing:
            cells = cells.replace(list(dict.fromkeys(missing)), None)
        odd = (cells.cast(pl.Float64, strict=False).fill_nan(None).is_null() & cells.is_not_null()).arg_true()
        if not len(odd):
            return cls(cells)
        some = cells.gather(odd)
        unflagged = some.zip_with(some.str.contains(UNITS), some.str.replace(FLAGS, ""))
        plain = unflagged.str.replace(r"([\d)])\s?%(\)?)$", "${1}${2}")
        bare = plain.str.replace(r"^\(([\d.,][^()]*)\)$", "-${1}").str.replace("−", "-", literal=True)
        bare = bare.set(bare.str.to_lowercase().is_in(MISSING), None)
        return cls(cells.clone().scatter(odd, bare), int((unflagged != some).sum()), int((plain != unflagged).sum()))

    def fits(self, decimal: str) -> pl.Series:
        return self.cells.str.contains(_pattern(decimal))

    def evidence(self) -> tuple[int, int]:
        """How many cells need a decimal point, and how many a decimal comma."""
        point, comma = self.fits("."), self.fits(",")
        return int((point & ~comma).sum()), int((comma & ~point).sum())

    def first_with(self, marks: str) -> int | None:
        found = (self.cells.str.contains(f"[{marks}]") & self.fits(".") & self.fits(",")).arg_true()
        return found[0] if len(found) else None

    def parse(self, decimal: str) -> pl.Series:
        """The cells as numbers. The caller has checked them with `fits`."""
        plain = self.cells.str.replace_all(f"[{',' if decimal == '.' else '.'}]|{GROUP_MARKS}", "")
        plain = plain if decimal == "." else plain.str.replace(",", ".", literal=True)
        whole = plain.cast(pl.Int64, strict=False)
        return whole if whole.count() == plain.count() > 0 else plain.cast(pl.Float64)

    def is_code(self) -> bool:
        """Whether the cells would not survive as numbers."""
        if self.cells.str.contains(CODE).any():
            return True
        whole = self.cells.str.contains(r"^[-+]?[0-9]+$").all()
        return whole and self.cells.cast(pl.Int64, strict=False).count() < self.cells.count()
