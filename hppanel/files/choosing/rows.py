"""Choosing rows by a column's values, by a range of periods, or by frequency."""

import difflib
from collections.abc import Sequence

import numpy as np
import polars as pl

from hppanel.common.phrases import cell_text, fold, no_such_column, quoted
from hppanel.errors import ArgumentError
from hppanel.panels.keys import Keys
from hppanel.periods.finding_frequency import MixedFrequenciesError, Times
from hppanel.periods.frequency import Clock
from hppanel.periods.ranges import after, before, by_frequency
from hppanel.periods.settling import Timing
from hppanel.periods.whole_column import start_days


def find_column(name: str, names: Sequence[str]) -> str:
    matches = [name] if name in names else [other for other in names if fold(other) == fold(name)]
    if len(matches) != 1:
        raise no_such_column(name, [other for other in names if not other.startswith("__hppanel")])
    return matches[0]


def _distinct(frame: pl.LazyFrame, column: str) -> pl.Series:
    return frame.select(pl.col(column).unique()).collect().to_series().drop_nulls()


def _among(column: str, cells: pl.Series) -> pl.Expr:
    return pl.col(column).is_in(cells.implode())


def drops_blanks(condition: str) -> bool:
    return condition.endswith("!=") and condition.count("=") == 1


def column_in(condition: str) -> str:
    return condition.removesuffix("!=") if drops_blanks(condition) else condition.partition("=")[0]


def where(frame: pl.LazyFrame, condition: str, *, needs_all: bool = True) -> pl.Expr:
    """The filter for a condition that is written COLUMN=VALUE[,VALUE]. Without `needs_all`, one value will do.

    COLUMN!= keeps the rows that are not blank.
    """
    if drops_blanks(condition):
        return _is_filled(frame.collect_schema(), column_in(condition))
    name, equals, wanted = condition.partition("=")
    if not equals:
        raise ArgumentError(f"--where is {condition!r}. Write it as COLUMN=VALUE, or COLUMN=VALUE,VALUE for several.")
    column = find_column(name, frame.collect_schema().names())
    cells = _distinct(frame, column)
    texts = [cell_text(cell) for cell in cells]

    def matches(value: str) -> list[int]:
        exact = [i for i, text in enumerate(texts) if text == value.strip()]
        return exact or [i for i, text in enumerate(texts) if fold(text) == fold(value)]

    chosen: list[int] = []
    pieces = wanted.split(",")
    while pieces:  # a value may itself hold commas, as in "Korea, Rep.", so the longest match is taken
        length = next((n for n in range(min(len(pieces), 6), 0, -1) if matches(",".join(pieces[:n]))), 0)
        if not length and not needs_all and (chosen or len(pieces) > 1):
            length = 1
        elif not length:
            close = difflib.get_close_matches(pieces[0], texts, n=3)
            hint = f"Did you mean {quoted(close)}?" if close else f"It holds {quoted(sorted(texts), 10)}."
            raise ArgumentError(f"No row has {pieces[0]!r} in column {column!r}. {hint}")
        chosen += matches(",".join(pieces[:length]))
        pieces = pieces[length:]
    return _among(column, cells.gather(chosen))


def _is_filled(schema: pl.Schema, name: str) -> pl.Expr:
    name = find_column(name, schema.names())
    if schema[name].is_float():
        return pl.col(name).is_not_nan()
    return pl.col(name) != "" if schema[name] == pl.String else pl.col(name).is_not_null()


def keep_one_frequency(
    frame: pl.LazyFrame, time: str, values: Sequence[str], freq: Clock | None, *, strict: bool
) -> tuple[pl.LazyFrame, bool]:
    """Where labels mix frequencies, keep the one asked for or the only one with values. Tells if they did."""
    if frame.collect_schema()[time] not in (pl.String, pl.Categorical, pl.Enum):
        return frame, False

    groups = by_frequency(_distinct(frame, time))
    if len(groups) < 2:
        return frame, False
    observed = by_frequency(
        _distinct(frame.filter(pl.any_horizontal(pl.col(name).is_not_null() for name in values)), time)
    )
    choice = freq.name if freq else next(iter(observed)) if len(observed) == 1 else None
    if choice is None and not strict:
        return frame, False
    if choice not in groups:
        found = " and ".join(f"{name} ({labels[0]})" for name, labels in groups.items())
        raise MixedFrequenciesError(
            f"Column {time!r} mixes frequencies: {found}. Pick one, as in --freq {next(iter(groups))}, or with --where."
        )
    others = [label for name, labels in groups.items() if name != choice for label in labels]
    return frame.filter(~pl.col(time).cast(pl.String).is_in(others) | pl.col(time).is_null()), True


def read_periods(cells: pl.DataFrame, keys: Keys) -> tuple[Timing, Times]:
    """The times in these rows, whatever their panels."""
    from hppanel.frames.opening import open_table
    from hppanel.panels.layout.ordering import read_alone, time_column

    return read_alone(time_column(open_table(cells), keys, 1), keys)


def keep_between(frame: pl.LazyFrame, keys: Keys, first: str | None, last: str | None) -> pl.LazyFrame:
    """Keep the rows from the period `first` to the period `last`, both included."""
    parts = [str(name) for name in keys.parts]
    cells = frame.select(parts).unique().drop_nulls().collect()
    if not len(cells):
        return frame
    timing, times = read_periods(cells, keys)
    outside = np.zeros(len(cells), bool)
    if first is not None:
        outside |= before(times, timing, first, "--from")
    if last is not None:
        outside |= after(times, timing, last, "--to")
    return frame.join(cells.filter(outside).lazy(), on=parts, how="anti", maintain_order="left")


def with_labels(frame: pl.LazyFrame, keys: Keys, name: str) -> pl.LazyFrame:
    """Add the column `name`, with labels such as 2020Q1 made from the columns of a year and its part."""
    from hppanel.frames.opening import open_table
    from hppanel.panels.layout.ordering import time_column

    parts = [str(part) for part in keys.parts]
    # A year that stands only in its first row, as a merged cell does, holds for the rows below.
    year, part = pl.col(parts[0]), pl.col(parts[1])
    counts = frame.select(year.count().alias("years"), part.count().alias("parts")).collect().row(0)
    if 2 * counts[0] <= counts[1]:
        frame = frame.with_columns(pl.when(part.is_not_null()).then(year.forward_fill()).otherwise(year))
    cells = frame.select(parts).unique().drop_nulls().collect()
    joined = time_column(open_table(cells), keys, 1)
    labels = pl.Series(name, [joined.cell(row) for row in range(len(cells))], pl.String)
    return frame.join(cells.hstack([labels]).lazy(), on=parts, how="left", maintain_order="left")


def as_dates(column: pl.Series, date_format: str) -> pl.Series:
    cells = column.drop_nulls().unique()
    _, times = read_periods(cells.to_frame(), Keys.of(None, column.name, None, date_format))
    dates = pl.Series(start_days(times), dtype=pl.Int32).cast(pl.Date)
    if times.missing is not None:
        dates = dates.scatter(np.flatnonzero(times.missing), None)
    return column.replace_strict(cells, dates, default=None)
