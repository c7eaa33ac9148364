"""The flag --let: a new column from others of the same row, by an SQL expression.

The parser is slow to load, so it is imported only where there is an expression.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from hppanel.common.phrases import fold
from hppanel.errors import ArgumentError, ColumnError
from hppanel.files.choosing.rows import find_column

if TYPE_CHECKING:
    from sqlglot import exp


class NewColumn(NamedTuple):
    name: str
    text: str
    tree: "exp.Expression"
    inputs: list[str]  # as they were typed


def parse_let(text: str) -> NewColumn:
    from sqlglot import exp

    from hppanel.files.choosing.formulas import parse_formula

    name, _, formula = (piece.strip() for piece in text.partition("="))
    if not (name and formula):
        raise ArgumentError(f'--let is {text!r}. Write it as NAME=EXPRESSION, as in --let "share=100*nx/gdp".')
    tree = parse_formula(formula, text)
    inputs = dict.fromkeys(column.parts[0].name for column in tree.find_all(exp.Column, bfs=False))
    return NewColumn(name, text, tree, list(inputs))


def number_inputs(columns: Sequence[NewColumn], keys: Sequence[str]) -> list[str] | None:
    """The columns that must hold numbers. None if an expression also handles text, so that there is no telling."""
    if any("'" in column.text for column in columns):
        return None
    return [name for column in columns for name in column.inputs if fold(name) not in map(fold, keys)]


def with_new_column(rows: pl.LazyFrame, column: NewColumn) -> pl.LazyFrame:
    from hppanel.files.choosing.evaluating import evaluated

    names = rows.collect_schema().names()
    if fold(column.name) in map(fold, names):
        raise ColumnError(f"--let would make {column.name!r}, but that column exists. Give the new one another name.")
    sources = {typed: find_column(typed, names) for typed in column.inputs}
    return evaluated(rows, column.tree, sources, column.name, column.text)
