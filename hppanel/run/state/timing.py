"""How an update's times are read, so that they go on from those of the state."""

from contextlib import suppress
from dataclasses import replace

from hppanel.common.arrays import NO_ROWS, Ints
from hppanel.errors import StateError, TimeError
from hppanel.frames.tables import Table
from hppanel.panels.keys import Keys
from hppanel.panels.layout.ordering import survey
from hppanel.periods.finding_frequency import UNTOLD
from hppanel.periods.frequency import NAMED, WEEKLY, WEEKS_OF_52, Clock, step_name
from hppanel.periods.one_cell import PLAIN
from hppanel.periods.settling import Evidence, Timing, choose_timing, continued
from hppanel.periods.whole_column import NotAPeriodError


def timing_of(table: Table, keys: Keys, stored: Timing | None) -> Timing:
    """A few new times say little about their reading and frequency, so the state's hold unless contradicted."""
    if stored is None:
        timing = choose_timing(survey(table, keys).items(), keys.freq, keys.time)
        if timing.clock == UNTOLD:
            raise TimeError.of("One date a panel does not tell the frequency, which the state must keep. Give `freq`.")
        return timing
    timing, moments = read_as_stored(table, keys, stored)
    return continued(timing, moments, keys.time) if timing.clock.is_observed else timing


def read_as_stored(table: Table, keys: Keys, stored: Timing) -> tuple[Timing, Ints]:
    """The state's timing with the table's reading; and the table's observed times, which have no numbers yet."""
    evidence = _evidence_as_stored(table, keys, stored)
    if stored.reading in evidence:
        evidence = {stored.reading: evidence[stored.reading]}
    timing = choose_timing(evidence.items(), keys.freq, keys.time)
    found, clock, was = evidence[timing.reading], timing.clock, stored.clock
    if was.is_observed and (keys.freq is None or keys.freq.is_observed):
        return replace(stored, reading=timing.reading), found.moments
    stated = keys.freq or (was.unit != "count" and any(own for _, own in found.forms))
    steady = len(found.steps) == 1 and found.steps.total() > 2 and clock.unit == "month"
    same = clock == was or (not keys.freq and clock[1:] == was[1:])
    same |= was == WEEKS_OF_52 and clock == WEEKLY and ("dates", None) in found.forms
    if found.forms and (stated or steady) and not same:
        raise StateError.of(
            "The state's frequency is {}, but this update's is {}. Give the state's as `freq`, or start a new state.",
            _clock_name(was),
            _clock_name(clock),
        )
    return (replace(stored, reading=timing.reading) if found.forms else stored), NO_ROWS


def _evidence_as_stored(table: Table, keys: Keys, stored: Timing) -> Evidence:
    if keys.freq is None and (stored.clock.is_observed or stored.reading == "stata"):
        keys = replace(keys, freq=stored.clock)
    elif keys.freq is None and len(keys.parts) > 1 and stored.clock.name in NAMED:
        keys = replace(keys, freq=NAMED[stored.clock.name])  # which tells a quarter's number from a month's
    if keys.date_format is None and stored.reading != PLAIN:
        with suppress(NotAPeriodError):
            return survey(table, replace(keys, date_format=stored.reading))
    return survey(table, keys)


def _clock_name(clock: Clock) -> str:
    if clock.is_observed or clock == WEEKS_OF_52:
        return "observed" if clock.is_observed else "weekly, with 52 weeks a year"
    return clock.name if clock.name != "other" else f"a step of {step_name(clock)}"
