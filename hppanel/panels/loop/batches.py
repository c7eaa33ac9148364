"""Value columns through the block loop. Several short ones go as one long one, with more series."""

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import NO_ROWS, Flags, Floats, Ints
from hppanel.common.options import Options
from hppanel.engine.filters.arrays import PlaceError
from hppanel.engine.grouping.moving import subtract
from hppanel.engine.vector.columns import Output, Source
from hppanel.errors import HPPanelError, LimitError
from hppanel.methods.base import Filter, TooLongError
from hppanel.notices import Text, Words
from hppanel.panels.advice import to_one_frequency
from hppanel.panels.layout.own_frequency import lower_frequency
from hppanel.panels.layout.positions import Layout
from hppanel.panels.loop.blocks import Block, new_output, over_blocks
from hppanel.panels.loop.gaps import IN_THE_PAST, MAX_BRIDGED_PERIODS, BridgeTooLongError, FirstGaps, Past
from hppanel.panels.loop.seasons import SEASONAL_ABOVE, check_removable, sampled_series, seasonality, seasons_of
from hppanel.panels.loop.steps import (
    BlockOutcome,
    BrokenRunError,
    OverflowingSeriesError,
    RefusedValueError,
    filter_block,
    may_go_unchecked,
    values_of,
)
from hppanel.panels.summary import CallSummary, Cases, SeasonalCount, lambda_range, with_name


@dataclass(frozen=True)
class Batch:
    """Columns one below the other. A *series* is one panel of one of them."""

    columns: Sequence[Hashable]
    source: Source
    one: Layout  # of a single column
    options: Options
    weights: Source | None = None
    omitted: Flags | None = None  # by position
    past: Past | None = None  # for an update
    log_advice: Callable[[], Words] = lambda: Text("Correct it, or leave `log` off.")

    def __post_init__(self) -> None:
        if self.options.seasons == "remove" and self.one.panels:
            check_removable(self.one.clock)

    @cached_property
    def layout(self) -> Layout:
        return self.one.repeated(len(self.columns))

    def filter_block(self, block: Block, chosen: Filter, results: dict[str, Floats]) -> BlockOutcome:
        weights = self.weights_in(block)

        def attempt(*, unchecked: bool) -> BlockOutcome:
            values = values_of(self.source, block, self.options)
            return filter_block(values, block, chosen, self.options, results, weights, self.past, unchecked=unchecked)

        try:
            if weights is None and self.past is None and may_go_unchecked(block, chosen, self.options):
                with suppress(BrokenRunError):
                    return attempt(unchecked=True)
            return attempt(unchecked=False)
        except PlaceError as error:
            raise HPPanelError(with_name(error.message, self.place_name(block.low + error.position))) from None

    def weights_in(self, block: Block) -> Floats | None:
        """With 0 for the omitted periods."""
        weights = None if self.weights is None else block.read(self.weights, "weights")
        if self.omitted is None:
            return weights
        kept = ~self.omitted[block.low : block.high]
        return np.multiply(1.0 if weights is None else weights, kept, out=block.scratch("weights"))

    @cached_property
    def seasonal_counts(self) -> dict[Hashable, SeasonalCount]:
        """For each column, of a sample of its series."""
        if not (self.one.panels and seasons_of(self.one.clock)):
            return {}
        spans = sampled_series(self.one, len(self.columns))
        found = seasonality(self.layout, spans, self._counted_values).reshape(len(self.columns), -1)
        seasonal, tested = (found > SEASONAL_ABOVE).sum(axis=1).tolist(), (~np.isnan(found)).sum(axis=1).tolist()
        return dict(zip(self.columns, map(SeasonalCount, seasonal, tested), strict=True))

    def _counted_values(self, positions: Ints) -> Floats:
        """As the filter sees them, and NaN where they have no weight."""
        rows = self.layout.rows_at(positions)
        values = self.source.take(rows)
        if self.weights is not None:
            values[self.weights.take(rows) == 0] = np.nan
        if self.omitted is not None:
            values[self.omitted[positions]] = np.nan
        return np.log(values) if self.options.log else values

    def series_name(self, series: int) -> str:
        column, panel = divmod(int(series), self.one.panels)
        return self.one.series_name(self.columns[column], panel)

    def place_name(self, position: int) -> str:
        column, own = divmod(int(position), self.one.size)
        return self.one.place_name(self.columns[column], own)

    def run_name(self, start: int) -> str:
        column, own = divmod(int(start), self.one.size)
        return f"{self.one.series_name(self.columns[column], self.one.panels_at(own))} from {self.one.period_name(own)}"

    def each_column(self) -> Iterator[tuple[Hashable, Floats]]:
        """In position order. This crosses all of memory, so it is for explaining a fault."""
        for column, values in zip(self.columns, np.split(self.source.whole(), len(self.columns)), strict=True):
            yield column, self.one.arrange(values)

    @contextmanager
    def naming_faults(self) -> Iterator[None]:
        """A block knows only positions. This turns its complaints into messages."""
        try:
            yield
        except RefusedValueError:
            for column, values in self.each_column():
                if self.options.log and (wrong := values <= 0).any():
                    reject(
                        wrong,
                        values,
                        self.one,
                        column,
                        "A logarithm needs values above 0",
                        self.log_advice(),
                        "nonpositive",
                    )
                reject_infinite(values, self.one, column)
            raise
        except BridgeTooLongError as gap:
            raise LimitError(
                f"Cannot bridge the gap before {self.place_name(gap.position)}: it is {gap.periods:,.0f} periods "
                f"long, and the limit is {MAX_BRIDGED_PERIODS:,}. Look for a mistyped period there."
            ) from None
        except OverflowingSeriesError as error:
            raise LimitError(f"The numbers of {self.series_name(error.series)} overflow. Rescale them.") from None
        except TooLongError as error:
            raise LimitError(
                f"There are too many periods in {self.series_name(error.series)}: {error.problem}"
            ) from None


class BatchResults(NamedTuple):
    outputs: dict[str, Output]  # by part, such as "cycle"; in row order
    outcomes: list[BlockOutcome]


def filter_batch(
    batch: Batch, chosen: Filter, parts: Collection[str] = ("cycle", "trend"), *, with_bits: bool = False
) -> BatchResults:
    layout, options = batch.layout, batch.options
    # The same subtraction as the engine's is much cheaper than scattering a second array.
    adds_up = not (any(options.units) or options.gaps == "bridge" or options.seasons == "remove" or chosen.runs_on)
    subtracted = adds_up and {"cycle", "trend"} <= {*parts} and layout.order is not None
    written = [part for part in parts if not (subtracted and part == "trend")]
    outputs = {part: new_output(layout, with_bits=with_bits) for part in written}

    def work(block: Block) -> BlockOutcome:
        results = {part: block.target(outputs.get(part), part) for part in {"cycle", "trend", *parts}}
        outcome = batch.filter_block(block, chosen, results)
        filled = outcome.shown if outcome.fills_shown else None
        for part, output in outputs.items():
            block.deliver(output, results[part], complete=outcome.complete, filled=filled)
        return outcome

    with batch.naming_faults():
        outcomes = over_blocks(layout, work, outputs.values())
    if subtracted:
        trend = subtract(batch.source.whole(), outputs["cycle"].values, layout.threads)
        outputs["trend"] = replace(outputs["cycle"], values=trend)
    return BatchResults(outputs, outcomes)


def joined(arrays: Sequence[Ints]) -> Ints:
    return np.concatenate([NO_ROWS, *arrays])


def joined_gaps(found: Sequence[FirstGaps]) -> FirstGaps:
    return FirstGaps(joined([gaps.series for gaps in found]), joined([gaps.positions for gaps in found]))


def summarise(
    batch: Batch, chosen: Filter, outcomes: Sequence[BlockOutcome], gap_name: Callable[[int, int], str] | None = None
) -> CallSummary:
    places: dict[str, list[Ints]] = {}
    for outcome in outcomes:
        for message, starts in outcome.warnings.items():
            places.setdefault(message, []).append(starts)
    flagged = {}
    for message, pieces in places.items():
        if len(starts := joined(pieces)):
            flagged[message] = Cases.of(len(starts), map(batch.run_name, starts))
    estimates = np.concatenate([np.empty(0), *(outcome.facts.get("lamb", ()) for outcome in outcomes)])
    return replace(
        summarise_gaps(batch, joined_gaps([outcome.gaps for outcome in outcomes]), gap_name),
        methods={chosen.title: lambda_range(chosen.lamb) + lambda_range(estimates)},
        missing_ends=sum(outcome.missing_ends for outcome in outcomes),
        flagged=flagged,
        seasonal=batch.seasonal_counts if batch.options.seasons == "warn" and chosen.keeps_seasons else {},
        doubts=chosen.doubts,
        refuses_bridge=not chosen.bridges,
    )


def summarise_gaps(batch: Batch, gaps: FirstGaps, gap_name: Callable[[int, int], str] | None = None) -> CallSummary:
    """`gap_name` names the period after a series' position, for gaps that may lie in the past."""
    layout = batch.one

    def example(series: int, position: int) -> str:
        assert gap_name or position != IN_THE_PAST
        period = gap_name(series, position) if gap_name else layout.gap_name(position % layout.size)
        return f"{batch.series_name(series)} at {period}"

    steps = layout.size - layout.panels
    factor = min(steps, 1)
    if len(gaps.series) and len(layout.jumps) == steps > 1:
        factor = int(np.gcd.reduce(layout.jump_sizes.astype(np.uint64)))
    cases = Cases.of(len(gaps.series), map(example, *gaps))
    causes = _lower_frequency(batch, int(gaps.series[0])) if cases and not layout.false_gaps else ()
    return CallSummary(broken=gaps.series % max(layout.panels, 1), step_factor=factor, gaps=cases, false_gaps=causes)


def _lower_frequency(batch: Batch, series: int) -> tuple[Words, ...]:
    """A quarterly column in a monthly table has no gaps to fill."""
    layout = batch.one
    column, panel = divmod(series, layout.panels)
    if layout.keys is None or (own := lower_frequency(layout, batch.source, panel, column)) is None:
        return ()
    problem = f"The rows are {layout.clock.name}, but {batch.series_name(series)} is {own.name}."
    return (f"{problem} " + to_one_frequency(layout.keys, own.name),)


def reject_infinite(values: Floats, layout: Layout, column: object) -> None:
    reject(
        np.isinf(values),
        values,
        layout,
        column,
        "Infinite values cannot be filtered",
        "Correct or blank it.",
        "infinite",
    )


def reject(
    wrong: Flags, values: Floats, layout: Layout, column: object, rule: str, advice: Words, code: str = "data"
) -> None:
    if wrong.any():
        position, others = int(wrong.argmax()), int(wrong.sum()) - 1
        more = f" (and {others:,} more like it)" if others else ""
        raise HPPanelError(
            f"{rule}, but {layout.place_name(column, position)} is {values[position]:g}{more}. " + advice, code=code
        )
