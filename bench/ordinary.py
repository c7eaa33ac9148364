"""The calls that users make, against the plain one: an ordered frame of integer ids and periods, with none missing."""

import json
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hpfilter

from bench.frames import KEYS, call, with_statsmodels
from bench.measure import agree, extra_memory, python, race, show, two_copies
from bench.samples import QUARTER_LABEL, dated, ragged, shuffled, starting_late, walks
from hppanel import credit_gap, filter_panels, hpfilter

KINDS = {"Polars": pl.DataFrame.clone, "pandas": pl.DataFrame.to_pandas}
ORDINARY = "the ordinary call: text ids, dates, null starts and log=True"
BY_DATE, SHUFFLED = "text ids and dates, rows ordered by date", "text ids and dates, shuffled"
COPY_SCRIPT = """
import sys
import polars as pl
kind = sys.argv[1].rpartition(".")[2]
frame = getattr(pl, f"read_{kind}")(sys.argv[1])
frame = frame.with_columns(y_cycle=pl.col("y").log(), y_trend=pl.col("y") * 1.01)
getattr(frame, f"write_{kind}")(sys.argv[2])
"""


def _calls(frame: pl.DataFrame, convert: Any) -> dict[str, tuple[Any, float]]:
    """Each call, and its target as a multiple of the plain call's time."""

    def filtering(data: pl.DataFrame, **options: Any) -> Any:
        return partial(call, convert(data.rechunk()), **options)

    named = dated(frame)
    holed = frame.with_columns(y=pl.when((pl.col("id") % 100 > 0) | (pl.col("t") != 340)).then("y"))
    credit = convert(named.with_columns(gdp=pl.col("y") / 4))
    calls = {
        "log=True": (filtering(frame, log=True), 1.5),
        "the first three values of each panel null": (filtering(starting_late(frame)), 1.3),
        "one panel in a hundred has a gap, skipped": (filtering(holed, gaps="skip"), 1.6),
        "the same, bridged": (filtering(holed, gaps="bridge"), 1.6),
        ORDINARY: (filtering(starting_late(named), log=True), 2.5),
        "text ids with labels such as 2020Q1": (filtering(named.with_columns(frame.select(t=QUARTER_LABEL))), 3.0),
        BY_DATE: (filtering(named.sort("t", maintain_order=True)), 5.0),
        SHUFFLED: (filtering(shuffled(named)), 10.0),
        "credit_gap from credit and GDP, text ids and dates": (
            partial(credit_gap, credit, credit="y", gdp="gdp", gdp_basis="quarterly", **KEYS),
            3.5,
        ),
    }
    if convert is KINDS["pandas"]:
        calls["text ids and dates as a MultiIndex"] = partial(call, convert(named).set_index(["id", "t"])), 3.0
    return calls


def _logs_with_statsmodels(frame: pd.DataFrame) -> pd.DataFrame:
    observed = frame.dropna(subset="y")
    logged = with_statsmodels(observed.assign(y=np.log(observed["y"])))
    return frame.assign(y_cycle=logged["y_cycle"], y_trend=np.exp(logged["y_trend"]))


def ordinary() -> None:
    frame = ragged(50_000)
    few = starting_late(dated(frame.filter(pl.col("id") < 500))).to_pandas()
    expected = _logs_with_statsmodels(few)["y_cycle"]
    rows: dict[str, dict[str, object]] = {}
    for kind, convert in KINDS.items():
        calls = _calls(frame, convert)
        runs = {"copies": two_copies(frame["y"].to_numpy()), "plain": partial(call, convert(frame))}
        runs |= {name: run for name, (run, _) in calls.items()}
        usual = runs[ORDINARY]
        agree(usual()["y_cycle"][: len(few)], expected)
        with warnings.catch_warnings(action="ignore"):
            times = race(runs, 9)
        # A race of its own: in the one above, it would slow the plain call that comes after it.
        duel = race({"ours": usual, "statsmodels": partial(_logs_with_statsmodels, few)}, 5)
        speed_up = duel["statsmodels"] * len(frame) / len(few) / duel["ours"]
        figures = {
            "plain, in milliseconds": (1000 * times["plain"], ""),
            "plain ÷ two copies of the values": (times["plain"] / times["copies"], 1.5),
            **{f"{name} ÷ plain": (times[name] / times["plain"], target) for name, (_, target) in calls.items()},
            "the ordinary call, in milliseconds": (1000 * times[ORDINARY], ""),
            "the ordinary call ÷ two copies of the values": (times[ORDINARY] / times["copies"], "2.5; 2.8"),
            f"{BY_DATE} ÷ two copies": (times[BY_DATE] / times["copies"], 4.5),
            f"{SHUFFLED} ÷ two copies": (times[SHUFFLED] / times["copies"], 9.0),
            "the ordinary call's speed-up over groupby with statsmodels (extrapolated)": (speed_up, ""),
            "the ordinary call's extra memory ÷ the new columns": (extra_memory(usual) / (16 * len(frame)), 1.25),
        }
        for name, (figure, target) in figures.items():
            rows.setdefault(name, dict.fromkeys(KINDS, "") | {"target": target})[kind] = figure
    table = [[name, *cells.values()] for name, cells in rows.items()]
    show("Ordinary calls on 50,000 panels of 40 to 360 rows", ["", *KINDS, "at most"], table)


def many_columns() -> None:
    matrix = walks(2000, 200)
    wide = pl.DataFrame({f"y{number}": values for number, values in enumerate(matrix)})
    runs = {"loop": lambda: [statsmodels_hpfilter(values) for values in matrix]}
    for kind, convert in KINDS.items():
        frame = convert(wide.with_columns(t=np.arange(200)))
        runs[f"filter_panels {kind}"] = partial(filter_panels, frame, wide.columns, time="t")
        runs[f"hpfilter {kind}"] = partial(hpfilter, convert(wide))
        agree(runs[f"filter_panels {kind}"]()["y1999_cycle"], statsmodels_hpfilter(matrix[-1])[0])
    times = race(runs, 5)
    rows = [
        [name, *(times["loop"] / times[f"{name} {kind}"] for kind in KINDS), target]
        for name, target in (("filter_panels", 60), ("hpfilter", 25))
    ]
    show("2,000 columns of 200 rows: speed-up over a statsmodels loop", ["", *KINDS, "at least"], rows)


def command(folder: Path) -> None:
    frame, rows = starting_late(dated(ragged(50_000))), []
    for kind in "parquet", "csv":
        source, ours, theirs = (folder / f"{name}.{kind}" for name in ("ordinary", "ours", "theirs"))
        getattr(frame, f"write_{kind}")(source)
        flags = "y", "--by", "id", "--time", "t", "--log", "-o", ours
        runs = {
            "ours": partial(python, "-m", "hppanel", "filter", source, *flags),
            "script": partial(python, "-c", COPY_SCRIPT, source, theirs),
        }
        times = race(runs, 5)
        agree(getattr(pl, f"read_{kind}")(ours)["y_cycle"], call(frame, log=True)["y_cycle"], 1e-12)
        rows.append([f"{kind} to {kind}", times["ours"], times["ours"] / times["script"], 1.3])
    header = ["", "seconds", "÷ a Polars script that reads, adds two columns and writes", "at most"]
    show("The command on the ordinary frame", header, rows)


def report(folder: Path) -> None:
    source, summary = folder / "holed.parquet", folder / "report.json"
    starting_late(dated(ragged(50_000).filter(pl.col("t") != 340))).write_parquet(source)
    flags = "y", "--by", "id", "--time", "t", "--log", "--gaps", "skip", "-o", folder / "ours.parquet"
    plain = partial(python, "-m", "hppanel", "filter", source, *flags)
    times = race({"without": plain, "with": partial(plain, "--report", summary)}, 5)
    assert json.loads(summary.read_text())["notices"][0]["count"] == 50_000
    row = ["with 50,000 skipped panels", times["with"], times["with"] / times["without"], 1.2]
    show("The command with --report", ["", "seconds", "÷ without", "at most"], [row])
