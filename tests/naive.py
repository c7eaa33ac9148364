"""Slow references that share nothing with the package."""

import mpmath
import numpy as np


def dense_trend(y, lamb):
    """Solve (W + lamb D'D) trend = W y, with no weight on NaN."""
    y = np.asarray(y, dtype=float)
    second_difference = np.diff(np.eye(len(y)), 2, axis=0)
    system = np.diag(1.0 * ~np.isnan(y)) + lamb * second_difference.T @ second_difference
    return np.linalg.solve(system, np.nan_to_num(y))


def expanding_trend(y, lamb):
    """The last point of the two-sided trend of each leading part."""
    return np.array(
        [dense_trend(y[: t + 1], lamb)[-1] if np.isfinite(y[: t + 1]).sum() > 1 else y[0] for t in range(len(y))]
    )


def exact_cycle(y, lamb, digits=90):
    """Gaussian elimination on the five bands of W + lamb D'D, in high precision."""
    with mpmath.workdps(digits):
        n, lamb = len(y), mpmath.mpf(lamb)
        data = [mpmath.mpf(0 if np.isnan(value) else float(value)) for value in y]
        bands = [[mpmath.mpf(int(not np.isnan(value))), 0, 0] for value in y]
        stencil = (1, -2, 1)
        for t in range(n - 2):
            for i in range(3):
                for j in range(i, 3):
                    bands[t + i][j - i] += lamb * stencil[i] * stencil[j]
        right = [*data, 0, 0]
        for t in range(n):
            for i in range(1, min(3, n - t)):
                factor = bands[t][i] / bands[t][0]
                right[t + i] -= factor * right[t]
                for j in range(i, 3):
                    bands[t + i][j - i] -= factor * bands[t][j]
        for t in reversed(range(n)):
            right[t] = (right[t] - bands[t][1] * right[t + 1] - bands[t][2] * right[t + 2]) / bands[t][0]
        return np.where(np.isnan(y), np.nan, [float(data[t] - right[t]) for t in range(n)])


def kalman_trend(y, lamb, state, covariance):
    """The textbook filter on (trend now, trend before), from a prior for the first observation."""
    transition, trend = np.array([[2.0, -1.0], [1.0, 0.0]]), []
    for t, value in enumerate(y):
        if t:
            state = transition @ state
            covariance = transition @ covariance @ transition.T + np.diag([1 / lamb, 0])
        gain = covariance[:, 0] / (covariance[0, 0] + 1)
        state, covariance = state + gain * (value - state[0]), covariance - np.outer(gain, covariance[0])
        trend.append(state[0])
    return np.array(trend)
