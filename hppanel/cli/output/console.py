"""What the command tells the user on standard error."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from hppanel.cli.flags.spelling import as_flags
from hppanel.cli.output.journal import journal, without_typed_secrets
from hppanel.cli.output.streams import discard
from hppanel.common.progress import watched_by
from hppanel.errors import HPPanelError
from hppanel.notices import Notice, Words, note

_OPENINGS = {"error": "Error: ", "warning": "Warning: ", "note": ""}

_files: list[str] = []  # the one that messages are about, where a command reads several
_displays: list[Any] = []  # a terminal can show only one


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


def say(message: Notice | Words) -> None:
    """Print a notice, with the arguments that it names spelled as flags. Mere words are a note."""
    notice = message if isinstance(message, Notice) else note("run", message)
    if _files and notice.amended() in journal.notices:  # said already, of the command's main file
        return
    journal.notices.append(notice.amended(before="".join(f"{file}:" for file in _files)))
    if journal.is_quiet and notice.level == "note":
        return
    line = (
        printable(": ".join([*_files, _OPENINGS[notice.level] + without_typed_secrets(notice.worded(as_flags))])) + "\n"
    )
    try:
        sys.stderr.write(line)  # one write, so that other output cannot land inside the line
    except OSError:  # that nobody listens is no reason to stop the work
        discard(sys.stderr)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """On a terminal, a line that shows the stage, the share done of a long run, and the time. Then it disappears."""
    stage = "Starting"

    def show_stage(text: str) -> None:
        nonlocal stage
        stage = printable(text)
        update(description=stage)

    def show_share(share: float) -> None:
        update(description=f"{stage}: {share:.0%}")

    with _progress_line(stage) as update, watched_by(show_share):
        yield show_stage


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Likewise, for work that can tell how many of its pieces are done."""
    with _progress_line(description) as update:
        yield lambda done, total: update(
            description=f"{description}: {done:,} of {total:,}", completed=done, total=total
        )


@contextmanager
def _progress_line(description: str) -> Iterator[Callable[..., None]]:
    if journal.is_quiet or not (_displays or sys.stderr.isatty()):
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
