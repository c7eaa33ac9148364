"""Where the command's results go: a file, a pipe or the terminal, and a picture."""

import os
import re
import shutil
import sys
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from hppanel.cli.flags.definitions import Drawing, Saving
from hppanel.cli.flags.spelling import typed_value
from hppanel.cli.output.console import say
from hppanel.cli.output.journal import COUNTS, journal
from hppanel.cli.output.pictures import check_drawing
from hppanel.cli.output.preview import preview
from hppanel.cli.output.streams import discard, is_closed_pipe
from hppanel.common.options import check_count
from hppanel.common.phrases import counted
from hppanel.common.problems import GAP
from hppanel.errors import ArgumentError, FileError, OutputError
from hppanel.files.choosing.rows import find_column
from hppanel.files.places.secrets import shown
from hppanel.files.places.telling import Target, kind_of, place_of
from hppanel.files.request import Labelling
from hppanel.files.writing.delimited import write_csv
from hppanel.files.writing.formats import format_of, write_table
from hppanel.files.writing.rounding import rounded
from hppanel.files.writing.settings import MOST_DIGITS, Settings
from hppanel.files.writing.targets import check_target, is_open_as
from hppanel.notices import FIRST_FEW, Argument, Words, joined

if TYPE_CHECKING:
    from hppanel.periods.settling import Timing
    from hppanel.run.summary import Summary


def check_outputs(saving: Saving, drawing: Drawing, *inputs: str | Path, has_page: bool = False) -> None:
    """Fail before the work if a result would have nowhere to go, or would change an input."""
    if drawing.shade_from:
        inputs = (*inputs, drawing.shade_from)
    if "-" in inputs and not sys.stdin:
        raise FileError("Standard input is closed. Name a file in place of -.")
    if saving.digits is not None:
        check_count(saving.digits, "digits", 0, MOST_DIGITS)
    target = saving.target
    kind = target and kind_of(target.name)
    if saving.output_table and kind != "sql":
        raise ArgumentError("--output-table is for a database. Name that with -o, as in -o results.sqlite.")
    if saving.if_exists and not (target and _is_table(target)):
        raise ArgumentError("--if-exists is for a database or a Delta table. A file is always replaced.")
    if target is None:
        _check_standard_output(inputs)
    elif (place := place_of(target.name)) is not None:
        _check_not_read(target, inputs)
        place.check(target)
    else:
        format_of(target.name)
        check_target(Path(target.name), *inputs)
    check_drawing(drawing, *inputs, has_page=has_page)


def _is_table(target: Target) -> bool:
    """On S3, a name without an ending can only be that of an existing Delta table."""
    kind = kind_of(target.name)
    return kind in ("sql", "delta") or (kind == "s3" and not Path(target.name).suffix)


def _check_not_read(target: Target, inputs: tuple[str | Path, ...]) -> None:
    """Another table of the database that is read may be written."""
    if kind_of(target.name) == "sql" and not _is_same_table(target.table, typed_value("table")):
        return
    if any(_is_same_place(target.name, str(name)) for name in inputs):
        place = shown(target.name) if target.table is None else f"the table {target.table!r}"
        raise OutputError(f"Writing would change {place}, which this command also reads. Choose another name.")


def _is_same_table(one: object, other: object) -> bool:
    """SQLite ignores letter case, and each database has a schema that need not be named."""
    names = [re.sub(r"^(public|main)\.", "", name.lower()) for name in (one, other) if isinstance(name, str)]
    return len(names) == 2 and names[0] == names[1]


def _is_same_place(one: str, other: str) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return os.path.samefile(one, other)
    return shown(one).rstrip("/") == shown(other).rstrip("/")


def _check_standard_output(inputs: tuple[str | Path, ...]) -> None:
    if not sys.stdout:
        raise OutputError("Standard output is closed, so the result has nowhere to go. Name a file with -o.")
    for path in inputs:
        if is_open_as(path, sys.stdout):
            raise OutputError(f"Standard output leads to {path}, which this command also uses. Choose another file.")


def output_kind(saving: Saving) -> str | None:
    """The format that the result will be written in. None where unused cells cannot pass through as text."""
    if saving.target and _is_table(saving.target):
        return "parquet"  # which has types too
    kind = format_of(saving.target.name).name if saving.target else "csv"
    return None if kind in ("csv", "tsv") and saving.digits is not None else kind


def is_piped(saving: Saving) -> bool:
    """Whether standard output gets the data itself."""
    return not (saving.target or saving.preview or sys.stdout.isatty())


def kept_columns(saving: Saving, names: Sequence[str]) -> list[str]:
    """Those of a result's columns that are written. A command that writes something else first asks before that."""
    return list(dict.fromkeys(find_column(name, names) for name in saving.keep)) if saving.keep else list(names)


def emit(
    frame: pl.DataFrame,
    saving: Saving,
    previewed: list[Any] | None = None,
    rows: int = 12,
    *,
    keys: Sequence[Hashable] = (),
    labelling: Labelling | None = None,
    must_arrive: bool = False,
) -> None:
    """`previewed` and `rows` limit the preview on a terminal. Unless it `must_arrive`, a reader may stop early.

    `keys` are the columns of ids and periods, which are not rounded.
    """
    journal.stop_if_strict()
    if saving.keep:
        frame, previewed = frame[kept_columns(saving, frame.columns)], None
    settings = Settings(
        escape=not saving.no_escape, labelling=labelling, digits=saving.digits, keys=keys, metadata=journal.metadata()
    )
    frame = rounded(frame, settings)
    if saving.target and (place := place_of(saving.target.name)):
        notes = place.write(frame, saving.target, settings)
    elif saving.path:
        notes = write_table(frame, saving.path, settings)
    else:
        try:
            if is_piped(saving):
                notes = write_csv(frame, sys.stdout.buffer, settings)
            else:
                notes = _print_preview(frame[list(dict.fromkeys(previewed))] if previewed else frame, rows, settings)
            sys.stdout.flush()
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            discard(sys.stdout)
            sys.exit(141 if must_arrive else 0)
    for note in notes:
        say(note)


def _print_preview(frame: pl.DataFrame, rows: int, settings: Settings) -> list[str]:
    text = preview(frame, rows, shutil.get_terminal_size((120, 24)).columns, settings) + "\n"
    if sys.stdout.isatty():
        encoding = sys.stdout.encoding
        sys.stdout.write(text.encode(encoding, "replace").decode(encoding))
    else:  # as with CSV; on Windows a pipe's own encoding lacks most of the world's letters
        sys.stdout.buffer.write(text.encode("utf-8"))
    return [f"This is a preview of {counted(len(frame), 'row')}; -o FILE saves them."] if len(frame) > rows else []


def conclude(summary: "Summary", saving: Saving) -> None:
    """Record a run and give its warnings, before anything is written. Beside a pipe, they are brief."""
    of_time = _time_flags(summary.timing)
    journal.settings = summary.settings()
    journal.settings |= {name: value for name, value in of_time.items() if journal.settings[name] is None}
    journal.counts = {name: getattr(summary, name) for name in COUNTS}
    journal.guessed |= of_time
    for notice in summary.warnings(examples=1 if is_piped(saving) else FIRST_FEW):
        say(notice)
    journal.stop_if_strict()


def _time_flags(timing: "Timing") -> dict[str, Any]:
    """Those that state how the times were read."""
    from hppanel.periods.frequency import NAMED
    from hppanel.periods.readings import argument_for

    flags = {"freq": timing.clock.name} if timing.clock in NAMED.values() else {}
    reading = argument_for(timing.reading)
    return flags | {
        each.name: each.value for each in (reading.remedies if reading else ()) if isinstance(each, Argument)
    }


def sum_up(summary: "Summary", saving: Saving, *, before: Words = "", after: Words = "") -> None:
    say(joined([before, describe(summary, is_brief=is_piped(saving)), after]))


def describe(summary: "Summary", *, is_brief: bool = False) -> Words:
    """The panels, rows, frequency, lambda and units."""
    from hppanel.run.summary import lambda_text

    frequency = "no known frequency" if summary.clock.name == "other" else summary.clock.name
    facts = [counted(summary.panels, "panel"), counted(summary.rows, "row"), frequency]
    for title, lambdas in summary.lambdas.items():
        facts += [] if list(summary.lambdas) == ["HP filter"] else [title.replace("λ", "lambda")]
        facts += [f"lambda {lambda_text(lambdas)}"] if lambdas else []
    if summary.missing_ends and not is_brief:
        facts.append(f"{counted(summary.missing_ends, 'missing value')} at the ends left out")
    if summary.plan.options.gaps == "split" and GAP in summary.flagged:
        facts.append(f"{counted(summary.flagged[GAP].count, 'series', 'series')} split at gaps")
    return joined([", ".join(facts) + ".", summary.plan.description if summary.lambdas else ""])
