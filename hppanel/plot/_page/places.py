"""Where each value of a page belongs. Its *places* are the chosen panels' rows, in the table's order and by time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from hppanel.common.arrays import Flags, Ints, Spans
from hppanel.common.options import Periods
from hppanel.common.phrases import cell_text
from hppanel.engine.grouping.spans import rows_of
from hppanel.errors import ArgumentError, HPPanelError
from hppanel.frames.tables import Table
from hppanel.panels.keys import Keys
from hppanel.panels.layout.arranging import lay_out
from hppanel.panels.layout.calendar import within
from hppanel.panels.layout.ordering import time_column
from hppanel.panels.layout.positions import Layout
from hppanel.periods.finding_frequency import is_calendar
from hppanel.periods.one_cell import PLAIN
from hppanel.plot._page.limits import check_size, check_times
from hppanel.plot._page.shading import Shading, shading_of
from hppanel.plot._panes import axis_values, choose
from hppanel.plot._sheets import PanelChoice
from hppanel.plot._titles import id_texts, joined, natural_order, plain_titles


class Axis(NamedTuple):
    """The distinct times, in rising order."""

    x: Any  # dates, or numbers where there is no calendar
    labels: list[str]
    codes: Ints  # which of them each place has


@dataclass(frozen=True, kw_only=True)
class Places:
    titles: pl.Series
    ids: pl.Series  # all of a panel's ids, of which its title may leave some out
    offsets: Ints  # where each panel starts, and where the last one ends
    rows: Ints  # of the result
    jumps: Ints  # the places that absent periods come before
    omitted: Flags | None  # those that count in no statistic
    shading: Shading | None
    axis: Axis


def find_places(
    table: Table, keys: Keys, choice: PanelChoice, *, columns: int, lines: int, omit: Sequence[Periods] = ()
) -> Places:
    """Each panel is to have so many `columns`, and so many `lines` in all."""
    layout, wanted = lay_out(table, keys, ()), choice.panels
    check_rows(layout.size)
    if wanted is None:  # before the ids are read, of which there may be millions
        check_size(series=layout.panels * columns, numbers=layout.size * lines)
    ids = id_texts(table, keys.by, layout.rows_at(layout.offsets[:-1]))
    titles = plain_titles(ids)
    panels = natural_order(titles) if wanted is None else named_panels(ids, wanted)
    lengths = np.diff(layout.offsets)[panels]
    check_size(series=len(panels) * columns, numbers=int(lengths.sum()) * lines)

    positions = rows_of(Spans(layout.offsets[panels], layout.offsets[panels + 1]))
    offsets = np.append(0, lengths.cumsum())
    return Places(
        titles=titles.gather(panels),
        ids=joined(ids).gather(panels),
        offsets=offsets,
        rows=layout.rows_at(positions),
        jumps=np.flatnonzero(np.isin(positions, layout.jumps)),
        omitted=within(layout, omit, "omit")[0][positions] if omit else None,
        shading=choice.episodes and shading_of(choice.episodes, table, keys.by, layout, panels),
        axis=_time_axis(table, keys, layout, positions) if keys.parts else _counting_axis(layout, positions),
    )


def check_rows(count: int) -> None:
    if not count:
        raise HPPanelError("There is nothing to draw: the result has no rows.")


def named_panels(ids: Sequence[pl.Series], wanted: Any) -> Ints:
    """In the order in which they are named, each once."""
    labels = list(zip(*(column.to_list() for column in ids), strict=True))
    chosen = choose(labels, wanted, np.iinfo(np.int64).max)
    if not chosen:
        raise ArgumentError.of("`panels` names no panel. Give some ids, or leave it out.")
    return np.array(list(dict.fromkeys(chosen)))


def _counting_axis(layout: Layout, positions: Ints) -> Axis:
    """Without a time, each panel's rows are counted from 0."""
    codes = layout.periods_at(positions)
    check_times(int(codes.max()) + 1)
    x = np.arange(codes.max() + 1)
    return Axis(x, x.astype(str).tolist(), codes)


def _time_axis(table: Table, keys: Keys, layout: Layout, positions: Ints) -> Axis:
    """Only the distinct times are read."""
    values = time_column(table, keys, None).values[layout.rows_at(positions)]
    distinct = np.unique(values)
    check_times(len(distinct))
    codes = np.searchsorted(distinct, values)
    examples = np.empty(len(distinct), np.int64)  # a position with each time
    examples[codes] = positions

    cells = layout.time_cells(layout.rows_at(examples))
    x = axis_values(cells, layout.timing)
    labels = np.array(_labels(layout, cells, examples, x), object)
    order = np.argsort(x, kind="stable")
    return Axis(x[order], labels[order].tolist(), np.argsort(order)[codes])


def _labels(layout: Layout, cells: list[Any], positions: Ints, x: Any) -> list[str]:
    """Text stays as the user wrote it. A date or a number that stands for a quarter is spelled as one."""
    if isinstance(cells[0], str):
        return list(map(cell_text, cells))
    if layout.clock.unit == "month" and is_calendar(layout.clock):
        return list(map(layout.timing.label, layout.periods_at(positions).tolist()))
    return list(map(cell_text, cells)) if layout.timing.reading == PLAIN else x.astype(str).tolist()
