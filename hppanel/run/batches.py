"""Value columns that are filtered together. Several short ones go as one long one, with more series."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.options import Options
from hppanel.engine.vector.columns import Source
from hppanel.panels.layout.positions import Layout


class Past(NamedTuple):
    """What a stored state says about each series."""

    known: Flags
    fresh: Ints  # the position of its first row after the state's last period
    wait: Ints  # periods from the state's last to that row
    age: Ints  # periods from the state's first to that row


@dataclass(frozen=True)
class Batch:
    """Columns one below the other, in the same units. A *series* is one panel of one of them."""

    columns: tuple[Hashable, ...]
    source: Source
    layout: Layout  # of all the columns
    options: Options  # in which `log` is True or False
    weights: Source | None = None
    omitted: Flags | None = None  # by position
    past: Past | None = None  # for an update

    def counted_values(self, positions: Ints) -> Floats:
        """A few values as the filter sees them, and NaN where they have no weight."""
        rows = self.layout.rows_at(positions)
        values = self.source.take(rows)
        if self.weights is not None:
            values[self.weights.take(rows) == 0] = np.nan
        if self.omitted is not None:
            values[self.omitted[positions]] = np.nan
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(values) if self.options.log else values
