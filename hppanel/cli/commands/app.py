"""The commands and their flags. Each loads the machinery only when it runs, so that help is instant."""

import copy
from pathlib import Path
from typing import Annotated

import typer

from hppanel import __version__
from hppanel.cli.flags import definitions as flags
from hppanel.cli.flags.definitions import option
from hppanel.cli.flags.grouping import with_groups
from hppanel.cli.flags.help import Command, Group

app = typer.Typer(
    cls=Group,
    rich_markup_mode=None,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def app_for(words: list[str]) -> typer.Typer:
    """With only the command that is typed, if one is. Typer builds every command's flags on each run."""
    chosen = copy.copy(app)
    typed = [command for command in app.registered_commands if [command.name] == words[:1]]
    chosen.registered_commands = typed or app.registered_commands
    return chosen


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
    filtering: flags.Filtering,
    saving: flags.Saving,
    drawing: flags.Drawing,
    columns: flags.Columns = None,
    one_sided: flags.OneSided = False,
    se: Annotated[bool, option("Filter", None, "Add the trend's standard errors.", "--se")] = False,
    band: Annotated[
        float | None, option("Filter", "SHARE", "Add where the cycle is so likely to end up, such as 0.9.")
    ] = None,
    since: flags.Since = None,
    memory_limit: flags.MemoryLimit = None,
) -> None:
    """Add the cycle and the trend of each column, panel by panel."""
    from hppanel.cli.commands.adding import run_filter

    typed = vars(filtering) | {"one_sided": one_sided, "se": "{}_se" if se else None, "band": band}
    run_filter(given, columns or [], typed, saving, drawing, memory_limit, since=since)


@app.command("inspect", cls=Command)
@with_groups
def inspect_command(
    given: flags.Input,
    saving: flags.Saving,
    logging: flags.Logging,
    columns: flags.Columns = None,
    method: Annotated[str, option("Filter", "NAME[:KEY=VALUE,...]", "The method to report for; by default hp.")] = "hp",
) -> None:
    """Report each panel's span, gaps, frequency and lambda."""
    from hppanel.cli.commands.reports import run_inspect

    run_inspect(given, columns or [], vars(logging) | {"method": method}, saving)


@app.command("moments", cls=Command)
@with_groups
def moments_command(
    given: flags.Input,
    comparing: flags.Comparing,
    filtering: flags.Filtering,
    saving: flags.Saving,
    columns: flags.Columns = None,
    one_sided: flags.OneSided = False,
) -> None:
    """Tabulate each cycle's volatility, persistence and correlations."""
    from hppanel.cli.commands.reports import run_moments

    run_moments(given, columns or [], vars(filtering) | vars(comparing) | {"one_sided": one_sided}, saving)


@app.command("revisions", cls=Command)
@with_groups
def revisions_command(
    given: flags.Input,
    filtering: flags.Filtering,
    saving: flags.Saving,
    drawing: flags.DrawingWithoutMap,
    columns: flags.Columns = None,
    discard_end: Annotated[int, option("Filter", "N", "Leave out each series' last N periods.")] = 0,
    sample: flags.Sample = None,
) -> None:
    """Tabulate how far the real-time cycle is from the final one."""
    from hppanel.cli.commands.reports import run_revisions

    typed = vars(filtering) | {"discard_end": discard_end, "sample": sample}
    run_revisions(given, columns or [], typed, saving, drawing)


@app.command("turning-points", cls=Command)
@with_groups
def turning_points_command(
    given: flags.UnfilteredInput,
    dating: flags.Dating,
    saving: flags.Saving,
    drawing: flags.DrawingWithoutMap,
    columns: flags.Columns = None,
) -> None:
    """Date peaks and troughs, and measure recessions and expansions."""
    from hppanel.cli.commands.reports import run_turning_points

    run_turning_points(given, columns or [], vars(dating), saving, drawing)


@app.command("concordance", cls=Command)
@with_groups
def concordance_command(
    given: flags.UnfilteredInput,
    dating: flags.Dating,
    saving: flags.Saving,
    columns: flags.Columns = None,
    reference: Annotated[str | None, option("Dating", "COLUMN", "The series to compare with, such as GDP.")] = None,
    reference_panel: Annotated[str | None, option("Dating", "ID", "The panel to compare with.")] = None,
) -> None:
    """Tabulate how often each series is in the same phase as a reference."""
    from hppanel.cli.commands.reports import run_concordance

    typed = vars(dating) | {"reference": reference, "reference_panel": reference_panel}
    run_concordance(given, columns or [], typed, saving)


@app.command("credit-gap", cls=Command)
@with_groups
def credit_gap_command(
    given: flags.Input,
    series: flags.Credit,
    saving: flags.Saving,
    drawing: flags.Drawing,
    latest: Annotated[bool, option("Credit", None, "One row a panel, the largest gap first.", "--latest")] = False,
    since: flags.Since = None,
    memory_limit: flags.MemoryLimit = None,
) -> None:
    """Add the Basel III credit-to-GDP gap and buffer guide."""
    from hppanel.cli.commands.adding import run_credit_gap

    run_credit_gap(given, vars(series), saving, drawing, memory_limit, latest=latest, since=since)


@app.command("early-warning", cls=Command)
@with_groups
def early_warning_command(
    given: flags.UnfilteredInput,
    crises: flags.Crises,
    saving: flags.Saving,
    columns: flags.Columns = None,
    plot: Annotated[Path | None, option("Output", "FILE", "Also draw the result, as .png, .svg or .pdf.")] = None,
    title: flags.Title = None,
) -> None:
    """Tabulate how well each column foretold crises."""
    from hppanel.cli.commands.early_warning import run_early_warning

    run_early_warning(given, columns or [], crises, saving, flags.Drawing(plot=plot, title=title))


@app.command("aggregate", cls=Command)
@with_groups
def aggregate_command(
    given: flags.UnfilteredInput,
    saving: flags.Saving,
    columns: flags.Columns = None,
    weight_by: Annotated[str | None, option("Statistics", "COLUMN", "Weights for the mean, such as GDP.")] = None,
    group: Annotated[str | None, option("Statistics", "COLUMN", "Aggregate within its groups of panels.")] = None,
) -> None:
    """Tabulate each period's mean and quartiles across panels."""
    from hppanel.cli.commands.reports import run_aggregate

    run_aggregate(given, columns or [], saving, weight_by=weight_by, group=group)


@app.command("update", cls=Command)
@with_groups
def update_command(
    given: flags.Input,
    saving: flags.Saving,
    state: Annotated[str, option("Filter", "FILE", "The Parquet file of the state; the first run makes it.")],
    updating: flags.Updating,
    columns: flags.Columns = None,
    state_out: Annotated[
        str | None, option("Filter", "FILE", "Write the new state there, and leave the old one as it is.")
    ] = None,
    wait: Annotated[float, option("Filter", "SECONDS", "For another update of this state; by default 600.")] = 600,
) -> None:
    """Continue the one-sided filter from new rows alone."""
    from hppanel.cli.commands.updating import run_update

    run_update(given, columns or [], vars(updating), saving, state, state_out, wait=wait)


@app.command("align", cls=Command)
@with_groups
def align_command(
    given: flags.Inputs,
    saving: flags.Saving,
    into: Annotated[
        str | None, option("Align", "FREQ", "yearly, quarterly, monthly ...; by default the columns' lowest.")
    ] = None,
    how: Annotated[
        list[str] | None, option("Align", "[COLUMN=]HOW", "mean, sum or last, for one column or all. Repeatable.")
    ] = None,
    interpolate: Annotated[
        list[str] | None, option("Align", "COLUMN[=INDICATOR]", "Split a column of a lower frequency. Repeatable.")
    ] = None,
) -> None:
    """Join files of several frequencies, with one row for each panel and period."""
    from hppanel.cli.commands.aligning import run_align

    run_align(given, saving, into=into, hows=how or [], splits=interpolate or [])


@app.command("gain", cls=Command)
@with_groups
def gain_command(
    saving: flags.Saving,
    lamb: Annotated[list[float] | None, option("Filter", "X", "Repeatable; by default 1600.", "--lambda")] = None,
    cutoff: Annotated[list[float] | None, option("Filter", "PERIODS", "In place of --lambda. Repeatable.")] = None,
    points: Annotated[int, option("Filter", "N", "How many angles between 0 and pi; by default 100.")] = 100,
    plot: Annotated[Path | None, option("Output", "FILE", "Also draw the gain, as .png, .svg or .pdf.")] = None,
    title: flags.Title = None,
) -> None:
    """Tabulate how much of each cycle length the filter passes to the cycle."""
    from hppanel.cli.commands.reports import run_gain

    run_gain(lamb or [], cutoff or [], points, saving, flags.Drawing(plot=plot, title=title))


@app.command("warm", cls=Command)
def warm_command(method: flags.MethodNames = None) -> None:
    """Compile ahead of time, as when building a container's image."""
    from hppanel.cli.commands.warming import run_warm

    run_warm(method or ["hp"], lambda words: app_for(words)(words, standalone_mode=False))
