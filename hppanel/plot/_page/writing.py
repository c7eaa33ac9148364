"""A page as one file. Numbers go in as base64, of which the browser decodes only the part that it draws."""

import base64
import html
import json
import os
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hppanel.common.arrays import Floats
from hppanel.common.options import Periods
from hppanel.files.writing.targets import replacing
from hppanel.plot._canvas import ACCENT, DATA, METHODS, TREND
from hppanel.plot._drawing import BAND
from hppanel.plot._page.contents import Column, Page
from hppanel.plot._page.figures import figures_of
from hppanel.plot._page.places import Places
from hppanel.plot._panes import Pane
from hppanel.plot._spans import Shade, in_span, visible_spans

SUFFIXES = (".html", ".htm")
MAX_EXACT = 1_000_000  # numbers; a larger page keeps only the digits that it shows
DIGITS = 6  # as many as survive in 32 bits
_DAY = 86_400_000  # milliseconds
_SCRIPTS = (
    "data",
    "view",
    "finding",
    "rows",
    "table",
    "traces",
    "chart",
    "cursor",
    "address",
    "picture",
    "saving",
    "main",
)


def is_page(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and os.fsdecode(path).lower().endswith(SUFFIXES)


def chart_library() -> Any:
    """The function that gives plotly's script."""
    try:
        from plotly.offline import get_plotlyjs
    except ImportError as error:
        raise ImportError("A page needs plotly. Install it, or hppanel's plot extra: pip install plotly") from error
    return get_plotlyjs


def write_page(page: Page, path: Any, *, title: str | None, shade: Shade, span: Periods | None = None) -> None:
    arrays = _Arrays(page)
    description = _describe(page, arrays, shade)
    drawn = np.flatnonzero(in_span(page.places.axis.x, span))
    description["span"] = None if span is None else drawn[[0, -1]].tolist()  # the first and last place on the axis
    texts = {"title": title or page.heading, "caption": page.caption, "units": page.units}
    top, bottom = _asset("page.html").split("$numbers")
    top = Template(top).substitute({name: html.escape(text) for name, text in texts.items()}, style=_asset("page.css"))
    bottom = Template(bottom).substitute(
        description=json.dumps(description, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
        library=chart_library()(),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    )
    with replacing(Path(path)) as file:
        file.write(top.encode(errors="replace"))
        for number, array in enumerate(arrays.stored):
            file.write(f'<script type="text/plain" id="array-{number}" data-type="{array.dtype.name}">'.encode())
            file.write(base64.b64encode(array.data))
            file.write(b"</script>\n")
        file.write(bottom.encode())


def _asset(name: str) -> str:
    return (files("hppanel.plot._page") / "assets" / name).read_text(encoding="utf-8")


class _Arrays:
    """The arrays of a page. Its description refers to each by its number."""

    def __init__(self, page: Page) -> None:
        lines = sum(1 + sum(map(len, column.fits.values())) for column in page.columns)
        self.is_exact = lines * len(page.places.rows) <= MAX_EXACT
        self.stored: list[NDArray[Any]] = []

    def add(self, values: NDArray[Any], dtype: str = "<f8") -> int:
        self.stored.append(np.ascontiguousarray(values, dtype))
        return len(self.stored) - 1

    def add_line(self, values: Floats) -> int:
        short = None if self.is_exact else _shortened(values)
        return self.add(values) if short is None else self.add(short, "<f4")


def _shortened(values: Floats) -> Floats | None:
    """Rounded to the digits that are shown, so that 32 bits cannot change one. None if they lack the range."""
    with np.errstate(divide="ignore"):
        exponents = np.floor(np.log10(np.abs(values)))
    exponents[~np.isfinite(exponents)] = 0
    if np.abs(exponents).max() > 36:
        return None
    scale = 10.0 ** (DIGITS - 1 - exponents)
    return np.rint(values * scale) / scale


def _describe(page: Page, arrays: _Arrays, shade: Shade) -> dict[str, Any]:
    places, x = page.places, page.places.axis.x
    whole = Pane("", "", x, {})
    return {
        "kind": page.kind,
        "guide": page.guide and asdict(page.guide),
        "digits": DIGITS,
        "isExact": arrays.is_exact,
        "band": BAND,
        "colours": {"data": DATA, "trend": TREND, "accent": ACCENT, "several": METHODS},
        "titles": places.titles.to_list(),
        "ids": None if places.ids.equals(places.titles) else places.ids.to_list(),
        "isDated": x.dtype.kind == "M",
        "x": arrays.add(_as_numbers(x)),
        "labels": places.axis.labels,
        "shaded": [_as_numbers(np.array(span)).tolist() for span in visible_spans(shade, whole)],
        "omitted": [_as_numbers(np.array(span)).tolist() for span in visible_spans(page.omit, whole)],
        "episodes": _describe_episodes(places, arrays),
        "offsets": arrays.add(places.offsets, "<i4"),
        "jumps": arrays.add(places.jumps, "<i4"),
        "runs": _describe_runs(places, arrays),
        "columns": [_describe_column(column, places, arrays) for column in page.columns],
    }


def _as_numbers(x: NDArray[Any]) -> Floats:
    """Dates are counted as in JavaScript, in milliseconds."""
    if x.dtype.kind == "M":
        return x.astype("M8[us]").astype(np.int64) / 1000
    return x.astype(np.float64)


def _describe_episodes(places: Places, arrays: _Arrays) -> dict[str, Any] | None:
    if (shading := places.shading) is None:
        return None
    unit = _DAY if places.axis.x.dtype.kind == "M" else 1
    return {
        "offsets": arrays.add(shading.offsets, "<i4"),
        "rows": arrays.add(shading.rows, "<i4"),
        "starts": arrays.add(shading.first_days * unit),
        "stops": arrays.add(shading.last_days * unit),
        "columns": shading.columns,
    }


def _describe_runs(places: Places, arrays: _Arrays) -> dict[str, int]:
    """Within a run of places each has the next time, so that only its first needs saying."""
    codes = places.axis.codes
    starts = np.append(0, np.flatnonzero(np.diff(codes) != 1) + 1)
    return {"starts": arrays.add(starts, "<i4"), "times": arrays.add(codes[starts], "<i4")}


def _describe_column(column: Column, places: Places, arrays: _Arrays) -> dict[str, Any]:
    fits = []
    for method, lines in column.fits.items():
        figures = figures_of(places, column.data, lines)
        fits.append(
            {
                "method": method,
                "lines": {role: arrays.add_line(values) for role, values in lines.items()},
                "figures": {name: arrays.add(values) for name, values in figures.items()},
            }
        )
    units = {"name": column.units.name, **column.units._asdict()}
    aliases = [column.name, *map(str, column.aliases)]
    return {"name": column.name, "aliases": aliases, "units": units, "data": arrays.add_line(column.data), "fits": fits}
