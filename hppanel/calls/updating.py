"""Continuing the one-sided filter from new rows alone."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, Self

from hppanel.calls.filtering import FilterPlan
from hppanel.common.options import Frame, Gaps, Invalid, Lambda, Logs, Names, Old
from hppanel.engine.vector.columns import Output
from hppanel.errors import ArgumentError, HPPanelError
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.notices import Notice, Text
from hppanel.run.runner import Run
from hppanel.run.state.advancing import Progress
from hppanel.run.state.old_rows import OldRows
from hppanel.run.state.storing import State, read_state
from hppanel.run.state.timing import timing_of
from hppanel.run.summary import Summary


def update_panels(
    data: Frame,
    columns: Names,
    state: Any = None,
    *,
    by: Names = None,
    time: Names,
    lamb: Lambda = None,
    freq: object = None,
    date_format: str | None = None,
    log: Logs = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    cycle: str | None = "{}_cycle",
    trend: str | None = "{}_trend",
    percent: bool = False,
    seasons: Literal["warn", "keep"] = "warn",
    invalid: Invalid = "raise",
    old: Old = "raise",
) -> tuple[Frame, Frame]:
    """Run the one-sided filter on new rows, going on from where the last call stopped.

    Args:
        state: What the last call returned, or None to start. It is never changed.
        lamb, freq, date_format: None keeps those of the state.
        seasons: "warn" tests the new rows alone, and "keep" nothing. The state holds no seasonal to remove.
        old: For a value at or before its series' last period: "raise"; or "skip", which leaves such rows out
            of the result, so that a batch can be sent twice.

    The other arguments are those of `filter_panels`.

    Returns:
        (frame, state): the new rows with their results, and the state for the next call. The state
        is a plain frame of the same kind as `data`, with a row per panel and column.

    >>> us = pl.read_csv("data/us_macro.csv")
    >>> _, state = hppanel.update_panels(us[:-1], "realgdp", time="quarter")
    >>> latest, state = hppanel.update_panels(us[-1:], "realgdp", state, time="quarter")
    >>> latest["quarter"].to_list(), state["last"].to_list()
    (['2009Q3'], ['2009Q3'])
    """
    arguments = locals().copy()
    del arguments["state"]
    update = UpdatePlan.of(**arguments).update(open_table(data), state)
    update.summary.warn()
    return update.result, update.state


class Update(NamedTuple):
    result: Any
    state: Any
    summary: Summary
    continued: int  # series
    started: int


@dataclass(frozen=True, kw_only=True)
class UpdatePlan(FilterPlan):
    old: Old = "raise"

    implied: ClassVar[dict[str, Any]] = {"one_sided": True}
    seasons_advice = Text("Give adjusted data, or filter the whole history each time to have them removed")

    def checked(self) -> Self:
        if self.keys.time is None:
            raise ArgumentError.of(
                "An update needs `time`, to know where the new rows go on. Name the column of periods."
            )
        if self.options.seasons == "remove":
            raise ArgumentError.of(
                'An update cannot take `seasons="remove"`, since the state holds no seasonal. Give adjusted data, '
                "or filter the whole history each time."
            )
        if self.old not in ("raise", "skip"):
            raise ArgumentError.of("`old` is {!r}. Give 'raise' or 'skip'.", self.old)
        return super().checked()

    def update(self, table: Table, saved: Any, *, left_out: Table | None = None) -> Update:
        """The rows that the caller has `left_out` are only searched for revisions."""
        self.check_names(table)
        state = read_state(saved, table, self.keys.by)
        revisions, rows = self._revisions_among(left_out, state), table.rows
        if self.old == "skip" and state.timing is not None and rows:
            for column in self.columns:
                table.require(column)
            old_rows = OldRows(self, table, state, skips_invalid=self.options.invalid == "skip")
            revisions += old_rows.revisions()
            table, timing = old_rows.without_them()
        else:
            timing = timing_of(table, self.keys, state.timing)
        run = Run.on(self.for_part(timing, None), table)
        progress = Progress(run, state, skips_old=self.old == "skip")
        columns: dict[str, Output] = {}
        for column in self.columns:
            for part, output in progress.advance(column, list(self.patterns)).items():
                columns[self.names(part, [column], "hp")[0]] = output
        run.summary.remarks += revisions + progress.doubts(met_state=table.rows < rows)
        result, summary = self.finished(table.attach(columns), run)
        return Update(result, progress.new_state(), summary, progress.continued, progress.started)

    def _revisions_among(self, left_out: Table | None, state: State) -> list[Notice]:
        if left_out is not None and left_out.rows and state.timing is not None:
            with suppress(HPPanelError):  # rows may have been left out for their very faults
                return OldRows(self, left_out, state, skips_invalid=True).revisions()
        return []
