"""Arrays: many series, one short one, and one very long one."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import solveh_banded
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hpfilter
from whitsmooth_rust import whittaker_solve_f64
from whittaker_eilers import WhittakerSmoother

from bench.measure import VARIANTS, agree, cost, extra_memory, gain, race, show, two_copies, variants
from bench.samples import walks
from hppanel import hpfilter

LAMBDA = 1600.0


def bands(n: int) -> np.ndarray:
    lower = np.empty((3, n), order="F")
    lower[0], lower[1], lower[2] = 1 + 6 * LAMBDA, -4 * LAMBDA, LAMBDA
    lower[0, [0, -1]], lower[0, [1, -2]], lower[1, [0, -2]] = 1 + LAMBDA, 1 + 5 * LAMBDA, -2 * LAMBDA
    return lower


def banded(y: np.ndarray) -> np.ndarray:
    return solveh_banded(bands(len(y)), y, overwrite_ab=True, lower=True, check_finite=False)


def with_cycle(smooth: Callable[[np.ndarray], np.ndarray], y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    trend = smooth(y)
    return y - trend, trend


def many_series() -> dict[str, float]:
    """Returns nanoseconds a point, for the chart."""
    by_row = walks(100_000, 200)
    by_column = np.ascontiguousarray(by_row.T)
    smoother, eilers = banded(np.eye(200)), WhittakerSmoother(LAMBDA, 2, 200)
    lists = by_row[:10_000].tolist()
    rust = partial(whittaker_solve_f64, np.arange(200.0), lam=4 * LAMBDA, ridge=0.0)
    peers = {  # each with the number of series that it is given
        "statsmodels loop (extrapolated)": (
            500,
            lambda: (None, [statsmodels_hpfilter(y, LAMBDA)[1] for y in by_row[:500]]),
        ),
        "whittaker-eilers (trend only, extrapolated)": (10_000, lambda: (None, eilers.smooth_parallel(lists))),
        "whitsmooth-rust": (100_000, lambda: with_cycle(rust, by_row)),
        "batched solveh_banded": (100_000, lambda: with_cycle(lambda y: banded(y.T).T, by_row)),
        "dense smoother product": (100_000, lambda: with_cycle(lambda y: y @ smoother, by_row)),
    }
    expected = hpfilter(by_row[:500], axis=1).trend
    for _, run in peers.values():
        agree(expected, run()[1][:500])
    agree(expected, hpfilter(by_column).trend[:, :500].T)
    times = race({name: run for name, (_, run) in peers.items()}, 3)
    times = {name: times[name] * len(by_row) / count for name, (count, _) in peers.items()}

    chart = {}
    for axis, matrix in (1, by_row), (0, by_column):
        ours = race({"copies": two_copies(matrix)} | variants(partial(hpfilter, matrix, axis=axis)), 11)
        rows = [cost("time ÷ two copies", ours, ours["copies"])]
        rows += [gain(f"speed-up over {name}", ours, seconds) for name, seconds in times.items()]
        show(f"100,000 × 200 array, time along axis {axis}", ["", *VARIANTS], rows)
        chart = chart or times | {"two array copies": ours["copies"], "hppanel": ours["two-sided"]}
    return {name: seconds * 1e9 / by_row.size for name, seconds in chart.items()}


def one_series() -> None:
    short, long = walks(1, 200)[0], walks(1, 10_000_000)[0]
    agree(hpfilter(short), statsmodels_hpfilter(short))
    agree(hpfilter(long), with_cycle(banded, long), 1e-5)
    times = race({"peer": partial(statsmodels_hpfilter, short)}, 500)
    for name, run in variants(partial(hpfilter, short)).items():  # one after another, as a loop over series would
        times |= race({name: run}, 500)
    rows = [gain("200 points: speed-up over statsmodels", times, times["peer"])]
    runs = variants(partial(hpfilter, long))
    times = race({"peer": partial(with_cycle, banded, long)} | runs)
    rows.append(gain("10 million points: speed-up over solveh_banded", times, times["peer"]))
    rows.append(
        cost("10 million points: extra memory ÷ output", {k: extra_memory(runs[k]) for k in runs}, 2 * long.nbytes)
    )
    show("One series", ["", *VARIANTS], rows)
