"""Matching a batch's columns and ids with those of a stored state."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from hppanel.common.arrays import Ints
from hppanel.common.phrases import fold, unused_name
from hppanel.errors import StateError
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.panels.layout.grouping import encode_together
from hppanel.panels.layout.id_types import comparable
from hppanel.panels.layout.look_alikes import bare
from hppanel.run.state.storing import COLUMNS, State, id_names


def stored_name(name: Hashable, stored: Sequence[Any], others: Sequence[Hashable]) -> str:
    """A column's name in the state, whatever its letter case and spacing; or its own, if it is new."""
    claimed = set(map(str, others))
    alike = [str(each) for each in stored if fold(each) == fold(name) and str(each) not in claimed]
    if str(name) in map(str, stored) or not alike:
        return str(name)
    if len(alike) > 1 or sum(fold(each) == fold(name) and each not in stored for each in claimed) > 1:
        raise StateError(f"Column {name!r} is like the state's {alike[0]!r}, but so is another. Spell it as there.")
    return alike[0]


def look_alikes(table: Table, ids: dict[Hashable, Any], codes: Ints, known: int) -> list[tuple[str, str]]:
    """New ids that differ from one of the first `known` only in case or spaces, each with that one."""
    new = np.flatnonzero(~np.isin(codes, codes[:known]))
    if not len(new) or not any(isinstance(table.as_list(column[:1])[0], str) for column in ids.values()):
        return []
    texts, *more = (np.array(table.as_list(column), str) for column in ids.values())
    for column in more:
        texts = np.strings.add(np.strings.add(texts, ", "), column)
    _, firsts, which = np.unique(bare(texts.tolist()), return_index=True, return_inverse=True)
    alike = new[firsts[which[new]] < known]
    return list(zip(texts[alike].tolist(), texts[firsts[which[alike]]].tolist(), strict=True))


def stack_ids(state: State, table: Table, by: Sequence[Hashable], rows: Ints) -> tuple[dict[Hashable, Any], Ints]:
    """The state's ids followed by those of some new rows, and a code that is equal where they are."""
    columns = {}
    for name in by:
        stored, new = unused_name(name, COLUMNS), table.take(table.column(name), rows)
        if state.table is not None:
            spelled = stored_name(name, id_names(state.table.names), by)
            stored = stored if spelled == str(name) else unused_name(spelled, COLUMNS)
            old = state.table.column(stored if stored in state.table.names else str(stored))
            new = table.stack(_comparable(table, name, old, new)) if len(rows) else old
        columns[stored] = new
    if not by:
        return columns, np.zeros(len(state.records.ids) + len(rows), np.int64)
    ids = open_table(table.new_frame(columns))
    return columns, encode_together([ids.ids(name, None).per_row() for name in columns], None)[0]


def match(stored: Ints, new: Ints, column: Hashable) -> Ints:
    """For each new panel's code, its place among the stored ones, or -1."""
    places = np.full(max(stored.max(initial=0), new.max(initial=0)) + 1, -1)
    places[stored] = np.arange(len(stored))
    if np.count_nonzero(places >= 0) < len(stored):
        raise StateError(f"The state has several rows for one panel of column {column!r}. Give only the latest state.")
    return places[new]


def _comparable(table: Table, name: Hashable, old: Any, new: Any) -> list[Any]:
    if (pair := comparable(table, old, new)) is None:
        stored, given = (table.as_list(column[:1])[0] for column in (old, new))
        raise StateError(
            f"Column {name!r} holds {stored!r} in the state but {given!r} in the data. "
            "Give both the same type, or known panels would start anew."
        )
    return pair
