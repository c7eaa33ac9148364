"""The commands that add columns to a table: filter and credit-gap.

They load the engine only once the file is read, so that it can be loaded meanwhile.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from hppanel.cli.commands.comparing import run_changes
from hppanel.cli.commands.inputs import select
from hppanel.cli.commands.preload import preload
from hppanel.cli.flags.arguments import Typed, as_arguments, steering_columns
from hppanel.cli.flags.definitions import Drawing, Input, Saving
from hppanel.cli.output.console import progress
from hppanel.cli.output.journal import journal
from hppanel.cli.output.pictures import save_result
from hppanel.cli.output.results import check_outputs, conclude, describe, emit, kept_columns, output_kind, sum_up
from hppanel.common.phrases import quoted
from hppanel.errors import ArgumentError, TimeError
from hppanel.files.choosing.selecting import Selection, is_parquet, suggesting_ids
from hppanel.files.formats.containers import reading_as
from hppanel.files.formats.parquet import scan_parquet
from hppanel.files.places.secrets import shown
from hppanel.files.reading import POLARS_FAILURES
from hppanel.files.writing.formats import format_of
from hppanel.files.writing.targets import replacing
from hppanel.notices import joined
from hppanel.pipelines.memory import limit_if_needed

if TYPE_CHECKING:
    from hppanel.run.results import CyclePlan
    from hppanel.run.summary import Summary


class Adding(NamedTuple):
    """What differs between the two commands."""

    read: Callable[..., Selection]  # from an `Input`
    plan_for: Callable[[Selection], "CyclePlan"]
    log: bool = False  # of any column
    latest: bool = False


def run_filter(
    given: Input,
    columns: list[str],
    typed: Typed,
    saving: Saving,
    drawing: Drawing,
    memory_limit: str | None,
    *,
    since: str | None,
) -> None:
    def plan_for(selection: Selection) -> "CyclePlan":
        from hppanel.calls.filtering import FilterPlan

        return FilterPlan.of(**selection.arguments, **as_arguments(typed, selection.name_of))

    read = partial(select, columns=columns, helpers=steering_columns(typed))
    work = Adding(read, plan_for, log=bool(typed["log"] or typed["log_of"]))
    _run(given, work, saving, drawing, memory_limit, since)


def run_credit_gap(
    given: Input,
    typed: Typed,
    saving: Saving,
    drawing: Drawing,
    memory_limit: str | None,
    *,
    latest: bool,
    since: str | None,
) -> None:
    columns = [*(typed["ratio"] or ()), *(typed["credit"] or ()), *filter(None, [typed["gdp"]])]

    def plan_for(selection: Selection) -> "CyclePlan":
        from hppanel.calls.credit import CreditPlan

        if not columns and len(selection.columns) > 1:
            raise ArgumentError(
                f"The numeric columns are {quoted(selection.columns)}. Give --ratio, or --credit and --gdp."
            )
        journal.guessed["ratio"] = () if columns else selection.columns
        with_ratio = typed if columns else {**typed, "ratio": selection.columns}
        return CreditPlan.of(**selection.arguments, **as_arguments(with_ratio, selection.name_of))

    read = partial(select, columns=columns, suggested_how="last")
    _run(given, Adding(read, plan_for, latest=latest), saving, drawing, memory_limit, since)


def _run(
    given: Input, work: Adding, saving: Saving, drawing: Drawing, memory_limit: str | None, since: str | None
) -> None:
    if since is None:
        _add_columns(given, work, saving, drawing, memory_limit)
        return
    if drawing != Drawing() or memory_limit is not None:
        raise ArgumentError(
            "--since makes a table of changes, in memory, and draws nothing. "
            "Give the flags for pictures, or --memory-limit, in a run without it."
        )
    check_outputs(saving, drawing, given.file, since)
    preload(given.file, log=work.log)
    run_changes(given, since, work.read, work.plan_for, saving, largest_first=work.latest)


def _add_columns(given: Input, work: Adding, saving: Saving, drawing: Drawing, memory_limit: str | None) -> None:
    check_outputs(saving, drawing, given.file, has_page=True)
    preload(given.file, log=work.log)
    needs_all_rows = work.latest or bool(drawing.plot or drawing.heatmap) or saving.digits is not None
    limit = _streaming_limit(given.file, saving, memory_limit, needs_all_rows=needs_all_rows)
    with progress() as stage:
        stage(f"Reading {shown(given.file)}")
        selection = work.read(given, output=output_kind(saving), stream=limit is not None)
        plan = work.plan_for(selection)
        if plan.pools and limit is not None:
            if memory_limit is not None:
                raise ArgumentError(
                    "A pooled method needs all panels at once, but --memory-limit takes a few at a time. Leave it out."
                )
            selection, limit = work.read(given, output=output_kind(saving), stream=False), None
            plan = work.plan_for(selection)
        from hppanel.frames.opening import open_table

        stage("Filtering")
        with suggesting_ids(selection):
            if limit is not None and saving.path:
                from hppanel.pipelines.streaming import stream

                with stream(plan, selection.rows, saving.path.resolve().parent, limit, stage) as (summary, rows):
                    conclude(summary, saving)
                    kept = kept_columns(saving, rows.collect_schema().names())
                    stage(f"Writing {saving.path}")
                    with replacing(saving.path) as file:
                        rows.select(pl.selectors.by_name(kept)).sink_parquet(file, metadata=journal.metadata())
            else:
                result, summary = plan.run_on(open_table(selection.sample))
                _check_some_result(result, plan, summary)
                conclude(summary, saving)
                kept_columns(saving, result.columns)
                save_result(drawing, result, plan.keys)
                result = selection.restored(_latest(result, plan) if work.latest else result)
                if saving.target:
                    stage(f"Writing {shown(saving.target.name)}")
                    emit(result, saving, keys=plan.keys.names, labelling=selection.labelling)
    if not saving.target:
        previewed = [*plan.keys.names, *plan.values, *plan.outputs]
        emit(result, saving, previewed, 60 if work.latest else 12, keys=plan.keys.names)
    sum_up(summary, saving)


def _check_some_result(result: pl.DataFrame, plan: "CyclePlan", summary: "Summary") -> None:
    """Without a time, no result at all means that the table was not understood."""
    if not plan.keys.parts and not any(result[name].count() for name in plan.outputs):
        advice = "Name the periods' column with --time; if they stand in the header, write them like 2020Q1."
        reasons = [describe(summary), *(notice.text for notice in summary.warnings())]
        raise TimeError(joined(["There is no time column, and no series got a result.", *reasons, advice]))


def _streaming_limit(file: str, saving: Saving, memory_limit: str | None, *, needs_all_rows: bool) -> int | None:
    """The memory to stream within, or None to work in memory."""
    to_parquet = saving.path is not None and format_of(saving.path).name == "parquet"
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
            "--memory-limit streams a Parquet file or folder to -o OUT.parquet, "
            "without --plot, --heatmap, --latest or --digits."
        )
    amount, prefix, binary = size.groups()
    return int(float(amount) * (1024 if binary else 1000) ** ("KMGT".index(prefix.upper()) + 1))


def _latest(result: pl.DataFrame, plan: "CyclePlan") -> pl.DataFrame:
    """Each panel's last row with a gap, or its very last if it has none."""
    from hppanel.frames.opening import open_table
    from hppanel.panels.layout.arranging import lay_out

    gaps = [name for name in plan.outputs if name.endswith("_gap")]
    layout = lay_out(open_table(result), plan.keys, ())
    has_gap = layout.arrange(np.logical_or.reduce([result[name].is_not_null().to_numpy() for name in gaps]))
    last = np.maximum.reduceat(np.where(has_gap, np.arange(len(has_gap)), -1), layout.offsets[:-1])
    rows = layout.rows_at(np.where(last < 0, layout.offsets[1:] - 1, last))
    return result[rows].sort(gaps, descending=True, nulls_last=True, maintain_order=True)
