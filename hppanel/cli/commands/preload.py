"""Loading Numba and the kernels on a thread of their own, while the main one reads the file."""

import os
import threading
from contextlib import suppress

import numpy as np

_LARGE_FILE_BYTES = 4 << 20
_PANELS, _PERIODS = 128, 256  # enough rows to take the compiled paths


def preload(file: str, *, log: bool = False) -> None:
    """A small file is read at once, and would not need these kernels."""
    with suppress(OSError):
        if os.path.isdir(file) or os.path.getsize(file) > _LARGE_FILE_BYTES:
            threading.Thread(target=rehearse, args=(log,), name="hppanel-preload").start()


def rehearse(log: bool) -> None:
    with suppress(Exception):  # the real call meets the same fault, and reports it
        from hppanel.calls.arrays import hpfilter

        hpfilter(np.ones((_PANELS, _PERIODS)), axis=1, log=log, threads=1)
