"""JSON and JSON Lines. Each list of records in a file is a table, as each sheet of a workbook is."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import polars as pl

from hppanel.errors import ArgumentError, LimitError
from hppanel.files.formats.containers import Content, reading_as
from hppanel.files.formats.decoding import decode
from hppanel.files.formats.sheets import SheetReaders
from hppanel.files.request import Found, NoTableError, Request
from hppanel.files.tables.assembling import from_grid
from hppanel.files.tables.headers import SAMPLE_ROWS, locate_header
from hppanel.files.tables.locating import CellGrid
from hppanel.files.values.cell_kinds import DATA_KINDS, kind_of
from hppanel.notices import Notice

Record = dict[str, Any]
_BLANKS = re.compile(r"\s*")
_FIRST_ROW = range(1, 2)


@dataclass
class _Records:
    """The lists at one path of a document, such as the `data` of each of its `series`."""

    own: list[Record] = field(default_factory=list)
    owners: list[Record] = field(default_factory=list)  # for each, the fields of the records that it lies in


def record_readers(content: Content, request: Request) -> SheetReaders:
    """For each list of records that could be a table, a function that reads it."""
    if useless := request.layout_overrides:
        raise ArgumentError.of(
            "`{}` is for text and workbooks, but {} is JSON. Leave it out.", useless[0], content.name
        )
    text, doubts = decode(content, request.encoding)
    lists: dict[str, _Records] = {}
    with reading_as(content.name, "JSON", ValueError, RecursionError):
        documents = list(_documents(text))
        _gather(documents[0] if len(documents) == 1 else documents, (), {}, lists)
        if not lists and isinstance(documents[0], dict) and content.name.endswith((".jsonl", ".ndjson")):
            _gather(documents, (), {}, lists)  # a single line, as in a batch for an update

    merits = {path: _merit(records.own) for path, records in lists.items()}
    best = max(merits.values(), default=(0, False))
    if not best[0]:
        raise NoTableError(
            f"{content.name} is JSON, but holds no list of records with numbers, such as "
            f'[{{"date": "2020-01-01", "value": 1.5}}, ...]. It starts with {" ".join(text[:200].split())!r}. '
            "If that is a server's complaint, download it again; else save the data as records or as CSV."
        )
    return {path: partial(_read, lists[path], request, content.name, doubts) for path in lists if merits[path] == best}


def _documents(text: str) -> Iterator[Any]:
    """JSON Lines has one on each line."""
    decoder, end = json.JSONDecoder(), 0
    while (blanks := _BLANKS.match(text, end)) and blanks.end() < len(text):
        document, end = decoder.raw_decode(text, blanks.end())
        yield document


def _gather(node: Any, path: tuple[str, ...], owner: Record, lists: dict[str, _Records]) -> None:
    """Add the records at and below `node` to `lists`."""
    if isinstance(node, dict):
        for key, inner in node.items():
            _gather(inner, (*path, key), owner, lists)
    elif isinstance(node, list):
        name = ".".join(path) or "records"
        for number, item in enumerate(node, 1):
            if isinstance(item, list):
                _gather(item, (*path, str(number)), owner, lists)
            elif isinstance(item, dict):
                fields = dict(_flattened(item))
                inner_lists = {key: fields.pop(key) for key in list(fields) if isinstance(fields[key], list)}
                records = lists.get(name) or lists.setdefault(name, _Records())
                records.own.append(fields)
                records.owners.append(owner)
                if inner_lists:
                    _gather(inner_lists, path, owner | _apart_from(owner, fields, name), lists)


def _flattened(record: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _apart_from(taken: Record, fields: Record, prefix: str) -> Record:
    return {f"{prefix}.{key}" if key in taken else key: value for key, value in fields.items()}


def _merit(records: list[Record]) -> tuple[int, bool]:
    """A table has a period and a number in a record, unlike footnotes; and several records, unlike a preamble."""
    sample = records[:: len(records) // SAMPLE_ROWS + 1]
    data = max(sum(kind_of(_text(cell) or "") in DATA_KINDS for cell in record.values()) for record in sample)
    return min(data, 2), len(records) > 1


def _read(records: _Records, request: Request, file: str, doubts: list[Notice]) -> Found:
    own, shared = _columns(records.own, file), _columns(records.owners, file)
    shared = _apart_from(own, shared, "parent")
    columns = shared | own
    with reading_as(file, "JSON", UnicodeError):  # half of a surrogate pair
        body = pl.DataFrame({str(place): _typed(cells) for place, cells in enumerate(columns.values())})
        names = pl.Series(list(columns)).to_list()

    request = replace(request, header=_FIRST_ROW)
    rows = [names, *body.head(SAMPLE_ROWS).cast(pl.String).fill_null("").rows()]
    header = locate_header(rows, range(1, len(rows) + 1), request, file)
    found = from_grid(CellGrid(header, body, first_row=1, notices=list(doubts), decimal_hint="."), request, file)
    if found.by is None:
        owners = [column for column in found.frame if column.name in shared and not column.has_nulls()]
        found.by = [column.name for column in owners if column.dtype == pl.String or column.dtype.is_integer()] or None
    return found


def _columns(records: list[Record], file: str) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for record in records for name in record)
    if len(names) * len(records) > 50 * sum(map(len, records)) + 1_000_000:
        raise LimitError(f"The records in {file} have {len(names):,} fields, and share few. Give all the same fields.")
    return {name: [record.get(name) for record in records] for name in names}


def _typed(cells: list[Any]) -> pl.Series:
    """Numbers in quotes stay text here, and are then read as those of any text file."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds and kinds <= {int, float} and all(abs(cell) < 2**63 for cell in cells if type(cell) is int):
        return pl.Series(cells, dtype=pl.Float64 if float in kinds else pl.Int64, strict=False)
    return pl.Series(list(map(_text, cells)), dtype=pl.String)


def _text(cell: Any) -> str | None:
    if cell is None:
        return None
    return (cell.strip() or None) if isinstance(cell, str) else json.dumps(cell)
