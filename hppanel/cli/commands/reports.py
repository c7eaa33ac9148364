"""The commands that make a table of their own."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from hppanel.cli.commands.inputs import select
from hppanel.cli.commands.preload import preload
from hppanel.cli.flags.definitions import Comparing, Drawing, Filtering, Input, Logging, Saving, period_pair
from hppanel.cli.output.console import progress, say
from hppanel.cli.output.pictures import save_figure, save_panels
from hppanel.cli.output.results import check_outputs, describe, emit, is_piped
from hppanel.common.options import Options
from hppanel.errors import TimeError
from hppanel.files.choosing.selecting import Selection, id_hint, suggesting_ids

if TYPE_CHECKING:
    from hppanel.panels.jobs import Job


def run_inspect(given: Input, columns: list[str], saving: Saving, method: str, logging: Logging) -> None:
    check_outputs(saving, Drawing(), given.file)
    preload(given.file)
    with progress() as stage:
        stage(f"Reading {given.file}")
        selection = select(given, columns, one_frequency=False)
        from hppanel.inspection import InspectJob

        job = InspectJob.of(
            selection.columns, selection.keys, selection.lamb, Options(log=logging.logs(selection.name_of)), method
        )
        report, summary = job.run_on(selection.sample)
    emit(report, saving, rows=30, keys=[*_ids_of(report), "first", "last", "first_gap"])
    counts = dict(report["status"].value_counts().sort("status").rows())
    statuses = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    hint = id_hint(selection) if "duplicate" in counts else ""
    overview = describe(summary, "raise", brief=is_piped(saving))
    say(overview + f" {report['n_obs'].sum():,} values. Series by status: {statuses}. " + hint)


def run_moments(
    given: Input,
    columns: list[str],
    filtering: Filtering,
    saving: Saving,
    comparing: Comparing,
    *,
    one_sided: bool,
) -> None:
    check_outputs(saving, Drawing(), given.file)
    preload(given.file, log=filtering.log)
    helpers = [*filtering.helpers, comparing.reference if columns else None]
    selection = select(given, columns, helpers=helpers, labels=[comparing.average_by])
    from hppanel.studies.moments import MomentsJob

    job = MomentsJob.of(
        selection.columns,
        selection.keys,
        selection.lamb,
        filtering.options(selection.name_of, one_sided=one_sided),
        filtering.methods(selection.name_of),
        reference=selection.name_of(comparing.reference),
        reference_panel=comparing.reference_panel,
        lags=comparing.lags,
        sample=period_pair(comparing.sample, "--sample") if comparing.sample else None,
        common=comparing.common,
        average=selection.name_of(comparing.average_by) or comparing.average,
    )
    _study(job, selection, saving)


def run_revisions(
    given: Input,
    columns: list[str],
    filtering: Filtering,
    saving: Saving,
    drawing: Drawing,
    *,
    discard_end: int,
    sample: str | None,
) -> None:
    check_outputs(saving, drawing, given.file)
    preload(given.file, log=filtering.log)
    selection = select(given, columns, helpers=filtering.helpers)
    from hppanel.frames.opening import open_table
    from hppanel.studies.revisions import RevisionsJob

    job = RevisionsJob.of(
        selection.columns,
        selection.keys,
        selection.lamb,
        filtering.options(selection.name_of, one_sided=True, discard_end=discard_end),
        filtering.methods(selection.name_of),
        sample=period_pair(sample, "--sample") if sample else None,
    )
    _study(job, selection, saving)
    if drawing.plot:
        from hppanel.plot._revisions import revisions_sheet

        save_panels(drawing, job.keys, partial(revisions_sheet, job, open_table(selection.sample)))


def _study(job: "Job", selection: Selection, saving: Saving) -> None:
    with suggesting_ids(selection):
        table, summary = job.run_on(selection.sample)
    summary.reject_gaps(job.options.gaps)
    if not job.keys.parts and not table["n_obs"].sum():
        raise TimeError("There is no time column, and no series got a result. Name the periods' column with --time.")
    emit(table, saving, rows=30, keys=_ids_of(table))
    say(describe(summary, job.options.gaps, brief=is_piped(saving)))


def _ids_of(report: pl.DataFrame) -> list[str]:
    return report.columns[: report.columns.index("column")]


def run_gain(lambdas: list[float], cutoffs: list[float], points: int, saving: Saving, drawing: Drawing) -> None:
    from hppanel.spectrum import gains, lambda_for_period

    check_outputs(saving, drawing)
    lambdas = [*lambdas, *map(lambda_for_period, cutoffs)] or [1600.0]
    curves = gains(lambdas, points)
    tables = [
        pl.DataFrame({"lambda": lamb, "angle": angle, "period": 2 * np.pi / angle, "gain": share})
        for lamb, (angle, share) in curves.items()
    ]
    if drawing.plot:
        from hppanel import plot

        save_figure(drawing.plot, plot.gain(curves, title=drawing.title))
    emit(pl.concat(tables), saving, keys=["lambda"])
