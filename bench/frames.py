"""Long frames in memory."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hpfilter

from bench.measure import VARIANTS, agree, cost, extra_memory, gain, race, show, two_copies, variants
from bench.samples import dated, ragged, shuffled, walks
from hppanel import credit_gap, filter_panels, hp_expr, hpfilter, update_panels

KEYS = {"by": "id", "time": "t"}


def call(frame: Any, **options: Any) -> Any:
    return filter_panels(frame, "y", **KEYS, **options)


def with_statsmodels(frame: pd.DataFrame) -> pd.DataFrame:
    cycle = frame.groupby("id", sort=False)["y"].transform(lambda y: statsmodels_hpfilter(y.to_numpy(), 1600)[0])
    return frame.assign(y_cycle=cycle, y_trend=frame["y"] - cycle)


def long_frames() -> None:
    frame = ragged(50_000)
    few = frame.filter(pl.col("id") < 500).to_pandas()
    expected = with_statsmodels(few)["y_cycle"]
    groupby = race({"": partial(with_statsmodels, few)}, 3)[""] * len(frame) / len(few)
    labelled, mixed = dated(frame), shuffled(frame)
    copies, rows = two_copies(frame["y"].to_numpy()), []

    for kind, convert in ("Polars", pl.DataFrame.clone), ("pandas", pl.DataFrame.to_pandas):
        runs = variants(partial(call, convert(frame)))
        agree(runs["two-sided"]()["y_cycle"][: len(few)], expected)
        times = race({"copies": copies} | runs, 11)
        rows.append(cost(f"{kind}, ordered: time ÷ two copies", times, times["copies"]))
        rows.append(gain(f"{kind}, ordered: speed-up over groupby with statsmodels (extrapolated)", times, groupby))
        rows.append(
            cost(
                f"{kind}, ordered: extra memory ÷ new columns",
                {k: extra_memory(runs[k]) for k in runs},
                16 * len(frame),
            )
        )
        runs = variants(partial(call, convert(labelled)))
        agree(runs["two-sided"]()["y_cycle"][: len(few)], expected)
        times = race({"copies": copies} | runs)
        rows.append(cost(f"{kind}, text ids and dates: time ÷ two copies", times, times["copies"]))
        runs = variants(partial(call, convert(mixed)))
        agree(pl.DataFrame(runs["two-sided"]()).filter(pl.col("id") < 500).sort("id", "t")["y_cycle"], expected)
        times = race({"peer": lambda: mixed.with_columns(sum=pl.col("y").cum_sum().over("id", order_by="t"))} | runs, 5)
        rows.append(gain(f"{kind}, shuffled: speed-up over Polars' cum_sum().over()", times, times["peer"]))

    holes = pl.Series(np.random.default_rng(2).random(len(frame)) < 0.05)
    harder = {
        "a million panels of 8 to 32 rows": (ragged(1_000_000, 8, 32), {}),
        "rows by time, then id": (frame.sort("t", "id"), {}),
        "one λ per panel": (frame.with_columns(lamb=1600.0 + pl.col("id")), {"lamb": "lamb"}),
        "5% missing, bridged": (frame.with_columns(y=pl.when(~holes).then("y")), {"gaps": "bridge"}),
    }
    for name, (data, options) in harder.items():
        plain = {f"plain {variant}": run for variant, run in variants(partial(call, frame)).items()}
        times = race(plain | variants(partial(call, data, **options)), 5)
        ratios = {variant: times[variant] / times[f"plain {variant}"] for variant in VARIANTS}
        rows.append(cost(f"{name}: time a row ÷ the ordered frame's", ratios, len(data) / len(frame)))
    show("50,000 panels of 40 to 360 rows", ["", *VARIANTS], rows)


def scaling() -> None:
    rows = []
    for name in "array", "ordered frame":
        row: list[object] = [name]
        for factor in 1, 10:
            data: Any = walks(100_000 * factor, 200) if name == "array" else ragged(50_000 * factor)
            run, size = (
                (partial(hpfilter, data, axis=1), data.size) if name == "array" else (partial(call, data), len(data))
            )
            row += [race({"": run}, 5)[""] * 1e9 / size, extra_memory(run) / size]
            del data, run
        rows.append(row)
    show("Ten times the size", ["", "ns a row", "bytes a row", "ns a row at 10×", "bytes a row at 10×"], rows)


def credit() -> None:
    frame = ragged(10_000, 200, 200)
    few = frame["y"].to_numpy()[:600].reshape(3, 200)
    ours = partial(credit_gap, frame, ratio="y", freq="quarterly", **KEYS)

    def expanding() -> list[list[float]]:
        return [[statsmodels_hpfilter(y[: t + 1], 400_000)[0][-1] for t in range(40, 200)] for y in few]

    agree(ours()["credit_gap"].to_numpy()[:600].reshape(3, 200)[:, 40:], expanding())
    times = race({"peer": expanding, "plain": ours, "forecast": partial(ours, forecast=20)})
    rows = [
        [
            "speed-up over statsmodels on expanding windows (extrapolated from 3 panels)",
            times["peer"] * 10_000 / 3 / times["plain"],
        ],
        ["time with forecast=20 ÷ the plain gap's", times["forecast"] / times["plain"]],
    ]
    show("Credit gap of 10,000 panels of 200 quarters", ["", "ratio"], rows)


def incremental() -> None:
    frame = ragged(50_000)
    expression = frame.lazy().with_columns(hp=hp_expr("y", **KEYS))
    agree(expression.collect()["hp"].struct.field("cycle"), call(frame)["y_cycle"], 0)
    times = race({"call": partial(call, frame), "expression": expression.collect}, 11)
    updates = {}
    for length in 20, 2000:
        history = ragged(10_000, length, length)
        state = update_panels(history.filter(pl.col("t") < length - 1), "y", freq=1, **KEYS)[1]
        updates[str(length)] = partial(update_panels, history.filter(t=length - 1), "y", state, **KEYS)
        agree(
            updates[str(length)]()[0]["y_cycle"], call(history, one_sided=True).filter(t=length - 1)["y_cycle"], 1e-10
        )
    times |= race(updates, 21)
    rows = [
        ["hp_expr ÷ filter_panels", times["expression"] / times["call"]],
        ["an update of 10,000 panels after 2,000 periods ÷ after 20", times["2000"] / times["20"]],
    ]
    show("Expressions and updates", ["", "time"], rows)
