"""After `hppanel warm`, a process that can write to no cache compiles nothing."""

import json

import pytest
from samples import ROOT, run_python

from hppanel.engine.vector.cache import KernelCache
from hppanel.engine.vector.jit import KERNELS

# The suite's own cache spares the compiling. It may hold more than `warm` put there, so the kernels are compared too.
SCRIPT = """
import json, os, sys
from hppanel.cli import app
def command(*words):
    app([*map(str, words)], standalone_mode=False)
{work}
from hppanel.engine.vector.jit import KERNELS
used = [str([kernel.__module__, kernel.__name__, types]) for kernel in KERNELS for types in kernel.signatures]
compiled = [kernel.__name__ for kernel in KERNELS if kernel.stats.cache_misses]
print(json.dumps({{"used": used, "compiled": compiled, "folders": [kernel.stats.cache_path for kernel in KERNELS]}}))
"""
READ_ONLY_JOB = """
folder = os.environ["JOB_FOLDER"]
def refuse_caches(path, *arguments, mkdir=os.mkdir):  # permissions would not stop root
    if not str(path).startswith(folder):
        raise PermissionError
    mkdir(path, *arguments)
os.mkdir = refuse_caches

from bench.samples import dated, ragged, shuffled, starting_late
from hppanel import filter_panels
for sizes in (20, 40, 360), (300, 40, 360), (50_000, 8, 14):
    frame = starting_late(dated(ragged(*sizes)))
    for data in frame, frame.reverse(), frame.sort("t"), shuffled(frame):
        filter_panels(data, "y", by="id", time="t", log=True)
        filter_panels(data.to_pandas(), "y", by="id", time="t", log=True)
    for kind in "csv", "parquet":
        getattr(frame, f"write_{kind}")(source := f"{folder}/source.{kind}")
        flags = "--by", "id", "--time", "t", "-o", f"{folder}/result.{kind}"
        command("filter", source, "y", "--log", *flags)
        command("credit-gap", source, "--ratio", "y", "--burn-in", 0, *flags)
        command("update", source, "y", "--state", f"{folder}/state {sizes[0]} {kind}.parquet", *flags)
"""


def kernels_of(work):
    return json.loads(run_python(SCRIPT.format(work=work), cwd=ROOT))


def test_nothing_is_left_to_compile(tmp_path, monkeypatch):
    monkeypatch.setenv("JOB_FOLDER", str(tmp_path))
    warmed, job = kernels_of("command('warm')"), kernels_of(READ_ONLY_JOB)
    assert set(job["folders"]) == {None}
    assert len(job["used"]) > 20
    assert set(job["used"]) - set(warmed["used"]) == set()
    assert job["compiled"] == []


@pytest.fixture
def short_rehearsal(monkeypatch):
    monkeypatch.setattr("hppanel.cli.commands.rehearsals._LARGE", 8)
    for step in "sizes", "layouts":
        monkeypatch.setattr(f"hppanel.cli.commands.rehearsals.rehearse_{step}", lambda: None)


@pytest.mark.usefixtures("short_rehearsal")
def test_it_says_only_where_the_cache_is(command):
    said = command("warm", "--method", "bk", "--method", "judged:cycle=my_gap").err
    (line,) = said.splitlines()
    assert KERNELS[0].stats.cache_path.startswith(line.partition("The cache is in ")[2].removesuffix(".") or "?")


@pytest.mark.usefixtures("short_rehearsal")
def test_a_full_disk_is_an_error(command, monkeypatch):
    monkeypatch.setattr(KernelCache, "failure", OSError("No space left on device"))
    assert "No space left on device. Set NUMBA_CACHE_DIR" in command("warm", status=1).err


def test_no_writable_folder_is_an_error(command, monkeypatch):
    monkeypatch.setattr(KernelCache, "cache_path", None)
    assert "No folder can keep the compiled kernels" in command("warm", status=1).err


def test_an_unknown_method_is_an_error(command):
    assert "--method is 'hpp'" in command("warm", "--method", "hpp", status=1).err
