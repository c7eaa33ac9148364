"""Settling how a data set's times are read and numbered. Every guess about time is made here."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import NO_ROWS, Ints
from hppanel.errors import HPPanelError, TimeError
from hppanel.notices import Argument, Cases, Notice, Text, Words, joined
from hppanel.periods.finding_frequency import OF_52, Survey, period_label, settle
from hppanel.periods.frequency import COUNTER, OBSERVED_COUNT, WEEKLY, WEEKS_OF_52, Clock
from hppanel.periods.next_period import following
from hppanel.periods.one_cell import DECIMALS, PLAIN
from hppanel.periods.readings import argument_for
from hppanel.periods.whole_column import MICROSECONDS_A_DAY

Evidence = Mapping[str, Survey]  # by each reading that fits all cells, the likeliest first


@dataclass(frozen=True, kw_only=True)
class Timing:
    """What all parts of a data set, and all batches of an update, must share."""

    clock: Clock = COUNTER
    reading: str = PLAIN
    week_start: int = 0  # 0 for Monday
    moments: Ints = field(default_factory=NO_ROWS.view)  # the observed times, in rising order
    periods: Ints = field(default_factory=NO_ROWS.view)  # and the number of each
    remarks: tuple[Notice, ...] = ()

    def moments_of(self, periods: Any) -> Ints:
        return self.moments[self.periods.searchsorted(periods)]

    def label(self, period: int, phase: int = 0) -> str:
        if not self.clock.is_observed:
            return period_label(period, self.clock, phase)
        if period not in self.periods:
            return f"a time after {self.label(int(self.periods[self.periods.searchsorted(period) - 1]))}"
        return moment_label(int(self.moments_of(period)), self.clock)

    def following(self, cell: Any, period: int) -> Any:
        """The period after a cell of the time column, written the same way."""
        return following(cell, self._step_after(period) if self.clock.is_observed else self.clock, self.reading)

    def _step_after(self, period: int) -> Clock:
        moments = self.moments_of([period, period + 1])
        distance = int(moments[1] - moments[0])
        if self.clock.unit == OBSERVED_COUNT.unit:
            return Clock("other", "count", distance)
        months = moments.astype("M8[us]").astype("M8[M]")
        if (months == moments.astype("M8[us]")).all():
            return Clock("other", "month", int(np.diff(months.astype(np.int64))[0]))
        days, rest = divmod(distance, MICROSECONDS_A_DAY)
        return Clock("other", "nanosecond", distance * 1000) if rest else Clock("other", "day", days)


def moment_label(moment: int, clock: Clock) -> str:
    if clock.unit == OBSERVED_COUNT.unit:
        return str(moment)
    return str(np.datetime64(moment, "us").astype("M8[s]")).removesuffix("T00:00:00")


def merged(parts: Iterable[Evidence], column: object) -> Evidence:
    """The evidence of separate sets of panels as one."""
    whole: dict[str, Survey] | None = None
    for part in parts:
        if not any(survey.forms for survey in part.values()):
            continue
        whole = dict(part) if whole is None else {name: whole[name] + part[name] for name in whole if name in part}
    if whole == {}:
        raise TimeError(f"The periods of column {column!r} are spelled in several ways. Spell them all alike.")
    return whole or {PLAIN: Survey()}


class _Candidate(NamedTuple):
    reading: str
    survey: Survey
    clock: Clock

    @property
    def is_unbroken(self) -> bool:
        return 2 * self.survey.broken < self.survey.panels or not self.survey.breaks

    @property
    def description(self) -> str:
        if self.clock == WEEKS_OF_52:
            return "weeks of a 52-week year"
        if self.reading == "fiscal":
            return "fiscal years"
        return "a plain counter" if self.clock.unit == "count" else f"{self.clock.name} periods"


def choose_timing(evidence: Iterable[tuple[str, Survey]], freq: Clock | None, column: object) -> Timing:
    """The likeliest reading stands if it leaves most panels unbroken. Only otherwise are the others looked at."""
    candidates = _candidates(evidence, freq, column)
    first = next(candidates)
    if first.is_unbroken:
        return _timing(first)
    rivals: dict[str, _Candidate] = {}
    for each in sorted(candidates, key=lambda each: each.survey.breaks):
        if each.reading not in DECIMALS:
            rivals.setdefault(each.clock.name, each)
    unbroken = [each for each in rivals.values() if each.is_unbroken]
    if len(unbroken) > 1:
        ways = (Text("{} ({})", each.description, argument_for(each.reading) or Argument("freq")) for each in unbroken)
        raise TimeError.of("Column {!r} can be read as {}. Say which.", column, joined(ways, " or "))
    better = unbroken or [each for each in rivals.values() if each.survey.breaks < first.survey.breaks]
    if not better:
        return _timing(first)
    chosen = better[0]
    if freq is not None and chosen.clock != WEEKS_OF_52:
        return _timing(chosen)  # the user has said as much
    remark: Words = (
        f"Column {column!r} is read as {chosen.description}, since as {first.description} it would have "
        f"{'gaps' if chosen.is_unbroken else 'more gaps'}."
    )
    if argument := argument_for(chosen.reading):
        remark += Text(" Give {} to confirm that, or another `date_format`.", argument)
    return replace(_timing(chosen), remarks=(Notice("time", remark, Cases.of({"column": column})),))


def _candidates(evidence: Iterable[tuple[str, Survey]], freq: Clock | None, column: object) -> Iterator[_Candidate]:
    """The readings that agree with `freq`. There is at least one, or an error."""
    objections, found = [], False
    for reading, survey in evidence:
        try:
            clock = settle(survey, freq, column)
        except HPPanelError as objection:
            objections.append(objection)
        else:
            found = True
            yield _Candidate(reading, survey, clock)
    if not found:
        raise objections[0]


def _timing(candidate: _Candidate) -> Timing:
    reading, survey, clock = candidate
    if clock.is_observed:
        return Timing(clock=clock, reading=reading, moments=survey.moments, periods=np.arange(len(survey.moments)))
    if clock != WEEKLY:
        return Timing(clock=clock, reading=reading)
    start = min(range(OF_52 + 1), key=survey.week_breaks.__getitem__)  # Monday, unless another is better
    if start == OF_52:
        return Timing(clock=WEEKS_OF_52, reading=reading)
    return Timing(clock=clock, reading=reading, week_start=start)


def continued(stored: Timing, moments: Ints, column: object) -> Timing:
    """Number a batch's observed times so that they go on from those that a state remembers."""
    known = np.union1d(stored.moments, moments)
    places = known.searchsorted(stored.moments)
    new_between, periods_between = np.diff(places) - 1, np.diff(stored.periods) - 1
    if len(unclear := np.flatnonzero((new_between > 0) & (new_between != periods_between))):
        at = unclear[0]
        start, stop = (moment_label(int(moment), stored.clock) for moment in stored.moments[at : at + 2])
        raise TimeError(
            f"Column {column!r} has {new_between[at]:,} times between {start} and {stop}, where the state has seen "
            f"{periods_between[at]:,}, so they cannot be placed. Give a row for each of those times, with or without "
            "a value; or filter the history anew."
        )
    everywhere = np.arange(len(known))
    anchor = np.maximum(places.searchsorted(everywhere, side="right") - 1, 0)
    return replace(stored, moments=known, periods=stored.periods[anchor] + everywhere - places[anchor])
