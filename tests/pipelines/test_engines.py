"""What each engine can hold, and names or groups in its own way."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import polars.selectors as cs
import pyarrow as pa
import pytest
from naive import dense_trend
from polars.testing import assert_frame_equal
from samples import as_polars, assert_close, ragged, shuffled, walk

from hppanel import HPPanelError, credit_gap, filter_panels, hp_expr, hpfilter, inspect_panels, update_panels

FRAME = shuffled(ragged(12)).with_columns(name=pl.format("a firm with a long name, {}", "id"))
RIGHT = filter_panels(FRAME, "y", by="id", time="t")
TREND = dense_trend(walk(8), 1600)


def test_spark_names_and_types_pass_through(spark):
    from pyspark.ml.linalg import Vectors

    rows = [("a", t, float(y), 1, 2, Vectors.dense([t, 1])) for t, y in enumerate(walk(8))]
    frame = spark.createDataFrame(rows).toDF("the `id`", "a.t", "NY.GDP", "x", "x", "features")
    result = filter_panels(frame, "NY.GDP", by="the `id`", time="a.t")
    assert result.columns == [*frame.columns, "NY.GDP_cycle", "NY.GDP_trend"]
    found = sorted(map(tuple, result.collect()), key=lambda row: row[1])
    assert [row[:6] for row in found] == rows
    assert_close([row[-1] for row in found], TREND)
    with pytest.raises(HPPanelError, match="Several columns are called 'x'"):
        filter_panels(frame, "x", by="the `id`", time="a.t")


def test_spark_zone_that_python_lacks(spark):
    spark.conf.set("spark.sql.session.timeZone", "GMT+8")
    try:
        rows = [(f"{2020 + t // 4}-{t % 4 * 3 + 1:02}-01", float(y)) for t, y in enumerate(walk(8))]
        frame = spark.createDataFrame(rows, "day string, y double").selectExpr("timestamp(day) as t", "y")
        assert_close([row[-1] for row in filter_panels(frame, "y", time="t").sort("t").collect()], TREND)
        report = inspect_panels(frame, "y", time="t")
        assert dict(report.dtypes)["first"] == "timestamp"
        assert tuple(report.selectExpr("string(first)", "freq").first()) == ("2020-01-01 00:00:00", "quarterly")
    finally:
        spark.conf.set("spark.sql.session.timeZone", "UTC")


def test_spark_collation_makes_one_panel(spark):
    rows = [(name if t % 2 else name.upper(), t, float(y)) for name in "ab" for t, y in enumerate(walk(8))]
    frame = spark.createDataFrame(rows, "id string, t int, y double")
    frame = frame.selectExpr("collate(id, 'UTF8_LCASE') as id", "t", "y")
    result = filter_panels(frame, "y", by="id", time="t")
    assert result.schema["id"].dataType == frame.schema["id"].dataType
    plain = result.sort("id", "t").selectExpr("collate(id, 'UTF8_BINARY')", "t", "y", "y_trend")
    found = plain.collect()  # Spark 4.0.0 collects no rows at all of a frame with a collation
    assert [row[:3] for row in found] == rows
    assert_close([row[-1] for row in found], [*TREND, *TREND])


def test_dask_timestamp_ids_of_different_units():
    import dask
    import dask.dataframe

    whole = FRAME.to_pandas().assign(id=lambda rows: pd.to_datetime(rows["id"], unit="D"))
    units = enumerate(["ns", "us", "ms", "s"])
    parts = [whole[place::4].astype({"id": f"M8[{unit}]"}) for place, unit in units]
    frame = dask.dataframe.from_delayed([*map(dask.delayed, parts)], meta=parts[0][:0], verify_meta=False)
    result = filter_panels(frame, "y", by="id", time="t").compute(scheduler="sync")
    assert list(result.columns) == RIGHT.columns
    assert_close(result.sort_index()["y_trend"], RIGHT["y_trend"], 0)


def test_arrow_streams():
    import duckdb

    def relation(frame):
        return duckdb.from_arrow(pa.table(frame.to_pandas()))

    result = filter_panels(relation(FRAME), "y", by="name", time="t")
    assert isinstance(result, pa.Table)
    assert_frame_equal(as_polars(result), RIGHT)
    assert inspect_panels(FRAME.to_arrow().to_reader(), "y", by="name", time="t").num_rows == 12
    state = update_panels(relation(FRAME.filter(pl.col("t") < 20)), "y", by="name", time="t")[1]
    later = update_panels(relation(FRAME.filter(pl.col("t") >= 20)), "y", state.to_reader(), by="name", time="t")[0]
    whole = filter_panels(FRAME, "y", by="id", time="t", one_sided=True)
    assert_close(later["y_trend"], whole.filter(pl.col("t") >= 20)["y_trend"])


@pytest.mark.filterwarnings("ignore:A ratio is negative or above")
@pytest.mark.parametrize("panels", [12, 7000])
@pytest.mark.parametrize("view", [pa.string_view(), pa.binary_view()])
def test_arrow_views(view, panels):
    ordered = ragged(panels).with_columns(
        name=pl.format("a firm with a long name, {}", "id"),
        quarter=pl.format("{}Q{}", 2000 + pl.col("t") // 4, pl.col("t") % 4 + 1),
    )
    for frame in ordered, shuffled(ordered):
        table = pa.table({"y": frame["y"].to_numpy(), "name": pa.array(frame["name"].to_list(), view)})
        table = table.append_column("quarter", pa.array(frame["quarter"].to_list(), pa.string_view()))
        keys, right = {"by": "name", "time": "quarter"}, filter_panels(frame, "y", by="id", time="t", one_sided=True)
        assert_close(filter_panels(table, "y", one_sided=True, **keys)["y_trend"], right["y_trend"], 0)
        assert_close(credit_gap(table, ratio="y", lamb=1600, burn_in=0, **keys)["credit_trend"], right["y_trend"], 0)
        assert inspect_panels(table, "y", **keys).num_rows == panels
        state = update_panels(table, "y", **keys)[1]
        assert update_panels(table[:0], "y", state, **keys)[1].num_rows == panels


def test_polars_selectors():
    for frame in FRAME, FRAME.lazy():
        assert_frame_equal(filter_panels(frame, cs.numeric(), by=[cs.string(), "id"], time="t").lazy().collect(), RIGHT)
    assert len(inspect_panels(FRAME, cs.float(), by=cs.integer(), time="t")) == 12
    assert FRAME.select(hp_expr("y", by=cs.string(), time="t")).unnest("y")["trend"].equals(RIGHT["y_trend"])
    with pytest.raises(HPPanelError, match="selects no column"):
        filter_panels(FRAME, "y", by=cs.date(), time="t")
    with pytest.raises(HPPanelError, match="no Polars frame"):
        filter_panels(FRAME.to_pandas(), cs.float(), by="id", time="t")


@pytest.mark.parametrize("axis", [0, 1, 2, -1])
def test_any_number_of_dimensions(axis):
    cube = walk((5, 6, 7))
    right = np.apply_along_axis(dense_trend, axis, cube, 10)
    assert_close(hpfilter(cube, 10, axis=axis).trend, right)
    assert_close(hpfilter(np.asfortranarray(cube), np.full(np.delete(cube.shape, axis), 10), axis=axis).trend, right)


def test_xarray():
    import xarray

    days = pd.date_range(datetime.date(2000, 1, 1), periods=9, freq="YS")
    coords = {"country": ["A", "B"], "time": days, "sector": [1, 2, 3]}
    gdp = xarray.DataArray(walk((2, 9, 3)), coords, list(coords), name="gdp")
    cycle, trend = hpfilter(gdp, None, axis="time")
    assert (cycle.name, cycle.dims, cycle.coords.equals(gdp.coords)) == ("gdp_cycle", gdp.dims, True)
    assert_close(trend.sel(country="B", sector=2), dense_trend(gdp.sel(country="B", sector=2), 6.25))
    lambdas = xarray.DataArray([[1, 2], [3, 4], [5, 6]], {"sector": [3, 2, 1], "country": ["A", "B"]})
    trend = hpfilter(gdp, lambdas, axis="time").trend
    assert_close(trend.sel(country="B", sector=1), dense_trend(gdp.sel(country="B", sector=1), 6))
    with pytest.raises(HPPanelError, match="'country', 'time', 'sector'"):
        hpfilter(gdp, axis="year")
