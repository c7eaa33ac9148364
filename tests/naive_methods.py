"""Each method's cycle by its textbook formula, with dense matrices. They share nothing with the package."""

from functools import cache

import numpy as np
from naive import dense_trend, expanding_trend
from scipy.linalg import null_space, toeplitz
from scipy.optimize import minimize_scalar
from scipy.special import comb
from scipy.stats import t as student


def smoother(n, lamb):
    second_difference = np.diff(np.eye(n), 2, axis=0)
    return np.linalg.inv(np.eye(n) + lamb * second_difference.T @ second_difference)


def last_points(cycle_of, y, shortest):
    """The one-sided form of any filter."""
    return np.array([cycle_of(y[: t + 1])[-1] if t + 1 >= shortest else np.nan for t in range(len(y))])


def hp(y, lamb):
    return y - dense_trend(y, lamb)


@cache
def adjustment(lamb):
    """λ* and κ. The power of the one-sided filter comes from the last row of a long dense smoother."""
    n, angles = int(np.clip(18 * lamb**0.25, 150, 1000)), 2 * np.pi * np.arange(501) / 1000
    gain = 1 - 1 / (1 + lamb * (2 - 2 * np.cos(angles)) ** 2)

    def fit(log_lamb):
        weights = (np.eye(n) - smoother(n, np.exp(log_lamb)))[-1]
        power = np.abs(np.fft.rfft(weights, 1000)) ** 2
        squared = power @ gain**2 / (power @ power)
        return np.sum((squared * power - gain**2) ** 2), squared**0.5

    best = minimize_scalar(lambda x: fit(x)[0], bracket=np.log([lamb / 3, lamb / 2]), tol=1e-10).x
    return np.exp(best), fit(best)[1]


def adjusted(y, lamb):
    smaller, kappa = adjustment(lamb)
    return kappa * (y - expanding_trend(y, smaller))


def dickey_fuller(y):
    changes = np.diff(y)
    lags = int(len(changes) ** (1 / 3))
    t = np.arange(lags, len(changes))
    x = np.column_stack([y[t], t**0, t, *(changes[t - lag] for lag in range(1, lags + 1))])
    coefficients = np.linalg.lstsq(x, changes[t])[0]
    variance = np.sum((changes[t] - x @ coefficients) ** 2) / (len(t) - x.shape[1])
    return coefficients[0] / np.sqrt(variance * np.linalg.inv(x.T @ x)[0, 0])


def boosted(y, lamb, stop, most=100):
    n = len(y)
    passing = np.eye(n) - smoother(n, lamb)
    critical = np.interp(n - 1, [25, 50, 100, 250], [-3.60, -3.50, -3.45, -3.43])

    def criterion(power):
        return np.sum((power @ y) ** 2) / np.sum((passing @ y) ** 2) + np.log(n) * (n - power.trace()) / passing.trace()

    power = passing
    for passes in range(1, most):
        rises = stop == "bic" and criterion(power @ passing) > criterion(power)
        if passes == stop or rises or (stop == "adf" and dickey_fuller(power @ y) <= critical):
            break
        power = power @ passing
    return power @ y


def estimated(y, criterion):
    return estimate(y, criterion)[1]


def estimate(y, criterion):
    """λ, and the cycle."""
    n, second_difference = len(y), np.diff(np.eye(len(y)), 2, axis=0)
    roots, vectors = np.linalg.eigh(second_difference @ second_difference.T)
    z = vectors.T @ np.diff(y, 2)

    def loss(x):
        v = roots + np.exp(-x)
        if criterion == "reml":
            return (n - 2) * np.log(np.sum(z**2 / v)) + np.log(v).sum()
        return np.log(np.sum(z**2 * roots / v**2) / np.sum(roots / v) ** 2)

    grid = np.linspace(np.log(1e-6), np.log(1e10), 300)
    at = np.argmin([*map(loss, grid)])
    best = minimize_scalar(loss, bounds=grid[[max(at - 1, 0), min(at + 1, 299)]], options={"xatol": 1e-9}).x
    return np.exp(best), second_difference.T @ vectors @ (z / (roots + np.exp(-best)))


def weighted(y, weights, lamb):
    """The trend and its standard errors. A missing value has no weight."""
    weights, y = np.where(np.isnan(y), 0, weights), np.nan_to_num(y)
    second_difference = np.diff(np.eye(len(y)), 2, axis=0)
    inverse = np.linalg.inv(np.diag(weights) + lamb * second_difference.T @ second_difference)
    trend = inverse @ (weights * y)
    minimum = weights @ (y - trend) ** 2 + lamb * np.sum(np.diff(trend, 2) ** 2)
    return trend, np.sqrt(minimum / (np.count_nonzero(weights) - 2) * inverse.diagonal())


def hamilton(y, horizons, lags):
    cycles = np.full((len(horizons), len(y)), np.nan)
    for cycle, horizon in zip(cycles, horizons, strict=True):
        t = np.arange(horizon + lags - 1, len(y))
        x = np.column_stack([t**0, *(y[t - horizon - lag] - y[0] for lag in range(lags))])
        cycle[t] = y[t] - x @ np.linalg.lstsq(x, y[t])[0]
    return cycles.mean(axis=0)


def ideal(low, high, count):
    j = np.arange(count)
    return 2 / low * np.sinc(2 * j / low) - 2 / high * np.sinc(2 * j / high)


def _centred(y, half):
    blank = np.full(len(half) - 1, np.nan)
    return np.concatenate([blank, np.convolve(y, np.append(half[:0:-1], half), "valid"), blank])


def baxter_king(y, low, high, lags):
    half = ideal(low, high, lags + 1)
    return _centred(y, half - np.append(half[1:], half).mean())


def christiano_fitzgerald(y, low, high, drift, lags=None):
    n = len(y)
    weights = ideal(low, high, n + 1)

    def tail(lag):
        return -weights[0] / 2 - weights[1:lag].sum() if lag else weights[0] / 2

    if lags:
        return _centred(y, np.append(weights[:lags], tail(lags)))
    if n == 1:
        return np.zeros(1)
    matrix = toeplitz(weights[:n])
    matrix[:, 0] = [tail(t) for t in range(n)]
    matrix[:, -1] = matrix[::-1, 0]
    return matrix @ (y - drift * np.linspace(y[0], y[-1], n))


def butterworth(y, period, order):
    n, mu = len(y), np.tan(np.pi / period) ** (-2 * order)
    if n <= order:
        return np.zeros(n)
    difference = np.diff(np.eye(n), order, axis=0)
    sums = toeplitz(comb(2 * order, order + np.arange(n - order)))
    return mu * difference.T @ np.linalg.solve(sums + mu * difference @ difference.T, difference @ y)


def forecast(y, lamb, horizon):
    excess = np.diff(y) - np.diff(y).mean()
    rho = excess[1:] @ excess[:-1] / (excess @ excess) if excess.any() else 0
    changes = np.diff(y).mean() + rho ** np.arange(1, horizon + 1) * excess[-1]
    return hp(np.append(y, y[-1] + changes.cumsum()), lamb)[: len(y)]


def double(y, low, high):
    short, long = ((2 - 2 * np.cos(2 * np.pi / period)) ** -2 for period in (low, high))
    return smoother(len(y), short) @ hp(y, long)


def polynomial(y, degree, weights=None):
    """The trend. A missing value has no weight."""
    roots = np.sqrt(np.where(np.isnan(y), 0, 1 if weights is None else weights))
    x = np.vander(np.linspace(-1, 1, len(y)), degree + 1)
    return x @ np.linalg.lstsq(x * roots[:, None], np.nan_to_num(y) * roots)[0]


def random_walk_form(y, horizons):
    return np.mean([y - np.append(np.full(horizon, np.nan), y[:-horizon]) for horizon in horizons], axis=0)


def stationary(y, low, high, lags=None):
    if lags:
        return _centred(y - y.mean(), ideal(low, high, lags + 1))
    return toeplitz(ideal(low, high, len(y))) @ (y - y.mean())


def judged(y, lamb, rows, targets, weights=1.0):
    """The trend under the constraints `rows @ trend = targets`, sought in their null space."""
    n, roots = len(y), np.sqrt(np.where(np.isnan(y), 0, weights))
    x = np.vstack([np.diag(roots), np.sqrt(lamb) * np.diff(np.eye(n), 2, axis=0)])
    wanted = np.append(roots * np.nan_to_num(y), np.zeros(n - 2))
    some, free = (np.linalg.lstsq(rows, targets)[0], null_space(rows)) if len(rows) else (np.zeros(n), np.eye(n))
    return some + free @ np.linalg.lstsq(x @ free, wanted - x @ some)[0]


def band(y, weights, lamb, coverage):
    """The half-widths, from a dense refit at every period."""
    n, q, weights = len(y), lamb**0.25, np.where(np.isnan(y), 0, weights)
    with np.errstate(all="ignore"):  # the standard errors are not used
        final = weighted(y, weights, lamb)[0]
        counts = [s for s in range(round(2 * q), n - round(2 * q)) if weights[s] and weights[:s].any()]
        u = np.array([final[s - 1 : s + 1] - weighted(y[: s + 1], weights[: s + 1], lamb)[0][-2:] for s in counts])
    if len(u) // q < 2:
        return np.full(n, np.nan)
    second_difference = np.diff(np.eye(n), 2, axis=0)
    system = np.diag(weights) + lamb * second_difference.T @ second_difference
    b = np.vstack([-np.linalg.solve(system[:-2, :-2], system[:-2, -2:]), np.eye(2)])
    return student.ppf((1 + coverage) / 2, len(u) // q) * np.sqrt(((b @ u.T) ** 2).mean(axis=1))


def pooled_hamilton(y, kept, horizon, lags, *, own_constants, one_sided):
    """The trends of a matrix with a row for each panel, by least squares with a dummy for each constant."""
    panel, t = np.indices(y.shape)[:, :, horizon + lags - 1 :].reshape(2, -1)
    back = panel[:, None], t[:, None] - horizon - np.arange(lags)
    constant = panel if own_constants else 0 * panel
    x = np.column_stack([np.eye(len(y))[constant], y[back]])
    counts = kept[panel, t] & kept[back].all(axis=1)
    trend = np.full(y.shape, np.nan)
    for last in np.unique(t) if one_sided else [t.max()]:
        used = counts & (t <= last)
        equations = np.bincount(constant[used], minlength=len(y))
        if used.sum() >= np.count_nonzero(equations) + lags + (10 if one_sided else 1):
            shown = (equations[constant] > 1) & ((t == last) | (not one_sided))
            trend[panel[shown], t[shown]] = x[shown] @ np.linalg.lstsq(x[used], y[panel, t][used])[0]
    return trend
