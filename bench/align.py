"""Ten million monthly rows to quarters, by `align` and by hand in Polars; and years to quarters by interpolation."""

from functools import partial

import numpy as np
import polars as pl
from scipy.linalg.lapack import dgesv

import hppanel
from bench.measure import Work, agree, race, show
from bench.samples import ragged
from hppanel.common.arrays import Spans
from hppanel.engine.filters.denton import Given, interpolate
from hppanel.engine.grouping.aggregating import SUM

_MEAN = pl.when(pl.col("y").count() == 3).then(pl.col("y").mean())
_QUARTER = pl.col("t").dt.year() * 4 + pl.col("t").dt.quarter() - 1


def _labelled(quarters: pl.DataFrame) -> pl.DataFrame:
    """Each label is made once, which is much faster than formatting every row."""
    first, last = quarters["quarter"].min(), quarters["quarter"].max()
    labels = pl.Series([f"{number // 4}Q{number % 4 + 1}" for number in range(first, last + 1)])
    return quarters.select("id", period=labels.gather(quarters["quarter"] - first), y="y")


def _by_groups(frame: pl.DataFrame) -> pl.DataFrame:
    return _labelled(frame.lazy().group_by("id", quarter=_QUARTER, maintain_order=True).agg(_MEAN).collect())


def _by_windows(frame: pl.DataFrame) -> pl.DataFrame:
    windows = frame.lazy().set_sorted("id").group_by_dynamic("t", every="1q", group_by="id").agg(_MEAN)
    return _labelled(windows.with_columns(quarter=_QUARTER).collect())


def _by_shifts(frame: pl.DataFrame) -> pl.DataFrame:
    """With no grouping at all. It relies on the rows' order, and on there being no repeats."""
    y, cell = pl.col("y"), pl.col("cell")
    rows = frame.lazy().with_columns(quarter=_QUARTER).with_columns(cell=pl.col("id") * 10_000 + pl.col("quarter"))
    means = rows.with_columns(y=pl.when(cell == cell.shift(2)).then((y + y.shift(1) + y.shift(2)) / 3))
    return _labelled(means.filter(cell.ne_missing(cell.shift(-1))).select("id", "quarter", "y").collect())


def align() -> None:
    _reducing()
    _interpolating()


def _reducing() -> None:
    month = pl.date(1990 + pl.col("t") // 12, pl.col("t") % 12 + 1, 1)
    frame = ragged(50_000).with_columns(t=month).rechunk()
    ours = partial(hppanel.align, frame, into="quarterly", how="mean", by="id", time="t")
    peers = {peer.__name__: partial(peer, frame) for peer in (_by_groups, _by_windows, _by_shifts)}
    expected = ours()
    for peer in peers.values():
        found = peer()
        assert found["id", "period"].equals(expected["id", "period"])
        agree(expected["y"], found["y"])
    times = race({"ours": ours, **peers})
    ratio = times["ours"] / min(times[name] for name in peers)
    row = ["align ÷ the fastest of three ways by hand in Polars", ratio, "≤ 1.5"]
    show("10 million monthly rows to quarters", ["", "ratio", "target"], [row])


def _years_and_quarters(panels: int, years: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Synthetic yearly sums, and a quarterly indicator."""
    rng, rows = np.random.default_rng(0), np.arange(panels * years * 4)
    quarters = pl.DataFrame({"id": rows // (years * 4), "t": rows % (years * 4), "x": rng.uniform(90, 110, len(rows))})
    quarters = quarters.with_columns(t=pl.date(1900 + pl.col("t") // 4, pl.col("t") % 4 * 3 + 1, 1)).rechunk()
    return quarters[::4].select("id", "t", y=rng.uniform(700, 900, panels * years)).rechunk(), quarters


def _dense_in_full(sums: np.ndarray, indicators: np.ndarray) -> np.ndarray:
    """The usual system, with an unknown for each quarter and year. What the panels share is built once."""
    years, size = sums.shape[1], indicators.shape[1]
    steps, quarters = np.diff(np.eye(size), axis=0), np.arange(size)
    system, right = np.zeros((size + years, size + years), order="F"), np.zeros(size + years)
    system[:size, :size] = steps.T @ steps
    result = np.empty_like(indicators)
    for panel, x in enumerate(indicators):
        system[size + quarters // 4, quarters] = system[quarters, size + quarters // 4] = x
        right[size:] = sums[panel]
        result[panel] = x * dgesv(system, right)[2][:size]
    return result


def _dense_by_years(sums: np.ndarray, indicators: np.ndarray) -> np.ndarray:
    """The same with the quarters eliminated by hand, and all panels in one call: an unknown for each year."""
    panels, years = sums.shape
    x = indicators.reshape(panels, years, 4)
    times = np.arange(years * 4.0).reshape(years, 4)
    totals, timed = x.sum(axis=2), (x * times).sum(axis=2)
    # As a random walk, the ratio has the covariance min(s, t).
    system = np.zeros((panels, years + 1, years + 1))
    upper = np.triu(timed[:, :, None] * totals[:, None, :], 1)
    system[:, :years, :years] = upper + upper.transpose(0, 2, 1)
    within = np.minimum(times[:, :, None], times[:, None, :])
    system[:, range(years), range(years)] = np.einsum("pys,yst,pyt->py", x, within, x, optimize=True)
    system[:, years, :years] = system[:, :years, years] = totals
    solved = np.linalg.solve(system, np.pad(sums, ((0, 0), (0, 1)))[:, :, None])
    pulls = (x * solved[:, :years]).reshape(panels, -1)
    return indicators * (solved[:, years] + pulls @ np.minimum.outer(times.ravel(), times.ravel()))


def _kernel_alone(years: pl.DataFrame, quarters: pl.DataFrame, panels: int) -> Work:
    """From ready arrays to an array, as the dense solvers work."""
    starts, x = np.arange(len(years)) * 4, quarters["x"].to_numpy()
    offsets = np.arange(panels + 1) * (len(years) // panels)
    given = Given(offsets, starts, starts + 4, years["y"].to_numpy())

    def work() -> np.ndarray:
        result = np.empty(len(x))
        interpolate(given, SUM, x, Spans(offsets[:-1] * 4, offsets[1:] * 4), result)
        return result

    return work


def _interpolating(panels: int = 50_000, years: int = 50, part: int = 250, rounds: int = 3) -> None:
    """The dense solvers get ready arrays of a part of the panels, and their time is scaled up."""
    call = partial(hppanel.align, into="quarterly", how="sum", interpolate={"y": "x"}, by="id", time="t")
    frames = _years_and_quarters(panels, years)
    ours = partial(call, *frames)
    arrays = [frame[:, -1].to_numpy().reshape(panels, -1)[:part] for frame in frames]
    peers = {
        "a dense solve for each panel": partial(_dense_in_full, *arrays),
        "dense, reduced to an unknown a year": partial(_dense_by_years, *arrays),
    }
    expected = ours()["y"][: part * years * 4]
    for peer in peers.values():
        agree(expected, peer().ravel())
    longer = partial(call, *_years_and_quarters(panels // 4, years * 4))
    kernel = _kernel_alone(*frames, panels)
    agree(expected, kernel()[: len(expected)])
    times = race({"align": ours, "the kernel alone": kernel, "longer": longer, **peers}, rounds, pause=0.2)
    rows = [
        ["seconds, from frames to frame", times["align"], ""],
        ["as many rows in series 4 times as long ÷ that", times["longer"] / times["align"], "about 1"],
    ]
    for peer in peers:
        for own in "align", "the kernel alone":
            rows.append([f"{peer} ÷ {own}", times[peer] * panels / part / times[own], "≥ 100"])
    show(f"Interpolating {panels:,} panels of {years} years to quarters", ["", "figure", "target"], rows)
