"""From the flags that say how to read a file to its chosen rows and columns."""

from collections.abc import Hashable, Sequence
from typing import Any

import polars as pl

from hppanel.cli.flags.definitions import Input
from hppanel.cli.output.console import say
from hppanel.cli.output.journal import journal
from hppanel.errors import ArgumentError
from hppanel.files.choosing import selecting
from hppanel.files.overrides import as_row_range, as_separator, as_texts
from hppanel.files.places.secrets import shown
from hppanel.files.reading import read_file
from hppanel.files.request import Choice, Request


def select(
    given: Input, columns: Sequence[str], *, by: Sequence[str] | None = None, output: str | None = None, **uses: Any
) -> selecting.Selection:
    """`by` stands in for a missing --by. `uses` are the other arguments of `selecting.select`."""
    choice = Choice(
        file=given.file,
        lamb=_lambda(given),
        sheets=as_texts(given.sheet),
        separator=as_separator(given.separator),
        header=as_row_range(given.header, "header"),
        rows=as_row_range(given.rows, "rows"),
        shape=given.shape,
        missing=as_texts(given.missing),
        decimal=given.decimal,
        date_format=given.date_format,
        encoding=given.encoding,
        table=given.table,
        query=given.query,
        by=given.by or by,
        times=as_texts(given.time),
        no_time=given.no_time,
        freq=given.freq,
        where=as_texts(given.where),
        let=as_texts(given.let),
        first=given.first,
        last=given.last,
        output=output,
    )
    journal.add_input(given.file)
    selection = selecting.select(choice, columns, say, **uses)
    if not uses.get("is_one_of_several"):  # whose flags would hold for the other files too
        keys = selection.keys
        times = () if selection.made_time else keys.parts
        journal.guessed |= {"columns": selection.columns, "by": keys.by, "time": times, "no_time": not keys.parts}
    return selection


def read_episodes_file(file: str, by: Sequence[Hashable]) -> pl.DataFrame:
    """The ids stay as typed, as the data's do. The flags that say how to read the data do not hold for this file."""
    journal.add_input(file)
    found = read_file(file, Request(ids=tuple(map(str, by)), shape="long"))
    for notice in found.notices:
        say(notice.amended(before=f"{shown(file)}:"))
    return found.frame


def _lambda(given: Input) -> float | str | None:
    if given.cutoff is not None:
        if given.lamb is not None:
            raise ArgumentError("--lambda and --cutoff say the same thing in two ways. Give one of them.")
        from hppanel.spectrum import lambda_for_period

        return lambda_for_period(given.cutoff)
    try:
        return None if given.lamb is None else float(given.lamb)
    except ValueError:
        return given.lamb
