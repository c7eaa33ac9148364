"""The commands that add columns to a table: filter and credit-gap.

They load the engine only once the file is read, so that it can be loaded meanwhile.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from hppanel.cli.commands.inputs import select
from hppanel.cli.commands.preload import preload
from hppanel.cli.flags.definitions import Credit, Drawing, Filtering, Input, Saving
from hppanel.cli.output.console import progress, say
from hppanel.cli.output.pictures import save_page, save_panels, wants_page
from hppanel.cli.output.results import check_outputs, describe, emit, is_piped, output_kind
from hppanel.common.options import Names, Options
from hppanel.common.phrases import quoted
from hppanel.errors import ArgumentError, TimeError
from hppanel.files.choosing.selecting import Selection, is_parquet, suggesting_ids
from hppanel.files.formats.containers import reading_as
from hppanel.files.formats.parquet import scan_parquet
from hppanel.files.reading import POLARS_FAILURES
from hppanel.files.writing.formats import output_format
from hppanel.files.writing.targets import replacing
from hppanel.pipelines.memory import limit_if_needed

if TYPE_CHECKING:
    from hppanel.panels.jobs import ColumnJob
    from hppanel.panels.summary import CallSummary
    from hppanel.plot._drawing import Sheet
    from hppanel.plot._sheets import PanelChoice


@dataclass(frozen=True, kw_only=True)
class Work:
    columns: Sequence[str]
    job_for: Callable[[Selection], "ColumnJob"]
    helpers: Sequence[str | None] = ()  # further columns of numbers
    log: bool = False  # of any column
    is_credit: bool = False
    latest: bool = False


def filter_work(columns: list[str], filtering: Filtering, *, one_sided: bool, se: bool) -> Work:
    def job_for(selection: Selection) -> "ColumnJob":
        from hppanel.filtering import FilterJob, ResultNames

        options = filtering.options(selection.name_of, one_sided=one_sided)
        methods = filtering.methods(selection.name_of)
        patterns = ResultNames(se="{}_se" if se else None)
        return FilterJob.named(selection.columns, selection.keys, selection.lamb, options, methods, patterns)

    return Work(
        columns=columns, job_for=job_for, helpers=filtering.helpers, log=filtering.log or bool(filtering.log_of)
    )


def credit_work(flags: Credit, options: Options) -> Work:
    def job_for(selection: Selection) -> "ColumnJob":
        from hppanel.basel import CreditColumns, CreditJob
        from hppanel.panels.loop.credit import Guide

        if not (flags.ratio or flags.credit) and len(selection.columns) > 1 and not flags.gdp:
            raise ArgumentError(
                f"The numeric columns are {quoted(selection.columns)}. Give --ratio, or --credit and --gdp."
            )

        def named(names: list[str] | None) -> Names:
            found = [selection.name_of(name) for name in names or ()]
            return found if len(found) > 1 else next(iter(found), None)

        ratio = named(flags.ratio if flags.ratio or flags.credit or flags.gdp else selection.columns)
        return CreditJob.checked(
            CreditColumns.of(ratio, named(flags.credit), selection.name_of(flags.gdp), flags.gdp_basis),
            selection.keys,
            selection.lamb,
            options,
            method=flags.method,
            guide=Guide(low=flags.low, high=flags.high, maximum=flags.maximum, step=flags.step),
            burn_in=flags.burn_in,
            forecast=flags.forecast,
            forecast_window=flags.forecast_window,
        )

    columns = [*(flags.ratio or ()), *(flags.credit or ()), *([flags.gdp] if flags.gdp else ())]
    return Work(columns=columns, job_for=job_for, is_credit=True, latest=flags.latest)


def add_columns(given: Input, work: Work, saving: Saving, drawing: Drawing, memory_limit: str | None) -> None:
    check_outputs(saving, drawing, given.file, has_page=True)
    preload(given.file, log=work.log)
    needs_all_rows = work.latest or bool(drawing.plot) or saving.digits is not None
    limit = _streaming_limit(given.file, saving, memory_limit, needs_all_rows=needs_all_rows)
    with progress() as stage:
        stage(f"Reading {given.file}")
        selection = select(
            given,
            work.columns,
            helpers=work.helpers,
            output=output_kind(saving),
            stream=limit is not None,
            suggested_how="last" if work.is_credit else "mean",
        )
        job = work.job_for(selection)
        stage("Filtering")
        with suggesting_ids(selection):
            if limit is not None and saving.path:
                from hppanel.pipelines.streaming import stream

                with replacing(saving.path) as file:
                    summary = stream(job, selection.rows, file, saving.path.resolve().parent, limit, stage)
            else:
                result, summary = job.run_on(selection.sample)
                summary.reject_gaps(job.options.gaps)
                _check_some_result(result, job, summary)
                _draw(result, job, drawing, is_credit=work.is_credit)
                result = selection.restored(_latest(result, job) if work.latest else result)
                if saving.path:
                    stage(f"Writing {saving.path}")
                    emit(result, saving, keys=job.keys.names, labelling=selection.labelling)
    if not saving.path:
        shown = [*job.keys.names, *job.columns, *job.outputs]
        emit(result, saving, shown, 60 if work.latest else 12, keys=job.keys.names)
    say(describe(summary, job.options.gaps, brief=is_piped(saving)))


def _draw(result: pl.DataFrame, job: "ColumnJob", drawing: Drawing, *, is_credit: bool) -> None:
    def sheet_for(choice: "PanelChoice") -> "Sheet":
        from hppanel.filtering import ResultNames
        from hppanel.plot._sheets import credit_sheet, describe_filtered, long_sheet

        if is_credit:
            return credit_sheet(result, choice, {})
        return long_sheet(
            result, describe_filtered(result, job.columns, choice.given, ResultNames(), job.options), choice
        )

    if wants_page(drawing):
        save_page(drawing, result, job, is_credit=is_credit)
    else:
        save_panels(drawing, job.keys, sheet_for)


def _check_some_result(result: pl.DataFrame, job: "ColumnJob", summary: "CallSummary") -> None:
    """Without a time, no result at all means that the table was not understood."""
    if not job.keys.parts and not any(result[name].count() for name in job.outputs):
        raise TimeError(
            "There is no time column, and no series got a result. " + describe(summary, job.options.gaps) + " "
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
        raise ArgumentError(f"--memory-limit is {memory_limit!r}. Give a size such as 800MB or 2GiB.")
    if not possible:
        raise ArgumentError(
            "--memory-limit streams a Parquet file or folder to -o OUT.parquet, without --plot, --latest or --digits."
        )
    amount, prefix, binary = size.groups()
    return int(float(amount) * (1024 if binary else 1000) ** ("KMGT".index(prefix.upper()) + 1))


def _latest(result: pl.DataFrame, job: "ColumnJob") -> pl.DataFrame:
    """Each panel's last row with a gap, or its very last if it has none."""
    from hppanel.frames.opening import open_table
    from hppanel.panels.layout.arranging import lay_out

    gaps = [name for name in job.outputs if name.endswith("_gap")]
    layout = lay_out(open_table(result), job.keys, ())
    has_gap = layout.arrange(np.logical_or.reduce([result[name].is_not_null().to_numpy() for name in gaps]))
    last = np.maximum.reduceat(np.where(has_gap, np.arange(len(has_gap)), -1), layout.offsets[:-1])
    rows = layout.rows_at(np.where(last < 0, layout.offsets[1:] - 1, last))
    return result[rows].sort(gaps, descending=True, nulls_last=True, maintain_order=True)
