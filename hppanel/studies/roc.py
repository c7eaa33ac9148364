"""How well values tell periods before a crisis from calm ones: the ROC curve, its area and the best threshold.

A *win* is a pair of a period before a crisis and a calm one with a lower value. Wins are counted in halves,
two for a win and one for a tie, so that they are whole numbers.
"""

from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.grouping.ranking import ranks_among


class Ranked(NamedTuple):
    """The periods of one kind, in panel order."""

    ranks: Ints
    panels: Ints
    counts: Ints  # at each rank

    @property
    def at_least(self) -> Ints:
        """How many have each rank or a higher one."""
        return np.cumsum(self.counts[::-1])[::-1]


class Ranking(NamedTuple):
    """Calm values need no order among themselves, so all are ranked among the values before crises."""

    levels: Floats  # those values, distinct and rising; level k has rank 2k + 1
    before: Ranked
    calm: Ranked


def rank(before: Floats, before_panels: Ints, calm: Floats, calm_panels: Ints) -> Ranking:
    levels = np.unique(before)

    def ranked(values: Floats, panels: Ints) -> Ranked:
        ranks = ranks_among(levels, values)
        return Ranked(ranks, panels, np.bincount(ranks, minlength=2 * len(levels) + 1))

    return Ranking(levels, ranked(before, before_panels), ranked(calm, calm_panels))


def roc_curve(ranking: Ranking) -> tuple[Floats, Floats]:
    """The rates of false alarms and of hits, as the threshold rises past every value."""
    _, before, calm = ranking
    return np.append(calm.at_least / len(calm.ranks), 0), np.append(before.at_least / len(before.ranks), 0)


def best_threshold(ranking: Ranking) -> float:
    """Raising a threshold to the next level loses no hit, so the best is a level."""
    levels, before, calm = ranking
    hits, false_alarms = before.at_least[1::2], calm.at_least[1::2]
    lead = hits * len(calm.ranks) - false_alarms * len(before.ranks)  # in whole numbers, so that ties are exact
    return float(levels[lead == lead.max()][-1])


def highest_reaching(ranking: Ranking, hit_rate: float) -> float:
    """The highest threshold with at least this hit rate."""
    levels, before, _ = ranking
    return float(levels[before.at_least[1::2] / len(before.ranks) >= hit_rate][-1])


class Area(NamedTuple):
    """The area under a curve, or the difference of two on the same periods."""

    value: float
    left_out: Floats  # without each panel that has a period that counts; empty if one has all the periods of a kind

    @property
    def error(self) -> float:
        """By the jackknife."""
        return float(np.sqrt((len(self.left_out) - 1) * self.left_out.var())) if len(self.left_out) else np.nan

    def less(self, other: "Area") -> "Area":
        return Area(self.value - other.value, self.left_out - other.left_out)


def area_under(ranking: Ranking, panels: int) -> Area:
    """With all panels, and without each in turn.

    Leaving a panel out takes away the pairs in which it has a part, so nothing is ranked again.
    """
    _, before, calm = ranking
    n_before, n_calm = len(before.ranks), len(calm.ranks)
    wins_by_rank = 2 * (n_calm - calm.at_least) + calm.counts
    losses_by_rank = 2 * before.at_least - before.counts
    own_before, own_wins = _by_panel(before, wins_by_rank, panels)
    own_calm, own_losses = _by_panel(calm, losses_by_rank, panels)
    wins = own_wins.sum()
    auroc = float(wins / (2 * n_before * n_calm))

    takes_part = own_before + own_calm > 0
    pairs_left = ((n_before - own_before) * (n_calm - own_calm))[takes_part]
    if not pairs_left.all():
        return Area(auroc, np.empty(0))
    wins_left = wins - own_wins - own_losses + _wins_within(ranking, panels)  # those were taken away twice
    return Area(auroc, wins_left[takes_part] / (2 * pairs_left))


def _by_panel(periods: Ranked, score_by_rank: Ints, panels: int) -> tuple[Ints, Ints]:
    """Each panel's number of periods, and the sum of their scores."""
    return _sums(score_by_rank.take(periods.ranks), periods.panels, panels)


def _sums(scores: Ints, owners: Ints, panels: int) -> tuple[Ints, Ints]:
    offsets = np.searchsorted(owners, np.arange(panels + 1))
    sizes, sums = np.diff(offsets), np.zeros(panels, np.int64)
    sums[sizes > 0] = np.add.reduceat(scores, offsets[:-1][sizes > 0])
    return sizes, sums


def _wins_within(ranking: Ranking, panels: int) -> Ints:
    """Of the pairs whose two periods are in the same panel."""
    _, before, calm = ranking
    stride = len(calm.counts)  # gives each panel a range of keys of its own
    calm_keys = calm.panels * stride
    calm_keys += calm.ranks
    calm_keys.sort()
    keys = np.sort(before.panels * stride + before.ranks)  # still in panel order, and faster to look up
    in_earlier_panels = np.searchsorted(calm.panels, np.arange(panels))[before.panels]
    below = np.searchsorted(calm_keys, keys, side="left") - in_earlier_panels
    up_to = np.searchsorted(calm_keys, keys, side="right") - in_earlier_panels
    return _sums(below + up_to, before.panels, panels)[1]
