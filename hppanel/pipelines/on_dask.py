"""Dask data frames."""

import pickle
from typing import Any

import dask

from hppanel.panels.jobs import ColumnJob, Job
from hppanel.pipelines.partitions import require_time, settle_parts, survey_part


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

    parts = whole_panels(frame[list(job.keys.names)]).to_delayed()
    # Held in closures or pickled, because Dask would take a dataclass apart.
    surveys = [dask.delayed(lambda part: pickle.dumps(survey_part(part, job)))(part) for part in parts]
    timing = dask.delayed(lambda found: pickle.dumps(settle_parts(map(pickle.loads, found), job)))(surveys)

    def run(part: Any, settled: bytes) -> Any:
        result = job.settled(pickle.loads(settled), 1)(part)
        return result.set_index(levels) if indexed and isinstance(job, ColumnJob) else result

    return whole_panels(frame).map_partitions(run, timing, meta=meta, clear_divisions=True, enforce_metadata=False)
