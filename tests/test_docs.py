"""The examples in the README and the manual run as written."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from samples import ROOT

import hppanel

PAGES = {page.name: page for page in [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]}
DOWNLOADS = "WS_CREDIT_GAP_csv_col.csv", "API_NY.GDP.MKTP.CD_DS2_en_csv_v2.csv"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples(page, request):
    names = {}
    for block in sorted(blocks(page, "python"), key=lambda block: "pyspark" in block):
        if "pyspark" in block:
            request.getfixturevalue("spark")
        exec(block, names)
        assert all(Path(picture).exists() for picture in re.findall(r'savefig\("(.*?)"', block))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")])
def test_commands(page, command, request):
    for line in re.findall(r"^hppanel (.*)", "".join(blocks(page, "sh")), re.MULTILINE):
        for name in DOWNLOADS:
            if name in line and not Path(name).exists():
                shutil.copy(request.getfixturevalue("reference") / "downloads" / name, ".")
        done, output = command(*shlex.split(line)), re.search(r"-o (\S+)", line)
        assert Path(output[1]).exists() if output else done.out


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", PAGES[page].read_text(encoding="utf-8"))
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []


@pytest.mark.parametrize("prefix", ["", "plot.", "compat."])
def test_the_reference_has_every_call_and_argument(prefix):
    module, page = getattr(hppanel, prefix[:-1], hppanel), PAGES["reference.md"].read_text(encoding="utf-8")
    for name in module.__all__:
        if inspect.isfunction(call := getattr(module, name)):
            written = re.search(rf"`{prefix}{name}(\(.*?\))`", page)[1]
            assert re.findall(r"(?:^\(|, )\**([A-Za-z_]+)", written) == list(inspect.signature(call).parameters), name
        else:
            assert f"`{name}" in page


PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (hppanel, hppanel.methods, hppanel.plot, hppanel.compat)
    for name in module.__all__
}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_docstring_has_an_example_that_runs(name):
    names = {"hppanel": hppanel, "pl": pl, "np": np}
    examples = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted
    assert not failed
