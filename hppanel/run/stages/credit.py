"""A credit gap's own stages: the ratio of credit to GDP before the method, and the buffer guide after it."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from hppanel.common.arrays import Flags, Floats
from hppanel.common.options import is_number
from hppanel.common.problems import GAP, Problem, invalid
from hppanel.engine.filters.arrays import PlaceError
from hppanel.engine.grouping.spans import checked_runs
from hppanel.engine.vector.columns import Source
from hppanel.errors import ArgumentError
from hppanel.notices import Text
from hppanel.run.blocks import Block
from hppanel.run.stages.gaps import first_gaps
from hppanel.run.stages.values import valid_runs, without_panels
from hppanel.run.work import Work

LOW, HIGH, MAXIMUM = 2.0, 10.0, 2.5
_LARGEST_FRACTION = 5.0  # no economy's credit has been five times its GDP
_LARGEST_PERCENT = 1000.0

_NO_GDP = invalid("nonpositive", "GDP must be above 0", "a GDP of 0 or less", "Correct or blank it.")
_BURNT = Problem(
    "short",
    "No result for",
    "with no ratio after the burn-in",
    Text("Give a longer history or a smaller `burn_in`."),
    about="panel",
)
_FRACTIONS = Problem(
    "units",
    "The ratios of",
    "look like fractions, not percent",
    "Multiply ratios by 100, and give credit and GDP in the same unit.",
    about="panel",
)
_MIXED_UNITS = Problem("units", "A ratio is negative or above 1,000%, which points to mixed units, in", about="panel")


@dataclass(frozen=True, kw_only=True)
class Guide:
    low: float = LOW
    high: float = HIGH
    maximum: float = MAXIMUM
    step: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name == "step" and value is None:
                continue
            if not (is_number(value) and math.isfinite(value)) or (name in ("maximum", "step") and value <= 0):
                raise ArgumentError.of(
                    "`{}` is {!r}. Give a finite number; `maximum` and `step` must be above 0.", name, value
                )
        if self.low >= self.high:
            raise ArgumentError.of("`low` is {} and `high` is {}. Give a `low` below `high`.", self.low, self.high)

    def fill(self, gaps: Floats, guide: Floats) -> None:
        np.subtract(gaps, self.low, out=guide)
        guide *= self.maximum / (self.high - self.low)
        np.clip(guide, 0.0, self.maximum, out=guide)
        if self.step is not None:  # a half that rounding left a hair short still goes up
            np.minimum(np.floor(guide / self.step + (0.5 + 1e-9)) * self.step, self.maximum, out=guide)


def add_guide(work: Work, *, guide: Guide) -> Iterator[None]:
    """Also flags the panels that get no gap, and those whose ratios do not look like percent."""
    block, given = work.block, work.values
    is_burnt = np.zeros(block.panels, bool)
    is_burnt[work.runs.series] = True
    yield
    guide.fill(work.parts["cycle"], work.parts["buffer_guide"])

    is_burnt[work.pieces.series[work.shown.starts < work.shown.stops]] = False
    for each in work.flagged:
        if each.problem.about == "value" or (each.problem is GAP and work.options.gaps == "skip"):
            is_burnt[each.series - block.first] = False
    ratio = work.parts.get("ratio", given)
    work.flag_panels(_BURNT, is_burnt)
    work.flag_panels(_FRACTIONS, _look_like_fractions(ratio, block))
    work.flag_panels(_MIXED_UNITS, _look_like_mixed_units(ratio, block))


def make_ratio(work: Work, *, gdp: Hashable, source: Source, name: str, sums_quarters: bool) -> None:
    """From here on, the values are the ratio of those read so far to GDP, and messages call them by its `name`."""
    block, ratio, (credit,) = work.block, work.parts["ratio"], work.columns
    work.columns = (gdp,)
    gdp_values, gdp_runs = valid_runs(work, block.read(source, "gdp"), source, _NO_GDP, floor=0.0)
    _fill_ratio(work.values, gdp_values, block, ratio, sums_quarters=sums_quarters)
    work.values, work.is_regular = ratio, False
    # Gaps are sought in credit and GDP themselves: one in the first year would only move the ratio's start.
    if work.options.gaps in ("raise", "skip"):
        for column, runs in (credit, work.runs), (gdp, gdp_runs):
            work.columns, gaps = (column,), first_gaps(runs)
            work.flag(GAP, *gaps)
            work.values = without_panels(work.values, block, gaps.series)
    work.columns = (name,)
    if (ratio_runs := checked_runs(work.values, block.offsets, block.jumps)) is None:
        raise PlaceError(
            int(np.isinf(work.values).argmax()),
            lambda place: f"The ratio of {credit!r} to {gdp!r} overflows in {place}. Give both in one unit.",
            code="overflow",
        )
    work.runs = ratio_runs


def _fill_ratio(credit: Floats, gdp: Floats, block: Block, ratio: Floats, *, sums_quarters: bool) -> None:
    year = gdp
    if sums_quarters:
        half, year = block.scratch("half a year"), block.scratch("a year")
        np.add(gdp[:-1], gdp[1:], out=half[1:])
        np.add(half[1:-2], half[3:], out=year[3:])
        # The first three quarters of a panel, or after absent ones, have no full year behind them.
        early = np.append(block.offsets[:-1], block.jumps)[:, None] + np.arange(3)
        year[early[early < block.size]] = np.nan
    with np.errstate(over="ignore"):
        np.multiply(credit, 100, out=ratio)
        ratio /= year


def _look_like_fractions(ratio: Floats, block: Block) -> Flags:
    if (ratio[block.offsets[1:] - 1] >= _LARGEST_FRACTION).all():
        return np.zeros(block.panels, bool)
    return np.fmax.reduceat(ratio, block.offsets[:-1]) < _LARGEST_FRACTION


def _look_like_mixed_units(ratio: Floats, block: Block) -> Flags:
    if not (np.fmin.reduce(ratio) < 0 or np.fmax.reduce(ratio) > _LARGEST_PERCENT):
        return np.zeros(block.panels, bool)
    return np.logical_or.reduceat((ratio < 0) | (ratio > _LARGEST_PERCENT), block.offsets[:-1])
