"""What a writer is told beside the table. Each takes what concerns its format."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from hppanel.files.request import Labelling

MOST_DIGITS = 15


@dataclass(frozen=True, kw_only=True)
class Settings:
    escape: bool = True  # disarm text that a spreadsheet would run
    labelling: Labelling | None = None  # of the Stata file that was read
    digits: int | None = None  # decimal places
    keys: Sequence[Hashable] = ()  # the columns of ids and periods, which are never rounded
    metadata: dict[str, str] | None = None  # for Parquet and Arrow
