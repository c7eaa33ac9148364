"""From flags to the arguments of a call. A flag that is not named here passes as it is."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from hppanel.cli.flags.definitions import period_pair
from hppanel.errors import ArgumentError

Typed = Mapping[str, Any]  # the flags' values, by the names of their fields

_COLUMNS = ("weights", "reference", "gdp", "crisis")
_LISTS_OF_COLUMNS = ("ratio", "credit")


def as_arguments(typed: Typed, name_of: Callable[[Any], Any]) -> dict[str, Any]:
    """`name_of` spells a column as the file does."""
    arguments = dict(typed)
    for name in typed.keys() & _COLUMNS:
        arguments[name] = name_of(typed[name])
    for name in typed.keys() & _LISTS_OF_COLUMNS:
        columns = [*map(name_of, typed[name] or ())]
        arguments[name] = columns if len(columns) > 1 else next(iter(columns), None)
    if logged := arguments.pop("log_of", None):
        if typed["log"]:
            raise ArgumentError("--log is for every column, and --log-of for some. Give one of them.")
        arguments["log"] = list(dict.fromkeys(map(name_of, logged)))
    if groups := arguments.pop("average_by", None):
        arguments["average"] = name_of(groups)
    if typed.get("omit"):
        arguments["omit"] = [period_pair(text, "--omit") for text in typed["omit"]]
    if typed.get("sample"):
        arguments["sample"] = period_pair(typed["sample"], "--sample")
    if isinstance(typed.get("method"), list | None) and "method" in typed:
        arguments["method"] = _methods(typed["method"] or ["hp"], name_of)
    return arguments


def steering_columns(typed: Typed) -> list[Any]:
    """The columns of numbers that steer the filter."""
    views = []
    if any("=" in each for each in typed.get("method") or ()):  # otherwise the engine need not be loaded yet
        from hppanel.methods.choosing import one_method

        views = [column for each in typed["method"] for column in one_method(each).columns.values()]
    return [typed.get("weights"), *views]


def _methods(given: list[str], name_of: Callable[[Any], Any]) -> Any:
    """A method that is given twice is told apart by its settings, as in hamilton_20."""
    from hppanel.methods.choosing import one_method

    methods = [one_method(each).renaming(name_of) for each in given]
    names = [method.name for method in methods]
    labels = [
        "_".join([name, *re.findall(r"=([^,]+)", each)]) if names.count(name) > 1 else name
        for name, each in zip(names, given, strict=True)
    ]
    if len(set(labels)) < len(labels):
        raise ArgumentError(f"Two of the methods would both be called {max(labels, key=labels.count)}. Drop one.")
    return methods[0] if len(methods) == 1 else dict(zip(labels, methods, strict=True))
