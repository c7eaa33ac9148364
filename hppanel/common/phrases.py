"""Pieces that messages are made of."""

import difflib
from collections.abc import Container, Hashable, Iterable, Sequence

from hppanel.errors import ColumnError
from hppanel.notices import FIRST_FEW as FIRST_FEW
from hppanel.notices import Cases


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], total: int, separator: str = "; ") -> str:
    """Join the items shown and say how many of `total` they leave out."""
    shown = list(items)
    rest = [f"and {total - len(shown):,} more"] if total > len(shown) else []
    return separator.join(shown + rest)


def and_more_panels(total: int) -> str:
    """What follows a message that names only the first of so many panels."""
    return f" (and so for {counted(total - 1, 'more panel')})" if total > 1 else ""


def quoted(names: Sequence[Hashable], most: int = 20) -> str:
    return listed(map(repr, names[:most]), len(names), ", ")


def unknown_column(name: object, available: Sequence[Hashable]) -> str:
    by_text = {str(column).casefold(): column for column in available}
    close = difflib.get_close_matches(str(name).casefold(), by_text, n=1)
    hint = f" Did you mean {by_text[close[0]]!r}?" if close else ""
    return f"There is no column {name!r}.{hint} The columns are {quoted(available)}."


def no_such_column(name: object, available: Sequence[Hashable]) -> ColumnError:
    return ColumnError(unknown_column(name, available), cases=Cases.of({"column": name}))


def cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if isinstance(value, str) else str(value).split(" 00:00:00")[0]


def unused_name(name: Hashable, taken: Container[str]) -> Hashable:
    """The name of an id column in a frame of ours, where it may clash with one of our own."""
    return f"{name}_id" if name in taken else name


def fold(name: object) -> str:
    """Column names match whatever their letter case and spacing."""
    return " ".join(str(name).split()).casefold()


def range_text(periods: tuple[object, object]) -> str:
    first, last = ("…" if end is None else cell_text(end) for end in periods)
    is_one_period = first == last and periods[0] is not None
    return first if is_one_period else f"{first} to {last}"
