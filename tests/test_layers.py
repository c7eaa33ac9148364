"""Imports point down the table in CONTRIBUTING.md, and never close a circle."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest
from samples import ROOT

LAYERS = [
    {"__main__"},
    {"cli"},
    {"compat"},
    {"plot"},
    {"files", "pipelines"},
    {"calls"},
    {"studies", "spectrum", "alignment", "series"},
    {"run"},
    {"panels"},
    {"methods", "frames"},
    {"periods"},
    {"engine"},
    {"common"},
    {"errors"},
    {"notices"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "hppanel").rglob("*.py")
}


def imported(source):
    """The package's modules that some code imports, at its top or inside a function."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            members = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {member if member in MODULES else node.module for member in members}
    return found & MODULES.keys() - {"hppanel"}


GRAPH = {name: imported(path.read_text(encoding="utf-8")) for name, path in MODULES.items() if name != "hppanel"}


def upward(graph):
    def depth(module):
        return DEPTH[module.split(".")[1]]

    return [(module, target) for module in graph for target in graph[module] if depth(target) < depth(module)]


def test_imports_point_down():
    assert upward(GRAPH) == []


def test_no_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(GRAPH)


def test_a_wrong_import_would_be_noticed():
    wrong = GRAPH | {"hppanel.engine.vector.jit": imported("def late():\n    from hppanel.run import blocks")}
    assert upward(wrong) == [("hppanel.engine.vector.jit", "hppanel.run.blocks")]
    with pytest.raises(CycleError):
        TopologicalSorter(wrong).prepare()
