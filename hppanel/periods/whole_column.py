"""Reading a time column of any type. Only its distinct values are parsed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hppanel.common.arrays import Flags, Ints, narrow
from hppanel.errors import TimeError
from hppanel.notices import Cases, Text
from hppanel.periods.finding_frequency import NANOSECONDS, MixedFrequenciesError, Times, months
from hppanel.periods.frequency import COUNTER, MONTHLY, YEARLY, Clock
from hppanel.periods.one_cell import FIRST_YEAR, LAST_YEAR, PLAIN, Parsed, parse_time
from hppanel.periods.patterns import first_short_year
from hppanel.periods.readings import could_be_period
from hppanel.periods.spellings import EXAMPLES

if TYPE_CHECKING:
    from hppanel.engine.grouping.distinct import Distinct

MICROSECONDS_A_DAY = 86_400 * 10**6
_DAYS_IN_NANOSECONDS = 106_000  # from 1970, as far as 64 bits reach


class TimeColumn(NamedTuple):
    name: object
    values: NDArray[Any]  # numbers, or indices into `objects`
    missing: Flags | None = None
    objects: Sequence[Any] | Mapping[int, Any] | None = None
    unit: str | None = None  # NumPy's name for what the numbers count since 1970, if they do
    zone: Any = None
    levels: "TimeColumn | None" = None  # in place of `objects`: the numbers or dates that the values index
    distinct: "Distinct | None" = (
        None  # of the values, if they are known already and none stands in a missing row alone
    )

    def cell(self, row: int) -> Any:
        """A row's number or object."""
        if self.objects is not None:
            return self.objects[int(self.values[row])]
        return self.values[row].item() if self.levels is None else self.levels.cell(self.values[row])

    @property
    def holds_dates(self) -> bool:
        return (self.levels or self).unit is not None

    @property
    def is_empty(self) -> bool:
        return not len(self.values) or (self.missing is not None and bool(self.missing.all()))

    def filled(self) -> NDArray[Any]:
        """The values, with one that is there in place of those that are missing."""
        if self.missing is None:
            return self.values
        return np.where(self.missing, self.values[self.missing.argmin()], self.values)


# The engine is loaded on first use, so that a file can be read meanwhile.


def _distinct(keys: Ints, threads: int | None) -> "Distinct":
    from hppanel.engine.grouping.distinct import Distinct

    return Distinct(keys, threads)


def _extremes(keys: Ints, threads: int | None) -> tuple[int, int]:
    from hppanel.engine.grouping.integers import extremes

    return extremes(keys, threads)


def with_distinct(column: TimeColumn, threads: int | None) -> TimeColumn:
    values = column.filled()
    return column._replace(values=values, distinct=_distinct(values, threads))


def as_cells(column: TimeColumn, threads: int | None = None) -> tuple[Ints, list[Any]]:
    """The distinct numbers or objects of a column that is not empty, and each row's place among them."""
    values = column.filled()
    if values.dtype.kind == "f":
        values = values.view(f"i{values.itemsize}")
    used = _distinct(values, threads)
    known = column._replace(values=used.values.astype(values.dtype).view(column.values.dtype))
    return used.ranks(), [known.cell(row) for row in range(len(used.values))]


def without(column: TimeColumn, unwanted: Callable[[Any], bool], threads: int | None = None) -> TimeColumn:
    """The column of objects, with the `unwanted` ones made missing."""
    if column.objects is None or column.is_empty:
        return column
    used = _distinct(column.filled(), threads).values
    picked = np.array([unwanted(column.objects[code]) for code in used.tolist()], bool)
    if not picked.any():
        return column
    missing = np.isin(column.values, used[picked])
    return column._replace(missing=missing if column.missing is None else missing | column.missing, distinct=None)


def is_blank(cell: Any) -> bool:
    return cell != cell or (isinstance(cell, str) and not cell.strip())


def read_times(
    column: TimeColumn, reading: str = PLAIN, freq: Clock | None = None, threads: int | None = None
) -> Times:
    """A `freq` that is a counter's step takes whole numbers as they are, even where they look like years or dates."""
    missing, as_counter = column.missing, freq is not None and freq.unit.endswith("count")
    if column.is_empty:
        return Times("counter", COUNTER, np.zeros(len(column.values), np.int64), np.ones(len(column.values), bool))
    values = column.filled()
    if column.objects is None and column.levels is None:
        if column.unit is not None:
            return replace(
                _read_dates(column.distinct or _distinct(values, threads), column.unit, column.zone), missing=missing
            )
        if reading == PLAIN:
            return replace(_read_numbers(_whole_numbers(column.name, values), as_counter, threads), missing=missing)
        values, cells = as_cells(column, threads)
        column = column._replace(objects=cells)

    distinct = column.distinct or _distinct(values, threads)
    used = distinct.values
    if column.levels is not None:
        times = read_times(column.levels._replace(values=column.levels.values[used], missing=None), reading, freq)
    else:
        assert column.objects is not None
        times = _read_objects(column.name, [column.objects[code] for code in used.tolist()], reading, freq)
    means = None if times.means is None else np.isin(values, used[times.means])
    if times.missing is not None:
        blank = np.isin(values, used[times.missing])
        missing = blank if missing is None else blank | missing
    if means is not None and column.missing is not None:
        means &= ~column.missing
    return replace(times, keys=distinct.translate(times.keys), missing=missing, means=means)


def _whole_numbers(name: object, values: NDArray[Any]) -> Ints:
    if values.dtype in (np.int32, np.int64):
        return values
    with np.errstate(invalid="ignore"):
        whole = values.astype(np.int64)
    if len(wrong := values[whole != values]):
        raise not_a_period(name, wrong[0].item())
    return whole


def _read_dates(distinct: "Distinct", unit: str, zone: Any) -> Times:
    known = distinct.values
    local = known.view(f"M8[{unit}]")
    if zone is not None:
        import pandas as pd

        local = pd.DatetimeIndex(local).tz_localize("UTC").tz_convert(zone).tz_localize(None).to_numpy()
    instants = None if unit == "D" else known * NANOSECONDS[unit]
    return Times("dates", None, distinct.ranks(), None, local.astype("M8[D]").view(np.int64), instants)


def _read_numbers(numbers: Ints, as_counter: bool, threads: int | None) -> Times:
    first = int(numbers[0])
    if not as_counter and FIRST_YEAR <= first <= LAST_YEAR:
        low, high = _extremes(numbers, threads)
        if low >= FIRST_YEAR and high <= LAST_YEAR:
            return Times("year", YEARLY, numbers)
    for form, own, scale in ("YYYYMM", MONTHLY, 100), ("YYYYMMDD", None, 10_000):
        if not as_counter and FIRST_YEAR <= first // scale <= LAST_YEAR:
            distinct = _distinct(numbers, threads)
            days, valid = _unpack_dates(distinct.values * 100 + 1 if own else distinct.values)
            if valid.all():
                return Times(form, own, distinct.ranks(), days=days)
    return Times("counter", COUNTER, numbers)


def stray_among_dates(numbers: Ints) -> tuple[int, str] | None:
    """A value, such as 9999, that makes a counter of what would else be years or dates; and their form."""
    sample = np.sort(numbers[:: len(numbers) // 1000 + 1])
    bulk = sample[(len(sample) + 19) // 20 : -((len(sample) + 19) // 20)]
    for form, scale in ("year", 1), ("YYYYMM", 100), ("YYYYMMDD", 10_000):
        if (
            len(bulk) > 1
            and 1800 * scale <= bulk[0]
            and bulk[-1] <= 2100 * scale
            and _read_numbers(bulk, False, 1).form == form
        ):
            known = np.unique(numbers).astype(np.int64)
            valid = _unpack_dates(known * (10_000 // scale) + {1: 101, 100: 1}.get(scale, 0))[1]
            return None if valid.all() else (int(known[valid.argmin()]), form)
    return None


def _unpack_dates(numbers: Ints) -> tuple[Ints, Flags]:
    year, month, day = numbers // 10_000, numbers // 100 % 100, numbers % 100
    first = (np.clip(year, FIRST_YEAR, LAST_YEAR) - 1970) * 12 + month - 1
    days = first.astype("M8[M]").astype("M8[D]").astype(np.int64) + day - 1
    return days, (month >= 1) & (month <= 12) & (months(days) == year * 12 + month - 1)


def _read_objects(name: object, cells: list[Any], reading: str, freq: Clock | None) -> Times:
    blank = np.array([is_blank(cell) for cell in cells])
    parsed = _parse_all(name, [cell for cell in cells if not is_blank(cell)], reading, freq)
    means = np.zeros_like(blank)
    means[~blank] = [each.form == "mean" for each in parsed]
    kept = ~(blank | means)
    periods = [each for each in parsed if each.form != "mean"]
    if not periods:
        times = Times("counter", COUNTER, np.zeros(0, np.int64))
    else:
        _check_one_form(name, periods, [cell for cell, keep in zip(cells, kept, strict=True) if keep])
        times = _times_of(periods, as_counter=freq is not None and freq.unit.endswith("count"))
    keys = np.full(len(cells), times.keys[0] if periods else 0, times.keys.dtype)
    keys[kept] = times.keys
    return replace(times, keys=keys, missing=None if kept.all() else ~kept, means=means if means.any() else None)


def _parse_all(name: object, cells: list[Any], reading: str, freq: Clock | None) -> list[Parsed]:
    parsed = []
    for cell in cells:
        if (each := parse_time(cell, reading, freq)) is None:
            raise not_a_period(name, cell, reading)
        parsed.append(each)
    if "%y" in reading:
        first = first_short_year({getattr(each.value, "year", each.value) % 100 for each in parsed})
        return [parse_time(cell, reading, freq, first) or each for cell, each in zip(cells, parsed, strict=True)]
    return parsed


def _check_one_form(name: object, parsed: list[Parsed], cells: list[Any]) -> None:
    examples = {each[:2]: (each.value, cell) for each, cell in zip(parsed, cells, strict=True)}
    if len(examples) > 1:
        number, cell = examples.get(("numbers", None), (FIRST_YEAR, None))
        if not FIRST_YEAR <= number <= LAST_YEAR:
            raise not_a_period(name, cell)
        raise MixedFrequenciesError.among(
            name, [f"{form_name(key[0])} ({cell})" for key, (_, cell) in examples.items()]
        )


def form_name(form: str) -> str:
    return "yearly" if form == "numbers" else form


def _times_of(parsed: list[Parsed], *, as_counter: bool) -> Times:
    form, own, _ = parsed[0]
    values = [each.value for each in parsed]
    if form == "numbers":
        return _read_numbers(np.array(values), as_counter, 1)
    known, first, keys = np.unique(np.array([_microseconds(value) for value in values]), True, True)
    days = np.array([values[i].toordinal() for i in first]) - date(1970, 1, 1).toordinal()
    return Times(form, own, narrow(keys), None, days, known * 1000)


def _microseconds(value: date) -> int:
    moment = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
    since = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - datetime(1970, 1, 1, tzinfo=UTC)
    return since // timedelta(microseconds=1)


class NotAPeriodError(TimeError):
    """A cell of a time column cannot be read."""

    cell: Any = None


def not_a_period(column: object, cell: object, reading: str = PLAIN) -> NotAPeriodError:
    problem = f"The time column {column!r} holds {cell!r}, which"
    if reading != PLAIN:
        message = Text('{} does not fit `date_format="{}"`. Correct one of the two.', problem, reading)
    elif could_be_period(cell):
        message = Text("{} is not a period like the others. Spell them all alike, or give `date_format`.", problem)
    else:
        message = f"{problem} is not a period. Give dates, " + Text(
            'whole numbers, or labels like {}; or a pattern, as in `date_format="%d/%m/%Y"`.', EXAMPLES
        )
    error = NotAPeriodError(message, cases=Cases.of({"column": column, "period": cell}))
    error.cell = cell
    return error


def start_days(times: Times) -> Ints:
    """For each row, the day that its time starts on; or the counter's value."""
    if times.form == "year":
        return (times.keys.astype(np.int64) - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64)
    return times.keys if times.days is None else times.days[times.keys]


def day_table(times: Times) -> tuple[Ints, Ints]:
    """Of times in the calendar: each row's place in a short table of days, and that table."""
    if times.days is not None:
        return times.keys, times.days
    first, last = _extremes(times.keys, None)
    return times.keys - first, start_days(replace(times, keys=np.arange(first, last + 1)))


def with_moments(times: Times, threads: int | None) -> Times:
    """The same times, with keys that index their `moments`."""
    if times.days is not None:
        exact = times.instants is not None and np.abs(times.days).max() < _DAYS_IN_NANOSECONDS
        moments = times.instants // 1000 if exact and times.instants is not None else times.days * MICROSECONDS_A_DAY
        return replace(times, moments=moments)
    distinct = _distinct(times.keys, threads)
    return replace(times, keys=distinct.ranks(), moments=distinct.values)
