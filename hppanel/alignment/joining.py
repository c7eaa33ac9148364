"""The full join of the frames' panels and periods."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hppanel.alignment.inputs import Part
from hppanel.alignment.reducing import Reduced
from hppanel.alignment.targets import Targets
from hppanel.common.arrays import Floats, Ints, Spans
from hppanel.common.phrases import FIRST_FEW, counted, listed, quoted
from hppanel.engine.grouping.spans import rows_of
from hppanel.errors import ColumnError, DuplicatePeriodError, warn
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.notices import Notice
from hppanel.panels.layout.grouping import encode_together
from hppanel.panels.layout.id_types import comparable

PERIOD = "period"
_ABSENT = -1


class Panels(NamedTuple):
    """The panels of the result, in the order in which they first appear."""

    total: int
    ids: dict[Hashable, Any]  # a column of the result's kind for each name in `by`
    own: list[Ints]  # for each part: its own number of each of these panels, or _ABSENT


def match_panels(kind: Table, parts: Sequence[Part], by: Sequence[Hashable]) -> Panels:
    """The frames that have all the ids give the panels. Any other holds for each panel that has its ids."""
    ids = [_ids_of(part, kind) for part in parts]
    full = [number for number, each in enumerate(ids) if len(each) == len(by)]
    if not by:
        return Panels(1, {}, [np.zeros(1, np.int64)] * len(parts))
    if not full:
        raise ColumnError.of("No one frame has all of {}. Name the ids alike, and give only those as `by`.", quoted(by))

    names = [parts[number].source.name for number in full]
    stacked, codes = _stacked(kind, [ids[number] for number in full], names)
    sizes = [parts[number].layout.panels for number in full]
    starts = np.cumsum([0, *sizes])
    appearance = [
        start + np.argsort(parts[each].layout.first_rows()) for each, start in zip(full, starts, strict=False)
    ]
    candidates = np.concatenate(appearance)
    firsts = candidates[np.sort(np.unique(codes[candidates], return_index=True)[1])]
    panel_ids = {name: kind.take(stacked[name], firsts) for name in by}

    own = []
    for number, part in enumerate(parts):
        if number in full:
            place = full.index(number)
            own.append(_places(codes[firsts], codes[starts[place] : starts[place + 1]]))
        elif ids[number]:
            shared = {name: panel_ids[name] for name in ids[number]}
            _, both = _stacked(kind, [shared, ids[number]], [names[0], part.source.name])
            own.append(_places(both[: len(firsts)], both[len(firsts) :]))
        else:
            own.append(np.zeros(len(firsts), np.int64))
    panels = Panels(len(firsts), panel_ids, own)
    _warn_of_unshared_ids(parts, panels)
    return panels


def _ids_of(part: Part, kind: Table) -> dict[Hashable, Any]:
    """One row for each panel, in the result's kind of frame."""
    table, by = part.source.table, part.source.keys.by
    rows = part.layout.rows_at(part.layout.offsets[:-1])
    ids = {name: table.take(table.column(name), rows) for name in by}
    if type(table) is type(kind):
        return ids
    return {name: _converted(column, table, kind) for name, column in ids.items()}


def _converted(column: Any, table: Table, kind: Table) -> Any:
    if isinstance(table.as_list(column[:1])[0], str):  # not every PyArrow can hand categories to pandas
        return kind.new_column(table.as_list(column))
    return open_table(kind.convert(table.new_frame({"id": column}))).column("id")


def _stacked(kind: Table, ids: list[dict[Hashable, Any]], names: list[str]) -> tuple[dict[Hashable, Any], Ints]:
    """The frames' ids one below the other, and a code that is equal where they are."""
    stacked = dict(ids[0])
    for more, frame in zip(ids[1:], names[1:], strict=True):
        for name, column in stacked.items():
            if (pair := comparable(kind, column, more[name])) is None:
                here, there = (_first_cell(kind, each) for each in (column, more[name]))
                raise ColumnError(
                    f"Column {name!r} holds {here} in {names[0]} but {there} in {frame}. Give both the same type."
                )
            stacked[name] = kind.stack(pair)
    table = open_table(kind.new_frame(stacked))
    return stacked, encode_together([table.ids(name, None).per_row() for name in stacked], None)[0]


def _first_cell(kind: Table, column: Any) -> str:
    cell = kind.as_list(column[:1])[0]
    return repr(cell) if isinstance(cell, str) else str(cell)


def _places(wanted: Ints, among: Ints) -> Ints:
    places = np.full(max(wanted.max(), among.max()) + 1, _ABSENT)
    places[among] = np.arange(len(among))
    return places[wanted]


def _warn_of_unshared_ids(parts: Sequence[Part], panels: Panels) -> None:
    """A country that is spelled in two ways would else be two halves of a panel, without a word."""
    own = np.array(panels.own)
    has_all_ids = np.array([len(part.source.keys.by) == len(panels.ids) for part in parts])

    def panel_name(panel: int) -> str:
        number = int((has_all_ids & (own[:, panel] != _ABSENT)).argmax())
        return parts[number].layout.panel_name(own[number, panel])

    remarks = []
    for frame in dict.fromkeys(part.source.name for part in parts):
        its_parts = [number for number, part in enumerate(parts) if part.source.name == frame]
        if len(lacking := np.flatnonzero((own[its_parts] == _ABSENT).all(axis=0))):
            remarks.append(f"{frame} lacks {listed(map(panel_name, lacking[:FIRST_FEW]), len(lacking))}.")
    for part, numbers in zip(parts, own, strict=True):
        if len(unused := np.flatnonzero(~np.isin(np.arange(part.layout.panels), numbers))):
            cases = listed(map(part.layout.panel_name, unused[:FIRST_FEW]), len(unused))
            remarks.append(
                f"Left out, as no panel has them, {counted(len(unused), 'id')} of {part.source.name}: {cases}."
            )
    if remarks:
        message = f"Not every id is everywhere: {' '.join(remarks)} If some are the same panel, spell them alike."
        warn(Notice("ids", message))


class Rows(NamedTuple):
    """A part's groups in the order of the result's panels. A group that holds for several panels is repeated."""

    counts: Ints  # for each panel
    groups: Ints | slice


def rows_in_order(reduced: Reduced, own: Ints) -> Rows:
    if np.array_equal(own, np.arange(len(reduced.offsets) - 1)):
        return Rows(np.diff(reduced.offsets), slice(None))
    spans = Spans(reduced.offsets[own], reduced.offsets[own + 1]).only(own != _ABSENT)
    return Rows(spans.stops - spans.starts, rows_of(spans))


def join(kind: Table, reduced: Sequence[Reduced], panels: Panels, targets: Targets) -> Any:
    rows = [rows_in_order(each, own) for each, own in zip(reduced, panels.own, strict=True)]
    if len(reduced) == 1:
        panel, period = np.repeat(np.arange(panels.total), rows[0].counts), reduced[0].periods[rows[0].groups]
        values = {name: column[rows[0].groups] for name, column in reduced[0].columns.items()}
    else:
        panel, period, values = _merged(reduced, rows, panels, targets)
    return new_frame(kind, panels, targets, panel, period, values)


def new_frame(
    kind: Table, panels: Panels, targets: Targets, panel: Ints, period: Ints, values: dict[Hashable, Floats]
) -> Any:
    """From each row's panel, period and values."""
    labels = [targets.label(place) for place in range(len(targets.numbers))]
    columns = {name: kind.take(column, panel) for name, column in panels.ids.items()}
    columns[PERIOD] = kind.texts(labels, period)
    return kind.new_frame(columns | {name: kind.new_column(column) for name, column in values.items()})


def _merged(
    reduced: Sequence[Reduced], rows: Sequence[Rows], panels: Panels, targets: Targets
) -> tuple[Ints, Ints, dict[Hashable, Floats]]:
    """Each row's panel, period and values."""
    periods = len(targets.numbers)
    cells = [
        np.repeat(np.arange(panels.total) * periods, own.counts) + each.periods[own.groups]
        for each, own in zip(reduced, rows, strict=True)
    ]
    everything = np.sort(np.concatenate(cells), kind="stable")  # which merges sorted runs
    everything = everything[np.diff(everything, prepend=-1) != 0]
    panel, period = np.divmod(everything, periods)
    places = map(everything.searchsorted, cells)
    return panel, period, place_values(reduced, rows, places, panels, targets, panel, period)


def place_values(
    reduced: Sequence[Reduced],
    rows: Sequence[Rows],
    places: Iterable[Ints | None],
    panels: Panels,
    targets: Targets,
    panel: Ints,
    period: Ints,
) -> dict[Hashable, Floats]:
    """The result's rows have this `panel` and `period`. `places` are each part's among them, or None for all."""
    values: dict[Hashable, Floats] = {}
    for number, (each, own_places) in enumerate(zip(reduced, places, strict=True)):
        for name, column in each.columns.items():
            placed = column[rows[number].groups]
            if own_places is not None:
                own_values, placed = placed, np.full(len(panel), np.nan)
                placed[own_places] = own_values
            if name in values:  # from the same frame's rows of another frequency
                if len(twice := np.flatnonzero(~np.isnan(placed) & ~np.isnan(values[name]))):
                    series = each.part.layout.series_name(name, panels.own[number][panel[twice[0]]])
                    raise DuplicatePeriodError(
                        f"In {each.part.source.name}, {series} has values of two frequencies for "
                        f"{targets.label(period[twice[0]])}. Keep the rows of one."
                    )
                placed = np.fmax(placed, values[name])
            values[name] = placed
    return values
