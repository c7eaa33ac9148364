"""What the command tells the user on standard error."""

import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from hppanel.cli.align_advice import how_words, two_commands
from hppanel.cli.streams import discard
from hppanel.errors import HPPanelError
from hppanel.notices import AlignFirst, Notice, Remedy, Words, in_python, note

# The arguments whose flag has another name.
_ALIASES = {"lamb": "lambda", "ids": "by", "period": "cutoff", "panels": "panel", "n": "points"}
_OPENINGS = {"error": "Error: ", "warning": "Warning: ", "note": ""}

_parameters: dict[str, Any] = {}  # of the running command, by the name that messages use
_running: dict[str, Any] = {}
_files: list[str] = []  # the one that messages are about, where a command reads several
_displays: list[Any] = []  # a terminal can show only one


def spell_for(command: Any, typed: dict[str, Any]) -> None:
    """From now on, messages name the flags of this command, which was given those that are `typed`."""
    _running.update(command=command, typed=typed)
    _parameters.clear()
    for parameter in command.params:
        _parameters[_long_name(parameter).removeprefix("--").replace("-", "_")] = parameter


def _long_name(parameter: Any) -> str:
    return max(parameter.opts, key=len)


def _as_flags(remedy: Remedy) -> str:
    """What the running command has no flag for stays as in Python."""
    if isinstance(remedy, AlignFirst):
        if "file" not in _running.get("typed", ()):
            return in_python(remedy)
        return "run:\n" + "".join(f"  hppanel {_spelled(words)}\n" for words in two_commands(remedy, **_running))
    name, value = remedy
    if name == "log" and isinstance(value, list) and "log_of" in _parameters:
        return _spelled([("--log-of", "COLUMN" if column is ... else column) for column in value])
    parameter = _parameters.get(name) or _parameters.get(_ALIASES.get(name, name))
    if parameter is None:
        return in_python(remedy)
    if name == "how" and value:
        return _spelled(how_words(value))
    if parameter.param_type_name == "argument":
        return flag(parameter.metavar.strip("[.]"), value)
    if parameter.is_flag and isinstance(value, bool):
        return _long_name(parameter) if value else f"no {_long_name(parameter)}"
    return flag(_long_name(parameter), None if value is None else str(value))


def _spelled(words: list[tuple[str, str | None]]) -> str:
    return " ".join(flag(name, value).strip() for name, value in words)


@contextmanager
def about(file: str) -> Iterator[None]:
    """Messages and errors within this name the file."""
    _files.append(file)
    try:
        yield
    except HPPanelError as error:
        if file not in str(error):
            error.amended(before=f"In {file}:")
        raise
    finally:
        _files.pop()


def printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def flag(name: str, value: str | None = None) -> str:
    """A flag that can be pasted into a shell."""
    if not value or re.fullmatch(r"[\w%/.,:+=@-]+", value):
        return f"{name} {value or ''}".strip()
    return f"{name} {shlex.quote(value)}" if re.search(r'["$`\\!]', value) else f'{name} "{value}"'


def say(message: Notice | Words) -> None:
    """Print a notice, with the arguments that it names spelled as flags. Mere words are a note."""
    notice = message if isinstance(message, Notice) else note("run", message)
    line = printable(": ".join([*_files, _OPENINGS[notice.level] + notice.worded(_as_flags)])) + "\n"
    try:
        sys.stderr.write(line)  # one write, so that other output cannot land inside the line
    except OSError:  # that nobody listens is no reason to stop the work
        discard(sys.stderr)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """On a terminal, a line that shows the stage and the time taken, and then disappears."""
    with _progress_line("Starting") as update:
        yield lambda stage: update(description=printable(stage))


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Likewise, for work that can tell how many of its pieces are done."""
    with _progress_line(description) as update:
        yield lambda done, total: update(
            description=f"{description}: {done:,} of {total:,}", completed=done, total=total
        )


@contextmanager
def _progress_line(description: str) -> Iterator[Callable[..., None]]:
    if not _displays and not sys.stderr.isatty():
        yield lambda **changes: None
        return
    with _display() as display:
        task = display.add_task(description, total=None)
        try:
            yield lambda **changes: display.update(task, refresh=True, **changes)
        finally:
            display.remove_task(task)


@contextmanager
def _display() -> Iterator[Any]:
    if _displays:
        yield _displays[0]
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    spinner = SpinnerColumn("line")  # which every encoding has
    columns = spinner, TextColumn("{task.description}", markup=False), BarColumn(20), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        _displays.append(display)
        try:
            yield display
        finally:
            _displays.clear()
