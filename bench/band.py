"""The band's cost, and its coverage on simulated series."""

import warnings
from functools import partial

import numpy as np
import polars as pl
from scipy.signal import lfilter

from bench.frames import call
from bench.measure import race, show
from bench.samples import dated, ragged, starting_late, walks

SERIES, LATER = 4000, 80
PROCESSES = {
    "random walk": lambda shocks: shocks.cumsum(axis=1),
    "growth that is AR(1) at 0.4": lambda shocks: lfilter([1], [1, -0.4], shocks).cumsum(axis=1),
    "cycle that is AR(2) around a line": lambda shocks: lfilter([1], [1, -1.3, 0.4], shocks),
    "random walk with heavy tails": lambda shocks: np.sinh(shocks).cumsum(axis=1),
}


def _long(matrix: np.ndarray) -> pl.DataFrame:
    ids, periods = np.indices(matrix.shape)
    return pl.DataFrame({"id": ids.ravel(), "t": periods.ravel(), "y": matrix.ravel()})


def _coverage(matrix: np.ndarray, length: int) -> float:
    final = call(_long(matrix[:, : length + LATER])).filter(t=length - 1)["y_cycle"]
    early = call(_long(matrix[:, :length]), band=0.9).filter(t=length - 1)
    return final.is_between(early["y_cycle_low"], early["y_cycle_high"]).mean()


def band() -> None:
    ordinary = partial(call, starting_late(dated(ragged(50_000))), log=True)
    short, long = (partial(call, _long(walks(1, length)), band=0.9) for length in (100_000, 1_000_000))
    with warnings.catch_warnings(action="ignore"):
        times = race({"ordinary": ordinary, "band": partial(ordinary, band=0.9), "short": short, "long": long})
    rows = [
        ["band ÷ the ordinary call", times["band"] / times["ordinary"], 4],
        ["a point of a million ÷ one of 100,000", times["long"] / times["short"] / 10, "about 1"],
    ]
    show("The band", ["", "time", "at most"], rows)
    shocks, lengths = np.random.default_rng(0).normal(size=(SERIES, 200 + LATER)), (50, 100, 200)
    rows = [[name, *(_coverage(make(shocks), length) for length in lengths)] for name, make in PROCESSES.items()]
    show("Final cycles inside the last period's 90% band, by the quarters of data", ["", *map(str, lengths)], rows)
