"""A block of credit-to-GDP ratios: making them, checking them, and the buffer guide for their gaps."""

import math
from dataclasses import dataclass

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.common.options import is_number
from hppanel.engine.grouping.spans import rows_of
from hppanel.errors import ArgumentError
from hppanel.notices import Text
from hppanel.panels.loop.blocks import Block

LOW, HIGH, MAXIMUM = 2.0, 10.0, 2.5
_LARGEST_FRACTION = 5.0  # no economy's credit has been five times its GDP
_LARGEST_PERCENT = 1000.0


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
                raise ArgumentError(
                    Text("`{}` is {!r}. Give a finite number; `maximum` and `step` must be above 0.", name, value)
                )
        if self.low >= self.high:
            raise ArgumentError(Text("`low` is {} and `high` is {}. Give a `low` below `high`.", self.low, self.high))

    def fill(self, gaps: Floats, guide: Floats) -> None:
        np.subtract(gaps, self.low, out=guide)
        guide *= self.maximum / (self.high - self.low)
        np.clip(guide, 0.0, self.maximum, out=guide)
        if self.step is not None:  # a half that rounding left a hair short still goes up
            np.minimum(np.floor(guide / self.step + (0.5 + 1e-9)) * self.step, self.maximum, out=guide)


def fill_ratio(credit: Floats, gdp: Floats, block: Block, ratio: Floats, *, quarterly: bool) -> None:
    year = gdp
    if quarterly:
        half, year = block.scratch("half a year"), block.scratch("a year")
        np.add(gdp[:-1], gdp[1:], out=half[1:])
        np.add(half[1:-2], half[3:], out=year[3:])
        # The first three quarters of a panel, or after absent ones, have no full year behind them.
        early = np.append(block.offsets[:-1], block.jumps)[:, None] + np.arange(3)
        year[early[early < block.size]] = np.nan
    with np.errstate(over="ignore"):
        np.multiply(credit, 100, out=ratio)
        ratio /= year


def without_panels(ratio: Floats, block: Block, panels: Ints) -> Floats:
    if not len(panels):
        return ratio
    usable = block.scratch("values")
    usable[:] = ratio
    usable[rows_of(Spans(block.offsets[panels], block.offsets[panels + 1]))] = np.nan
    return usable


def look_like_fractions(ratio: Floats, block: Block) -> Flags:
    if (ratio[block.offsets[1:] - 1] >= _LARGEST_FRACTION).all():
        return np.zeros(block.panels, bool)
    return np.fmax.reduceat(ratio, block.offsets[:-1]) < _LARGEST_FRACTION


def look_like_mixed_units(ratio: Floats, block: Block) -> Flags:
    if not (np.fmin.reduce(ratio) < 0 or np.fmax.reduce(ratio) > _LARGEST_PERCENT):
        return np.zeros(block.panels, bool)
    return np.logical_or.reduceat((ratio < 0) | (ratio > _LARGEST_PERCENT), block.offsets[:-1])
