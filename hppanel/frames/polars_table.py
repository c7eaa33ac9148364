"""Polars frames."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from hppanel.common.arrays import Floats, Ints
from hppanel.common.kinds import is_a
from hppanel.engine.grouping.texts import Texts
from hppanel.engine.vector.columns import Output, Source
from hppanel.frames.numeric_text import is_numeric_text
from hppanel.frames.polars_columns import cut_into_columns
from hppanel.frames.tables import LARGE, Table
from hppanel.frames.values import as_floats, polars_matrix, polars_numbers, with_nan
from hppanel.periods.whole_column import TimeColumn

_FEW_COLUMNS, _FEW_ROWS = 32, 1024


class PolarsTable(Table):
    failures = (pl.exceptions.PolarsError, TypeError)

    def column(self, name: Hashable) -> pl.Series:
        column = self.data.get_column(name)
        return column.ext.storage() if is_numeric_text(column.dtype) else column

    def attach(self, columns: Mapping[str, Output]) -> pl.DataFrame:
        if len(columns) <= _FEW_COLUMNS or type(self.data) is not pl.DataFrame:  # `concat` would lose a subclass
            return self.data.hstack([_series(name, output) for name, output in columns.items()])
        return pl.concat([self.data, _frame(columns)], how="horizontal")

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
        is_number = _is_plain_number(column)
        if not (is_number or dtype in (pl.Date, pl.Datetime)):
            return None
        physical = column if is_number else column.to_physical()
        missing = column.is_null().to_numpy() if column.null_count() else None
        values = polars_numbers(physical if missing is None else physical.fill_null(0))
        unit = "D" if dtype == pl.Date else getattr(dtype, "time_unit", None)
        return TimeColumn(name, values, with_nan(values, missing), None, unit, getattr(dtype, "time_zone", None))

    def _factorize(self, column: pl.Series) -> tuple[Ints, pl.Series]:
        if column.dtype.is_nested() or "pandas.period" in str(column.dtype):  # which Polars sees as bare counts
            raise TypeError(column.dtype)
        if isinstance(column.dtype, pl.Enum):
            found, codes = column.dtype.categories, column.to_physical()
        elif column.dtype == pl.String and len(column) <= _FEW_ROWS:
            return _factorize_few(column)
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

    def _source(self, name: Hashable) -> Source:
        column = self.column(name)
        if is_numeric_text(self.data.get_column(name).dtype):
            column = column.cast(pl.Float64)
        in_pieces = column.null_count() or column.n_chunks() > 1 or column.dtype != pl.Float64
        if self.rows >= LARGE and in_pieces and (_is_plain_number(column) or column.dtype.is_decimal()):
            from hppanel.frames import buffers

            return buffers.number_source(buffers.shared(column))
        return Source.of(as_floats(column, f"Column {name!r}"))

    def _matrix(self, names: Sequence[Hashable]) -> Floats | None:
        return polars_matrix(self.data[list(names)])

    def _texts(self, column: pl.Series) -> Sequence[Texts] | None:
        if column.dtype != pl.String:
            return None
        from hppanel.frames import buffers

        return buffers.text_chunks(buffers.shared(column))

    def _codes(self, column: pl.Series) -> Ints | None:
        return (
            polars_numbers(column.to_physical())
            if column.dtype in (pl.Categorical, pl.Enum) and not column.null_count()
            else None
        )


def _factorize_few(texts: pl.Series) -> tuple[Ints, pl.Series]:
    """A dict is done before Polars has planned its queries."""
    cells = texts.to_list()
    found = [cell for cell in dict.fromkeys(cells) if cell is not None]
    code_of = {None: -1} | dict(zip(found, range(len(found)), strict=True))
    return np.fromiter(map(code_of.get, cells), np.int32), pl.Series(found, dtype=pl.String)


def _frame(columns: Mapping[str, Output]) -> pl.DataFrame:
    """Outputs that are split from a batch come with all the others of it, in their order."""
    names_in: defaultdict[Output, list[str]] = defaultdict(list)
    pieces = []
    for name, output in columns.items():
        if output.batch is None:
            pieces.append(_series(name, output).to_frame())
        else:
            names_in[output.batch].append(name)
    pieces += [cut_into_columns(_series("", batch), names) for batch, names in names_in.items()]
    return pl.concat(pieces, how="horizontal")[list(columns)]


def _series(name: str, output: Output) -> pl.Series:
    if output.complete or output.valid is None:
        return pl.Series(name, output.values, nan_to_null=not output.complete)
    from hppanel.frames import buffers

    return pl.Series(buffers.Exported(buffers.with_nulls(output))).alias(name)


def _is_plain_number(column: pl.Series) -> bool:
    return (column.dtype.is_integer() or column.dtype.is_float()) and "128" not in str(column.dtype)


def _is_text(column: pl.Series) -> bool:
    return column.dtype in (pl.String, pl.Categorical, pl.Enum)
