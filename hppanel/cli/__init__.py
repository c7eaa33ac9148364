"""The `hppanel` command.

A run goes through these steps:

    signals, streams               Ctrl-C and closed standard streams, before anything is loaded
    commands, flags, flag_groups   the commands and their flags
    help                           --help, and a flag that is given twice
    adding, reports, updating      the work of each command
    early_warning                  and of that one
    aligning, align_advice         that of align; and the lines by which errors point to it
    preload                        the kernels load while the file is read
    inputs, time_flags             the rows, and the role of each column
    new_columns                    --let
    outputs, preview, pictures     a file, a pipe or the terminal; --plot
    console                        messages and progress, on standard error

This module imports next to nothing, so that Ctrl-C is taken quietly from the start.
"""

import gc
import sys

from hppanel.cli import signals


def run() -> None:
    """`main` as a process of its own. Nearly all its objects are modules, which the collector would walk in vain."""
    try:
        signals.exit_in_order()
        gc.set_threshold(1_000_000)
        main()
    finally:
        signals.finish()
        gc.freeze()


def main() -> None:
    import warnings

    from hppanel.cli import streams

    signals.exit_in_order()
    streams.stand_in_for_closed()

    from hppanel.cli.commands import app
    from hppanel.cli.console import say
    from hppanel.errors import HPPanelError, HPPanelWarning
    from hppanel.notices import Notice

    def show_warning(message: object, *details: object, **more: object) -> None:
        say(message.notice if isinstance(message, HPPanelWarning) else Notice("library", str(message)))

    warnings.showwarning = show_warning
    try:
        app(prog_name="hppanel", windows_expand_args=False)  # or --sheet "*" would become the folder's files
        return
    except HPPanelError as error:
        failure = error.notice
    except MemoryError:
        message = "There is not enough memory. From Parquet to Parquet, --memory-limit streams the table."
        failure = Notice("limit", message, level="error")
    except OSError as error:
        streams.discard(sys.stdout)
        place = f" ({error.filename})" if error.filename else ""
        failure = Notice("output", f"{error.strerror or error}{place}. The output is not complete.", level="error")
    if not signals.received:
        say(failure)
    sys.exit(1)


def __getattr__(name: str) -> object:
    if name != "app":
        raise AttributeError(f"module 'hppanel.cli' has no attribute {name!r}")
    from hppanel.cli.commands import app

    return app
