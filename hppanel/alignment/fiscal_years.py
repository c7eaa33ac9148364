"""The warning that fiscal years stand beside the calendar's."""

import re
from collections.abc import Container, Hashable, Sequence

import numpy as np

from hppanel.alignment.inputs import Part
from hppanel.common.phrases import quoted
from hppanel.errors import warn
from hppanel.notices import Cases, Notice
from hppanel.panels.layout.own_frequency import level_of
from hppanel.periods.finding_frequency import months
from hppanel.periods.frequency import YEARLY
from hppanel.periods.spellings import FISCAL_SIGNS

# In a label, or in the name of the time column.
_FISCAL = re.compile("|".join([r"(?<![a-z])(?:fy(?:earq?)?(?![a-z])|fiscal)", *FISCAL_SIGNS]), re.IGNORECASE)
_DECEMBER = 11


def warn_of_fiscal_years(parts: Sequence[Part]) -> None:
    """A label does not say when its fiscal year starts, so nothing can be shifted to fit."""
    if len(parts) < 2:
        return
    fiscal: list[object] = []
    calendar: list[object] = []
    for part in parts:
        names = [column.name for column in part.columns if len(column.runs.series)]
        (fiscal if _is_fiscal(part) else calendar).extend(names)
    if fiscal and calendar:
        message = (
            f"The periods of {quoted(fiscal, 5)} are fiscal, but those of {quoted(calendar, 5)} are the calendar's, "
            "so one row may cover different months. Unless the fiscal year starts in January, label the latter by "
            "fiscal year and quarter too, as in FY2020Q1."
        )
        warn(Notice("align", message, Cases.of(*({"column": name} for name in fiscal))))


def warn_of_split_fiscal_years(parts: Sequence[Part], split: Container[Hashable]) -> None:
    """A year that is dated 31 March is split into the calendar's quarters, three of which lie after its end."""
    names = [column.name for part in parts for column in part.columns if column.name in split and _is_fiscal(part)]
    if names := list(dict.fromkeys(names)):
        message = (
            f"The periods of {quoted(names, 5)} are fiscal, and each is split as the one that its date or label falls "
            "in. So a first quarter or month of the result is the fiscal year's first, whenever that starts."
        )
        warn(Notice("align", message, Cases.of(*({"column": name} for name in names))))


def _is_fiscal(part: Part) -> bool:
    layout = part.layout
    if layout.timing.reading == "fiscal":
        return True
    if layout.clock.unit != "month":
        return False
    positions = np.full(len(part.days), -1)  # one for each distinct time
    positions[part.keys] = np.arange(layout.size)
    is_used = positions >= 0
    days = part.days[is_used]
    ends_early = (months(days + 1) != months(days)) & (months(days) % 12 != _DECEMBER)
    if level_of(layout.clock) == level_of(YEARLY) and ends_early.any():  # as years that are dated 31 March do
        return True
    table, names = part.source.table, part.source.keys.parts
    rows = layout.rows_at(positions[is_used])
    cells = [cell for name in names for cell in table.cells(name, rows)]
    return any(_FISCAL.search(str(each)) for each in (*names, *cells))
