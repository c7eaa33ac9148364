"""A name for each column, from the header or from the block of rows that it stands in."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import polars as pl

from hppanel.common.phrases import fold
from hppanel.errors import FileError
from hppanel.files.request import Request
from hppanel.files.tables.headers import Header, Rows, joined_rows
from hppanel.files.tables.locating import CellGrid
from hppanel.files.values.cell_kinds import header_period, kind_of
from hppanel.notices import Notice, Text, Words, note
from hppanel.periods.finding_columns import has_time_name

_BLOCK_ROWS = 20


def choose_names(header: Header, below: Rows, request: Request) -> list[str]:
    """A row that names the caller's values wins; else one that tells the columns apart. `below` are the notes."""
    if header.wide and below and not request.header:  # a pivot table names its rows under the header
        pairs = zip(header.names, below[0], strict=False)
        return [low if low and (not top or fold(top) == "time") else top for top, low in pairs]
    if header.wide or request.header or not header.amounts:
        return header.names
    telling = [names for names in _namings(header, below) if _tells_apart(names, header)]
    wanted = set(map(fold, request.values))
    first_places: dict[str, int] = {}
    places = enumerate(header.names, 1)
    numbered = [f"{name}_{place}" for place, name in places if first_places.setdefault(name, place) < place]

    def uses(names: Sequence[str]) -> int:
        return len(wanted & set(map(fold, names)))

    best = max(telling, key=uses, default=header.names)
    names = header.names if uses([*header.names, *numbered]) > uses(best) else best
    return _with_keys_as_called(names, [header.names, *telling, *below, *header.above], request)


def _with_keys_as_called(names: list[str], rows: Rows, request: Request) -> list[str]:
    """The time or an id may go by its name in any row of the header. That renames no other column."""
    names = list(names)
    for key in map(fold, (*request.times, *request.ids)):
        places = [(place, cell) for row in rows for place, cell in enumerate(row[: len(names)]) if fold(cell) == key]
        if places and key not in map(fold, names):
            place, cell = places[0]
            names[place] = cell
    return names


def _namings(header: Header, below: Rows) -> Iterator[list[str]]:
    """The header itself, each other row of its block, and then each two together."""
    yield header.names
    width = len(header.names)
    block = [[*row[:width], *[""] * (width - len(row))] for row in (*header.above, header.names, *below)]
    dated = [row for row in block[::-1] if any(has_time_name(row[column]) for column in header.times if column < width)]
    others = dated[0] if dated else header.names
    amounts = [column for column in header.amounts if column < width]
    is_amount = set(amounts)
    worded = [row for row in block if any(kind_of(row[column]) == "text" for column in amounts)][-_BLOCK_ROWS:]
    for names in [*worded, *map(joined_rows, combinations(worded, 2))]:
        yield [
            names[column] if column in is_amount else others[column] or name for column, name in enumerate(header.names)
        ]


def _tells_apart(names: Sequence[str], header: Header) -> bool:
    own = [fold(names[column]) for column in header.amounts if column < len(names)]
    first_is_unnamed = header.amounts[0] == 0  # row numbers, as pandas and R write them
    return len(set(own)) == len(own) and all(own[first_is_unnamed:])


def is_pattern(name: str) -> bool:
    """Whether Polars would take the name for a wildcard or a regular expression."""
    return name == "*" or (name.startswith("^") and name.endswith("$"))


def named_columns(
    body: pl.DataFrame, rows: Sequence[int], header: list[str], grid: CellGrid
) -> tuple[pl.DataFrame, frozenset[str]]:
    """The cells under their final names, and the names of the columns that were never text."""
    columns: dict[str, pl.Series] = {}
    repeats: dict[str, str] = {}  # the new name of each column whose heading was taken, and that heading
    for position, cells in enumerate(body):
        name = " ".join(header[position].split()) if position < len(header) else None
        if not name and not cells.count():
            continue
        if name is None:
            row = rows[cells.is_not_null().arg_true()[0]]
            raise FileError(
                f"Row {row} has more cells than the header. Put quotes around cells that hold the separator; "
                + Text("or, if the header is another row, give `header`.")
            )
        if (
            grid.header.wide
            and not name
            and position - 1 in grid.header.kinds
            and not cells.cast(pl.String).str.contains(r"\d").any()
        ):
            grid.notices[:] = dict.fromkeys([*grid.notices, note("reading", "Left out the columns of flags.")])
        elif grid.header.wide and position == 0 and "\\" in name:
            columns |= _unpacked_ids(name.partition("\\")[0].split(","), cells)
        elif name in columns and header_period(name):
            raise FileError(f"The period {name} heads more than one column. Keep one of them.")
        elif is_pattern(name):
            columns[f"_{name}"] = cells
            grid.notices.append(Notice("reading", f"The column {name!r} is called '_{name}'."))
        elif name in columns:
            columns[f"{name}_{position + 1}"] = cells
            repeats[f"{name}_{position + 1}"] = name
        else:
            columns[name or f"column_{position + 1}"] = cells
    if repeats:
        grid.notices.append(_about_repeats(repeats))
    stored = frozenset(name for name, cells in columns.items() if cells.name in grid.stored)
    return pl.DataFrame(columns), stored


def _about_repeats(repeats: dict[str, str]) -> Notice:
    new, old = next(iter(repeats.items()))
    message: Words = f"The second column {old!r} is called {new!r}."
    if len(repeats) > 1:
        message += Text(
            " In all, {:,} columns repeat a name. If the header has two rows, give both as `header`.",
            len(repeats),
        )
    return Notice("reading", message)


def _unpacked_ids(names: list[str], cells: pl.Series) -> dict[str, pl.Series]:
    """Several ids in one column, as under the heading freq,unit,geo\\TIME_PERIOD."""
    parts = cells.cast(pl.String).str.splitn(",", len(names)).struct.unnest()
    return {name.strip(): part.str.strip_chars() for name, part in zip(names, parts, strict=True)}
