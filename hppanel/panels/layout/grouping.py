"""Gathering each panel's rows in time order. Ordered input is recognised and not moved."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hppanel.common.arrays import NO_ROWS, Ints, merged
from hppanel.engine.grouping import integers as keying
from hppanel.engine.grouping import moving, placing
from hppanel.engine.grouping.moving import Order
from hppanel.engine.grouping.runs import RunOrder
from hppanel.engine.vector.jit import SMALL
from hppanel.frames.tables import PROBE_ROWS, Ids, looks_shuffled

_PROBED_RUNS = 64
_FEWEST_ROWS_A_RUN, _FEWEST_ROWS_A_WINDOW = 8, 2048  # on average
_NEAR = 1 << 18  # positions, about a block of them


class Grouping(NamedTuple):
    """A *position* is a place in panel and time order; a *row* is a place in the frame."""

    order: Order | None  # the row at each position, or None where they are the same
    offsets: Ints  # where each panel starts, and where the last one ends
    irregular: Ints  # positions inside a panel whose key is not the one before plus 1


def group(ids: Sequence[Ids], keys: Ints | None, rows: int, threads: int | None) -> Grouping:
    """Neither the ids nor the time keys may be missing."""
    if not rows:
        return Grouping(None, np.zeros(1, np.int64), NO_ROWS)
    if (cuts := _id_changes(ids, rows, threads)) is not None:
        panels = _panels_from(cuts, ids, threads)
        if grouping := _group_runs(cuts, panels, keys, threads):
            return grouping
        codes, n_codes = np.repeat(panels, np.diff(cuts)), int(panels.max()) + 1
    elif len(ids) == 1 and ids[0].distinct is not None:
        codes, n_codes = ids[0].per_row(), len(ids[0].distinct)
    else:
        codes, n_codes = encode_together([column.per_row() for column in ids], threads)
    order, offsets, consecutive = placing.sort_rows(codes, n_codes, keys, threads)
    if consecutive or keys is None:
        return Grouping(order, offsets, NO_ROWS)
    return Grouping(order, offsets, irregular_steps(moving.take(keys, order, threads), offsets, threads))


def irregular_steps(keys: Ints, offsets: Ints, threads: int | None) -> Ints:
    return keying.breaks(keys, 1, threads, offsets)


def _id_changes(ids: Sequence[Ids], rows: int, threads: int | None) -> Ints | None:
    """Row 0, the rows where an id changes, and the end; unless the ids change in most rows."""
    changes = []
    for column in ids:
        values, offsets = column.values, column.offsets
        if offsets is None and looks_shuffled(len(keying.breaks(values[:PROBE_ROWS], 0, 1)), rows):
            return None
        changes.append(keying.breaks(values, 0, threads) if offsets is None else offsets[1:-1])
    return np.concatenate([[0], *(changes if len(ids) < 2 else [merged(*changes)]), [rows]])


def _panels_from(cuts: Ints, ids: Sequence[Ids], threads: int | None) -> Ints:
    """A number for the panel after each cut. If no panel comes twice, they count up."""
    counting = np.arange(len(cuts) - 1)
    heads = [column.at(cuts[:-1]) for column in ids]
    if not ids or (heads[0][1:] > heads[0][:-1]).all():
        return counting
    codes, _ = encode_together(heads, threads)
    return counting if np.bincount(codes).max() == 1 else codes


def _group_runs(cuts: Ints, panels: Ints, keys: Ints | None, threads: int | None) -> Grouping | None:
    """Without a look at each row's place, if the rows are in order or are a few long runs."""
    rows, is_adjacent = int(cuts[-1]), bool((panels[1:] > panels[:-1]).all())
    if keys is None:
        breaks, backwards = NO_ROWS, False
    else:
        backwards = rows >= SMALL and _mostly_falls(keys, cuts)
        breaks = keying.breaks(keys, -1 if backwards else 1, threads, cuts)
    if is_adjacent and not backwards and (keys is None or (keys[breaks] >= keys[breaks - 1]).all()):
        return Grouping(None, cuts, breaks)
    if rows < SMALL or (len(cuts) + len(breaks)) * _FEWEST_ROWS_A_RUN > rows:
        return None
    if len(breaks):
        runs = merged(cuts, breaks)
        cuts, panels = runs, panels[cuts.searchsorted(runs[:-1], side="right") - 1]
    return _sort_runs(cuts, panels, keys, threads, backwards=backwards)


def _mostly_falls(keys: Ints, cuts: Ints) -> bool:
    """Going by the first two rows of some panels."""
    some = np.arange(0, len(cuts) - 1, len(cuts) // _PROBED_RUNS + 1)
    firsts = cuts[some][cuts[some + 1] - cuts[some] > 1]
    return bool(2 * np.count_nonzero(keys[firsts + 1] < keys[firsts]) > len(firsts))


def _sort_runs(cuts: Ints, panels: Ints, keys: Ints | None, threads: int | None, *, backwards: bool) -> Grouping | None:
    """None if two runs of a panel overlap in time."""
    lows, highs = cuts[:-1], cuts[1:] - 1
    firsts, lasts = (lows, highs) if keys is None else (keys[lows].astype(np.int64), keys[highs].astype(np.int64))
    if backwards:
        firsts, lasts = lasts, firsts
    in_order = panels.argsort(kind="stable")  # enough where rows were appended in time order
    goes_on = np.diff(panels[in_order]) == 0
    if (goes_on & (firsts[in_order[1:]] <= lasts[in_order[:-1]])).any():
        in_order = np.lexsort((firsts, panels))
    firsts, lasts = firsts[in_order[1:]], lasts[in_order[:-1]]  # on either side of each joint
    if (goes_on & (firsts <= lasts)).any():
        return None

    bounds = np.append(0, np.diff(cuts)[in_order].cumsum())
    offsets = bounds[np.concatenate([[True], ~goes_on, [True]])]
    irregular = NO_ROWS if keys is None else bounds[1:-1][goes_on & (firsts != lasts + 1)]
    order = RunOrder(bounds, lows[in_order], backwards)
    # Runs are moved a stretch of rows at a time. That pays only if neighbours in the frame mostly stay near each other.
    positions = np.empty_like(lows)
    positions[in_order] = bounds[:-1]
    leaps = np.count_nonzero(np.diff(positions // _NEAR))
    is_local = leaps * _FEWEST_ROWS_A_WINDOW <= bounds[-1]
    return Grouping(order if is_local else order.spelled_out(threads), offsets, irregular)


def encode_together(ids: Sequence[NDArray[Any]], threads: int | None) -> tuple[Ints, int]:
    codes, n_codes = keying.encode(ids[0], threads)
    for column in ids[1:]:
        more, n_more = keying.encode(column, threads)
        codes, n_codes = keying.encode(codes.astype(np.int64) * n_more + more, threads)
    return codes, n_codes
