"""The early-warning command."""

import re

from hppanel.cli.commands.inputs import select
from hppanel.cli.flags.definitions import Crises, Drawing, Input, Saving
from hppanel.cli.output.journal import journal
from hppanel.cli.output.pictures import save_figure
from hppanel.cli.output.results import check_outputs, conclude, emit, sum_up
from hppanel.errors import ArgumentError
from hppanel.files.choosing.selecting import suggesting_ids
from hppanel.frames.opening import open_table
from hppanel.run.plan import as_json
from hppanel.studies.early_warning import WarningPlan


def run_early_warning(given: Input, columns: list[str], crises: Crises, saving: Saving, drawing: Drawing) -> None:
    check_outputs(saving, drawing, given.file)
    horizon = _horizon(crises.horizon)
    selection = select(given, columns, dummies=[crises.crisis])
    plan = WarningPlan.checked(
        selection.columns,
        selection.keys,
        crisis=selection.name_of(crises.crisis),
        horizon=horizon,
        after=crises.after,
        threshold=crises.threshold,
    )
    table = open_table(selection.sample)
    with suggesting_ids(selection):
        findings = plan.run(table)
    conclude(findings.summary, saving)
    journal.settings = as_json(
        plan.keys.arguments | {name: value for name, value in vars(plan).items() if name != "keys"}
    )
    if drawing.plot:
        from hppanel.plot._early_warning import warning_figure

        save_figure(drawing.plot, warning_figure(findings, drawing.title))
    emit(findings.frame(table), saving, rows=30)
    near, far = findings.horizon
    sum_up(findings.summary, saving, after=f"The horizon is {near} to {far} periods before a crisis.")


def _horizon(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (ends := re.fullmatch(r"\s*(\d{1,9})\s*(?:[:,-]|\.\.)\s*(\d{1,9})\s*", text)):
        raise ArgumentError(f"--horizon is {text!r}. Give the fewest and the most periods before a crisis, as in 5:12.")
    return int(ends[1]), int(ends[2])
