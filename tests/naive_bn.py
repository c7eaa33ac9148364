"""The Beveridge-Nelson filter step by step in plain NumPy. It shares nothing with the package."""

from typing import NamedTuple

import numpy as np


class Fit(NamedTuple):
    phi: np.ndarray
    before: np.ndarray  # the values before the first, in time order
    cycle: np.ndarray  # with the first period, which has no change
    variance: float  # of the residuals


def lagged(x, before, lags):
    """A row for each x[t], and one beyond the last: x[t − 1] to x[t − lags]."""
    return np.lib.stride_tricks.sliding_window_view(np.append(before[-lags:], x), lags)[:, ::-1]


def weights_of(phi):
    return phi[::-1].cumsum()[::-1] / (1 - phi.sum())


def fit_with(x, before, delta, lags):
    rho, rows = 1 - delta**-0.5, lagged(x, before, lags)
    past = rows[:-1]
    s2 = np.sum((x - past @ np.linalg.lstsq(past, x)[0]) ** 2) / (len(x) - lags)
    z = past[:, :-1] - past[:, 1:]
    psi = np.linalg.solve(z.T @ z + s2 * np.diag(2.0 * np.arange(1, lags) ** 2), z.T @ (x - rho * past[:, 0]))
    phi = np.diff(np.concatenate([[-rho], psi, [0]]))
    return Fit(phi, before, -rows @ weights_of(phi), np.mean((x - past @ phi) ** 2))


def fit_with_backcasts(x, delta, lags):
    before = np.zeros(lags + 2)
    for _ in range(98):
        phi, path = fit_with(x, before, delta, lags).phi, x[:lags]
        for _ in before:
            path = np.append(phi @ path[:lags], path)
        moved, before = abs(path[: lags + 2].mean() - before.mean()), path[: lags + 2]
        if moved <= 1e-5 * x.std(ddof=1):
            break
    return fit_with(x, before, delta, lags)


def best_fit(x, version, delta, lags):
    def fit(delta):
        return fit_with_backcasts(x, delta, lags) if version == 2025 else fit_with(x, np.zeros(lags), delta, lags)

    def loss(found, delta):
        return delta * found.variance if version == 2025 else -found.cycle[1:].var(ddof=1) / found.variance

    if delta is not None:
        return fit(delta), delta
    best = fit(0.01), 0.01
    for delta in np.arange(21, 4001) / 2000:
        following = fit(delta), delta
        if not loss(*following) < loss(*best):
            break
        best = following
    return best


def windows(x, window):
    """The window up to each period. The first ones share one."""
    return [x[max(end, window) - window : max(end, window)] for end in range(1, len(x) + 1)]


def shock_variance(x, lags):
    regressors = np.column_stack([np.ones(len(x)), lagged(x, np.zeros(lags), lags)[:-1]])[lags:]
    residuals = x[lags:] - regressors @ np.linalg.lstsq(regressors, x[lags:])[0]
    return residuals @ residuals / (len(residuals) - lags - 1)


def unit_variance(phi):
    """Of the cycle, for unit shocks."""
    companion = np.vstack([phi, np.eye(len(phi))[:-1]])
    if abs(np.linalg.eigvals(companion)).max() >= 1:
        return np.nan
    shock = np.eye(len(phi) ** 2)
    covariances = np.linalg.solve(shock - np.kron(companion, companion), shock[0]).reshape(companion.shape)
    return weights_of(phi) @ covariances @ weights_of(phi)


def beveridge_nelson(y, version=2025, delta=None, lags=12, window=40, *, se=True):
    """The cycle, its standard errors, and delta."""
    changes, cycle = np.diff(y), np.zeros(len(y))
    if version == 2018:
        x = changes - changes.mean()
        fit, chosen = best_fit(x, version, delta, lags)
        variances = np.append(np.nan, np.full(len(x), shock_variance(x, lags)))
        return np.append(np.nan, fit.cycle[1:]), np.sqrt(variances * unit_variance(fit.phi)), chosen
    for _ in range(100):
        x = changes - np.mean(windows(changes - np.diff(cycle), window), axis=1)
        fit, chosen = best_fit(x, version, delta, lags)
        moved, cycle = (fit.cycle - cycle)[1:].std(ddof=1), fit.cycle
        if moved <= 0.001 * x.std(ddof=1):
            break
    variances = [shock_variance(each, lags) if se else np.nan for each in windows(x, window)]
    return cycle, np.sqrt(np.append(variances[0], variances) * unit_variance(fit.phi)), chosen
