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

    from hppanel.cli.output.console import say
    from hppanel.cli.output.journal import journal
    from hppanel.errors import HPPanelError, HPPanelWarning
    from hppanel.files.places.secrets import scrubbed
    from hppanel.notices import Notice

    def show_warning(message: object, *details: object, **more: object) -> None:
        if isinstance(message, HPPanelWarning):
            say(message.notice)
        else:
            say(Notice("library", scrubbed(str(message), *sys.argv[1:])))

    warnings.showwarning = show_warning
    journal.restart()
    status: int | str | None = 1
    try:
        status = _run_command()
    except Exception as fault:  # our own, which the traceback is for
        journal.notices.append(Notice("fault", scrubbed(repr(fault), *sys.argv[1:]), level="error"))
        raise
    finally:
        try:
            journal.write_report(is_ok=not status)
        except HPPanelError as error:
            say(error.notice)
            status = status or 1
    sys.exit(status)


def _run_command() -> int | str | None:
    """Returns the exit status."""
    from hppanel.cli.commands.app import app_for
    from hppanel.cli.output import streams
    from hppanel.cli.output.console import say
    from hppanel.errors import HPPanelError
    from hppanel.notices import Notice

    app = app_for(sys.argv[1:])
    try:
        return app(prog_name="hppanel", windows_expand_args=False)  # or --sheet "*" would become the folder's files
    except SystemExit as ending:
        return ending.code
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
    return 3 if failure.code == "strict" else 1


def __getattr__(name: str) -> object:
    if name != "app":
        raise AttributeError(f"module 'hppanel.cli' has no attribute {name!r}")
    from hppanel.cli.commands.app import app

    return app
