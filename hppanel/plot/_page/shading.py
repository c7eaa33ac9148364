"""The episodes that each panel of a page shades."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints, Spans
from hppanel.engine.grouping.spans import rows_of
from hppanel.errors import warn
from hppanel.frames.tables import Table
from hppanel.panels.episodes import OPEN, read_episodes
from hppanel.panels.layout.positions import Layout
from hppanel.plot._episodes import Listing


class Shading(NamedTuple):
    offsets: Ints  # where each panel's part of `rows` starts, and where the last one ends
    rows: Ints  # of the frame of episodes, as are the items of the next three
    first_days: Floats  # or a counter's values
    last_days: Floats  # infinite for an open one
    columns: list[str | None]  # the one that each holds for, if several were dated


def shading_of(listing: Listing, table: Table, by: Sequence[Hashable], layout: Layout, panels: Ints) -> Shading:
    """`panels` are the page's, by their numbers in the layout."""
    episodes = read_episodes(listing.frame, table, by, layout, listing.argument)
    for notice in episodes.remarks:
        warn(notice)
    entries = Spans(episodes.panels.searchsorted(panels), episodes.panels.searchsorted(panels + 1))
    last_days = episodes.last_days.astype(np.float64)
    last_days[episodes.rows[episodes.lasts == OPEN]] = np.inf
    has_several = len(episodes.dated_columns) > 1
    return Shading(
        offsets=np.append(0, (entries.stops - entries.starts).cumsum()),
        rows=episodes.rows[rows_of(entries)],
        first_days=episodes.first_days.astype(np.float64),
        last_days=last_days,
        columns=[episodes.columns.at(row) for row in range(len(last_days))] if has_several else [],
    )
