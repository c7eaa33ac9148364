"""From the positions that the stages flagged to the panels, columns and periods that a user knows."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.common.problems import Problem
from hppanel.frames.tables import Table
from hppanel.notices import FIRST_FEW, MOST_CASES, Case, Cases
from hppanel.panels.advice import to_one_frequency
from hppanel.panels.layout.causes import holiday_hint, observed_hint
from hppanel.panels.layout.own_frequency import lower_frequency
from hppanel.panels.layout.positions import Layout
from hppanel.run.summary import Summary
from hppanel.run.work import IN_THE_PAST, Flagged

GapName = Callable[[Hashable, int, int], Any]  # the period after a position of some column and panel


class Places(NamedTuple):
    """Where a problem lies, each place once, by column and panel."""

    columns: list[Hashable]  # of the first few thousand places
    panels: Ints
    positions: Ints
    values: Floats

    def cases(self, problem: Problem, layout: Layout, gap_name: GapName | None) -> Cases:
        columns, panels, positions = self.columns, self.panels[:MOST_CASES], self.positions[:MOST_CASES]
        is_gap = problem.about == "gap"

        def example(column: Hashable, panel: int, position: int, value: float) -> str:
            series = layout.series_name(column, panel)
            if is_gap:
                return f"{series} at {gap_name(column, panel, position) if gap_name else layout.gap_name(position)}"
            if problem.about in ("place", "value"):
                return layout.place_name(column, position) + ("" if np.isnan(value) else f" is {value:g}")
            return f"{series} from {layout.period_name(position)}" if problem.about == "run" else series

        def make() -> list[Case]:
            if problem.about != "panel" and not (is_gap and gap_name):
                return layout.cases(columns, positions, after=is_gap)
            cases = layout.cases(columns, layout.offsets[panels], with_period=False)
            if is_gap and gap_name:
                for case, column, panel, position in zip(cases, columns, panels, positions, strict=True):
                    case["period"] = gap_name(column, panel, position)
            return cases

        examples = map(example, columns[:FIRST_FEW], panels, positions, self.values)
        return Cases(len(self.panels), tuple(examples), (make,))


def gather(flagged: Sequence[Flagged], columns: Sequence[Hashable], layout: Layout) -> dict[Problem, Places]:
    """Several methods may flag the same series, and threads do so in any order."""
    names = list(dict.fromkeys([*columns, *(name for each in {each.columns for each in flagged} for name in each)]))
    numbers = {name: number for number, name in enumerate(names)}
    tables: dict[Problem, list[Floats]] = {}
    for problem, batch_columns, series, positions, values in flagged:
        in_batch, panels = np.divmod(series, layout.panels)
        column = np.array([numbers[name] for name in batch_columns])[in_batch]
        positions = np.where(positions == IN_THE_PAST, IN_THE_PAST, positions % layout.size)
        values = np.full(len(series), np.nan) if values is None else values
        tables.setdefault(problem, []).append(np.array([column, panels, positions, values]))

    places = {}
    for problem in sorted(tables, key=lambda problem: (problem.code, str(problem.before), str(problem.after))):
        *whole_numbers, values = np.hstack(tables[problem])
        column, panels, positions = (each.astype(np.int64) for each in whole_numbers)
        _, firsts = np.unique((column * layout.panels + panels) * (layout.size + 1) + positions, return_index=True)
        named = [names[number] for number in column[firsts[:MOST_CASES]].tolist()]
        places[problem] = Places(named, panels[firsts], positions[firsts], values[firsts])
    return places


def explain_gaps(summary: Summary, gaps: Places, layout: Layout, table: Table | None) -> None:
    """Add what else the gaps may be."""
    summary.broken_panels = len(np.unique(gaps.panels))
    if layout.times is not None:
        summary.gap_hints += holiday_hint(layout, layout.times)
    if len(layout.jumps) == layout.size - layout.panels > 1:
        summary.step_factor = int(np.gcd.reduce(layout.jump_sizes.astype(np.uint64)))
    column, panel = gaps.columns[0], int(gaps.panels[0])
    if layout.times is not None and layout.clock.is_observed:
        values = table.numbers(column) if table is not None and column in table else None
        summary.gap_hints.append(observed_hint(layout.times, column, values))
    if layout.false_gaps or layout.keys is None or table is None or column not in table:
        return
    # A quarterly column in a monthly table has no gaps to fill.
    if (lower := lower_frequency(layout, table.source([column]), panel)) is not None:
        problem = f"The rows are {layout.clock.name}, but {layout.series_name(column, panel)} is {lower.name}. "
        summary.false_gaps.append(problem + to_one_frequency(layout.keys, lower.name))
