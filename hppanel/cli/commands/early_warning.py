"""The early-warning command."""

import re

from hppanel.cli.commands.inputs import read_episodes_file, select
from hppanel.cli.flags.definitions import Crises, Drawing, Input, Saving, period_pair
from hppanel.cli.output.journal import journal
from hppanel.cli.output.pictures import save_figure
from hppanel.cli.output.results import check_outputs, conclude, emit, kept_columns, sum_up
from hppanel.common.phrases import fold
from hppanel.errors import ArgumentError
from hppanel.files.choosing.selecting import Selection, suggesting_ids
from hppanel.frames.opening import open_table
from hppanel.run.plan import as_json
from hppanel.studies.early_warning import WarningPlan
from hppanel.studies.thresholds import Thresholds


def run_early_warning(given: Input, columns: list[str], crises: Crises, saving: Saving, drawing: Drawing) -> None:
    if (crises.crisis is None) == (crises.crises is None):
        raise ArgumentError("Give either --crisis, for a column of 0 and 1, or --crises, for a file that lists them.")
    check_outputs(saving, drawing, given.file, *filter(None, [crises.crises]))
    horizon = _horizon(crises.horizon)
    if columns and crises.against and fold(crises.against) not in map(fold, columns):
        columns = [*columns, crises.against]
    selection = select(given, columns, dummies=[] if crises.crisis is None else [crises.crisis])
    episodes = None if crises.crises is None else read_episodes_file(crises.crises, selection.keys.by)
    plan = WarningPlan.checked(
        selection.columns,
        selection.keys,
        crisis=selection.name_of(crises.crisis) if episodes is None else episodes,
        horizon=horizon,
        after=crises.after,
        threshold=_thresholds(crises.threshold or [], selection),
        min_hit_rate=crises.min_hit_rate,
        sample=None if crises.sample is None else period_pair(crises.sample, "--sample"),
        against=selection.name_of(crises.against),
    )
    table = open_table(selection.sample)
    with suggesting_ids(selection):
        findings = plan.run(table, episodes_argument="crises")
    conclude(findings.summary, saving)
    settings = {name: value for name, value in vars(plan).items() if name != "keys"}
    settings["crisis"] = selection.name_of(crises.crisis)  # a list of episodes is among the journal's inputs
    journal.settings = as_json(plan.keys.arguments | settings)
    scores = findings.frame(table)
    kept_columns(saving, scores.columns)
    if drawing.plot:
        from hppanel.plot._early_warning import warning_figure

        save_figure(drawing.plot, warning_figure(findings, drawing.title))
    emit(scores, saving, rows=30)
    near, far = findings.horizon
    sum_up(findings.summary, saving, after=f"The horizon is {near} to {far} periods before a crisis.")


def _thresholds(texts: list[str], selection: Selection) -> Thresholds | None:
    """A number without a column is for those that have none of their own."""
    numbers: dict[str | None, float] = {}
    for text in texts:
        column, _, number = text.rpartition("=")
        name = selection.name_of(column or None)
        try:
            numbers[name] = float(number)
        except ValueError:
            raise ArgumentError(f"--threshold is {text!r}. Give a number, or a column's as in gap=2.5.") from None
    for_all = numbers.pop(None, None)
    if not numbers:
        return for_all
    return numbers if for_all is None else dict.fromkeys(selection.columns, for_all) | numbers


def _horizon(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (ends := re.fullmatch(r"\s*(\d{1,9})\s*(?:[:,-]|\.\.)\s*(\d{1,9})\s*", text)):
        raise ArgumentError(f"--horizon is {text!r}. Give the fewest and the most periods before a crisis, as in 5:12.")
    return int(ends[1]), int(ends[2])
