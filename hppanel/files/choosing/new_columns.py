"""The flag --let: a new column from others of the same row, by an SQL expression."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from hppanel.common.phrases import fold
from hppanel.errors import ArgumentError, ColumnError, HPPanelError
from hppanel.files.choosing.rows import find_column

_QUOTED_OR_SLASH = re.compile(r"""("[^"]*"|'[^']*')|/""")
_KEPT = "__hppanel_kept"
_TRIED_ROWS = 64


class NewColumn(NamedTuple):
    name: str
    text: str
    expression: pl.Expr

    @property
    def inputs(self) -> list[str]:
        return list(dict.fromkeys(self.expression.meta.root_names()))


def parse_let(text: str) -> NewColumn:
    name, _, formula = (piece.strip() for piece in text.partition("="))
    if not (name and formula):
        raise ArgumentError(f'--let is {text!r}. Write it as NAME=EXPRESSION, as in --let "share=100*nx/gdp".')
    # Some releases of Polars divide whole numbers as SQL does, and make 3 of 7/2.
    exact = _QUOTED_OR_SLASH.sub(lambda match: match[1] or " * 1.0 / ", formula)
    try:
        return NewColumn(name, text, pl.sql_expr(exact))
    except pl.exceptions.PolarsError as error:
        raise _failure(text, error) from None


def number_inputs(columns: Sequence[NewColumn], keys: Sequence[str]) -> list[str] | None:
    """The columns that must hold numbers. None if an expression also handles text, so that there is no telling."""
    if any("'" in column.text for column in columns):
        return None
    return [name for column in columns for name in column.inputs if fold(name) not in map(fold, keys)]


def with_new_column(rows: pl.LazyFrame, column: NewColumn) -> pl.LazyFrame:
    schema = rows.collect_schema()
    if fold(column.name) in map(fold, schema):
        raise ColumnError(f"--let would make {column.name!r}, but that column exists. Give the new one another name.")
    sources = {typed: find_column(typed, schema.names()) for typed in column.inputs}
    # In their own types, whole numbers would overflow. So the inputs are floats for a moment, under the typed names.
    inputs = {
        typed: pl.col(name).cast(pl.Float64) if schema[name].is_numeric() else pl.col(name)
        for typed, name in sources.items()
    }
    replaced = {name: f"{_KEPT}{number}" for number, name in enumerate(inputs) if name in schema}
    prepared = rows.with_columns(**inputs, **{kept: pl.col(name) for name, kept in replaced.items()})
    _try_out(prepared.select(list(inputs)).drop_nulls().head(_TRIED_ROWS), column)
    restored = {name: pl.col(kept) for name, kept in replaced.items()}
    return prepared.with_columns(column.expression.alias(column.name), **restored).select(*schema, column.name)


def _try_out(inputs: pl.LazyFrame, column: NewColumn) -> None:
    """A sum or a lag would run across panels without a word. Those give other values on rows taken one by one."""
    try:
        sample = inputs.collect()
        together = sample.with_columns(column.expression.alias(_KEPT))
        apart = [row.with_columns(column.expression.alias(_KEPT)) for row in sample.iter_slices(1)]
    except pl.exceptions.PolarsError as error:
        raise _failure(column.text, error) from None
    if apart and not together.equals(pl.concat(apart)):
        raise ArgumentError(f"--let {column.text!r} looks at other rows. Use only the columns of the same row.")


def _failure(text: str, error: Exception) -> HPPanelError:
    return ArgumentError(
        f"--let {text!r} cannot be worked out: {str(error).splitlines()[0]}. Write it as in SQL, with numbers in the "
        'columns, functions such as ln(x) and power(x, 2), and double quotes around a name such as "Net exports".'
    )
