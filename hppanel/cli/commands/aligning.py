"""The command align."""

from collections import Counter
from collections.abc import Container, Hashable, Sequence
from dataclasses import fields
from pathlib import Path

import polars as pl

from hppanel.alignment.aligning import align_sources
from hppanel.alignment.inputs import NamedFrame
from hppanel.alignment.joining import PERIOD
from hppanel.cli.commands.inputs import select
from hppanel.cli.flags.definitions import Drawing, Input, Inputs, Saving
from hppanel.cli.output.console import about, progress, say
from hppanel.cli.output.journal import journal
from hppanel.cli.output.results import check_outputs, emit
from hppanel.common.phrases import cell_text, counted, fold, no_such_column, quoted
from hppanel.errors import ArgumentError, ColumnError, DuplicatePeriodError, TimeError
from hppanel.files.choosing.new_columns import parse_let
from hppanel.files.choosing.rows import column_in, find_column, where
from hppanel.files.choosing.selecting import Selection, id_hint
from hppanel.files.places.secrets import shown
from hppanel.files.places.telling import kind_of
from hppanel.frames.opening import open_table
from hppanel.notices import note
from hppanel.panels.keys import Keys


def run_align(given: Inputs, saving: Saving, *, into: str | None, hows: Sequence[str], splits: Sequence[str]) -> None:
    check_outputs(saving, Drawing(), *given.files)
    names = [shown(file) for file in given.files]
    if len(set(names)) < len(names):
        raise ArgumentError(f"{Counter(names).most_common(1)[0][0]} is given twice. Name each file once.")
    with progress() as stage:
        selections = {}
        for name, file in zip(names, given.files, strict=True):
            stage(f"Reading {name}")
            selections[name] = _read(given, file)
        _check_flags_were_used(given, selections)
        stage("Aligning")
        ids = _id_names(selections)
        sources = [_source(file, selections, ids) for file in selections]
        _check_shared_ids(sources, len(ids))
        columns = [str(column) for source in sources for column in source.columns]
        how, indicators = _how_of_each(hows, columns), _indicator_of_each(splits, columns)
        try:
            aligned = align_sources(sources, list(ids.values()), into, how, indicators)
        except DuplicatePeriodError as error:
            hint = next(filter(None, map(id_hint, selections.values())), "")
            raise error.amended(after=hint) from None
    journal.settings = {
        "by": [*ids.values()],
        "columns": columns,
        "into": aligned.into.name,
        "how": how,
        "interpolate": indicators,
    }
    journal.counts |= {"rows": len(aligned.frame), "panels": aligned.panels, "series": aligned.panels * len(columns)}
    journal.guessed["into"] = aligned.into.name
    emit(aligned.frame, saving, keys=[*ids.values(), PERIOD])
    for source in sources:
        if lacking := [name for name in ids.values() if name not in source.keys.by]:
            say(f"{source.name} has no {quoted(lacking)}, so its values hold for every such panel.")
    if aligned.interpolated:
        message = (
            f"The interpolated values of {quoted(aligned.interpolated, 5)} depend on later data, "
            "so a one-sided filter of them is not a real-time result."
        )
        say(note("align", message))
    say(f"{counted(aligned.panels, 'panel')}, {counted(len(aligned.frame), 'row')}, {aligned.into.name}.")


def _read(given: Inputs, file: str) -> Selection:
    shared = {each.name: getattr(given, each.name) for each in fields(Inputs) if each.name != "files"}
    if kind_of(file) != "sql" and "sql" in map(kind_of, given.files):
        shared |= {"table": None, "query": None}
    with about(shown(file)):
        selection = select(Input(file=file, **shared), [], one_frequency=False, is_one_of_several=True)
        if not selection.keys.parts:
            raise TimeError("No column of periods was found. Name it with --time.")
    return selection


def _check_flags_were_used(given: Inputs, selections: dict[str, Selection]) -> None:
    """Each file takes the flags whose columns it has, so a mistyped name would go unnoticed."""
    names = list(dict.fromkeys(name for each in selections.values() for name in each.sample.columns))
    known = set(map(fold, names))
    new_columns = [parse_let(text) for text in given.let or ()]
    inputs = [name for column in new_columns for name in column.inputs]
    for name in *(given.by or ()), *(given.time or ()), *inputs:
        if fold(name) not in known:
            raise no_such_column(name, names)
    for column in new_columns:
        if fold(column.name) not in known:
            raise ColumnError(f"No one file has all the columns of --let {column.text!r}. Give it to the next command.")
    for condition in given.where or ():
        _check_condition(condition, list(selections.values()), names)


def _check_condition(condition: str, selections: Sequence[Selection], names: Sequence[str]) -> None:
    """One file may lack a value of --where, but some file must have it."""
    name = column_in(condition)
    offered = [each.offered[condition] for each in selections if condition in each.offered]
    if not offered:
        raise no_such_column(name, [other for other in names if fold(other) != fold(name)])
    texts: list[str] = []
    for rows in offered:
        column = find_column(name, rows.collect_schema().names())
        texts += map(cell_text, rows.select(column).unique().drop_nulls().collect().to_series())
    where(pl.LazyFrame({column: texts}), condition)


def _id_names(selections: dict[str, Selection]) -> dict[str, Hashable]:
    """As the first file that has each one spells it, by its folded name."""
    names: dict[str, Hashable] = {}
    for selection in selections.values():
        for name in selection.keys.by:
            names.setdefault(fold(name), name)
    return names


def _check_shared_ids(sources: Sequence[NamedFrame], ids: int) -> None:
    if any(len(source.keys.by) == ids for source in sources):
        return
    found = "; ".join(f"{source.name} has {quoted(source.keys.by) or 'none'}" for source in sources)
    raise ColumnError(
        f"The files' ids differ: {found}. Name those that they share with --by. "
        """For a file that calls one otherwise, add --let 'NAME="its own name"'."""
    )


def _source(file: str, selections: dict[str, Selection], ids: dict[str, Hashable]) -> NamedFrame:
    selection = selections[file]
    keys = selection.keys
    # An id that is constant in this file was not taken as one, but must still match.
    by = {name: str(ids[fold(name)]) for name in selection.sample.columns if fold(name) in ids}
    values = _value_names(file, selections, ids)
    time = {str(name): str(name) for name in keys.parts}
    names = by | time | values
    if len(set(names.values())) < len(names):
        raise ColumnError(f"The columns of {file} would be called {quoted(list(names.values()))}. Rename the file.")
    frame = selection.sample[list(names)].rename(names)
    own = Keys(tuple(by.values()), keys.parts, keys.freq, keys.date_format)
    return NamedFrame(file, open_table(frame), own, tuple(values.values()))


def _value_names(file: str, selections: dict[str, Selection], ids: Container[str]) -> dict[str, str]:
    """Each value column's name in the result. One that another file has too is named after its file."""
    columns = [name for name in selections[file].columns if fold(name) not in ids]
    elsewhere = {fold(name) for other, each in selections.items() if other != file for name in each.columns}
    stem = _stem(file)
    if sum(_stem(other) == stem for other in selections) > 1:
        stem = "_".join([*Path(file).resolve().parent.parts[-1:], stem])
    new = {name: stem if len(columns) == 1 else f"{stem}_{name}" for name in columns if fold(name) in elsewhere}
    if new:
        say(f"{file}: Renamed {quoted(list(new), 5)} to {quoted(list(new.values()), 5)}, after the file.")
    return {name: new.get(name, name) for name in columns}


def _stem(file: str) -> str:
    return "stdin" if file == "-" else Path(file.partition("?")[0].removesuffix(".gz")).stem


def _how_of_each(hows: Sequence[str], columns: list[str]) -> dict[str, str]:
    """A HOW without a column is for all the others."""
    general = [text.strip().lower() for text in hows if "=" not in text]
    if len(set(general)) > 1:
        raise ArgumentError(f"--how is both {quoted(general)}. Say which column each is for, as in --how COLUMN=HOW.")
    named: dict[str, str] = {}
    for name, _, how in (text.rpartition("=") for text in hows if "=" in text):
        column, how = find_column(name.strip(), columns), how.strip().lower()
        if named.setdefault(column, how) != how:
            raise ArgumentError(f"--how is both {named[column]!r} and {how!r} for column {column!r}. Give one.")
    return {column: how for how in general for column in columns} | named


def _indicator_of_each(splits: Sequence[str], columns: list[str]) -> dict[str, str | None]:
    named: dict[str, str | None] = {}
    for text in splits:
        name, _, other = (text, "", "") if text in columns else text.partition("=")
        column = find_column(name.strip(), columns)
        indicator = find_column(other.strip(), columns) if other.strip() else None
        if named.setdefault(column, indicator) != indicator:
            raise ArgumentError(f"--interpolate names column {column!r} in two ways. Give one.")
    return named
