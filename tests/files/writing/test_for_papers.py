"""Markdown, TeX and --digits."""

import shutil
import subprocess
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pandas as pd
import polars as pl
import pyreadstat
import pytest
from markdown_it import MarkdownIt
from samples import ROOT, assert_close

import hppanel
from hppanel.files.writing.formats import write_table
from hppanel.files.writing.settings import Settings

FIRMS, CREDIT, WORLD = (ROOT / "data" / f"{name}.csv" for name in ("grunfeld", "synthetic_credit", "world_bank"))
MACRO = ROOT / "data/us_macro.csv"
TEXTS = [
    *["[1] first", "R&D", "50%", "a_b", r"\input{x}", "*star*", "[x](y)", "a|b", r"a\|b", "<b>x</b>", "&amp;", "#1"],
    *["$x^2$", "~~a~~", "__a__ _b_", "`c`", "end\\", '"q"', "a--b---c", "a,,b", "!`?`", "<<a>>", "^^5cinput{x}"],
    *["http://a.invalid/_b_", "Côte d’Ivoire", "Łódź, Ísafjörður"],
]
needs_tex = pytest.mark.skipif(
    not all(map(shutil.which, ["pdflatex", "pdftotext", "kpsewhich"]))
    or subprocess.run(["kpsewhich", "booktabs.sty", "lmodern.sty"], capture_output=True).returncode != 0,
    reason="needs pdflatex with booktabs and lmodern, and pdftotext",
)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(frame, name, **settings):
    write_table(frame, Path(name), Settings(**settings))
    return Path(name).read_text(encoding="utf-8")


def rendered(markdown):
    """The cells that an independent parser finds, none of which may hold markup."""
    rows = []
    for token in MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(markdown):
        if token.type == "tr_open":
            rows.append([])
        if token.type == "inline":
            assert {child.type for child in token.children} <= {"text"}, token.content
            rows[-1].append("".join(child.content for child in token.children))
    return rows


def compiled(preamble, body=r"\input{table}"):
    """The text of a paper that holds table.tex."""
    Path("paper.tex").write_text(rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", "paper"], capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout[-1500:]
    return subprocess.check_output(["pdftotext", "-layout", "-enc", "UTF-8", "paper.pdf", "-"]).decode()


def test_text_stays_text_in_markdown():
    frame = pl.DataFrame({"a|*b*": [*TEXTS, "two\r\nlines", "中国", None], "n_obs": 1})
    text = written(frame, "table.md")
    assert rendered(text) == [frame.columns, *([cell, "1"] for cell in [*TEXTS, "two lines", "中国", ""])]
    assert "n_obs" in text


@needs_tex
def test_text_stays_text_in_tex():
    Path("x.tex").write_text("INCLUDED")
    written(pl.DataFrame({"[id] & 100%": [*TEXTS, "two\n\nlines"], "n_obs": -1.5}), "table.tex")
    page = compiled(r"\usepackage{booktabs}\usepackage[T1]{fontenc}\usepackage{lmodern}")
    lines = [" ".join(line.split()) for line in page.splitlines() if line.strip()]
    assert lines[:-1] == ["[id] & 100% n_obs", *(f"{text} −1.5" for text in [*TEXTS, "two lines"])]


@needs_tex
def test_ascii_needs_only_booktabs():
    text = written(pl.DataFrame({"id": [chr(code) + "x" for code in range(128)], "y": -float("inf")}), "table.tex")
    assert text.startswith("% Needs \\usepackage{booktabs}\n")
    assert "∞" in compiled(r"\usepackage{booktabs}")


@needs_tex
def test_letters_without_a_note_compile():
    def is_noted(letter):
        return "pdflatex" in str(write_table(pl.DataFrame({"id": [letter]}), Path("table.tex"), Settings()))

    assert all(map(is_noted, "中λЖŦ"))
    letters = "".join(chr(code) for code in range(0xA0, 0x17F) if chr(code) not in "ĦħĸĿŀŉŦŧ") + "ȘșȚț–—‘’‚“”„†‡•…‰€™−"
    assert not is_noted("e\u0301" + letters)
    assert "é" in compiled(r"\usepackage{booktabs}\usepackage[T1]{fontenc}\usepackage{lmodern}")


@needs_tex
def test_a_long_table_breaks_as_the_note_says(command):
    assert "longtable" in command("moments", WORLD, "rgdppc", "--by", "country", "-o", "table.tex").err
    Path("table.tex").write_bytes(Path("table.tex").read_bytes().replace(b"{tabular}", b"{longtable}"))
    assert "Zimbabwe" in compiled(r"\usepackage{booktabs,longtable}")


def test_numbers_and_dates():
    frame = pl.DataFrame(
        {
            "year": [1990.0, 2020.0, None],
            "n": [12345, -2, None],
            "x": [-1234.5678, -0.0001, float("nan")],
            "tiny": [0.00001234, 0.0, None],
            "short": pl.Series([0.1, 2.0, None], dtype=pl.Float32),
            "money": [Decimal("1.125"), Decimal("-2.5"), None],
            "day": [date(2020, 1, 31), None, None],
            "at": [datetime(2020, 1, 31), datetime(2020, 1, 31, 12), None],
        }
    )
    assert rendered(written(frame, "table.md"))[1:] == [
        ["1990", "12345", "-1234.568", "0.000012", "0.1", "1.125", "2020-01-31", "2020-01-31"],
        ["2020", "-2", "0.000", "0.000000", "2.0", "-2.500", "", "2020-01-31 12:00:00"],
        [""] * 8,
    ]
    assert written(frame["year", "x", "money", "day"], "table.md", digits=2).splitlines()[:4] == [
        "| year |        x | money | day        |",
        "| ---: | -------: | ----: | :--------- |",
        "| 1990 | -1234.57 |  1.13 | 2020-01-31 |",
        "| 2020 |     0.00 | -2.50 |            |",
    ]
    assert written(frame["day", "x"].head(1), "table.tex", digits=1).splitlines()[1:] == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"day        &         x \\",
        r"\midrule",
        r"2020-01-31 & $-$1234.6 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


COMMANDS = [
    ["filter", FIRMS, "invest", "--by", "firm"],
    ["inspect", FIRMS, "invest", "--by", "firm", "--lambda", "1.2345"],
    ["moments", FIRMS, "invest", "--by", "firm"],
    ["revisions", FIRMS, "invest", "--by", "firm"],
    [
        "credit-gap",
        CREDIT,
        "--credit",
        "credit",
        "--gdp",
        "gdp",
        "--gdp-basis",
        "annual",
        "--by",
        "country",
        "--latest",
    ],
    ["early-warning", CREDIT, "--crisis", "crisis", "--by", "country"],
    ["update", FIRMS, "invest", "--by", "firm", "--state", "state.parquet"],
    ["gain"],
]


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words[0])
def test_every_command_rounds_and_writes_both(command, words):
    def run(*flags):
        Path("state.parquet").unlink(missing_ok=True)
        return command(*words, *flags)

    floats = run().table().select(pl.selectors.float())
    piped = run("--digits", 2).table()[floats.columns]
    assert_close(piped, floats, 0.005 + 1e-9)
    assert_close(piped, piped.to_numpy().round(2), 0)
    run("--digits", 2, "-o", "table.md")
    heading, *rows = rendered(Path("table.md").read_text(encoding="utf-8"))
    table = pl.DataFrame(rows, heading, orient="row")
    assert_close(table[floats.columns].cast(pl.Float64, strict=False), piped, 0)
    run("-o", "table.tex")
    assert Path("table.tex").read_text(encoding="utf-8").count(" \\\\\n") == len(floats) + 1


@pytest.mark.parametrize("suffix", ["csv", "tsv", "parquet", "arrow", "xlsx", "dta"])
def test_digits_mean_the_same_in_every_format(command, suffix):
    Path("in.csv").write_text("id,t,y,other\n1.25,2000.25,1.04,0.25\n1.25,2000.5,2.96,-0.04\n1.25,2000.75,2,7.77\n")
    flags = ["--by", "id", "--time", "t", "--date-format", "decimal", "--digits", "1"]
    command("filter", "in.csv", "y", *flags, "-o", f"out.{suffix}")
    result = hppanel.read_table(f"out.{suffix}")
    assert_close(result["id", "t"].cast(pl.Float64), [[1.25, 2000.25], [1.25, 2000.5], [1.25, 2000.75]], 0)
    assert_close(result["y", "other", "y_cycle"], [[1, 0.3, -0.5], [3, 0, 1], [2, 7.8, -0.5]], 0)
    assert str(result["other"][1]) == "0.0"


def test_digits_keep_statas_letters(command):
    frame = pd.DataFrame({"year": [2000, 2001, 2002], "y": [1.0, 3.0, 2.0], "other": [1.26, "a", 2.0]})
    pyreadstat.write_dta(frame, "in.dta", missing_user_values={"other": ["a"]})
    command("filter", "in.dta", "y", "--digits", 1, "-o", "out.dta")
    assert pyreadstat.read_dta("out.dta", user_missing=True)[0]["other"].tolist() == [1.3, "a", 2.0]


def test_digits_in_a_preview_and_where_they_cannot_apply(command):
    first_row = command(*COMMANDS[0], "--digits", 7, "--preview").out.splitlines()[1]
    assert first_row.split()[:4] == ["General", "Motors", "1935", "317.6000000"]
    assert command("gain", "--digits", 15).out
    assert "--digits is 16. Give a whole number from 0 to 15" in command("gain", "--digits", 16, status=1).err
    assert "--digits is -1" in command("gain", "--digits", -1, status=1).err
    pl.read_csv(FIRMS).write_parquet("in.parquet")
    flags = ["--by", "firm", "--digits", "2", "--memory-limit", "2GB", "-o", "out.parquet"]
    assert "without --plot, --heatmap, --latest or --digits" in command("filter", "in.parquet", *flags, status=1).err


def test_greek_and_cyrillic_ask_for_fontspec():
    (note,) = write_table(pl.DataFrame({"id": ["Ελλάδα", "Україна", "Côte"]}), Path("table.tex"), Settings())
    assert "fontspec" in note
    assert Path("table.tex").read_text(encoding="utf-8").splitlines()[0].endswith(r"and \usepackage{fontspec}")


@needs_tex
@pytest.mark.parametrize(
    ("words", "fits"),
    [
        (["moments", MACRO, "realgdp", "unemp", "--reference", "realgdp", "--lags", 0], True),
        (["moments", MACRO, "realgdp", "unemp", "--reference", "realgdp", "--lags", 1], False),
        (["early-warning", CREDIT, "--crisis", "crisis", "--by", "country"], False),
    ],
)
def test_a_wide_table_is_noted_and_shrinks_as_the_note_says(command, words, fits):
    def is_overfull(body):
        compiled(r"\usepackage{booktabs,graphicx}", body)
        return "Overfull" in Path("paper.log").read_text(errors="replace")

    assert ("will not fit" not in command(*words, "-o", "table.tex").err) == fits
    assert is_overfull(r"\noindent\input{table}") != fits
    assert not is_overfull(r"\noindent\resizebox{\linewidth}{!}{\input{table}}")
