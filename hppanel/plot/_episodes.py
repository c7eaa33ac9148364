"""A frame of episodes as the periods that each pane shades."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hppanel.errors import warn
from hppanel.frames.tables import Table
from hppanel.panels.episodes import read_episodes
from hppanel.panels.layout.positions import Layout

Pairs = tuple[tuple[Any, Any], ...]
Shader = Callable[[int, Sequence[Hashable], Any], Pairs]  # from a panel's number, its series' names and its axis


class Listing(NamedTuple):
    frame: Any
    argument: str = "shade"  # what messages call it
    is_own: bool = False  # made from the table that is drawn, so that their ids need no check


def split_shade(shade: Any) -> tuple[Any, Listing | None]:
    """The argument `shade` is pairs of periods, or a frame of episodes."""
    return ((), Listing(shade)) if hasattr(shade, "columns") else (shade, None)


def shader(listing: Listing | None, table: Table, by: Sequence[Hashable], layout: Layout) -> Shader:
    if listing is None:
        return lambda panel, names, x: ()
    episodes = read_episodes(listing.frame, table, by, layout, listing.argument)
    for notice in () if listing.is_own else episodes.remarks:
        warn(notice)

    def shade_of(panel: int, names: Sequence[Hashable], x: Any) -> Pairs:
        """A series may have been dated under any of its names: its own, or that of a result."""
        column = next((name for name in names if str(name) in episodes.dated_columns), names[0])
        return tuple((_point(each.first_day, x), _point(each.last_day, x)) for each in episodes.of(panel, column))

    return shade_of


def _point(day: int | None, x: Any) -> Any:
    return np.datetime64(day, "D").item() if day is not None and x.dtype.kind == "M" else day
