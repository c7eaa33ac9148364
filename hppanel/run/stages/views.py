"""Picking the few values from the mostly empty columns that a method names."""

from collections.abc import Hashable, Mapping

import numpy as np

from hppanel.engine.filters.arrays import Views, refuse_views
from hppanel.engine.vector.columns import Source
from hppanel.run.work import Work


def pick_views(work: Work, *, sources: Mapping[str, tuple[Hashable, Source]]) -> None:
    """Those of a series or run that gets no result are dropped with it. Any other must lie where there is a trend."""
    block, pieces = work.block, work.pieces
    is_filtered = pieces.spans.starts < pieces.spans.stops
    has_result = np.zeros(block.panels, bool)
    has_result[pieces.series[is_filtered]] = True
    for parameter, (column, source) in sources.items():
        values = block.read(source, "views")
        rows = np.flatnonzero(~np.isnan(values))
        rows = rows[has_result[block.offsets.searchsorted(rows, side="right") - 1]]
        places = rows if work.places is None else work.places[rows]
        piece = work.extents.stops.searchsorted(places, side="right")
        is_outside = work.extents.starts.searchsorted(places, side="right") == piece
        refuse_views(places[is_outside], column, "lies before the first value, or in a gap. Move or blank it")
        views = Views(places[is_filtered[piece]], values[rows[is_filtered[piece]]])
        refuse_views(views.places[np.isinf(views.values)], column, "is infinite. Correct or blank it")
        work.views[parameter] = views
