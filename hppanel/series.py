"""The result of filtering arrays. Pickles find it under this module's name."""

from typing import Any, NamedTuple


class Decomposition(NamedTuple):
    """The two parts of a series, in statsmodels' order.

    >>> cycle, trend = hppanel.hpfilter([1, 4, 1], lamb=0.5)
    >>> cycle.round(2), trend.round(2)
    (array([-0.75,  1.5 , -0.75]), array([1.75, 2.5 , 1.75]))
    """

    cycle: Any
    trend: Any
