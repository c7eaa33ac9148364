"""From which value up an indicator signals a crisis."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from hppanel.common.options import is_number
from hppanel.common.phrases import quoted
from hppanel.errors import ArgumentError
from hppanel.studies import roc

Thresholds = float | Mapping[Any, float]  # one for all indicators, or one for each


def check_thresholds(threshold: Any, names: Sequence[Hashable]) -> Thresholds:
    if not isinstance(threshold, Mapping):
        return _checked_number(threshold, "")
    if unknown := [name for name in threshold if name not in names]:
        raise ArgumentError.of("`threshold` names {!r}, but the indicators are {}.", unknown[0], quoted(names))
    # The best threshold beside given ones would flatter its indicator.
    if lacking := [name for name in names if name not in threshold]:
        raise ArgumentError.of("`threshold` has no number for {}. Give one for each indicator.", quoted(lacking))
    return {name: _checked_number(threshold[name], f" for {name!r}") for name in names}


def _checked_number(number: Any, whose: str) -> float:
    if not (is_number(number) and np.isfinite(float(number))):
        raise ArgumentError.of("`threshold` is {!r}{}. Give a number, or leave it out for the best.", number, whose)
    return float(number)


def check_hit_rate(rate: Any) -> float:
    if not (is_number(rate) and 0 < rate <= 1):
        raise ArgumentError.of("`min_hit_rate` is {!r}. Give a share above 0 and up to 1, such as 0.66.", rate)
    return float(rate)


def choose_threshold(
    ranking: roc.Ranking, name: Hashable, given: Thresholds | None, min_hit_rate: float | None
) -> float:
    if given is not None:
        return given[name] if isinstance(given, Mapping) else given
    return roc.best_threshold(ranking) if min_hit_rate is None else roc.highest_reaching(ranking, min_hit_rate)
