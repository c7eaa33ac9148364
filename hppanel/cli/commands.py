"""The commands and their flags. Each loads the machinery only when it runs, so that help is instant."""

from pathlib import Path
from types import SimpleNamespace
from typing import Annotated

import typer

from hppanel import __version__
from hppanel.cli import flags
from hppanel.cli.flags import option

app = typer.Typer(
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


@app.command("filter")
def filter_command(
    file: flags.File,
    columns: flags.Columns = None,
    by: flags.By = None,
    time: flags.Time = None,
    freq: flags.Freq = None,
    where: flags.Where = None,
    first: flags.From = None,
    last: flags.To = None,
    lamb: flags.Lambda = None,
    cutoff: flags.Cutoff = None,
    one_sided: flags.OneSided = False,
    log: flags.Log = False,
    gaps: flags.GapPolicy = "raise",
    discard: flags.Discard = 0,
    threads: flags.Threads = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    date_format: flags.DateFormat = None,
    encoding: flags.Encoding = None,
    output: flags.Output = None,
    no_escape: flags.NoEscape = False,
    plot: flags.Plot = None,
    panel: flags.Panel = None,
    memory_limit: flags.MemoryLimit = None,
) -> None:
    """Add the cycle and the trend of each column, panel by panel."""
    arguments = SimpleNamespace(**locals())
    from hppanel.cli.actions import run_filter

    run_filter(arguments)


@app.command("inspect")
def inspect_command(
    file: flags.File,
    columns: flags.Columns = None,
    by: flags.By = None,
    time: flags.Time = None,
    freq: flags.Freq = None,
    where: flags.Where = None,
    first: flags.From = None,
    last: flags.To = None,
    lamb: flags.Lambda = None,
    cutoff: flags.Cutoff = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    date_format: flags.DateFormat = None,
    encoding: flags.Encoding = None,
    output: flags.Output = None,
    no_escape: flags.NoEscape = False,
) -> None:
    """Report each panel's span, gaps, frequency and lambda."""
    arguments = SimpleNamespace(**locals())
    from hppanel.cli.actions import run_inspect

    run_inspect(arguments)


@app.command("credit-gap")
def credit_gap_command(
    file: flags.File,
    ratio: Annotated[str | None, option("Credit", "COLUMN", "Credit to GDP, in percent.")] = None,
    credit: Annotated[str | None, option("Credit", "COLUMN", "Credit, in the unit of GDP.")] = None,
    gdp: Annotated[str | None, option("Credit", "COLUMN", "Nominal GDP.")] = None,
    gdp_basis: Annotated[str | None, option("Credit", "BASIS", "quarterly (a quarter's flow) or annual.")] = None,
    burn_in: Annotated[
        int | None, option("Credit", "N", "Periods left blank at the start; by default ten years.")
    ] = None,
    forecast: Annotated[int, option("Credit", "H", "Extend the data at each date by H periods.")] = 0,
    forecast_window: Annotated[
        int, option("Credit", "N", "Extend at the mean of the last N ratios; by default 4.")
    ] = 4,
    latest: Annotated[bool, option("Credit", None, "One row a panel, the largest gap first.", "--latest")] = False,
    by: flags.By = None,
    time: flags.Time = None,
    freq: flags.Freq = None,
    where: flags.Where = None,
    first: flags.From = None,
    last: flags.To = None,
    lamb: flags.Lambda = None,
    cutoff: flags.Cutoff = None,
    gaps: flags.GapPolicy = "raise",
    threads: flags.Threads = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    date_format: flags.DateFormat = None,
    encoding: flags.Encoding = None,
    output: flags.Output = None,
    no_escape: flags.NoEscape = False,
    plot: flags.Plot = None,
    panel: flags.Panel = None,
    memory_limit: flags.MemoryLimit = None,
) -> None:
    """Add the Basel III credit-to-GDP gap and buffer guide."""
    arguments = SimpleNamespace(**locals())
    from hppanel.cli.actions import run_credit_gap

    run_credit_gap(arguments)


@app.command("update")
def update_command(
    file: flags.File,
    state: Annotated[Path, option("Filter", "FILE", "The Parquet file of the state; the first run makes it.")],
    columns: flags.Columns = None,
    by: flags.By = None,
    time: flags.Time = None,
    freq: flags.Freq = None,
    where: flags.Where = None,
    first: flags.From = None,
    last: flags.To = None,
    lamb: flags.Lambda = None,
    cutoff: flags.Cutoff = None,
    log: flags.Log = False,
    gaps: flags.GapPolicy = "raise",
    discard: flags.Discard = 0,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    date_format: flags.DateFormat = None,
    encoding: flags.Encoding = None,
    output: flags.Output = None,
    no_escape: flags.NoEscape = False,
) -> None:
    """Continue the one-sided filter from new rows alone."""
    arguments = SimpleNamespace(**locals())
    from hppanel.cli.actions import run_update

    run_update(arguments)


@app.command("gain")
def gain_command(
    lamb: Annotated[list[float] | None, option("Filter", "X", "Repeatable; by default 1600.", "--lambda")] = None,
    cutoff: Annotated[list[float] | None, option("Filter", "PERIODS", "In place of --lambda. Repeatable.")] = None,
    points: Annotated[int, option("Filter", "N", "How many angles between 0 and pi; by default 100.")] = 100,
    output: flags.Output = None,
    plot: flags.Plot = None,
) -> None:
    """Tabulate how much of each cycle length the filter passes to the cycle."""
    arguments = SimpleNamespace(**locals())
    from hppanel.cli.actions import run_gain

    run_gain(arguments)
