"""The update command."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from hppanel.calls.filtering import FilterPlan
from hppanel.calls.updating import UpdatePlan
from hppanel.cli.commands.inputs import select
from hppanel.cli.flags.arguments import Typed, as_arguments
from hppanel.cli.flags.definitions import Drawing, Input, Saving
from hppanel.cli.output.console import say
from hppanel.cli.output.journal import COUNTS, journal
from hppanel.cli.output.results import check_outputs, conclude, emit, output_kind, sum_up
from hppanel.common.phrases import counted
from hppanel.errors import ArgumentError, StateError
from hppanel.files.choosing.selecting import Selection, suggesting_ids
from hppanel.files.formats.containers import reading_as
from hppanel.files.places.secrets import shown
from hppanel.files.places.telling import kind_of
from hppanel.files.reading import POLARS_FAILURES
from hppanel.files.writing.targets import check_target, replacing
from hppanel.frames.opening import open_table
from hppanel.run.state.storing import id_names


def run_update(
    given: Input, columns: list[str], typed: Typed, saving: Saving, state: str, state_out: str | None, *, wait: float
) -> None:
    source = _local_file(state, "--state")
    target = source if state_out is None else _local_file(state_out, "--state-out")
    check_outputs(saving, Drawing(), given.file, source, target)
    check_target(target, given.file, *([] if state_out is None else [source]))
    with _locked(target, wait):
        _update(given, columns, typed, saving, source, target)


def _local_file(name: str, flag: str) -> Path:
    if "://" in name or kind_of(name):
        raise StateError(
            f"{flag} is {shown(name)}, but a state is a local Parquet file. "
            "Name one, and copy it from and to that place around the update."
        )
    return Path(name)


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


def _update(given: Input, columns: list[str], typed: Typed, saving: Saving, source: Path, target: Path) -> None:
    state = _read_state(source)
    by = None if state is None else id_names(state.columns)
    known: list[str] = []
    if state is not None and "column" in state:
        known = state["column"].cast(pl.String).drop_nulls().unique(maintain_order=True).to_list()
    selection = select(given, columns, output=output_kind(saving), by=by, all_ids=True, state_columns=known)
    if not len(selection.sample) and (state is None or not len(selection.left_out)):
        _pass_quiet_night(selection, saving)
        _keep_state(source, target)
        say("The batch has no rows, so the state is as it was.")
        return

    plan = UpdatePlan.of(**selection.arguments, **as_arguments(typed, selection.name_of))
    with suggesting_ids(selection):
        update = plan.update(open_table(selection.sample), state, left_out=open_table(selection.left_out))
    update.summary.series_with_results = update.summary.series_with_results or 0
    conclude(update.summary, saving)
    # The output goes first: if the run dies in between, repeating it gives the same output again.
    previewed = [*plan.keys.names, *plan.columns, *plan.outputs]
    result = selection.restored(update.result)
    emit(result, saving, previewed, len(result), keys=plan.keys.names, labelling=selection.labelling, must_arrive=True)
    if not len(selection.sample) or (state is not None and update.state.equals(state)):
        _keep_state(source, target)
    else:
        with replacing(target) as file:
            update.state.write_parquet(file)
    progress = f"Continued {counted(update.continued, 'series', 'series')} and started {update.started:,}."
    if skipped := len(selection.sample) - len(result):
        progress += f" Left out {counted(skipped, 'row')} with nothing new."
    sum_up(update.summary, saving, before=progress, after=f"Started the state {target}." if state is None else "")


def _read_state(file: Path) -> pl.DataFrame | None:
    if not file.exists():
        return None
    journal.add_input(str(file))
    with reading_as(str(file), "a state in Parquet", *POLARS_FAILURES):
        state = pl.read_parquet(file, glob=False, hive_partitioning=False)
    return state if state.width else None


def _keep_state(source: Path, target: Path) -> None:
    """Where there is no state yet, a table without columns says so, lest an outdated file be taken for the new one."""
    if target == source:
        return
    with replacing(target) as file:
        if source.exists():
            file.write(source.read_bytes())
        else:
            pl.DataFrame().write_parquet(file)


def _pass_quiet_night(selection: Selection, saving: Saving) -> None:
    """Write the header alone. There is no run, since a table without rows may not even show which its time is."""
    outputs = FilterPlan.of(columns=selection.columns).outputs if selection.columns else []
    result = selection.restored(selection.sample).with_columns(pl.Series(name, [], pl.Float64) for name in outputs)
    journal.counts = dict.fromkeys(COUNTS, 0)
    emit(result, saving, labelling=selection.labelling, must_arrive=True)
