"""Choosing among a workbook's sheets or an archive's members, and stacking several."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePosixPath

import polars as pl

from hppanel.common.phrases import fold, listed, quoted, unused_name
from hppanel.errors import FileError, HPPanelError
from hppanel.files.formats.sheet_periods import follow_each_other, periods_of, spell_alike
from hppanel.files.request import Found, NoTableError, Request
from hppanel.notices import FIRST_FEW, Notice, Text, note
from hppanel.periods.finding_columns import find_parts, time_candidates

SheetReaders = Mapping[str, Callable[[], Found]]


def choose_sheets(file: str, readers: SheetReaders, request: Request) -> Found:
    names, wanted = list(readers), request.sheets
    if "*" not in wanted and (chosen := dict.fromkeys(_find(file, names, each) for each in wanted)):
        tables = {name: readers[name]() for name in chosen}
        return _stacked(tables, request) if len(wanted) > 1 else tables.popitem()[1]
    if len(names) == 1 and not wanted:
        return readers[names[0]]()

    candidates = _time_series_tables(readers)
    if not candidates:
        raise NoTableError.of("{} has no time series table in {}. Choose one with `sheet`.", file, quoted(names))
    if len(candidates) > 1 and not wanted:
        raise FileError(
            f"{file} has several tables, {quoted(list(candidates))}. "
            + Text('Choose with `sheet`; `sheet="*"` takes them all.')
        )
    tables = {}
    for name, table in candidates.items():
        if isinstance(table, HPPanelError):
            raise table
        tables[name] = table
    found = _stacked(tables, request) if wanted else next(iter(tables.values()))
    found.notices.insert(0, note("reading", f"Read {quoted(list(tables))}."))
    if wanted and (others := [name for name in names if name not in tables]):
        found.notices.append(Notice("reading", f"Left out {quoted(others)}, where no time series table was found."))
    return found


def _find(file: str, names: Sequence[str], wanted: str) -> str:
    if chosen := [name for name in names if fold(name) == fold(wanted)]:
        return chosen[0]
    if wanted.isdecimal() and 0 < int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise FileError(f"{file} has no sheet or member {wanted!r}. It has {quoted(names)}.")


def _time_series_tables(readers: SheetReaders) -> dict[str, Found | HPPanelError]:
    tables: dict[str, Found | HPPanelError] = {}
    for name in (name for name in readers if not fold(PurePosixPath(name).name).startswith("metadata")):
        try:
            found = readers[name]()
        except NoTableError:
            continue
        except HPPanelError as error:  # a table with a fault is still a table
            tables[name] = error
        else:
            times = [found.time] if found.time else time_candidates(found.frame) or find_parts(found.frame)
            if times and len(found.frame) > 2 and any(column.dtype.is_numeric() for column in found.frame.drop(times)):
                tables[name] = found
    return tables


def _stacked(tables: Mapping[str, Found], request: Request) -> Found:
    first_name, first = next(iter(tables.items()))
    spelling = {fold(name): name for name in first.frame.columns}
    for name, table in tables.items():
        same = {column: spelling.get(fold(column), column) for column in table.frame.columns}
        if len(set(same.values())) == len(same):
            table.frame, table.original = table.frame.rename(same), table.original.rename(same, strict=False)
        if (table.time, table.values) != (first.time, first.values) or not set(same.values()) & set(spelling.values()):
            raise FileError(
                f"The tables in {first_name!r} and {name!r} differ in their shape or columns, "
                + Text("so they cannot be panels of one. Give each as `sheet` in a run of its own.")
            )

    periods = periods_of(tables, request)
    respelled = spell_alike(tables, periods)
    is_one_series = follow_each_other(periods)

    label = str(unused_name("sheet", [name for table in tables.values() for name in table.frame.columns]))
    frames = [
        table.frame.insert_column(0, pl.Series(label, [name] * len(table.frame))) for name, table in tables.items()
    ]
    found = Found(pl.concat(frames, how="diagonal_relaxed"), time=first.time, values=first.values, sheet=label)
    found.was_wide, found.was_text = first.was_wide, first.was_text
    ids = list(dict.fromkeys(name for table in tables.values() for name in table.by or ()))
    found.by = ids if is_one_series else [label, *ids]
    if converted := {name for table in tables.values() for name in table.original.columns if not table.labelling}:
        written = [table.frame.with_columns(table.original) for table in tables.values()]
        found.original = pl.concat(written, how="diagonal_relaxed").select(sorted(converted))
    found.notices = _notices(tables)
    if respelled:
        found.notices.append(note("time", f"Wrote the dates in {quoted(respelled, 4)} as periods, like the others'."))
    if is_one_series and request.role(label) != "id":
        message = Text('Joined the sheets, since their periods follow each other; `by="{}"` keeps them apart.', label)
        found.notices.append(note("ids", message))
    return found


def _notices(tables: Mapping[str, Found]) -> list[Notice]:
    """What several sheets say alike is said once. A warning names its sheets."""
    sheets: dict[Notice, list[str]] = {}
    for name, table in tables.items():
        for notice in dict.fromkeys(table.notices):
            sheets.setdefault(notice, []).append(name)
    return [
        notice if notice.level == "note" else notice.amended(before=f"{listed(names[:FIRST_FEW], len(names), ', ')}:")
        for notice, names in sheets.items()
    ]
