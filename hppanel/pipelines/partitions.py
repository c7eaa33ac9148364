"""What the adapters share: one frequency for a data set that comes in parts."""

from collections.abc import Iterable
from typing import Any

from hppanel.errors import HPPanelError
from hppanel.frames.opening import open_table
from hppanel.panels.arrange import survey
from hppanel.panels.jobs import Job
from hppanel.panels.keys import Keys
from hppanel.periods.frequency import COUNTER, Clock
from hppanel.periods.survey import Survey, settle


def require_time(job: Job, engine: str) -> None:
    if job.keys.time is None:
        raise HPPanelError(
            f"`time` is required for a {engine} frame, whose rows have no fixed order. Name that column."
        )


def needs_steps(keys: Keys) -> bool:
    """Whether the frequency may have to come from the steps within panels, so that a survey needs them whole."""
    return keys.freq in (None, COUNTER)


def survey_part(part: Any, keys: Keys) -> Survey:
    return survey(open_table(part), keys, 1)


def settle_parts(surveys: Iterable[Survey], keys: Keys) -> Clock:
    return (keys.freq or COUNTER) if keys.time is None else settle(sum(surveys, Survey()), keys.freq, keys.time)
