"""Figures and their common style. They are made without pyplot, so that no window or global state is involved."""

import io
from typing import Any

from matplotlib.figure import Figure

DATA, TREND, ACCENT, MUTED = "#3b6ea5", "#d1495b", "#e0a030", "#777777"


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure even where pyplot was never loaded."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(width: float, height: float) -> Figure:
    return _Figure(figsize=(width, height), layout="constrained")


def hand_to_pyplot(figure: Figure) -> None:
    from matplotlib import pyplot

    pyplot.figure(figure)


def literal(text: object) -> str:
    """A user's text, in which dollar signs do not start a formula."""
    return str(text).replace("$", r"\$")


def tidy(axes: Any, ylabel: str) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e6e6e6", linewidth=0.8)
    axes.set_axisbelow(True)
    axes.set_ylabel(ylabel, fontsize=9)
    axes.tick_params(labelsize=8)
    axes.margins(x=0.01)
