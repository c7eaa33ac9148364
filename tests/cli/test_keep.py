"""--keep."""

from pathlib import Path

import polars as pl
import pytest
from samples import ROOT, ragged

US = ROOT / "data/us_macro.csv"


def test_only_those_columns_in_that_order(command):
    whole = command("filter", US, "realgdp").table()
    words = "filter", US, "realgdp", "--keep", "REALGDP_cycle", "--keep", "unemp", "--keep", "Quarter"
    assert command(*words).table().equals(whole["realgdp_cycle", "unemp", "quarter"])
    assert command(*words, "--preview").out.splitlines()[0].split() == ["realgdp_cycle", "unemp", "quarter"]


def test_when_streaming(command):
    ragged(5).write_parquet("in.parquet")
    words = "filter", "in.parquet", "y", "--by", "id", "--time", "t"
    streamed = *words, "--memory-limit", "1GB", "-o", "out.parquet"
    command(*streamed, "--keep", "nope", status=1)
    assert not Path("out.parquet").exists()
    command(*streamed, "--keep", "Y_trend", "--keep", "id")
    assert pl.read_parquet("out.parquet").equals(command(*words).table()["y_trend", "id"])


@pytest.mark.parametrize(
    "words",
    [
        ["filter", US, "realgdp", "--plot", "p.png", "--heatmap", "h.png"],
        ["revisions", US, "realgdp", "--plot", "p.png"],
        ["gain", "--plot", "p.png"],
        ["update", US, "realgdp", "--state", "state.parquet"],
        ["inspect", US],
    ],
)
def test_an_unknown_name_leaves_no_file(command, words):
    assert "'nope'" in command(*words, "--keep", "nope", "-o", "out.csv", status=1).err
    assert not [path for path in Path().iterdir() if path.suffix != ".lock"]
