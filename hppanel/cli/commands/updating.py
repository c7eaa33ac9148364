"""The update command."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from hppanel.calls.updating import UpdatePlan
from hppanel.cli.commands.inputs import select
from hppanel.cli.flags.arguments import Typed, as_arguments
from hppanel.cli.flags.definitions import Drawing, Input, Saving
from hppanel.cli.output.console import say
from hppanel.cli.output.journal import journal
from hppanel.cli.output.results import check_outputs, conclude, emit, output_kind, sum_up
from hppanel.common.phrases import counted
from hppanel.errors import ArgumentError, StateError
from hppanel.files.choosing.selecting import suggesting_ids
from hppanel.files.formats.containers import reading_as
from hppanel.files.reading import POLARS_FAILURES
from hppanel.files.writing.targets import check_target, replacing
from hppanel.frames.opening import open_table
from hppanel.run.state.storing import id_names


def run_update(
    given: Input, columns: list[str], typed: Typed, saving: Saving, state_file: Path, *, wait: float
) -> None:
    check_outputs(saving, Drawing(), given.file, state_file)
    check_target(state_file, given.file)
    with _locked(state_file, wait):
        _update(given, columns, typed, saving, state_file)


@contextmanager
def _locked(state_file: Path, wait: float) -> Iterator[None]:
    """The system frees the lock when a process dies, so a killed run blocks no other."""
    if not wait >= 0:
        raise ArgumentError(f"--wait is {wait:g}. Give a number of seconds, from 0.")
    target = state_file.resolve()
    lock = FileLock(target.with_name(f".{target.name[:100]}.lock"))
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            say(f"Waiting for another update of {state_file} to finish.")
            lock.acquire(timeout=wait)
    except Timeout:
        raise StateError(
            f"Another update still holds {state_file} after {wait:g} seconds. Nothing was changed; "
            "repeat this one later, or give a longer --wait."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _update(given: Input, columns: list[str], typed: Typed, saving: Saving, state_file: Path) -> None:
    state = None
    if state_file.exists():
        journal.add_input(str(state_file))
        with reading_as(str(state_file), "a state in Parquet", *POLARS_FAILURES):
            state = pl.read_parquet(state_file, glob=False, hive_partitioning=False)
    by = None if state is None else id_names(state.columns)
    selection = select(given, columns, output=output_kind(saving), by=by, all_ids=True)
    plan = UpdatePlan.of(**selection.arguments, **as_arguments(typed, selection.name_of))
    with suggesting_ids(selection):
        update = plan.update(open_table(selection.sample), state)
    conclude(update.summary, saving)
    # The output goes first: if the run dies in between, repeating it gives the same output again.
    shown = [*plan.keys.names, *plan.columns, *plan.outputs]
    result = selection.restored(update.result)
    emit(result, saving, shown, len(result), keys=plan.keys.names, labelling=selection.labelling, must_arrive=True)
    with replacing(state_file) as file:
        update.state.write_parquet(file)
    progress = f"Continued {counted(update.continued, 'series', 'series')} and started {update.started:,}."
    sum_up(update.summary, saving, before=progress, after=f"Started the state {state_file}." if state is None else "")
