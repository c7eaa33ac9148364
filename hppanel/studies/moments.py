"""The business-cycle table."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from hppanel.common.arrays import Flags, Floats
from hppanel.common.options import check_count, check_flag
from hppanel.errors import ArgumentError
from hppanel.methods.base import Method
from hppanel.notices import Argument, Notice, Text
from hppanel.run.batches import Batch
from hppanel.run.reducing import NO_REFERENCE, moments_of
from hppanel.run.runner import Run
from hppanel.run.work import Work
from hppanel.studies.averaging import averaged, groups_of
from hppanel.studies.reference_panel import checked_reference, find_panel, moments_against, panel_cycles
from hppanel.studies.study import Study, counting

MOST_LAGS = 1000
_LARGEST_RATE = 500  # in percent; trade and debt pass 100% of GDP in many countries


@dataclass(frozen=True, kw_only=True)
class MomentsPlan(Study):
    reference: Hashable | None
    lags: int
    common: bool
    reference_panel: object
    average: bool | Hashable

    column_arguments = "weights", "average"

    def checked(self) -> Self:
        reference = checked_reference(self.reference, self.reference_panel, self.keys)
        check_flag(self.common, "common")
        if not isinstance(self.average, Hashable):
            raise ArgumentError.of("`average` is {!r}. Give True, or the name of one column of groups.", self.average)
        lags = check_count(self.lags, "lags", 0, MOST_LAGS)
        return replace(super().checked(), reference=reference, lags=lags)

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
        return tuple(dict.fromkeys([*super().inputs, *self.group_columns]))

    @property
    def parted_by(self) -> tuple[Hashable, ...]:
        return () if self.averages or self.reference_panel is not None else super().parted_by

    @property
    def statistics(self) -> Sequence[str]:
        against = ["relative_sd", *(f"corr_{lag}" for lag in range(-self.lags, self.lags + 1))]
        compares = self.reference is not None or self.reference_panel is not None
        return ["n_obs", "sd", "autocorr_1", *(against if compares else [])]

    def counted(self, run: Run) -> Flags | None:
        counted = super().counted(run)
        if not (self.common and run.layout.panels):
            return counted
        batches = [*run.batches()]
        if self.reference not in (None, *self.columns) and self.reference_panel is None:
            batches.append(run.batch(self.reference))
        for method in self.methods.values():
            for batch in batches:
                pipeline = counting(run, batch, method, counted)
                has_cycle = run.through([pipeline], lambda work: ~np.isnan(work.parts["cycle"]), is_repeat=True)
                counted = np.logical_and.reduce(np.concatenate(has_cycle).reshape(-1, run.layout.size))
        return counted

    def study(self, run: Run, method: Method, counted: Flags | None) -> Iterator[tuple[Batch, list[Floats]]]:
        if self.reference_panel is not None and run.layout.panels:
            yield from self._against_panel(run, method, counted)
            return
        reference = NO_REFERENCE
        if self.reference is not None:
            pipeline = counting(run, run.batch(self.reference), method, counted)
            cycles = run.through([pipeline], lambda work: work.parts["cycle"].copy(), is_repeat=self._has_reference)
            reference = np.concatenate([NO_REFERENCE, *cycles])
        for batch in run.batches():
            reduce = partial(self._moments, reference=np.tile(reference, len(batch.columns)))
            yield batch, run.through([counting(run, batch, method, counted)], reduce)

    @property
    def _has_reference(self) -> bool:
        return self.reference in self.columns

    def _moments(self, work: Work, *, reference: Floats) -> Floats:
        block = work.block
        return moments_of(block, work.parts["cycle"], reference[block.low : block.high], self.lags)

    def _against_panel(self, run: Run, method: Method, counted: Flags | None) -> Iterator[tuple[Batch, list[Floats]]]:
        panel = find_panel(run.table, self.keys.by, run.layout, self.reference_panel)
        if self.reference is not None:
            pipeline = counting(run, run.batch(self.reference), method, counted)
            reference = panel_cycles(run, pipeline, panel, is_repeat=self._has_reference)
        for batch in run.batches():
            pipeline = counting(run, batch, method, counted)
            if self.reference is None:
                reference = panel_cycles(run, pipeline, panel, is_repeat=True)
            reduce = partial(moments_against, layout=run.layout, reference=reference, lags=self.lags)
            yield batch, run.through([pipeline], reduce)

    def tabulate(self, run: Run, figures: dict[str, Floats]) -> Any:
        if self.reference is not None and self.logged:
            run.summary.remarks += self._about_mixed_units(run)
        if not self.averages:
            return super().tabulate(run, figures)
        groups = np.zeros(run.layout.panels, np.int64)
        if self.group_columns:
            groups = groups_of(run.table, run.layout, self.average)
        return self.frame(run.table, self.group_columns, *averaged(groups, run.layout.first_rows(), figures))

    def _about_mixed_units(self, run: Run) -> list[Notice]:
        """A rate in levels can be compared with a column in logs, but an amount of money cannot."""
        compared = self.filtered if self.reference in self.logged else (self.reference,)
        for column in compared:
            if column not in self.logged:
                values = np.abs(run.table.numbers(column))
                if (values > _LARGEST_RATE).sum() > (values <= _LARGEST_RATE).sum():
                    text = Text(
                        "Column {!r} is not logged and is too large for a rate, so relative_sd compares unlike units. "
                        "Log it too, with {}, or make a share of it.",
                        column,
                        Argument("log", [*self.logged, column]),
                    )
                    return [Notice("units", text)]
        return []
