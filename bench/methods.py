"""The filters beside HP, against plain HP and against the fastest peers."""

import tracemalloc
import warnings
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import tsecon
from scipy import linalg, ndimage, signal, special
from statsmodels.tsa.filters.bk_filter import bkfilter
from statsmodels.tsa.filters.cf_filter import cffilter

from bench.frames import KEYS, call
from bench.measure import Work, agree, race, show
from bench.samples import ragged, walks
from hppanel import decompose, filter_panels, lambda_for_period, moments, revisions
from hppanel.methods.adjusted import adjustment

# The arguments, and the target as a multiple of plain HP's time.
CALLS: dict[str, tuple[dict[str, Any], object]] = {
    "adjusted": ({"method": "adjusted"}, 1.3),
    "bk": ({"method": "bk"}, 2.0),
    "butterworth": ({"method": "butterworth"}, 3.0),
    "se": ({"se": "se"}, 2.0),
    "hamilton": ({"method": "hamilton"}, 4.0),
    "cf": ({"method": "cf"}, 6.0),
    "boosted": ({"method": "boosted"}, 8.0),
    "reml": ({"method": "reml"}, 25.0),
    "hamilton in real time": ({"method": "hamilton", "one_sided": True}, 25.0),
    "gcv": ({"method": "gcv"}, ""),
    "16 forecasts": ({"method": "hp:forecast=16"}, 1.5),
    "16 forecasts in real time": ({"method": "hp:forecast=16", "one_sided": True}, 4.0),
    "judged": ({"method": "judged:trend=level,cycle=gap,growth=growth"}, 4.0),
    "double": ({"method": "double"}, 2.0),
    "polynomial": ({"method": "polynomial"}, 2.0),
    "polynomial in real time": ({"method": "polynomial", "one_sided": True}, 2.0),
}
_BY_MATRIX = "a dense product", "NumPy, by eigenvectors"
SERIES, PERIODS = 25_000, 200
_SECOND = np.diff(np.eye(PERIODS), 2, axis=0)
_PENALTY = _SECOND.T @ _SECOND


def _random_walks(panels: int) -> pl.DataFrame:
    """Boosting stops at once on white noise, which would flatter it."""
    return ragged(panels).with_columns(y=(pl.col("y") - 100).cum_sum().over("id")).rechunk()


def _with_views(frame: pl.DataFrame) -> pl.DataFrame:
    """Three for each panel, each in a column of its own."""
    to_end = pl.col("t").max() - pl.col("t")
    return frame.with_columns(
        level=pl.when(to_end == 30).then("y"),
        gap=pl.when(to_end == 12).then(-2.0),
        growth=pl.when(to_end == 0).then(0.1),
    ).rechunk()


def against_hp() -> None:
    frame = _with_views(_random_walks(SERIES))
    runs = {name: partial(call, frame, freq="Q", **options) for name, (options, _) in CALLS.items()}
    with warnings.catch_warnings(action="ignore"):
        times = race({"hp": partial(call, frame, freq="Q")} | runs, 9)
    rows = [[name, times[name] / times["hp"], target] for name, (_, target) in CALLS.items()]
    show("Methods on 25,000 random walks of 40 to 360 rows", ["", "time ÷ plain HP's", "at most"], rows)


def pooling() -> None:
    frame, rows = _random_walks(SERIES), []
    for side, one_sided in ("two-sided", False), ("one-sided", True):
        methods = {"plain": "hamilton", "all": "hamilton:pooled=all", "slopes": "hamilton:pooled=slopes"}
        runs = {
            name: partial(call, frame, freq="Q", method=each, one_sided=one_sided) for name, each in methods.items()
        }
        with warnings.catch_warnings(action="ignore"):
            times = race(runs, 9)
        rows += [[f"pooled={name}, {side}", times[name] / times["plain"], 2.0] for name in ("all", "slopes")]
    show("Pooling on the same frame", ["", "time ÷ plain hamilton's", "at most"], rows)


def studies() -> None:
    frame = _random_walks(SERIES).with_columns(z=pl.col("y").reverse(), region=pl.col("id") // 1000)
    runs = {
        "one column": partial(filter_panels, frame, "y", **KEYS),
        "two columns": partial(filter_panels, frame, ["y", "z"], **KEYS),
        "moments": partial(moments, frame, "y", **KEYS),
        "moments with a reference": partial(moments, frame, ["y", "z"], reference="y", **KEYS),
        "revisions": partial(revisions, frame, "y", **KEYS),
        "pooled": partial(moments, frame, "y", reference_panel=7, average=True, **KEYS),
        "by region": partial(moments, frame, "y", reference_panel=7, average="region", **KEYS),
    }
    times = race(runs, 9)
    pairs = {"moments": "one column", "moments with a reference": "two columns", "revisions": "one column"}
    rows = [[name, times[name] / times[base], 4.0] for name, base in pairs.items()]
    rows.append(["moments with a reference panel, averaged", times["pooled"] / times["one column"], 3.0])
    rows.append(["the same, within groups", times["by region"] / times["one column"], 3.0])
    show("Studies on the same frame", ["", "time ÷ filter_panels on the same columns", "at most"], rows)


def _product(matrix: np.ndarray, y: np.ndarray) -> np.ndarray:
    return y @ matrix.T


def _one_sided_matrix(lamb: float) -> np.ndarray:
    matrix = np.zeros((PERIODS, PERIODS))
    for n in range(3, PERIODS + 1):
        second = _SECOND[: n - 2, :n]
        matrix[n - 1, :n] = (np.eye(n) - np.linalg.inv(np.eye(n) + lamb * second.T @ second))[-1]
    return matrix


def _butterworth(y: np.ndarray) -> np.ndarray:
    bands = special.comb(4, [2, 3, 4]) * (np.tan(np.pi / 32) ** 4 + np.array([1, -1, 1]))
    solved = linalg.solveh_banded(np.tile(bands[:, None], PERIODS - 2), np.diff(y, 2).T, lower=True, check_finite=False)
    return np.diff(np.pad(solved.T, ((0, 0), (2, 2))), 2)


def _hamilton(y: np.ndarray, *, one_sided: bool = False) -> np.ndarray:
    y = y - y[:, :1]
    x = np.stack([np.ones_like(y[:, 11:]), *(y[:, 3 - lag : -8 - lag] for lag in range(4))], axis=2)
    target = y[:, 11:, None]
    if not one_sided:
        return (target - x @ np.linalg.solve(x.mT @ x, x.mT @ target))[..., 0]
    gram, moment = (x[..., None] * x[..., None, :]).cumsum(axis=1), (x * target).cumsum(axis=1)
    return target[:, 5:, 0] - (x[:, 5:] * np.linalg.solve(gram[:, 5:], moment[:, 5:, :, None])[..., 0]).sum(axis=2)


def _boosted(y: np.ndarray) -> np.ndarray:
    roots, vectors = np.linalg.eigh(_PENALTY)
    powers = (1 - 1 / (1 + 1600 * roots.clip(0))) ** np.arange(1, 102)[:, None]
    rotated, traces = y @ vectors, powers.sum(axis=1)
    squares = rotated**2 @ (powers**2).T
    criterion = squares / squares[:, :1] + np.log(PERIODS) * (PERIODS - traces) / traces[0]
    return (rotated * powers[(np.diff(criterion) > 0).argmax(axis=1)]) @ vectors.T


def _estimated(y: np.ndarray, criterion: str) -> np.ndarray:
    """A fine grid in the eigenvectors' basis, and a parabola."""
    roots, vectors = np.linalg.eigh(_SECOND @ _SECOND.T)
    grid, step = np.linspace(np.log(1e-6), np.log(1e10), 400, retstep=True)
    z, v = np.diff(y, 2) @ vectors, roots + np.exp(-grid)[:, None]
    if criterion == "reml":
        loss = np.log(z**2 @ (1 / v).T) + np.log(v).mean(axis=1)
    else:
        loss = np.log(z**2 @ (roots / v**2).T) - 2 * np.log((roots / v).sum(axis=1))
    at = loss.argmin(axis=1).clip(1, len(grid) - 2)
    left, middle, right = (loss[np.arange(len(y)), at + shift] for shift in (-1, 0, 1))
    best = grid[at] + step * ((left - right) / (2 * (left - 2 * middle + right))).clip(-1, 1)
    return (z / (roots + np.exp(-best)[:, None])) @ (vectors.T @ _SECOND)


def _smoother(period: float) -> np.ndarray:
    return np.linalg.inv(np.eye(PERIODS) + lambda_for_period(period) * _PENALTY)


def _less_a_line(y: np.ndarray) -> np.ndarray:
    basis = np.linalg.qr(np.vander(np.arange(PERIODS), 2))[0]
    fit = (y @ basis) @ basis.T
    return np.subtract(y, fit, out=fit)


def _peers() -> dict[str, dict[str, Any]]:
    """Each takes series in rows. A matrix for a product is made beforehand, and its making is not timed."""
    smaller, kappa = adjustment(1600.0)
    bk = bkfilter(np.eye(49)[24])
    return {
        "adjusted": {
            "a dense product": partial(_product, kappa * _one_sided_matrix(smaller)),
            "tsecon": lambda y: [kappa * tsecon.hp_filter(each, smaller, one_sided=True)["cycle"] for each in y],
        },
        "bk": {
            "SciPy's convolve1d": lambda y: ndimage.convolve1d(y, bk)[:, 12:-12],
            "a dense product": partial(_product, bkfilter(np.eye(PERIODS))),
            "statsmodels": lambda y: bkfilter(y.T).T,
            "tsecon": lambda y: [tsecon.bk_filter(each)["cycle"] for each in y],
        },
        "butterworth": {
            "SciPy's solveh_banded": _butterworth,
            "a dense product": partial(_product, _butterworth(np.eye(PERIODS)).T),
        },
        "hamilton": {
            "batched NumPy": _hamilton,
            "tsecon": lambda y: [tsecon.hamilton_filter(each)["cycle"] for each in y],
        },
        "cf": {
            "statsmodels": lambda y: cffilter(y.T)[0].T,
            "a dense product": partial(_product, cffilter(np.eye(PERIODS))[0]),
        },
        "boosted": {"NumPy, by eigenvectors": _boosted},
        "reml": {"NumPy, by eigenvectors": partial(_estimated, criterion="reml")},
        "gcv": {"NumPy, by eigenvectors": partial(_estimated, criterion="gcv")},
        "double": {"a dense product": partial(_product, _smoother(4) @ (np.eye(PERIODS) - _smoother(40)))},
        "polynomial": {"SciPy's detrend": signal.detrend, "a dense product": _less_a_line},
        "hamilton in real time": {"batched NumPy": partial(_hamilton, one_sided=True)},
    }


def _with_trend(peer: Any, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    cycle = np.asarray(peer(y))
    return cycle, y[:, : cycle.shape[1]] - cycle


def against_peers() -> None:
    y, rows = walks(SERIES, PERIODS), []
    for name, peers in _peers().items():
        ours = partial(decompose, y, freq="Q", axis=1, **CALLS[name][0])
        runs: dict[str, Work] = {peer: partial(_with_trend, run, y) for peer, run in peers.items()}
        with warnings.catch_warnings(action="ignore"):
            cycle = ours().cycle[:50]
            for run in peers.values():
                agree(cycle[:, ~np.isnan(cycle[0])], run(y[:50]), 2e-3 if name in ("reml", "gcv") else 1e-5)
            times = race({"ours": ours} | runs, 5, pause=0.1)
        row: list[object] = [name]
        for by_matrix in False, True:
            best = min((peer for peer in peers if (peer in _BY_MATRIX) == by_matrix), key=times.get, default="")
            row += [best, times[best] / times["ours"] if best else ""]
        rows.append([*row, "3; 1.1"])
    header = ["", "fastest routine", "speed-up", "dense algebra for this one length", "speed-up", "at least"]
    show("Methods on an array of 25,000 series of 200 points", header, rows)


def long_series() -> None:
    y, rows = walks(1, 1_000_000)[0], []
    for name, (options, _) in CALLS.items():
        frames = {size: _with_views(pl.DataFrame({"t": np.arange(size), "y": y[:size]})) for size in (100_000, len(y))}
        runs = {str(size): partial(filter_panels, frame, "y", freq="Q", **options) for size, frame in frames.items()}
        with warnings.catch_warnings(action="ignore"):
            short, long = race(runs, 2).values()
            small, large = map(_peak_bytes, runs.values())
        rows.append([name, 1e9 * long / len(y), long / short / 10, large / len(y), large / small / 10])
    header = ["", "ns a point", "÷ that of 100,000 points", "bytes a point", "÷ that of 100,000 points"]
    show("One series of a million points", header, rows)


def _peak_bytes(run: Work) -> int:
    """Of NumPy's arrays. The resident size would hide small ones in memory that the process holds already."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
