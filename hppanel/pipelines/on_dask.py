"""Dask data frames."""

from typing import Any

import dask

from hppanel.panels.jobs import ColumnJob, Job
from hppanel.periods.frequency import Clock
from hppanel.pipelines.partitions import needs_steps, require_time, settle_parts, survey_part


def defer(job: Job, frame: Any) -> Any:
    require_time(job, "Dask")
    meta = job(frame._meta)  # which also checks the arguments now
    levels = list(frame._meta.index.names)
    indexed = any(name in levels and name not in frame.columns for name in job.keys.names)
    frame = frame.reset_index() if indexed else frame
    # Dask's other shuffles fail on categories that it has not yet seen.
    unseen = any(not frame[name].cat.known for name in frame._meta.select_dtypes("category"))

    def whole_panels(rows: Any) -> Any:
        if not job.keys.by:
            return rows.repartition(npartitions=1)
        return rows.shuffle(on=list(job.keys.by), shuffle_method="tasks" if unseen else None)

    keys = frame[list(job.keys.names)]
    parts = (whole_panels(keys) if needs_steps(job.keys) else keys).to_delayed()
    # Held in a closure, because Dask would take a dataclass argument apart.
    surveys = [dask.delayed(lambda part: survey_part(part, job.keys))(part) for part in parts]
    clock = dask.delayed(lambda found: tuple(settle_parts(found, job.keys)))(surveys)

    def run(part: Any, settled: tuple[str, str, int]) -> Any:
        result = job.settled(Clock(*settled), 1)(part)
        return result.set_index(levels) if indexed and isinstance(job, ColumnJob) else result

    return whole_panels(frame).map_partitions(run, clock, meta=meta, clear_divisions=True, enforce_metadata=False)
