"""A plan on one table: the only way from values to cycles, and the record of what was found on it."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.options import Periods
from hppanel.common.phrases import range_text
from hppanel.common.problems import GAP, NO_LOGARITHM, UNPLACED
from hppanel.common.progress import Meter
from hppanel.engine.vector.columns import Output, Source
from hppanel.engine.vector.threads import stop_if_abandoned
from hppanel.frames.tables import LARGE, Table
from hppanel.methods.base import NO_FILTER, Filter, Method
from hppanel.notices import Argument, Notice, Text, Words
from hppanel.panels.layout.arranging import lay_out
from hppanel.panels.layout.calendar import within
from hppanel.panels.layout.positions import Layout
from hppanel.run.batches import Batch
from hppanel.run.blocks import Block, new_output, over_blocks, ready
from hppanel.run.cases import GapName, explain_gaps, gather
from hppanel.run.lambdas import resolve_lambda
from hppanel.run.pipeline import Pipeline, Stage, pipeline_for, take_through
from hppanel.run.plan import Plan
from hppanel.run.pooling import after_first_pass
from hppanel.run.seasonality import check_removable, is_tested, seasonal_counts
from hppanel.run.stages.holes import spell_out_periods
from hppanel.run.stages.values import trend_from
from hppanel.run.summary import Summary
from hppanel.run.work import Flagged

Reduced = TypeVar("Reduced")

BATCH_VALUES = 1 << 19


class Run:
    table: Table  # an array has none, and its caller makes the batch
    gap_name: GapName | None = None  # for an update, whose gaps may lie in the past

    def __init__(self, plan: Plan, layout: Layout) -> None:
        self.plan, self.layout = plan, layout
        self.summary = Summary(plan, layout.rows, layout.panels, layout.timing, list(layout.remarks))
        self._flagged: list[Flagged] = []
        self._missing_ends: dict[tuple[Hashable, ...], int] = {}  # by batch, so that a further method adds none
        self._has_result: dict[tuple[Hashable, ...], Flags] = {}  # likewise, for each series
        if plan.options.seasons == "remove" and layout.panels:
            check_removable(layout.clock)

    @classmethod
    def on(cls, plan: Plan, table: Table) -> "Run":
        values, options = plan.values, plan.options
        for column in values:
            table.require(column)
        skips = options.invalid == "skip"
        run = cls(plan, lay_out(table, plan.keys, values, options.threads, strict=plan.strict, skips=skips))
        run.table = table
        return run

    def batches(self) -> Iterator[Batch]:
        """Columns that share their lambda and their units go together, if they are short."""
        plan, rows = self.plan, self.layout.rows
        size = 1 if rows >= LARGE else BATCH_VALUES // max(rows, 1)
        logged = set(plan.logged)
        alike: dict[object, list[Hashable]] = {}
        for column in plan.columns:
            alike.setdefault((plan.lambdas[column], column in logged), []).append(column)
        for columns in alike.values():
            for start in range(0, len(columns), size):
                yield self.batch(*columns[start : start + size])

    def batch(self, *columns: Hashable) -> Batch:
        layout, options = self.layout, self.plan.options
        return Batch(
            columns=columns,
            source=ready(self.table.source(columns), layout),
            layout=layout.repeated(len(columns)),
            options=options.for_column(columns[0]),
            weights=None if options.weights is None else self._weights(columns),
            omitted=np.tile(self._omitted, len(columns)) if options.omit else None,
        )

    @cached_property
    def _omitted(self) -> Flags:
        return self.within(self.plan.options.omit, "omit")

    def within(self, ranges: Sequence[Periods], argument: str) -> Flags:
        """For each position, whether its period is in one of the ranges."""
        flags, unmet = within(self.layout, ranges, argument)
        for ends in unmet:
            text = Text("`{}` names {}, but no row lies there. Check those periods.", argument, range_text(ends))
            self.summary.unmet.append(Notice("argument", text))
        return flags

    def _weights(self, columns: Sequence[Hashable]) -> Source:
        """Once for each of these columns. They matter only where there is a value."""
        table, layout, name = self.table, self.layout, self.plan.options.weights
        table.require(name)
        weights = table.numbers(name)
        if (odd := ~((weights >= 0) & (weights < np.inf))).any():
            wrong = odd & np.logical_or.reduce([~np.isnan(table.numbers(column)) for column in columns])
            rule, advice = (
                "A weight must be a finite number from 0 up",
                "Correct it; 0 leaves the value out of the fit.",
            )
            layout.reject(layout.arrange(wrong), layout.arrange(weights), name, "weight", rule, advice)
        return Source.of(weights).repeated(len(columns))

    def beside(self, column: Hashable, batch: Batch) -> Source:
        """Another column, once for each of the batch's."""
        return ready(self.table.source([column]), self.layout).repeated(len(batch.columns))

    def settle(self, method: Method, *, one_sided: bool) -> Filter:
        return method.settle(self.layout.clock, one_sided=one_sided) if self.layout.panels else NO_FILTER

    def pipeline(
        self,
        batch: Batch,
        method: Method,
        parts: Sequence[str] = (),
        stages: Sequence[Stage] = (),
        lamb: float | Floats | None = None,
    ) -> Pipeline:
        """`parts` are any beside the cycle and the trend. `lamb`, for each series or all, stands in for the plan's."""
        filter = self.settle(method, one_sided=bool(batch.options.one_sided))
        if method.takes_lamb:
            filter = filter._replace(lamb=self.lambda_of(batch) if lamb is None else lamb)
        views = {}
        for parameter, column in method.columns.items():
            views[parameter] = column, self.beside(column, batch)
        pipeline = pipeline_for(batch, filter, parts, views, stages)
        return pipeline if filter.fit is None else after_first_pass(pipeline, filter.fit)

    def lambda_of(self, batch: Batch) -> float | Floats:
        choice = self.plan.lambdas[batch.columns[0]]
        if choice is None:
            self.summary.remarks += self.layout.doubts
        lamb = resolve_lambda(choice, self.table, self.layout, batch.columns, self.plan.quarterly_lambda)
        return np.tile(lamb, len(batch.columns)) if isinstance(lamb, np.ndarray) else lamb

    def through(
        self,
        pipelines: Sequence[Pipeline],
        reduce: Callable[..., Reduced] | None = None,
        *,
        outputs: Mapping[str, Output] | None = None,
        only: Ints | None = None,
        is_repeat: bool = False,
    ) -> list[Reduced]:
        """Take each block of a batch through these pipelines, and return what `reduce` makes of their `Work`.

        `outputs` are filled from the last pipeline, and `only` picks some series. What is found on the way is
        recorded, unless the same series are run again elsewhere.
        """
        last, kept = pipelines[-1], outputs or {}
        flagged: list[Flagged] = []
        missing_ends, estimates = [], []
        has_result = np.zeros(last.batch.layout.panels, bool)

        meter = Meter(last.batch.layout.size * len(pipelines))

        def each_block(block: Block) -> Any:
            works = []
            for number, pipeline in enumerate(pipelines):
                parts = {}
                for part in pipeline.parts:
                    parts[part] = block.target(kept.get(part) if pipeline is last else None, (part, number))
                stop_if_abandoned()
                with meter.counting(block.size):
                    works.append(work := take_through(pipeline, block, parts))
                flagged.extend(work.flagged)
            for part, output in kept.items():
                block.deliver(output, parts[part], work.shown if work.is_regular else None, complete=work.is_complete)
            missing_ends.append(work.missing_ends)
            has_result[block.first :][work.pieces.series[work.shown.starts < work.shown.stops]] = True
            if "lamb" in work.facts:
                estimates.append(work.facts["lamb"])
            return reduce and reduce(*works)

        by_calendar = spell_out_periods in pipelines[0].stages
        results = over_blocks(last.batch.layout, each_block, kept.values(), only=only, by_calendar=by_calendar)
        if not is_repeat and self.layout.panels:
            self._flagged += flagged
            self._missing_ends[last.batch.columns] = sum(missing_ends)
            if last.batch.columns[0] in self.plan.columns:
                self._has_result[last.batch.columns] = has_result | self._has_result.get(last.batch.columns, False)
            for batch, filter, *_ in pipelines:
                self.summary.add_method(filter, np.concatenate(estimates) if estimates else filter.lamb)
                self.test_seasons(batch, filter)
        return results

    def test_seasons(self, batch: Batch, filter: Filter) -> None:
        is_wanted = batch.options.seasons == "warn" and filter.keeps_seasons and is_tested(self.layout.clock)
        if is_wanted and batch.columns[0] not in self.summary.seasonal:
            self.summary.seasonal |= seasonal_counts(batch, self.layout)

    def outputs(self, pipeline: Pipeline, parts: Sequence[str], *, with_bits: bool = False) -> dict[str, Output]:
        """These parts of the batch's results, in the order of its rows."""
        layout = pipeline.batch.layout
        # The same subtraction as the engine's is much cheaper than scattering a second array.
        subtracts = pipeline.adds_up and layout.is_scattered and {"cycle", "trend"} <= set(parts)
        outputs = {}
        for part in parts:
            if not (subtracts and part == "trend"):
                outputs[part] = new_output(layout, with_bits=with_bits)
        self.through([pipeline], outputs=outputs)
        if subtracts:
            trend = trend_from(outputs["cycle"].values, pipeline.batch)
            outputs["trend"] = replace(outputs["cycle"], values=trend)
        return outputs

    def summarise(self) -> Summary:
        """Or raise the error, if the plan allows no gap or no invalid value and there is one."""
        summary = self.partial_summary()
        summary.raise_any_error()
        return summary

    def partial_summary(self) -> Summary:
        """That of a part of a data set, which must wait for the others to count all errors."""
        summary, layout = self.summary, self.layout
        summary.missing_ends = sum(self._missing_ends.values())
        if self._has_result:
            summary.series_with_results = int(sum(map(np.count_nonzero, self._has_result.values())))
        summary.false_gaps += layout.false_gaps
        if layout.unplaced:
            summary.flagged[UNPLACED] = layout.unplaced
        if not self._flagged:
            return summary
        for problem, places in gather(self._flagged, self.plan.values, layout).items():
            if problem is GAP:
                explain_gaps(summary, places, layout, getattr(self, "table", None))
            elif problem is NO_LOGARITHM:
                problem = problem._replace(advice=self._log_advice())
            elif hasattr(self, "table"):
                problem = self.plan.explained(problem, places.panels, self.table, layout)
            summary.flagged[problem] = places.cases(problem, layout, self.gap_name)
        return summary

    def _log_advice(self) -> Words:
        """Dropping `log` altogether would compare a cycle in dollars with one in percentage points."""
        if not hasattr(self, "table"):
            return Text("Correct it, or leave `log` off.")
        positive = [name for name in self.plan.logged if not (self.table.numbers(name) <= 0).any()]
        if not positive:
            return Text("Correct it. A rate or a balance stays in levels: `log=[...]` names only the columns to log.")
        advice = Text(
            "Correct it; or keep a rate or a balance in levels, and log only the others: {}", Argument("log", positive)
        )
        if self.plan.options.percent:
            return advice + "."
        return advice + Text(", and add `percent=True` to compare their cycles with it.")
