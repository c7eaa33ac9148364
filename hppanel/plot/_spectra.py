"""Gain curves and periodograms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hppanel.common.options import is_number
from hppanel.errors import ArgumentError
from hppanel.plot._canvas import MUTED, add_titles, literal, new_figure, tidy
from hppanel.spectrum import LOG_DENSITY_LIMIT


def gain(curves: Any, *, title: str | None = None) -> Figure:
    """Draw what `hppanel.gain` returned: one result, a list, or a mapping from lambda or a label to a result.

    >>> figure = hppanel.plot.gain({lamb: hppanel.gain(lamb, 100) for lamb in (100, 1600)})
    """
    figure, axes = _lines(curves, "gain", "Share passed to the cycle")
    add_titles(figure, title, "Gain of the two-sided HP filter")
    axes.axhline(0.5, color=MUTED, linewidth=0.8, linestyle=":")
    axes.set(xscale="log", ylim=(0, 1.03), xlabel="Angular frequency (radians a period)")
    lengths = [
        length
        for length in (2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 4096)
        if 2 * np.pi / length >= axes.get_xlim()[0]
    ]
    _mark_lengths(axes, lengths, 2 * np.pi)
    return figure


def periodogram(results: Any, *, periods: Sequence[float] = (32, 6), title: str | None = None) -> Figure:
    """Draw what `hppanel.periodogram` returned: one result, a list, or a mapping from label to result.

    Vertical lines mark cycles of `periods` periods, by default the business cycle's band in quarters.

    >>> figure = hppanel.plot.periodogram(hppanel.periodogram(np.sin(np.arange(80) / 3)))
    """
    figure, axes = _lines(results, "periodogram", "Log spectral density")
    add_titles(figure, title, "")
    for length in periods:
        axes.axvline(1 / length, color=MUTED, linewidth=0.9, linestyle="--")
    axes.set(
        xlim=(0, 0.5), ylim=(-LOG_DENSITY_LIMIT - 0.2, LOG_DENSITY_LIMIT + 0.2), xlabel="Frequency (cycles a period)"
    )
    _mark_lengths(axes, periods, 1)
    return figure


def _mark_lengths(axes: Any, lengths: Sequence[float], turn: float) -> None:
    top = axes.secondary_xaxis("top")
    top.set_xticks([turn / length for length in lengths], [f"{length:g}" for length in lengths], fontsize=8)
    top.minorticks_off()
    top.set_xlabel("Length of the cycle (periods)", fontsize=9)


def _lines(given: Any, source: str, ylabel: str) -> tuple[Figure, Any]:
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], np.ndarray):
        given = [given]
    if isinstance(given, list | tuple):
        given = {_lambda_of(each) if source == "gain" else str(i + 1): each for i, each in enumerate(given)}
    if not isinstance(given, Mapping) or not given or not all(isinstance(each, tuple) for each in given.values()):
        raise ArgumentError(f"Give what hppanel.{source} returned, or a mapping from labels to such results.")
    figure = new_figure(7.5, 4.2)
    axes = figure.subplots()
    lines = [axes.plot(*(_smooth(each) if source == "gain" else each), linewidth=1.4)[0] for each in given.values()]
    if list(given) != ["1"]:
        axes.legend(lines, [f"λ = {key:.7g}" if is_number(key) else literal(key) for key in given], frameon=False)
    tidy(axes, "")
    axes.set_ylabel(ylabel, fontsize=9)
    return figure, axes


def _smooth(curve: Any) -> Any:
    """Evenly spaced angles lie far apart at the low end of a logarithmic axis, so the formula fills them in."""
    angle, share = curve
    lamb = _lambda_of(curve) or 0.0

    def gain_at(angles: Any) -> Any:
        return 1 - 1 / (1 + lamb * (2 * np.sin(angles / 2)) ** 4)

    if not (0 < lamb < np.inf and np.allclose(gain_at(angle), share, atol=1e-5)):
        return curve
    fine = np.geomspace(min(angle[0], lamb**-0.25 / 3), angle[-1], 600)
    return fine, gain_at(fine)


def _lambda_of(curve: Any) -> float | None:
    """A gain curve tells its own lambda."""
    if not isinstance(curve, tuple):
        return None
    angle, share = curve[0][0], curve[1][0]
    return float(f"{share / (1 - share) / (2 * np.sin(angle / 2)) ** 4:.6g}") if share < 1 else np.inf
