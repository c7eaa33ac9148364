"""Standard streams that are closed, or that break."""

import errno
import os
import sys
from contextlib import suppress
from typing import IO


def stand_in_for_closed() -> None:
    """Or the next file to be opened would get a stream's number, and with it what libraries print.

    `sys.stdin` and `sys.stdout` stay None, which is an error only for a command that needs them.
    """
    for number in 0, 1, 2:
        try:
            os.fstat(number)
        except OSError:
            os.open(os.devnull, os.O_RDWR)  # takes the lowest free number
    if not sys.stderr:
        sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115


def discard(stream: IO[str] | None) -> None:
    """Lead a broken stream nowhere, or what is in its buffer would fail again as Python exits."""
    if stream is not None:
        with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def is_closed_pipe(error: OSError) -> bool:
    """The reader has seen enough. Windows reports that as an invalid argument."""
    return isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL
