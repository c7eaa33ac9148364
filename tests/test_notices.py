"""Messages are data: their codes and cases, and the arguments that they name."""

import ast
import pickle
import re
import subprocess
import sys
from string import Formatter

import polars as pl
import pytest
from samples import ROOT

import hppanel
from hppanel.notices import MOST_CASES, Argument, Cases, Text, joined

# These parse or escape backticks, or pass a template on.
NO_MESSAGES = {"notices.py", "errors.py", "markdown.py", "tex.py"}
SHELL_MARKS = r'["$`\\!]'


def faults(source):
    """The lines with a backtick outside a docstring or template, or with a template that does not fit its values."""
    nodes = list(ast.walk(ast.parse(source)))
    allowed = {node.value for node in nodes if isinstance(node, ast.Expr)}
    found = []
    for node in nodes:
        if isinstance(node, ast.Call) and re.fullmatch(r"Text|\w+Error\.of", ast.unparse(node.func)):
            template, *values = node.args
            allowed.add(template)
            if not (isinstance(template, ast.Constant) and fits(template.value, len(values))):
                found.append(node.lineno)
    texts = [node for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    return found + [node.lineno for node in texts if "`" in node.value.replace(SHELL_MARKS, "") and node not in allowed]


def fits(template, count):
    fields = [name for _, name, _, _ in Formatter().parse(template) if name is not None]
    Text(template, *[Anything()] * len(fields))  # an advised value must be a literal
    return fields == [""] * count and template.count("`") % 2 == 0


class Anything:
    def __format__(self, specification):
        return "1"


def test_backticks_stand_only_in_templates_that_fit_their_values():
    paths = [path for path in (ROOT / "hppanel").rglob("*.py") if path.name not in NO_MESSAGES]
    assert [(path, line) for path in paths for line in faults(path.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize("source", ['say(f"`by` is {by}")', 'Text("`by` is {}")', 'Text(f"{by}")', 'Text("`by", )'])
def test_a_wrong_message_would_be_noticed(source):
    assert faults(source) == [1]


def test_values_are_never_looked_into():
    text = joined([Text('{!r}: give `missing="{}"`', "`log` {}", 'a"`b'), "", "or `by`"])
    assert text.remedies == [Argument("missing", 'a"`b')]
    assert str(text) == """'`log` {}': give `missing="a\\"`b"` or `by`"""
    with pytest.raises(TypeError, match="would lose"):
        f"{text}"


def test_a_column_called_log_in_backticks_is_reported_as_it_is(command, tmp_path):
    (tmp_path / "in.csv").write_text("year,`log`\n2000,1\n2001,-1\n2002,3\n")
    said = command("filter", "in.csv", "`log`", "--log", status=1).err
    assert "column '`log`' at 2001" in said
    assert "--log-of COLUMN" in said


def test_the_plot_extra_is_no_flag(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "hppanel.plot", raising=False)
    said = command("filter", ROOT / "data" / "grunfeld.csv", "invest", "--plot", "a.png", status=1).err
    assert "hppanel's plot extra" in said


@pytest.mark.parametrize(
    ("times", "arguments", "code", "cases"),
    [
        ([1, 2, 3], {"by": "firm"}, "column", [{"column": "firm"}]),
        (["2020Q1", "soon", "2020Q3"], {}, "time", [{"column": "t", "period": "soon"}]),
        ([1, 2, 3], {"gaps": "fill"}, "argument", []),
    ],
)
def test_an_error_keeps_its_code_and_cases_when_pickled(times, arguments, code, cases):
    with pytest.raises(hppanel.HPPanelError) as caught:
        hppanel.filter_panels(pl.DataFrame({"t": times, "y": 1.0}), "y", time="t", **arguments)
    error = caught.value.amended(before="First:")
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), copy.notice) == (type(error), str(error), error.notice)
    assert (copy.code, copy.count, copy.cases) == (code, len(cases), cases)


def test_a_warning_keeps_its_code_and_cases_when_pickled():
    frame = pl.DataFrame({"id": "a", "t": ["2020-01", "2020-02"], "y": 1.0})
    with pytest.warns(hppanel.HPPanelWarning, match="nothing is left") as caught:
        hppanel.align(frame, by="id", time="t", into="yearly", how="sum")
    copy = pickle.loads(pickle.dumps(caught[0].message))
    assert (copy.code, copy.count, copy.cases) == ("align", 1, [{"panel": {"id": "a"}, "column": "y"}])


def test_only_the_first_cases_are_listed():
    cases = Cases(10**9, makers=(lambda: ({"period": period} for period in range(10**9)),))
    copy = pickle.loads(pickle.dumps(hppanel.GapError("Gaps.", cases=cases)))
    assert (copy.code, copy.count, len(copy.cases)) == ("gap", 10**9, MOST_CASES)


def test_importing_the_package_loads_none_of_its_modules():
    program = "import sys, hppanel; print([name for name in sys.modules if name.startswith('hppanel.')])"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_the_manual_lists_every_code():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "hppanel").rglob("*.py"))
    used = set(re.findall(r'(?:code ?= ?|\b(?:Notice|note|Problem|invalid)\(\s*)"([a-z]+)"', source))
    listed = set(
        re.findall(r"`([a-z]+)`", (ROOT / "docs" / "messages.md").read_text(encoding="utf-8").partition("## Codes")[2])
    )
    assert {"gap", "seasons", "argument"} <= used <= listed
