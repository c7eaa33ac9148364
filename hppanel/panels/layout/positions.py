"""Where each panel's periods lie, worked out once and shared by all columns."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, SupportsInt

import numpy as np
from numpy.typing import NDArray

from hppanel.common.arrays import NO_ROWS, Flags, Floats, Ints
from hppanel.common.phrases import cell_text
from hppanel.engine.grouping import moving
from hppanel.engine.grouping.runs import RunOrder
from hppanel.errors import HPPanelError
from hppanel.notices import MOST_CASES, NO_CASES, Case, Cases, Notice, Words
from hppanel.panels.keys import Keys
from hppanel.periods.finding_frequency import Times
from hppanel.periods.frequency import COUNTER, Clock
from hppanel.periods.settling import Timing

# Each row's period, and its phase: with a step of 5, the time 2012 is period 402 and phase 2.
RowPeriods = Callable[[Ints], tuple[Ints, Ints]]


@dataclass(frozen=True)
class Layout:
    """A *position* is a place in panel and time order; a *row* is a place in the frame."""

    rows: int
    offsets: Ints  # the position where each panel starts, and where the last one ends
    timing: Timing
    panel_name: Callable[[int], str]
    period_name: Callable[[int], str]  # of a position
    gap_name: Callable[[int], str]  # of the period after a position
    locate: Callable[[Ints, bool], list[Case]]  # the panel and period of some positions, or the periods after them
    order: moving.Order | None = None  # the row at each position, or None where they are the same
    row_periods: RowPeriods | None = None  # None where rows count as consecutive
    jumps: Ints = field(default_factory=NO_ROWS.view)  # positions that absent periods come before
    jump_sizes: Floats = field(default_factory=np.empty(0).view)  # periods from the row before to each
    repeats: Ints = field(default_factory=NO_ROWS.view)  # positions with the same period as the one before
    time_cells: Callable[[Ints], list[Any]] = list  # the times of some rows, as the user wrote them
    times: Times | None = None  # by row, where there are any
    keys: Keys | None = None  # the columns that gave them
    remarks: tuple[Notice, ...] = ()  # guesses about time, to be said aloud
    doubts: tuple[Notice, ...] = ()  # about the clock, which matter where it gives the default lambda
    false_gaps: tuple[Words, ...] = ()  # causes of jumps that no gap rule mends
    unplaced: Cases = NO_CASES  # the rows with a value but no position, where the call skips them
    threads: int | None = None

    @property
    def clock(self) -> Clock:
        return self.timing.clock

    @property
    def panels(self) -> int:
        return len(self.offsets) - 1

    @property
    def size(self) -> int:
        """The number of positions. A row with no id or no period has none."""
        return int(self.offsets[-1])

    @property
    def is_scattered(self) -> bool:
        """Neighbouring positions may lie anywhere in the frame."""
        return isinstance(self.order, np.ndarray)

    def arrange(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.order is None else moving.take(values, self.order, self.threads)

    def repeated(self, count: int) -> "Layout":
        """The positions of `count` columns, one below the other. The names stay those of the first."""
        if count == 1:
            return self

        def tiled(places: Ints, size: int) -> Ints:
            return (places + size * np.arange(count)[:, None]).ravel()

        return replace(
            self,
            rows=count * self.rows,
            offsets=np.append(tiled(self.offsets[:-1], self.size), count * self.size),
            order=None if self.order is None else tiled(np.asarray(self.order), self.rows),
            jumps=tiled(self.jumps, self.size),
            jump_sizes=np.tile(self.jump_sizes, count),
            repeats=tiled(self.repeats, self.size),
        )

    def first_rows(self) -> Ints:
        """Each panel's first row in the frame, which need not be its first period."""
        starts = self.offsets[:-1]
        if isinstance(self.order, RunOrder):
            return np.minimum.reduceat(self.order.lows, self.order.bounds.searchsorted(starts))
        return starts if self.order is None else np.minimum.reduceat(self.order, starts)

    def rows_at(self, positions: Ints) -> Ints:
        return positions if self.order is None else self.order[positions]

    def panels_at(self, positions: Any) -> Any:
        return np.searchsorted(self.offsets, positions, side="right") - 1

    def periods_at(self, positions: Ints) -> Ints:
        if self.row_periods is None:
            return positions - self.offsets[self.panels_at(positions)]
        return self.row_periods(self.rows_at(positions))[0]

    def phases_at(self, positions: Ints) -> Ints:
        return np.zeros_like(positions) if self.row_periods is None else self.row_periods(self.rows_at(positions))[1]

    def series_name(self, column: object, panel: SupportsInt) -> str:
        parts = self.panel_name(int(panel)), "" if column is None else f"column {column!r}"
        return ", ".join(filter(None, parts)) or "the series"

    def place_name(self, column: object, position: int) -> str:
        return f"{self.series_name(column, self.panels_at(position))} at {self.period_name(position)}"

    def cases(
        self, columns: Sequence[Hashable], positions: Ints, *, after: bool = False, with_period: bool = True
    ) -> list[Case]:
        """For programs, what `place_name` says to people. A column of None is left out."""
        cases = []
        for column, place in zip(columns, self.locate(positions, after), strict=True):
            when = {key: place.pop(key) for key in ("period", "row") if key in place}
            cases.append(place | ({} if column is None else {"column": column}) | (when if with_period else {}))
        return cases

    def reject(self, is_wrong: Flags, values: Floats, column: Hashable, code: str, rule: str, advice: str) -> None:
        """Raise an error if any position is wrong."""
        if not len(wrong := np.flatnonzero(is_wrong)):
            return
        more = f" (and {len(wrong) - 1:,} more like it)" if len(wrong) > 1 else ""
        listed = wrong[:MOST_CASES]
        raise HPPanelError(
            f"{rule}, but {self.place_name(column, int(wrong[0]))} is {values[wrong[0]]:g}{more}. {advice}",
            code=code,
            cases=Cases(len(wrong), makers=(lambda: self.cases([column] * len(listed), listed),)),
        )


def wide_layout(
    rows: int, series: int, periods: Any = None, names: Any = None, threads: int | None = None, clock: Clock = COUNTER
) -> Layout:
    """The columns of a matrix, one after the other, with the labels of its rows and columns."""

    def panel_name(panel: int) -> str:
        if names is None or names[panel] is None:
            return f"series {panel}" if series > 1 else ""
        return f"series {cell_text(names[panel])!r}"

    def period_name(position: int) -> str:
        return f"position {position % rows}" if periods is None else cell_text(periods[int(position % rows)])

    def gap_name(position: int) -> str:
        return period_name(position + 1)

    def locate(positions: Ints, after: bool) -> list[Case]:
        cases = []
        for panel, row in zip(*(each.tolist() for each in np.divmod(positions + after, rows)), strict=True):
            column = {"column": panel if names is None else names[panel]} if panel_name(panel) else {}
            cases.append(column | {"period": row if periods is None else periods[row]})
        return cases

    offsets = np.arange(series + 1) * rows
    return Layout(
        rows * series, offsets, Timing(clock=clock), panel_name, period_name, gap_name, locate, threads=threads
    )
