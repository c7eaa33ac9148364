"""Harding and Pagan's rules for turning points, and what follows from the turns.

A *turn* is twice its position, plus 1 for a trough. Each rule reads a series' turns from the left and writes those that
it keeps over them, so it takes linear time. It returns their number.
"""

import math
from typing import Any

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.vector.jit import inlined, kernel, part

PEAK, TROUGH = 0, 1


@inlined
def _height(y: Floats, position: Any, turn: Any) -> Any:
    """How extreme a value is, in the turn's direction."""
    return y[np.uint64(position)] * (1 - 2 * (turn & 1))


@inlined
def _extremity(y: Floats, turn: Any) -> Any:
    return _height(y, turn >> 1, turn)


@inlined
def _beats(turn: Any, extremity: Any, other: Any) -> Any:
    """Whether it replaces the like turn before it. A tie keeps the later peak, and the earlier trough."""
    return (extremity > other) | ((extremity == other) & (turn & 1 == PEAK))


@inlined
def _keep(y: Floats, turns: Ints, kept: int, turn: Any) -> int:
    """Add a turn to those that are kept, so that they alternate."""
    if kept == 0 or (turn ^ turns[np.uint64(kept - 1)]) & 1:
        turns[np.uint64(kept)] = turn
        return kept + 1
    last = turns[np.uint64(kept - 1)]
    turns[np.uint64(kept - 1)] = last + _beats(turn, _extremity(y, turn), _extremity(y, last)) * (turn - last)
    return kept


@part
def _mark_extremes(y: Floats, window: int, marks: Any) -> None:
    """From position `window` on: a bit for "is the highest of its window", and one for the lowest."""
    inner, middle = len(y) - 2 * window, y[window:]
    for t in range(inner):
        marks[t] = 3
    for lag in range(1, window + 1):
        before, after = y[window - lag :], y[window + lag :]
        for t in range(inner):
            at = np.uint64(t)  # Numba then need not allow for a negative index, and the loop is vectorised
            is_high = (middle[at] >= before[at]) & (middle[at] >= after[at])
            is_low = (middle[at] <= before[at]) & (middle[at] <= after[at])
            marks[at] &= np.uint8(is_high) | np.uint8(is_low) << np.uint8(1)


@part
def _local_extremes(y: Floats, window: int, marks: Any, turns: Ints) -> int:
    _mark_extremes(y, window, marks)
    places, count = turns[len(y) :], 0
    for t in range(len(y) - 2 * window):  # without a branch, since no processor could foretell it
        places[np.uint64(count)] = t
        count += marks[np.uint64(t)] != 0
    kept = 0
    for t in places[:count]:
        mark, peak = marks[np.uint64(t)], 2 * (t + window)
        kept = _keep(y, turns, kept, peak + (mark == 2))
        if mark == 3:
            kept = _keep(y, turns, kept, peak + TROUGH)
    return kept


@part
def _without_high_troughs(y: Floats, turns: Ints, count: int) -> int:
    kept, peak = 0, math.inf
    for turn in turns[:count]:
        value = y[np.uint64(turn >> 1)]
        if turn & 1 == PEAK:
            peak = value
        elif value > peak:
            continue
        kept = _keep(y, turns, kept, turn)
    return kept


@part
def _has_closer(turns: Ints, count: int, apart: int, least: int) -> bool:
    """Whether any turn has under `least` periods to the one that is `apart` further on. Most passes end here."""
    found, later = False, turns[apart:]
    for number in range(count - apart):
        found |= (later[number] >> 1) - (turns[number] >> 1) < least
    return found


@part
def _without_short_cycles(y: Floats, turns: Ints, count: int, min_cycle: int) -> int:
    for kind in range(2):
        if not _has_closer(turns, count, 2, min_cycle):
            break
        kept = 0
        for number in range(count):
            turn = turns[number]
            if kept >= 2 and turn & 1 == kind and (turn >> 1) - (turns[kept - 2] >> 1) < min_cycle:
                if _extremity(y, turn) <= _extremity(y, turns[kept - 2]):
                    continue
                kept = _keep(y, turns, kept - 2, turns[kept - 1])
            kept = _keep(y, turns, kept, turn)
        count = kept
    return count


@part
def _without_short_phases(y: Floats, turns: Ints, count: int, min_phase: int) -> int:
    if not _has_closer(turns, count, 1, min_phase):
        return count
    kept = 1
    for number in range(1, count):
        turn, last = turns[number], turns[kept - 1]
        if (turn >> 1) - (last >> 1) >= min_phase or (turn ^ last) & 1 == 0:
            kept = _keep(y, turns, kept, turn)
    return kept


@part
def _without_ends(y: Floats, turns: Ints, count: int, ends: int) -> int:
    """Those in the first and last `ends` periods go, and then those that the first or last value outdoes."""
    first, end = 0, len(y) - 1
    while first < count and turns[first] >> 1 < ends:
        first += 1
    while first < count and turns[count - 1] >> 1 > end - ends:
        count -= 1
    while first < count and _height(y, 0, turns[first]) > _extremity(y, turns[first]):
        first += 1
    while first < count and _height(y, end, turns[count - 1]) > _extremity(y, turns[count - 1]):
        count -= 1
    if first:
        for number in range(first, count):
            turns[number - first] = turns[number]
    return count - first


@part
def _varies(y: Floats) -> bool:
    for value in y:  # noqa: SIM110 (Numba compiles no generator)
        if value != y[0]:
            return True
    return False


@kernel
def find_turns(
    values: Floats, starts: Ints, stops: Ints, rules: tuple[int, int, int, int], marks: Any, found: Ints, counts: Ints
) -> None:
    """Fills `found` with the turns of one span after the other. It needs room for two at each position."""
    window, min_phase, min_cycle, ends = rules
    total = 0
    for span in range(len(starts)):
        y, turns = values[starts[span] : stops[span]], found[total:]
        count = 0
        if _varies(y):
            count = _without_high_troughs(y, turns, _local_extremes(y, window, marks, turns))
        before = 0
        while count != before:
            before = count
            count = _without_ends(y, turns, _without_short_cycles(y, turns, count, min_cycle), ends)
            count = _without_short_cycles(y, turns, count, min_cycle)
            count = _without_ends(y, turns, _without_short_phases(y, turns, count, min_phase), 0)
        for number in range(count):
            turns[number] += 2 * starts[span]
        counts[span] = count
        total += count


@kernel
def measure_phases(values: Floats, turns: Ints, counts: Ints, scale: float, figures: Floats) -> None:
    """The rows of `figures` are the duration, amplitude, cumulative movement and excess of each turn's phase."""
    first = 0
    for count in counts:
        for number in range(first, first + count - 1):
            y = values[turns[number] >> 1 : (turns[number + 1] >> 1) + 1]
            duration, moved = len(y) - 1, 0.0
            for t in range(len(y)):
                moved += y[t] - y[0]
            amplitude = y[duration] - y[0]
            cumulative, triangle = moved - amplitude / 2, duration * amplitude / 2
            figures[0, number] = duration
            figures[1, number] = scale * amplitude
            figures[2, number] = scale * cumulative
            figures[3, number] = 100 * (cumulative - triangle) / triangle if amplitude else math.nan
        first += count
        if count:
            for row in range(len(figures)):
                figures[row, first - 1] = math.nan


@kernel
def fill_states(starts: Ints, stops: Ints, turns: Ints, counts: Ints, states: Floats) -> None:
    """1 after a trough, up to and with the peak, and else 0."""
    first = 0
    for span in range(len(starts)):
        start, state = starts[span], math.nan
        for turn in turns[first : first + counts[span]]:
            for t in range(start, (turn >> 1) + 1):
                states[t] = 1 - (turn & 1)
            start, state = (turn >> 1) + 1, turn & 1
        for t in range(start, stops[span]):
            states[t] = state
        first += counts[span]


@part
def _autocovariance(marks: Any, mean: float, lag: int) -> float:
    """Of zeros and ones, times their number. Whole numbers are summed, which is exact and fast."""
    both, either, pairs, later = 0, 0, len(marks) - lag, marks[lag:]
    for t in range(pairs):
        both += marks[t] & later[t]
        either += marks[t] + later[t]
    return both - mean * either + pairs * mean * mean


@kernel
def compare_states(states: Floats, others: Floats, offsets: Ints, room: Any, figures: Floats) -> None:
    """The rows of `figures`, which come as NaN, are n_obs, concordance, expected, correlation and t."""
    half = len(room) // 2
    for series in range(len(offsets) - 1):
        n = ups = other_ups = both_up = 0
        for t in range(offsets[series], offsets[series + 1]):
            if not math.isnan(states[t] + others[t]):
                is_up, is_other_up = states[t] > 0, others[t] > 0
                room[n], room[half + n] = is_up, is_other_up
                n += 1
                ups += is_up
                other_ups += is_other_up
                both_up += is_up & is_other_up
        figures[0, series] = n
        if n == 0:
            continue
        mean, other_mean = ups / n, other_ups / n
        figures[1, series] = (n - ups - other_ups + 2 * both_up) / n
        figures[2, series] = mean * other_mean + (1 - mean) * (1 - other_mean)
        variances = ups * (1 - mean) * other_ups * (1 - other_mean)
        if variances == 0:
            continue
        correlation = (both_up - ups * other_mean) / math.sqrt(variances)
        lags, inflation = int(math.sqrt(n)), 1.0
        for lag in range(1, lags + 1):
            product = _autocovariance(room[:n], mean, lag) * _autocovariance(room[half : half + n], other_mean, lag)
            inflation += 2 * (1 - lag / (lags + 1)) * product / variances
        figures[3, series] = correlation
        figures[4, series] = correlation * math.sqrt(n / inflation)
