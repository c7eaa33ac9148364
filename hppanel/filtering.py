"""The filter on long frames."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from hppanel.common.arrays import Floats
from hppanel.common.options import Gaps, Lambda, Names, Options
from hppanel.engine.grouping.placing import subtract
from hppanel.errors import HPPanelError
from hppanel.frames.tables import Table
from hppanel.panels.arrange import Keys, lay_out
from hppanel.panels.decompose import Parts, decompose
from hppanel.panels.gaps import summarise_gaps
from hppanel.panels.jobs import ColumnJob, value_columns
from hppanel.panels.lambdas import choose_lambdas, resolve_lambda
from hppanel.panels.layout import Layout
from hppanel.panels.summary import Summary
from hppanel.periods.frequency import default_lambda


def filter_panels(
    data: Any,
    columns: Names,
    *,
    by: Names = None,
    time: Hashable | None = None,
    lamb: Lambda = None,
    freq: object = None,
    one_sided: bool = False,
    log: bool = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    cycle: str | None = "{}_cycle",
    trend: str | None = "{}_trend",
    threads: int | None = None,
) -> Any:
    """Add the Hodrick-Prescott cycle and trend of `columns` to a long frame, panel by panel.

    Args:
        data: A pandas or Polars frame or an Arrow table; or a lazy Polars, Dask or Spark frame.
        columns: The column, or columns, to filter.
        by: The column, or columns, that identify a panel. None means one panel.
        time: Dates, periods, labels such as "2020Q1", or whole numbers. None takes each panel's
            rows as consecutive.
        lamb: A number, a mapping from column to number, the name of a column that is constant
            within each panel, or None for the frequency's default.
        freq: A frequency's name, a pandas alias or a counter's step. None reads it from `time`.
        one_sided: Use only the data up to each period.
        log: Filter the logarithm. The trend is in the data's units, and the cycle in log points.
        gaps: What a gap inside a series leads to: "raise", "skip", "split" or "bridge".
        discard: Blank the results of each series' first periods.
        cycle, trend: Names for the results, with {} for the column. None leaves one out.
        threads: None uses the cores that the process may use.

    Returns:
        The same kind of frame, with the same rows and the new float64 columns.
    """
    options = Options(one_sided, log, gaps, discard, threads)
    return FilterJob.of(columns, Keys.of(by, time, freq), lamb, options, cycle, trend)(data)


@dataclass(frozen=True)
class FilterJob(ColumnJob):
    names: tuple[tuple[str | None, str | None], ...]  # of each column's cycle and trend

    @classmethod
    def of(
        cls,
        columns: Names,
        keys: Keys,
        lamb: Lambda,
        options: Options,
        cycle: str | None = "{}_cycle",
        trend: str | None = "{}_trend",
    ) -> "FilterJob":
        values = value_columns(columns, keys)
        names = tuple((_output_name(cycle, "cycle", name), _output_name(trend, "trend", name)) for name in values)
        job = cls(keys, values, choose_lambdas(lamb, values), options, names)
        if not job.outputs:
            raise HPPanelError("`cycle` and `trend` are both None, which leaves no result. Give one a name.")
        if len(set(job.outputs)) < len(job.outputs):
            twice = next(name for name in job.outputs if job.outputs.count(name) > 1)
            raise HPPanelError(
                f"Two results would be called {twice!r}. Make `cycle` and `trend` differ, with {{}} in each."
            )
        return job

    @property
    def outputs(self) -> Sequence[str]:
        return [name for pair in self.names for name in pair if name is not None]

    def compute(self, table: Table) -> tuple[dict[str, Floats], bool, Summary]:
        layout = lay_out(table, self.keys, self.columns, self.options.threads)
        summary, complete = Summary(table.rows, layout.panels, layout.clock), layout.offsets[-1] == table.rows
        summary.doubts = layout.doubts if None in self.lambdas else ()
        results: dict[str, Floats] = {}
        gaps = {}
        for column, choice, names in zip(self.columns, self.lambdas, self.names, strict=True):
            given = table.numbers(column)
            values = layout.arrange(given)
            lamb = resolve_lambda(choice, default_lambda(layout.clock), table, layout, values)
            parts = decompose(values, layout, column, lamb, self.options)
            results |= self._in_row_order(parts, given, layout, *names)
            gaps[column], complete, summary = parts.gaps, complete and parts.complete, summary + parts.summary
        return results, complete, summary + summarise_gaps(layout, gaps)

    def _in_row_order(
        self, parts: Parts, given: Floats, layout: Layout, cycle: str | None, trend: str | None
    ) -> dict[str, Floats]:
        results = {} if cycle is None else {cycle: layout.restore(parts.cycle)}
        if trend is None:
            return results
        if cycle is None or layout.order is None or self.options.log or self.options.gaps == "bridge":
            return results | {trend: layout.restore(parts.trend)}
        # The same subtraction as the engine's, and much cheaper than scattering a second array.
        return results | {trend: subtract(given, results[cycle], self.options.threads)}


def _output_name(pattern: object, argument: str, column: Hashable) -> str | None:
    if pattern is None:
        return None
    if not isinstance(pattern, str) or not pattern:
        raise HPPanelError(f"`{argument}` is {pattern!r}. Give a name such as '{{}}_{argument}', or None.")
    return pattern.replace("{}", str(column))
