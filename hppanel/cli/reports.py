"""The commands that make a table of their own."""

import numpy as np
import polars as pl

from hppanel.cli.console import progress, say
from hppanel.cli.flags import Drawing, Input, Saving
from hppanel.cli.inputs import id_hint, select
from hppanel.cli.outputs import check_outputs, describe, emit, save_plot
from hppanel.cli.preload import preload


def run_inspect(given: Input, columns: list[str], saving: Saving) -> None:
    check_outputs(saving, Drawing(), given.file)
    preload(given.file)
    with progress() as stage:
        stage(f"Reading {given.file}")
        selection = select(given, columns, one_frequency=False)
        from hppanel.inspection import InspectJob

        report, summary = InspectJob.of(selection.columns, selection.keys, selection.lamb).run_on(selection.sample)
    emit(report, saving, rows=30)
    counts = dict(report["status"].value_counts().sort("status").rows())
    statuses = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    hint = id_hint(selection) if "duplicate" in counts else ""
    say(f"{describe(summary, 'raise')} {report['n_obs'].sum():,} values. Series by status: {statuses}. {hint}".strip())


def run_gain(lambdas: list[float], cutoffs: list[float], points: int, saving: Saving, drawing: Drawing) -> None:
    from hppanel.spectrum import gain, lambda_for_period

    check_outputs(saving, drawing)
    lambdas = [*lambdas, *map(lambda_for_period, cutoffs)] or [1600.0]
    curves = {lamb: gain(lamb, points) for lamb in lambdas}
    tables = [
        pl.DataFrame({"lambda": lamb, "angle": angle, "period": 2 * np.pi / angle, "gain": share})
        for lamb, (angle, share) in curves.items()
    ]
    save_plot(drawing.plot, lambda plot: plot.gain(curves))
    emit(pl.concat(tables), saving)
