"""Series with their trends and cycles, credit gaps, and packs of either."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import IO, Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from hppanel.calls.filtering import ResultNames
from hppanel.common.options import Logs, Names, Options, Periods, check_count
from hppanel.errors import LimitError, OutputError
from hppanel.plot._drawing import Sheet, figure_of
from hppanel.plot._episodes import split_shade
from hppanel.plot._kinds import pictures_of
from hppanel.plot._page.writing import is_page, write_page
from hppanel.plot._panes import Given
from hppanel.plot._sheets import (
    PanelChoice,
    credit_sheet,
    filtered_sheet,
    wide_sheet,
)
from hppanel.plot._spans import Shade, cropped
from hppanel.plot._titles import as_texts, natural_order

MAX_PANELS, PANELS_A_PAGE = 12, 6
MAX_PACKED = 10_000  # series, which take about half an hour


def decomposition(
    result: Any,
    columns: Names = None,
    *,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    panels: Any = None,
    max_panels: int = MAX_PANELS,
    shade: Any = (),
    title: str | None = None,
    log: Logs = False,
    axis: int | str = 0,
    cycle: str = "{}_cycle",
    trend: str = "{}_trend",
    se: str = "{}_se",
    percent: bool = False,
    omit: Sequence[Periods] | None = None,
    seasonal: str = "{}_seasonal",
    span: Periods | None = None,
) -> Figure:
    """Draw each series with its trend, and its cycle and any seasonal below. Several methods are drawn together.

    Args:
        result: What `hpfilter`, `decompose` or `filter_panels` returned.
        columns: The value columns to draw. None takes all that were filtered.
        panels: A list of the ids, or of a wide result's columns, to draw. None takes the first ones.
        max_panels: The most that one figure holds.
        shade: Pairs of periods to shade between, such as [("2007Q4", "2009Q2")]; or a frame of episodes, with
            `start`, perhaps `end`, and any of the `by` columns.
        span: The first and the last period to draw, such as ("2015", None).
        title: A heading.
        by, time, freq, date_format, log, percent, omit, axis, cycle, trend, seasonal, se: As given to the filter.
            They matter only for a result that has since been changed or stored, and cannot be told from it.

    >>> us = hppanel.read_table("data/us_macro.csv")
    >>> figure = hppanel.plot.decomposition(hppanel.filter_panels(us, "realgdp", time="quarter", log=True))
    """
    options = Options.among(locals())
    shade, episodes = split_shade(shade)
    given = Given(by, time, freq, date_format)
    choice = PanelChoice(given=given, panels=panels, most=max_panels, span=span, episodes=episodes)
    if isinstance(result, tuple):
        sheet = wide_sheet(result, choice, options, axis=axis)
    else:
        sheet = filtered_sheet(result, columns, choice, ResultNames(cycle, trend, seasonal, se), options)
    return first_page(sheet, choice, title, shade)


def credit_gap(
    result: Any,
    *,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    panels: Any = None,
    max_panels: int = MAX_PANELS,
    shade: Any = (),
    title: str | None = None,
    low: float | None = None,
    high: float | None = None,
    maximum: float | None = None,
    span: Periods | None = None,
) -> Figure:
    """Draw what `hppanel.credit_gap` returned: the ratio and its trend, the gap, and the buffer guide.

    `low`, `high` and `maximum` are the guide's, for a result that has since been changed or stored.
    The other arguments are those of `decomposition`.

    >>> data = hppanel.read_table("data/synthetic_credit.csv")
    >>> gaps = hppanel.credit_gap(data, credit="credit", gdp="gdp", gdp_basis="quarterly", by="country", time="quarter")
    >>> figure = hppanel.plot.credit_gap(gaps, panels=["Synthetic A"])
    """
    shade, episodes = split_shade(shade)
    given = Given(by, time, freq, date_format)
    choice = PanelChoice(given=given, panels=panels, most=max_panels, span=span, episodes=episodes)
    return first_page(
        credit_sheet(result, choice, {"low": low, "high": high, "maximum": maximum}), choice, title, shade
    )


def pack(
    result: Any,
    path: str | os.PathLike[str] | IO[bytes],
    columns: Names = None,
    *,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    panels: Any = None,
    max_panels: int = PANELS_A_PAGE,
    shade: Any = (),
    title: str | None = None,
    log: Logs = False,
    axis: int | str = 0,
    percent: bool = False,
    omit: Sequence[Periods] | None = None,
    span: Periods | None = None,
) -> int:
    """Draw every panel of a filter's or `credit_gap`'s result into a PDF, and return its number of pages.

    A name that ends in .html gives one page to explore in a browser instead.
    `max_panels` is how many go on a PDF's page. The other arguments are those of `decomposition`.

    >>> us = hppanel.read_table("data/us_macro.csv")
    >>> hppanel.plot.pack(hppanel.filter_panels(us, "unemp", time="quarter"), "cycles.pdf")
    1
    """
    pictures = pictures_of(result, columns, Options.among(locals()), axis)
    shade, episodes = split_shade(shade)
    given = Given(by, time, freq, date_format)
    choice = PanelChoice(given=given, panels=panels, most=MAX_PACKED, span=span, episodes=episodes)
    if is_page(path):
        write_page(pictures.page(choice), path, title=title, shade=shade, span=span)
        return 1
    sheet = pack_sheet(pictures.sheet, choice)
    return write_pages(sheet, path, check_count(max_panels, "max_panels", 1), title, shade)


def first_page(sheet: Sheet, choice: PanelChoice, title: str | None, shade: Shade) -> Figure:
    if choice.panels is None and sheet.total > len(sheet.panes):
        share = f"first {len(sheet.panes)} of {sheet.total:,} series"
        title = f"{title} (the {share})" if title else f"The {share}"
    return figure_of(sheet, cropped(sheet.panes, choice.span), title=title, shade=shade)


def write_pages(
    sheet: Sheet,
    path: Any,
    a_page: int,
    title: str | None,
    shade: Shade,
    *,
    on_page: Callable[[int, int], None] = lambda done, total: None,
) -> int:
    if isinstance(path, str | os.PathLike) and not str(os.fspath(path)).lower().endswith(".pdf"):
        raise OutputError(f"A pack is a PDF or a web page, but the name is {path}. End it in .pdf or .html.")
    pages = [sheet.panes[start : start + a_page] for start in range(0, len(sheet.panes), a_page)] or [[]]
    with PdfPages(path) as document:
        for number, panes in enumerate(pages, 1):
            caption = " · ".join(filter(None, [sheet.caption, f"Page {number} of {len(pages)}"]))
            figure = figure_of(replace(sheet, caption=caption), panes, title=title, shade=shade, slots=len(pages[0]))
            document.savefig(figure)
            on_page(number, len(pages))
    return len(pages)


def pack_sheet(sheet_for: Callable[[PanelChoice], Sheet], choice: PanelChoice) -> Sheet:
    """The sheet of every chosen panel, unless that is too many."""
    if choice.panels is None:  # a sheet of one panel tells the total, at a small part of the cost
        _check_pack_size(sheet_for(replace(choice, most=1, episodes=None)).total)
    sheet = sheet_for(replace(choice, most=MAX_PACKED))
    _check_pack_size(len(sheet.panes))
    sheet = replace(sheet, panes=cropped(sheet.panes, choice.span))
    if choice.panels is not None:  # the user's own order
        return sheet
    order = natural_order(as_texts([pane.title for pane in sheet.panes]))
    return replace(sheet, panes=[sheet.panes[place] for place in order])


def _check_pack_size(count: int) -> None:
    if count > MAX_PACKED:
        raise LimitError.of(
            "A pack holds at most {:,} series, and this one would have {:,}. Choose panels by their ids with "
            "`panels`, or make a pack for each part of the table.",
            MAX_PACKED,
            count,
        )
