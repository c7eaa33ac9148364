"""The command's --plot and --heatmap. matplotlib is loaded only if one is asked for."""

from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hppanel.cli.flags.definitions import Drawing, period_pair
from hppanel.cli.output.console import progress_bar, say
from hppanel.cli.output.journal import journal
from hppanel.common.options import Periods
from hppanel.common.phrases import counted
from hppanel.errors import ArgumentError, HPPanelError, OutputError
from hppanel.files.writing.targets import check_target, replacing
from hppanel.panels.keys import Keys

if TYPE_CHECKING:
    from hppanel.plot._drawing import Sheet
    from hppanel.plot._sheets import PanelChoice

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_PAGE_FORMATS = (".html", ".htm")
_MANY_PAGES = 30


def _wants_page(drawing: Drawing) -> bool:
    return drawing.plot is not None and drawing.plot.suffix.lower() in _PAGE_FORMATS


def check_drawing(drawing: Drawing, *inputs: str | Path, has_page: bool = False) -> None:
    if drawing.plot is None and (drawing.shade or drawing.shade_from):
        raise ArgumentError("--shade and --shade-from mark a picture of series. Name its file with --plot.")
    if drawing.plot is None and drawing.heatmap is None:
        if drawing.panel:
            raise ArgumentError("--panel chooses what --plot draws. To choose rows, use --where.")
        if drawing.title or drawing.span:
            raise ArgumentError("--title and --span are for a picture. Name its file with --plot.")
        return
    if _wants_page(drawing) and not has_page:
        raise ArgumentError(
            "This command's picture has no form as a web page; those of filter and credit-gap do. "
            f"End the name {drawing.plot} in one of {', '.join(_FORMATS)}."
        )
    if drawing.plot:
        _check_picture(drawing.plot, _FORMATS + _PAGE_FORMATS if has_page else _FORMATS, inputs)
    if drawing.heatmap:
        _check_picture(drawing.heatmap, _FORMATS, inputs)
    if drawing.plot and drawing.heatmap and drawing.plot.resolve() == drawing.heatmap.resolve():
        raise OutputError(f"--plot and --heatmap both name {drawing.plot}. Give each a file of its own.")
    _spans(drawing)
    _span(drawing)
    try:
        import_module("hppanel.plot")
        if _wants_page(drawing):
            import_module("hppanel.plot._page.writing").chart_library()
    except ImportError as error:
        raise HPPanelError(str(error), code="install") from error


def _check_picture(path: Path, formats: Sequence[str], inputs: Sequence[str | Path]) -> None:
    if path.suffix.lower() not in formats:
        raise OutputError(f"Cannot tell a format from the name {path}. End it in one of {', '.join(formats)}.")
    check_target(path, *inputs)


def _spans(drawing: Drawing) -> list[Periods]:
    spans = [period_pair(text, "--shade") for text in drawing.shade or ()]
    if single := [first for first, last in spans if first == last]:
        raise ArgumentError(f"--shade is {single[0]!r}. Give the first and the last period, as in 2007Q4:2009Q2.")
    return spans


def _span(drawing: Drawing) -> Periods | None:
    return None if drawing.span is None else period_pair(drawing.span, "--span")


def _choice(drawing: Drawing, keys: Keys) -> "PanelChoice":
    from hppanel.cli.commands.inputs import read_episodes_file
    from hppanel.plot._episodes import Listing
    from hppanel.plot._panes import Given
    from hppanel.plot._series import MAX_PANELS
    from hppanel.plot._sheets import PanelChoice

    episodes = None
    if drawing.shade_from:
        episodes = Listing(read_episodes_file(drawing.shade_from, keys.by), "shade_from")
    given = Given(*keys.arguments.values())
    return PanelChoice(given=given, panels=drawing.panel, most=MAX_PANELS, span=_span(drawing), episodes=episodes)


def save_figure(path: Path, figure: Any) -> None:
    journal.stop_if_strict()  # episodes may have given a warning
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)


def save_result(drawing: Drawing, result: Any, keys: Keys) -> None:
    """That of a filter or of a credit gap."""
    if drawing.heatmap is None:
        _save_series(drawing, result, keys)
        return
    from hppanel.plot import heatmap

    # It is made first and saved last, so that a fault in either picture leaves neither.
    figure = heatmap(result, **keys.arguments, panels=drawing.panel, span=_span(drawing), title=drawing.title)
    _save_series(drawing, result, keys)
    save_figure(drawing.heatmap, figure)


def _save_series(drawing: Drawing, result: Any, keys: Keys) -> None:
    if drawing.plot is None:
        return
    from hppanel.plot._kinds import pictures_of
    from hppanel.plot._page.writing import write_page

    pictures = pictures_of(result)
    if not _wants_page(drawing):
        save_panels(drawing, keys, pictures.sheet)
        return
    choice = _choice(drawing, keys)
    page = pictures.page(choice)
    journal.stop_if_strict()
    write_page(page, drawing.plot, title=drawing.title, shade=_spans(drawing), span=choice.span)
    say(f"Wrote a page of {counted(page.series, 'series', 'series')}. Open {drawing.plot} in a browser.")


def save_panels(drawing: Drawing, keys: Keys, sheet_for: Callable[["PanelChoice"], "Sheet"]) -> None:
    """A PDF gets every panel, and another format the first few."""
    if drawing.plot is None:
        return
    from hppanel.plot._series import PANELS_A_PAGE, first_page, pack_sheet, write_pages

    choice = _choice(drawing, keys)
    if drawing.plot.suffix.lower() != ".pdf":
        save_figure(drawing.plot, first_page(sheet_for(choice), choice, drawing.title, _spans(drawing)))
        return
    sheet = pack_sheet(sheet_for, choice)
    journal.stop_if_strict()
    if len(sheet.panes) > _MANY_PAGES * PANELS_A_PAGE:
        say(f"Drawing {len(sheet.panes):,} series takes about a second for every six; --panel chooses fewer.")
    with replacing(drawing.plot) as file, progress_bar("Drawing pages") as on_page:
        pages = write_pages(sheet, file, PANELS_A_PAGE, drawing.title, _spans(drawing), on_page=on_page)
    say(f"Drew {counted(len(sheet.panes), 'series', 'series')} on {counted(pages, 'page')}.")
