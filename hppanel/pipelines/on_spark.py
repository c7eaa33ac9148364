"""Spark data frames."""

import pickle
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa
from pyspark.sql import functions
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from hppanel.engine.grouping.keys import breaks
from hppanel.frames.opening import open_table
from hppanel.panels.jobs import Job
from hppanel.pipelines.partitions import require_time, settle_parts, survey_part

CHUNK_ROWS = 1 << 20
_CLOCK = "__hppanel_clock"
_SMALLEST_WITH_A_PART = 17_000  # 17001 may be the first quarter of 1700


def defer(job: Job, frame: Any) -> Any:
    require_time(job, "Spark")
    # Running on no rows gives the result's types, and checks the arguments now.
    empty = job(to_arrow_schema(frame.schema, timezone="UTC").empty_table())
    schema = from_arrow_schema(empty.schema, prefer_timestamp_ntz=True)

    def run(batches: Iterable[Any]) -> Iterator[Any]:
        settled = None
        for table in _whole_panels(batches, job.keys.by):
            if settled is None:
                settled = job.settled(pickle.loads(table[_CLOCK][0].as_py()), 1)
            yield from settled(table.drop_columns(_CLOCK)).to_batches()

    # Text is costly to send, so only a partition's first row carries it. The id's low 33 bits count the rows.
    clock = functions.when(functions.monotonically_increasing_id() % 2**33 == 0, _clock(job, frame))
    return _gathered(frame, job.keys.by).withColumn(_CLOCK, clock).mapInArrow(run, schema)


def _column(name: Hashable) -> Any:
    return functions.col("`" + str(name).replace("`", "``") + "`")


def _gathered(frame: Any, by: Sequence[Hashable]) -> Any:
    ids = [_column(name) for name in by]
    return frame.repartition(*ids).sortWithinPartitions(*ids) if ids else frame.repartition(1)


def _clock(job: Job, frame: Any) -> Any:
    """The frequency as a subquery, so that nothing runs until the result is asked for."""
    keys = job.keys

    def survey(batches: Iterable[Any]) -> Iterator[Any]:
        found = [pickle.dumps(survey_part(table, job)) for table in _whole_panels(batches, keys.by)]
        yield pa.record_batch({"survey": pa.array(found, pa.binary())})

    def settle(batches: Iterable[Any]) -> Iterator[Any]:
        found = (pickle.loads(cell) for batch in batches for cell in batch["survey"].to_pylist())
        yield pa.record_batch({"timing": pa.array([pickle.dumps(settle_parts(found, job))], pa.binary())})

    # Small whole numbers have one reading, so their distinct values tell all. Other times need the steps in panels.
    times = [_column(name) for name in keys.parts]
    whole = frame.select(times[0]).dtypes[0][1] in ("tinyint", "smallint", "int", "bigint")
    simple = whole and len(times) == 1 and keys.date_format is None
    dated = times[0] >= _SMALLEST_WITH_A_PART if simple else functions.lit(True)
    rows = frame.select(*map(_column, keys.names))
    no_ids = [functions.lit(0).alias(str(name)) for name in keys.by]
    distinct = rows.where(~dated).select(*times).distinct().select(*no_ids, *times)
    surveys = [part.mapInArrow(survey, "survey binary") for part in (distinct, _gathered(rows.where(dated), keys.by))]
    return surveys[0].union(surveys[1]).repartition(1).mapInArrow(settle, "timing binary").scalar()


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
