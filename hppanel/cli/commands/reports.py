"""The commands that make a table of their own."""

from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import polars as pl

from hppanel.cli.commands.inputs import select
from hppanel.cli.commands.preload import preload
from hppanel.cli.flags.arguments import Typed, as_arguments, steering_columns
from hppanel.cli.flags.definitions import Drawing, Input, Saving
from hppanel.cli.output.console import progress
from hppanel.cli.output.journal import journal
from hppanel.cli.output.pictures import save_figure, save_panels
from hppanel.cli.output.results import check_outputs, conclude, emit, kept_columns, sum_up
from hppanel.errors import TimeError
from hppanel.files.choosing.selecting import Selection, id_hint, suggesting_ids
from hppanel.files.places.secrets import shown

if TYPE_CHECKING:
    from hppanel.run.results import FramePlan
    from hppanel.run.summary import Summary

Kind = TypeVar("Kind", bound="FramePlan")


def run_inspect(given: Input, columns: list[str], typed: Typed, saving: Saving) -> None:
    check_outputs(saving, Drawing(), given.file)
    preload(given.file)
    with progress() as stage:
        stage(f"Reading {shown(given.file)}")
        selection = select(given, columns, one_frequency=False)
        from hppanel.calls.inspecting import InspectPlan

        _, report, summary = _run(InspectPlan, selection, typed)
    conclude(summary, saving)
    emit(report, saving, rows=30, keys=[*_ids_of(report), "first", "last", "first_gap"])
    counts = dict(report["status"].value_counts().sort("status").rows())
    statuses = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    hint = id_hint(selection) if "duplicate" in counts else ""
    sum_up(summary, saving, after=f"{report['n_obs'].sum():,} values. Series by status: {statuses}. " + hint)


def run_moments(given: Input, columns: list[str], typed: Typed, saving: Saving) -> None:
    check_outputs(saving, Drawing(), given.file)
    preload(given.file, log=typed["log"])
    helpers = [*steering_columns(typed), typed["reference"] if columns else None]
    selection = select(given, columns, helpers=helpers, labels=[typed["average_by"]])
    from hppanel.studies.moments import MomentsPlan

    _, table, summary = _study(MomentsPlan, selection, typed, saving)
    _write_study(table, summary, saving)


def run_revisions(given: Input, columns: list[str], typed: Typed, saving: Saving, drawing: Drawing) -> None:
    check_outputs(saving, drawing, given.file)
    preload(given.file, log=typed["log"])
    selection = select(given, columns, helpers=steering_columns(typed))
    from hppanel.frames.opening import open_table
    from hppanel.studies.revisions import RevisionsPlan

    plan, table, summary = _study(RevisionsPlan, selection, typed, saving)
    if drawing.plot:
        from hppanel.plot._revisions import revisions_sheet

        save_panels(drawing, plan.keys, partial(revisions_sheet, plan, open_table(selection.sample)))
    _write_study(table, summary, saving)


def run_turning_points(given: Input, columns: list[str], typed: Typed, saving: Saving, drawing: Drawing) -> None:
    check_outputs(saving, drawing, given.file)
    selection = select(given, columns)
    from hppanel.frames.opening import open_table
    from hppanel.studies.turning_points import TurningPointsPlan

    plan, table, summary = _study(TurningPointsPlan, selection, typed, saving)
    if drawing.plot:
        from hppanel.plot._dating import dating_sheet

        save_panels(drawing, plan.keys, partial(dating_sheet, summary, open_table(selection.sample), table))
    emit(table, saving, rows=30, keys=[*_ids_of(table), "start", "end"])
    sum_up(summary, saving)


def run_concordance(given: Input, columns: list[str], typed: Typed, saving: Saving) -> None:
    check_outputs(saving, Drawing(), given.file)
    selection = select(given, columns, helpers=[typed["reference"] if columns else None])
    from hppanel.studies.concordance import ConcordancePlan

    _, table, summary = _study(ConcordancePlan, selection, typed, saving)
    _write_study(table, summary, saving)


def _run(kind: type[Kind], selection: Selection, typed: Typed) -> tuple[Kind, pl.DataFrame, "Summary"]:
    from hppanel.frames.opening import open_table

    plan = kind.of(**selection.arguments, **as_arguments(typed, selection.name_of))
    with suggesting_ids(selection):
        return plan, *plan.run_on(open_table(selection.sample))


def _study(
    kind: type[Kind], selection: Selection, typed: Typed, saving: Saving
) -> tuple[Kind, pl.DataFrame, "Summary"]:
    plan, table, summary = _run(kind, selection, typed)
    has_results = table["n_obs"].sum() if "n_obs" in table else len(table)
    if not plan.keys.parts and not has_results:
        raise TimeError("There is no time column, and no series got a result. Name the periods' column with --time.")
    conclude(summary, saving)
    kept_columns(saving, table.columns)
    return plan, table, summary


def _write_study(table: pl.DataFrame, summary: "Summary", saving: Saving) -> None:
    emit(table, saving, rows=30, keys=_ids_of(table))
    sum_up(summary, saving)


def _ids_of(report: pl.DataFrame) -> list[str]:
    return report.columns[: report.columns.index("column")]


def run_aggregate(
    given: Input, columns: list[str], saving: Saving, *, weight_by: str | None, group: str | None
) -> None:
    check_outputs(saving, Drawing(), given.file)
    selection = select(given, columns, helpers=[weight_by], labels=[group])
    from hppanel.frames.opening import open_table
    from hppanel.studies.aggregate import AggregatePlan

    plan = AggregatePlan.of(
        **selection.arguments, weight_by=selection.name_of(weight_by), group=selection.name_of(group)
    )
    with suggesting_ids(selection):
        table, summary = plan.run_on(open_table(selection.sample))
    conclude(summary, saving)
    emit(table, saving, rows=30, keys=_ids_of(table))
    sum_up(summary, saving)


def run_gain(lambdas: list[float], cutoffs: list[float], points: int, saving: Saving, drawing: Drawing) -> None:
    from hppanel.spectrum import gains, lambda_for_period

    check_outputs(saving, drawing)
    lambdas = [*lambdas, *map(lambda_for_period, cutoffs)] or [1600.0]
    curves = gains(lambdas, points)
    tables = [
        pl.DataFrame({"lambda": lamb, "angle": angle, "period": 2 * np.pi / angle, "gain": share})
        for lamb, (angle, share) in curves.items()
    ]
    journal.stop_if_strict()
    kept_columns(saving, tables[0].columns)
    if drawing.plot:
        from hppanel import plot

        save_figure(drawing.plot, plot.gain(curves, title=drawing.title))
    emit(pl.concat(tables), saving, keys=["lambda"])
