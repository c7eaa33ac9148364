"""What the command tells the user on standard error."""

import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_FLAGS = {
    "lamb": "--lambda",
    "ids": "--by",
    "columns": "COLUMN",
    "period": "--cutoff",
    "panels": "--panel",
    "n": "--points",
}
_SAME_NAME = (
    "by time freq gaps log discard threads ratio credit gdp gdp_basis burn_in forecast forecast_window "
    "sheet decimal date_format encoding missing header rows separator shape "
    "method weights se reference lags discard_end low high maximum step shade"
)
_FLAGS |= {name: "--" + name.replace("_", "-") for name in _SAME_NAME.split()}
_OPTION = re.compile(rf'`({"|".join(_FLAGS)})(?:="?([^`"]*)"?)?`')


def printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def flag(name: str, value: str | None = None) -> str:
    """A flag that can be pasted into a shell."""
    if not value or re.fullmatch(r"[\w%/.,:+=@-]+", value):
        return f"{name} {value or ''}".strip()
    return f"{name} {shlex.quote(value)}" if re.search(r'["$`\\!]', value) else f'{name} "{value}"'


def say(message: str) -> None:
    """Print a message, with the Python arguments that it names spelled as flags."""
    spelled = _OPTION.sub(lambda match: flag(_FLAGS[match[1]], match[2]), message)
    sys.stderr.write(printable(spelled) + "\n")  # one write, so that other output cannot land inside the line


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """On a terminal, a line that shows the stage and the time taken, and then disappears."""
    if not sys.stderr.isatty():
        yield lambda stage: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task("Starting")
        yield lambda stage: display.update(task, description=printable(stage), refresh=True)
