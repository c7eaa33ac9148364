"""The Beveridge-Nelson filter."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from hppanel.common import progress
from hppanel.common.arrays import Flags, Floats, read_only
from hppanel.common.options import is_number, is_whole
from hppanel.common.problems import Problem, no_result
from hppanel.engine.filters import beveridge_nelson as kernel
from hppanel.engine.filters.arrays import Arrays, PlaceError
from hppanel.engine.filters.autoregression import Fits
from hppanel.engine.vector import threads
from hppanel.errors import ArgumentError
from hppanel.methods.base import NO_BAND, NO_WEIGHTS, Filter, Method
from hppanel.notices import Text
from hppanel.periods.frequency import Clock

MOST_LAGS, LONGEST_WINDOW, LONGEST_ONE_SIDED = 200, 100_000, 2_000
BUDGET = 20_000_000  # the kernel's work between two looks for Ctrl-C: some hundredths of a second

_NO_FIT = "constant changes or a singular regression"
_SINGULAR = no_result(f"{_NO_FIT} under bn", "Leave such series out, or choose another method.")
_PARTLY_SINGULAR = Problem("equations", "No result in some periods of", f"whose data up to then has {_NO_FIT} under bn")
_AT_BOUND = Problem(
    "bound",
    "The search for the delta of bn found no optimum, and stopped at 2, for",
    advice=Text('Give one, as in `method="bn:delta=0.25"`.'),
)
_EXPLODES = Problem("se", Text("No `se` for"), "whose autoregression under bn explodes")


@dataclass(frozen=True)
class BeveridgeNelson(Method):
    """The cycle is minus all growth above the mean that an autoregression of the changes still expects.

    Kamber, Morley and Wong (2018), Review of Economics and Statistics 100(3); and (2025), Journal of Economic
    Dynamics and Control 173.

    Args:
        version: 2025, with a moving mean of growth and backcasts; or 2018, with one mean.
        delta: The variance of the trend's shocks over that of the forecast errors; by default chosen for each series.
        lags: Of the autoregression; by default three years.
        window: Of the moving mean; by default ten years, and at least 2·lags + 2. A series needs one period more.

    >>> gdp = pl.read_csv("data/us_macro.csv")["realgdp"]
    >>> cycle, trend = hppanel.decompose(gdp, hppanel.methods.BeveridgeNelson(), freq="quarterly", log=True)
    >>> round(cycle[0], 3)
    0.01
    """

    version: int = 2025
    delta: float | None = None
    lags: int | None = None
    window: int | None = None

    facts: ClassVar[dict[str, type]] = {"delta": float, "at_bound": bool}

    def __post_init__(self) -> None:
        if not (is_whole(self.version) and self.version in (2018, 2025)):
            raise self.wrong("version", "Give 2018 or 2025", 2018)
        if self.delta is not None and not (is_number(self.delta) and 0 < self.delta < np.inf):
            raise self.wrong("delta", "Give a number above 0", 0.25)
        self.check_count("lags", 1, MOST_LAGS, 12)
        self._check_window(self.lags or 1)

    def _check_window(self, lags: int) -> None:
        least = 2 * int(lags) + 2  # with fewer, the shocks' variance has no degree of freedom
        self.check_count("window", least, LONGEST_WINDOW, max(least, 40))

    @property
    def name(self) -> str:
        return "bn"

    @property
    def refusals(self) -> dict[str, str]:
        return NO_WEIGHTS | NO_BAND

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        year = self.periods_a_year(clock, "lags", "window")
        lags = int(self.lags or 3 * year)
        if lags > MOST_LAGS:
            advice = Text('Give fewer, as in `method="bn:lags=12"`, or data of a lower frequency.')
            raise ArgumentError.of("Three years are {:,} lags, but bn takes at most {}. {}", lags, MOST_LAGS, advice)
        self._check_window(lags)
        window = int(self.window or max(10 * year, 2 * lags + 2))
        is_refined = bool(self.version == 2025)
        settings = kernel.Settings(lags, window, float(self.delta or np.nan), is_refined, one_sided)
        given = f", delta = {self.delta:g}" if self.delta else ""
        return Filter(
            run=partial(_run, settings=settings),
            shortest=window + 1,
            lead=window if one_sided else int(not is_refined),
            scales=False,
            title=f"Beveridge-Nelson filter ({self.version}, p = {lags}{given})",
            assumes_noise=False,
        )


def _run(arrays: Arrays, settings: kernel.Settings) -> Flags:
    if settings.one_sided and (too_long := arrays.lengths > LONGEST_ONE_SIDED).any():
        problem = f"one-sided bn is fitted anew in each, and takes at most {LONGEST_ONE_SIDED:,}."
        raise PlaceError(
            int(arrays.spans.starts[too_long.argmax()]),
            lambda series: f"There are too many periods in {series}: {problem} Leave out the earliest.",
            code="limit",
            is_of_series=True,
        )
    findings = np.zeros((len(arrays.lengths), len(kernel.FINDINGS)))
    findings[arrays.lengths > 0] = _filter_spans(arrays, settings)
    found = findings.T > 0
    arrays.facts["delta"] = findings[:, kernel.DELTA]
    arrays.facts["at_bound"] = np.where(found[kernel.SOLVED], found[kernel.AT_BOUND], np.nan)
    arrays.problems[_SINGULAR] = found[kernel.SINGULAR] & ~found[kernel.SOLVED]
    arrays.problems[_PARTLY_SINGULAR] = found[kernel.SINGULAR] & found[kernel.SOLVED]
    arrays.problems[_AT_BOUND] = found[kernel.AT_BOUND]
    arrays.problems[_EXPLODES] = found[kernel.EXPLODES]
    overflows: Flags = found[kernel.OVERFLOWS]
    return overflows


def _filter_spans(arrays: Arrays, settings: kernel.Settings) -> Floats:
    """Returns the findings of the spans that are not empty. Even a few series are worth sharing among threads."""
    starts, stops = (ends[arrays.lengths > 0] for ends in arrays.spans)
    findings = np.zeros((len(starts), len(kernel.FINDINGS)))
    values, errors = read_only(arrays.values), np.empty(0) if arrays.errors is None else arrays.errors
    report = progress.of_this_block()

    def task(low: int, high: int) -> None:
        spans = starts[low:high], stops[low:high]
        results = kernel.Results(arrays.cycle, arrays.trend, errors, findings[low:high])
        desk = kernel.Desk.for_series(int((spans[1] - spans[0]).max()), settings.lags)
        fits = Fits.for_lags(settings.lags)
        reported = 0.0
        while reported < high - low:
            threads.stop_if_abandoned()
            done = max(reported, kernel.advance(values, *spans, settings, results, desk, fits, BUDGET))
            report((done - reported) / len(starts))
            reported = done

    if len(starts):
        threads.over_slow_items(task, len(starts), arrays.threads)
    return findings
