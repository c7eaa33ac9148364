"""Every lazy or distributed path against the eager call."""

import os
import re
from types import SimpleNamespace

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from samples import as_polars, assert_close, ragged, shuffled

from hppanel import (
    HPPanelError,
    concordance,
    credit_gap,
    filter_panels,
    hp_expr,
    inspect_panels,
    moments,
    revisions,
    turning_points,
)
from hppanel.pipelines import streaming

QUARTER_END = pl.datetime(2000 + pl.col("t") // 4, pl.col("t") % 4 * 3 + 1, 1).dt.offset_by("2mo").dt.month_end()
FRAME = (
    shuffled(ragged(60))
    .with_row_index()
    .with_columns(pl.col("index").cast(pl.Int64), name=pl.format("firm {}", "id"), day=QUARTER_END)
)
# On its own, the second panel would pass for half-yearly data, and the first panel's times for years.
MISLEADING = pl.concat([FRAME.filter(pl.col("id") < 2, (pl.col("id") == 0) | (pl.col("t") % 2 == 0))]).with_columns(
    pl.col("t") + 2000 * (1 - pl.col("id"))
)
CALLS = {
    "filter": lambda data: filter_panels(data, "y", by="name", time="day", log=True, discard=1),
    "credit": lambda data: credit_gap(data, ratio="y", by=["id", "name"], time="t", freq="Q", burn_in=2, forecast=4),
    "inspect": lambda data: inspect_panels(data, "y", by="name", time="day"),
    "methods": lambda data: filter_panels(data, "y", by="id", time="day", method=["cf", "boosted:stop=2", "adjusted"]),
    "weights": lambda data: filter_panels(data, "y", by="id", time="day", weights="index", se="se"),
    "passes": lambda data: inspect_panels(data, "y", by="id", time="day", method="boosted:stop=2"),
    "moments": lambda data: moments(data, "y", reference="index", by="name", time="day", method=["hp", "butterworth"]),
    "pooled": lambda data: moments(
        data, "y", by="id", time="day", reference_panel=3, common=True, sample=(None, "2050"), average="name"
    ),
    "one_fit": lambda data: filter_panels(data, "y", by="name", time="day", method="hamilton:pooled=slopes"),
    "units": lambda data: filter_panels(
        data, ["y", "index"], by="id", time="day", log=["y"], percent=True, omit=[("2001Q1", "2001Q2")]
    ),
    "seasons": lambda data: filter_panels(data, "y", by="id", time="day", seasons="remove", method="hp:forecast=3"),
    "views": lambda data: filter_panels(data, "index", by="id", time="day", method=["judged:trend=y", "polynomial"]),
    "turns": lambda data: turning_points(data, ["y", "index"], by="name", time="day"),
    "concordance": lambda data: concordance(data, "y", reference="index", by="name", time="day"),
    "in step": lambda data: concordance(data, "y", reference_panel=3, by="id", time="day"),
    "revisions": lambda data: revisions(data, "y", by="name", time="day", discard=1),
}


@pytest.fixture(scope="module")
def polars_engine():
    return SimpleNamespace(
        spread=lambda frame: pl.concat(frame.iter_slices(100)).lazy(),
        collect=lambda lazy: lazy.collect(engine="streaming"),
    )


@pytest.fixture(scope="module")
def dask_engine():
    import dask.dataframe
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "processes": True,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster):
        yield SimpleNamespace(
            spread=lambda frame: dask.dataframe.from_pandas(frame.to_pandas(), 5),
            collect=lambda lazy: as_polars(lazy.compute()),
        )


@pytest.fixture(scope="module")
def spark_engine(spark):
    return SimpleNamespace(
        spread=lambda frame: spark.createDataFrame(frame.to_arrow()).repartition(4),
        collect=lambda lazy: as_polars(lazy.toArrow()),
    )


@pytest.fixture(params=["polars", "dask", "spark"])
def engine(request):
    return request.getfixturevalue(f"{request.param}_engine")


def assert_same(actual, expected):
    actual = actual.with_columns(pl.col(pl.Datetime(time_zone="*")).dt.replace_time_zone(None))
    assert_frame_equal(actual, expected, check_row_order=False, check_dtypes=False, check_exact=True)


@pytest.mark.filterwarnings("ignore:A ratio is negative or above", "ignore:No result for")
@pytest.mark.parametrize("call", CALLS)
def test_equals_eager(engine, call):
    data = engine.spread(FRAME)
    result = CALLS[call](data)
    assert type(result) is type(data)
    assert_same(engine.collect(result), CALLS[call](FRAME))


@pytest.mark.filterwarnings("ignore:The data is quarterly")
@pytest.mark.parametrize("time", ["day", "t"])
def test_one_frequency_for_all_partitions(engine, time):
    options = {"by": "id", "time": time, "gaps": "bridge"}
    assert_same(
        engine.collect(filter_panels(engine.spread(MISLEADING), "y", **options)),
        filter_panels(MISLEADING, "y", **options),
    )


YEAR, QUARTER = 2000 + pl.col("t") // 4, pl.col("t") % 4 + 1
SPELLINGS = {
    "parts": ({"year": YEAR, "quarter": QUARTER}, {}),
    "guessed": ({"when": 100 * YEAR + QUARTER}, {}),
    "pattern": ({"when": pl.format("{}/{}", QUARTER, YEAR)}, {"date_format": "%q/%Y"}),
    "decimal": ({"when": 2000 + pl.col("t") / 4}, {}),
    "observed": ({"when": pl.col("t") ** 2}, {"freq": "observed", "lamb": 1600}),
}


@pytest.mark.filterwarnings("ignore:Column 'when' is read as quarterly")
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_times_are_read_once_for_all_partitions(engine, spelling):
    columns, options = SPELLINGS[spelling]
    data = engine.spread(FRAME.with_columns(**columns))
    result = engine.collect(filter_panels(data, "y", by="id", time=list(columns), **options))
    assert_same(result.drop(columns), filter_panels(FRAME, "y", by="id", time="t"))


@pytest.mark.filterwarnings("ignore:Column 'when' is read as quarterly")
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_times_when_streaming(command, monkeypatch, spelling):
    monkeypatch.setattr(streaming, "MIN_BUCKET_ROWS", 100)
    columns, options = SPELLINGS[spelling]
    FRAME.with_columns(**columns).write_parquet("in.parquet")
    flags = [f"--time={name}" for name in columns]
    flags += [f"--{name.replace('_', '-').replace('lamb', 'lambda')}={value}" for name, value in options.items()]
    command("filter", "in.parquet", "y", "--by", "id", *flags, "--memory-limit", "1MB", "-o", "out.parquet")
    assert_same(pl.read_parquet("out.parquet").drop(columns), filter_panels(FRAME, "y", by="id", time="t"))


def test_later_filter_is_not_pushed_ahead(engine):
    result = CALLS["filter"](engine.spread(FRAME))
    kept = result.filter(pl.col("t") > 20) if isinstance(result, pl.LazyFrame) else result[result["t"] > 20]
    assert_same(engine.collect(kept), CALLS["filter"](FRAME).filter(pl.col("t") > 20))


def test_dask_columns_combine_row_by_row_where_the_index_repeats(dask_engine):
    parts = dask_engine.spread(FRAME).reset_index(drop=True)  # as when read from several files
    result = CALLS["filter"](parts)
    combined = result.assign(later=result["t"] + result["y_trend"])[result["t"] > 20]
    expected = CALLS["filter"](FRAME).with_columns(later=pl.col("t") + pl.col("y_trend")).filter(pl.col("t") > 20)
    assert_same(dask_engine.collect(combined), expected)


def test_gap_error_comes_late_and_names_the_panel(engine):
    result = filter_panels(engine.spread(MISLEADING), "y", by="name", time="day")
    with pytest.raises(Exception, match="name=firm 1, column 'y' at 20"):
        engine.collect(result)
    with pytest.raises(HPPanelError, match="no column 'x'"):
        filter_panels(engine.spread(FRAME), "x", by="name", time="day")


def test_dask_head_index_and_time(dask_engine):
    data, expected = dask_engine.spread(FRAME), CALLS["filter"](FRAME)
    head = CALLS["filter"](data).head(3)
    assert_close(head["y_trend"], expected["y_trend"][head["index"].to_list()], 0)
    assert_same(
        as_polars(CALLS["filter"](data.set_index("name")).compute().reset_index()).select(expected.columns), expected
    )
    with pytest.raises(HPPanelError, match="`time` is required"):
        filter_panels(data, "y", by="id")


def test_spark_batches_are_cut_between_panels(monkeypatch):
    on_spark = pytest.importorskip("hppanel.pipelines.on_spark")
    monkeypatch.setattr(on_spark, "CHUNK_ROWS", 50)
    table = FRAME.sort("name").to_arrow()
    chunks = [pl.DataFrame(chunk) for chunk in on_spark._whole_panels(table.to_batches(7), ["name"])]
    assert len(chunks) > 10
    assert sum(chunk["name"].n_unique() for chunk in chunks) == 60
    assert pl.concat(chunks).equals(pl.DataFrame(table))


@pytest.mark.parametrize("engine_name", ["streaming", "in-memory"])
def test_expression_and_head(engine_name):
    frame = shuffled(ragged(12_000))
    expected = filter_panels(frame, "y", by="id", time="t").rename({"y_cycle": "cycle", "y_trend": "trend"})
    by_expression = frame.lazy().with_columns(hp=hp_expr("y", by="id", time="t")).unnest("hp")
    by_call = filter_panels(frame.lazy(), "y", by="id", time="t", cycle="cycle", trend="trend")
    for lazy in by_expression, by_call:
        assert lazy.head(5).collect(engine=engine_name).equals(expected.head(5))
        assert (
            lazy.filter(t=20).select("trend").collect(engine=engine_name).equals(expected.filter(t=20).select("trend"))
        )
    doubled = frame.select(hp_expr(pl.col("y") * 2, by="id", time="t").struct.field("cycle"))
    assert_close(doubled["cycle"], 2 * expected["cycle"], 0)


@pytest.fixture
def small_buckets(monkeypatch):
    monkeypatch.setattr(streaming, "MIN_BUCKET_ROWS", 20)
    monkeypatch.setattr(streaming, "STRETCH_ROWS", 128)


@pytest.mark.parametrize(
    ("frame", "arguments"),
    [
        (FRAME, "filter y --by name --time day --from 2001"),
        (FRAME, "credit-gap --ratio y --by id --by name --time day --burn-in 2"),
        (FRAME.filter(id=3), "filter y --time t"),
        (MISLEADING, "filter y --by id --time day --gaps bridge"),
    ],
    ids=range(4),
)
def test_streaming_equals_eager(command, small_buckets, frame, arguments):
    frame.write_parquet("in.parquet", row_group_size=100)
    name, *options = arguments.split()
    eager = command(name, "in.parquet", *options, "-o", "eager.parquet")
    streamed = command(name, "in.parquet", *options, "-o", "streamed.parquet", "--memory-limit", "1MB")
    assert pl.read_parquet("streamed.parquet").equals(pl.read_parquet("eager.parquet"))
    assert re.search(r"\d+ panels?, [^.]*", eager.err)[0] in streamed.err
    assert sorted(os.listdir()) == ["eager.parquet", "in.parquet", "streamed.parquet"]


def test_streaming_counts_all_gaps_and_cleans_up(command, small_buckets):
    ragged(60, shortest=30).filter(pl.col("t") != 22).write_parquet("in.parquet")
    done = command("filter", "in.parquet", "y", "--by", "id", "-o", "out.parquet", "--memory-limit", "1MB", status=1)
    assert "60 panels have a gap" in done.err
    assert os.listdir() == ["in.parquet"]


def test_dask_categories_and_index_levels(dask_engine):
    data, expected = dask_engine.spread(FRAME), CALLS["filter"](FRAME).sort("index")["y_trend"]
    for frame in data.astype({"name": "category"}), data.groupby(["name", "day"]).mean():
        assert_close(CALLS["filter"](frame).compute().sort_values("index")["y_trend"], expected, 0)


@pytest.mark.filterwarnings("ignore:No result for")
def test_units_seasons_and_views_when_streaming(command, monkeypatch):
    monkeypatch.setattr(streaming, "MIN_BUCKET_ROWS", 100)
    frame = FRAME.with_columns(gap=pl.when(pl.int_range(pl.len()).over("id") == 2).then(-4.0))
    frame.write_parquet("in.parquet")
    flags = "--log-of", "y", "--percent", "--omit", "2001Q1", "--seasons", "remove", "--method", "judged:cycle=gap"
    command(
        "filter", "in.parquet", "y", "--by", "id", "--time", "day", *flags, "--memory-limit", "1MB", "-o", "out.parquet"
    )
    options = {"log": ["y"], "percent": True, "omit": [("2001Q1", "2001Q1")], "seasons": "remove"}
    right = filter_panels(frame, "y", by="id", time="day", method="judged:cycle=gap", **options)
    assert_same(pl.read_parquet("out.parquet"), right)


def test_methods_when_streaming(command, monkeypatch):
    monkeypatch.setattr(streaming, "MIN_BUCKET_ROWS", 100)
    FRAME.write_parquet("in.parquet")
    flags = "--by", "id", "--time", "day", "--method", "cf", "--method", "butterworth", "--memory-limit", "1MB"
    command("filter", "in.parquet", "y", *flags, "-o", "out.parquet")
    assert_same(
        pl.read_parquet("out.parquet"), filter_panels(FRAME, "y", by="id", time="day", method=["cf", "butterworth"])
    )
