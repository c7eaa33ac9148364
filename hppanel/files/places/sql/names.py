"""Quoting, and which tables and columns are meant."""

from collections import Counter
from collections.abc import Iterable, Sequence

from hppanel.common.phrases import quoted
from hppanel.errors import ArgumentError, FileError, HPPanelError, OutputError
from hppanel.files.places.secrets import shown
from hppanel.files.places.telling import Target


def in_quotes(*parts: str) -> str:
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def column_list(names: Iterable[str]) -> str:
    return ", ".join(map(in_quotes, names))


def no_such_table(name: str, table: str | None, tables: Sequence[str]) -> HPPanelError:
    there = f"Its tables are {quoted(sorted(tables))}." if tables else "It has no tables."
    if not table:
        return ArgumentError.of("{} is a database. Say what to read with `table` or `query`. {}", shown(name), there)
    return FileError(f"{shown(name)} has no table {table!r}. {there}")


def check_result(columns: Sequence[str]) -> None:
    if not columns:
        raise ArgumentError.of("`query` gives no table. Give one statement that reads, such as a SELECT.")
    if repeated := [name for name, count in Counter(columns).items() if count > 1]:
        raise ArgumentError.of("`query` gives several columns called {!r}. Rename all but one with AS.", repeated[0])


def check_may_exist(target: Target) -> None:
    if target.if_exists == "fail":
        raise OutputError(
            f"{shown(target.name)} has a table {target.table!r} already. "
            "Give --if-exists replace or --if-exists append, or choose another name."
        )


def matched(ours: Sequence[str], theirs: Sequence[str]) -> dict[str, str]:
    """The target's name for each column of a result. Letter case counts only where it has to."""
    pairs: dict[str, str] = {}
    for name in ours:
        alike = [each for each in theirs if each.casefold() == name.casefold() and each not in ours]
        found = [name] if name in theirs else alike
        if len(found) != 1 or found[0] in pairs.values():
            raise OutputError(
                f"It has no column {name!r}, only {quoted(theirs)}. Add the column, or write to a new table."
            )
        pairs[name] = found[0]
    return pairs
