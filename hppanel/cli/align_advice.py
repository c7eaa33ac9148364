"""Advice to call `align`, as the two commands that do the same for the user's file and flags."""

from collections.abc import Mapping
from typing import Any

from hppanel.notices import AlignFirst

_ALIGNED = "aligned.csv"
# Of the flags that say how to read the file: these go to align, those to neither command.
_READING = [
    "where",
    "let",
    "first",
    "last",
    "sheet",
    "header",
    "rows",
    "separator",
    "shape",
    "missing",
    "decimal",
    "date_format",
    "encoding",
    "time",
]
_SPENT = "file", "by", "freq", "memory_limit"

Word = tuple[str, str | None]  # a flag and its value; an argument has no flag


def how_words(how: str | Mapping[str, str]) -> list[Word]:
    return [("--how", how)] if isinstance(how, str) else [("--how", f"{name}={each}") for name, each in how.items()]


def two_commands(advice: AlignFirst, command: Any, typed: Mapping[str, Any]) -> tuple[list[Word], list[Word]]:
    """`typed` holds the running command's flags as they were typed, by parameter."""
    arguments = dict(advice.arguments)
    by = arguments.get("by", [])
    ids: list[Word] = [("--by", name) for name in ([by] if isinstance(by, str) else by)]
    first: list[Word] = [("", "align"), ("", typed["file"]), *ids]
    second: list[Word] = [("", command.name), ("", _ALIGNED)]
    for parameter in command.params:
        if parameter.name not in _SPENT:
            (first if parameter.name in _READING else second).extend(_words(parameter, typed.get(parameter.name)))
    if "into" in arguments:
        first.append(("--into", arguments["into"]))
    return [*first, *how_words(arguments["how"]), ("-o", _ALIGNED)], [*second, *ids]


def _words(parameter: Any, typed: Any) -> list[Word]:
    name = "" if parameter.param_type_name == "argument" else min(parameter.opts, key=len)
    if typed is True:
        return [(name, None)]
    values = typed if isinstance(typed, list | tuple) else [typed]
    return [(name, value) for value in values if isinstance(value, str)]
