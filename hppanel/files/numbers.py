"""Numbers written as text: decimal marks, thousands separators, missing values and flags."""

from dataclasses import dataclass

import polars as pl

from hppanel.files.cells import FLAGS, GROUP_MARKS, MISSING, NUMBER_LIKE, UNITS
from hppanel.periods.labels import parse_label


def _pattern(decimal: str) -> str:
    group = rf"(?:[{',' if decimal == '.' else '.'}]|{GROUP_MARKS})"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"  # the last is Indian
    return rf"^[-+]?(?:(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?|(?i:inf|infinity))$"


def mostly_numbers(cells: pl.Series) -> bool:
    sample = Numbers.of(cells.drop_nulls().gather_every(max(1, cells.count() // 5000))).cells.drop_nulls()
    others = sample.filter(~sample.str.contains(f"^{NUMBER_LIKE}$"))
    return 2 * len(others) <= len(sample) and not any(map(parse_label, others[:20]))  # such as 2020 beside 2020Q1


@dataclass(frozen=True)
class Numbers:
    """A column's cells without flags, with nulls for missing values, before the decimal mark is known."""

    cells: pl.Series
    flagged: int = 0

    @classmethod
    def of(cls, cells: pl.Series) -> "Numbers":
        odd = (cells.cast(pl.Float64, strict=False).fill_nan(None).is_null() & cells.is_not_null()).arg_true()
        if not len(odd):
            return cls(cells)
        some = cells.gather(odd)
        bare = some.zip_with(some.str.contains(UNITS), some.str.replace(FLAGS, ""))
        flagged = int((bare != some).sum())
        bare = bare.str.replace("−", "-", literal=True).set(bare.str.to_lowercase().is_in(MISSING), None)
        return cls(cells.clone().scatter(odd, bare), flagged)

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
        """Every cell must fit."""
        plain = self.cells.str.replace_all(f"[{',' if decimal == '.' else '.'}]|{GROUP_MARKS}", "")
        plain = plain if decimal == "." else plain.str.replace(",", ".", literal=True)
        whole = plain.cast(pl.Int64, strict=False)
        return whole if whole.count() == plain.count() > 0 else plain.cast(pl.Float64)

    def is_code(self) -> bool:
        """Whole numbers that would not survive as numbers: 001, or more digits than an integer holds."""
        if not self.cells.str.contains(r"^\d+$").all():
            return False
        return not self.cells.cast(pl.Int64, strict=False).cast(pl.String).equals(self.cells)
