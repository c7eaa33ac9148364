"""Writing the periods of some positions into a result."""

from typing import Any

import numpy as np

from hppanel.common.arrays import Ints
from hppanel.common.phrases import cell_text
from hppanel.frames.tables import Table
from hppanel.panels.keys import Keys
from hppanel.panels.layout.positions import Layout


def period_column(table: Table, keys: Keys, layout: Layout, positions: Ints) -> Any:
    """In the time column's type; or as text, if several columns make up the time. Position -1 gives a blank."""
    is_known = positions >= 0
    known = positions[is_known]
    picks = np.full(len(positions), -1)
    if len(keys.parts) == 1:
        picks[is_known] = layout.rows_at(known)
        return table.take(table.column(keys.time), picks, nullable=not is_known.all())
    _, firsts, picks[is_known] = np.unique(layout.periods_at(known), return_index=True, return_inverse=True)
    labels = [cell_text(cell) for cell in layout.time_cells(layout.rows_at(known[firsts]))]
    return table.take(table.new_column(labels), picks, nullable=True)
