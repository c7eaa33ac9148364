"""From a result to the series of each small picture."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from hppanel.common.arrays import Floats
from hppanel.common.kinds import is_a
from hppanel.common.options import Names, as_names, check_count
from hppanel.common.phrases import cell_text, quoted
from hppanel.errors import ArgumentError, HPPanelError, LimitError
from hppanel.files.choosing.ids import could_be_id, telling_columns
from hppanel.frames.matrices import open_matrix
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.panels.keys import Keys
from hppanel.panels.layout.arranging import lay_out
from hppanel.panels.layout.ordering import read_alone
from hppanel.periods.finding_columns import find_parts, find_time
from hppanel.periods.finding_frequency import NANOSECONDS_A_DAY
from hppanel.periods.frequency import DAILY
from hppanel.periods.one_cell import PLAIN
from hppanel.periods.ranges import last_day
from hppanel.periods.settling import Timing
from hppanel.periods.whole_column import TimeColumn, read_times, start_days
from hppanel.plot._episodes import Listing, Pairs, shader
from hppanel.plot._titles import id_texts, plain_titles


class Given(NamedTuple):
    """What the user said about the rows. None is looked for in the frame."""

    by: Names
    time: Names
    freq: object
    date_format: str | None

    def completed(self, keys: Keys) -> "Given":
        """With what the call that made the result was told."""
        pairs = zip(self, keys.arguments.values(), strict=True)
        return Given(*(known if own is None else own for own, known in pairs))  # type: ignore[arg-type]


class Pane(NamedTuple):
    title: str
    name: str  # of the series
    x: Any  # dates, or numbers where there is no calendar
    lines: Mapping[Hashable, Floats]  # by the name of their column
    episodes: Pairs = ()  # the periods that it alone shades


def axis_values(cells: Sequence[Any], timing: Timing | None = None) -> Any:
    """Dates, or numbers where there is no calendar. Without a `timing`, the cells are taken for one series' times."""
    column = TimeColumn("time", np.arange(len(cells)), objects=cells)
    if timing is None:
        times = read_alone(column, Keys.of(None, "time"))[1]
    else:
        counted = timing.clock.unit == "count" or timing.reading != PLAIN
        times = read_times(column, timing.reading, timing.clock if counted else None)
    if times.form == "dates" and times.instants is not None and len(set(start_days(times))) < len(set(times.keys)):
        return times.instants[times.keys].astype("M8[ns]")
    return times.keys if times.form == "counter" else start_days(times).astype("M8[D]")


def axis_ends(cell: Any, *, is_dated: bool) -> tuple[Any, Any]:
    """The first and the last point of the axis that a period covers: 2023 lasts until 31 December."""
    if not is_dated:
        point = axis_values([cell], Timing())[0]
        return point, point
    times = read_alone(TimeColumn("time", np.arange(1), objects=[cell]), Keys.of(None, "time"))[1]
    if times.form == "counter":
        return times.keys[0], times.keys[0]
    if times.instants is not None and times.instants[0] % NANOSECONDS_A_DAY:
        moment = times.instants.astype("M8[ns]")[0]
        return moment, moment
    first = start_days(times).astype(np.int64)
    day_after = (last_day(first, times.own or DAILY) + 1).astype("M8[D]")
    return first.astype("M8[D]")[0], day_after[0] - np.timedelta64(1, "s")


def choose(labels: Sequence[Sequence[Any]], wanted: Any, most: int) -> list[int]:
    """The panels to draw. One is wanted by any of its ids, or by the tuple of them all."""
    check_count(most, "max_panels", 1)
    if wanted is None:
        return list(range(min(len(labels), most)))
    texts = [tuple(map(cell_text, label)) for label in labels]
    places: dict[tuple[str, ...], list[int]] = {}
    for i, text in enumerate(texts):
        for key in {text, *zip(text)}:
            places.setdefault(key, []).append(i)
    chosen = []
    for each in wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str | tuple) else [wanted]:
        parts = tuple(map(cell_text, each if isinstance(each, tuple) else (each,)))
        has_one_id = bool(texts) and len(texts[0]) == 1  # then a tuple is as good as a list
        found = sorted({i for key in (zip(parts) if has_one_id else [parts]) for i in places.get(key, ())})
        if not found:
            raise ArgumentError.of(
                "`panels` names {!r}, but the panels are {}.", each, quoted([", ".join(text) for text in texts[:9]], 8)
            )
        chosen += found
    if len(chosen) > most:
        raise LimitError.of("`panels` names {} panels, and a picture holds {}. Choose fewer.", len(chosen), most)
    return chosen


def wide_panes(
    parts: Sequence[Any], axis: int | str, wanted: Any, most: int, episodes: Listing | None
) -> tuple[list[Pane], int]:
    opened = [open_matrix(part, axis) for part in parts]
    matrices, index, names = [each.values for each in opened], opened[0].periods, opened[0].names
    if not matrices[0].size:
        return [], 0
    rows, series = matrices[0].shape
    if not opened[0].others:
        names = [str((names or [None])[0] or "").removesuffix("cycle").removesuffix("_")]
    names = list(range(series) if names is None else names)
    try:
        x = (
            np.arange(rows)
            if index is None
            else axis_values(list(index), Timing() if is_a(index, "pandas", "RangeIndex") else None)
        )
    except HPPanelError:  # an index that is not one of periods
        x = np.arange(rows)
    chosen = choose([[name] for name in names], wanted, most)
    panes = [Pane(str(names[i]), "", x, {"cycle": matrices[0][:, i], "trend": matrices[1][:, i]}) for i in chosen]
    if episodes is not None:  # all the series are columns of one panel
        times = open_table(pl.DataFrame({"time": x}))
        shade_of = shader(episodes, times, (), lay_out(times, Keys.of(None, "time", "observed"), ()))
        panes = [pane._replace(episodes=shade_of(0, [pane.title], x)) for pane in panes]
    return panes, series


def long_panes(
    table: Table,
    groups: Mapping[str, Sequence[Hashable]],
    given: Given,
    wanted: Any,
    most: int,
    episodes: Listing | None,
) -> tuple[list[Pane], int]:
    """A pane for each chosen panel and each group of columns, and how many there could be."""
    values = [name for group in groups.values() for name in group]
    keys = keys_for(table, given, values)
    layout = lay_out(table, keys, ())
    heads = layout.rows_at(layout.offsets[:-1])
    order = np.argsort(heads)[: None if wanted is not None else most]
    labels = list(zip(*(table.cells(name, heads[order]) for name in keys.by), strict=True)) or [()] * len(order)
    titles = plain_titles(id_texts(table, keys.by, heads)).gather(order)
    columns = {name: table.numbers(name) for name in values}
    shade_of = shader(episodes, table, keys.by, layout)
    panes = []
    for i in choose(labels, wanted, max(1, most // len(groups)) if wanted is None else most):
        start, stop = layout.offsets[order[i] : order[i] + 2]
        rows = layout.rows_at(np.arange(start, stop))
        x = axis_values(layout.time_cells(rows), layout.timing) if keys.parts else np.arange(len(rows))
        absent = layout.jumps[(start < layout.jumps) & (layout.jumps < stop)] - start  # where the lines break
        for name, group in groups.items():
            lines = {each: np.insert(columns[each][rows], absent, np.nan) for each in group}
            shade = shade_of(order[i], [name, name.rpartition(", ")[0], *group], x)  # a method may follow a comma
            panes.append(Pane(titles[i], name, np.insert(x, absent, x[absent]), lines, shade))
    return panes, layout.panels * len(groups)


def keys_for(table: Table, given: Given, values: Sequence[Hashable]) -> Keys:
    """Where the rows of these columns belong."""
    for name in values:
        table.require(name)
    return _guess_keys(table, given, values) if given.by is None or given.time is None else Keys.of(*given)


def _guess_keys(table: Table, given: Given, values: Sequence[Hashable]) -> Keys:
    by, time, freq, date_format = given
    names = {str(name): name for name in table.names if name not in values}
    frame = table.new_frame({text: table.column(name) for text, name in names.items()})
    if is_a(frame, "pandas", "DataFrame"):
        frame = pl.from_pandas(frame.apply(lambda column: column.astype(str) if column.dtype.kind == "O" else column))
    frame = pl.DataFrame(frame)
    ids = [str(name) for name in as_names(by, "by")]
    if time is None:
        found = find_parts(frame, ids) or as_names(find_time(frame, ids, date_format), "time")
        time = [names[str(name)] for name in found]
    parts = [str(name) for name in as_names(time, "time")]
    if by is None and parts and set(parts) <= set(names):
        by = [names[name] for name in telling_columns(frame, parts) or ()]
    elif by is None and (
        repeating := [column.name for column in frame if could_be_id(column) and column.n_unique() > 1]
    ):
        raise ArgumentError.of(
            "The frame may hold several panels (see {}). Give `by` and `time`, or by=[].", quoted(repeating)
        )
    return Keys.of(by, time, freq, date_format)
