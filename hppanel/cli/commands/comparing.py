"""--since: the table of changes, in place of the new columns of filter or credit-gap."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from hppanel.cli.flags.definitions import Input, Saving
from hppanel.cli.output.console import about, progress
from hppanel.cli.output.journal import journal
from hppanel.cli.output.results import conclude, emit, sum_up
from hppanel.files.choosing.selecting import Selection, suggesting_ids
from hppanel.files.places.secrets import shown

if TYPE_CHECKING:
    from hppanel.run.results import CyclePlan


def run_changes(
    given: Input,
    since: str,
    read: Callable[[Input], Selection],
    plan_for: Callable[[Selection], "CyclePlan"],
    saving: Saving,
    *,
    largest_first: bool,
) -> None:
    with progress() as stage:
        stage(f"Reading {shown(given.file)}")
        new = read(given)
        plan = plan_for(new)
        from hppanel.frames.opening import open_table
        from hppanel.studies.changes import compare

        stage(f"Reading {shown(since)}")
        guessed = dict(journal.guessed)  # the report spells out what was guessed for the new file
        with about(shown(since)):
            old = read(replace(given, file=since))
            used = [str(name) for name in plan.inputs if name not in plan.keys.parts]
            old_rows = old.sample.rename({str(old.name_of(name)): name for name in used})
        journal.guessed = guessed
        stage("Filtering")
        with suggesting_ids(new):
            old_keys = replace(old.keys, by=plan.keys.by)
            table, summary = compare(plan, open_table(old_rows), open_table(new.sample), old_keys)
    conclude(summary, saving)
    if largest_first:
        table = table.sort("new", descending=True, nulls_last=True, maintain_order=True)
    emit(table, saving, rows=60, keys=table.columns[: table.columns.index("old")])
    sum_up(summary, saving)
