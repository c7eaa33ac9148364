"""From a result to what its page holds."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import polars as pl

from hppanel.calls.filtering import ResultNames
from hppanel.common.arrays import Floats
from hppanel.common.options import Names, Options, Periods
from hppanel.common.origins import origin_of
from hppanel.common.units import Units, units_text
from hppanel.frames.matrices import open_matrix
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.panels.keys import Keys
from hppanel.plot._drawing import Fit
from hppanel.plot._page.limits import check_size
from hppanel.plot._page.places import Places, check_rows, find_places, named_panels
from hppanel.plot._panes import keys_for
from hppanel.plot._sheets import (
    LOOKED_AT,
    Drawn,
    PanelChoice,
    cycle_and_trend,
    describe_credit,
    describe_filtered,
    long_sheet,
    wide_sheet,
)
from hppanel.plot._titles import as_texts, natural_order
from hppanel.run.stages.credit import Guide


class Column(NamedTuple):
    """A value column and its results, each with a number for every place."""

    name: str
    units: Units
    data: Floats
    fits: dict[str, dict[str, Floats]]  # by method, then by role: cycle, trend, and any seasonal, se or buffer
    aliases: Sequence[Hashable] = ()  # its results' names, under which it may have been dated


@dataclass(frozen=True, kw_only=True)
class Page:
    heading: str  # unless the user gives one
    caption: str
    units: str
    places: Places
    columns: list[Column]
    omit: Sequence[Periods] = ()
    kind: Literal["cycles", "credit"] = "cycles"
    guide: Guide | None = None  # None if the thresholds are not known

    @property
    def series(self) -> int:
        return len(self.places.titles) * len(self.columns)


def filtered_page(result: Any, columns: Names, choice: PanelChoice, options: Options) -> Page:
    """`options` are what the user says of a result whose origin is lost."""
    filtered = describe_filtered(result, columns, choice.given, ResultNames(se="{}_se"), options)
    table, names = open_table(result), _names_in(filtered.columns)
    keys, omit = keys_for(table, filtered.given, names), filtered.options.omit or ()
    places = find_places(table, keys, choice, columns=len(filtered.columns), lines=len(names), omit=omit)
    caption = filtered.caption
    if caption is None:
        caption = long_sheet(result, filtered, replace(choice, panels=None, most=LOOKED_AT, episodes=None)).caption
    return _page_of_cycles(table, places, filtered.columns, caption, omit)


def wide_page(result: Any, choice: PanelChoice, options: Options, *, axis: int | str) -> Page:
    """The chosen series become a long table. `options` and `axis` are for a result whose origin is lost."""
    sheet = wide_sheet(result, replace(choice, panels=None, most=LOOKED_AT, episodes=None), options, axis=axis)
    check_rows(sheet.total)
    cycle, trend = cycle_and_trend(result)
    if origin := origin_of(cycle):
        options, axis = origin.options, origin.axis
    matrices = {"cycle": open_matrix(cycle, axis), "trend": open_matrix(trend, axis)}

    labels, x = matrices["cycle"].names, sheet.panes[0].x
    if sheet.total == 1:
        labels = [sheet.panes[0].title]
    titles = as_texts(list(range(sheet.total) if labels is None else labels))
    chosen = natural_order(titles) if choice.panels is None else named_panels([titles], choice.panels)
    check_size(series=len(chosen), numbers=len(chosen) * len(x) * 3)

    lines = {role: matrix.values[:, chosen].ravel("F") for role, matrix in matrices.items()}
    data = options.units.level(lines["trend"], lines["cycle"])
    where = {"series": np.repeat(np.arange(len(chosen)), len(x)), "time": np.tile(x, len(chosen))}
    table, omit = open_table(pl.DataFrame({**where, "data": data, **lines})), options.omit or ()
    keys = Keys.of("series", "time", "observed")
    places = find_places(table, keys, replace(choice, panels=None), columns=1, lines=3, omit=omit)
    places = replace(places, titles=titles.gather(chosen), ids=titles.gather(chosen))
    drawn = Drawn("data", {"": Fit("cycle", "trend")}, options.units)
    return _page_of_cycles(table, places, {"": drawn}, sheet.caption, omit)


def _names_in(columns: dict[str, Drawn]) -> list[Hashable]:
    names = []
    for drawn in columns.values():
        names.append(drawn.column)
        names += [name for fit in drawn.fits.values() for name in fit if name is not None]
    return names


def _page_of_cycles(
    table: Table, places: Places, drawn: dict[str, Drawn], caption: str, omit: Sequence[Periods]
) -> Page:
    def lines_of(fit: Fit) -> dict[str, Floats]:
        return {role: table.numbers(name)[places.rows] for role, name in fit._asdict().items() if name is not None}

    columns = []
    for name, (column, fits, units) in drawn.items():
        by_method = {method: lines_of(fit) for method, fit in fits.items()}
        columns.append(
            Column(name, units, table.numbers(column)[places.rows], by_method, _names_in({name: drawn[name]}))
        )
    is_named = len(columns) <= 3 and all(drawn)
    return Page(
        heading=f"Trend and cycle of {', '.join(drawn)}" if is_named else "Trends and cycles",
        caption=caption,
        units=f"{_units_of_cycles(columns)} Trends are in the data's units.",
        places=places,
        columns=columns,
        omit=omit,
    )


def _units_of_cycles(columns: list[Column]) -> str:
    """A stored result may join columns from several calls, and so any units."""
    names = [column.name for column in columns]
    logged = [column.name for column in columns if column.units.log]
    changed = {column.units for column in columns if any(column.units)}
    is_one_call = len({column.units for column in columns}) == 1 or (logged and len(changed) == 1)
    if is_one_call:
        return units_text(names, logged, percent=any(units.percent for units in changed))
    return "Cycles are in " + "; ".join(f"{column.units.name} for {column.name!r}" for column in columns) + "."


def credit_page(result: Any, choice: PanelChoice) -> Page:
    table, gapped = open_table(result), describe_credit(result, choice.given)
    names = [name for group in gapped.names.values() for name in group if name is not None]
    keys = keys_for(table, gapped.given, names)
    places = find_places(table, keys, choice, columns=len(gapped.names), lines=4 * len(gapped.names))
    columns = []
    for name, (ratio, *results) in gapped.names.items():
        trend, gap, buffer = (table.numbers(each)[places.rows] for each in results)
        data = trend + gap if ratio is None else table.numbers(ratio)[places.rows]
        columns.append(Column(name, Units(), data, {"": {"trend": trend, "cycle": gap, "buffer": buffer}}, results))
    guide = gapped.guide or _basel_guide_if_followed(columns)
    units = "Ratio and trend are in percent of GDP, the gap in percentage points, "
    units += "and the buffer guide in percent of risk-weighted assets."
    if guide:
        units += f" The guide is 0 up to a gap of {guide.low:g}, and {guide.maximum:g} from {guide.high:g}."
    return Page(
        heading="Credit-to-GDP gaps",
        caption=gapped.caption,
        units=units,
        places=places,
        columns=columns,
        kind="credit",
        guide=guide,
    )


def _basel_guide_if_followed(columns: list[Column]) -> Guide | None:
    """A stored result does not say its thresholds, and wrong ones must not be drawn."""
    for column in columns:
        lines, expected = column.fits[""], np.empty(len(column.data))
        Guide().fill(lines["cycle"], expected)
        if not np.allclose(lines["buffer"], expected, atol=1e-4, equal_nan=True):
            return None
    return Guide()
