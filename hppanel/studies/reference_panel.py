"""Comparing every panel's cycle with that of one panel, by the calendar."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, read_only
from hppanel.common.phrases import cell_text, quoted
from hppanel.engine.filters.statistics import lay_side_by_side
from hppanel.errors import ArgumentError
from hppanel.frames.tables import Table
from hppanel.methods.base import Filter
from hppanel.notices import Text
from hppanel.panels.layout.positions import Layout
from hppanel.panels.loop.batches import Batch, summarise
from hppanel.panels.loop.blocks import Block
from hppanel.panels.loop.reducing import moments_by_row
from hppanel.panels.summary import CallSummary
from hppanel.studies.study import counted_cycle


class PanelCycles(NamedTuple):
    periods: Ints
    cycles: Floats  # a row for each column of a batch, or one for them all


def find_panel(table: Table, by: Sequence[Hashable], layout: Layout, wanted: Any) -> int:
    """By its ids, as values or as text. Any one of them will do, if no other panel has it."""
    heads = layout.rows_at(layout.offsets[:-1])
    parts = tuple(wanted) if isinstance(wanted, tuple | list) else (wanted,)
    labels = list(zip(*(table.cells(name, heads) for name in by), strict=True))
    if parts in labels:
        return labels.index(parts)
    texts, typed = [[*map(cell_text, label)] for label in labels], ",".join(map(cell_text, parts))
    found = [panel for panel, text in enumerate(texts) if typed in (",".join(text), ", ".join(text))]
    found = found or [panel for panel, text in enumerate(texts) if typed in text]
    if len(found) == 1:
        return found[0]
    if found:
        raise ArgumentError(
            Text(
                '`reference_panel` is {!r}, which fits {:,} panels. Give all its ids, as in `reference_panel="{}"`.',
                wanted,
                len(found),
                ",".join(texts[found[0]]),
            )
        )
    from difflib import get_close_matches

    names = [",".join(text) for text in texts]
    near = get_close_matches(typed, names)
    known = f"The nearest are {quoted(near)}" if near else f"The panels are {quoted(names, 8)}"
    raise ArgumentError(Text("`reference_panel` is {!r}, but no panel has that id. {}.", wanted, known))


def panel_cycles(batch: Batch, chosen: Filter, panel: int, counted: Flags | None) -> tuple[PanelCycles, CallSummary]:
    """Only this panel is filtered."""
    low, high = batch.one.offsets[panel : panel + 2]
    cycles, outcomes = [], []
    with batch.naming_faults():
        for series in range(panel, batch.layout.panels, batch.one.panels):
            cycle, outcome = counted_cycle(batch, chosen, Block(batch.layout, series, series + 1, {}), None)
            cycles.append(cycle if counted is None else np.where(counted[low:high], cycle, np.nan))
            outcomes.append(outcome)
    periods = batch.one.periods_at(np.arange(low, high)).astype(np.int64)
    return PanelCycles(periods, np.array(cycles)), summarise(batch, chosen, outcomes)


def moments_against(block: Block, cycles: list[Floats], *, one: Layout, reference: PanelCycles, lags: int) -> Floats:
    """`one` is the layout of a single column.

    A lag pairs a panel's period with one for which it may have no row. So each stretch of consecutive periods gets
    empty rows on either side, as far as the lags reach, and the reference is laid beside those too.
    """
    cuts = np.union1d(block.offsets, block.jumps) if len(block.jumps) else block.offsets
    reach = max(lags, 1)
    absent = np.full(len(cuts), 2 * reach)  # at each cut
    absent[cuts.searchsorted(block.jumps)] = np.minimum(block.jump_sizes - 1, 2 * reach)
    after = np.minimum(absent[1:], reach)
    before = absent[:-1] - np.minimum(absent[:-1], reach)
    windows = np.append(0, (before + np.diff(cuts) + after).cumsum())

    columns, positions = np.divmod(cuts[:-1] + block.low, one.size)
    first_periods = one.periods_at(positions).astype(np.int64) - before
    own, beside = np.empty((2, windows[-1]))
    stretches = read_only(cuts), windows, before, first_periods, columns % len(reference.cycles)
    lay_side_by_side(read_only(cycles[0]), *stretches, *reference, own, beside)
    return moments_by_row(own, beside, windows[cuts.searchsorted(block.offsets)], lags)
