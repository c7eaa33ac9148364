"""Bringing series to a lower frequency. A *group* is the positions of one panel in one longer period."""

import math
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints, read_only
from hppanel.engine.vector import threads
from hppanel.engine.vector.jit import kernel

MEAN, SUM, LAST = range(3)
ANY_COUNT = 0


class PeriodGroups(NamedTuple):
    keys: Ints  # by position
    targets: Ints  # by key: its longer period, from 0 up
    position_offsets: Ints  # each panel's first position, and where the last one ends
    offsets: Ints  # the same in groups
    periods: Ints  # by group


def find_groups(keys: Ints, targets: Ints, offsets: Ints) -> PeriodGroups:
    periods, group_offsets = np.empty(len(keys), np.int32), np.zeros(len(offsets), np.int64)
    _find_groups(read_only(keys), read_only(targets), read_only(offsets), periods, group_offsets)
    return PeriodGroups(keys, targets, offsets, group_offsets, periods[: group_offsets[-1]])


@kernel
def _find_groups(keys: Ints, targets: Ints, offsets: Ints, periods: Ints, group_offsets: Ints) -> None:
    count = 0
    for panel in range(len(offsets) - 1):
        before = -1
        for at in range(offsets[panel], offsets[panel + 1]):
            period = targets[np.uint64(keys[np.uint64(at)])]
            periods[np.uint64(count)] = period
            count += period != before
            before = period
        group_offsets[panel + 1] = count


class Cover(NamedTuple):
    """What it takes for a group's values to cover its period. A group that falls short gets NaN."""

    needed: Ints  # by panel: the count of values for a mean or a sum
    months_left: Ints  # by key: how many months of the period follow
    months_a_value: Ints  # by panel: the last value counts if fewer months than these follow it


def aggregate(values: Floats, groups: PeriodGroups, how: int, cover: Cover) -> Floats:
    """The mean, sum or last value of each group, as `how` says."""
    result = np.empty(len(groups.periods))
    values = read_only(values)
    groups, cover = PeriodGroups(*map(read_only, groups)), Cover(*map(read_only, cover))
    rows = threads.even_bounds(len(values), threads.task_count(len(values), None))
    panels = groups.position_offsets.searchsorted(rows).tolist()
    threads.run(lambda first, stop: _aggregate(values, groups, how, cover, first, stop, result), panels, None)
    return result


@kernel
def _aggregate(
    values: Floats, groups: PeriodGroups, how: int, cover: Cover, first: int, stop: int, result: Floats
) -> None:
    keys, targets = groups.keys, groups.targets
    for panel in range(first, stop):
        at, end = groups.position_offsets[panel], groups.position_offsets[panel + 1]
        needed = cover.needed[panel]
        for group in range(groups.offsets[panel], groups.offsets[panel + 1]):
            total, count, last = 0.0, 0, at
            while at < end and targets[np.uint64(keys[np.uint64(at)])] == groups.periods[group]:
                value = values[np.uint64(at)]
                if not math.isnan(value):
                    total, count, last = total + value, count + 1, at
                at += 1
            if how == LAST:
                is_covered = cover.months_left[keys[last]] < cover.months_a_value[panel]
                result[group] = values[last] if is_covered else math.nan
            elif count and (needed == ANY_COUNT or needed == count):  # noqa: SIM109
                result[group] = total if how == SUM else total / count
            else:
                result[group] = math.nan
