"""The remedies that a message names, as flags of the running command."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from hppanel.cli.flags.definitions import Reading
from hppanel.files.places.secrets import shown
from hppanel.notices import AlignFirst, DropBlanks, Remedy, in_python

# The arguments whose flag has another name.
_ALIASES = {"lamb": "lambda", "ids": "by", "period": "cutoff", "panels": "panel", "n": "points"}
_ALIGNED = "aligned.csv"
# The flags that say how to read the file go to align.
_READING = {each.name for each in fields(Reading)}
_SPENT = "file", "by", "freq", "memory_limit"  # and these go to neither command

Word = tuple[str, str | None]  # a flag and its value; an argument has no flag

_parameters: dict[str, Any] = {}  # of the running command, by the name that messages use
_running: dict[str, Any] = {}


def spell_for(command: Any, typed: dict[str, Any]) -> None:
    """From now on, messages name the flags of this command, which was given those that are `typed`."""
    _running.update(command=command, typed=typed)
    _parameters.clear()
    for parameter in command.params:
        _parameters[_long_name(parameter).removeprefix("--").replace("-", "_")] = parameter


def typed_value(parameter: str) -> Any:
    return _running["typed"].get(parameter)


def _long_name(parameter: Any) -> str:
    return max(parameter.opts, key=len)


def as_flags(remedy: Remedy) -> str:
    """What the running command has no flag for stays as in Python."""
    if isinstance(remedy, AlignFirst):
        if "file" not in _running.get("typed", ()):
            return in_python(remedy)
        return "run:\n" + "".join(f"  hppanel {_spelled(words)}\n" for words in _two_commands(remedy, **_running))
    if isinstance(remedy, DropBlanks):
        return _flag("--where", f"{remedy.column}!=") if "where" in _parameters else in_python(remedy)
    name, value = remedy
    if name == "log" and isinstance(value, list) and "log_of" in _parameters:
        return _spelled([("--log-of", "COLUMN" if column is ... else column) for column in value])
    parameter = _parameters.get(name) or _parameters.get(_ALIASES.get(name, name))
    if parameter is None:
        return in_python(remedy)
    if name == "how" and value:
        return _spelled(_how_words(value))
    if name == "interpolate" and value:
        pairs = [column if indicator is None else f"{column}={indicator}" for column, indicator in value.items()]
        return _spelled([("--interpolate", pair) for pair in pairs])
    if parameter.param_type_name == "argument":
        return _flag(parameter.metavar.strip("[.]"), value)
    if parameter.is_flag and isinstance(value, bool):
        return _long_name(parameter) if value else f"no {_long_name(parameter)}"
    return _flag(_long_name(parameter), None if value is None else str(value))


def _spelled(words: list[tuple[str, str | None]]) -> str:
    return " ".join(_flag(name, value).strip() for name, value in words)


def _flag(name: str, value: str | None = None) -> str:
    """A flag that can be pasted into a shell."""
    if not value or re.fullmatch(r"[\w%/.,:+=@-]+", value):
        return f"{name} {value or ''}".strip()
    return f"{name} {shlex.quote(value)}" if re.search(r'["$`\\!]', value) else f'{name} "{value}"'


def _how_words(how: str | Mapping[str, str]) -> list[Word]:
    return [("--how", how)] if isinstance(how, str) else [("--how", f"{name}={each}") for name, each in how.items()]


def _two_commands(advice: AlignFirst, command: Any, typed: Mapping[str, Any]) -> tuple[list[Word], list[Word]]:
    """Align the user's file, and repeat the command on the result. `typed` holds its flags, by parameter."""
    arguments = dict(advice.arguments)
    by = arguments.get("by", [])
    ids: list[Word] = [("--by", name) for name in ([by] if isinstance(by, str) else by)]
    first: list[Word] = [("", "align"), ("", shown(typed["file"])), *ids]
    second: list[Word] = [("", command.name), ("", _ALIGNED)]
    for parameter in command.params:
        if parameter.name not in _SPENT:
            (first if parameter.name in _READING else second).extend(_words(parameter, typed.get(parameter.name)))
    if "into" in arguments:
        first.append(("--into", arguments["into"]))
    return [*first, *_how_words(arguments["how"]), ("-o", _ALIGNED)], [*second, *ids]


def _words(parameter: Any, typed: Any) -> list[Word]:
    name = "" if parameter.param_type_name == "argument" else min(parameter.opts, key=len)
    if typed is True:
        return [(name, None)]
    values = typed if isinstance(typed, list | tuple) else [typed]
    return [(name, shown(value)) for value in values if isinstance(value, str)]


def command_words(guessed: Mapping[str, Any]) -> list[str]:
    """What follows `hppanel` in a command that gives the same result, with what was guessed spelt out."""
    if not _running:
        return []
    command, typed = _running["command"], _running["typed"]
    arguments, flags = [], []
    for parameter in command.params:
        for name, value in _words(parameter, typed.get(parameter.name)) or _words(
            parameter, guessed.get(parameter.name)
        ):
            if name:
                flags += [name] if value is None else [name, value]
            else:
                arguments.append(str(value))
    if any(word.startswith("-") and word != "-" for word in arguments):
        return [command.name, *flags, "--", *arguments]
    return [command.name, *arguments, *flags]
