"""pandas frames, whose index levels count as columns."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from hppanel.common.arrays import Floats, Ints
from hppanel.frames.arrow_table import ArrowTable, text_changes
from hppanel.frames.tables import Table
from hppanel.frames.values import as_floats, is_a, with_nan
from hppanel.periods.times import TimeColumn


class PandasTable(Table):
    failures = (TypeError, pa.ArrowException)

    def column(self, name: Hashable) -> Any:
        return self.data[name].array if name in self.data.columns else self.data.index.get_level_values(name).array

    def numbers(self, name: Hashable) -> Floats:
        return as_floats(self.column(name), f"Column {name!r}")

    def attach(self, columns: Mapping[str, Floats], complete: bool) -> Any:
        added = pd.DataFrame(columns, index=self.data.index, copy=False)
        if (levels := self.data.columns.nlevels) > 1:
            added.columns = pd.MultiIndex.from_tuples([(name, *[""] * (levels - 1)) for name in columns])
        added.columns.names = self.data.columns.names
        result = pd.concat([self.data, added], axis=1)
        result.attrs = self.data.attrs
        return result

    def take(self, column: Any, rows: Ints, nullable: bool = False) -> Any:
        if nullable and isinstance(column, pd.arrays.NumpyExtensionArray) and column.dtype.kind in "iu":
            column = pd.array(column.to_numpy())  # whole numbers would otherwise turn into floats
        return column.take(rows, allow_fill=nullable)

    def as_list(self, column: Any) -> list[Any]:
        return [None if missing else cell for cell, missing in zip(column.tolist(), column.isna(), strict=True)]

    def new_column(self, values: Any, like: Any = None) -> Any:
        if isinstance(values, np.ndarray):
            return pd.Series(values, copy=False).array
        dtype = "str" if like is None else like.categories.dtype if isinstance(like, pd.Categorical) else like.dtype
        return pd.array(values, dtype)

    def stack(self, columns: Sequence[Any]) -> Any:
        return pd.concat([pd.Series(column, dtype=column.dtype) for column in columns], ignore_index=True).array

    def new_frame(self, columns: Mapping[Any, Any]) -> Any:
        return pd.DataFrame(columns)

    def convert(self, frame: Any) -> Any:
        return frame if is_a(frame, "pandas", "DataFrame") else frame.to_pandas()

    def _plain(self, name: Hashable, column: Any) -> TimeColumn | None:
        if isinstance(column, pd.arrays.NumpyExtensionArray):
            values = np.asarray(column)
            return TimeColumn(name, values, with_nan(values, None)) if values.dtype.kind in "fiu" else None
        if isinstance(column, pd.arrays.DatetimeArray):
            missing = column.isna()
            return TimeColumn(name, column.asi8, missing if missing.any() else None, None, column.unit, column.tz)
        if column.dtype.kind in "fiuM" and not isinstance(column, pd.arrays.SparseArray):
            arrow = ArrowTable(pa.table({"": pa.array(column)}), [""])
            return arrow._plain(name, arrow.column(""))
        return None

    def _factorize(self, column: Any) -> tuple[Ints, Any]:
        if isinstance(column, pd.Categorical):
            return column.codes.astype(np.int32), column.categories.array
        return column.factorize()

    def _compares(self, column: Any) -> bool:
        in_arrow = getattr(column.dtype, "storage", None) == "pyarrow" and column.dtype.type is str
        return in_arrow and len(column) > 0 and not pa.array(column).null_count

    def _changes(self, column: Any) -> Ints:
        return text_changes(pa.array(column))
