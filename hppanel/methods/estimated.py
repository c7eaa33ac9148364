"""The HP filter with a lambda that is estimated for each series."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from hppanel.common.arrays import Flags
from hppanel.common.problems import Problem
from hppanel.engine.filters import estimating, weighted
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.driver import over_groups
from hppanel.errors import ArgumentError
from hppanel.methods.base import NO_BAND, Filter, Method
from hppanel.periods.frequency import NAMED, Clock, default_lambda

_SHORT = 511  # one table of gains serves all series up to this long


@dataclass(frozen=True)
class Estimated(Method):
    """λ, from 1e-6 to 1e10, by restricted maximum likelihood ("reml") or generalised cross-validation ("gcv").

    With z = Dy and V = DD′ + I/λ, REML minimises (n − 2)·ln(z′V⁻¹z) + ln|V|, and GCV minimises
    n·|y − Sy|² / (n − tr S)². Both take the cycle for white noise, so macroeconomic series get a λ near 1 or below.

    Schlicht (2005), Journal of the Japan Statistical Society 35(1); Craven and Wahba (1979), Numerische Mathematik 31.

    >>> noisy = pl.DataFrame({"y": np.sin(np.arange(200) / 20) + np.random.default_rng(0).normal(0, 0.1, 200)})
    >>> round(hppanel.inspect_panels(noisy, "y", method=hppanel.methods.Estimated("gcv"))["lamb"][0], -2)
    200.0
    """

    criterion: str = "reml"

    facts: ClassVar[dict[str, type]] = {"lamb": float, "at_bound": bool}

    def __post_init__(self) -> None:
        if self.criterion not in ("reml", "gcv"):
            raise ArgumentError(f"The criterion is {self.criterion!r}. Give 'reml' or 'gcv'.")

    @property
    def name(self) -> str:
        return self.criterion

    @property
    def refusals(self) -> dict[str, str]:
        of_whole_series = {"one_sided": "its lambda is estimated from the whole series"}
        biased = dict.fromkeys(["omit", "bridge"], "a line through those periods would bias its lambda")
        return of_whole_series | {"weights": "its criterion takes every value as it is"} | biased | NO_BAND

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        # Three points have one second difference, which every lambda fits alike.
        return Filter(
            run=partial(self._run, clock=clock), shortest=4, title=f"HP filter, λ by {self.criterion.upper()}"
        )

    def _run(self, arrays: Arrays, clock: Clock) -> Flags:
        errors = np.empty(0) if arrays.errors is None else arrays.errors
        by_reml = self.criterion == "reml"
        grid = estimating.grid_for(1 << int(arrays.lengths.max(initial=_SHORT)).bit_length())
        numbers = [0, *estimating.penalties(grid, arrays.lengths, by_reml=by_reml)]
        arguments = grid, by_reml, errors
        failed, (found, *_) = over_groups(
            estimating.estimate, arrays, *arguments, tiles=weighted.TILES, numbers=numbers
        )
        lowest, highest = found < estimating.LOW + 1e-9, found > estimating.HIGH - 1e-9
        lamb = np.select([lowest, highest], [estimating.SMALLEST, estimating.LARGEST], np.exp(found))
        arrays.facts.update(lamb=lamb, at_bound=(lowest | highest).astype(np.float64))
        subject = f"The lambda by {self.criterion}"
        arrays.problems[Problem("bound", f"{subject} is at a bound, 1e-6 or 1e10, for")] = lowest | highest
        if clock.name in NAMED:
            usual = default_lambda(clock)
            too_small = (
                f"{subject} takes the cycle for white noise, and leaves a business cycle in the trend. "
                f"It is under a hundredth of the usual {usual:g} for"
            )
            arrays.problems[Problem("lambda", too_small)] = (lamb < usual / 100) & ~lowest
        return failed
