"""From the command's arguments to the chosen rows and the role of each column."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl

from hppanel.cli.console import say
from hppanel.cli.flags import Input
from hppanel.common.options import Lambda
from hppanel.common.phrases import quoted
from hppanel.errors import DuplicatePeriodError, HPPanelError
from hppanel.files.containers import open_content, reading_as
from hppanel.files.parquet import scan_parquet
from hppanel.files.reading import POLARS_FAILURES, load
from hppanel.files.request import Found, Request, fold
from hppanel.files.roles import find_time, has_time_name, split_period, telling_columns
from hppanel.files.selecting import find_column, keep_between, keep_one_frequency, where
from hppanel.files.shapes import from_typed
from hppanel.panels.keys import Keys
from hppanel.periods.frequency import parse_freq
from hppanel.periods.labels import EXAMPLES
from hppanel.periods.times import parse_time

_SAMPLE_ROWS = 100_000


@dataclass(frozen=True)
class Selection:
    rows: pl.LazyFrame
    sample: pl.DataFrame  # all the rows, unless they are streamed
    columns: list[str]
    keys: Keys
    lamb: Lambda


def is_parquet(file: str) -> bool:
    return os.path.isdir(file) or (os.path.isfile(file) and open_content(file).kind == "parquet")


def select(
    given: Input,
    columns: Sequence[str],
    stream: bool = False,
    by: Sequence[str] | None = None,
    all_ids: bool = False,
) -> Selection:
    """`by` stands in for a missing --by. Constant ids that a file's form gives count only with `all_ids`."""
    lamb, by = _lambda(given), given.by or by
    conditions = given.where or []
    ids = (*(by or ()), *(condition.partition("=")[0] for condition in conditions))
    request = Request(
        given.sheet,
        given.decimal,
        given.date_format,
        given.encoding,
        ids,
        given.time,
        (*columns, *([lamb] if isinstance(lamb, str) and columns else [])),
        tuple(conditions),
    )
    found, rows = _open(given.file, request, stream)
    for note in found.notes + found.doubts:
        say(note)
    names = found.frame.columns
    freq = int(given.freq) if given.freq and given.freq.isdecimal() else given.freq or found.freq
    columns = [find_column(name, names) for name in columns]
    if isinstance(lamb, str):
        if fold(lamb) not in map(fold, names):
            raise HPPanelError(
                f"--lambda is {lamb!r}, which is neither a number nor a column. Give a number such as 1600."
            )
        lamb = find_column(lamb, names)
    for condition in conditions:
        rows = rows.filter(where(rows, condition))

    ids_used = [find_column(name, names) for name in by] if by is not None else found.by or []
    spent = [*ids_used, *columns, *([lamb] if isinstance(lamb, str) else [])]
    time = find_column(given.time, names) if given.time else found.time
    free = [name for name in ("period", "year_period") if name not in names]
    if time is None and free and (split := split_period(found.frame)) and not set(split[1]) & set(spent):
        time = free[0]
        rows, spent = rows.with_columns(split[0].alias(time)), spent + split[1]
    time = time or find_time(found.frame, spent)
    if time is None:
        spent += _unreadable_times(found.frame, spent)
    values = (
        columns
        or found.values
        or _numeric_columns(found.frame, [*spent, time, *(find_column(name, names) for name in ids)])
    )

    if time is not None:
        rows, mixed = keep_one_frequency(rows, time, values, None if freq is None else parse_freq(freq))
        if mixed:
            say("Left out the periods of other frequencies.")
    if given.first or given.last:
        if time is None:
            raise HPPanelError("--from and --to need periods. Name their column with --time.")
        rows = keep_between(rows, time, given.first, given.last)
    if by is None:  # where the file's form gave the ids, an empty one is a value like any other
        blanks = rows.select(pl.col(ids_used).null_count()).collect()
        rows = rows.with_columns(pl.col(count.name).cast(pl.String).fill_null("") for count in blanks if count[0])
    sample = (rows.head(_SAMPLE_ROWS) if stream else rows).collect()
    if not len(sample):
        raise HPPanelError(
            f"{'No rows are left after --where, --from and --to' if len(found.frame) else 'The table has no rows'}."
        )
    if by is None and not stream and not all_ids:
        ids_used = [name for name in ids_used if sample[name].n_unique() > 1] or ids_used[:1]

    taken = [f"{quoted(values, 8)} as values"] if not columns else []
    taken += [f"{quoted(ids_used)} as ids"] if ids_used and not given.by else []
    taken += (
        []
        if given.time
        else [f"{time!r} as time" if time else "the rows as consecutive periods, having found no time column"]
    )
    if taken:
        say(f"Took {'; '.join(taken)}.")
    return Selection(rows, sample, list(values), Keys.of(ids_used, time, freq), lamb)


def _lambda(given: Input) -> float | str | None:
    if given.cutoff is not None:
        if given.lamb is not None:
            raise HPPanelError("--lambda and --cutoff say the same thing in two ways. Give one of them.")
        from hppanel.spectrum import lambda_for_period

        return lambda_for_period(given.cutoff)
    try:
        return None if given.lamb is None else float(given.lamb)
    except ValueError:
        return given.lamb


def _open(file: str, request: Request, stream: bool) -> tuple[Found, pl.LazyFrame]:
    if not stream:
        found = load(file, request)
        return found, found.frame.lazy()
    with reading_as(file, "Parquet", *POLARS_FAILURES):
        rows = scan_parquet(file)
        sample = rows.head(_SAMPLE_ROWS).collect()
    found = from_typed(sample, request, rows)
    if found.frame is not sample:
        raise HPPanelError("A table with periods in its header cannot be streamed. Give a larger --memory-limit.")
    return found, rows


def _unreadable_times(frame: pl.DataFrame, spent: Sequence[str]) -> list[str]:
    """The columns that are named like a time column, though no periods were found. Each gets a warning."""
    found = [column for column in frame if has_time_name(column.name) and column.name not in spent and column.count()]
    for column in found:
        cell = next((cell for cell in column.drop_nulls()[:100] if not parse_time(cell)), column.drop_nulls()[0])
        say(
            f"Warning: column {column.name!r} holds {cell!r}, which is not a period, so the rows' order, gaps and "
            f"frequency go unchecked. Write periods like {EXAMPLES}; or check the order and give --freq."
        )
    return [column.name for column in found]


def _numeric_columns(frame: pl.DataFrame, spent: Sequence[str | None]) -> list[str]:
    def is_row_number(column: pl.Series) -> bool:  # as pandas and R write them
        return column.name in ("column_1", "__index_level_0__") and column.dtype.is_integer()

    found = [
        column.name
        for column in frame
        if column.dtype.is_numeric() and column.name not in spent and not is_row_number(column)
    ]
    if not found:
        raise HPPanelError(
            f"None of the columns {quoted(frame.columns)} is left that holds numbers. Name one to see why."
        )
    return found


@contextmanager
def suggesting_ids(selection: Selection) -> Iterator[None]:
    try:
        yield
    except DuplicatePeriodError as error:
        if hint := id_hint(selection):
            raise DuplicatePeriodError(f"{error} {hint}") from error
        raise


def id_hint(selection: Selection) -> str:
    known = [str(name) for name in selection.keys.names]
    amounts = selection.columns if len(selection.columns) == 1 else []
    if not (more := telling_columns(selection.sample, known, amounts)):
        return ""
    flags = [f"--by {name if name.isidentifier() else repr(name)}" for name in known[:-1] + more]
    return f"These tell the panels apart: {' '.join(flags)}"
