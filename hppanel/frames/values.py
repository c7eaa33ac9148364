"""Numbers out of arrays, Series and wide frames, and back in."""

from collections.abc import Callable, Hashable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats
from hppanel.common.kinds import is_a
from hppanel.common.options import is_number
from hppanel.errors import ArgumentError, ColumnError, HPPanelError
from hppanel.notices import Words


def as_floats(values: Any, what: Words) -> Floats:
    """Numbers of any container as float64, with NaN for every kind of missing value."""
    if is_a(values, "polars", "Series"):
        import polars as pl

        if not (values.dtype.is_numeric() or values.null_count() == len(values)):
            raise not_numbers(what, values.dtype, values.drop_nulls()[0])
        return polars_numbers(values if values.dtype == pl.Float64 else values.cast(pl.Float64))
    if hasattr(values, "dask"):
        raise ArgumentError(what + " is a Dask collection. Compute it first, or give a Dask frame to filter_panels.")
    if hasattr(values, "isna") and hasattr(values, "dtype") and values.dtype.kind in "fiu":
        nullable = type(values).__name__ != "NumpyExtensionArray"
        return values.to_numpy(np.float64, na_value=np.nan) if nullable else np.asarray(values, np.float64)
    try:
        array = np.asarray(values)
        array = np.asarray(values, object) if array.dtype.kind == "U" else array  # so that numbers stay numbers
    except ValueError:
        raise ArgumentError(what + " has rows of unequal length. Pad them with NaN, or use filter_panels.") from None
    if np.ma.isMaskedArray(values):
        array = np.where(np.ma.getmaskarray(values), np.nan, array if array.dtype.kind in "fiu" else array.astype("O"))
    if array.dtype.kind in "fiu":
        return array.astype(np.float64, copy=False)
    import pandas as pd

    missing = pd.isna(array)
    cells = array[~missing]
    if array.dtype.kind != "O" or pd.api.types.infer_dtype(cells) not in ("decimal", "floating", "integer"):
        for cell in cells:
            if array.dtype.kind != "O" or not is_number(cell):
                raise not_numbers(what, getattr(values, "dtype", array.dtype), cell)
    return np.where(missing, np.nan, array.astype(object)).astype(np.float64)


def from_stream(data: Any) -> Any:
    """An object that offers a stream of Arrow batches, as a DuckDB relation does, becomes a table."""
    library = type(data).__module__.partition(".")[0]
    is_other = library in ("pandas", "polars", "pyspark") or is_a(
        data, "pyarrow", "Table", "RecordBatch", "ChunkedArray"
    )
    if is_other or not hasattr(type(data), "__arrow_c_stream__"):
        return data
    import pyarrow as pa

    try:
        return pa.table(data)
    except pa.ArrowInvalid as error:
        if "non-struct" in str(error):  # a single column
            return data
        raise


def not_numbers(what: Words, dtype: object, example: object) -> HPPanelError:
    return ColumnError(
        what + f" must hold numbers, but has type {dtype} and holds {str(example)!r}. "
        "Convert it to numbers, or choose another column."
    )


class _Adjacent:
    """Arrays that follow one another in memory, offered to NumPy as one. Holding them keeps that memory alive."""

    def __init__(self, chunks: list[Any]) -> None:
        self.chunks = chunks
        self.__array_interface__ = chunks[0].__array_interface__ | {"shape": (sum(map(len, chunks)),)}


def polars_numbers(series: Any) -> Any:
    """A Series as one array. A lazy query hands over slices of a single buffer, which need no copy."""
    if 1 < series.n_chunks() < len(series) // 1000 and not series.null_count():
        chunks = (chunk.to_numpy() for chunk in series.get_chunks())
        if all(first.ctypes.data + first.nbytes == second.ctypes.data for first, second in pairwise(chunks)):
            return np.asarray(_Adjacent([chunk.to_numpy() for chunk in series.get_chunks()]))
    return series.to_numpy()


def pandas_matrix(frame: Any) -> Floats | None:
    """A frame of plain numbers as a matrix."""
    plain = all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in set(frame.dtypes))
    return frame.to_numpy(np.float64) if plain else None


def polars_matrix(frame: Any) -> Floats | None:
    """A frame of plain numbers as a matrix in Fortran order."""
    import polars as pl

    dtypes = set(frame.dtypes)
    if not dtypes or not all(dtype.is_float() or dtype.is_integer() for dtype in dtypes):
        return None
    return (frame if dtypes == {pl.Float64} else frame.cast(pl.Float64)).to_numpy(order="fortran")


def polars_frame(matrix: Floats, names: list[str]) -> Any:
    import polars as pl

    from hppanel.frames.polars_columns import cut_into_columns

    return cut_into_columns(pl.Series(matrix.ravel("F"), nan_to_null=True), names) if names else pl.DataFrame()


def with_nan(values: Any, missing: Flags | None) -> Flags | None:
    """Add the NaNs to what is known to be missing. None means that nothing is."""
    if values.dtype.kind != "f" or not (nan := np.isnan(values)).any():
        return missing
    return nan if missing is None else nan | missing


class Wide(NamedTuple):
    """An array, Series or wide frame, as numbers and the way back."""

    values: Floats
    wrap: Callable[[Floats, str], Any]  # a result and its name ("cycle" or "trend") to the caller's kind
    axes: tuple[Any, ...] = ()  # the labels along each axis, where there are any
    dimensions: tuple[Hashable, ...] = ()  # the axes' names


def open_wide(x: Any) -> Wide:
    if type(x) is np.ndarray and x.dtype.kind == "f":
        return Wide(x.astype(np.float64, copy=False), lambda result, part: result)
    if is_a(x, "pandas", "Series"):
        return Wide(as_floats(x.array, "The series"), _series_wrapper(x), (x.index, [x.name]))
    if is_a(x, "polars", "Series"):
        return Wide(as_floats(x, "The series"), _series_wrapper(x), (None, [x.name or None]))
    if is_a(x, "pandas", "DataFrame"):
        values = pandas_matrix(x)
        values = _stack([(name, column.array) for name, column in x.items()]) if values is None else values
        return Wide(values, lambda result, part: type(x)(result, x.index, x.columns, copy=False), (x.index, x.columns))
    if is_a(x, "polars", "DataFrame"):
        names, values = x.columns, polars_matrix(x)
        values = _stack([(column.name, column) for column in x]) if values is None else values
        return Wide(values, lambda result, part: polars_frame(result, names), (None, names))
    if is_a(x, "xarray", "DataArray"):
        return Wide(
            as_floats(x.to_numpy(), "The data"), _labelled_wrapper(x), tuple(map(x.indexes.get, x.dims)), x.dims
        )
    if np.ma.isMaskedArray(x):
        return Wide(as_floats(x, "The data"), lambda result, part: np.ma.masked_invalid(result, copy=False))
    return Wide(as_floats(from_stream(x), "The data"), lambda result, part: result)


def _labelled_wrapper(x: Any) -> Callable[[Floats, str], Any]:
    def wrap(result: Floats, part: str) -> Any:
        return type(x)(result, x.coords, x.dims, name=part if x.name is None else f"{x.name}_{part}")

    return wrap


def _series_wrapper(x: Any) -> Callable[[Floats, str], Any]:
    def wrap(result: Floats, part: str) -> Any:
        if is_a(x, "pandas", "Series"):
            return type(x)(result, x.index, name=part if x.name is None else f"{x.name}_{part}", copy=False)
        return type(x)(f"{x.name}_{part}" if x.name else part, result, nan_to_null=True)

    return wrap


def _stack(columns: list[tuple[Hashable, Any]]) -> Floats:
    if not columns:
        return np.empty((0, 0))
    return np.array([as_floats(column, f"Column {name!r}") for name, column in columns]).T
