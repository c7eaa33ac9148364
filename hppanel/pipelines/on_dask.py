"""Dask data frames."""

import pickle
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hppanel.pipelines.partitions import require_time, settle_parts, survey_part
from hppanel.run.results import ColumnPlan, FramePlan


def defer(plan: FramePlan, frame: Any) -> Any:
    require_time(plan, "Dask")
    meta = plan(frame._meta)  # which also checks the arguments now
    levels = list(frame._meta.index.names)
    indexed = any(name in levels and name not in frame.columns for name in plan.keys.names)
    frame = frame.reset_index() if indexed else frame
    timing = _timing(plan, frame[list(plan.keys.names)])

    def run(part: Any, settled: str) -> Any:
        result = plan.for_part(_unpack(settled), 1)(part)
        return result.set_index(levels) if indexed and isinstance(plan, ColumnPlan) else result

    panels = _whole_panels(frame, plan.parted_by)
    return panels.map_partitions(run, timing, meta=meta, clear_divisions=True, enforce_metadata=False)


def _whole_panels(rows: Any, by: Sequence[Hashable]) -> Any:
    if not by:
        return rows.repartition(npartitions=1)
    # Dask's other shuffles fail on categories that it has not yet seen.
    unseen = any(not rows[name].cat.known for name in rows._meta.select_dtypes("category"))
    # It hashes a timestamp by its ticks, so one moment in two units would go to two partitions.
    dated = {name: f"__hppanel_id_{i}" for i, name in enumerate(by) if rows._meta[name].dtype.kind in "Mm"}
    ticks = {helper: rows[name].map_partitions(_microseconds, meta=(helper, "f8")) for name, helper in dated.items()}
    rows = rows.assign(**ticks) if ticks else rows
    rows = rows.shuffle(on=[dated.get(name, name) for name in by], shuffle_method="tasks" if unseen or dated else None)
    return rows.drop(columns=list(ticks)) if ticks else rows


def _microseconds(times: Any) -> Any:
    plain = pd.to_timedelta(times) if times.dtype.kind == "m" else pd.to_datetime(times, utc=True).dt.tz_localize(None)
    return pd.Series(plain.dt.as_unit("us").to_numpy().view(np.int64).astype(np.float64), times.index)


def _timing(plan: FramePlan, keys: Any) -> Any:
    """As a Dask scalar of text.

    Before 2025.7 a Delayed reaches the tasks uncomputed. With a Series, Dask would align the result's
    columns by their index, which can repeat.
    """

    # The plan is held in closures and the evidence packed, because Dask would take a dataclass apart.
    def survey(part: Any) -> str:
        return _pack(survey_part(part, plan))

    def settle(found: Any) -> str:
        return _pack(settle_parts(map(_unpack, found), plan))

    return _whole_panels(keys, plan.keys.by).reduction(survey, settle, meta="text", split_every=False)


def _pack(evidence: Any) -> str:
    return pickle.dumps(evidence).hex()


def _unpack(text: str) -> Any:
    return pickle.loads(bytes.fromhex(text))
