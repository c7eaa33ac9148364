"""How kernels are compiled and cached."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from hppanel.errors import HPPanelError

Function = TypeVar("Function", bound=Callable[..., Any])

# Under this many rows NumPy is done before a kernel could be loaded.
SMALL = 1 << 14

# Kernels allocate nothing, so they run without reference counting (_nrt): two threads that slice
# one array would otherwise contend for its counter.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# Numba's cache misses edits to a callee in another file, so entries are named after the whole
# engine's source.
_SOURCE_DIGEST = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py")))))

KERNELS: list[Any] = []  # of the modules that are loaded


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache on disk."""
    if getattr(numba.config, "DISABLE_JIT", False):
        raise HPPanelError(
            "NUMBA_DISABLE_JIT is set, but hppanel's kernels use vector instructions and have no Python form. "
            "Unset it, or set it to 0, for this process."
        )
    function.__qualname__ += f"_{_SOURCE_DIGEST:08x}"
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    # In a Numba whose cache is built otherwise, each process compiles for itself.
    with suppress(RuntimeError, OSError, ImportError, AttributeError):
        from hppanel.engine.vector.cache import KernelCache

        compiled._cache = KernelCache(function)
    KERNELS.append(compiled)
    return cast(Function, compiled)


def part(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A `part` that runs for every row, where a call would cost more than its work."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))
