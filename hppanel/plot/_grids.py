"""From a result to the cells of a heat map."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from hppanel.calls.filtering import ResultNames
from hppanel.common.arrays import Floats, Ints, Spans
from hppanel.common.options import Names, Options, Periods, as_names
from hppanel.common.origins import origin_of
from hppanel.engine.grouping.spans import rows_of
from hppanel.errors import ColumnError, HPPanelError, LimitError
from hppanel.frames.matrices import open_matrix
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.panels.keys import Keys
from hppanel.panels.layout.arranging import lay_out
from hppanel.panels.layout.positions import Layout
from hppanel.periods.finding_frequency import is_calendar
from hppanel.plot._captions import band_text
from hppanel.plot._drawing import shown_units
from hppanel.plot._kinds import is_credit
from hppanel.plot._page.places import check_rows, named_panels
from hppanel.plot._panes import Given, axis_values, keys_for
from hppanel.plot._sheets import (
    LOOKED_AT,
    PanelChoice,
    cycle_and_trend,
    describe_credit,
    describe_filtered,
    long_sheet,
    wide_sheet,
)
from hppanel.plot._spans import in_span
from hppanel.plot._titles import as_texts, id_texts, natural_order, plain_titles

MAX_CELLS, MAX_MAPS = 50_000_000, 12


class Layer(NamedTuple):
    """One map."""

    heading: str
    unit: str
    values: Floats  # a row for each panel, and a column between each two edges


class Grid(NamedTuple):
    titles: pl.Series
    edges: Any  # dates, or numbers where there is no calendar
    layers: list[Layer]
    caption: str


class _Source(NamedTuple):
    """A column of cycles or gaps."""

    name: Hashable
    heading: str
    unit: str = ""
    scale: float = 1
    data: Hashable | None = None  # the column that was filtered


def wide_grid(result: Any, choice: PanelChoice, options: Options, *, axis: int | str) -> Grid:
    """`options` and `axis` are what the user says of a result whose origin is lost."""
    sheet = wide_sheet(result, replace(choice, panels=None, most=LOOKED_AT), options, axis=axis)
    check_rows(sheet.total)
    cycle = cycle_and_trend(result)[0]
    if origin := origin_of(cycle):
        options, axis = origin.options, origin.axis
    matrix, first = open_matrix(cycle, axis), sheet.panes[0]
    names = range(sheet.total) if matrix.names is None else matrix.names
    titles = as_texts([first.title] if sheet.total == 1 else list(names))
    panels = natural_order(titles) if choice.panels is None else named_panels([titles], choice.panels)

    order = np.argsort(first.x, kind="stable")
    x, periods = first.x[order], np.arange(len(order))
    if x.dtype == "M8[D]":
        with suppress(HPPanelError):  # dates of no frequency stand as they are
            layout = lay_out(open_table(pl.DataFrame({"time": x})), Keys.of(None, "time"), ())
            x = _starts(layout, layout.periods_at(periods), periods)
    edges, places = _cells(x, periods, choice.span)
    scale, unit = shown_units(options.units)
    values = _blank_maps(1, len(panels), len(edges) - 1)[0]
    values[:] = scale * matrix.values[np.ix_(order[places >= 0], panels)].T
    return Grid(titles.gather(panels), edges, [Layer("", f"Cycle ({unit})", values)], sheet.caption)


def long_grid(result: Any, columns: Names, choice: PanelChoice, options: Options) -> Grid:
    """`options` are what the user says of a result whose origin is lost."""
    table = open_table(result)
    check_rows(table.rows)
    found, given, caption = _describe(result, choice, options)
    sources = _chosen(table, found, as_names(columns, "columns"))
    values = [name for source in (*found, *sources) for name in (source.name, source.data) if name in table]
    layout = lay_out(table, keys := keys_for(table, given, values), ())

    ids = id_texts(table, keys.by, layout.rows_at(layout.offsets[:-1]))
    titles = plain_titles(ids)
    panels = natural_order(titles) if choice.panels is None else named_panels(ids, choice.panels)
    positions = rows_of(Spans(layout.offsets[panels], layout.offsets[panels + 1]))
    lines = np.repeat(np.arange(len(panels)), np.diff(layout.offsets)[panels])

    periods, firsts, codes = np.unique(layout.periods_at(positions), return_index=True, return_inverse=True)
    x = _starts(layout, periods, positions[firsts]) if keys.parts else periods
    edges, places = _cells(x, periods, choice.span)
    is_drawn = places[codes] >= 0
    rows, cells = layout.rows_at(positions[is_drawn]), (lines[is_drawn], places[codes[is_drawn]])

    layers = []
    for source, blank in zip(sources, _blank_maps(len(sources), len(panels), len(edges) - 1), strict=True):
        blank[cells] = source.scale * table.numbers(source.name)[rows]
        layers.append(Layer(source.heading, source.unit, blank))
    return Grid(titles.gather(panels), edges, layers, caption)


def _describe(result: Any, choice: PanelChoice, options: Options) -> tuple[list[_Source], Given, str]:
    """The result's cycles or gaps, where its rows belong, and its caption."""
    if is_credit(result):
        names, given, _, caption = describe_credit(result, choice.given)
        unit = "Credit-to-GDP gap (percentage points)"
        return [_Source(gap, name, unit, data=ratio) for name, (ratio, _, gap, _) in names.items()], given, caption
    with suppress(ColumnError):
        filtered = describe_filtered(result, None, choice.given, ResultNames(), options)
        sources = []
        for name, (column, fits, units) in filtered.columns.items():
            scale, unit = shown_units(units)
            for method, fit in fits.items():
                heading = f"{name}, {method}" if method else name
                sources.append(_Source(fit.cycle, heading, f"Cycle ({unit})", scale, column))
        caption = long_sheet(result, filtered, replace(choice, panels=None, most=LOOKED_AT)).caption
        if filtered.options.band:  # which a heat map does not show
            caption = caption.replace(f" · {band_text(filtered.options.band)}", "")
        return sources, filtered.given, caption
    # Without its trends, as after --keep, a result tells nothing but its names.
    bare = [name for name in open_table(result).names if str(name).endswith(("_cycle", "_gap"))]
    return [_Source(name, str(name), data=str(name).rpartition("_")[0]) for name in bare], choice.given, ""


def _chosen(table: Table, found: list[_Source], wanted: Sequence[Hashable]) -> list[_Source]:
    """A column that is neither a result nor has one is drawn as it stands."""
    sources = []
    for name in wanted:
        own = [source for source in found if name in (source.name, source.data, source.heading)]
        if not own:
            table.require(name)
        sources += own or [_Source(name, str(name))]
    if not (sources := sources or found):
        raise ColumnError.of("The frame has no cycle or gap. Give a filter's result, or name its `columns`.")
    if len(sources) > MAX_MAPS:
        raise LimitError.of(
            "A heat map holds {} cycles or gaps of each panel, and this one would have {:,}. Name fewer columns.",
            MAX_MAPS,
            len(sources),
        )
    return sources


def _starts(layout: Layout, periods: Ints, positions: Ints) -> Any:
    """Where each period starts on the axis. A year that is dated 31 December starts on 1 January."""
    if layout.clock.unit == "month" and is_calendar(layout.clock):
        return axis_values([layout.timing.label(period) for period in periods.tolist()])
    return axis_values(layout.time_cells(layout.rows_at(positions)), layout.timing)


def _cells(x: Any, periods: Ints, span: Periods | None) -> tuple[Any, Ints]:
    """The cells' edges, and the cell of each period, or -1 outside the span. Absent periods get a blank cell."""
    lengths = np.sort(np.diff(x) // np.diff(periods))
    length = lengths[len(lengths) // 2] if len(lengths) else 1
    inside = in_span(x, span)
    starts = x[inside]
    after_jump = np.flatnonzero(np.diff(periods[inside]) > 1) + 1
    blanks = np.minimum(starts[after_jump - 1] + length, starts[after_jump])
    edges = np.append(np.insert(starts, after_jump, blanks), starts[-1] + length)

    places, counted = np.full(len(x), -1), np.arange(len(starts))
    places[inside] = counted + np.searchsorted(after_jump, counted, side="right")
    return edges, places


def _blank_maps(maps: int, panels: int, periods: int) -> Floats:
    if maps * panels * periods > MAX_CELLS:
        raise LimitError.of(
            "A heat map holds {:,} cells, and this one would have {:,}. Choose fewer with `panels` or `span`.",
            MAX_CELLS,
            maps * panels * periods,
        )
    return np.full((maps, panels, periods), np.nan)
