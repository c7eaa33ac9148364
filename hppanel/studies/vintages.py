"""Two vintages of a data set, side by side: which panels are the same, and which periods."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Ints
from hppanel.errors import HPPanelError, TimeError
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.notices import Cases, Text
from hppanel.panels.layout.calendar import stretches_of
from hppanel.panels.layout.grouping import encode_together
from hppanel.panels.layout.id_types import comparable
from hppanel.panels.layout.positions import Layout
from hppanel.periods.frequency import Clock, step_name
from hppanel.run.runner import Run

NONE = -1  # in place of a panel or a position


@contextmanager
def naming(vintage: str) -> Iterator[None]:
    try:
        yield
    except HPPanelError as error:
        error.amended(before=f"In the {vintage} vintage:")
        raise


def picked(values: Any, places: Ints, blank: float = NONE) -> Any:
    """The values at these places, and `blank` where a place is NONE."""
    return np.append(values, blank)[places]


class Pairs(NamedTuple):
    """An entry for each panel of either vintage: the new one's as they first appear, and then the others."""

    ids: dict[Hashable, Any]  # columns of the new vintage's kind
    old: Ints  # its number in that vintage, or NONE
    new: Ints


def pair_panels(old: Run, new: Run) -> Pairs:
    table = new.table
    old_panels, new_panels = (np.argsort(run.layout.first_rows()) for run in (old, new))
    stacked = {name: _stacked_ids(name, old, new, old_panels, new_panels) for name in new.plan.keys.by}
    codes = np.zeros(len(new_panels) + len(old_panels), np.int64)
    if stacked and len(codes):
        ids = open_table(table.new_frame({str(number): each for number, each in enumerate(stacked.values())}))
        codes = encode_together([ids.ids(name, None).per_row() for name in ids.names], None)[0]
    _, firsts, which = np.unique(codes, return_index=True, return_inverse=True)
    in_old, in_new = np.full((2, len(firsts)), NONE)
    in_new[which[: len(new_panels)]] = new_panels
    in_old[which[len(new_panels) :]] = old_panels
    order = np.argsort(firsts)
    pairs = Pairs(
        {name: table.take(each, firsts[order]) for name, each in stacked.items()}, in_old[order], in_new[order]
    )
    _check_periods_match(old.layout, new.layout, pairs)
    return pairs


def _stacked_ids(name: Hashable, old: Run, new: Run, old_panels: Ints, new_panels: Ints) -> Any:
    """The new vintage's ids, and below them the old one's."""
    table = new.table
    before, after = (
        run.table.take(run.table.column(name), run.layout.rows_at(run.layout.offsets[panels]))
        for run, panels in ((old, old_panels), (new, new_panels))
    )
    before = converted(before, old.table, table)
    if not (len(before) and len(after)):
        return before if len(before) else after
    if (pair := comparable(table, before, after)) is None:
        was, now = (table.as_list(column[:1])[0] for column in (before, after))
        raise HPPanelError(
            f"Column {name!r} holds {was!r} in the old vintage but {now!r} in the new one. Give both the same type.",
            code="ids",
        )
    return table.stack(pair[::-1])


def converted(column: Any, source: Table, target: Table) -> Any:
    """A column of one table's library in that of another."""
    if type(source) is type(target):
        return column
    if str(getattr(column, "dtype", "")).startswith("period"):  # only pandas has that type
        return target.new_column([cell and str(cell) for cell in source.as_list(column)])
    return open_table(target.convert(source.new_frame({"column": column}))).column("column")


def _check_periods_match(old: Layout, new: Layout, pairs: Pairs) -> None:
    if not (old.panels and new.panels):
        return
    shared = (pairs.old != NONE) & (pairs.new != NONE)
    old_ends, new_ends = old.offsets[pairs.old[shared] + 1] - 1, new.offsets[pairs.new[shared] + 1] - 1
    if (old.clock.unit, old.clock.step) != (new.clock.unit, new.clock.step):
        problem = f"The old vintage is {_frequency(old.clock)}, but the new one is {_frequency(new.clock)}"
        advice = Text("Bring both to one frequency with align; or, if they have one, state it as `freq`.")
        old_end, new_end = (old_ends[0], new_ends[0]) if shared.any() else (old.size - 1, new.size - 1)
    elif (is_shifted := old.phases_at(old_ends) != new.phases_at(new_ends)).any():
        problem, advice = "The vintages' periods start at different times", Text("Date both in the same way.")
        old_end, new_end = old_ends[is_shifted][0], new_ends[is_shifted][0]
    else:
        return
    ends = f"{old.place_name(None, old_end)} ends the old one, and {new.place_name(None, new_end)} the new one"
    raise TimeError(f"{problem}: {ends}. " + advice, cases=Cases.of(*new.cases([None], np.array([new_end]))))


def _frequency(clock: Clock) -> str:
    return f"in steps of {step_name(clock)}" if clock.name == "other" else clock.name


class Counterparts(NamedTuple):
    """For each new panel, where some period of the old vintage lies."""

    positions: Ints  # NONE if it has no such row
    stops: Ints  # where its later periods start


def counterparts(old: Layout, new: Layout, pairs: Pairs, old_positions: Ints) -> Counterparts:
    """`old_positions` has one for each old panel. A panel without one has only later periods."""
    wanted = np.full(new.panels, NONE)
    wanted[pairs.new[pairs.new != NONE]] = picked(old_positions, pairs.old[pairs.new != NONE])
    is_wanted = wanted != NONE
    if not is_wanted.any():
        return Counterparts(wanted, new.offsets[:-1])
    periods = old.periods_at(np.maximum(wanted, 0)).astype(np.int64)
    is_exact = is_wanted
    if new.clock.is_observed:  # each vintage numbers its own dates
        moments = old.timing.moments_of(periods)
        places = new.timing.moments.searchsorted(moments, side="right") - 1
        is_wanted = is_wanted & (places >= 0)
        is_exact = is_wanted & (new.timing.moments[places] == moments)
        periods = new.timing.periods[places]

    starts, stops, first_periods = stretches_of(new)
    panels = new.panels_at(starts)
    earlier = np.clip(periods[panels] - first_periods + 1, 0, stops - starts) * is_wanted[panels]
    counts = np.add.reduceat(earlier, starts.searchsorted(new.offsets[:-1]))
    ends = new.offsets[:-1] + counts
    is_there = is_exact & (counts > 0) & (new.periods_at(ends - 1) == periods)
    return Counterparts(np.where(is_there, ends - 1, NONE), ends)
