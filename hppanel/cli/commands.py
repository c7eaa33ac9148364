"""The commands and their flags. Each loads the machinery only when it runs, so that help is instant."""

from pathlib import Path
from typing import Annotated

import typer

from hppanel import __version__
from hppanel.cli import flags
from hppanel.cli.flags import option
from hppanel.cli.groups import with_groups
from hppanel.cli.parsing import Command, Group
from hppanel.common.options import Options

app = typer.Typer(
    cls=Group,
    rich_markup_mode=None,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hppanel {__version__}")
        raise typer.Exit


@app.callback()
def hppanel(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The Hodrick-Prescott filter for panel data."""


@app.command("filter", cls=Command)
@with_groups
def filter_command(
    given: flags.Input,
    saving: flags.Saving,
    drawing: flags.Drawing,
    columns: flags.Columns = None,
    one_sided: flags.OneSided = False,
    log: flags.Log = False,
    gaps: flags.GapPolicy = "raise",
    discard: flags.Discard = 0,
    threads: flags.Threads = None,
    memory_limit: flags.MemoryLimit = None,
) -> None:
    """Add the cycle and the trend of each column, panel by panel."""
    from hppanel.cli.adding import run_filter

    options = Options(one_sided=one_sided, log=log, gaps=gaps, discard=discard, threads=threads)
    run_filter(given, columns or [], options, saving, drawing, memory_limit)


@app.command("inspect", cls=Command)
@with_groups
def inspect_command(given: flags.Input, saving: flags.Saving, columns: flags.Columns = None) -> None:
    """Report each panel's span, gaps, frequency and lambda."""
    from hppanel.cli.reports import run_inspect

    run_inspect(given, columns or [], saving)


@app.command("credit-gap", cls=Command)
@with_groups
def credit_gap_command(
    given: flags.Input,
    series: flags.Credit,
    saving: flags.Saving,
    drawing: flags.Drawing,
    gaps: flags.GapPolicy = "raise",
    threads: flags.Threads = None,
    memory_limit: flags.MemoryLimit = None,
) -> None:
    """Add the Basel III credit-to-GDP gap and buffer guide."""
    from hppanel.cli.adding import run_credit_gap

    options = Options(one_sided=True, gaps=gaps, threads=threads)
    run_credit_gap(given, series, options, saving, drawing, memory_limit)


@app.command("update", cls=Command)
@with_groups
def update_command(
    given: flags.Input,
    saving: flags.Saving,
    state: Annotated[Path, option("Filter", "FILE", "The Parquet file of the state; the first run makes it.")],
    columns: flags.Columns = None,
    log: flags.Log = False,
    gaps: flags.GapPolicy = "raise",
    discard: flags.Discard = 0,
    wait: Annotated[float, option("Filter", "SECONDS", "For another update of this state; by default 600.")] = 600,
) -> None:
    """Continue the one-sided filter from new rows alone."""
    from hppanel.cli.updating import run_update

    options = Options(one_sided=True, log=log, gaps=gaps, discard=discard)
    run_update(given, columns or [], options, saving, state, wait=wait)


@app.command("gain", cls=Command)
def gain_command(
    lamb: Annotated[list[float] | None, option("Filter", "X", "Repeatable; by default 1600.", "--lambda")] = None,
    cutoff: Annotated[list[float] | None, option("Filter", "PERIODS", "In place of --lambda. Repeatable.")] = None,
    points: Annotated[int, option("Filter", "N", "How many angles between 0 and pi; by default 100.")] = 100,
    output: flags.OutputFile = None,
    plot: flags.PlotFile = None,
) -> None:
    """Tabulate how much of each cycle length the filter passes to the cycle."""
    from hppanel.cli.reports import run_gain

    run_gain(lamb or [], cutoff or [], points, flags.Saving(output=output), flags.Drawing(plot=plot))
