"""The ordinary data as frames really arrive, against the ordinary call."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hpfilter

from bench.measure import Work, agree, race, show, two_copies
from bench.samples import dated, ragged, starting_late, walks
from hppanel import filter_panels, inspect_panels

CHUNKS = 81
OMITTED = ("2009-01-01", "2009-10-01")
ordinary_call = partial(filter_panels, columns="y", by="id", time="t", log=True)


def ordinary_frame(panels: int = 50_000) -> pl.DataFrame:
    """Its values have four decimals, so that a Decimal column holds the same."""
    return starting_late(dated(ragged(panels).with_columns(pl.col("y").round(4))))


def _in_other_forms(frame: pl.DataFrame, folder: Path) -> dict[str, tuple[Any, dict[str, Any], float]]:
    """Each form of the frame, the arguments that it needs, and its target. `row` is a row's place in the frame."""
    frame.write_parquet(path := folder / "ordinary.parquet", row_group_size=-(-len(frame) // CHUNKS))
    numbered = frame.with_row_index("row")
    is_last = pl.col("id") != pl.col("id").shift(-1).fill_null("")
    number = pl.col("id").str.slice(5).cast(pl.Int64)
    by_date = numbered.sort("t", maintain_order=True)
    forms = {
        "pandas.read_parquet, whose dates are Python objects": (pd.read_parquet(path), {}, 2.5),
        "values as Decimal": (frame.with_columns(pl.col("y").cast(pl.Decimal(18, 4))), {}, 1.6),
        "newest first": (numbered.select(pl.all().reverse()), {}, 1.5),
        "each panel's last row appended at the end": (numbered.sort(is_last, maintain_order=True), {}, 2.0),
        f"polars.read_parquet, in {CHUNKS} chunks": (pl.read_parquet(path), {}, 1.2),
        "year and quarter columns": (
            frame.select("id", "y", year=pl.col("t").dt.year(), quarter=pl.col("t").dt.quarter()),
            {"time": ["year", "quarter"]},
            1.5,
        ),
        "two id columns": (
            frame.with_columns(country=pl.format("country {}", number // 250), id=pl.format("firm {}", number % 250)),
            {"by": ["country", "id"]},
            1.3,
        ),
        "by date": (by_date, {}, 2.2),
        "by date, with ids of 35 letters": (
            by_date.with_columns(pl.col("id").str.pad_start(35, "x")),
            {},
            4.0,
        ),
        "shuffled": (numbered[np.random.default_rng(1).permutation(len(frame))], {}, 4.0),
    }
    return {
        name: (data if "read_parquet" in name else data.rechunk(), arguments, target)
        for name, (data, arguments, target) in forms.items()
    }


def _small_calls() -> list[list[object]]:
    values = 100 + walks(1, 200)[0]
    one = dated(pl.DataFrame({"id": 0, "t": np.arange(200), "y": values}))
    agree(ordinary_call(one, log=False)["y_cycle"], statsmodels_hpfilter(values)[0])
    wide = pl.DataFrame({f"y{number}": 100 + walk for number, walk in enumerate(walks(3000, 200))})
    logging = partial(filter_panels, wide.with_columns(t=one["t"]), wide.columns, time="t")
    agree(logging(log=wide.columns[::2])["y2998_cycle"], logging(log=True)["y2998_cycle"], 0)
    small = race({"ours": partial(ordinary_call, one), "statsmodels": partial(statsmodels_hpfilter, values)}, 200)
    logged = race({"some": partial(logging, log=wide.columns[::2]), "all": partial(logging, log=True)})
    return [
        ["one panel of 200 rows ÷ statsmodels on its array", small["ours"] / small["statsmodels"], 2.0],
        ["3,000 columns with every other one logged ÷ all logged", logged["some"] / logged["all"], 1.5],
    ]


def arrivals(folder: Path) -> None:
    frame = ordinary_frame()
    expected = ordinary_call(frame)["y_cycle"].to_numpy()
    runs: dict[str, Work] = {}
    targets = {}
    for name, (data, arguments, targets[name]) in _in_other_forms(frame, folder).items():
        runs[name] = partial(ordinary_call, data, **arguments)
        agree(runs[name]()["y_cycle"], expected[data["row"]] if "row" in data.columns else expected, 1e-12)

    runs["with omit"], targets["with omit"] = partial(ordinary_call, frame, omit=OMITTED), 1.3
    is_omitted = pl.col("t").dt.year() == 2009
    bridged = ordinary_call(frame.with_columns(y=pl.when(~is_omitted).then("y")), gaps="bridge")
    is_inside = bridged["y_trend"].is_not_null()
    agree(runs["with omit"]()["y_trend"].filter(is_inside), bridged["y_trend"].filter(is_inside))
    runs["inspect_panels"], targets["inspect_panels"] = partial(inspect_panels, frame, "y", by="id", time="t"), 3.0
    assert runs["inspect_panels"]()["n_obs"].sum() == frame["y"].count()

    runs |= {"copies": two_copies(expected), "ordinary": partial(ordinary_call, frame)}
    with warnings.catch_warnings(action="ignore"):
        times = race(runs, 9)
    rows: list[list[object]] = [[name, times[name] / times["ordinary"], target] for name, target in targets.items()]
    rows.append(["the ordinary call itself ÷ two copies", times["ordinary"] / times["copies"], 2.2])
    rows += [*_small_calls(), ["the ordinary call, in milliseconds", 1000 * times["ordinary"], ""]]
    show("The ordinary data as it arrives", ["", "÷ the ordinary call", "at most"], rows)
