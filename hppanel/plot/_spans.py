"""Pairs of periods on a time axis: the span that is drawn, and those that are shaded."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hppanel.common.arrays import Flags
from hppanel.common.options import Periods
from hppanel.errors import ArgumentError
from hppanel.plot._panes import Pane, axis_ends

Shade = Sequence[tuple[Any, Any]]


def _ends(pair: Any, x: Any) -> tuple[Any, Any] | None:
    """Where a pair of periods starts and stops, with None for an open end. None if it is no pair for this axis."""
    if not (isinstance(pair, tuple | list | np.ndarray) and len(pair) == 2):
        return None
    is_dated = x.dtype.kind == "M"
    start, stop = (None if end is None else axis_ends(end, is_dated=is_dated)[side] for side, end in enumerate(pair))
    fits = all(end is None or isinstance(end, np.datetime64) == is_dated for end in (start, stop))
    return (start, stop) if fits else None


def _kind_of_ends(x: Any) -> str:
    return "periods" if x.dtype.kind == "M" else "whole numbers"


def visible_spans(shade: Shade, pane: Pane) -> Iterator[tuple[Any, Any]]:
    first, last = pane.x.min(), pane.x.max()
    for pair in () if shade is None else shade:
        if (ends := _ends(pair, pane.x)) is None:
            raise ArgumentError.of(
                "`shade` holds {!r}. Give pairs of {}, like the time axis.", pair, _kind_of_ends(pane.x)
            )
        start = first if ends[0] is None else max(ends[0], first)
        stop = last if ends[1] is None else min(ends[1], last)
        if start <= stop:
            yield start, stop


def in_span(x: Any, span: Periods | None) -> Flags:
    """Which points of an axis are drawn. Some must be."""
    inside = np.ones(len(x), bool)
    if span is None:
        return inside
    if (ends := _ends(span, x)) is None:
        raise ArgumentError.of(
            "`span` is {!r}. Give the first and the last of the {} to draw, like the time axis.", span, _kind_of_ends(x)
        )
    start, stop = ends
    if start is not None and stop is not None and start > stop:
        raise ArgumentError.of("`span` ends at {}, before it starts at {}. Swap the two.", span[1], span[0])
    if start is not None:
        inside &= x >= start
    if stop is not None:
        inside &= x <= stop
    if not inside.any():
        raise ArgumentError.of(
            "`span` leaves nothing to draw: the series run from {} to {}. Give periods among those.",
            str(x.min()),
            str(x.max()),
        )
    return inside


def cropped(panes: Sequence[Pane], span: Periods | None) -> Sequence[Pane]:
    """A pane that has no period in the span stays, and is empty."""
    if span is None or not panes:
        return panes
    inside = in_span(np.concatenate([pane.x for pane in panes]), span)
    parts = np.split(inside, np.cumsum([len(pane.x) for pane in panes[:-1]], dtype=int))
    return [
        pane._replace(x=pane.x[part], lines={name: line[part] for name, line in pane.lines.items()})
        for pane, part in zip(panes, parts, strict=True)
    ]
