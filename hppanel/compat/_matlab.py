"""MATLAB's hpfilter."""

from typing import Any, NamedTuple

import numpy as np

from hppanel.calls.arrays import hpfilter
from hppanel.common.kinds import is_a
from hppanel.common.options import as_names
from hppanel.compat._advice import without_gap_rules
from hppanel.errors import ArgumentError
from hppanel.frames.opening import open_table


class TrendCycle(NamedTuple):
    trend: Any
    cycle: Any


@without_gap_rules
def matlab_hpfilter(
    y: Any, smoothing: Any = 1600, *, filter_type: str = "two-sided", data_variables: Any = None, plot: bool = False
) -> TrendCycle:
    """Return (trend, cycle), in MATLAB's order.

    Args:
        y: A vector, an m × n matrix with a series in each column, or a pandas or Polars table.
        smoothing: A number, or one per series as a row or a column. 0 returns the data as the
            trend, and inf the least-squares line.
        filter_type: "two-sided" or "one-sided".
        data_variables: A table's columns to filter: names, positions from 0, or a mask.
        plot: Also draw the result in a new pyplot figure.

    >>> trend, cycle = hppanel.compat.matlab_hpfilter([1, 2, 3, 8], smoothing=np.inf)
    >>> trend.round(1).tolist()
    [0.2, 2.4, 4.6, 6.8]
    """
    if filter_type not in ("two-sided", "one-sided"):
        raise ArgumentError.of("`filter_type` is {!r}. Give 'two-sided' or 'one-sided'.", filter_type)
    if data_variables is not None:
        y = _chosen_columns(y, data_variables)
    if np.ndim(smoothing) == 2 and 1 in np.shape(smoothing):
        smoothing = np.ravel(smoothing)
    if np.shape(smoothing) == (1,):
        smoothing = np.ravel(smoothing)[0]
    row_vector = isinstance(y, np.ndarray | list) and np.ndim(y[:1]) == 2 and len(y) == 1  # one series, to MATLAB
    result = hpfilter(y, smoothing, one_sided=filter_type == "one-sided", axis=int(row_vector))
    if plot:
        from hppanel.plot import decomposition
        from hppanel.plot._canvas import hand_to_pyplot

        hand_to_pyplot(decomposition(result, axis=int(row_vector)))
    return TrendCycle(result.trend, result.cycle)


def _chosen_columns(y: Any, chosen: Any) -> Any:
    if not (is_a(y, "pandas", "DataFrame") or is_a(y, "polars", "DataFrame")):
        raise ArgumentError.of("`data_variables` chooses columns of a table, but `y` is none. Slice it instead.")
    names, picks = list(y.columns), np.atleast_1d(chosen)
    if picks.dtype == bool and len(picks) == len(names):
        chosen = [name for name, keep in zip(names, picks, strict=True) if keep]
    elif picks.dtype.kind == "i" and not set(picks) <= set(names) and set(picks) <= set(range(len(names))):
        chosen = [names[position] for position in picks]
    for name in as_names(chosen, "data_variables"):
        open_table(y).require(name)
    return y[list(as_names(chosen, "data_variables"))]
