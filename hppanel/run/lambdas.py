"""The lambda of each column and panel."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from hppanel.common.arrays import Flags, Floats
from hppanel.common.options import Lambda, check_lambda
from hppanel.common.phrases import quoted, unknown_column
from hppanel.errors import ArgumentError, ColumnError, HPPanelError
from hppanel.frames.tables import Table
from hppanel.notices import Text
from hppanel.panels.layout.positions import Layout
from hppanel.periods.frequency import default_lambda

GivenLambda = float | str | None  # a number, a column's name, or the frequency's default


def choose_lambdas(lamb: Lambda, columns: Sequence[Hashable]) -> dict[Hashable, GivenLambda]:
    if not isinstance(lamb, Mapping):
        return dict.fromkeys(columns, lamb if lamb is None or isinstance(lamb, str) else check_lambda(lamb))
    if lacking := [column for column in columns if column not in lamb]:
        raise ArgumentError.of(
            "`lamb` has entries for {} but none for column {!r}. Add one.", quoted(list(lamb)), lacking[0]
        )
    return {column: check_lambda(lamb[column], Text("`lamb` for column {!r}", column)) for column in columns}


def resolve_lambda(
    choice: GivenLambda, table: Table, layout: Layout, columns: Sequence[Hashable], quarterly: float = 1600
) -> float | Floats:
    """One number, or one for each panel. The default is `quarterly`, scaled to the frequency."""
    if choice is None:
        return default_lambda(layout.clock, quarterly=quarterly) if layout.panels else quarterly
    if not isinstance(choice, str):
        return choice
    lowest, highest = panel_lambdas(choice, table, layout)
    unknown = np.isnan(lowest)
    if unknown.any():  # which does not matter in a panel with nothing to filter
        for column in columns:
            unknown &= empty_panels(table, layout, column)
        lowest[unknown] = quarterly if layout.clock.is_observed else default_lambda(layout.clock, quarterly=quarterly)
    if len(wrong := np.flatnonzero(~(lowest >= 0))):
        check_lambda(lowest[wrong[0]], f"Lambda in {layout.series_name(choice, wrong[0])}")
    if len(wrong := np.flatnonzero(lowest < highest)):
        raise HPPanelError(
            f"Lambda must be constant within a panel, but {layout.series_name(choice, wrong[0])} runs from "
            f"{lowest[wrong[0]]:g} to {highest[wrong[0]]:g}. Give each panel one value."
        )
    return lowest


def empty_panels(table: Table, layout: Layout, column: Hashable) -> Flags:
    return np.logical_and.reduceat(np.isnan(layout.arrange(table.numbers(column))), layout.offsets[:-1])


def panel_lambdas(name: str, table: Table, layout: Layout) -> tuple[Floats, Floats]:
    """The smallest and largest value of a lambda column in each panel."""
    if name not in table.names:
        raise ColumnError.of(
            "`lamb` is the text {!r}, which must name a column. {}", name, unknown_column(name, table.names)
        )
    table.require(name)
    given, starts = layout.arrange(table.numbers(name)), layout.offsets[:-1]
    return np.fmin.reduceat(given, starts), np.fmax.reduceat(given, starts)
