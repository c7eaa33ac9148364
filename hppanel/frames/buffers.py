"""Arrow's memory, which all three libraries share, as arrays for the engine. Nothing here copies a column."""

from typing import Any

import numpy as np
import pyarrow as pa

from hppanel.engine.grouping.texts import Texts
from hppanel.engine.vector.columns import Chunk, Output, Source
from hppanel.engine.vector.jit import SMALL


def shared(column: Any) -> Any:
    """Another library's column as Arrow's, in the same memory and with views left as views."""
    return pa.chunked_array(column)


def _chunks(column: Any) -> list[Any]:
    """A chunk costs a few Python calls, so many short ones are joined."""
    chunks = [chunk for chunk in getattr(column, "chunks", [column]) if len(chunk)]
    return [pa.concat_arrays(chunks)] if len(chunks) > 1 + len(column) // SMALL else chunks


def _array(buffer: Any, dtype: Any, start: int, count: int) -> Any:
    return np.frombuffer(buffer, dtype, start + count)[start:]


def number_source(column: Any) -> Source:
    """Where the kernels read an Arrow column of integers, floats or 128-bit decimals."""
    scale = column.type.scale if pa.types.is_decimal128(column.type) else None
    kind = "f" if pa.types.is_floating(column.type) else "i" if pa.types.is_signed_integer(column.type) else "u"
    dtype = np.dtype(f"{kind}{column.type.byte_width}" if scale is None else "2i8")

    def convert(chunk: Any) -> Chunk:
        valid, data = chunk.buffers()
        values = _array(data, dtype, chunk.offset, len(chunk))
        return Chunk(values, np.frombuffer(valid, np.uint8) if chunk.null_count else None, chunk.offset, scale)

    return Source([convert(chunk) for chunk in _chunks(column)])


class TextChunks(list[Texts]):
    """The chunks of a text column. Views hold bare addresses, so this keeps their memory alive."""

    owners: list[Any]


def text_chunks(column: Any) -> TextChunks | None:
    """The memory of a column's texts. None if it holds anything else, or lacks a value."""
    if column.type not in (pa.string(), pa.large_string(), pa.string_view()) or column.null_count:
        return None
    chunks = TextChunks()
    chunks.owners = _chunks(column)
    for chunk in chunks.owners:
        _, cells, *data = chunk.buffers()
        if chunk.type == pa.string_view():
            addresses = np.array([buffer.address if buffer else 0 for buffer in data], np.int64)
            chunks.append(Texts.views(_array(cells, np.int64, 2 * chunk.offset, 2 * len(chunk)), addresses))
        else:
            offsets = _array(cells, np.int32 if chunk.type == pa.string() else np.int64, chunk.offset, len(chunk) + 1)
            chunks.append(Texts.packed(offsets, np.frombuffer(data[0] or b"", np.uint8)))
    return chunks


def with_nulls(output: Output) -> Any:
    """An output as an Arrow array, whose nulls come from the bits that the kernels set."""
    return pa.Array.from_buffers(pa.float64(), len(output.values), [*map(pa.py_buffer, (output.valid, output.values))])


class Exported:
    """An Arrow array behind the C interface alone. Given the array itself, Polars would load all of PyArrow."""

    def __init__(self, array: Any) -> None:
        self.__arrow_c_array__ = array.__arrow_c_array__
