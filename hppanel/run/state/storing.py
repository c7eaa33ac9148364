"""The state of `update_panels` as a plain frame. Every release must open what earlier ones wrote."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.phrases import cell_text, fold, quoted, unused_name
from hppanel.engine.filters.kalman import DIFFUSE_STATE, STATE_FIELDS
from hppanel.errors import StateError
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.notices import Text
from hppanel.periods.frequency import UNITS, WEEKLY, Clock
from hppanel.periods.one_cell import PLAIN
from hppanel.periods.settling import Timing

FORMAT_VERSION = 3
UNKNOWN = -1  # in place of a setting that an earlier format did not store
_TIMING_COLUMNS = ("hp_reading", "hp_last_time", "hp_latest_time", "hp_latest_period")
_SETTING_COLUMNS = ("hp_percent", "hp_discard")  # with a prefix, since an older state may have an id `percent`
_FILTER_COLUMNS = tuple(f"hp_{name}" for name in STATE_FIELDS)
_RESTORE = "Restore it, or filter the history anew."
_ROUNDING = 1e-6
_CLOCK_COLUMNS = ("freq", "period_unit", "period_step")
COLUMNS = (
    "column",
    "format_version",
    "last",
    "lamb",
    "log",
    *_CLOCK_COLUMNS,
    "first_period",
    "last_period",
    "phase",
    *_FILTER_COLUMNS,
)
_ALL_COLUMNS = COLUMNS + _TIMING_COLUMNS + _SETTING_COLUMNS
_COLUMNS_OF_FORMAT: dict[float, tuple[str, ...]] = {1: COLUMNS, 2: COLUMNS + _TIMING_COLUMNS, 3: _ALL_COLUMNS}


@dataclass(frozen=True)
class Records:
    """What is known of some series, with an entry for each in every array."""

    ids: Ints  # the row of a table of ids
    column: Ints  # an index into a list of column names
    lamb: Floats
    log: Flags
    first: Ints  # periods
    last: Ints
    phase: Ints
    filters: Floats  # rows of the engine's state
    percent: Ints  # 1, 0 or UNKNOWN
    discard: Ints

    @classmethod
    def join(cls, parts: Sequence["Records"]) -> "Records":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @classmethod
    def diffuse(cls, ids: Ints, column: int, lamb: float | Floats, log: bool) -> "Records":
        """Series of which nothing is known yet."""
        zeros, filters = np.zeros(len(ids), np.int64), np.tile(DIFFUSE_STATE, (len(ids), 1))
        logged, unknown = np.full(len(ids), bool(log)), zeros + UNKNOWN
        return cls(ids, zeros + column, zeros + lamb, logged, zeros, zeros, zeros, filters, unknown, unknown)

    @property
    def last_values(self) -> Floats:
        """In the data's units."""
        values = self.filters[:, STATE_FIELDS.index("value")]
        return np.exp(values, where=self.log, out=values.copy())

    def resuming(self, stored: "Records", places: Ints) -> "Records":
        """These series, each with the history at its place in `stored`, unless that is -1."""
        known = places >= 0
        history = {name: getattr(self, name).copy() for name in ("first", "last", "phase", "filters")}
        for name, values in history.items():
            values[known] = getattr(stored, name)[places[known]]
        return replace(self, **history)

    def label(self, series: Any, timing: Timing) -> str:
        return timing.label(int(self.last[series]), int(self.phase[series]))

    def __getitem__(self, chosen: Any) -> "Records":
        return Records(*(values[chosen] for values in vars(self).values()))


NO_RECORDS = Records.diffuse(np.empty(0, np.int64), 0, 0.0, log=False)


@dataclass(frozen=True)
class State:
    table: Table | None = None
    timing: Timing | None = None
    columns: tuple[str, ...] = ()
    records: Records = NO_RECORDS


def id_names(names: Sequence[Any]) -> list[Any]:
    """The `by` columns of the data that a state with these columns was made from."""
    renamed = {unused_name(name, COLUMNS): name for name in COLUMNS}
    return [renamed.get(name, name) for name in names if name not in _ALL_COLUMNS]


def read_state(frame: Any, like: Table, by: Sequence[Hashable]) -> State:
    if frame is None:
        return State()
    table = open_table(like.convert(open_table(frame, Text("`state`")).data))
    version = table.numbers("format_version").max(initial=0) if "format_version" in table else 0
    expected = _COLUMNS_OF_FORMAT.get(version, COLUMNS)
    if version > FORMAT_VERSION:
        raise StateError(
            f"The state has format version {version:g}, newer than {FORMAT_VERSION}. Upgrade hppanel to use it."
        )
    if lacking := [name for name in expected if name not in table.names]:
        raise StateError(
            f"The state lacks the columns {quoted(lacking, 4)}. Give the whole state that an update returned."
        )
    if sorted(map(fold, id_names(table.names))) != sorted(map(fold, by)):
        raise StateError.of(
            "The state's panels are by {}, but `by` is {}. Give the same columns.", id_names(table.names), list(by)
        )
    if not table.rows:
        return State()

    stored = {name: table.times(name) for name in expected if name != "last"}
    missing = {name: (stored.get(str(name)) or table.ids(name, None)).missing for name in table.names if name != "last"}
    if blank := [name for name, flags in missing.items() if flags is not None]:
        raise StateError(f"The state has missing values in column {blank[0]!r}. {_RESTORE}")

    def coded(name: str) -> tuple[Ints, list[Any]]:
        _, rows, codes = np.unique(stored[name].values, return_index=True, return_inverse=True)
        return codes, table.cells(name, rows)

    frequency, unit, step = (coded(name)[1] for name in _CLOCK_COLUMNS)
    if len(frequency) + len(unit) + len(step) > 3:
        raise StateError("The state mixes frequencies. Keep a state of its own for each.")
    (column, names), (log, flags) = coded("column"), coded("log")
    logged = np.array([str(flag).lower() in ("true", "1", "1.0") for flag in flags])[log]
    first, last, phase = (stored[name].values.astype(np.int64) for name in ("first_period", "last_period", "phase"))
    filters = np.column_stack([table.numbers(name) for name in _FILTER_COLUMNS])
    percent, discard = (
        table.numbers(name).astype(np.int64) if name in stored else np.full(table.rows, UNKNOWN)
        for name in _SETTING_COLUMNS
    )
    lamb = table.numbers("lamb")
    records = Records(np.arange(table.rows), column, lamb, logged, first, last, phase, filters, percent, discard)
    clock = Clock(frequency[0], unit[0], int(step[0]))
    _check_possible(records, clock, table)
    timing = Timing(
        clock=clock,
        reading=str(coded("hp_reading")[1][0]) if "hp_reading" in stored else PLAIN,
        week_start=int(phase[0]) if clock == WEEKLY else 0,
    )
    if clock.is_observed:
        moments = np.append(stored["hp_last_time"].values, stored["hp_latest_time"].values).astype(np.int64)
        periods, places = np.unique(np.append(last, stored["hp_latest_period"].values).astype(np.int64), True)
        timing = replace(timing, moments=moments[places], periods=periods)
    return State(table, timing, tuple(map(str, names)), records)


def _check_possible(records: Records, clock: Clock, table: Table) -> None:
    """Damaged numbers would give results that look fine."""
    if clock.unit not in UNITS or clock.step < 1:
        raise StateError(f"The state's period is {clock.step} of {clock.unit!r}, which cannot be. {_RESTORE}")
    filters = dict(zip(_FILTER_COLUMNS, records.filters.T, strict=True))
    weight, p00, p01, p11 = (filters[f"hp_{name}"] for name in ("weight", "p00", "p01", "p11"))
    wrong = {name: ~np.isfinite(values) for name, values in filters.items()}
    for name in "hp_p00", "hp_p01", "hp_p11", "hp_det":
        wrong[name] |= filters[name] < 0
    wrong["hp_weight"] |= (weight != 0) & (weight != 1)
    wrong["hp_p00"] |= weight * p00 > 1 + _ROUNDING  # an observed level is at least as sure as the observation
    with np.errstate(invalid="ignore", over="ignore"):
        wrong["hp_p01"] |= (weight == 1) & (p00 >= 0) & (p11 >= 0) & (p01 * p01 > p00 * p11 * (1 + _ROUNDING))
    wrong |= {
        "lamb": records.lamb < 0,
        "hp_percent": (records.percent < UNKNOWN) | (records.percent > 1),
        "hp_discard": records.discard < UNKNOWN,
        "first_period": records.first > records.last,
        "phase": (records.phase < 0) | (records.phase >= clock.step),
    }
    for name, flags in wrong.items():
        if flags.any():
            row = [int(flags.argmax())]
            ids = [each for each in table.names if each not in _ALL_COLUMNS]
            series = [f"{each}={cell_text(table.cells(each, row)[0])}" for each in ids]
            series.append(f"column {table.cells('column', row)[0]!r}")
            raise StateError(
                f"The state of {', '.join(series)} has {name} = {table.cells(name, row)[0]}, "
                f"which cannot be. {_RESTORE}"
            )


def write_state(
    table: Table, ids: dict[Hashable, Any], records: Records, columns: Sequence[str], timing: Timing
) -> Any:
    clock, zeros = timing.clock, np.zeros(len(records.ids), np.int64)
    times, which = np.unique(records.last * clock.step + records.phase, return_inverse=True)
    values = [
        table.texts(columns, records.column),
        zeros + FORMAT_VERSION,
        table.texts([timing.label(*divmod(time, clock.step)) for time in times.tolist()], which),
        records.lamb,
        records.log,
        table.texts([clock.name], zeros),
        table.texts([clock.unit], zeros),
        zeros + clock.step,
        records.first,
        records.last,
        records.phase,
        *records.filters.T.copy(),
        table.texts([timing.reading], zeros),
        *_anchors(records, timing),
        records.percent,
        records.discard,
    ]
    own = {
        name: table.new_column(each) if isinstance(each, np.ndarray) else each
        for name, each in zip(_ALL_COLUMNS, values, strict=True)
    }
    return table.new_frame({name: table.take(column, records.ids) for name, column in ids.items()} | own)


def _anchors(records: Records, timing: Timing) -> list[Ints]:
    """Observed periods are numbered on from each series' last time, and from the latest that any row had."""
    zeros = np.zeros(len(records.ids), np.int64)
    if not len(timing.moments):
        return [zeros] * 3
    return [timing.moments_of(records.last), zeros + timing.moments[-1], zeros + timing.periods[-1]]
