"""The filter on long frames."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from hppanel.common.options import Frame, Gaps, Lambda, Names, Options
from hppanel.engine.vector.columns import Output
from hppanel.errors import HPPanelError
from hppanel.frames.tables import Table
from hppanel.methods.hp import hp_step
from hppanel.panels.arrange import lay_out
from hppanel.panels.batches import Batch, batches_of, filter_batch, summarise
from hppanel.panels.decompose import Recipe
from hppanel.panels.jobs import ColumnJob, value_columns
from hppanel.panels.keys import Keys
from hppanel.panels.lambdas import choose_lambdas, resolve_lambda
from hppanel.panels.layout import Layout
from hppanel.panels.summary import Summary


def filter_panels(
    data: Frame,
    columns: Names,
    *,
    by: Names = None,
    time: Names = None,
    lamb: Lambda = None,
    freq: object = None,
    date_format: str | None = None,
    one_sided: bool = False,
    log: bool = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    cycle: str | None = "{}_cycle",
    trend: str | None = "{}_trend",
    threads: int | None = None,
) -> Frame:
    """Add the Hodrick-Prescott cycle and trend of `columns` to a long frame, panel by panel.

    Args:
        data: A pandas or Polars frame or an Arrow table; or a lazy Polars, Dask or Spark frame.
        columns: The column, or columns, to filter.
        by: The column, or columns, that identify a panel. None means one panel.
        time: Dates, periods, labels such as "2020Q1", or numbers; or a list of columns, such as
            a year and a quarter. None takes each panel's rows as consecutive.
        lamb: A number, a mapping from column to number, the name of a column that is constant
            within each panel, or None for the frequency's default.
        freq: A frequency's name, a pandas alias, a counter's step, or "observed" to take each distinct
            time as a period. None reads it from `time`.
        date_format: How `time` is written: a pattern such as "%d/%m/%Y" or "%Y%q"; or "fiscal",
            "decimal", "stata" or "excel".
        one_sided: Use only the data up to each period.
        log: Filter the logarithm. The trend is in the data's units, and the cycle in log points.
        gaps: What a gap inside a series leads to: "raise", "skip", "split" or "bridge".
        discard: Blank the results of each series' first periods.
        cycle, trend: Names for the results, with {} for the column. None leaves one out.
        threads: None uses the cores that the process may use.

    Returns:
        The same kind of frame, with the same rows and the new float64 columns.
    """
    options = Options(one_sided=one_sided, log=log, gaps=gaps, discard=discard, threads=threads)
    keys = Keys.among(data, by, time, freq, date_format)
    return FilterJob.of(keys.values_among(data, columns, lamb), keys, lamb, options, cycle, trend)(data)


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
        if twice := [name for name, count in Counter(job.outputs).items() if count > 1]:
            raise HPPanelError(
                f"Two results would be called {twice[0]!r}. Make `cycle` and `trend` differ, with {{}} in each."
            )
        return job

    @cached_property
    def outputs(self) -> Sequence[str]:
        return [name for pair in self.names for name in pair if name is not None]

    def compute(self, table: Table) -> tuple[dict[str, Output], Summary]:
        layout = lay_out(table, self.keys, self.columns, self.options.threads)
        summary = Summary.of(layout, default_lambda=None in self.lambdas)
        step = hp_step(one_sided=bool(self.options.one_sided))
        results: dict[str, Output] = {}
        for places, batch in self._batches(table, layout):
            lamb = resolve_lambda(self.lambdas[places[0]], table, layout, batch.columns)
            if isinstance(lamb, np.ndarray):
                lamb = np.tile(lamb, len(places))
            recipe = Recipe(step=step, lamb=lamb, options=self.options)
            cycles, trends = zip(*(self.names[place] for place in places), strict=True)
            parts = filter_batch(batch, recipe, cycle=any(cycles), trend=any(trends), with_bits=table.takes_bits)
            for names, output in (cycles, parts.cycle), (trends, parts.trend):
                if output is not None:
                    results.update(zip(names, output.split(len(places)), strict=True))
            summary += summarise(batch, recipe, parts.reports)
        return {name: results[name] for name in self.outputs}, summary

    def _batches(self, table: Table, layout: Layout) -> Iterator[tuple[Sequence[int], Batch]]:
        """Neighbouring columns that share a lambda go together. Also gives their places in `columns`."""
        for _, alike in groupby(range(len(self.columns)), self.lambdas.__getitem__):
            for places in batches_of(list(alike), table.rows):
                columns = [self.columns[place] for place in places]
                yield places, Batch.of(columns, table.source(columns), layout)


def _output_name(pattern: object, argument: str, column: Hashable) -> str | None:
    if pattern is None:
        return None
    if not isinstance(pattern, str) or not pattern:
        raise HPPanelError(f"`{argument}` is {pattern!r}. Give a name such as '{{}}_{argument}', or None.")
    return pattern.replace("{}", str(column))
