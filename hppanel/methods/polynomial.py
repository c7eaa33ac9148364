"""A polynomial trend."""

from dataclasses import dataclass

from hppanel.common.arrays import Flags, or_empty
from hppanel.common.options import is_whole
from hppanel.common.problems import TOO_FEW_WEIGHTS
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.driver import over_groups
from hppanel.engine.filters.polynomial import TILES, polynomial, project
from hppanel.methods.base import NO_ERRORS, Filter, Method
from hppanel.periods.frequency import Clock

_TITLES = "Constant mean", "Linear trend", "Quadratic trend", "Cubic trend"


@dataclass(frozen=True)
class Polynomial(Method):
    """The cycle is the residual from a least-squares polynomial in time. One-sided, each period has its own fit.

    Args:
        degree: 0 for the mean, 1 for a line, up to 3.

    >>> hppanel.decompose([1, 2, 6], hppanel.methods.Polynomial(degree=0)).trend
    array([3., 3., 3.])
    """

    degree: int = 1

    def __post_init__(self) -> None:
        if not (is_whole(self.degree) and 0 <= self.degree < len(_TITLES)):
            raise self.wrong("degree", f"Give a whole number from 0 to {len(_TITLES) - 1}", 2)

    @property
    def name(self) -> str:
        return "polynomial"

    @property
    def refusals(self) -> dict[str, str]:
        return NO_ERRORS

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        terms = int(self.degree) + 1

        def run(arrays: Arrays) -> Flags:
            if arrays.weights is None and arrays.bridged is None and not one_sided:
                return over_groups(project, arrays, (0,) * terms)[0]
            arguments = (0,) * terms, one_sided, or_empty(arrays.weights)
            room = terms * (terms + 1)
            failed, (weighed,) = over_groups(polynomial, arrays, *arguments, tiles=TILES, rows=room, numbers=[0])
            arrays.problems[TOO_FEW_WEIGHTS] = weighed < (1 if one_sided else terms)
            return failed

        return Filter(run=run, holes="rows", shortest=1 if one_sided else terms + 1, title=_TITLES[self.degree])
