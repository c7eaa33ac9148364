"""Small files of the kinds that publishers ship, with their right answers."""

import csv
import shlex

import numpy as np
import polars as pl
import pytest
from samples import CASES

with open(CASES / "cases.tsv", encoding="utf-8") as table:
    ROWS = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))


@pytest.mark.parametrize("case", ROWS, ids=[row["file"] for row in ROWS])
def test_case(command, case):
    name, *flags = shlex.split(case["command"])
    kind, _, words = case["right"].partition(": ")
    done = command(name, CASES / case["file"], *flags, status=int(kind == "error"))
    if kind in ("error", "warning"):
        assert words in done.err
    elif kind == "silent":
        assert words not in done.err
    elif kind == "text":
        assert words in done.out
    else:
        numbers = done.table().select(pl.col(pl.Float64)).to_numpy()
        assert np.nanmin(np.abs(numbers - float(case["right"]))) < 1e-6
