"""The result of filtering arrays. Pickles find it under this module's name."""

from typing import TYPE_CHECKING, Any, Generic, NamedTuple

if TYPE_CHECKING:  # the default lets an annotation be a bare Decomposition; typing has it from Python 3.13
    from typing_extensions import TypeVar

    Part = TypeVar("Part", default=Any)
else:
    from typing import TypeVar

    Part = TypeVar("Part")


class Decomposition(NamedTuple, Generic[Part]):
    """The two parts of a series, in statsmodels' order.

    >>> cycle, trend = hppanel.hpfilter([1, 4, 1], lamb=0.5)
    >>> cycle.round(2), trend.round(2)
    (array([-0.75,  1.5 , -0.75]), array([1.75, 2.5 , 1.75]))
    """

    cycle: Part
    trend: Part
