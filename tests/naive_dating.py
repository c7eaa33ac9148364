"""Dating as the manual words it, on lists. A turn is (position, 1) for a peak, and (position, -1) for a trough."""

from itertools import pairwise

import numpy as np

RULES = {"yearly": (1, 1, 2, 1), "quarterly": (2, 2, 5, 2), "monthly": (5, 5, 15, 6)}


def turns(y, window=2, min_phase=2, min_cycle=5, ends=2):
    def height(turn):
        return turn[1] * y[turn[0]]

    def without(dropped):
        found[:] = [turn for turn in found if turn not in dropped]
        while like := [(a, b) for a, b in pairwise(found) if a[1] == b[1]]:
            a, b = like[0]
            found.remove(a if height(b) > height(a) or (height(b) == height(a) and a[1] == 1) else b)

    def cycles():
        for sign in 1, -1:
            while close := [(a, b) for a, b in pairwise(t for t in found if t[1] == sign) if b[0] - a[0] < min_cycle]:
                a, b = close[0]
                without([a if height(b) > height(a) else b])

    def outdone():
        for end in 0, -1:
            while found and found[end][1] * y[end] > height(found[end]):
                without([found[end]])

    if len(set(y)) < 2:
        return []
    inner = range(window, len(y) - window)
    found = [(t, s) for t in inner for s in (1, -1) if s * y[t] >= max(s * y[t - window : t + window + 1])]
    without([])
    without([b for a, b in pairwise(found) if b[1] == -1 and y[b[0]] > y[a[0]]])
    before = None
    while before != found:
        before = list(found)
        cycles()
        without([turn for turn in found if not ends <= turn[0] < len(y) - ends])
        outdone()
        cycles()
        while short := [b for a, b in pairwise(found) if b[0] - a[0] < min_phase]:
            without(short[:1])
        outdone()
    return found


def phases(y):
    """Duration, amplitude, cumulative and excess, for each turn."""
    rows = []
    for (a, _), (b, _) in pairwise(turns(y)):
        amplitude = y[b] - y[a]
        cumulative, triangle = sum(y[a : b + 1] - y[a]) - amplitude / 2, (b - a) * amplitude / 2
        rows.append([b - a, amplitude, cumulative, 100 * (cumulative / triangle - 1) if amplitude else np.nan])
    return np.array([*rows, [np.nan] * 4])


def states(y):
    if not (found := turns(y)):
        return np.full(len(y), np.nan)
    return np.array([next((s for at, s in found if at >= t), -found[-1][1]) == 1 for t in range(len(y))], float)


def concordance(one, other):
    both = ~np.isnan(one + other)
    one, other, n = one[both], other[both], both.sum()
    lags, correlation = int(np.sqrt(n)), np.corrcoef(one, other)[0, 1]

    def autocorrelation(x, lag):
        return (x[lag:] - x.mean()) @ (x[:-lag] - x.mean()) / n / x.var()

    terms = [(1 - j / (lags + 1)) * autocorrelation(one, j) * autocorrelation(other, j) for j in range(1, lags + 1)]
    return {
        "n_obs": n,
        "concordance": np.mean(one == other),
        "expected": one.mean() * other.mean() + (1 - one.mean()) * (1 - other.mean()),
        "correlation": correlation,
        "t": correlation * np.sqrt(n / (1 + 2 * sum(terms))),
    }
