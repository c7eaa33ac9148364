"""The chart of the performance page."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from bench.measure import figure as number


def draw(nanoseconds: Mapping[str, float], path: Path) -> None:
    names = sorted(nanoseconds, key=nanoseconds.__getitem__, reverse=True)
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes = figure.subplots()
    colours = [{"hppanel": "#d1495b", "two array copies": "#bbbbbb"}.get(name, "#3b6ea5") for name in names]
    bars = axes.barh(names, [nanoseconds[name] for name in names], color=colours, log=True)
    axes.bar_label(bars, [number(nanoseconds[name]) for name in names], padding=3)
    axes.set(xlabel="Nanoseconds a point (log scale)", xlim=(0.5, 3 * nanoseconds[names[0]]))
    axes.set_title("100,000 series of 200 points, two-sided", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
