"""The cycle's error beside statsmodels', against the tests' high-precision solver."""

import runpy
import warnings
from pathlib import Path

import numpy as np
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hpfilter

from bench.measure import show
from bench.samples import walks
from hppanel import hpfilter

exact_cycle = runpy.run_path(str(Path(__file__).parents[1] / "tests/naive.py"))["exact_cycle"]


def accuracy() -> None:
    rows = []
    for n, lamb in (200, 1e-6), (200, 1600), (300, 4e5), (10_000, 1.1e11), (20_000, 1e16), (20_000, 1e20):
        y = 1000 + walks(1, n)[0]
        exact = exact_cycle(y, lamb)
        with warnings.catch_warnings(action="ignore"):
            cycles = statsmodels_hpfilter(y, lamb)[0], hpfilter(y, lamb).cycle, hpfilter(y, [lamb]).cycle
        rows.append(
            [f"{n:,}", f"{lamb:g}", *(f"{np.abs(cycle - exact).max() / np.abs(exact).max():.0e}" for cycle in cycles)]
        )
    show("Largest error ÷ largest cycle", ["points", "λ", "statsmodels", "hppanel, Cholesky", "hppanel, Kalman"], rows)
