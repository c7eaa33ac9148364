"""Tables larger than memory, in any row order.

The columns that the filter needs are dealt into buckets of whole panels. Each bucket's results are
filed by the stretch of rows that they belong to, and a last pass joins them to the input by
position. So the rows keep their order, and the other columns are never shuffled.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import polars as pl

from hppanel.common.scratch import scratch_folder
from hppanel.frames.opening import open_table
from hppanel.pipelines.memory import bytes_a_row, row_count
from hppanel.pipelines.partitions import settle_parts, survey_part
from hppanel.run.results import ColumnPlan
from hppanel.run.runner import Run
from hppanel.run.summary import Summary

RESERVED_BYTES = 600 << 20  # for Python, the libraries and Polars' buffers
MIN_BUCKET_ROWS = 100_000
STRETCH_ROWS = 1 << 20
_ROW, _BUCKET = "__hppanel_row", "__hppanel_bucket"


@contextmanager
def stream(
    plan: ColumnPlan, rows: pl.LazyFrame, scratch: Path, limit: int, stage: Callable[[str], None]
) -> Iterator[tuple[Summary, pl.LazyFrame]]:
    """Gives `rows` with the plan's new columns, to be written within the context in about `limit` bytes of memory."""
    schema = plan(pl.DataFrame(schema=rows.collect_schema())).schema  # which also checks the arguments
    needed = rows.select(map(str, plan.inputs))
    bucket_rows = max(MIN_BUCKET_ROWS, (limit - RESERVED_BYTES) / bytes_a_row(needed))
    record = np.dtype([("row", np.uint32), ("results", np.float64, (len(plan.outputs),))])
    with scratch_folder(scratch) as folder:
        stage("Gathering whole panels")
        buckets = _deal(
            needed, [str(column) for column in plan.keys.by], int(row_count(rows) // bucket_rows) + 1, folder
        )
        stage("Finding the frequency")
        keys = [str(column) for column in plan.keys.names]
        surveys = (survey_part(pl.scan_ipc(files, glob=False).select(keys).collect(), plan) for files in buckets)
        plan = plan.for_part(settle_parts(surveys, plan), plan.options.threads)
        summaries = []
        for number, files in enumerate(buckets, 1):
            stage(f"Filtering part {number} of {len(buckets)}")
            summaries.append(_filter_bucket(plan, files, folder, record))
        summary = functools.reduce(Summary.absorb, summaries)
        summary.raise_any_error()
        # The join needs every row and its number, whatever is later selected from its result.
        joined = rows.with_row_index(_ROW).map_batches(
            _joiner(plan, folder, record),
            schema=schema,
            streamable=True,
            predicate_pushdown=False,
            projection_pushdown=False,
            slice_pushdown=False,
        )
        yield summary, joined


def _deal(rows: pl.LazyFrame, by: list[str], buckets: int, folder: Path) -> list[list[Path]]:
    bucket = pl.struct(by).hash() % buckets if by else pl.col(_ROW) * 0
    files: dict[int, list[Path]] = {}
    numbers = itertools.count()

    def new_file(part: Any) -> IO[bytes]:
        """Given a path, Polars makes its folders, even after Ctrl-C has removed them: its threads run on."""
        path = folder / f"bucket-{next(numbers)}"
        files.setdefault(part.partition_keys.item(), []).append(path)
        return opened.enter_context(open(path, "xb"))

    target = pl.PartitionBy(folder, file_path_provider=new_file, key=_BUCKET, include_key=False)
    with ExitStack() as opened:
        rows.with_row_index(_ROW).with_columns(bucket.alias(_BUCKET)).sink_ipc(target, compression="uncompressed")
    return [files[key] for key in sorted(files)]


def _filter_bucket(plan: ColumnPlan, files: list[Path], folder: Path, record: np.dtype[Any]) -> Summary:
    bucket = pl.scan_ipc(files, glob=False).collect()
    bucket = bucket if bucket[_ROW].is_sorted() else bucket.sort(_ROW)
    table = open_table(bucket)
    table.row_numbers = rows = bucket[_ROW].to_numpy()
    run = Run.on(plan, table)
    results = plan.new_columns(run)
    cuts = np.searchsorted(rows, np.arange(int(rows[-1]) // STRETCH_ROWS + 2) * STRETCH_ROWS)
    for stretch in np.flatnonzero(np.diff(cuts)):
        part = slice(cuts[stretch], cuts[stretch + 1])
        records = np.empty(part.stop - part.start, record)
        records["row"] = rows[part] % STRETCH_ROWS
        for position, name in enumerate(plan.outputs):
            records["results"][:, position] = results[name].values[part]
        with open(folder / str(stretch), "ab") as file:
            file.write(records.data)
    for path in files:
        path.unlink()
    return run.partial_summary().detached()


def _joiner(plan: ColumnPlan, folder: Path, record: np.dtype[Any]) -> Callable[[pl.DataFrame], pl.DataFrame]:
    @functools.lru_cache(maxsize=3)
    def results_of(stretch: int) -> pl.DataFrame:
        records = np.fromfile(folder / str(stretch), record)
        ordered = np.empty((len(plan.outputs), len(records)))
        for position, values in enumerate(ordered):
            values[records["row"]] = records["results"][:, position]
        return pl.DataFrame(dict(zip(plan.outputs, ordered, strict=True)), nan_to_null=True)

    def join(batch: pl.DataFrame) -> pl.DataFrame:
        if not len(batch):
            return batch.drop(_ROW).with_columns(pl.lit(None, pl.Float64).alias(name) for name in plan.outputs)
        first, last = batch[_ROW][0], batch[_ROW][-1]
        stretches = range(first // STRETCH_ROWS, last // STRETCH_ROWS + 1)
        return batch.drop(_ROW).hstack(pl.concat(map(results_of, stretches)).slice(first % STRETCH_ROWS, len(batch)))

    return join
