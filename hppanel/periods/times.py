"""Reading a time column of any type. Only its distinct values are parsed."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hppanel.common.arrays import Flags, Ints
from hppanel.common.options import is_number
from hppanel.errors import HPPanelError
from hppanel.periods.frequency import COUNTER, MONTHLY, YEARLY, Clock, parse_freq
from hppanel.periods.labels import EXAMPLES, ISO_DATE, later_label, parse_label
from hppanel.periods.survey import NANOSECONDS, Times, mixed_frequencies, months

FIRST_YEAR, LAST_YEAR = 1000, 2500
_WHOLE_NUMBER = re.compile(r"([+-]?\d{1,18})(\.0+)?")


class TimeColumn(NamedTuple):
    name: object
    values: NDArray[Any]  # numbers, or indices into `objects`
    missing: Flags | None = None
    objects: Sequence[Any] | None = None
    unit: str | None = None  # NumPy's name for what the numbers count since 1970, if they do
    zone: Any = None
    levels: "TimeColumn | None" = None  # in place of `objects`: the numbers or dates that the values index


def _keying() -> Any:
    """The engine is loaded on first use, so that a file can be read meanwhile."""
    return import_module("hppanel.engine.grouping.keys")


def read_times(column: TimeColumn, as_counter: bool = False, threads: int | None = None, strict: bool = True) -> Times:
    """`as_counter` takes whole numbers as they are, even where they look like years or dates.

    Unless `strict`, text that is no period counts as missing.
    """
    values, missing = column.values, column.missing
    if not len(values) or (missing is not None and missing.all()):
        return Times("counter", COUNTER, np.zeros(len(values), np.int64), np.ones(len(values), bool))
    if missing is not None:
        values = np.where(missing, values[missing.argmin()], values)
    if column.objects is not None:
        used = _keying().distinct(values, threads)
        times = _read_objects(column.name, [column.objects[code] for code in used.tolist()], as_counter, strict)
        if times.missing is not None:
            blank = times.missing[np.searchsorted(used, values)]
            missing = blank if missing is None else blank | missing
        times = replace(times, keys=_keying().translate(values, used, times.keys, threads))
    elif column.levels is not None:
        used = _keying().distinct(values, threads)
        times = read_times(column.levels._replace(values=column.levels.values[used], missing=None), as_counter)
        times = replace(times, keys=_keying().translate(values, used, times.keys, threads))
    elif column.unit is not None:
        times = _read_dates(values, column.unit, column.zone, threads)
    else:
        times = _read_numbers(_whole_numbers(column.name, values), as_counter, threads)
    return replace(times, missing=missing)


def _whole_numbers(name: object, values: NDArray[Any]) -> Ints:
    if values.dtype in (np.int32, np.int64):
        return values
    with np.errstate(invalid="ignore"):
        whole = values.astype(np.int64)
    if len(wrong := values[whole != values]):
        raise _not_a_period(name, wrong[0].item())
    return whole


def _ranks(keys: Ints, known: Ints, threads: int | None) -> Ints:
    return _keying().translate(keys, known, _keying().narrow(np.arange(len(known))), threads)


def _read_dates(ticks: Ints, unit: str, zone: Any, threads: int | None) -> Times:
    known = _keying().distinct(ticks, threads)
    local = known.view(f"M8[{unit}]")
    if zone is not None:
        import pandas as pd

        local = pd.DatetimeIndex(local).tz_localize("UTC").tz_convert(zone).tz_localize(None).to_numpy()
    instants = None if unit == "D" else known * NANOSECONDS[unit]
    return Times("dates", None, _ranks(ticks, known, threads), None, local.astype("M8[D]").view(np.int64), instants)


def _read_numbers(numbers: Ints, as_counter: bool, threads: int | None) -> Times:
    first = int(numbers[0])
    if not as_counter and FIRST_YEAR <= first <= LAST_YEAR:
        low, high = _keying().extremes(numbers, threads)
        if low >= FIRST_YEAR and high <= LAST_YEAR:
            return Times("year", YEARLY, numbers)
    for form, own, scale in ("YYYYMM", MONTHLY, 100), ("YYYYMMDD", None, 10_000):
        if not as_counter and FIRST_YEAR <= first // scale <= LAST_YEAR:
            known = _keying().distinct(numbers, threads)
            days, valid = _unpack_dates(known * 100 + 1 if own else known)
            if valid.all():
                return Times(form, own, _ranks(numbers, known, threads), days=days)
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


def parse_time(cell: Any) -> tuple[str, Clock | None, Any] | None:
    """A cell's form, the frequency that it states, and its value: a number, or the date it starts on."""
    if isinstance(cell, str):
        if match := _WHOLE_NUMBER.fullmatch(cell := cell.strip()):
            return "numbers", None, int(match[1])
        if re.fullmatch(ISO_DATE, cell):
            try:
                return "dates", None, datetime.fromisoformat(cell)
            except ValueError:
                return None
        label = parse_label(cell)
        return label and (label.clock.name, label.clock, label.start)
    if is_number(cell):
        return ("numbers", None, int(cell)) if abs(cell) < 2**63 and cell == int(cell) else None
    if isinstance(cell, np.datetime64):
        return "dates", None, cell.astype("M8[us]").item()
    if isinstance(cell, date):
        return "dates", None, cell
    if hasattr(cell, "start_time"):  # a pandas Period
        own = parse_freq(cell.freq)
        return own.name, own, cell.start_time
    return None


def _read_objects(name: object, cells: list[Any], as_counter: bool, strict: bool) -> Times:
    blank = np.array(
        [
            cell != cell or (isinstance(cell, str) and not (cell.strip() and (strict or parse_time(cell))))
            for cell in cells
        ]
    )
    if blank.any():
        return read_times(TimeColumn(name, np.arange(len(cells)), blank, cells), as_counter)
    examples, values = {}, []
    for cell in cells:
        if (parsed := parse_time(cell)) is None:
            raise _not_a_period(name, cell)
        examples[parsed[:2]] = cell
        values.append(parsed[2])
    if len(examples) > 1:
        if not FIRST_YEAR <= int(float(examples.get(("numbers", None), FIRST_YEAR))) <= LAST_YEAR:
            raise _not_a_period(name, examples["numbers", None])
        raise mixed_frequencies(
            name, [f"{form.replace('numbers', 'yearly')} ({cell})" for (form, _), cell in examples.items()]
        )
    form, own = next(iter(examples))
    if form == "numbers":
        return _read_numbers(np.array(values), as_counter, 1)
    known, first, keys = np.unique(np.array([_microseconds(value) for value in values]), True, True)
    days = np.array([values[i].toordinal() for i in first]) - date(1970, 1, 1).toordinal()
    return Times(form, own, _keying().narrow(keys), None, days, known * 1000)


def _microseconds(value: date) -> int:
    moment = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
    since = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - datetime(1970, 1, 1, tzinfo=UTC)
    return since // timedelta(microseconds=1)


def _not_a_period(column: object, cell: object) -> HPPanelError:
    return HPPanelError(
        f"The time column {column!r} holds {cell!r}, which is not a period. "
        f"Give dates, whole numbers, or labels like {EXAMPLES}."
    )


def start_days(times: Times) -> Ints:
    """For each row, the day that its time starts on; or the counter's value."""
    if times.form == "year":
        return (times.keys - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64)
    return times.keys if times.days is None else times.days[times.keys]


def following(cell: Any, clock: Clock) -> Any:
    """The period after a cell of a time column, written the same way."""
    if isinstance(cell, str):
        if match := _WHOLE_NUMBER.fullmatch(cell := cell.strip()):
            return str(following(int(match[1]), clock))
        if label := parse_label(cell):
            return later_label(label, clock)
        later = following(datetime.fromisoformat(cell), clock).isoformat(cell[10:11] or " ")
        return later.replace("+00:00", "Z") if cell.endswith("Z") else later[: len(cell)]
    if is_number(cell):
        if clock.unit == "count" or cell <= LAST_YEAR:
            return cell + (clock.step if clock.unit == "count" else 1)
        scale = 100 if cell < 10**6 else 1  # YYYYMM, or YYYYMMDD
        moved = following(date.fromisoformat(str(int(cell) * scale + (scale > 1))), clock)
        return type(cell)(int(f"{moved:%Y%m%d}") // scale)
    if hasattr(cell, "start_time"):
        return type(cell)(following(cell.start_time, clock), cell.freq)
    if clock.unit == "month":
        year, month = divmod(12 * cell.year + cell.month - 1 + clock.step, 12)
        last, at_end = (
            calendar.monthrange(year, month + 1)[1],
            cell.day == calendar.monthrange(cell.year, cell.month)[1],
        )
        return cell.replace(year=year, month=month + 1, day=last if at_end else min(cell.day, last))
    if clock.unit == "nanosecond":
        step = timedelta(microseconds=clock.step / 1000)
        return (cell.astimezone(UTC) + step).astimezone(cell.tzinfo) if getattr(cell, "tzinfo", None) else cell + step
    day: Any = np.datetime64(date(cell.year, cell.month, cell.day))
    later = (day + clock.step if clock.unit == "day" else np.busday_offset(day, clock.step, "backward")).item()
    return cell.replace(year=later.year, month=later.month, day=later.day)
