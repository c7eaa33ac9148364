"""Numba's cache on disk, changed so that it may be read-only, and a fault in it costs a compilation and never the call.

Numba knows three folders: NUMBA_CACHE_DIR, the package's `__pycache__` and the user's cache. The first that can be
written keeps what is compiled. Kernels load from that one, and from any that is read-only. Another writable one is
left alone, so that an empty NUMBA_CACHE_DIR still gives a fresh start, as bounds checks need.
"""

import functools
import inspect
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile

from hppanel.common.scratch import try_writing


@functools.cache  # only a success is remembered
def _prepare(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    try_writing(folder)


def _is_writable(folder: str) -> bool:
    try:
        _prepare(Path(folder))
    except OSError:
        return False
    return True


class _AnyFolder:
    """Changes to each of Numba's locators."""

    def ensure_cache_path(self) -> None:
        """Numba would pass over a read-only folder, and on Windows its try at writing there would never give up."""

    def get_source_stamp(self: Any) -> Any:
        """Older Numbas take the file's modification time, which a copy or an image's layer changes."""
        try:
            return zlib.crc32(Path(self._py_file).read_bytes())
        except OSError:  # in an archive
            return super().get_source_stamp()  # type: ignore[misc]


class _Storage(CompileResultCacheImpl):
    _locator_classes: tuple[Any, ...] = tuple(
        type(locator.__name__, (_AnyFolder, locator), {}) for locator in CompileResultCacheImpl._locator_classes
    )

    def folders(self, function: Callable[..., Any]) -> list[str]:
        """In Numba's order of preference."""
        if not isinstance(self.locator, _AnyFolder):  # the user has chosen, with NUMBA_CACHE_LOCATOR_CLASSES
            return [self.locator.get_cache_path()]
        locators = (each.from_function(function, inspect.getfile(function)) for each in self._locator_classes)
        return [locator.get_cache_path() for locator in locators if locator is not None]


class KernelCache(FunctionCache):
    _impl_class = _Storage
    failure: Exception | None = None  # why something that was compiled could not be kept

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        folders = self._impl.folders(function)
        stamp = self._impl.locator.get_source_stamp()
        files = {folder: IndexDataCacheFile(folder, self._impl.filename_base, stamp) for folder in folders}
        self._cache_path = next(filter(_is_writable, folders), None)
        self._cache_file = files.get(self._cache_path)
        self._read_only = [files[folder] for folder in folders if os.path.isdir(folder) and not _is_writable(folder)]

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports all that it could compile, and SciPy. Our kernels need none of that."""
        for file in filter(None, [self._cache_file, *self._read_only]):
            try:
                if (stored := file.load(self._index_key(signature, context.codegen()))) is not None:
                    return self._impl.rebuild(context, stored)
            except Exception:  # unpickling a damaged file can raise nearly anything
                if file is self._cache_file:
                    self.flush()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._cache_file is None:
            return
        try:
            self._save_overload(signature, compiled)
        except Exception as failure:  # a full disk, or an index that is damaged and could not be replaced
            self.failure = failure
            self.flush()

    def flush(self) -> None:
        """Empty the index, which may be damaged itself or name a file that is."""
        if self._cache_file is not None:
            with suppress(OSError):
                self._cache_file.flush()
