"""pandas frames, whose index levels count as columns."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from hppanel.common.arrays import Floats, Ints
from hppanel.common.kinds import is_a
from hppanel.engine.grouping.distinct import Distinct
from hppanel.engine.grouping.texts import Texts
from hppanel.engine.vector.columns import Chunk, Output, Source
from hppanel.frames import buffers
from hppanel.frames.arrow_table import ArrowTable, decoded, workable
from hppanel.frames.numeric_text import from_objects, is_numeric_text
from hppanel.frames.objects import by_address
from hppanel.frames.tables import LARGE, Ids, Table, code_run_starts, missing_codes
from hppanel.frames.values import as_floats, pandas_matrix, with_nan
from hppanel.notices import Notice
from hppanel.periods.pandas_index import unused_index
from hppanel.periods.whole_column import TimeColumn


class PandasTable(Table):
    failures = (TypeError, pa.ArrowException)
    has_nulls = False

    def _stored(self, name: Hashable) -> Any:
        return self.data[name].array if name in self.data.columns else self.data.index.get_level_values(name).array

    def column(self, name: Hashable) -> Any:
        column = self._stored(name)
        if isinstance(column.dtype, pd.ArrowDtype):
            return pd.arrays.ArrowExtensionArray(workable(column.__arrow_array__()))
        return column

    def _level(self, name: Hashable) -> tuple[Ints, Any] | None:
        """A MultiIndex holds codes already. Spelling out a level's values would cost more than the filter."""
        index = self.data.index
        if name in self.data.columns or index.nlevels == 1 or self.rows < LARGE:
            return None
        level = index.names.index(name)
        codes = index.codes[level]
        return None if missing_codes(codes) is not None else (codes, index.levels[level].array)

    def ids(self, name: Hashable, threads: int | None) -> Ids:
        if (level := self._level(name)) is None:
            return super().ids(name, threads)
        codes, values = level
        starts = code_run_starts(codes, threads)
        heads = codes if starts is None else codes[starts]
        plain = self._plain(name, values)
        numbers = pd.factorize(heads)[0] if plain is None else plain.values[heads]
        return Ids(numbers, None, None if starts is None else np.append(starts, self.rows))

    def times(self, name: Hashable, threads: int | None = None) -> TimeColumn:
        if (level := self._level(name)) is None:
            quick = self._complete_dates(name, threads) or self._date_objects(name, threads)
            return quick or super().times(name, threads)
        codes, values = level
        if (plain := self._plain(name, values)) is None:
            return TimeColumn(name, codes, objects=self.as_list(values))
        return TimeColumn(name, codes, levels=plain)

    def _complete_dates(self, name: Hashable, threads: int | None) -> TimeColumn | None:
        """The distinct dates are needed anyway, and tell without another pass whether any is missing."""
        if self.rows < LARGE or not isinstance(column := self.column(name), pd.arrays.DatetimeArray):
            return None
        distinct = Distinct(column.asi8, threads)
        if distinct.values[0] == pd.NaT.value:
            return None
        return TimeColumn(name, column.asi8, unit=column.unit, zone=column.tz, distinct=distinct)

    def _date_objects(self, name: Hashable, threads: int | None) -> TimeColumn | None:
        """Only dates: the order of other objects would decide which of them a message names."""
        if self.rows < LARGE or (column := self.column(name)).dtype.name != "object":
            return None
        if (repeated := by_address(np.asarray(column), threads)) is None:
            return None
        objects, spread = repeated
        if pd.api.types.infer_dtype(objects) != "date":
            return None
        own_codes, found = pd.factorize(objects)
        codes = spread(own_codes.astype(np.int32))
        return TimeColumn(name, codes, None if missing_codes(own_codes) is None else codes < 0, found.tolist())

    def cells(self, name: Hashable, rows: Any) -> list[Any]:
        if (level := self._level(name)) is None:
            return super().cells(name, rows)
        codes, values = level
        return self.as_list(values.take(codes[rows]))

    def unused_index(self, by: Sequence[Hashable]) -> tuple[Notice, ...]:
        return unused_index(self.data.index, by) if self.rows else ()

    def attach(self, columns: Mapping[str, Output]) -> Any:
        arrays = {name: output.values for name, output in columns.items()}
        if self.rows < LARGE and len(arrays) > 8:  # pandas spends more on a block than copying a short column takes
            added = pd.DataFrame(np.array(list(arrays.values())).T, self.data.index, list(arrays), copy=False)
        else:
            added = pd.DataFrame(arrays, index=self.data.index, copy=False)
        if (levels := self.data.columns.nlevels) > 1:
            added.columns = pd.MultiIndex.from_tuples([(name, *[""] * (levels - 1)) for name in columns])
        added.columns.names = self.data.columns.names
        result = pd.concat([self.data, added], axis=1)
        result.attrs = self.data.attrs
        return result

    def take(self, column: Any, rows: Ints, nullable: bool = False) -> Any:
        if nullable and isinstance(column, pd.arrays.NumpyExtensionArray) and column.dtype.kind in "iub":
            column = pd.array(column.to_numpy())  # whole numbers would otherwise turn into floats
        return column.take(rows, allow_fill=nullable)

    def as_list(self, column: Any) -> list[Any]:
        is_numpy = isinstance(column, pd.arrays.NumpyExtensionArray)  # whose list would hold NumPy's own scalars
        cells = (np.asarray(column) if is_numpy else column).tolist()
        return [None if missing else cell for cell, missing in zip(cells, column.isna(), strict=True)]

    def new_column(self, values: Any, like: Any = None) -> Any:
        if isinstance(values, np.ndarray):
            return pd.Series(values, copy=False).array
        dtype = "str" if like is None else like.categories.dtype if isinstance(like, pd.Categorical) else like.dtype
        return pd.array(values, dtype)

    def stack(self, columns: Sequence[Any]) -> Any:
        return pd.concat([pd.Series(column, dtype=column.dtype) for column in columns], ignore_index=True).array

    def frame_at(self, rows: Ints) -> Any:
        return self.data.take(rows)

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
        if isinstance(column.dtype, pd.ArrowDtype):  # pandas would take a dictionary's entries for distinct
            column = pd.arrays.ArrowExtensionArray(decoded(column.__arrow_array__()))
        return column.factorize()

    def _source(self, name: Hashable) -> Source:
        column = self.column(name)
        if isinstance(column.dtype, pd.ArrowDtype) and is_numeric_text(self._stored(name).dtype.pyarrow_dtype):
            column = column.astype("float64[pyarrow]")
        elif column.dtype.name == "object" and (numbers := from_objects(column)) is not None:
            return Source.of(numbers)
        is_decimal = isinstance(column.dtype, pd.ArrowDtype) and pa.types.is_decimal128(column.dtype.pyarrow_dtype)
        if self.rows >= LARGE and (column.dtype.kind in "fiu" or is_decimal):
            if isinstance(column, pd.arrays.NumpyExtensionArray):
                return Source([Chunk(np.asarray(column))])
            if not isinstance(column, pd.arrays.SparseArray):
                return buffers.number_source(pa.array(column))
        return Source.of(as_floats(column, f"Column {name!r}"))

    def _matrix(self, names: Sequence[Hashable]) -> Floats | None:
        labels = self.data.columns
        if labels.nlevels > 1 or not labels.is_unique or (places := labels.get_indexer(list(names))).min() < 0:
            return None
        return pandas_matrix(self.data.iloc[:, places])

    def _texts(self, column: Any) -> Sequence[Texts] | None:
        return buffers.text_chunks(pa.array(column)) if getattr(column.dtype, "storage", None) == "pyarrow" else None

    def _codes(self, column: Any) -> Ints | None:
        return column.codes if isinstance(column, pd.Categorical) and missing_codes(column.codes) is None else None
