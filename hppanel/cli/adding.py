"""The commands that add columns to a table: filter and credit-gap.

They load the engine only once the file is read, so that it can be loaded meanwhile.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from hppanel.cli.console import progress, say
from hppanel.cli.flags import Credit, Drawing, Input, Saving
from hppanel.cli.inputs import Selection, is_parquet, select, suggesting_ids
from hppanel.cli.outputs import check_outputs, describe, emit, output_kind, save_plot
from hppanel.cli.preload import preload
from hppanel.common.options import Options
from hppanel.common.phrases import quoted
from hppanel.errors import HPPanelError
from hppanel.files.containers import reading_as
from hppanel.files.parquet import scan_parquet
from hppanel.files.reading import POLARS_FAILURES
from hppanel.files.writing import output_format, replacing
from hppanel.pipelines.memory import limit_if_needed

if TYPE_CHECKING:
    from hppanel.panels.jobs import ColumnJob
    from hppanel.panels.summary import Summary


@dataclass(frozen=True, kw_only=True)
class _Work:
    columns: Sequence[str]
    options: Options
    job_for: Callable[[Selection], "ColumnJob"]
    draw: Callable[[ModuleType, pl.DataFrame, "ColumnJob"], Any]
    latest: bool = False


def run_filter(
    given: Input, columns: list[str], options: Options, saving: Saving, drawing: Drawing, memory_limit: str | None
) -> None:
    def job_for(selection: Selection) -> "ColumnJob":
        from hppanel.filtering import FilterJob

        return FilterJob.of(selection.columns, selection.keys, selection.lamb, options)

    def draw(plot: ModuleType, result: pl.DataFrame, job: "ColumnJob") -> Any:
        return plot.decomposition(result, job.columns, panels=drawing.panel, log=options.log, **job.keys.arguments)

    work = _Work(columns=columns, options=options, job_for=job_for, draw=draw)
    _add_columns(given, work, saving, drawing, memory_limit)


def run_credit_gap(
    given: Input, series: Credit, options: Options, saving: Saving, drawing: Drawing, memory_limit: str | None
) -> None:
    roles = {"ratio": series.ratio, "credit": series.credit, "gdp": series.gdp}
    named = {role: name for role, name in roles.items() if name}

    def job_for(selection: Selection) -> "ColumnJob":
        from hppanel.basel import CreditJob

        if not named and len(selection.columns) > 1:
            raise HPPanelError(
                f"The numeric columns are {quoted(selection.columns)}. Give --ratio, or --credit and --gdp."
            )
        found = dict(zip(named or ["ratio"], selection.columns, strict=True))
        return CreditJob.of(
            selection.keys,
            options,
            ratio=found.get("ratio"),
            credit=found.get("credit"),
            gdp=found.get("gdp"),
            gdp_basis=series.gdp_basis,
            lamb=selection.lamb,
            burn_in=series.burn_in,
            forecast=series.forecast,
            forecast_window=series.forecast_window,
        )

    def draw(plot: ModuleType, result: pl.DataFrame, job: "ColumnJob") -> Any:
        return plot.credit_gap(result, panels=drawing.panel, **job.keys.arguments)

    work = _Work(columns=list(named.values()), options=options, job_for=job_for, draw=draw, latest=series.latest)
    _add_columns(given, work, saving, drawing, memory_limit)


def _add_columns(given: Input, work: _Work, saving: Saving, drawing: Drawing, memory_limit: str | None) -> None:
    check_outputs(saving, drawing, given.file)
    preload(given.file, log=work.options.log)
    limit = _streaming_limit(given.file, saving, memory_limit, needs_all_rows=work.latest or bool(drawing.plot))
    with progress() as stage:
        stage(f"Reading {given.file}")
        selection = select(given, work.columns, output=output_kind(saving), stream=limit is not None)
        job = work.job_for(selection)
        stage("Filtering")
        with suggesting_ids(selection):
            if limit is not None and saving.path:
                from hppanel.pipelines.streaming import stream

                with replacing(saving.path) as file:
                    summary = stream(job, selection.rows, file, saving.path.resolve().parent, limit, stage)
            else:
                result, summary = job.run_on(selection.sample)
                summary.reject_gaps(work.options.gaps)
                _check_some_result(result, job, summary)
                save_plot(drawing.plot, lambda plot: work.draw(plot, result, job))
                result = selection.restored(_latest(result, job) if work.latest else result)
                if saving.path:
                    stage(f"Writing {saving.path}")
                    emit(result, saving, labelling=selection.labelling)
    if not saving.path:
        emit(result, saving, [*job.keys.names, *job.columns, *job.outputs], 60 if work.latest else 12)
    say(describe(summary, work.options.gaps))


def _check_some_result(result: pl.DataFrame, job: "ColumnJob", summary: "Summary") -> None:
    """Without a time, no result at all means that the table was not understood."""
    if not job.keys.parts and not any(result[name].count() for name in job.outputs):
        raise HPPanelError(
            f"There is no time column, and no series got a result. {describe(summary, job.options.gaps)} "
            "Name the periods' column with --time; if they stand in the header, write them like 2020Q1."
        )


def _streaming_limit(file: str, saving: Saving, memory_limit: str | None, *, needs_all_rows: bool) -> int | None:
    """The memory to stream within, or None to work in memory."""
    to_parquet = saving.path is not None and output_format(saving.path) == "parquet"
    possible = to_parquet and not needs_all_rows and is_parquet(file)
    if memory_limit is None:
        if not possible:
            return None
        with reading_as(file, "Parquet", *POLARS_FAILURES):
            return limit_if_needed(scan_parquet(file))
    size = re.fullmatch(r"(\d+(?:\.\d+)?) *([KMGT])(i?)B?", memory_limit.strip(), re.IGNORECASE)
    if not size:
        raise HPPanelError(f"--memory-limit is {memory_limit!r}. Give a size such as 800MB or 2GiB.")
    if not possible:
        raise HPPanelError(
            "--memory-limit streams a Parquet file or folder to -o OUT.parquet, without --plot or --latest."
        )
    amount, prefix, binary = size.groups()
    return int(float(amount) * (1024 if binary else 1000) ** ("KMGT".index(prefix.upper()) + 1))


def _latest(result: pl.DataFrame, job: "ColumnJob") -> pl.DataFrame:
    """Each panel's last row with a gap, or its very last if it has none."""
    from hppanel.frames.opening import open_table
    from hppanel.panels.arrange import lay_out

    layout = lay_out(open_table(result), job.keys, ())
    has_gap = layout.arrange(result["credit_gap"].is_not_null().to_numpy())
    last = np.maximum.reduceat(np.where(has_gap, np.arange(len(has_gap)), -1), layout.offsets[:-1])
    rows = layout.rows_at(np.where(last < 0, layout.offsets[1:] - 1, last))
    return result[rows].sort("credit_gap", descending=True, nulls_last=True, maintain_order=True)
