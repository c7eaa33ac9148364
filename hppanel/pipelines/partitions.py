"""What the adapters share: one frequency for a data set that comes in parts."""

from collections.abc import Iterable
from typing import Any

from hppanel.errors import ArgumentError
from hppanel.frames.opening import open_table
from hppanel.panels.layout.ordering import survey
from hppanel.periods.finding_frequency import MixedFrequenciesError
from hppanel.periods.settling import Evidence, Timing, choose_timing, merged
from hppanel.run.results import FramePlan


def require_time(plan: FramePlan, engine: str) -> None:
    if plan.keys.time is None:
        raise ArgumentError.of(
            "`time` is required for a {} frame, whose rows have no fixed order. Name that column.", engine
        )


def survey_part(part: Any, plan: FramePlan) -> Evidence | None:
    """None if the part mixes frequencies, and the plan only reports on that."""
    try:
        return survey(open_table(part), plan.keys, 1, strict=plan.strict)
    except MixedFrequenciesError:
        if plan.strict:
            raise
        return None


def settle_parts(surveys: Iterable[Evidence | None], plan: FramePlan) -> Timing | None:
    """None leaves each part to itself."""
    found, keys = list(surveys), plan.keys
    if keys.time is None or None in found:
        return None
    try:
        return choose_timing(merged(filter(None, found), keys.time).items(), keys.freq, keys.time)
    except MixedFrequenciesError:
        if plan.strict:
            raise
        return None
