"""Figures and their common style. They are made without pyplot, so that no window or global state is involved."""

import io
import textwrap
from typing import Any, cast

from matplotlib.figure import Figure

DATA, TREND, ACCENT, MUTED = "#3b6ea5", "#d1495b", "#e0a030", "#777777"
METHODS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c8c00", "#999999"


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

    def same_figure(**settings: Any) -> Figure:  # before 3.11, pyplot takes no figure that it has not made
        return figure

    pyplot.figure(FigureClass=cast(Any, same_figure))


def literal(text: object) -> str:
    """A user's text, in which dollar signs do not start a formula."""
    return str(text).replace("$", r"\$")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def add_titles(figure: Figure, title: str | None, caption: str) -> None:
    """The key goes under the pictures, where it covers no data, and the caption under that."""
    inches = figure.get_figwidth()
    if title:
        figure.suptitle(literal(textwrap.fill(title, int(9 * inches))), fontsize=12)
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    key = {label: handle for pair in pairs for handle, label in pair}
    lines = textwrap.wrap(caption, int(13 * inches))
    margin = (0.1 + 0.17 * len(lines)) / figure.get_figheight()
    figure.text(
        0.5, 0.06 / figure.get_figheight(), literal("\n".join(lines)), fontsize=9, color=MUTED, ha="center", va="bottom"
    )
    columns = max(1, int(12 * inches // (max(map(len, key), default=0) + 8)))
    rows = -(-len(key) // columns)
    if key:
        figure.legend(
            key.values(),
            key,
            loc="lower center",
            bbox_to_anchor=(0.5, margin),
            ncols=columns,
            frameon=False,
            fontsize=9,
            borderaxespad=0,
        )
    bottom = margin + (0.08 + 0.22 * rows) / figure.get_figheight()
    engine: Any = figure.get_layout_engine()
    engine.set(rect=(0, bottom, 1, 1 - bottom), w_pad=0.08, h_pad=0.06)


def tidy(axes: Any, ylabel: str) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e6e6e6", linewidth=0.8)
    axes.set_axisbelow(True)
    axes.set_ylabel(literal("\n".join(textwrap.wrap(ylabel, 22, max_lines=2, placeholder="…"))), fontsize=9)
    axes.tick_params(labelsize=8)
    axes.margins(x=0.01)
