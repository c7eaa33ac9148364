"""The Beveridge-Nelson filter against the same steps in plain NumPy, each on one thread."""

from functools import partial

import numpy as np
import polars as pl
from scipy.signal import lfilter

from bench.measure import agree, race, show
from hppanel import filter_panels
from tests.naive_bn import beveridge_nelson

SERIES, COPIES, POINTS = 8, 50, 200
TARGETS = {2025: 100, 2018: 500}


def against_numpy() -> None:
    """Series differ in their number of fits, so both sides get the same ones; hppanel many copies of them."""
    shocks = np.random.default_rng(0).normal(size=(SERIES, POINTS))
    series = (0.7 + lfilter([1], [1, -0.3], shocks)).cumsum(axis=1)
    ids, periods = np.indices((SERIES * COPIES, POINTS))
    frame = pl.DataFrame({"id": ids.ravel(), "t": periods.ravel(), "y": np.tile(series.ravel(), COPIES)})
    ours = partial(filter_panels, frame, "y", by="id", time="t", freq="quarterly", se="se", seasons="keep", threads=1)

    def plain(version: int) -> list[np.ndarray]:
        return [beveridge_nelson(y, version)[0] for y in series]

    rows = []
    for version, target in TARGETS.items():
        runners = {"ours": partial(ours, method=f"bn:version={version}"), "plain": partial(plain, version)}
        agree(runners["ours"]()["y_cycle"][: series.size], np.ravel(plain(version)))
        times = race(runners, rounds=2, warm_up=False)
        fast, slow = times["ours"] / SERIES / COPIES, times["plain"] / SERIES
        rows.append([f"bn:version={version}", 1000 * fast, 1000 * slow, slow / fast, target])
    show(
        f"bn with se, on series of {POINTS} points", ["", "ms a series", "in plain NumPy", "speed-up", "at least"], rows
    )
