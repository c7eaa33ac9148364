"""Placing rows that are ordered by date, as in a table that is appended to.

The panels take the order that they have within the dates. Neighbouring panels then have neighbouring rows, so that
a cache line that is fetched for one serves the next ones too: here, and whenever values are moved.
"""

import numpy as np

from hppanel.common.arrays import Ints, read_only
from hppanel.engine.grouping.integers import breaks
from hppanel.engine.vector import threads
from hppanel.engine.vector.jit import inlined, kernel
from hppanel.engine.vector.tiles import prefetch

_PROBE_ROWS = 4096
_FEWEST_ROWS_A_DATE = 32
_BLOCK_SLOTS = 1 << 15  # filled at a time


def date_starts(periods: Ints, n_threads: int | None) -> Ints | None:
    """Where each date's rows start, and where the last ones end; if the dates only rise or only fall."""
    probe = periods[len(periods) // 2 :][:_PROBE_ROWS]
    if len(breaks(probe, 0, 1)) * _FEWEST_ROWS_A_DATE > len(probe):
        return None
    starts = np.append(0, breaks(periods, 0, n_threads))
    rises = periods[starts[1:]] > periods[starts[:-1]]
    is_ordered = rises.all() or not rises.any()
    return np.append(starts, len(periods)) if is_ordered and len(starts) * _FEWEST_ROWS_A_DATE <= len(periods) else None


def measure_panels(
    codes: Ints, n_codes: int, periods: Ints, tasks: int, n_threads: int | None
) -> tuple[Ints, Ints, Ints]:
    """The codes in use, in their order within the dates; and each one's first and last period."""

    def work(low: int, high: int) -> tuple[Ints, Ints]:
        last_rows, first_rows = np.full(n_codes, -1), np.empty(n_codes, np.int64)
        return first_rows[: _note_rows(codes, low, high, first_rows, last_rows)], last_rows

    firsts, lasts = zip(*threads.run(work, threads.even_bounds(len(codes), tasks), n_threads), strict=True)
    in_order, first_rows = np.empty(n_codes, np.int64), np.full(n_codes, -1)
    count = _order_codes(codes, periods, np.concatenate(firsts), first_rows, np.empty(n_codes + 1, np.int64), in_order)
    in_order = in_order[:count]
    ends = periods[first_rows[in_order]], periods[np.maximum.reduce(lasts)[in_order]]
    return in_order, np.minimum(*ends).astype(np.int64), np.maximum(*ends).astype(np.int64)


@kernel
def _note_rows(codes: Ints, low: int, high: int, first_rows: Ints, last_rows: Ints) -> int:
    """List the rows where a code first appears, and return their number. Note each code's last row."""
    count = 0
    for row in range(low, high):
        code = np.uint64(codes[np.uint64(row)])
        if last_rows[code] < 0:
            first_rows[count] = row
            count += 1
        last_rows[code] = row
    return count


@kernel
def _order_codes(codes: Ints, periods: Ints, candidates: Ints, first_rows: Ints, following: Ints, result: Ints) -> int:
    """Put the codes in their order within the dates, and return their number.

    Each new code goes into a linked list, after the code of the row before it.
    """
    head, count = len(following) - 1, 0
    following[head] = head
    for row in candidates:
        code = codes[row]
        if first_rows[code] < 0:
            first_rows[code] = row
            before = codes[row - 1] if row and periods[row - 1] == periods[row] else head
            following[code], following[before] = following[before], code
            count += 1
    code = following[head]
    for place in range(count):
        result[place], code = code, following[code]
    return count


def assign(codes: Ints, periods: Ints, starts: Ints, origins: Ints, slots: Ints, n_threads: int | None) -> None:
    """Write each row to its slot, a block of slots at a time. That is right in any order of the rows within a date."""
    dates = read_only(periods[starts[:-1]].astype(np.int64))
    block = max(_BLOCK_SLOTS, _FEWEST_ROWS_A_DATE * len(dates))

    def work(low: int, high: int) -> None:
        _assign(codes, starts, dates, origins, low, high, block, np.empty((2, len(dates)), np.int64), slots)

    threads.over_rows(work, len(slots), n_threads)


@inlined
def _first_from(slot: int, codes: Ints, origins: Ints, date: int, low: int, high: int) -> int:
    """The first of a date's rows whose slot is at least this one. It never falls as the slot rises."""
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if origins[codes[middle]] + date < slot else (low, middle)
    return low


@kernel
def _assign(
    codes: Ints, starts: Ints, dates: Ints, origins: Ints, low: int, high: int, block: int, bounds: Ints, slots: Ints
) -> None:
    cursors, stops, share = bounds[0], bounds[1], block // len(dates) + 1
    for number, date in enumerate(dates):
        cursors[number] = _first_from(low, codes, origins, date, starts[number], starts[number + 1])
        stops[number] = _first_from(high, codes, origins, date, starts[number], starts[number + 1])
    for start in range(low, high, block):
        limit = start + block if start + block < high else len(slots)
        for number, date in enumerate(dates):
            upcoming = cursors[min(number + 2, len(dates) - 1)]
            for line in range(8):
                prefetch(codes, upcoming + 16 * line)
            for slot in range(number * share, (number + 1) * share, 16):  # the next block, a part with each date
                prefetch(slots, start + block + slot)
            row, stop = cursors[number], stops[number]
            while row < stop:
                slot = origins[np.uint64(codes[np.uint64(row)])] + date
                if slot >= limit:
                    break
                slots[np.uint64(slot)] = row
                row += 1
            cursors[number] = row
