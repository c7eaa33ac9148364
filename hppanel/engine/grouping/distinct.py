"""The distinct values of a time column, and a new value in the place of each.

In an ordered table the times come in stretches that repeat earlier ones: a panel's dates are those of another, or a
date fills many rows. One pass notes those stretches, and a new column is then copied together from them.
"""

from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Ints, narrow, read_only
from hppanel.engine.grouping.integers import SCRAMBLE
from hppanel.engine.vector import threads
from hppanel.engine.vector.comparing import agreeing
from hppanel.engine.vector.jit import SMALL, inlined, kernel

_MAX_TABLE = 1 << 22
_CACHE_BITS = 16
_NEW = -1  # in place of a source: one key that may not have appeared before
_FREE_STRETCHES, _ROWS_A_STRETCH = 1 << 13, 16  # with more than these, the rows count as shuffled


class _Stretches(NamedTuple):
    """One task's rows, cut into stretches that repeat earlier ones. Rows are counted from the task's first."""

    starts: Ints  # and where the last one ends
    sources: Ints  # where each has appeared before
    new_keys: Ints


class Distinct:
    def __init__(self, keys: Ints, n_threads: int | None) -> None:
        self._keys, self._threads = read_only(keys), n_threads
        self._stretches: dict[int, _Stretches] = {}  # by their first row
        found = keys if len(keys) < SMALL else np.concatenate(threads.over_rows(self._scan, len(keys), n_threads))
        self.values: Ints = np.unique(found).astype(np.int64)  # in rising order

    def _scan(self, low: int, high: int) -> Ints:
        """Every distinct key of these rows, and a few repeats."""
        keys, room = self._keys[low:high], _FREE_STRETCHES + (high - low) // _ROWS_A_STRETCH + 2
        starts, sources = np.empty(room, np.int64), np.empty(room, np.int64)
        if count := _find_stretches(keys, np.zeros(1 << _CACHE_BITS, np.int64), starts, sources):
            new_keys = keys[starts[:count][sources[:count] == _NEW]]
            self._stretches[low] = _Stretches(starts[: count + 1].copy(), sources[:count].copy(), new_keys)
            return new_keys
        survivors = np.empty(high - low, np.int64)
        survivors[0] = keys[0]
        return survivors[: _drop_repeats(keys, np.full(1 << _CACHE_BITS, keys[0], np.int64), survivors)]

    def ranks(self) -> Ints:
        """Each row's place among the values."""
        return self.translate(narrow(np.arange(len(self.values))))

    def translate(self, targets: Ints) -> Ints:
        """For each row, the target of its value."""
        keys, known = self._keys, self.values
        if len(keys) < SMALL:
            return targets[known.searchsorted(keys)]
        result = np.empty(len(keys), targets.dtype)
        is_ordered = len(self._stretches) == threads.task_count(len(keys), self._threads)
        table, shift = (None, 0) if is_ordered else _table(known, targets)

        def work(low: int, high: int) -> None:
            if (noted := self._stretches.get(low)) is not None and noted.starts[-1] == high - low:
                new_targets = targets[known.searchsorted(noted.new_keys)]
                _copy_stretches(noted.starts, noted.sources, new_targets, result[low:high])
            elif table is not None:
                _look_up(keys[low:high], known[0], shift, table, result[low:high])
            else:
                result[low:high] = targets[known.searchsorted(keys[low:high])]

        threads.over_rows(work, len(keys), self._threads)
        return result


@inlined
def _slot(key: int) -> np.uint64:
    return (np.uint64(key) * SCRAMBLE) >> np.uint64(64 - _CACHE_BITS)


@kernel
def _find_stretches(keys: Ints, cache: Ints, starts: Ints, sources: Ints) -> int:
    """Cut the keys into stretches, and return how many; or 0 if they are too short to pay.

    The cache holds, for each key, a row where it has appeared.
    """
    count = row = 0
    while row < len(keys):
        if count > _FREE_STRETCHES + row // _ROWS_A_STRETCH:
            return 0
        key, length = keys[row], 1
        source = row - 1 if row and keys[row - 1] == key else cache[_slot(key)]
        if source < row and keys[source] == key:
            length = agreeing(keys, row, source, 0, len(keys) - row)
        else:
            cache[_slot(key)], source = row, _NEW
        starts[count], sources[count] = row, source
        count, row = count + 1, row + length
    starts[count] = row
    return count


@kernel
def _copy_stretches(starts: Ints, sources: Ints, new_values: Ints, result: Ints) -> None:
    used = 0
    for stretch in range(len(sources)):
        start, stop, source = starts[stretch], starts[stretch + 1], sources[stretch]
        if source == _NEW:
            result[start] = new_values[used]
            used += 1
            continue
        while start < stop:  # a stretch may reach into itself, so only what is there is copied, twice as much each time
            size = min(start - source, stop - start)
            copy, original = result[start : start + size], result[source : source + size]
            for row in range(size):
                copy[row] = original[row]
            start += size


@kernel
def _drop_repeats(keys: Ints, cache: Ints, survivors: Ints) -> int:
    """Keep each key that is not in a small cache."""
    count = 1
    for key in keys:
        if cache[_slot(key)] != key:
            cache[_slot(key)] = survivors[count] = key
            count += 1
    return count


def _table(known: Ints, targets: Ints) -> tuple[Ints | None, int]:
    """A table from keys to targets, unless it would be too large; and how many low bits of a key it ignores.

    Dropping the bits below the smallest distance keeps the keys apart and the table small.
    """
    if len(known) < 2 or (reach := int(known[-1]) - int(known[0])) >= 2**63:
        return None, 0
    shift = int(np.diff(known).min()).bit_length() - 1
    if reach >> shift >= _MAX_TABLE:
        return None, 0
    table = np.zeros((reach >> shift) + 1, targets.dtype)
    table[(known - known[0]) >> shift] = targets
    return table, shift


@kernel
def _look_up(keys: Ints, lowest: int, shift: int, table: Ints, result: Ints) -> None:
    for row in range(len(keys)):
        result[row] = table[np.uint64((keys[row] - lowest) >> shift)]
