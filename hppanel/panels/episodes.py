"""A frame of episodes, such as crises or recessions, read against a table's panels and periods.

    episodes = read_episodes(frame, table, keys.by, layout, "shade")
    for notice in episodes.remarks:         # on ids that only one side has; or add them to a Summary's remarks
        warn(notice)
    episodes.flags("gdp")                   # for each position, whether it lies in an episode
    episodes.spans()                        # for each entry of `episodes.panels`, its positions
    for each in episodes.of(panel, "gdp"):  # a panel's number in the layout, and the column that is drawn
        each.start, each.end                # cells as the frame has them; an open end is None
        each.first_day, each.last_day       # the days that those cover, from 1970 on; or a counter's values

The frame has `start`, perhaps `end`, and any of the `by` columns, in any letter case. Without an end, an episode is its
start alone. Of a result of `turning_points` only the recessions count, each for its own column, and one without an end
is open. Give the layout of the whole table, so that no id seems to be absent from it.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Ints, Spans
from hppanel.common.phrases import cell_text, counted, fold, quoted, unused_name
from hppanel.engine.grouping.spans import rows_of
from hppanel.errors import ArgumentError, ColumnError, HPPanelError
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.notices import FIRST_FEW, MOST_CASES, Case, Cases, Notice, Text, joined
from hppanel.panels.layout.calendar import first_positions
from hppanel.panels.layout.grouping import encode_together
from hppanel.panels.layout.id_types import comparable
from hppanel.panels.layout.positions import Layout
from hppanel.periods.ranges import edge_day, period_at
from hppanel.periods.whole_column import is_blank

OPEN = 2**62  # the last period of an episode that goes on
_OWN_COLUMNS = "column", "phase", "start", "end"

IdColumns = dict[Hashable, Hashable]  # for each `by` column that the episodes have, its name there


class Episode(NamedTuple):
    start: Any
    end: Any
    first_day: int
    last_day: int | None
    column: str | None


class Cells(NamedTuple):
    """A column of the episodes. Only its distinct cells are read."""

    codes: Ints  # by row
    distinct: list[Any]  # with None for a blank

    @classmethod
    def of(cls, listing: Table, name: Hashable | None) -> "Cells":
        if name is None or not listing.rows:
            return cls(np.zeros(listing.rows, np.int64), [None])
        ids = listing.ids(name, None)
        values = ids.per_row()
        known = np.arange(listing.rows) if ids.missing is None else np.flatnonzero(~ids.missing)
        _, firsts, which = np.unique(values[known], return_index=True, return_inverse=True)
        codes = np.full(listing.rows, len(firsts))
        codes[known] = which
        return cls(codes, [None if is_blank(cell) else cell for cell in listing.cells(name, known[firsts])] + [None])

    def at(self, row: int) -> Any:
        return self.distinct[self.codes[row]]

    def equal(self, wanted: Any) -> Flags:
        return np.array([cell == wanted for cell in self.distinct])[self.codes]


@dataclass(frozen=True)
class Episodes:
    """There is an *entry* for each episode and each panel that it holds for, in the order of the panels."""

    layout: Layout
    panels: Ints  # by entry
    rows: Ints  # by entry, its episode's row in the frame
    firsts: Ints  # by entry, as the layout numbers periods
    lasts: Ints  # likewise, or OPEN
    starts: Cells
    ends: Cells
    first_days: Ints  # by row
    last_days: Ints
    columns: Cells  # what `turning_points` dated
    remarks: tuple[Notice, ...]

    @property
    def dated_columns(self) -> list[str]:
        return [name for name in self.columns.distinct if name is not None]

    def of(self, panel: int, column: Hashable | None = None) -> list[Episode]:
        entries = np.arange(*self.panels.searchsorted([panel, panel + 1]))
        return [self._episode(entry) for entry in entries[self._holds_for(column, self.rows[entries])]]

    def spans(self) -> Spans:
        """By entry. They may overlap, and are empty where the panel has no such period."""
        starts = first_positions(self.layout, self.panels, self.firsts)
        return Spans(starts, np.maximum(starts, first_positions(self.layout, self.panels, self.lasts + 1)))

    def flags(self, column: Hashable | None = None) -> Flags:
        flags = np.zeros(self.layout.size, bool)
        flags[rows_of(self.spans().take(self._holds_for(column, self.rows)))] = True
        return flags

    def _holds_for(self, column: Hashable | None, rows: Ints) -> Flags:
        """One dated column serves for all. Of several, each serves for itself."""
        if column is None or len(self.dated_columns) < 2:
            return np.ones(len(rows), bool)
        return np.array([name == str(column) for name in self.columns.distinct])[self.columns.codes[rows]]

    def _episode(self, entry: int) -> Episode:
        row = self.rows[entry]
        start, end, first_day = self.starts.at(row), self.ends.at(row), int(self.first_days[row])
        if self.lasts[entry] == OPEN:
            return Episode(start, None, first_day, None, self.columns.at(row))
        return Episode(start, start if end is None else end, first_day, int(self.last_days[row]), self.columns.at(row))


def read_episodes(
    frame: Any, table: Table, by: Sequence[Hashable], layout: Layout, argument: str, *, as_crises: bool = False
) -> Episodes:
    """`argument` names the frame in messages. A recession starts at its peak, or `as_crises` in the period after."""
    listing = open_table(frame, Text("`{}`", argument))
    if layout.row_periods is None:
        raise ArgumentError.of("`{}` names periods, but the rows have none. Name their column as `time`.", argument)
    if _name_in(listing, "start") is None:
        raise ColumnError.of(
            "The episodes of `{}` have the columns {}. Call the one with their first periods 'start', and any with "
            "their last 'end'.",
            argument,
            quoted(listing.names),
        )
    starts, ends, phases = (Cells.of(listing, _name_in(listing, name)) for name in ("start", "end", "phase"))
    is_dated = _name_in(listing, "phase") is not None and set(phases.distinct) <= {"recession", "expansion", None}
    columns = Cells.of(listing, _name_in(listing, "column") if is_dated else None)
    ids = _id_columns(listing, by)
    _check_filled(listing, [*ids.values(), _name_in(listing, "start")], argument)

    first_days = _days(starts, layout, argument, is_last=False)
    start_last_days = _days(starts, layout, argument, is_last=True)
    has_no_end = ends.equal(None)
    last_days = np.where(has_no_end, start_last_days, _days(ends, layout, argument, is_last=True))
    _check_order(listing, ids, np.flatnonzero(last_days < first_days), starts, ends, argument)

    panels, rows, remarks = _match(listing, table, ids, layout, argument)
    if is_dated:
        is_recession = phases.equal("recession")[rows]
        is_followed = (np.diff(panels, append=-1) == 0) & (np.diff(columns.codes[rows], append=-1) == 0)
        remarks += _about_open_ones(listing, ids, rows[is_recession & has_no_end[rows] & is_followed], starts, argument)
        panels, rows = panels[is_recession], rows[is_recession]
    if by and not ids:
        remarks += _about_other_names(listing, table, by, layout, argument)

    def periods(days: Ints, *, is_last: bool) -> Ints:
        return period_at(layout.timing, days[rows], layout.phases_at(layout.offsets[panels]), is_last=is_last)

    firsts = periods(first_days, is_last=False)
    lasts = np.where(is_dated & has_no_end[rows], OPEN, periods(last_days, is_last=True))
    episodes = Episodes(layout, panels, rows, firsts, lasts, starts, ends, first_days, last_days, columns, remarks)
    if not (as_crises and is_dated):
        return episodes
    if len(episodes.dated_columns) > 1:
        raise ArgumentError.of(
            "`{}` holds the recessions of several columns: {}. Keep the rows of one.",
            argument,
            quoted(episodes.dated_columns, FIRST_FEW),
        )
    return replace(episodes, firsts=periods(start_last_days, is_last=True) + 1)


def _name_in(listing: Table, name: Hashable) -> Hashable | None:
    alike = [name] if name in listing else [each for each in listing.names if fold(each) == fold(name)]
    if len(alike) > 1:
        raise ColumnError(f"The episodes have the columns {quoted(alike)}, and each could be {name!r}. Keep one.")
    if alike:
        listing.require(alike[0])
    return next(iter(alike), None)


def _id_columns(listing: Table, by: Sequence[Hashable]) -> IdColumns:
    names = {name: _name_in(listing, unused_name(name, _OWN_COLUMNS)) for name in by}
    return {name: there for name, there in names.items() if there is not None}


def _check_filled(listing: Table, names: Sequence[Hashable], argument: str) -> None:
    for name in names:
        if len(rows := np.flatnonzero(Cells.of(listing, name).equal(None))):
            text = Text(
                "In `{}`, the episode in row {} (from 0) has no {!r}. Fill it in or drop the row.",
                argument,
                rows[0],
                name,
            )
            cases = [{"column": name, "row": row} for row in rows[:MOST_CASES].tolist()]
            raise HPPanelError(text, code="unplaced", cases=Cases(len(rows), makers=(cases.copy,)))


def _days(cells: Cells, layout: Layout, argument: str, *, is_last: bool) -> Ints:
    """By row; 0 for a blank."""
    has_fractions = any(isinstance(cell, float) and not cell.is_integer() for cell in cells.distinct)
    days = np.zeros(len(cells.distinct), np.int64)
    for number, cell in enumerate(cells.distinct):
        if cell is not None:
            bound = str(cell) if has_fractions else cell  # beside 2001.25, 2001.0 is a quarter and not a year
            days[number] = edge_day(layout.timing, bound, argument, is_last=is_last)[0]
    return days[cells.codes]


def _check_order(listing: Table, ids: IdColumns, wrong: Ints, starts: Cells, ends: Cells, argument: str) -> None:
    if not len(wrong):
        return
    listed = wrong[:MOST_CASES]
    panels = _panel_cases(listing, ids, listed)
    cases = [panel | {"period": starts.at(row)} for panel, row in zip(panels, listed, strict=True)]
    text = Text(
        "In `{}`, the episode{} that starts at {} ends before that, at {}{}. Correct its start or its end.",
        argument,
        f" of {_panel_text(cases[0])}" if ids else "",
        cell_text(starts.at(wrong[0])),
        cell_text(ends.at(wrong[0])),
        f" (and {len(wrong) - 1:,} more like it)" if len(wrong) > 1 else "",
    )
    raise HPPanelError(text, code="time", cases=Cases(len(wrong), makers=(cases.copy,)))


def _about_open_ones(listing: Table, ids: IdColumns, rows: Ints, starts: Cells, argument: str) -> tuple[Notice, ...]:
    """Recessions that a gap has cut off, where each run was dated alone."""
    if not len(rows := np.unique(rows)):
        return ()
    listed = rows[:MOST_CASES]
    panels = _panel_cases(listing, ids, listed)
    cases = [panel | {"period": starts.at(row)} for panel, row in zip(panels, listed, strict=True)]
    text = Text(
        "In `{}`, the recession{} that starts at {} has no end, though turns follow it. It covers all later periods. "
        "Fill in its end, or drop the row.",
        argument,
        f" of {_panel_text(cases[0])}" if ids else "",
        cell_text(starts.at(rows[0])),
    )
    return (Notice("gap", text, Cases(len(rows), makers=(cases.copy,))),)


def _panel_cases(table: Table, ids: IdColumns, rows: Ints) -> list[Case]:
    columns = [table.cells(name, rows) for name in ids.values()]
    return [{"panel": dict(zip(ids, cells, strict=True))} for cells in zip(*columns, strict=True)] or [{}] * len(rows)


def _panel_text(case: Case) -> str:
    return ", ".join(f"{name}={cell_text(cell)}" for name, cell in case["panel"].items())


def _match(
    listing: Table, table: Table, ids: IdColumns, layout: Layout, argument: str
) -> tuple[Ints, Ints, tuple[Notice, ...]]:
    """The panel and the row of each entry, and a remark on the ids that only one side has."""
    heads = layout.rows_at(layout.offsets[:-1])
    codes: Ints = np.zeros(layout.panels + listing.rows, np.int64)
    if ids and layout.panels and listing.rows:
        stacked = [_stacked_ids(listing, table, names, heads, argument) for names in ids.items()]
        codes = encode_together(stacked, None)[0]
    of_panels, of_rows = codes[: layout.panels], codes[layout.panels :]
    order = np.argsort(of_rows, kind="stable")
    found = Spans(of_rows[order].searchsorted(of_panels), of_rows[order].searchsorted(of_panels, side="right"))
    panels, rows = np.repeat(np.arange(layout.panels), found.stops - found.starts), order[rows_of(found)]
    if not (ids and listing.rows):
        return panels, rows, ()

    def lacking(side: Table, names: IdColumns, own: Ints, others: Ints, places: Ints) -> Cases:
        values, firsts = np.unique(own, return_index=True)
        alone = places[np.sort(firsts[~np.isin(values, others)])]
        cases = _panel_cases(side, names, alone[:MOST_CASES])
        return Cases(len(alone), tuple(map(_panel_text, cases[:FIRST_FEW])), (cases.copy,))

    unlisted = lacking(table, {name: name for name in ids}, of_panels, of_rows, heads)
    unknown = lacking(listing, ids, of_rows, of_panels, np.arange(listing.rows))
    texts = [
        Text("`{}` has no episode for {} of the data: {}.", argument, counted(unlisted.count, "id"), str(unlisted))
        if unlisted
        else "",
        Text("The data lacks {} of `{}`: {}.", counted(unknown.count, "id"), argument, str(unknown)) if unknown else "",
    ]
    notice = Notice("ids", joined([*texts, "Check that both spell their ids alike."]), unlisted + unknown)
    return panels, rows, (notice,) if notice.cases else ()


def _stacked_ids(listing: Table, table: Table, names: tuple[Hashable, Hashable], heads: Ints, argument: str) -> Any:
    """Numbers for one id of the panels and then of the episodes, which are equal where the ids are."""
    name, listed_name = names
    own = table.take(table.column(name), heads)
    listed = open_table(table.convert(listing.new_frame({"id": listing.column(listed_name)}))).column("id")
    if (pair := comparable(table, own, listed)) is None:
        in_data, in_list = (table.as_list(column[:1])[0] for column in (own, listed))
        text = Text(
            "Column {!r} holds {!r} in the data but {!r} in `{}`. Give both the same type.",
            name,
            in_data,
            in_list,
            argument,
        )
        raise HPPanelError(text, code="ids")
    return open_table(table.new_frame({"id": table.stack(pair)})).ids("id", None).per_row()


def _about_other_names(
    listing: Table, table: Table, by: Sequence[Hashable], layout: Layout, argument: str
) -> tuple[Notice, ...]:
    """Ids under another name would give each panel the episodes of all, without a word."""
    others = [name for name in listing.names if fold(name) not in _OWN_COLUMNS]
    for other in others:
        texts = {cell for cell in listing.as_list(listing.column(other)) if isinstance(cell, str)}
        for name in by if texts else ():
            if not texts.isdisjoint(table.cells(name, layout.rows_at(layout.offsets[:-1]))):
                text = Text(
                    "`{}` has no column {!r}, so all panels get each episode. If {!r} holds their ids, rename it.",
                    argument,
                    name,
                    other,
                )
                return (Notice("ids", text),)
    return ()
