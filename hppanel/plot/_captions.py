"""The line under a figure that says what was done."""

from collections.abc import Mapping, Sequence

import numpy as np

from hppanel.common.arrays import Floats
from hppanel.common.options import Options
from hppanel.common.phrases import range_text
from hppanel.common.units import Units
from hppanel.methods.hp import HP_TITLE
from hppanel.run.summary import lambda_text


def caption(methods: Mapping[str, Sequence[float]], options: Options, *, one_sided: bool | None) -> str:
    """`methods` has the lambdas by title. A side of None is not known, or there are both."""
    parts = ["; ".join(_with_lambda(title, lambdas) for title, lambdas in methods.items())]
    says_its_side = ["one-sided" in title for title in methods]
    if one_sided is not None and not all(says_its_side):
        two_sided = "the others two-sided" if any(says_its_side) else "two-sided"
        parts.append("one-sided" if one_sided else two_sided)
    if options.log:
        parts.append("in logs" if options.log is True else f"{', '.join(map(str, options.log))} in logs")
    elif options.percent:
        parts.append("cycle in percent of the trend")
    if options.seasons == "remove":
        parts.append("seasons removed")
    if options.band:
        parts.append(band_text(options.band))
    if options.omit:
        parts.append(f"fitted without {', '.join(map(range_text, options.omit))}")
    text = " · ".join(filter(None, parts))
    return text[:1].upper() + text[1:]


def band_text(coverage: float) -> str:
    return f"{100 * coverage:g}% band for the cycle once later data has come"


def _with_lambda(title: str, lambdas: Sequence[float]) -> str:
    # An estimated lambda has more digits than a reader wants.
    rounded = [float(f"{lamb:.6g}") for lamb in lambdas]
    return f"{title}, λ = {lambda_text(rounded)}" if rounded else title


def recognised_units(data: Floats, deviation: Floats, trend: Floats) -> Units | None:
    """Those in which the results add up to the data. None if there is no result to tell by."""
    known = ~np.isnan(deviation) & (deviation != 0)
    candidates = [Units(log=log, percent=percent) for percent in (False, True) for log in (False, True)]
    with np.errstate(over="ignore", invalid="ignore"):
        errors = [np.abs(units.level(trend[known], deviation[known]) - data[known]).sum() for units in candidates]
    return candidates[int(np.argmin(np.nan_to_num(errors, nan=np.inf)))] if known.any() else None


def recognised_caption(series: Sequence[tuple[Floats, Floats, Units]], options: Options) -> str:
    """For a result whose origin is lost, from cycles and trends. Only two-sided HP shows in its numbers."""
    lambdas = []
    for cycle, trend, units in series:
        with np.errstate(invalid="ignore", divide="ignore"):
            data = units.level(trend, cycle)
            as_filtered = (np.log(data / trend), np.log(trend)) if units.log else (data - trend, trend)
        if (lamb := _two_sided_lambda(*as_filtered)) is not None:
            lambdas.append(lamb)
    if lambdas and not np.isnan(lambdas).any():
        return caption({HP_TITLE: lambdas}, options, one_sided=False)
    return caption({}, options, one_sided=None)


def _two_sided_lambda(cycle: Floats, trend: Floats) -> float | None:
    """Its cycle is lambda times the trend's fourth difference. NaN if this is not; None if there is no telling."""
    fourth, inner = np.diff(trend, 4), cycle[2:-2]
    known = ~np.isnan(fourth + inner[: len(fourth)])
    fourth, inner = fourth[known], inner[: len(known)][known]
    if len(fourth) < 3 or not fourth.any():
        return None
    lamb = fourth @ inner / (fourth @ fourth)
    return float(f"{lamb:.5g}") if np.abs(lamb * fourth - inner).max() < 1e-5 * np.abs(inner).max() else np.nan
