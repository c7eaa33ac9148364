"""Spark data frames."""

import pickle
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa
from pyspark.sql import Window, functions, types

from hppanel.engine.grouping.integers import breaks
from hppanel.frames.opening import open_table
from hppanel.pipelines.partitions import require_time, settle_parts, survey_part
from hppanel.pipelines.spark_types import has_foreign_zone, is_collated, to_arrow, to_spark
from hppanel.run.results import ColumnPlan, FramePlan

CHUNK_ROWS = 1 << 20
_TIMING, _PLAIN_TEXT = "timing", "UTF8_BINARY"
_SMALLEST_WITH_A_PART = 17_000  # 17001 may be the first quarter of 1700

Sources = dict[Hashable, str]  # for each column that the plan reads, the one of ours that holds it


def defer(plan: FramePlan, frame: Any) -> Any:
    require_time(plan, "Spark")
    plan(_no_rows(frame.schema))  # which checks the arguments now
    # Spark looks names up unquoted and in any case, so in here a column is named by its position.
    own = [f"c{place}" for place in range(len(frame.columns))]
    sources = {name: own[frame.columns.index(name)] for name in plan.inputs}
    rows, sources = _with_plain_inputs(frame.toDF(*own), sources, plan)
    empty = plan(_as_named(_no_rows(rows.schema), sources))
    keeps_rows = isinstance(plan, ColumnPlan)
    kept = own if keeps_rows else []
    added = empty.schema.names[len(sources) :] if keeps_rows else empty.schema.names
    fields = [types.StructField(f"r{i}", to_spark(empty.schema.field(name).type)) for i, name in enumerate(added)]
    schema = types.StructType([*(rows.schema[name] for name in kept), *fields])

    def run(batches: Iterable[Any]) -> Iterator[Any]:
        settled = None
        for table in _whole_panels(batches, [sources[name] for name in plan.parted_by]):
            settled = settled or plan.for_part(pickle.loads(table[_TIMING][0].as_py()), 1)
            result = settled(_as_named(table, sources))
            yield from pa.table([*table.select(kept).columns, *result.select(added).columns], schema.names).to_batches()

    # The timing is costly to send, so only a partition's first row carries it. The id's low 33 bits count the rows.
    timing = functions.when(functions.monotonically_increasing_id() % 2**33 == 0, _timing(plan, rows, sources))
    needed = rows.select(*dict.fromkeys([*kept, *sources.values()]))
    result = (
        _gathered(needed, [sources[name] for name in plan.parted_by])
        .withColumn(_TIMING, timing)
        .mapInArrow(run, schema)
    )
    return _with_original_types(result, frame, len(kept), plan).toDF(*frame.columns[: len(kept)], *added)


def _with_original_types(result: Any, frame: Any, kept: int, plan: FramePlan) -> Any:
    """Undo what `_with_plain_inputs` did."""
    pairs = zip(result.columns[:kept], frame.schema, strict=False)
    columns = {
        name: functions.collate(name, field.dataType.collation) for name, field in pairs if is_collated(field.dataType)
    }
    zoned = any(isinstance(field.dataType, types.TimestampType) for field in frame.schema if field.name in plan.inputs)
    if zoned and has_foreign_zone(frame):
        local = [field for field in result.schema.fields[kept:] if isinstance(field.dataType, types.TimestampNTZType)]
        columns |= {field.name: functions.col(field.name).cast("timestamp") for field in local}
    return result.withColumns(columns)


def _no_rows(schema: Any) -> Any:
    return pa.table([pa.array([], to_arrow(field.dataType)) for field in schema], schema.names)


def _as_named(table: Any, sources: Sources) -> Any:
    return pa.table({name: table[source] for name, source in sources.items()})


def _with_plain_inputs(rows: Any, sources: Sources, plan: FramePlan) -> tuple[Any, Sources]:
    """Add a column for each input that Python would take otherwise than Spark does."""
    sources = dict(sources)
    for name, source in sources.items():
        kind, column = rows.schema[source].dataType, functions.col(source)
        if name in plan.keys.by and is_collated(kind):  # spellings that are equal to Spark become one
            column = functions.min(functions.collate(column, _PLAIN_TEXT)).over(Window.partitionBy(column))
        elif isinstance(kind, types.TimestampType) and has_foreign_zone(rows):
            column = column.cast("timestamp_ntz")
        else:
            continue
        sources[name] = f"plain_{source}"
        rows = rows.withColumn(sources[name], column)
    collated = [field.name for field in rows.schema if is_collated(field.dataType)]
    return rows.withColumns({name: functions.collate(name, _PLAIN_TEXT) for name in collated}), sources


def _gathered(rows: Any, ids: Sequence[str]) -> Any:
    return rows.repartition(*ids).sortWithinPartitions(*ids) if ids else rows.repartition(1)


def _timing(plan: FramePlan, rows: Any, sources: Sources) -> Any:
    """As a subquery, so that nothing runs until the result is asked for."""
    keys = {name: sources[name] for name in plan.keys.names}
    ids, times = [keys[name] for name in plan.keys.by], [keys[name] for name in plan.keys.parts]

    def survey(batches: Iterable[Any]) -> Iterator[Any]:
        found = [pickle.dumps(survey_part(_as_named(table, keys), plan)) for table in _whole_panels(batches, ids)]
        yield pa.record_batch({"survey": pa.array(found, pa.binary())})

    def settle(batches: Iterable[Any]) -> Iterator[Any]:
        found = (pickle.loads(cell) for batch in batches for cell in batch["survey"].to_pylist())
        yield pa.record_batch({"settled": pa.array([pickle.dumps(settle_parts(found, plan))], pa.binary())})

    # Small whole numbers have one reading, so their distinct values tell all. Other times need the steps in panels.
    is_whole = isinstance(rows.schema[times[0]].dataType, types.IntegralType)
    is_simple = is_whole and len(times) == 1 and plan.keys.date_format is None
    stepped = functions.col(times[0]) >= _SMALLEST_WITH_A_PART if is_simple else functions.lit(True)
    rows = rows.select(*keys.values())
    distinct = rows.where(~stepped).select(*times).distinct().withColumns({name: functions.lit(0) for name in ids})
    parts = distinct, _gathered(rows.where(stepped), ids)
    first, second = (part.mapInArrow(survey, "survey binary") for part in parts)
    return first.union(second).repartition(1).mapInArrow(settle, "settled binary").scalar()


def _whole_panels(batches: Iterable[Any], by: Sequence[Hashable]) -> Iterator[Any]:
    """Spark cuts its batches anywhere. Join them, and cut between panels instead."""
    held: list[Any] = []
    rows = 0
    for batch in batches:
        if rows >= CHUNK_ROWS and (cut := _last_border(batch, by)):
            yield pa.Table.from_batches([*held, batch.slice(0, cut)])
            held, rows, batch = [], 0, batch.slice(cut)
        held.append(batch)
        rows += len(batch)
    if rows:
        yield pa.Table.from_batches(held)


def _last_border(batch: Any, by: Sequence[Hashable]) -> int:
    """The row where the batch's last panel starts, or 0."""
    table = open_table(batch)
    return max((int(breaks(table.ids(name, 1).per_row(), 0, 1).max(initial=0)) for name in by), default=0)
