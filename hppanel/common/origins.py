"""How each result that is still in memory was made, so that a figure of it can say so.

Arrays and Polars frames have no place for such a note, so it is kept beside them, and goes when they do.
"""

import weakref
from typing import Any


class _Note(weakref.ref[Any]):
    __slots__ = ("key", "origin")
    key: int
    origin: Any


_NOTES: dict[int, _Note] = {}


def _forget(note: _Note, notes: dict[int, _Note] = _NOTES) -> None:  # the name may be gone as Python exits
    notes.pop(note.key, None)


def remember(result: Any, origin: Any) -> None:
    note = _Note(result, _forget)
    note.key, note.origin = id(result), origin
    _NOTES[note.key] = note


def origin_of(result: Any) -> Any:
    note = _NOTES.get(id(result))
    return note.origin if note is not None and note() is result else None
