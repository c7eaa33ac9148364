"""The filter on long frames."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, product
from typing import NamedTuple, Self

from hppanel.common.options import Frame, Gaps, Invalid, Lambda, Logs, Names, Periods, Seasons
from hppanel.common.parts import BAND
from hppanel.engine.vector.columns import Output
from hppanel.errors import ArgumentError
from hppanel.methods.choosing import Methods
from hppanel.run.pipeline import Pipeline
from hppanel.run.results import CyclePlan
from hppanel.run.runner import Run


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
    invalid: Invalid = "raise",
    band: float | None = None,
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
        invalid: "skip" gives no result, in place of an error, for a series with a repeated period, an infinite value
            or one of 0 or less under `log`, and for a row without an id or a time.
        band: A share such as 0.9. It adds {}_cycle_low and {}_cycle_high, between which two-sided HP's cycle is
            that likely to end up once later data has come.

    Returns:
        The same kind of frame, with the same rows and the new float64 columns.

    Raises:
        HPPanelError: For input that cannot be filtered as given; GapError and DuplicatePeriodError are kinds of it.

    >>> firms = pl.read_csv("data/grunfeld.csv")
    >>> hppanel.filter_panels(firms, "invest", by="firm", time="year").columns[-2:]
    ['invest_cycle', 'invest_trend']
    """
    return FilterPlan.of(**locals())(data)


class ResultNames(NamedTuple):
    """For each part of a series' results, a pattern for its name; or None if it is not wanted."""

    cycle: str | None = "{}_cycle"
    trend: str | None = "{}_trend"
    seasonal: str | None = "{}_seasonal"
    se: str | None = None


@dataclass(frozen=True, kw_only=True)
class FilterPlan(CyclePlan):
    cycle: str | None = "{}_cycle"
    trend: str | None = "{}_trend"
    seasonal: str | None = "{}_seasonal"
    se: str | None = None

    def checked(self) -> Self:
        if not self.outputs:
            raise ArgumentError.of("`cycle` and `trend` are both None, which leaves no result. Give one a name.")
        if len(set(self.outputs)) < len(self.outputs):
            twice = Counter(self.outputs).most_common(1)[0][0]
            raise ArgumentError.of(
                "Two results would be called {!r}. Make `cycle` and `trend` differ, with {{}} in each.", twice
            )
        return self

    @cached_property
    def patterns(self) -> dict[str, str]:
        """For the names of the parts that are wanted."""
        patterns = {}
        for part in ResultNames._fields:
            if (pattern := getattr(self, part)) is None:
                continue
            if not (isinstance(pattern, str) and pattern):
                raise ArgumentError.of("`{}` is {!r}. Give a name such as '{{}}_{}', or None.", part, pattern, part)
            if part != "seasonal" or self.options.seasons == "remove":
                patterns[part] = pattern
        if self.options.band:
            patterns |= {part: part.replace("cycle", self.cycle or "{}_cycle") for part in BAND}
        return patterns

    def names(self, part: str, columns: Sequence[Hashable], label: str) -> list[str]:
        """Those of one part, for these columns and the method with this label."""
        ending = f"_{label}" if self.labels_methods else ""
        pattern = self.patterns[part]
        return [pattern.replace("{}", f"{column}{ending}") for column in columns]

    @cached_property
    def outputs(self) -> Sequence[str]:
        by_column = zip(
            *(self.names(part, self.columns, label) for label, part in product(self.methods, self.patterns)),
            strict=True,
        )
        return list(chain.from_iterable(by_column))

    def cycle_name(self, column: Hashable, label: str) -> str:
        return (self.cycle or "{}_cycle").replace("{}", f"{column}_{label}" if self.labels_methods else str(column))

    def cycles(self, run: Run) -> Iterator[tuple[str, Pipeline]]:
        parts = ["seasonal"] if self.options.seasons == "remove" else []
        for batch in run.batches():
            for label, method in self.methods.items():
                yield label, run.pipeline(batch, method, parts)

    def new_columns(self, run: Run) -> dict[str, Output]:
        columns: dict[str, Output] = {}
        parts = list(self.patterns)
        for batch in run.batches():
            for label, method in self.methods.items():
                outputs = run.outputs(run.pipeline(batch, method, parts), parts, with_bits=run.table.takes_bits)
                for part, output in outputs.items():
                    names = self.names(part, batch.columns, label)
                    columns.update(zip(names, output.split(len(names)), strict=True))
        return columns
