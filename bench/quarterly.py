"""The quarterly round on the ordinary frame: what changed, and the aggregate."""

from datetime import date
from functools import partial

import polars as pl

from bench.frames import KEYS, call
from bench.measure import agree, race, show
from bench.samples import dated, ragged, starting_late
from hppanel import aggregate, changes, filter_panels

OLD_END = date(2019, 7, 1)  # a quarter before the frame's


def what_changed() -> None:
    new = starting_late(dated(ragged(50_000)))
    cut = new.filter(pl.col("t") <= OLD_END)
    old = cut.with_columns(y=pl.col("y") + (pl.col("t").dt.year() == OLD_END.year)).rechunk()
    ours = partial(changes, old, new, filter_panels, "y", log=True, **KEYS)
    was, revised, now = (call(frame, log=True).filter(t=OLD_END)["y_cycle"] for frame in (old, cut, new))
    table = ours()
    agree(table["from_revisions"], revised - was, 1e-12)
    agree(table["from_hindsight"], now - revised, 1e-12)
    times = race({"ordinary": partial(call, new, log=True), "ours": ours})
    row = ["changes ÷ the ordinary call", times["ours"] / times["ordinary"], 5]
    show("What changed between two vintages", ["", "time", "at most"], [row])


def _by_hand(frame: pl.DataFrame, mean: pl.Expr) -> pl.DataFrame:
    y = pl.col("y")
    quartiles = {"q25": y.quantile(0.25, "linear"), "median": y.median(), "q75": y.quantile(0.75, "linear")}
    table = frame.group_by("t").agg(n_panels=y.count(), mean=mean, **quartiles, share_negative=(y < 0).mean())
    return table.filter(pl.col("n_panels") > 0).sort("t")


def across_panels() -> None:
    frame = starting_late(dated(ragged(50_000))).with_columns(y=pl.col("y") - 100, w=pl.col("y"))
    rows = []
    for label, weight_by, mean in (
        ("aggregate", None, pl.col("y").mean()),
        ("with weight_by", "w", (pl.col("y") * pl.col("w")).sum() / pl.col("w").sum()),
    ):
        ours, theirs = partial(aggregate, frame, "y", weight_by=weight_by, **KEYS), partial(_by_hand, frame, mean)
        agree(ours().drop("period", "column"), theirs().drop("t"), 1e-9)
        times = race({"ours": ours, "theirs": theirs})
        rows.append([label, 1000 * times["ours"], times["ours"] / times["theirs"], 1.5])
    show("The aggregate", ["", "milliseconds", "÷ the same by hand in Polars", "at most"], rows)
