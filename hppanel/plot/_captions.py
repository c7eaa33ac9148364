"""The line under a figure that says what was done."""

from collections.abc import Mapping, Sequence

import numpy as np

from hppanel.common.arrays import Floats
from hppanel.methods.hp import HP_TITLE
from hppanel.panels.summary import lambda_text


def caption(methods: Mapping[str, Sequence[float]], *, one_sided: bool | None, log: bool) -> str:
    """`methods` has the lambdas by title. A side of None is not known, or there are both."""
    parts = ["; ".join(_with_lambda(title, lambdas) for title, lambdas in methods.items())]
    says_its_side = ["one-sided" in title for title in methods]
    if one_sided is not None and not all(says_its_side):
        two_sided = "the others two-sided" if any(says_its_side) else "two-sided"
        parts.append("one-sided" if one_sided else two_sided)
    text = " · ".join(filter(None, [*parts, "in logs" * log]))
    return text[:1].upper() + text[1:]


def _with_lambda(title: str, lambdas: Sequence[float]) -> str:
    # An estimated lambda has more digits than a reader wants.
    rounded = [float(f"{lamb:.6g}") for lamb in lambdas]
    return f"{title}, λ = {lambda_text(rounded)}" if rounded else title


def is_logged(data: Floats, cycle: Floats, trend: Floats) -> bool:
    known = ~np.isnan(cycle)
    with np.errstate(over="ignore", invalid="ignore"):
        errors = [np.abs(each[known] - data[known]).sum() for each in (trend * np.exp(cycle), trend + cycle)]
    return bool(errors[0] < errors[1])


def recognised_caption(series: Sequence[tuple[Floats, Floats]], *, log: bool) -> str:
    """For a result whose origin is lost, from pairs of cycle and trend. Only two-sided HP shows in its numbers."""
    with np.errstate(invalid="ignore", divide="ignore"):
        lambdas = [_two_sided_lambda(cycle, np.log(trend) if log else trend) for cycle, trend in series]
    found = [each for each in lambdas if each is not None]
    if found and not np.isnan(found).any():
        return caption({HP_TITLE: found}, one_sided=False, log=log)
    return caption({}, one_sided=None, log=log)


def _two_sided_lambda(cycle: Floats, trend: Floats) -> float | None:
    """Its cycle is lambda times the trend's fourth difference. NaN if this is not; None if there is no telling."""
    fourth, inner = np.diff(trend, 4), cycle[2:-2]
    known = ~np.isnan(fourth + inner[: len(fourth)])
    fourth, inner = fourth[known], inner[: len(known)][known]
    if len(fourth) < 3 or not fourth.any():
        return None
    lamb = fourth @ inner / (fourth @ fourth)
    return float(f"{lamb:.5g}") if np.abs(lamb * fourth - inner).max() < 1e-5 * np.abs(inner).max() else np.nan
