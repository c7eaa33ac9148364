"""Polars frames."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from hppanel.common.arrays import Floats, Ints
from hppanel.frames.tables import Table
from hppanel.frames.values import as_floats, is_a, polars_numbers, with_nan
from hppanel.periods.times import TimeColumn


class PolarsTable(Table):
    failures = (pl.exceptions.PolarsError, TypeError)

    def column(self, name: Hashable) -> pl.Series:
        return self.data.get_column(name)

    def numbers(self, name: Hashable) -> Floats:
        return as_floats(self.column(name), f"Column {name!r}")

    def attach(self, columns: Mapping[str, Floats], complete: bool) -> pl.DataFrame:
        return self.data.hstack([pl.Series(name, values, nan_to_null=not complete) for name, values in columns.items()])

    def take(self, column: pl.Series, rows: Ints, nullable: bool = False) -> pl.Series:
        return column.gather(pl.Series(rows).replace(-1, None) if nullable else rows)

    def as_list(self, column: pl.Series) -> list[Any]:
        return (column.fill_nan(None) if column.dtype.is_float() else column).to_list()

    def new_column(self, values: Any, like: pl.Series | None = None) -> pl.Series:
        if isinstance(values, np.ndarray):
            return pl.Series(values, nan_to_null=True)
        return pl.Series(values, dtype=pl.String if like is None or _is_text(like) else like.dtype)

    def stack(self, columns: Sequence[pl.Series]) -> pl.Series:
        if len({column.dtype for column in columns}) > 1:
            columns = [column.cast(pl.String) if _is_text(column) else column for column in columns]
        return pl.concat([column.alias("").to_frame() for column in columns], how="vertical_relaxed").to_series()

    def new_frame(self, columns: Mapping[Any, Any]) -> pl.DataFrame:
        return pl.DataFrame(columns)

    def convert(self, frame: Any) -> pl.DataFrame:
        return pl.from_pandas(frame) if is_a(frame, "pandas", "DataFrame") else pl.DataFrame(frame)

    def _plain(self, name: Hashable, column: pl.Series) -> TimeColumn | None:
        dtype = column.dtype
        if not (dtype.is_integer() or dtype.is_float() or dtype in (pl.Date, pl.Datetime)) or "128" in str(dtype):
            return None
        physical, missing = column.to_physical(), column.is_null().to_numpy() if column.null_count() else None
        values = polars_numbers(physical if missing is None else physical.fill_null(0))
        unit = "D" if dtype == pl.Date else getattr(dtype, "time_unit", None)
        return TimeColumn(name, values, with_nan(values, missing), None, unit, getattr(dtype, "time_zone", None))

    def _factorize(self, column: pl.Series) -> tuple[Ints, pl.Series]:
        if column.dtype.is_nested() or "pandas.period" in str(column.dtype):  # which Polars sees as bare counts
            raise TypeError(column.dtype)
        if isinstance(column.dtype, pl.Enum):
            found, codes = column.dtype.categories, column.to_physical()
        elif column.dtype == pl.String:
            found = column.unique(maintain_order=True).drop_nulls()
            if len(found) == len(column):
                return np.arange(len(found), dtype=np.int32), found
            codes = column.cast(pl.Enum(found)).to_physical()
        else:
            physical = column.to_physical()
            firsts = physical.arg_unique()
            found = column.gather(firsts).drop_nulls()
            codes = physical.replace_strict(found.to_physical(), pl.Series(np.arange(len(found))), default=None)
        return codes.cast(pl.Int32).fill_null(-1).to_numpy(), found

    def _compares(self, column: pl.Series) -> bool:
        return _is_text(column) and len(column) > 0 and not column.null_count()

    def _changes(self, column: pl.Series) -> Ints:
        physical = column.to_physical()
        return (physical.slice(1) != physical.slice(0, len(column) - 1)).arg_true().to_numpy().astype(np.int64) + 1


def _is_text(column: pl.Series) -> bool:
    return column.dtype in (pl.String, pl.Categorical, pl.Enum)
