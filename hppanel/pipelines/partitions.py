"""What the adapters share: one frequency for a data set that comes in parts."""

from collections.abc import Iterable
from typing import Any

from hppanel.errors import ArgumentError
from hppanel.frames.opening import open_table
from hppanel.notices import Text
from hppanel.panels.jobs import Job
from hppanel.panels.layout.ordering import survey
from hppanel.periods.finding_frequency import MixedFrequenciesError
from hppanel.periods.settling import Evidence, Timing, choose_timing, merged


def require_time(job: Job, engine: str) -> None:
    if job.keys.time is None:
        raise ArgumentError(
            Text("`time` is required for a {} frame, whose rows have no fixed order. Name that column.", engine)
        )


def survey_part(part: Any, job: Job) -> Evidence | None:
    """None if the part mixes frequencies, and the job only reports on that."""
    try:
        return survey(open_table(part), job.keys, 1, strict=job.strict)
    except MixedFrequenciesError:
        if job.strict:
            raise
        return None


def settle_parts(surveys: Iterable[Evidence | None], job: Job) -> Timing | None:
    """None leaves each part to itself."""
    found, keys = list(surveys), job.keys
    if keys.time is None or None in found:
        return None
    try:
        return choose_timing(merged(filter(None, found), keys.time).items(), keys.freq, keys.time)
    except MixedFrequenciesError:
        if job.strict:
            raise
        return None
