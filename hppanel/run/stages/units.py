"""The stages that only look at the results: percent, and the doubt about standard errors."""

from collections.abc import Iterator

import numpy as np

from hppanel.common.parts import BAND
from hppanel.common.problems import Problem
from hppanel.engine.filters.arrays import PlaceError
from hppanel.notices import Text
from hppanel.run.work import Work

_MOST_PERSISTENCE = 0.5
_TOO_NARROW = Problem(
    "se",
    Text("`se` takes the cycle for white noise, but its autocorrelation is above {} in", _MOST_PERSISTENCE),
    advice=Text(
        "The trend is then far less sure than `se` says: on US GDP, such a 95% band covers 41%. "
        "For how far the cycle may yet be revised, give `band=0.9` in its place."
    ),
)


def in_percent(work: Work) -> Iterator[None]:
    """Of the trend, unless the values are in logs."""
    yield
    trend, log = work.parts["trend"], work.options.log
    if not log and (wrong := (trend <= 0) & ~np.isnan(work.parts["cycle"])).any():
        position = int(wrong.argmax())
        advice = Text(
            "A rate or a balance keeps its units if other columns are logged: name those as `log=[...]`. "
            "Or leave `percent` off."
        )
        raise PlaceError(
            position,
            lambda place: Text(
                "`percent` needs a trend above 0, but that of {} is {:g}. {}", place, trend[position], advice
            ),
            code="nonpositive",
        )
    divisors = {part: trend for part in work.parts if part != "trend"}
    if not log and work.options.band:
        for part in BAND:  # each limit is the cycle of another trend
            moved = trend + work.parts["cycle"] - work.parts[part]
            divisors[part] = np.where(moved > 0, moved, np.nan)
        work.is_regular = work.is_complete = False
    for part, divisor in divisors.items():
        work.parts[part] *= 100
        if not log:
            with np.errstate(divide="ignore", invalid="ignore"):  # a bridged row may have any trend
                work.parts[part] /= divisor


def doubt_errors(work: Work) -> Iterator[None]:
    from hppanel.run.reducing import autocorrelations

    yield
    cycle = work.parts["cycle"]
    counted = cycle if work.weights is None else np.where(work.weights > 0, cycle, np.nan)
    work.flag_panels(_TOO_NARROW, autocorrelations(work.block, counted) > _MOST_PERSISTENCE)
