"""From a file to the chosen rows and the role of each column."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from hppanel.common.options import Lambda
from hppanel.common.phrases import counted, fold, quoted
from hppanel.errors import ArgumentError, ColumnError, DuplicatePeriodError, HPPanelError
from hppanel.files.choosing.codes import code_columns
from hppanel.files.choosing.ids import parts_by_cells, telling_columns
from hppanel.files.choosing.new_columns import NewColumn, number_inputs, parse_let, with_new_column
from hppanel.files.choosing.rows import column_in, drops_blanks, find_column, keep_between, keep_one_frequency, where
from hppanel.files.choosing.time_columns import choose_time
from hppanel.files.formats.containers import open_content, reading_as
from hppanel.files.formats.parquet import scan_parquet
from hppanel.files.places.telling import kind_of
from hppanel.files.reading import POLARS_FAILURES, read_file
from hppanel.files.request import NO_HEADER, Choice, Found, Labelling, Request, Tell
from hppanel.files.tables.assembling import from_typed
from hppanel.files.tables.oddities import total_among_panels
from hppanel.files.values.missing import blanked, value_names
from hppanel.notices import Notice, Text, Words, joined, note
from hppanel.panels.advice import to_one_frequency
from hppanel.panels.keys import Keys
from hppanel.periods.finding_frequency import MixedFrequenciesError
from hppanel.periods.several_columns import part_named

_SAMPLE_ROWS = 100_000
_ROW = "__hppanel_original"


@dataclass(frozen=True)
class Selection:
    rows: pl.LazyFrame
    sample: pl.DataFrame  # all the rows, unless they are streamed
    columns: list[str]
    keys: Keys
    lamb: Lambda
    original: pl.DataFrame  # see `Found`; the rows then carry their number in it
    labelling: Labelling | None
    offered: dict[str, pl.LazyFrame]  # for each condition of --where that was applied, the rows it chose among
    made_time: bool  # of several columns, under a name that the file lacks
    left_out: pl.DataFrame  # for an update, the rows outside --from and --to

    @property
    def arguments(self) -> dict[str, Any]:
        """As a public call takes them."""
        return {"columns": self.columns, "lamb": self.lamb, **self.keys.arguments}

    def name_of(self, name: str | None) -> str | None:
        """A column's name as the file spells it."""
        return None if name is None else find_column(name, self.sample.columns)

    def restored(self, result: pl.DataFrame) -> pl.DataFrame:
        """The result, with the cells that only passed through as they were in the file."""
        if _ROW not in result.columns:
            return result
        used = () if self.labelling else (*self.keys.names, *self.columns, self.lamb)
        unused = [column for column in self.original if column.name not in used]
        return result.with_columns(column.gather(result[_ROW]) for column in unused).drop(_ROW)


def is_parquet(file: str) -> bool:
    if kind_of(file):
        return False
    return os.path.isdir(file) or (os.path.isfile(file) and open_content(file).kind == "parquet")


def select(
    given: Choice,
    columns: Sequence[str],
    tell: Tell,
    *,
    helpers: Sequence[str | None] = (),
    labels: Sequence[str | None] = (),
    dummies: Sequence[str] = (),
    stream: bool = False,
    all_ids: bool = False,
    one_frequency: bool = True,
    is_one_of_several: bool = False,
    suggested_how: str = "mean",
    state_columns: Sequence[str] | None = None,
) -> Selection:
    """`helpers` are columns of numbers that are not filtered, and `dummies` such columns of 0 and 1.

    `labels` describe a panel without being its id. `tell` is handed each notice as it arises, since one may
    explain a later error.
    Constant ids that a file's form gives count only with `all_ids`. A file that `is_one_of_several` passes
    over the settings that name columns which it lacks. An update gives its `state_columns`, and may get no rows.
    """
    lamb, by = given.lamb, given.by
    settings = [name for name in (lamb, *helpers, *dummies) if isinstance(name, str)]
    new_columns = [parse_let(text) for text in given.let]
    inputs = number_inputs(new_columns, [*(by or ()), *given.times])
    request = _request(
        given,
        [*columns, *settings, *inputs] if columns and inputs is not None else [],
        [*(by or ()), *filter(None, labels)],
    )
    is_update = state_columns is not None
    found, rows = _open(given.file, replace(request, dummies=tuple(dummies), may_be_empty=is_update), stream)
    if is_update and not len(found.frame):
        return _without_rows(found, given, columns, state_columns or (), new_columns)
    for notice in found.notices:
        tell(notice)
    if is_one_of_several:
        given, new_columns = _narrowed_to(found, given, new_columns)
        by, request = given.by, _request(given, [], given.by or ())
    for column in new_columns:
        rows = with_new_column(rows, column)
        found.frame = with_new_column(found.frame.lazy(), column).collect()
        if found.values and fold(column.name) not in map(fold, by or ()):
            found.values = [*found.values, column.name]
    names = found.frame.columns
    columns = [find_column(name, names) for name in columns]
    lamb = _lambda_column(lamb, names) if isinstance(lamb, str) else lamb
    offered = {}
    for condition in request.where:
        offered[condition] = rows
        rows = rows.filter(where(rows, condition, needs_all=not is_one_of_several))

    ids = _ids(found, by)
    spent = [*ids, *filter(None, [found.sheet]), *columns, *(find_column(name, names) for name in settings)]
    rows, time, timed, date_format = choose_time(given, found, rows, spent, tell)
    spent += timed + [find_column(name, names) for name in request.ids]
    values = columns or found.values or _numeric_columns(found.frame, spent, has_header=request.header != NO_HEADER)
    freq = int(given.freq) if given.freq and given.freq.isdecimal() else given.freq
    keys = Keys.of(ids, time, freq or (found.freqs.get(time[0]) if len(time) == 1 else None), date_format)
    # An update must take the same columns from every batch, however short, and `align` cannot be told to keep one.
    if not (columns or found.values or all_ids or is_one_of_several):
        values = _without_codes(rows, values, keys, [column.name for column in new_columns], tell)
    rows = _of_one_frequency(rows, replace(keys, suggested_how=suggested_how), values, tell, strict=one_frequency)
    left_out = pl.DataFrame()
    if given.first or given.last:
        if not keys.parts:
            raise ArgumentError("--from and --to need periods. Name their column with --time.")
        uncut, rows = rows, keep_between(rows, keys, given.first, given.last)
        if state_columns:
            outside = uncut.join(rows.select(time).unique(), on=time, how="anti", maintain_order="left")
            left_out = _with_blank_ids_as_panels(outside, ids, time, lambda _: None).collect()

    if by is None:  # where the file's form gave the ids, an empty one is a value like any other
        blanks = rows.select(pl.col(ids).null_count()).collect()
        rows = rows.with_columns(_blank_as_text(count.name) for count in blanks if count[0])
    elif found.was_text and time:
        rows = _with_blank_ids_as_panels(rows, ids, time, tell)
    sample = (rows.head(_SAMPLE_ROWS) if stream else rows).collect()
    if not len(sample) and not (is_update and given.first):
        raise HPPanelError(
            f"{'No rows are left after --where, --from and --to' if len(found.frame) else 'The table has no rows'}."
        )
    if by is None and not stream and not all_ids:
        keys = replace(keys, by=tuple([name for name in ids if sample[name].n_unique() > 1] or ids[:1]))
    _tell_what_was_taken(given, keys, [] if columns else values, tell)
    if found.was_wide and keys.by and (total := total_among_panels(sample, [str(name) for name in keys.by])):
        message = (
            f"The row {total!r} looks like a total, and counts as a panel. To leave it out, give --rows or --where."
        )
        tell(Notice("reading", message))
    return Selection(
        rows,
        sample,
        list(values),
        keys,
        lamb,
        found.original,
        found.labelling,
        offered,
        made_time=not set(time) <= set(names),
        left_out=left_out,
    )


def _without_rows(
    found: Found, given: Choice, columns: Sequence[str], state_columns: Sequence[str], new_columns: Sequence[NewColumn]
) -> Selection:
    """With no cells to tell the columns' roles, those that are named or that the state knows must be there."""
    frame = found.frame.with_columns(pl.Series(column.name, [], pl.Float64) for column in new_columns)
    names, known = frame.columns, set(map(fold, state_columns))
    wanted = columns or [name for name in names if fold(name) in known] or state_columns
    values = [find_column(name, names) for name in wanted]
    frame = frame.cast({name: pl.Float64 for name in values if not frame[name].dtype.is_numeric()})
    keys = Keys.of(_ids(found, given.by), [find_column(name, names) for name in given.times])
    nothing = pl.DataFrame()
    return Selection(
        frame.lazy(), frame, values, keys, None, nothing, found.labelling, {}, made_time=False, left_out=nothing
    )


def _ids(found: Found, by: Sequence[str] | None) -> list[str]:
    own = found.by or []
    if by is None:
        return own
    ids = [find_column(name, found.frame.columns) for name in by]
    if ids == [found.sheet]:  # the panels within a sheet stay apart too
        sheets = found.frame.n_unique(ids)
        return ids + [name for name in own if name not in ids and found.frame.n_unique([*ids, name]) > sheets]
    return [found.sheet, *ids] if found.sheet and found.sheet in own and found.sheet not in ids else ids


def _without_codes(rows: pl.LazyFrame, values: list[str], keys: Keys, made: Sequence[str], tell: Tell) -> list[str]:
    """The columns that the caller `made` are wanted, whatever they hold."""
    codes = [name for name in code_columns(rows, values, keys) if name not in made] if len(values) > 1 else []
    if len(codes) in (0, len(values)):
        return values
    message = (
        f"Took {quoted(codes, 8)} for codes, being constant in each panel or repeating the time. "
        "To filter such a column, name it."
    )
    tell(note("roles", message))
    return [name for name in values if name not in codes]


def _narrowed_to(found: Found, given: Choice, new_columns: Sequence[NewColumn]) -> tuple[Choice, list[NewColumn]]:
    """The choice, less what names a column that this file lacks."""
    names = found.frame.columns
    known, possible = set(map(fold, names)), []
    for column in new_columns:
        if known.issuperset(map(fold, column.inputs)):
            known.add(fold(column.name))
            possible.append(column)
    by = None if given.by is None else [name for name in given.by if fold(name) in known]
    times = tuple(name for name in given.times if fold(name) in known)
    if (found.time, found.values) == ("period", ["value"]) and sum(fold(name) == "value" for name in names) == 1:
        known.remove("value")  # reshaping gave that name, so a condition means another file's column
    conditions = tuple(each for each in given.where if fold(column_in(each)) in known)
    return replace(given, by=by, times=times, where=conditions), possible


def _blank_as_text(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.String).fill_null("")


def _with_blank_ids_as_panels(rows: pl.LazyFrame, ids: Sequence[str], time: Sequence[str], tell: Tell) -> pl.LazyFrame:
    """Publishers leave the id of a total blank. Blanks that stand for the id above, as in merged cells, are left."""
    if not ids:
        return rows
    keys = list(dict.fromkeys([*ids, *time]))
    blank = rows.select(keys).filter(pl.any_horizontal(pl.col(ids).is_null())).drop_nulls(time).collect()
    if not len(blank) or blank.is_duplicated().any():
        return rows
    named = rows.select(ids).drop_nulls().collect()
    if len(blank) > 1 and len(named) and not named.is_duplicated().any():  # each id is written only once
        return rows
    names = [name for name in ids if blank[name].has_nulls()]
    tell(note("ids", f"Took the {counted(len(blank), 'row')} with a blank {quoted(names)} as a panel of their own."))
    return rows.with_columns(map(_blank_as_text, names))


def _request(given: Choice, values: Sequence[str], by: Sequence[str]) -> Request:
    compared = [column_in(condition) for condition in given.where if not drops_blanks(condition)]
    return replace(given, ids=(*by, *compared), values=tuple(values))


def _of_one_frequency(
    rows: pl.LazyFrame, keys: Keys, values: Sequence[str], tell: Tell, *, strict: bool
) -> pl.LazyFrame:
    if len(keys.parts) == 1 and keys.date_format is None:
        try:
            rows, mixed = keep_one_frequency(rows, str(keys.time), values, keys.freq, strict=strict)
        except MixedFrequenciesError as error:
            raise error.amended(after=to_one_frequency(keys)) from None
        if mixed:
            tell(note("time", "Left out the periods of other frequencies."))
    return rows


def _tell_what_was_taken(given: Choice, keys: Keys, values: Sequence[str], tell: Tell) -> None:
    taken = [f"{quoted(values, 8)} as values"] if values else []
    if keys.by and not given.by:
        taken.append(f"{quoted(keys.by)} as ids")
    if keys.parts and not given.times:
        taken.append(f"{keys.time!r} as time")
    if not keys.parts and not given.no_time:
        taken.append("the rows as consecutive periods, having found no time column")
    if taken:
        tell(note("roles", f"Took {'; '.join(taken)}."))


def _lambda_column(name: str, names: Sequence[str]) -> str:
    if fold(name) not in map(fold, names):
        raise ArgumentError(
            f"--lambda is {name!r}, which is neither a number nor a column. Give a number such as 1600."
        )
    return find_column(name, names)


def _open(file: str, request: Request, stream: bool) -> tuple[Found, pl.LazyFrame]:
    if not stream:
        found = read_file(file, request)
        return found, found.frame.lazy().with_row_index(_ROW) if found.original.width else found.frame.lazy()
    with reading_as(file, "Parquet", *POLARS_FAILURES):
        rows = scan_parquet(file)
        sample = rows.head(_SAMPLE_ROWS).collect()
    found = from_typed(sample, request, rows)
    if found.frame.columns != sample.columns:
        raise ArgumentError(
            "A table with periods in its header cannot be streamed. Leave out --memory-limit; "
            "or, if it does not fit in memory, save it in long form."
        )
    return found, rows.with_columns(blanked(value_names(found, request), request.missing))


def _numeric_columns(frame: pl.DataFrame, spent: Sequence[str | None], *, has_header: bool) -> list[str]:
    def is_row_number(column: pl.Series) -> bool:  # as pandas and R write them
        return has_header and column.name in ("column_1", "__index_level_0__") and column.dtype.is_integer()

    found = [
        column.name
        for column in frame
        if column.dtype.is_numeric() and column.name not in spent and not is_row_number(column)
    ]
    if not found:
        raise ColumnError(
            f"None of the columns {quoted(frame.columns)} is left that holds numbers. Name one to see why."
        )
    return found


@contextmanager
def suggesting_ids(selection: Selection) -> Iterator[None]:
    try:
        yield
    except DuplicatePeriodError as error:
        error.amended(after=id_hint(selection))
        raise


def id_hint(selection: Selection) -> Words:
    keys = selection.keys
    amounts = selection.columns if len(selection.columns) == 1 else []
    if not (more := telling_columns(selection.sample, [str(name) for name in keys.names], amounts)):
        return ""
    parts = [name for name in more if part_named(name) not in (None, "year")]
    unnamed = {} if parts else parts_by_cells(selection.sample, more, keys.parts)
    parts += list(unnamed)[:1]
    arguments = [Text('`by="{}"`', name) for name in (*keys.by, *more) if name not in parts]
    if parts:
        arguments += [Text('`time="{}"`', name) for name in (*keys.parts, *parts)]
        arguments += [Text('`freq="{}"`', unnamed[name]) for name in parts if name in unnamed]
    return f"These tell the {'rows' if parts else 'panels'} apart: " + joined(arguments)
