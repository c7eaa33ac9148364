"""Dask data frames."""

from typing import Any

import dask

from hppanel.frequency import Clock
from hppanel.jobs import ColumnJob, Job
from hppanel.pipelines.partitions import require_time, settle_parts, survey_part


def defer(job: Job, frame: Any) -> Any:
    require_time(job, "Dask")
    meta = job(frame._meta)  # which also checks the arguments now
    index = frame.index.name if frame.index.name in job.keys.names and frame.index.name not in frame.columns else None
    frame = frame if index is None else frame.reset_index()

    def whole_panels(rows: Any) -> Any:
        return rows.shuffle(on=list(job.keys.by)) if job.keys.by else rows.repartition(npartitions=1)

    keys = frame[list(job.keys.names)]
    parts = (keys if job.keys.freq else whole_panels(keys)).to_delayed()
    # Held in a closure, because Dask would take a dataclass argument apart.
    surveys = [dask.delayed(lambda part: survey_part(part, job.keys))(part) for part in parts]
    clock = dask.delayed(lambda found: tuple(settle_parts(found, job.keys)))(surveys)

    def run(part: Any, settled: tuple[str, str, int]) -> Any:
        result = job.settled(Clock(*settled), 1)(part)
        return result.set_index(index) if index is not None and isinstance(job, ColumnJob) else result

    return whole_panels(frame).map_partitions(run, clock, meta=meta, clear_divisions=True, enforce_metadata=False)
