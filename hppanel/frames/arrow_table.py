"""Arrow tables and record batches."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hppanel.common.arrays import NO_ROWS, Floats, Ints
from hppanel.engine.grouping.keys import SMALL, text_breaks
from hppanel.frames.tables import Table
from hppanel.frames.values import is_a, not_numbers, with_nan
from hppanel.periods.times import TimeColumn


class ArrowTable(Table):
    failures = (pa.ArrowException,)

    def column(self, name: Hashable) -> Any:
        column = self.data.column(name)
        column = column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
        if pa.types.is_dictionary(column.type) and column.type.value_type == pa.string_view():
            return column.cast(pa.dictionary(column.type.index_type, pa.large_string()))
        return column.cast(pa.large_string()) if column.type == pa.string_view() else column  # few kernels take views

    def numbers(self, name: Hashable) -> Floats:
        column = self.column(name)
        if not (_is_number(column.type) or pa.types.is_decimal(column.type)):
            if column.null_count < len(column):
                raise not_numbers(f"Column {name!r}", column.type, column.drop_null()[0].as_py())
            return np.full(len(column), np.nan)
        return column.cast(pa.float64(), safe=False).to_numpy()

    def attach(self, columns: Mapping[str, Floats], complete: bool) -> Any:
        table = self.data
        for name, values in columns.items():
            table = table.append_column(name, pa.array(values, from_pandas=not complete))
        return table

    def take(self, column: Any, rows: Ints, nullable: bool = False) -> Any:
        return column.take(pa.array(rows, mask=rows < 0 if nullable else None))

    def as_list(self, column: Any) -> list[Any]:
        return [None if value != value else value for value in column.to_pylist()]

    def new_column(self, values: Any, like: Any = None) -> Any:
        if isinstance(values, np.ndarray):
            return pa.chunked_array([pa.array(values, from_pandas=True)])
        return pa.chunked_array([pa.array(values, pa.string() if like is None else _decoded(like).type)])

    def stack(self, columns: Sequence[Any]) -> Any:
        if len({column.type for column in columns}) > 1:
            columns = [_decoded(column) for column in columns]
        return pa.concat_tables([pa.table({"": column}) for column in columns], promote_options="permissive")[""]

    def new_frame(self, columns: Mapping[Any, Any]) -> Any:
        return pa.table(columns)

    def convert(self, frame: Any) -> Any:
        return frame.to_arrow() if is_a(frame, "polars", "DataFrame") else pa.table(frame)

    def _plain(self, name: Hashable, column: Any) -> TimeColumn | None:
        kind, unit = column.type, None
        if pa.types.is_date32(kind):
            column, unit = column.cast(pa.int32()), "D"
        elif pa.types.is_date64(kind) or pa.types.is_timestamp(kind):
            column, unit = column.cast(pa.int64()), getattr(kind, "unit", "ms")
        elif not _is_number(kind):
            return None
        missing = column.is_null().to_numpy() if column.null_count else None
        values = (column if missing is None else column.fill_null(0)).to_numpy()
        return TimeColumn(name, values, with_nan(values, missing), None, unit, getattr(kind, "tz", None))

    def _factorize(self, column: Any) -> tuple[Ints, Any]:
        if pa.types.is_null(column.type):
            column = column.cast(pa.string())
        if not len(column):  # PyArrow 18 cannot combine the chunks of an empty dictionary
            return NO_ROWS, _decoded(column).combine_chunks()
        encoded = _decoded(column).dictionary_encode().combine_chunks()
        return encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary

    def _compares(self, column: Any) -> bool:
        return column.type in (pa.string(), pa.large_string()) and len(column) > 0 and not column.null_count

    def _changes(self, column: Any) -> Ints:
        return text_changes(column)


def text_changes(column: Any) -> Ints:
    """The rows of a text column, with none missing, that differ from the row before."""
    chunks = [chunk for chunk in getattr(column, "chunks", [column]) if len(chunk)]
    if len(column) <= SMALL * len(chunks):
        return np.flatnonzero(np.asarray(pc.not_equal(column[1:], column[:-1]))) + 1
    found, start = [], 0
    for chunk in chunks:
        if start and column[start - 1] != chunk[0]:
            found.append(np.array([start]))
        _, offsets, data = chunk.buffers()
        width = np.int32 if chunk.type == pa.string() else np.int64
        offsets = np.frombuffer(offsets, width, chunk.offset + len(chunk) + 1)
        found.append(text_breaks(offsets[chunk.offset :], np.frombuffer(data or b"", np.uint8)) + start)
        start += len(chunk)
    return np.concatenate(found)


def _is_number(kind: Any) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind)


def _decoded(column: Any) -> Any:
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
