"""The `hppanel` command."""

import gc
import os
import signal
import sys
import warnings

from hppanel.cli.commands import app
from hppanel.cli.console import say
from hppanel.errors import HPPanelError


def main() -> None:
    _exit_in_order_on_signals()
    warnings.showwarning = lambda message, *details, **more: say(f"Warning: {message}")
    try:
        app(prog_name="hppanel")
    except HPPanelError as error:
        _fail(str(error))
    except MemoryError:
        _fail("There is not enough memory. From Parquet to Parquet, --memory-limit streams the table.")
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or a full disk would fail again as Python exits
        _fail(
            f"{error.strerror or error}{f' ({error.filename})' if error.filename else ''}. The output is not complete."
        )


def run() -> None:
    """`main` as a process of its own. Nearly all its objects are modules, which the collector would walk in vain."""
    gc.set_threshold(1_000_000)
    try:
        main()
    finally:
        gc.freeze()


def _exit_in_order_on_signals() -> None:
    """So that temporary files are removed. A signal that is being ignored, as under nohup, stays so."""
    for name in "SIGTERM", "SIGHUP", "SIGBREAK":
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, frame: sys.exit(128 + number))


def _fail(message: str) -> None:
    say(f"Error: {message}")
    sys.exit(1)
