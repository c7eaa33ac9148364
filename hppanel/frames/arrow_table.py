"""Arrow tables and record batches."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from hppanel.common.arrays import NO_ROWS, Floats, Ints
from hppanel.common.kinds import is_a
from hppanel.engine.grouping.texts import Texts
from hppanel.engine.vector.columns import Output, Source
from hppanel.frames import buffers
from hppanel.frames.numeric_text import is_numeric_text
from hppanel.frames.tables import LARGE, Table
from hppanel.frames.values import not_numbers, with_nan
from hppanel.periods.whole_column import TimeColumn

# Few of Arrow's kernels take views.
_WITHOUT_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}
_VIEWS = tuple(_WITHOUT_VIEWS)  # not every type can be hashed


class ArrowTable(Table):
    failures = (pa.ArrowException,)

    def column(self, name: Hashable) -> Any:
        column = self.data.column(name)
        return workable(column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column]))

    def attach(self, columns: Mapping[str, Output]) -> Any:
        schema = self.data.schema
        arrays = [_array(output) for output in columns.values()]
        fields = [*schema, *(pa.field(name, array.type) for name, array in zip(columns, arrays, strict=True))]
        return type(self.data).from_arrays([*self.data.columns, *arrays], schema=pa.schema(fields, schema.metadata))

    def take(self, column: Any, rows: Ints, nullable: bool = False) -> Any:
        return column.take(pa.array(rows, mask=rows < 0 if nullable else None))

    def as_list(self, column: Any) -> list[Any]:
        return [None if value != value else value for value in column.to_pylist()]

    def new_column(self, values: Any, like: Any = None) -> Any:
        if isinstance(values, np.ndarray):
            return pa.chunked_array([pa.array(values, from_pandas=True)])
        return pa.chunked_array([pa.array(values, pa.string() if like is None else decoded(like).type)])

    def stack(self, columns: Sequence[Any]) -> Any:
        if len({column.type for column in columns}) > 1:
            columns = [decoded(column) for column in columns]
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
            return NO_ROWS, decoded(column).combine_chunks()
        encoded = decoded(column).dictionary_encode().combine_chunks()
        return encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary

    def _source(self, name: Hashable) -> Source:
        column = self.column(name)
        if self.rows >= LARGE and pa.types.is_decimal128(column.type):
            return buffers.number_source(column)
        if pa.types.is_decimal(column.type) or is_numeric_text(self.data.column(name).type):
            column = column.cast(pa.float64(), safe=False)
        if _is_number(column.type):
            return buffers.number_source(column) if self.rows >= LARGE else Source.of(_floats(column))
        if column.null_count < len(column):
            raise not_numbers(f"Column {name!r}", column.type, column.drop_null()[0].as_py())
        return Source.of(np.full(len(column), np.nan))

    def _matrix(self, names: Sequence[Hashable]) -> Floats | None:
        return None

    def _texts(self, column: Any) -> Sequence[Texts] | None:
        return buffers.text_chunks(column)

    def _codes(self, column: Any) -> Ints | None:
        if not pa.types.is_dictionary(column.type) or column.null_count:
            return None
        column = column.unify_dictionaries().combine_chunks()
        # Two entries of a dictionary may be equal. A run then ends too soon, which `ids` mends by their values.
        return None if column.dictionary.null_count else column.indices.to_numpy()


def workable(column: Any) -> Any:
    """A chunked column in a type that Arrow's kernels can take rows from."""
    if is_numeric_text(column.type):
        return column.cast(column.type.storage_type)
    return _with_room_for_entries(_without_views(column))


def _with_room_for_entries(column: Any) -> Any:
    """Each chunk has a dictionary of its own, and together they may outgrow an index of 8 or 16 bits."""
    kind = column.type
    if not pa.types.is_dictionary(kind) or kind.index_type.bit_width > 16:
        return column
    if sum(len(chunk.dictionary) for chunk in column.chunks) < 2 ** (kind.index_type.bit_width - 1):
        return column
    try:
        return column.unify_dictionaries()
    except pa.ArrowInvalid:
        return column.cast(pa.dictionary(pa.int32(), kind.value_type, kind.ordered))


def _without_views(column: Any) -> Any:
    if pa.types.is_dictionary(column.type) and column.type.value_type in _VIEWS:
        return column.cast(pa.dictionary(column.type.index_type, _WITHOUT_VIEWS[column.type.value_type]))
    return column.cast(_WITHOUT_VIEWS[column.type]) if column.type in _VIEWS else column


def _floats(column: Any) -> Floats:
    return column.cast(pa.float64(), safe=False).to_numpy()


def _array(output: Output) -> Any:
    if output.complete or output.valid is None:
        return pa.array(output.values, from_pandas=not output.complete)
    return buffers.with_nulls(output)


def _is_number(kind: Any) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind)


def decoded(column: Any) -> Any:
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
