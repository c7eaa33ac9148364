"""Why each cycle's last value moved between two vintages.

There are three runs: on the old data, on the new, and on the new up to the old one's last value. None makes a column:
a few numbers for each series are picked from each block while it is in the cache.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.common.phrases import unused_name
from hppanel.errors import ArgumentError
from hppanel.frames.tables import Table
from hppanel.notices import Notice, joined
from hppanel.panels.keys import Keys
from hppanel.panels.layout.period_columns import period_column
from hppanel.run.results import CyclePlan
from hppanel.run.runner import Run
from hppanel.run.summary import Summary
from hppanel.run.work import Work
from hppanel.studies.truncating import TruncatedRun
from hppanel.studies.vintages import NONE, Pairs, converted, counterparts, naming, pair_panels, picked

Cycle = tuple[Hashable, str]  # a column, and a method's label


class Ends(NamedTuple):
    """An entry for each panel, or NONE or NaN."""

    last_value: Ints  # its position
    last_result: Ints
    last: Floats  # the cycle there
    asked: Floats  # the cycle at the position that was asked for


def compare(plan: CyclePlan, old_table: Table, new_table: Table, old_keys: Keys | None = None) -> tuple[Any, Summary]:
    """The table of changes, and the warnings still to be given. `old_keys` are for times that are written otherwise."""
    old_keys = old_keys or plan.keys
    if not (plan.keys.parts and old_keys.parts):
        raise ArgumentError.of("Two vintages are matched by their periods. Name their column as `time`.")
    plan = replace(plan, options=replace(plan.options, band=None))
    with naming("old"):
        old = Run.on(replace(plan, keys=old_keys), old_table)
    with naming("new"):
        new = Run.on(plan, new_table)
    pairs = pair_panels(old, new)
    in_new = partial(counterparts, old.layout, new.layout, pairs)

    with naming("old"):
        before = _ends(plan, old, {})
        old.summarise()
    asked = {cycle: in_new(ends.last_result).positions for cycle, ends in before.items()}
    with naming("new"):
        after = _ends(plan, new, asked)
        new.summarise()

    stops = {column: in_new(ends.last_value).stops for (column, _), ends in before.items()}
    # Views that the old vintage had beyond its last value steered its result, so they steer this one too.
    views = {column for method in plan.methods.values() for column in method.columns.values()}
    view_stops = {
        column: in_new(_last_known(old.layout.arrange(old_table.numbers(column)), old.layout.offsets)).stops
        for column in views
    }
    with naming("new"):
        revised = _ends(plan, TruncatedRun(new, stops, view_stops), asked)
    return _tabulate(plan, old, new, pairs, before, revised, after), _one_summary(old.summary, new.summary)


def _ends(plan: CyclePlan, run: Run, asked: Mapping[Cycle, Ints]) -> dict[Cycle, Ends]:
    layout = run.layout
    found: dict[Cycle, Ends] = {}
    nowhere = np.full(layout.panels, NONE)
    for label, pipeline in plan.cycles(run):
        cycles = [(column, label) for column in pipeline.batch.columns]
        positions = np.concatenate([asked.get(cycle, nowhere) for cycle in cycles])
        blocks = run.through([pipeline], partial(_ends_in_block, asked=positions, size=layout.size))
        blocks = blocks or [Ends(nowhere, nowhere, np.empty(0), np.empty(0))]
        fields = [np.split(np.concatenate(field), len(cycles)) for field in zip(*blocks, strict=True)]
        found |= dict(zip(cycles, map(Ends, *fields), strict=True))
    return found


def _ends_in_block(work: Work, *, asked: Ints, size: int) -> Ends:
    """Positions come and go as those of a single column, which has `size` of them."""
    block, runs, cycle = work.block, work.runs, work.parts["cycle"]
    shift = block.low - (block.low + block.offsets[:-1]) // size * size

    def cycle_at(positions: Ints) -> Floats:
        return np.where(positions == NONE, np.nan, cycle[positions])

    def moved(positions: Ints, by: Ints) -> Ints:
        return np.where(positions == NONE, NONE, positions + by)

    last_value = np.full(block.panels, NONE)
    np.maximum.at(last_value, runs.series, np.where(runs.starts < runs.stops, runs.stops - 1, NONE))
    last_result = last_value
    if np.isnan(cycle[last_value[last_value != NONE]]).any():
        last_result = _last_known(cycle, block.offsets)
    wanted = moved(asked[block.first :][: block.panels], -shift)
    return Ends(moved(last_value, shift), moved(last_result, shift), cycle_at(last_result), cycle_at(wanted))


def _last_known(values: Floats, offsets: Ints) -> Ints:
    known = np.flatnonzero(~np.isnan(values))
    last = picked(known, known.searchsorted(offsets[1:]) - 1)
    return np.where(last >= offsets[:-1], last, NONE)


def _tabulate(
    plan: CyclePlan,
    old: Run,
    new: Run,
    pairs: Pairs,
    before: Mapping[Cycle, Ends],
    revised: Mapping[Cycle, Ends],
    after: Mapping[Cycle, Ends],
) -> Any:
    table, cycles = new.table, list(product(plan.columns, plan.methods))

    def by_row(found: Mapping[Cycle, Ends], panels: Ints) -> Ends:
        fields = zip(*(found[cycle] for cycle in cycles), strict=True)
        blanks = NONE, NONE, np.nan, np.nan
        columns = ([picked(each, panels, blank) for each in field] for field, blank in zip(fields, blanks, strict=True))
        return Ends(*(np.column_stack(each).ravel() for each in columns))

    was, between, now = by_row(before, pairs.old), by_row(revised, pairs.new), by_row(after, pairs.new)
    figures = {
        "old": was.last,
        "new": now.last,
        "change": now.last - was.last,
        "from_revisions": between.asked - was.last,
        "from_hindsight": now.asked - between.asked,
        "from_new_periods": now.last - now.asked,
    }
    panel, cycle = np.indices((len(pairs.new), len(cycles))).reshape(2, -1)
    old_periods = period_column(old.table, old.plan.keys, old.layout, was.last_result)
    result = {
        "column": table.texts([plan.cycle_name(*each) for each in cycles], cycle),
        "old_period": converted(old_periods, old.table, table),
        "new_period": period_column(table, plan.keys, new.layout, now.last_result),
    }
    result |= {name: table.new_column(values) for name, values in figures.items()}
    ids = {unused_name(name, result): table.take(column, panel) for name, column in pairs.ids.items()}
    return table.new_frame(ids | result)


def _one_summary(old: Summary, new: Summary) -> Summary:
    """The new vintage's, with one warning for each code of either."""
    old.unmet = []  # periods that the old vintage has yet to reach
    of_old, of_new = ({notice.code: notice for notice in each.warnings()} for each in (old, new))
    notices = [_one_notice(of_old.get(code), of_new.get(code)) for code in of_new | of_old]
    return replace(new, remarks=notices, unmet=[], flagged={}, seasonal={}, false_gaps=[])


def _one_notice(old: Notice | None, new: Notice | None) -> Notice:
    if new is not None and new == old:
        return new
    first, *others = (
        notice.amended(before=f"In the {vintage} vintage:")
        for vintage, notice in (("new", new), ("old", old))
        if notice is not None
    )
    for other in others:
        first = Notice(first.code, joined([first.text, other.text]), first.cases + other.cases)
    return first
