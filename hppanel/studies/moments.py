"""The business-cycle table."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from hppanel.common.arrays import Flags, Floats
from hppanel.common.options import (
    Frame,
    Gaps,
    Lambda,
    Logs,
    Names,
    Options,
    Periods,
    Seasons,
    check_count,
    check_flag,
)
from hppanel.errors import ArgumentError
from hppanel.frames.tables import Table
from hppanel.methods.base import Filter, Method
from hppanel.methods.choosing import Methods, method_columns
from hppanel.notices import Argument, Notice, Text
from hppanel.panels.jobs import value_columns
from hppanel.panels.keys import Keys
from hppanel.panels.lambdas import choose_lambdas
from hppanel.panels.layout.positions import Layout
from hppanel.panels.loop.batches import Batch
from hppanel.panels.loop.blocks import Block
from hppanel.panels.loop.reducing import NO_REFERENCE, moments_of
from hppanel.panels.preparing import batch_of, filter_for
from hppanel.panels.summary import CallSummary
from hppanel.studies.averaging import averaged, groups_of
from hppanel.studies.reference_panel import find_panel, moments_against, panel_cycles
from hppanel.studies.study import Study, reduced

MOST_LAGS = 1000
_LARGEST_RATE = 500  # in percent; trade and debt pass 100% of GDP in many countries


def moments(
    data: Frame,
    columns: Names,
    *,
    reference: Hashable | None = None,
    lags: int = 4,
    by: Names = None,
    time: Names = None,
    lamb: Lambda = None,
    freq: object = None,
    date_format: str | None = None,
    method: Methods = "hp",
    weights: Hashable | None = None,
    one_sided: bool = False,
    log: Logs = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    threads: int | None = None,
    percent: bool = False,
    omit: Sequence[Periods] | None = None,
    seasons: Seasons = "warn",
    sample: Periods | None = None,
    common: bool = False,
    reference_panel: object = None,
    average: bool | Hashable = False,
) -> Frame:
    """The business-cycle table: each cycle's volatility and persistence, and how it moves with a reference.

    Args:
        reference: A column, such as GDP, that is filtered alike and compared with.
        lags: How many periods before and after to correlate at.
        sample: The first and last period that count, as in ("1984Q1", "2007Q4"). All the data is still filtered.
        common: Within a panel, count only the periods at which every column has a cycle by every method.
        reference_panel: The id of a panel to compare with, by the calendar: with its `reference`, or else with
            the same column. With several `by` columns, a tuple.
        average: True gives the mean of each figure over all panels, and a column's name that within its groups.

    The other arguments are those of `filter_panels`.

    Returns:
        A row for each panel, column and method: the `by` columns, `column`, `method`, `n_obs`, `sd` and
        `autocorr_1`. A reference adds `relative_sd`, and `corr_k` for k from -lags to lags: the correlation
        of the reference's cycle at t with this one's at t + k. An average has the groups' column in place of
        the ids, `n_panels` for the panels that have a result, and the sum of their `n_obs`.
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
    columns = keys.values_among(data, columns, lamb, weights, average, *method_columns(method))
    comparing = {"reference": reference, "lags": lags, "reference_panel": reference_panel}
    job = MomentsJob.of(
        columns, keys, lamb, options, method, sample=sample, common=common, average=average, **comparing
    )
    return job(data)


@dataclass(frozen=True, kw_only=True)
class MomentsJob(Study):
    reference: Hashable | None  # its lambda is the last of `lambdas`
    lags: int
    common: bool = False
    reference_panel: object = None
    average: bool | Hashable = False

    @classmethod
    def of(cls, columns: Names, keys: Keys, lamb: Lambda, options: Options, method: Methods, **own: Any) -> Self:
        references = () if own["reference"] is None else value_columns(own["reference"], keys)
        if len(references) > 1:
            raise ArgumentError(Text("`reference` is {!r}. Give the name of one column.", own["reference"]))
        own |= {"reference": next(iter(references), None), "lags": check_count(own["lags"], "lags", 0, MOST_LAGS)}
        job = super().of(columns, keys, lamb, options, method, **own)
        check_flag(job.common, "common")
        if not isinstance(job.average, Hashable):
            raise ArgumentError(Text("`average` is {!r}. Give True, or the name of one column of groups.", job.average))
        if job.reference_panel is not None and not (keys.by and keys.parts):
            raise ArgumentError(
                Text("`reference_panel` compares panels by the calendar. Name the columns `by` and `time`.")
            )
        return replace(job, lambdas=job.lambdas + choose_lambdas(lamb, references))

    @property
    def filtered(self) -> tuple[Hashable, ...]:
        return self.columns if self.reference in (None, *self.columns) else (*self.columns, self.reference)

    @property
    def group_columns(self) -> tuple[Hashable, ...]:
        return () if self.average is None or isinstance(self.average, bool | np.bool_) else (self.average,)

    @property
    def averages(self) -> bool:
        return bool(self.group_columns or self.average)

    @property
    def inputs(self) -> tuple[Hashable, ...]:
        return tuple(dict.fromkeys([*super().inputs, *self.filtered, *self.group_columns]))

    @property
    def parted_by(self) -> tuple[Hashable, ...]:
        return () if self.averages or self.reference_panel is not None else self.keys.by

    @property
    def statistics(self) -> Sequence[str]:
        against = ["relative_sd", *(f"corr_{lag}" for lag in range(-self.lags, self.lags + 1))]
        compares = self.reference is not None or self.reference_panel is not None
        return ["n_obs", "sd", "autocorr_1", *(against if compares else [])]

    def lay_out(self, table: Table, columns: Sequence[Hashable]) -> tuple[Layout, CallSummary]:
        layout, summary = super().lay_out(table, columns)
        if self.reference is not None and self.logged:
            summary.guesses += self._about_mixed_units(table)
        return layout, summary

    def _about_mixed_units(self, table: Table) -> tuple[Notice, ...]:
        """A rate in levels can be compared with a column in logs, but an amount of money cannot."""
        compared = self.filtered if self.reference in self.logged else (self.reference,)
        for column in compared:
            if column not in self.logged:
                values = np.abs(table.numbers(column))
                if (values > _LARGEST_RATE).sum() > (values <= _LARGEST_RATE).sum():
                    return (
                        Notice(
                            "units",
                            Text(
                                "Column {!r} is not logged and is too large for a rate, so `relative_sd` compares "
                                "unlike units. Log it too, with {}, or make a share of it.",
                                column,
                                Argument("log", [*self.logged, column]),
                            ),
                        ),
                    )
        return ()

    def counted(self, table: Table, layout: Layout) -> Flags | None:
        counted = super().counted(table, layout)
        if not (self.common and layout.panels):
            return counted
        for method in self.methods.values():
            runs = [*self._runs(table, layout, method)]
            if self.reference not in (None, *self.columns) and self.reference_panel is None:
                runs.append(self._reference_run(table, layout, method))
            for run in runs:
                pieces, _ = reduced([run], lambda block, cycles: ~np.isnan(cycles[0]), counted)
                counted = np.logical_and.reduce(np.concatenate(pieces).reshape(-1, layout.size))
        return counted

    def study(
        self, table: Table, layout: Layout, method: Method, counted: Flags | None
    ) -> tuple[list[Floats], CallSummary]:
        if self.reference_panel is not None and layout.panels:
            return self._against_panel(table, layout, method, counted)
        pieces: list[Floats] = []
        summary, reference = CallSummary(), NO_REFERENCE
        if self.reference is not None:
            run = self._reference_run(table, layout, method)
            cycles, own = reduced([run], lambda block, cycles: cycles[0].copy(), counted)
            reference = np.concatenate([NO_REFERENCE, *cycles])
            if self.reference not in self.columns:
                summary = own
        for batch, chosen in self._runs(table, layout, method):
            beside = np.tile(reference, len(batch.columns))

            def reduce(block: Block, cycles: list[Floats], beside: Floats = beside) -> Floats:
                return moments_of(block, cycles[0], beside[block.low : block.high], self.lags)

            more, own = reduced([(batch, chosen)], reduce, counted)
            pieces += more
            summary += own
        return pieces, summary

    def _against_panel(
        self, table: Table, layout: Layout, method: Method, counted: Flags | None
    ) -> tuple[list[Floats], CallSummary]:
        panel = find_panel(table, self.keys.by, layout, self.reference_panel)
        pieces: list[Floats] = []
        summary = CallSummary()
        if self.reference is not None:
            reference, own = panel_cycles(*self._reference_run(table, layout, method), panel, counted)
            if self.reference not in self.columns:
                summary = own
        for run in self._runs(table, layout, method):
            if self.reference is None:
                reference, _ = panel_cycles(*run, panel, counted)
            reduce = partial(moments_against, one=layout, reference=reference, lags=self.lags)
            more, own = reduced([run], reduce, counted)
            pieces += more
            summary += own
        return pieces, summary

    def _runs(self, table: Table, layout: Layout, method: Method) -> Iterator[tuple[Batch, Filter]]:
        for batch, lamb in self.batches(table, layout):
            yield batch, filter_for(method, lamb, table, batch)

    def _reference_run(self, table: Table, layout: Layout, method: Method) -> tuple[Batch, Filter]:
        batch = batch_of(table, layout, [self.reference], self.options, self.logged)
        return batch, filter_for(method, self.lambdas[-1], table, batch)

    def tabulate(self, table: Table, layout: Layout, figures: dict[str, Floats]) -> Any:
        if not self.averages:
            return super().tabulate(table, layout, figures)
        groups = np.zeros(layout.panels, np.int64)
        if self.group_columns:
            groups = groups_of(table, layout, self.average)
        return self.frame(table, self.group_columns, *averaged(groups, layout.first_rows(), figures))
