"""The filter on long frames."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, product
from typing import NamedTuple

from hppanel.common.options import Frame, Gaps, Lambda, Logs, Names, Options, Periods, Seasons
from hppanel.engine.vector.columns import Output
from hppanel.errors import ArgumentError
from hppanel.frames.tables import Table
from hppanel.methods.choosing import Methods, check_errors, is_several, method_columns
from hppanel.notices import Text
from hppanel.panels.jobs import ColumnJob
from hppanel.panels.keys import Keys
from hppanel.panels.loop.batches import filter_batch, summarise
from hppanel.panels.preparing import filter_for
from hppanel.panels.summary import CallSummary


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
    log: Logs = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    cycle: str | None = "{}_cycle",
    trend: str | None = "{}_trend",
    threads: int | None = None,
    method: Methods = "hp",
    weights: Hashable | None = None,
    se: str | None = None,
    percent: bool = False,
    omit: Sequence[Periods] | None = None,
    seasons: Seasons = "warn",
    seasonal: str | None = "{}_seasonal",
) -> Frame:
    """Add the cycle and trend of `columns` to a long frame, panel by panel.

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
        log: Filter the logarithm, of all columns or of those in a list. The trend is in the data's units, and
            the cycle in log points.
        gaps: What a gap inside a series leads to: "raise", "skip", "split" or "bridge".
        discard: Blank the results of each series' first periods.
        cycle, trend: Names for the results, with {} for the column. None leaves one out.
        threads: None uses the cores that the process may use.
        method: "hp", "adjusted", "boosted", "reml", "gcv", "hamilton", "bk", "cf", "butterworth",
            "judged", "double" or "polynomial"; or an object from `hppanel.methods`. With a list or a mapping
            of them, {} in a result's name stands for the column and the method, as in gdp_hamilton_cycle.
        weights: A column of numbers from 0 up: how closely the HP trend follows each row.
        se: A name for the trend's standard errors, such as "{}_se".
        percent: The logged columns' cycles are times 100, and the others stay in their units. If none is
            logged, each cycle is in percent of its trend.
        omit: Pairs of periods, as in [("2020Q2", "2021Q1")], that steer no estimate but get results.
        seasons: For half-yearly, quarterly and monthly data: "warn" of them, "remove" them first, or "keep" them.
        seasonal: A name for what "remove" takes out.

    Returns:
        The same kind of frame, with the same rows and the new float64 columns.
    """
    options = Options(
        one_sided=one_sided,
        log=log,
        percent=percent,
        omit=omit,
        seasons=seasons,
        gaps=gaps,
        discard=discard,
        weights=weights,
        threads=threads,
    )
    keys = Keys.among(data, by, time, freq, date_format)
    columns = keys.values_among(data, columns, lamb, weights, *method_columns(method))
    return FilterJob.named(columns, keys, lamb, options, method, ResultNames(cycle, trend, seasonal, se))(data)


class ResultNames(NamedTuple):
    """The names of a series' results, or patterns for them."""

    cycle: str | None = "{}_cycle"
    trend: str | None = "{}_trend"
    seasonal: str | None = "{}_seasonal"
    se: str | None = None

    def filled(self, series: str) -> dict[str, str]:
        """The names of the parts that are wanted."""
        pairs = zip(self._fields, self, strict=True)
        return {part: pattern.replace("{}", series) for part, pattern in pairs if pattern is not None}


@dataclass(frozen=True, kw_only=True)
class FilterJob(ColumnJob):
    patterns: ResultNames
    names_method: bool  # {} in a pattern stands for the column and the method

    @classmethod
    def named(
        cls,
        columns: Names,
        keys: Keys,
        lamb: Lambda,
        options: Options,
        method: Methods = "hp",
        patterns: ResultNames | None = None,
    ) -> "FilterJob":
        """As `of`, and check the names of the results."""
        patterns = patterns or ResultNames()
        _check_patterns(patterns)
        if options.seasons != "remove":
            patterns = patterns._replace(seasonal=None)
        job = cls.of(columns, keys, lamb, options, method, patterns=patterns, names_method=is_several(method))
        if patterns.se is not None:
            check_errors(job.methods.values(), options)
        if not job.outputs:
            raise ArgumentError(Text("`cycle` and `trend` are both None, which leaves no result. Give one a name."))
        if len(set(job.outputs)) < len(job.outputs):
            twice = Counter(job.outputs).most_common(1)[0][0]
            raise ArgumentError(
                Text("Two results would be called {!r}. Make `cycle` and `trend` differ, with {{}} in each.", twice)
            )
        return job

    @cached_property
    def names(self) -> dict[tuple[Hashable, str], dict[str, str]]:
        """For each column and method, the name of each part."""
        pairs = product(self.columns, self.methods)
        return {pair: self.patterns.filled(series) for pair, series in zip(pairs, self._series, strict=True)}

    @property
    def _series(self) -> list[str]:
        """What {} stands for, with each column's methods in turn."""
        if not self.names_method:
            return list(map(str, self.columns))
        return [f"{column}_{label}" for column, label in product(self.columns, self.methods)]

    @cached_property
    def outputs(self) -> Sequence[str]:
        patterns = [pattern for pattern in self.patterns if pattern is not None]
        return [pattern.replace("{}", series) for series in self._series for pattern in patterns]

    def compute(self, table: Table) -> tuple[dict[str, Output], CallSummary]:
        layout, summary = self.lay_out(table, self.columns)
        parts = list(self.patterns.filled(""))
        results: dict[tuple[str, str], list[Output]] = {pair: [] for pair in product(self.methods, parts)}  # by column
        for batch, lamb in self.batches(table, layout):
            for number, (label, method) in enumerate(self.methods.items()):
                chosen = filter_for(method, lamb, table, batch)
                outputs, outcomes = filter_batch(batch, chosen, parts, with_bits=table.takes_bits)
                for part, output in outputs.items():
                    results[label, part] += output.split(len(batch.columns))
                found = summarise(batch, chosen, outcomes)
                summary += found.less_repeats() if number else found
        column_by_column = chain.from_iterable(zip(*results.values(), strict=True))
        return dict(zip(self.outputs, column_by_column, strict=True)), summary


def _check_patterns(patterns: ResultNames) -> None:
    for argument, pattern in patterns._asdict().items():
        if pattern is not None and not (isinstance(pattern, str) and pattern):
            raise ArgumentError(
                Text("`{}` is {!r}. Give a name such as '{{}}_{}', or None.", argument, pattern, argument)
            )
