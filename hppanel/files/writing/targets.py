"""Trying a target before the work, and replacing it so that a failure loses nothing."""

import os
import shutil
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import polars as pl

from hppanel.common.scratch import clear_abandoned, scratch_folder, try_writing
from hppanel.errors import OutputError

_SYNC_SECONDS = 0.05


def check_target(path: Path, *inputs: str | Path) -> None:
    """Fail before the work, not after it. Also clears what a killed run left beside the target."""
    target = path.resolve()
    if path.is_dir():
        raise OutputError(f"Cannot write {path}: it is a folder.")
    if not target.parent.is_dir():
        raise OutputError(f"Cannot write {path}: its folder does not exist.")
    for other in inputs:
        if _would_change(target, other):
            name = "the file on standard input" if other == "-" else other
            raise OutputError(f"Writing {path} would change {name}, which this command also uses. Choose another name.")
    clear_abandoned(target.parent)
    try:
        if target.is_file():
            open(target, "r+b").close()  # a workbook that is open in Excel fails here too
        if not _is_device(target):
            try_writing(target.parent)
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror}. Nothing was done.") from error


def is_open_as(path: str | Path, stream: IO[str] | None) -> bool:
    """Whether the shell has joined a standard stream to this file."""
    try:
        return (
            stream is not None and os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(stream.fileno()))
        )
    except (OSError, ValueError):  # a stream that is no file
        return False


def _would_change(target: Path, other: str | Path) -> bool:
    if other == "-":
        return is_open_as(target, sys.stdin)
    if target.is_relative_to(Path(other).resolve()):
        return True
    return target.exists() and os.path.exists(other) and target.samefile(other)


def _is_device(target: Path) -> bool:
    """A pipe or a device is written to, and never replaced."""
    return target.exists() and not target.is_file()


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole and on disk."""
    target = path.resolve()
    try:
        with open(target, "wb") if _is_device(target) else _drafting(target) as file:
            yield file
    except (OSError, pl.exceptions.PolarsError) as error:
        reason = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise OutputError(f"Cannot write {path}: {reason}. An earlier file of that name is unchanged.") from error


@contextmanager
def _drafting(target: Path) -> Iterator[IO[bytes]]:
    with scratch_folder(target.parent) as folder:
        draft = folder / "draft"
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            with _syncing(file):
                yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)


@contextmanager
def _syncing(file: IO[bytes]) -> Iterator[None]:
    """Keep the disk busy while the file is made, so that the last sync has little left to wait for."""
    done = threading.Event()

    def sync() -> None:
        while not done.wait(_SYNC_SECONDS):
            os.fsync(file.fileno())

    with ThreadPoolExecutor(1) as pool:
        syncing = pool.submit(sync)
        try:
            yield
        finally:
            done.set()
        syncing.result()  # the system reports a failed write only once
