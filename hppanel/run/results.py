"""The plans for long frames, which know how to make their result from a run."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from hppanel.common.kinds import is_a
from hppanel.common.origins import remember
from hppanel.engine.vector.columns import Output
from hppanel.errors import ColumnError
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.run.pipeline import Pipeline
from hppanel.run.plan import Origin, Plan
from hppanel.run.runner import Run
from hppanel.run.summary import Summary

_LAZY_KINDS = (
    ("polars", "LazyFrame", "on_polars"),
    ("dask.dataframe", "DataFrame", "on_dask"),
    ("pyspark.sql", "DataFrame", "on_spark"),
)


@dataclass(frozen=True, kw_only=True)
class FramePlan(Plan, ABC):
    """It can run on any set of whole panels, and its result may have any number of rows."""

    @abstractmethod
    def result(self, run: Run) -> Any:
        """A frame of the table's kind."""

    def run_on(self, table: Table) -> tuple[Any, Summary]:
        """The result, and the warnings that are still to be given."""
        run = Run.on(self, table)
        return self.finished(self.result(run), run)

    def finished(self, result: Any, run: Run) -> tuple[Any, Summary]:
        summary = run.summarise()
        remember(result, Origin(self.options, summary.lambdas, self))
        return result, summary

    def __call__(self, data: Any) -> Any:
        for module, kind, adapter in _LAZY_KINDS:
            if is_a(data, module, kind):
                return import_module(f"hppanel.pipelines.{adapter}").defer(self, data)
        result, summary = self.run_on(open_table(data))
        if self.keys.timing is not None:  # other parts of the data set may have such rows
            summary.unmet.clear()
        summary.warn()
        return result


@dataclass(frozen=True, kw_only=True)
class ColumnPlan(FramePlan):
    """It adds columns of numbers and keeps the rows."""

    @property
    @abstractmethod
    def outputs(self) -> Sequence[str]: ...

    @abstractmethod
    def new_columns(self, run: Run) -> dict[str, Output]:
        """By name, in any order."""

    def check_names(self, table: Table) -> None:
        if taken := set(table.names).intersection(self.outputs):
            name = next(name for name in self.outputs if name in taken)
            raise ColumnError(f"The result would be called {name!r}, but that column exists. Drop or rename it.")

    def result(self, run: Run) -> Any:
        self.check_names(run.table)
        columns = self.new_columns(run)
        return run.table.attach(dict(zip(self.outputs, map(columns.__getitem__, self.outputs), strict=True)))


@dataclass(frozen=True, kw_only=True)
class CyclePlan(ColumnPlan):
    """Among its new columns is a cycle for each column and method, which can also be had without the others."""

    @abstractmethod
    def cycle_name(self, column: Hashable, label: str) -> str: ...

    @abstractmethod
    def cycles(self, run: Run) -> Iterator[tuple[str, Pipeline]]:
        """For each batch and method, the method's label and the pipeline."""
