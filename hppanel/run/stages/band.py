"""The band in which a cycle is likely to end up, once later data has come."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hppanel.common.arrays import or_empty
from hppanel.common.problems import Problem
from hppanel.notices import Text
from hppanel.run.stages.holes import with_stand_ins
from hppanel.run.work import Work

_LEAST_FREEDOM = 2
_TOO_SHORT = Problem(
    "short",
    "No band for",
    "with too few past revisions to learn it from",
    Text("It needs a longer series, or a smaller `lamb`."),
)
_NO_REVISIONS = Problem("lambda", "No band for", "whose lambda is 0 or infinite")


def add_band(work: Work) -> Iterator[None]:
    from hppanel.common.student import central_t
    from hppanel.engine.filters.cholesky import shock_variance
    from hppanel.engine.filters.driver import over_groups
    from hppanel.engine.filters.revising import TILES, revision_spread

    yield
    assert work.options.band is not None
    cycle, low, high = (work.parts[part] for part in ("cycle", "cycle_low", "cycle_high"))
    arrays = replace(work.arrays(high, low), values=with_stand_ins(work)[0])
    memory = np.sqrt(np.sqrt(arrays.lamb))  # about so many revisions in a row are alike
    numbers = shock_variance(arrays.lamb), np.round(2 * memory), 0
    *_, counted = over_groups(revision_spread, arrays, or_empty(work.weights), tiles=TILES, numbers=numbers)[1]

    has_memory = np.broadcast_to((memory > 0) & (memory < np.inf), len(counted))
    freedom = np.floor(np.where(has_memory, counted, 0) / np.where(has_memory, memory, 1))
    distinct, which = np.unique(freedom, return_inverse=True)
    factors = np.array(
        [central_t(work.options.band, int(each)) if each >= _LEAST_FREEDOM else np.nan for each in distinct]
    )
    work.flag_pieces(_NO_REVISIONS, ~has_memory)
    work.flag_pieces(_TOO_SHORT, has_memory & (freedom < _LEAST_FREEDOM))
    if np.isnan(factors).any():
        work.is_regular = work.is_complete = False

    # Each piece's factor holds up to the next one's start. Where the cycle is blank, so are the limits.
    stretches = np.diff(arrays.spans.starts, prepend=0, append=len(cycle))
    with np.errstate(all="ignore"):
        high *= np.repeat(np.append(np.nan, factors[which]), stretches)
        np.subtract(cycle, high, out=low)
        high += cycle
