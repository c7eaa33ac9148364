"""What a scheduler relies on: --report, --strict, --quiet and the metadata of a result."""

import hashlib
import json
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from samples import ROOT, ragged

import hppanel
from hppanel.files.places.secrets import scrubbed, shown

US, CREDIT = ROOT / "data" / "us_macro.csv", ROOT / "data" / "synthetic_credit.csv"
CASES = ROOT / "tests" / "fixtures" / "cases"
SKIPPING = "filter", "in.parquet", "y", "--by", "id", "--time", "t", "--gaps", "skip"


def report():
    return json.loads(Path("report.json").read_text())


@pytest.fixture
def holed(command):
    """Of 30 panels, 20 lack the period 25."""
    frame = ragged(30, shortest=30, longest=40).filter((pl.col("t") != 25) | (pl.col("id") >= 20))
    frame.write_parquet("in.parquet")
    return frame


@pytest.mark.parametrize("streaming", [[], ["--memory-limit", "1GB"]])
def test_a_report_has_every_case(command, holed, streaming):
    command(*SKIPPING, *streaming, "-o", "out.parquet", "--report", "report.json")
    found = report()
    assert list(found) == ["version", "status", "command", "inputs", "settings", "counts", "seconds", "notices"]
    assert (found["version"], found["status"]) == (hppanel.__version__, "ok")
    assert found["inputs"] == [
        {"name": "in.parquet", "sha256": hashlib.sha256(Path("in.parquet").read_bytes()).hexdigest()}
    ]
    assert found["counts"] == {"rows": len(holed), "panels": 30, "series": 30, "series_with_results": 10}
    assert (found["settings"]["gaps"], found["settings"]["filters"]) == ("skip", {"HP filter": [1600, 1600]})
    warning, closing = found["notices"]
    assert (warning["level"], warning["code"], warning["count"], closing["level"]) == ("warning", "gap", 20, "note")
    right = [{"panel": {"id": panel}, "column": "y", "period": 25} for panel in range(20)]
    assert sorted(warning["cases"], key=lambda case: case["panel"]["id"]) == right


@pytest.mark.parametrize(
    ("words", "status", "code"),
    [
        (["in.parquet", "y", "--by", "id"], 1, "gap"),
        (["none.csv"], 1, "file"),
        (["in.parquet", "--discard", "x"], 2, "argument"),
    ],
)
def test_a_report_after_a_failure(command, holed, words, status, code):
    command("filter", *words, "--time", "t", "--report", "report.json", status=status)
    assert (report()["status"], report()["notices"][-1]["level"], report()["notices"][-1]["code"]) == (
        "failed",
        "error",
        code,
    )


@pytest.mark.parametrize("taken", ["in.parquet", "out.csv"])
def test_a_report_replaces_no_other_file(command, holed, taken):
    assert "also uses" in command(*SKIPPING, "-o", "out.csv", "--report", taken, status=1).err
    assert pl.read_parquet("in.parquet").equals(holed) and not Path("out.csv").exists()


@pytest.mark.parametrize(
    "words",
    [
        "filter in.parquet y --gaps skip -o out.csv --plot out.png",
        "filter in.parquet y --gaps skip -o out.parquet --memory-limit 1GB",
        "filter in.parquet y --gaps skip",
        "moments in.parquet y --gaps skip -o out.csv",
        "update in.parquet y --gaps skip -o out.csv --state out.parquet",
    ],
)
def test_strict_writes_nothing_but_the_report(command, holed, words):
    flags = "--by", "id", "--time", "t", "--strict", "--report", "report.json"
    done = command(*words.split(), *flags, "--allow", "seasons", status=3)
    assert "--allow gap" in done.err and not done.out and not list(Path().glob("out.*"))
    assert (report()["status"], report()["counts"]["series_with_results"]) == ("failed", 10)
    assert command(*words.split(), *flags, "--allow", "gap").out or list(Path().glob("out.*"))


def test_allow_needs_strict(command, holed):
    assert "--strict" in command(*SKIPPING, "--allow", "gap", status=1).err


def test_quiet_prints_only_warnings(command, holed):
    assert command("filter", US, "--quiet", "-o", "out.csv").err == ""
    said = command(*SKIPPING, "--quiet", "--report", "report.json").err
    assert said.startswith("Warning: Skipped 20") and said.count("\n") == 1
    assert len(report()["notices"]) == 2


@pytest.mark.parametrize("name", ["out.parquet", "out.arrow"])
def test_a_result_says_how_it_was_made(command, name):
    command("filter", US, "realgdp", "--log", "-o", name)
    first = Path(name).read_bytes()
    metadata = pq.read_metadata(name).metadata if "parquet" in name else pa.ipc.open_file(first).schema.metadata
    made = json.loads(metadata[b"hppanel"])
    assert list(made) == ["version", "command", "settings"]
    assert made["command"] == [
        "filter",
        str(US),
        "realgdp",
        "--time",
        "quarter",
        "--freq",
        "quarterly",
        "--log",
        "-o",
        name,
    ]
    command(*made["command"])
    assert Path(name).read_bytes() == first


def test_a_figure_of_a_stored_result_has_its_caption(command):
    command(
        "filter", US, "realgdp", "--log", "--one-sided", "--method", "hamilton", "--omit", "2008", "-o", "out.parquet"
    )
    figure = hppanel.plot.decomposition(hppanel.read_table("out.parquet"))
    assert figure.texts[-1].get_text() == "Hamilton's filter (h = 8, p = 4) · one-sided · in logs · fitted without 2008"
    levels = "--credit", "credit", "--gdp", "gdp", "--gdp-basis", "quarterly", "--by", "country"
    command("credit-gap", CREDIT, *levels, "--lambda", "25000", "--low", "3", "-o", "out.parquet")
    figure = hppanel.plot.credit_gap(hppanel.read_table("out.parquet"), panels=["Synthetic A"])
    assert figure.texts[-1].get_text() == "HP filter, λ = 25000 · one-sided"
    assert [3, 3] in [list(line.get_ydata()) for line in figure.axes[1].lines]


def assert_repeatable(command, *words, name="out.parquet"):
    command(*words, "-o", name, "--report", "report.json")
    first, spelt_out = Path(name).read_bytes(), report()["command"]
    Path(name).unlink()
    command(*spelt_out)
    assert report()["command"] == spelt_out
    assert Path(name).read_bytes() == first


@pytest.mark.parametrize("name", ["out.parquet", "out.csv"])
def test_the_command_repeats_the_run_on_every_download(command, reference, name):
    ids = {"abdata.dta": ["n", "--by", "id"], "nlswork.dta": ["ln_wage", "--by", "idcode"]}
    for path in sorted((reference / "downloads").iterdir()):
        flags = [*ids[path.name], "--time", "year"] if path.name in ids else []
        assert_repeatable(command, "filter", path, *flags, "--gaps", "skip", name=name)


ROWS = [line.split("\t") for line in (CASES / "cases.tsv").read_text(encoding="utf-8").splitlines()[1:]]


@pytest.mark.parametrize(("name", "words"), [row[:2] for row in ROWS if not row[2].startswith("error")])
def test_the_command_repeats_the_run_on_every_case(command, name, words):
    verb, *flags = words.split()
    assert_repeatable(command, verb, CASES / name, *flags)


@pytest.mark.parametrize(
    ("name", "harmless"),
    [
        ("postgresql://ann:s3cret@db:5432/macro?sslmode=require", "postgresql://ann@db:5432/macro?sslmode=require"),
        ("postgresql://ann:s3@c/r?et@db/macro", "postgresql://ann@db/macro"),
        ("postgresql://db/macro?user=ann&password=s3cret", "postgresql://db/macro?user=ann"),
        ("postgresql://db:5432/macro?password=s3@cret", "postgresql://db:5432/macro"),
        ("https://s3cret@host/a.csv?id=GDP&api_key=s3cret#s3cret", "https://host/a.csv?id=GDP"),
        ("https://host:8080/a@1.csv?X-Amz-Expires=60&X-Amz-Signature=s3cret", "https://host:8080/a@1.csv"),
        ("https://host/a.csv?t=s3cret0123456789abcdefgh", "https://host/a.csv"),
        ("s3://KEYID:s3cret@bucket/a.csv", "s3://bucket/a.csv"),
        ("data/a:b@c?.csv", "data/a:b@c?.csv"),
    ],
)
def test_names_lose_their_secrets(name, harmless):
    assert shown(name) == harmless
    assert scrubbed(f"cannot open {name}", name) == f"cannot open {harmless}"


@pytest.mark.parametrize(
    "words",
    [
        ["filter", "{}"],
        ["gain", "{}"],
        ["{}"],
        ["filter", US, "--discard={}"],
        ["filter", US, "{}"],
        ["filter", US, "--plot", "{}"],
    ],
)
def test_a_mistake_in_the_words_shows_no_secret(command, capsys, words):
    with pytest.raises(AssertionError) as failure:  # whatever the status, it is not 0
        command(*(str(word).format("mysql://ann:s3cret@127.0.0.1/db") for word in words), "--report", "report.json")
    assert "s3cret" not in str(failure.value) + "".join(path.read_text() for path in Path().glob("*.json"))


def test_the_table_that_is_read_is_not_written(command):
    command("align", US, "-o", "all.sqlite", "--output-table", "macro")
    words = "align", "all.sqlite", "--table", "macro", "-o", "all.sqlite", "--if-exists", "replace", "--output-table"
    assert "also reads" in command(*words, "MACRO", status=1).err
