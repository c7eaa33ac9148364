"""Choosing the adapter for a frame, without loading a library that the caller does not use."""

from typing import Any

from hppanel.common.kinds import is_a
from hppanel.errors import ArgumentError
from hppanel.frames.tables import Table
from hppanel.frames.values import from_stream
from hppanel.notices import Words

_COLLECTING = (
    ("polars", "LazyFrame", "collect()"),
    ("dask.dataframe", "DataFrame", "compute()"),
    ("pyspark.sql", "DataFrame", "toArrow()"),
)


def open_in_memory(data: Any, need: str, what: str = "The data") -> Table:
    """For a call that takes no lazy frame. `need` says why."""
    for module, kind, call in _COLLECTING:
        if is_a(data, module, kind):
            raise ArgumentError(
                f"{what} is a lazy frame, but {need}, and so needs all rows in memory. "
                f"Select the columns that it uses, and call .{call} on that."
            )
    return open_table(data, what)


def open_table(data: Any, what: Words = "The data") -> Table:
    if is_a(data, "polars", "DataFrame"):
        from hppanel.frames.polars_table import PolarsTable

        return PolarsTable(data, data.columns)
    if is_a(data, "pandas", "DataFrame"):
        from hppanel.frames.pandas_table import PandasTable

        columns = data.columns.tolist()
        return PandasTable(data, columns + [name for name in data.index.names if name not in (None, *columns)])
    if is_a(data := from_stream(data), "pyarrow", "Table", "RecordBatch"):
        from hppanel.frames.arrow_table import ArrowTable

        return ArrowTable(data, data.column_names)
    library = type(data).__module__.partition(".")[0].replace("builtins", "Python")
    raise ArgumentError(
        what + f" is a {library} {type(data).__name__}. "
        "Give a pandas or Polars DataFrame or an Arrow table or stream. For arrays and Series there is hpfilter."
    )
