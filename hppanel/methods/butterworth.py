"""The Butterworth high-pass filter."""

import math
from dataclasses import dataclass

from hppanel.common.arrays import Flags
from hppanel.common.options import is_number, is_whole
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.butterworth import butterworth, factor
from hppanel.engine.filters.driver import over_groups
from hppanel.errors import LimitError
from hppanel.methods.base import Filter, Method
from hppanel.periods.frequency import Clock

HIGHEST_ORDER = 12
_MOST_DIGITS = 18  # of μ; the cycle loses about half as many


@dataclass(frozen=True)
class Butterworth(Method):
    """The cycle is μΔ′(M + μΔΔ′)⁻¹Δy, as in Stata.

    For order m, μ = tan(π/period)^(−2m), Δ takes m-th differences, and M is the Toeplitz matrix of (2 + z + 1/z)^m.
    Pollock (2000), Journal of Econometrics 99(2).

    Args:
        period: The length of the cycle at which the gain is one half; by default 8 years.
        order: The higher, the sharper the cut.

    >>> gdp = pl.read_csv("data/us_macro.csv")["realgdp"]
    >>> cycle, trend = hppanel.decompose(gdp, hppanel.methods.Butterworth(order=4), freq="quarterly", log=True)
    >>> round(cycle[-1], 3)
    0.006
    """

    period: float | None = None
    order: int = 2

    def __post_init__(self) -> None:
        if not (is_whole(self.order) and 1 <= self.order <= HIGHEST_ORDER):
            raise self.wrong("order", f"Give a whole number from 1 to {HIGHEST_ORDER}", 4)
        if self.period is not None and not (is_number(self.period) and 2 < self.period < math.inf):
            raise self.wrong("period", "Give a cycle's length in periods, above 2", 32)

    @property
    def name(self) -> str:
        return "butterworth"

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        period, order = float(self.period or 8 * self.periods_a_year(clock, "period")), int(self.order)
        digits = 2 * abs(math.log10(math.tan(math.pi / period)))
        if order * digits > _MOST_DIGITS:
            raise LimitError(
                f"Butterworth's order {order} at a period of {period:g} needs more digits than a float has. "
                f"Give an order of at most {int(_MOST_DIGITS / digits)}."
            )
        mu = math.tan(math.pi / period) ** (-2 * order)

        def run(arrays: Arrays) -> Flags:
            longest = int(arrays.lengths.max(initial=1))
            table = factor(mu, order, 1 << longest.bit_length())
            return over_groups(butterworth, arrays, (0,) * order, table, one_sided, tiles=1, spare=order)[0]

        title = f"Butterworth filter ({period:g} periods, order {order})"
        return Filter(run=run, shortest=1 if one_sided else order + 1, title=title)
