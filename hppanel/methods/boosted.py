"""The boosted HP filter."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.options import is_whole
from hppanel.common.problems import Problem
from hppanel.engine.filters import boosting
from hppanel.engine.filters.arrays import Arrays, PlaceError
from hppanel.engine.filters.cholesky import shock_variance
from hppanel.engine.filters.driver import over_groups
from hppanel.methods.base import Filter, Method
from hppanel.periods.frequency import Clock

MOST_PASSES = 10_000
LONGEST_FOR_ADF = 20_000  # its regression has n^(1/3) lags, so the time grows faster than n log n
_RULES = {"bic": boosting.BIC, "adf": boosting.ADF}
# Dickey-Fuller's 5% values with a constant and a trend, by the number of changes.
_CRITICAL = [25, 50, 100, 250, 500, 100_000], [-3.60, -3.50, -3.45, -3.43, -3.42, -3.41]


@dataclass(frozen=True)
class Boosted(Method):
    """The HP filter, run again on its own cycle: after m passes that is (I − S)^m y.

    Phillips and Shi (2021), International Economic Review 62(2).

    Args:
        stop: A number of passes; "bic" for the first m after which their information criterion
            rises; or "adf" for the first whose cycle rejects a unit root at 5%.
        max_passes: Where a rule stops at the latest, with a warning.

    >>> gdp = pl.read_csv("data/us_macro.csv")["realgdp"]
    >>> cycle, trend = hppanel.decompose(gdp, hppanel.methods.Boosted(stop=3), freq="quarterly", log=True)
    >>> round(cycle[-1], 3)
    -0.013
    """

    stop: int | str = "bic"
    max_passes: int = 100

    takes_lamb = True
    facts: ClassVar[dict[str, type]] = {"passes": int}

    def __post_init__(self) -> None:
        for parameter in "max_passes", "stop":
            given = getattr(self, parameter)
            is_rule = parameter == "stop" and isinstance(given, str) and given in _RULES
            if not (is_rule or (is_whole(given) and 1 <= given <= MOST_PASSES)):
                rules = "bic, adf or " * (parameter == "stop")
                raise self.wrong(parameter, f"Give {rules}a whole number from 1 to {MOST_PASSES:,}", 10)

    @property
    def name(self) -> str:
        return "boosted"

    @property
    def refusals(self) -> dict[str, str]:
        return super().refusals | {"one_sided": "its passes are made, and counted, on the whole series"}

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        rule = self.stop.upper() if isinstance(self.stop, str) else f"{self.stop} passes"
        return Filter(run=self._run, shortest=7 if self.stop == "adf" else 3, title=f"Boosted HP filter ({rule})")

    def _run(self, arrays: Arrays) -> Flags:
        rule, most = (_RULES[self.stop], self.max_passes) if isinstance(self.stop, str) else (boosting.FIXED, self.stop)
        changes = np.maximum(arrays.lengths - 1, 1)
        if rule == boosting.ADF and changes.max(initial=0) >= LONGEST_FOR_ADF:
            problem = f"stop='adf' takes at most {LONGEST_FOR_ADF:,}. Give 'bic' or a number of passes."
            start = int(arrays.spans.starts[changes.argmax()])
            raise PlaceError(
                start,
                lambda series: f"There are too many periods in {series}: {problem}",
                code="limit",
                is_of_series=True,
            )
        angle, lags = np.pi / (2 * changes), _adf_lags(changes)
        numbers = shock_variance(arrays.lamb), np.sin(angle), np.cos(angle), lags, np.interp(changes, *_CRITICAL), 0, 0
        failed, (*_, passes, unfinished) = over_groups(
            boosting.boost,
            arrays,
            rule,
            int(most),
            tiles=boosting.TILES,
            rows=(int(lags.max(initial=0)) + 4) ** 2 if rule == boosting.ADF else 2 * int(most) + 4,
            numbers=numbers,
        )
        arrays.facts["passes"] = passes
        if rule != boosting.FIXED:
            ended = Problem("bound", f"Boosting ended at max_passes={most}, before its rule said stop, for")
            arrays.problems[ended] = unfinished > 0
        return failed


def _adf_lags(changes: Ints) -> Floats:
    """The cube root, rounded down, as the authors' R code finds it: the cubes from 64 on fall just short there.

    The half keeps the root away from a whole number, where the processor's rounding would decide.
    """
    return np.floor(np.cbrt(np.where(changes < 64, changes + 0.5, changes - 0.5)))
