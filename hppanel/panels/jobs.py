"""A call on a long frame, with its arguments checked, ready to run on any set of whole panels."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import groupby
from typing import Any, ClassVar, Self

from hppanel.common.kinds import is_a
from hppanel.common.options import Lambda, Names, Options, as_names
from hppanel.common.origins import remember
from hppanel.common.phrases import quoted, range_text
from hppanel.common.units import units_text
from hppanel.engine.vector.columns import Output
from hppanel.errors import ArgumentError, ColumnError
from hppanel.frames.opening import open_table
from hppanel.frames.tables import LARGE, Table
from hppanel.methods.base import Method
from hppanel.methods.choosing import Methods, check_fit, method_columns, named_methods
from hppanel.notices import Text
from hppanel.panels.keys import Keys
from hppanel.panels.lambdas import GivenLambda, choose_lambdas, lambda_columns
from hppanel.panels.layout.arranging import lay_out
from hppanel.panels.layout.positions import Layout
from hppanel.panels.loop.batches import Batch
from hppanel.panels.preparing import batch_of
from hppanel.panels.summary import CallSummary
from hppanel.periods.settling import Timing

BATCH_VALUES = 1 << 19
_LAZY_KINDS = (
    ("polars", "LazyFrame", "on_polars"),
    ("dask.dataframe", "DataFrame", "on_dask"),
    ("pyspark.sql", "DataFrame", "on_spark"),
)


@dataclass(frozen=True, kw_only=True)
class Job(ABC):
    keys: Keys
    columns: tuple[Hashable, ...]
    lambdas: tuple[GivenLambda, ...]
    options: Options
    methods: dict[str, Method]  # by the names that their results go by

    strict: ClassVar[bool] = True  # faults in the times are errors

    @classmethod
    def of(cls, columns: Names, keys: Keys, lamb: Lambda, options: Options, method: Methods, **own: Any) -> Self:
        """Check the arguments that all calls share. `own` are the further fields of the job."""
        values, methods = value_columns(columns, keys), named_methods(method)
        check_fit(list(methods.values()), options, lamb=lamb)
        lambdas = choose_lambdas(lamb, values)
        job = cls(keys=keys, columns=values, lambdas=lambdas, options=options, methods=methods, **own)
        if isinstance(options.log, tuple) and (strays := set(options.log) - set(job.filtered)):
            raise ArgumentError(
                f"{strays.pop()!r} is to be logged, but is not among the columns to filter: {quoted(job.filtered)}. "
                "Add it to them, or correct its name."
            )
        return job

    @property
    def filtered(self) -> tuple[Hashable, ...]:
        """Every column that gets a cycle."""
        return self.columns

    @property
    def logged(self) -> tuple[Hashable, ...]:
        return self.filtered if self.options.log is True else self.options.log or ()

    @property
    def units(self) -> str:
        removed = "Seasons are removed. " if self.options.seasons == "remove" else ""
        omitted = f"Omitted: {', '.join(map(range_text, self.options.omit))}. " if self.options.omit else ""
        return removed + omitted + units_text(self.filtered, self.logged, percent=self.options.percent)

    @property
    def method(self) -> Method:
        """Of a call that takes only one."""
        return next(iter(self.methods.values()))

    @property
    def inputs(self) -> tuple[Hashable, ...]:
        weights = () if self.options.weights is None else (self.options.weights,)
        settings = (*lambda_columns(self.lambdas), *weights, *method_columns(self.methods))
        return tuple(dict.fromkeys((*self.keys.names, *self.columns, *settings)))

    @property
    def parted_by(self) -> tuple[Hashable, ...]:
        """The ids by which a data set may be cut into parts that are run apart."""
        return self.keys.by

    def lay_out(self, table: Table, columns: Sequence[Hashable]) -> tuple[Layout, CallSummary]:
        """Also starts the summary. No value in these `columns` may lack its id or its period."""
        views = method_columns(self.methods)
        for column in views:
            table.require(column)
        layout = lay_out(table, self.keys, [*columns, *views], self.options.threads)
        takes_default = None in self.lambdas and any(method.takes_lamb for method in self.methods.values())
        summary = CallSummary.of(layout, default_lambda=takes_default)
        summary.units = self.units
        return layout, summary

    def batches(self, table: Table, layout: Layout) -> Iterator[tuple[Batch, GivenLambda]]:
        """Neighbouring columns that share their lambda and their units go together, if they are short."""
        size = 1 if table.rows >= LARGE else BATCH_VALUES // max(table.rows, 1)
        logged = set(self.logged)
        pairs = zip(self.columns, self.lambdas, strict=False)
        for (lamb, _), alike in groupby(pairs, lambda pair: (pair[1], pair[0] in logged)):
            columns = [column for column, _ in alike]
            for start in range(0, len(columns), size):
                yield batch_of(table, layout, columns[start : start + size], self.options, self.logged), lamb

    @abstractmethod
    def run(self, table: Table) -> tuple[Any, CallSummary]:
        """The result in the table's kind, and what is still to be said about it."""

    def run_on(self, frame: Any) -> tuple[Any, CallSummary]:
        return self.run(open_table(frame))

    def __call__(self, data: Any) -> Any:
        for module, kind, adapter in _LAZY_KINDS:
            if is_a(data, module, kind):
                return import_module(f"hppanel.pipelines.{adapter}").defer(self, data)
        result, summary = self.run_on(data)
        summary.conclude(self.options.gaps)
        return result

    def settled(self, timing: Timing | None, threads: int | None) -> Self:
        """The job for a part of a data set whose timing is known."""
        return replace(self, keys=replace(self.keys, timing=timing), options=replace(self.options, threads=threads))


@dataclass(frozen=True, kw_only=True)
class ColumnJob(Job):
    """A job that adds columns of numbers and keeps the rows."""

    @property
    @abstractmethod
    def outputs(self) -> Sequence[str]: ...

    @abstractmethod
    def compute(self, table: Table) -> tuple[dict[str, Output], CallSummary]:
        """The new columns, in the order of `outputs`, and the summary."""

    def check(self, table: Table) -> None:
        for column in self.columns:
            table.require(column)
        if taken := set(table.names).intersection(self.outputs):
            name = next(name for name in self.outputs if name in taken)
            raise ColumnError(f"The result would be called {name!r}, but that column exists. Drop or rename it.")

    def run(self, table: Table) -> tuple[Any, CallSummary]:
        self.check(table)
        columns, summary = self.compute(table)
        result = table.attach(columns)
        remember(result, (self, summary))
        return result, summary


def value_columns(columns: Names, keys: Keys) -> tuple[Hashable, ...]:
    names = as_names(columns, "columns")
    if not names:
        raise ArgumentError(Text("`columns` is empty. Name at least one column of numbers."))
    if taken := [name for name in names if name in keys.names]:
        raise ColumnError(f"Column {taken[0]!r} is an id or the time, so it cannot be filtered. Name a value column.")
    return names
