"""The `hppanel` command.

    signals     Ctrl-C, before anything is loaded
    flags/      what can be typed
    commands/   the work of each command
    output/     results, pictures and messages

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

    from hppanel.cli.output import streams

    signals.exit_in_order()
    streams.stand_in_for_closed()

    from hppanel.cli.commands.app import app
    from hppanel.cli.output.console import say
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
    from hppanel.cli.commands.app import app

    return app
