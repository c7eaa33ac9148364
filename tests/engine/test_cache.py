"""The cache may be read-only, and a fault in it costs a compilation and never the call."""

import errno
import os
import runpy
from pathlib import Path

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from hppanel.engine.vector import cache, jit
from hppanel.engine.vector.jit import kernel


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit, "KERNELS", [])  # these tests' kernels are not the engine's


def is_loaded(number=21):
    """Call a kernel as a new process would, and tell whether it came from the cache."""

    @kernel
    def double(x):
        return 2 * x

    assert double(number) == 2 * number
    return bool(double.stats.cache_hits)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.02, 0.5, 0.99])
def test_a_file_that_is_cut_short_is_made_anew(tmp_path, ending, kept):
    assert not is_loaded()
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert [is_loaded(), is_loaded()] == [False, True]


@pytest.mark.parametrize("step", ["_save_index", "_save_data"])
def test_a_cache_that_cannot_be_written(monkeypatch, step):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, step, fail)
    assert [is_loaded(), is_loaded()] == [False, False]


def test_a_failed_save_does_not_lead_to_the_code_for_another_type(tmp_path, monkeypatch):
    is_loaded(21)
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", None)
    assert [is_loaded(0.25), is_loaded(0.25)] == [False, False]


class Installation:
    """A kernel in a package of its own, with Numba's three folders in their order of preference."""

    def __init__(self, root, monkeypatch):
        self.source, self.read_only = root / "package" / "doubling.py", set()
        self.folders = {"chosen": root / "chosen", "package": root / "package", "user": root / "user"}
        self.source.parent.mkdir()
        self.source.write_text("def double(x):\n    return 2 * x\n")
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(root / "chosen"))
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(root / "chosen"))
        monkeypatch.setattr("numba.core.caching.AppDirs.user_cache_dir", str(root / "user"))
        monkeypatch.setattr(cache, "_prepare", self._prepare)

    def _prepare(self, folder):
        """Permissions would not stop root."""
        if any(Path(folder).is_relative_to(self.folders[name]) for name in self.read_only):
            raise PermissionError
        folder.mkdir(parents=True, exist_ok=True)

    def is_loaded(self, number=21, *, writable):
        self.read_only = self.folders.keys() - set(writable)
        double = kernel(runpy.run_path(str(self.source), run_name=__name__)["double"])
        assert double(number) == 2 * number
        return bool(double.stats.cache_hits)

    def files(self, name):
        return {path: path.read_bytes() for path in self.folders[name].rglob("*.nb?")}


@pytest.fixture
def installed(tmp_path, monkeypatch):
    return Installation(tmp_path, monkeypatch)


@pytest.mark.parametrize(("filled", "other"), [("chosen", "user"), ("package", "chosen"), ("user", "package")])
def test_any_folder_may_be_the_read_only_one(installed, filled, other):
    assert not installed.is_loaded(writable=[filled])
    before = installed.files(filled)
    assert installed.is_loaded(writable=[])
    assert installed.is_loaded(writable=[other])
    # What it lacks is compiled, and kept where that can be done.
    assert [installed.is_loaded(0.25, writable=each) for each in ([], [other], [other])] == [False, False, True]
    assert installed.files(filled) == before


def test_an_empty_folder_gives_a_fresh_start(installed):
    installed.is_loaded(writable=["package"])
    assert not installed.is_loaded(writable=["chosen", "package"])


@pytest.mark.parametrize("ending", [".nbi", ".nbc"])
def test_a_damaged_read_only_file_is_passed_over(installed, ending):
    installed.is_loaded(writable=["chosen"])
    (path,) = (path for path in installed.files("chosen") if path.suffix == ending)
    path.write_bytes(b"")
    assert [installed.is_loaded(writable=["user"]) for _ in range(2)] == [False, True]


def test_the_source_counts_and_not_its_time(installed):
    installed.is_loaded(writable=["package"])
    for path in installed.folders["package"].rglob("*"):
        os.utime(path, (10**9, 10**9))
    assert installed.is_loaded(writable=[])
    installed.source.write_text("def double(x):\n    return 2.0 * x\n")
    assert not installed.is_loaded(writable=[])
