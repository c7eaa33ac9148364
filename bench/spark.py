"""Spark in local mode, against a statsmodels call for each group."""

import os
import sys
import warnings
from pathlib import Path
from typing import Any

from bench.measure import agree, race, show
from bench.samples import ragged, shuffled
from hppanel import filter_panels


def spark(folder: Path) -> None:
    from pyspark.sql import SparkSession, functions

    def with_statsmodels(group: Any) -> Any:
        from statsmodels.tsa.filters.hp_filter import hpfilter

        group = group.sort_values("t")
        cycle, trend = hpfilter(group["y"].to_numpy(), 1600)
        return group.assign(y_cycle=cycle, y_trend=trend)

    def total(frame: Any) -> tuple[float, ...]:
        return tuple(frame.agg(*(functions.avg(functions.abs(name)) for name in ("y_cycle", "y_trend"))).first())

    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    warnings.simplefilter("ignore")
    shuffled(ragged(50_000)).write_parquet(folder / "spark.parquet")
    settings = {
        "spark.driver.memory": "6g",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": str(2 * (os.cpu_count() or 1)),
    }
    with SparkSession.builder.master("local[*]").config(map=settings).getOrCreate() as session:
        frame = session.read.parquet(str(folder / "spark.parquet"))
        schema = "id long, t long, y double, y_cycle double, y_trend double"
        ours = lambda rows: total(filter_panels(rows, "y", by="id", time="t"))  # noqa: E731
        peer = lambda rows: total(rows.groupBy("id").applyInPandas(with_statsmodels, schema))  # noqa: E731
        agree(ours(frame.where("id < 1000")), peer(frame.where("id < 1000")))
        times = race({"ours": lambda: ours(frame)}, 3) | race({"peer": lambda: peer(frame)}, 1, warm_up=False)
    rows = [["Spark", times["ours"], times["peer"], times["peer"] / times["ours"]]]
    show(
        "Spark, 50,000 shuffled panels",
        ["", "hppanel, seconds", "applyInPandas with statsmodels, seconds", "speed-up"],
        rows,
    )
