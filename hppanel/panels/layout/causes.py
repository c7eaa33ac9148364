"""Why a panel's times do not step evenly. Advice that mistook the cause would lead to a wrong number."""

from collections.abc import Hashable
from datetime import timedelta

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.common.phrases import FIRST_FEW, counted, listed
from hppanel.errors import DuplicatePeriodError
from hppanel.notices import MOST_CASES, Cases, DropBlanks, Text, Words
from hppanel.panels.advice import to_one_frequency
from hppanel.panels.keys import OBSERVED_ADVICE, Keys
from hppanel.panels.layout.positions import Layout
from hppanel.periods.epochs import EXCEL_EPOCH
from hppanel.periods.finding_frequency import Times, months, settle, survey_of
from hppanel.periods.frequency import NAMED, YEARLY, Clock, clock_of, days_in, step_name
from hppanel.periods.one_cell import LAST_YEAR

_APART = "Filter the panels of each frequency in a call of their own."
_LAST_EXCEL_DAY = 110_000  # in 2201
_DAYS_ADRIFT = 5  # as "the second Friday of the month" is


class FinerPanelError(DuplicatePeriodError):
    """A panel repeats periods because its dates are of a higher frequency than the others'."""

    clock: Clock


def false_gaps(layout: Layout, times: Times, keys: Keys) -> tuple[Words, ...]:
    """What looks like absent periods but is something else. Bridging would not mend it."""
    if layout.clock.is_observed:
        return ()
    causes = (
        _coarser_panels(layout, keys),
        _moved_year_end(layout, times, layout.jumps),
        _day_numbers(layout, times, keys),
    )
    return tuple(filter(None, causes))


def _coarser_panels(layout: Layout, keys: Keys) -> Text | None:
    panels, firsts, counts = np.unique(layout.panels_at(layout.jumps), return_index=True, return_counts=True)
    steps = np.diff(layout.offsets)[panels] - 1
    factors = np.gcd.reduceat(np.minimum(layout.jump_sizes, 2**62).astype(np.int64), firsts)
    clock = layout.clock
    named = [each.step // clock.step for each in NAMED.values() if each.unit == clock.unit and each.step > clock.step]
    coarse = np.flatnonzero((counts == steps) & (steps > 1) & np.isin(factors, named))
    if not len(coarse):
        return None
    names = [clock_of(clock.unit, clock.step * int(factor)).name for factor in factors[coarse[:FIRST_FEW]]]
    if len(coarse) == layout.panels and len(np.unique(factors)) == 1 and keys.timing is None:
        return Text('The periods are {}, not {}. Give `freq="{}"`.', names[0], clock.name, names[0])
    cases = (f"{layout.panel_name(panel)} is {name}" for panel, name in zip(panels[coarse], names, strict=False))
    return f"The data is {clock.name}, but {listed(cases, len(coarse))}. {_APART} " + to_one_frequency(keys)


def _day_numbers(layout: Layout, times: Times, keys: Keys) -> Text | None:
    """A counter that nearly always steps by a month, a quarter or a year of days."""
    if times.form != "counter" or keys.date_format is not None:
        return None
    numbers = times.keys[layout.rows_at(layout.jumps)]
    if numbers.min() <= LAST_YEAR or numbers.max() > _LAST_EXCEL_DAY:
        return None
    steps = numbers - times.keys[layout.rows_at(layout.jumps - 1)]
    in_calendar = max(int((abs(steps - days) <= _DAYS_ADRIFT).sum()) for days in (30, 91, 365))
    is_round = np.gcd.reduce(steps) % 10 == 0  # as a counter in steps of 30 is
    if is_round or 2 * in_calendar <= layout.size - layout.panels:
        return None
    return Text(
        'Column {!r} seems to hold the day numbers of Excel, where {} is {}. Give `date_format="excel"`.',
        keys.time,
        int(numbers[0]),
        EXCEL_EPOCH + timedelta(int(numbers[0])),
    )


def _days_around(layout: Layout, times: Times, positions: Ints) -> Ints:
    """The days at the positions before these, and at these."""
    assert times.days is not None
    return times.days[times.keys[layout.rows_at(np.array([positions - 1, positions]))]]


def _stretch(layout: Layout, position: int) -> str:
    start = " ".join(filter(None, [layout.panel_name(layout.panels_at(position)), layout.period_name(position - 1)]))
    return f"{start} to {layout.period_name(position)}"


def _moved_year_end(layout: Layout, times: Times, positions: Ints) -> Text | None:
    if layout.clock != YEARLY or times.days is None:
        return None
    before, after = _days_around(layout, times, positions)
    apart = months(after) - months(before)
    moved = positions[(apart % 12 != 0) & (apart < 24) & (after - before > 45)]
    if not len(moved):
        return None
    cases = listed((_stretch(layout, position) for position in moved[:FIRST_FEW]), len(moved))
    return Text("The year end moves from {}. Give `time` a column that numbers the fiscal years.", cases)


def holiday_hint(layout: Layout, times: Times) -> tuple[Words, ...]:
    """Advice for gaps that no panel has a row in."""
    if layout.clock.is_observed:
        return ()
    short_steps = layout.clock.unit in ("day", "business day", "nanosecond") and layout.clock.name != "weekly"
    if not (len(layout.jumps) and short_steps and times.days is not None):
        return ()
    before, after = times.keys[layout.rows_at(np.array([layout.jumps - 1, layout.jumps]))]
    if not (after - before == 1).any():
        return ()
    return (Text("If these are holidays or days off, they are no gaps: {}.", OBSERVED_ADVICE),)


def observed_hint(times: Times, column: Hashable, values: Floats | None) -> Text:
    """Advice for gaps among observed times. `values` are the column's, by row, if they are at hand."""
    rule = "A time counts as observed if any row has it, even one without a value."
    if values is not None and len(values) == len(times.keys):
        is_empty = np.isnan(values)
        if np.isin(times.keys[is_empty], times.keys[~is_empty]).all():  # dropping rows would drop no time
            return Text("{} If the panels have holidays of their own, filter each alone, without its empty rows.", rule)
    return Text("{} If the empty rows are holidays, drop them, for all columns: {}.", rule, DropBlanks(column))


def week_calendar_problem(layout: Layout, times: Times, irregular: Ints, keys: Keys) -> Text | None:
    """Dates that are one period of a 52- or 53-week year apart must not pass for a gap or a repeat."""
    if times.days is None or layout.clock.unit != "month":
        return None
    before, after = _days_around(layout, times, irregular)
    lengths = {1: (28, 35), 3: (91, 98), 12: (364, 371)}.get(layout.clock.step, ())
    if not len(found := irregular[np.isin(after - before, lengths)]):
        return None
    return Text(
        "From {} is one period in weeks, but those dates are not in successive calendar periods. For a fiscal "
        "year of 52 or 53 weeks that all panels share, {}. If they do not, give labels such as 2020Q1 as "
        "`time`.",
        _stretch(layout, found[0]),
        keys.if_uneven,
    )


def off_grid_problem(
    layout: Layout, column: object, position: int, earlier: str, if_uneven: Words = OBSERVED_ADVICE
) -> Text:
    advice = "" if layout.clock.unit == "count" else Text(" If the steps are uneven by design, {}.", if_uneven)
    return Text(
        "In {}, {} is not a whole number of steps after {}, where a step is {}. Correct that time, or `freq`.{}",
        layout.series_name(column, layout.panels_at(position)),
        layout.period_name(position),
        earlier,
        step_name(layout.clock),
        advice,
    )


def repeated_periods(layout: Layout, times: Times, keys: Keys) -> DuplicatePeriodError:
    panels, firsts = np.unique(layout.panels_at(layout.repeats), return_index=True)
    cases = []
    for panel, position in zip(panels[:FIRST_FEW], layout.repeats[firsts], strict=False):
        earlier, later = layout.period_name(position - 1), layout.period_name(position)
        when = later if earlier == later else f"{earlier} and {later}"
        cases.append(" at ".join(filter(None, [layout.panel_name(panel), when])))
    before, after = times.keys[layout.rows_at(np.array([layout.repeats - 1, layout.repeats]))]
    own = None if times.days is None or (before == after).any() else _own_clock(layout, times, int(panels[0]))
    message = (
        f"A period of column {keys.time!r} occurs more than once in {counted(len(panels), 'panel')}: "
        f"{listed(cases, len(panels))}. "
    ) + _about_repeats(layout, times, keys, own, panels)
    listed_repeats = layout.repeats[firsts[:MOST_CASES]]
    repeats = Cases(len(panels), makers=(lambda: layout.locate(listed_repeats, False),))
    if own is None or own.name not in NAMED or days_in(own) >= days_in(layout.clock):
        return DuplicatePeriodError(message, cases=repeats)
    error = FinerPanelError(message, cases=repeats)
    error.clock = own
    return error


def _about_repeats(layout: Layout, times: Times, keys: Keys, own: Clock | None, panels: Ints) -> Text:
    """`own` is the frequency of the first of these panels, unless the very same time repeats."""
    if own is None:
        return Text(
            "Drop or merge the extra rows, or give `by` the columns that tell the panels apart. A column of "
            "quarters or months is no id: list it in `time`, after the year."
        )
    if own == layout.clock and (moved := _moved_year_end(layout, times, layout.repeats)):
        return moved
    if own != layout.clock and own.name in NAMED and len(panels) < layout.panels:
        problem = f"The data is {layout.clock.name}, but {layout.panel_name(panels[0])} is {own.name}."
        return f"{problem} {_APART} " + to_one_frequency(keys)
    if own != layout.clock and own.name in NAMED:
        return Text(
            'The frequency is taken as {}, but the times are finer. Give `freq="{}"`.', layout.clock.name, own.name
        )
    return Text(
        "The frequency is taken as {}; if it is finer, give it as `freq`. If the steps are uneven by design, {}.",
        layout.clock.name,
        keys.if_uneven,
    )


def _own_clock(layout: Layout, times: Times, panel: int) -> Clock:
    keys = times.keys[layout.rows_at(np.arange(*layout.offsets[panel : panel + 2]))]
    return settle(survey_of(times, keys[:-1], keys[1:], np.ones(len(keys) - 1, np.int64)), None, None)
