"""What each command does."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import polars as pl

from hppanel.basel import CreditJob
from hppanel.cli.console import progress, say
from hppanel.cli.inputs import Selection, is_parquet, select
from hppanel.cli.outputs import check_outputs, describe, emit, save_plot
from hppanel.common.options import Options
from hppanel.common.phrases import quoted
from hppanel.errors import DuplicatePeriodError, HPPanelError
from hppanel.files.containers import reading_as
from hppanel.files.parquet import scan_parquet
from hppanel.files.reading import POLARS_FAILURES
from hppanel.files.roles import telling_columns
from hppanel.files.writing import check_target, output_format, replacing
from hppanel.filtering import FilterJob
from hppanel.frames.tables import open_table
from hppanel.inspection import InspectJob
from hppanel.panels.arrange import lay_out
from hppanel.panels.jobs import ColumnJob
from hppanel.panels.state import id_names
from hppanel.pipelines import streaming
from hppanel.spectrum import gain, lambda_for_period
from hppanel.update import continue_filter


def run_filter(arguments: SimpleNamespace) -> None:
    options = Options(arguments.one_sided, arguments.log, arguments.gaps, arguments.discard, arguments.threads)

    def job_for(selection: Selection) -> FilterJob:
        return FilterJob.of(selection.columns, selection.keys, selection.lamb, options)

    def draw(plot: ModuleType, result: pl.DataFrame, job: ColumnJob) -> Any:
        return plot.decomposition(
            result, job.columns, by=job.keys.by, time=job.keys.time, panels=arguments.panel, log=arguments.log
        )

    _add_columns(arguments, arguments.columns or [], job_for, draw)


def run_credit_gap(arguments: SimpleNamespace) -> None:
    options = Options(True, False, arguments.gaps, 0, arguments.threads, arguments.forecast, arguments.forecast_window)
    given = {role: name for role in ("ratio", "credit", "gdp") if (name := getattr(arguments, role))}

    def job_for(selection: Selection) -> CreditJob:
        if not given and len(selection.columns) > 1:
            raise HPPanelError(
                f"The numeric columns are {quoted(selection.columns)}. Give --ratio, or --credit and --gdp."
            )
        named = dict(zip(given or ["ratio"], selection.columns, strict=True))
        ratio, credit, gdp = (named.get(role) for role in ("ratio", "credit", "gdp"))
        return CreditJob.of(
            ratio, credit, gdp, arguments.gdp_basis, selection.keys, selection.lamb, arguments.burn_in, options
        )

    def draw(plot: ModuleType, result: pl.DataFrame, job: ColumnJob) -> Any:
        return plot.credit_gap(result, by=job.keys.by, time=job.keys.time, panels=arguments.panel)

    _add_columns(arguments, list(given.values()), job_for, draw)


def _add_columns(
    arguments: SimpleNamespace,
    columns: Sequence[str],
    job_for: Callable[[Selection], ColumnJob],
    draw: Callable[[ModuleType, pl.DataFrame, ColumnJob], Any],
) -> None:
    check_outputs(arguments)
    latest = getattr(arguments, "latest", False)
    limit = _streaming_limit(arguments, bool(latest or arguments.plot))
    with progress() as stage:
        stage(f"Reading {arguments.file}")
        selection = select(arguments, columns, stream=limit is not None)
        job = job_for(selection)
        stage("Filtering")
        with _suggesting_ids(selection):
            if limit is not None:
                with replacing(arguments.output) as file:
                    summary = streaming.stream(
                        job, selection.rows, file, arguments.output.resolve().parent, limit, stage
                    )
            else:
                result, summary = job.run(open_table(selection.sample))
                summary.reject_gaps(arguments.gaps)
                save_plot(arguments.plot, lambda plot: draw(plot, result, job))
                result = _latest(result, job) if latest else result
                if arguments.output:
                    stage(f"Writing {arguments.output}")
                    emit(result, arguments)
    if not arguments.output:
        emit(result, arguments, [*job.keys.names, *job.columns, *job.outputs], 60 if latest else 12)
    say(describe(summary, arguments.gaps))


def _streaming_limit(arguments: SimpleNamespace, needs_all_rows: bool) -> int | None:
    """The memory to stream within, or None to work in memory."""
    possible = (
        arguments.output
        and output_format(arguments.output) == "parquet"
        and not needs_all_rows
        and is_parquet(arguments.file)
    )
    if arguments.memory_limit is None:
        if not possible:
            return None
        with reading_as(arguments.file, "Parquet", *POLARS_FAILURES):
            return streaming.limit_if_needed(scan_parquet(arguments.file))
    size = re.fullmatch(r"(\d+(?:\.\d+)?) *([KMGT])(i?)B?", arguments.memory_limit.strip(), re.IGNORECASE)
    if not size:
        raise HPPanelError(f"--memory-limit is {arguments.memory_limit!r}. Give a size such as 800MB or 2GiB.")
    if not possible:
        raise HPPanelError(
            "--memory-limit streams a Parquet file or folder to -o OUT.parquet, without --plot or --latest."
        )
    return int(float(size[1]) * (1024 if size[3] else 1000) ** ("KMGT".index(size[2].upper()) + 1))


@contextmanager
def _suggesting_ids(selection: Selection) -> Iterator[None]:
    try:
        yield
    except DuplicatePeriodError as error:
        if hint := _id_hint(selection):
            raise DuplicatePeriodError(f"{error} {hint}") from error
        raise


def _id_hint(selection: Selection) -> str:
    known = [str(name) for name in selection.keys.names]
    amounts = selection.columns if len(selection.columns) == 1 else []
    if not (more := telling_columns(selection.sample, known, amounts)):
        return ""
    flags = [f"--by {name if name.isidentifier() else repr(name)}" for name in known[:-1] + more]
    return f"These tell the panels apart: {' '.join(flags)}"


def _latest(result: pl.DataFrame, job: ColumnJob) -> pl.DataFrame:
    """Each panel's last row with a gap, or its very last if it has none."""
    layout = lay_out(open_table(result), job.keys, ())
    has_gap = layout.arrange(result["credit_gap"].is_not_null().to_numpy())
    last = np.maximum.reduceat(np.where(has_gap, np.arange(len(has_gap)), -1), layout.offsets[:-1])
    rows = layout.rows_at(np.where(last < 0, layout.offsets[1:] - 1, last))
    return result[rows].sort("credit_gap", descending=True, nulls_last=True, maintain_order=True)


def run_inspect(arguments: SimpleNamespace) -> None:
    check_outputs(arguments)
    with progress() as stage:
        stage(f"Reading {arguments.file}")
        selection = select(arguments, arguments.columns or [])
        report, summary = InspectJob.of(selection.columns, selection.keys, selection.lamb).run(
            open_table(selection.sample)
        )
    emit(report, arguments, rows=30)
    counts = dict(report["status"].value_counts().sort("status").rows())
    statuses = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    hint = _id_hint(selection) if "duplicate" in counts else ""
    say(f"{describe(summary, 'raise')} {report['n_obs'].sum():,} values. Series by status: {statuses}. {hint}".strip())


def run_update(arguments: SimpleNamespace) -> None:
    check_outputs(arguments)
    check_target(arguments.state, arguments.file)
    state = None
    if arguments.state.exists():
        with reading_as(str(arguments.state), "a state in Parquet", *POLARS_FAILURES):
            state = pl.read_parquet(arguments.state, glob=False)
    known = None if state is None else id_names(state.columns)
    selection = select(arguments, arguments.columns or [], by=known, all_ids=True)
    job = FilterJob.of(
        selection.columns,
        selection.keys,
        selection.lamb,
        Options(True, arguments.log, arguments.gaps, arguments.discard),
    )
    with _suggesting_ids(selection):
        result, new_state, summary = continue_filter(job, selection.sample, state)
    summary.reject_gaps(arguments.gaps)
    # The output goes first: if the run dies in between, repeating it gives the same output again.
    emit(result, arguments, [*job.keys.names, *job.columns, *job.outputs], len(result))
    with replacing(arguments.state) as file:
        new_state.write_parquet(file)
    say(describe(summary, arguments.gaps) + (f" Started the state {arguments.state}." if state is None else ""))


def run_gain(arguments: SimpleNamespace) -> None:
    check_outputs(arguments)
    lambdas = [*(arguments.lamb or []), *map(lambda_for_period, arguments.cutoff or [])] or [1600.0]
    curves = {lamb: gain(lamb, arguments.points) for lamb in lambdas}
    tables = [
        pl.DataFrame({"lambda": lamb, "angle": angle, "period": 2 * np.pi / angle, "gain": share})
        for lamb, (angle, share) in curves.items()
    ]
    save_plot(arguments.plot, lambda plot: plot.gain(curves))
    emit(pl.concat(tables), arguments)
