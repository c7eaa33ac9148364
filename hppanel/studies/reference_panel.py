"""Comparing every panel's cycle with that of one panel, by the calendar."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints, read_only
from hppanel.common.phrases import cell_text, quoted
from hppanel.engine.filters.statistics import lay_side_by_side
from hppanel.errors import ArgumentError
from hppanel.frames.tables import Table
from hppanel.panels.keys import Keys
from hppanel.panels.layout.positions import Layout
from hppanel.run.pipeline import Pipeline
from hppanel.run.plan import value_columns
from hppanel.run.reducing import moments_by_row
from hppanel.run.runner import Run
from hppanel.run.work import Work


class PanelCycles(NamedTuple):
    periods: Ints
    cycles: Floats  # a row for each column of a batch, or one for them all


def checked_reference(reference: Hashable | None, reference_panel: object, keys: Keys) -> Hashable | None:
    references = () if reference is None else value_columns(reference, keys)
    if len(references) > 1:
        raise ArgumentError.of("`reference` is {!r}. Give the name of one column.", reference)
    if reference_panel is not None and not (keys.by and keys.parts):
        raise ArgumentError.of("`reference_panel` compares panels by the calendar. Name the columns `by` and `time`.")
    return next(iter(references), None)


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
        raise ArgumentError.of(
            '`reference_panel` is {!r}, which fits {:,} panels. Give all its ids, as in `reference_panel="{}"`.',
            wanted,
            len(found),
            ",".join(texts[found[0]]),
        )
    from difflib import get_close_matches

    names = [",".join(text) for text in texts]
    near = get_close_matches(typed, names)
    known = f"The nearest are {quoted(near)}" if near else f"The panels are {quoted(names, 8)}"
    raise ArgumentError.of("`reference_panel` is {!r}, but no panel has that id. {}.", wanted, known)


def panel_cycles(run: Run, pipeline: Pipeline, panel: int, *, is_repeat: bool) -> PanelCycles:
    """Only this panel is filtered."""
    layout = run.layout
    series = np.arange(panel, pipeline.batch.layout.panels, layout.panels)
    cycles = run.through([pipeline], lambda work: work.parts["cycle"], only=series, is_repeat=is_repeat)
    periods = layout.periods_at(np.arange(*layout.offsets[panel : panel + 2])).astype(np.int64)
    return PanelCycles(periods, np.array(cycles))


def moments_against(work: Work, *, layout: Layout, reference: PanelCycles, lags: int) -> Floats:
    """`layout` is that of a single column.

    A lag pairs a panel's period with one for which it may have no row. So each stretch of consecutive periods gets
    empty rows on either side, as far as the lags reach, and the reference is laid beside those too.
    """
    block = work.block
    cuts = np.union1d(block.offsets, block.jumps) if len(block.jumps) else block.offsets
    reach = max(lags, 1)
    absent = np.full(len(cuts), 2 * reach)  # at each cut
    absent[cuts.searchsorted(block.jumps)] = np.minimum(block.jump_sizes - 1, 2 * reach)
    after = np.minimum(absent[1:], reach)
    before = absent[:-1] - np.minimum(absent[:-1], reach)
    windows = np.append(0, (before + np.diff(cuts) + after).cumsum())

    columns, positions = np.divmod(cuts[:-1] + block.low, layout.size)
    first_periods = layout.periods_at(positions).astype(np.int64) - before
    cycle, beside = np.empty((2, windows[-1]))
    stretches = read_only(cuts), windows, before, first_periods, columns % len(reference.cycles)
    lay_side_by_side(read_only(work.parts["cycle"]), *stretches, *reference, cycle, beside)
    return moments_by_row(cycle, beside, windows[cuts.searchsorted(block.offsets)], lags)
