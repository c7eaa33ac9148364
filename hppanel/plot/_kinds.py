"""Which kind of result a caller holds, and so how it is drawn."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from hppanel.calls.filtering import FilterPlan, ResultNames
from hppanel.common.options import NO_OPTIONS, Names, Options
from hppanel.frames.opening import open_table
from hppanel.plot._drawing import Sheet
from hppanel.plot._page.contents import Page, credit_page, filtered_page, wide_page
from hppanel.plot._sheets import PanelChoice, credit_names, credit_sheet, filtered_sheet, wide_sheet
from hppanel.plot._stored import origin_or_stored

_USUAL_NAMES = ResultNames(se="{}_se")


class Pictures(NamedTuple):
    sheet: Callable[[PanelChoice], Sheet]
    page: Callable[[PanelChoice], Page]


def is_credit(result: Any) -> bool:
    origin = origin_or_stored(result)
    return not (origin and isinstance(origin.plan, FilterPlan)) and bool(credit_names(open_table(result)))


def pictures_of(result: Any, columns: Names = None, options: Options = NO_OPTIONS, axis: int | str = 0) -> Pictures:
    """`options` and `axis` are what the user says of a result whose origin is lost."""
    if isinstance(result, tuple):
        return Pictures(*(partial(draw, result, options=options, axis=axis) for draw in (wide_sheet, wide_page)))  # type: ignore[arg-type]
    if columns is None and is_credit(result):
        return Pictures(partial(credit_sheet, result, thresholds={}), partial(credit_page, result))
    return Pictures(
        partial(filtered_sheet, result, columns, patterns=_USUAL_NAMES, options=options),
        partial(filtered_page, result, columns, options=options),
    )
