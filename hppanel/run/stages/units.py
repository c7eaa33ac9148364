"""The stages that only look at the results: percent, and the doubt about standard errors."""

from collections.abc import Iterator

import numpy as np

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
        "Leave `se` out, and judge the trend by hppanel's revisions."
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
    for part, values in work.parts.items():
        if part != "trend":
            values *= 100
            if not log:
                with np.errstate(divide="ignore", invalid="ignore"):  # a bridged row may have any trend
                    values /= trend


def doubt_errors(work: Work) -> Iterator[None]:
    from hppanel.run.reducing import autocorrelations

    yield
    cycle = work.parts["cycle"]
    counted = cycle if work.weights is None else np.where(work.weights > 0, cycle, np.nan)
    work.flag_panels(_TOO_NARROW, autocorrelations(work.block, counted) > _MOST_PERSISTENCE)
