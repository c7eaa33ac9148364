"""What installers, type checkers and old pickles see of the package."""

import inspect
import pickle
import subprocess
import sys
import tomllib
from typing import get_args, get_overloads

import pytest
from packaging.requirements import Requirement
from samples import ROOT

import hppanel


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [
        ("darwin", "x86_64", "0.62.1"),
        ("darwin", "arm64", "0.63"),
        ("linux", "x86_64", "0.63"),
        ("win32", "AMD64", "0.63"),
    ],
)
def test_numba_has_a_wheel(system, machine, newest):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    platform = {"sys_platform": system, "platform_machine": machine}
    versions = ["0.61", "0.62.1", "0.63"]
    for needed in map(Requirement, project["dependencies"]):
        if needed.name == "numba" and (needed.marker is None or needed.marker.evaluate(platform)):
            versions = list(needed.specifier.filter(versions))
    assert versions[-1] == newest


def test_a_script_passes_mypy():
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "tests/fixtures/typed_script.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("function", [hppanel.hpfilter, hppanel.decompose])
def test_overloads_take_every_argument(function):
    first, _ = get_overloads(function)
    *named, keywords = inspect.signature(first).parameters.values()
    names = {each.name for each in named} | get_args(keywords.annotation)[0].__annotations__.keys()
    assert names == set(inspect.signature(function).parameters)


def test_an_old_pickle_loads():
    stored = b"\x80\x02chppanel.series\nDecomposition\nq\x00K\x01K\x02\x86q\x01\x81q\x02."
    result = pickle.loads(stored)
    assert (type(result), result.cycle, result.trend) == (hppanel.Decomposition, 1, 2)
    assert pickle.dumps(result, protocol=2) == stored
