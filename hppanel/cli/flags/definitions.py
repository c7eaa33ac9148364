"""The commands' flags, in groups that travel together. A field is a flag of the same name."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from hppanel.common.options import Gaps, Invalid, Old, Seasons
from hppanel.errors import ArgumentError
from hppanel.files.places.telling import Target, kind_of


def option(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def period_pair(text: str, flag: str) -> tuple[str | None, str | None]:
    """From FROM:TO, with None for an open end. Since periods may hold colons, two points or a comma also serve."""
    is_one_period = re.fullmatch(r"\d{4}.\d\d?|\d{4}-?[A-Za-z]+\d*|\d{4}-\d\d-\d\d|\w+", text.strip())
    if is_one_period:
        return text, text
    for mark in "..", ",", ":", "-":
        if len(ends := text.split(mark)) == 2:
            return ends[0].strip() or None, ends[1].strip() or None
    raise ArgumentError(
        f"{flag} is {text!r}. Give the first and the last period, as in 2007Q4:2009Q2 or 2007:4..2009:2."
    )


Columns = Annotated[
    list[str] | None,
    typer.Argument(metavar="[COLUMN...]", help="By default, the numeric columns that are not ids or time."),
]
OneSided = Annotated[bool, option("Filter", None, "Use only the data up to each period.", "--one-sided")]
Log = Annotated[bool, option("Units", None, "Filter the logarithm of every column.", "--log")]
LogOf = Annotated[list[str] | None, option("Units", "COLUMN", "Filter the logarithm of this one. Repeatable.")]
Percent = Annotated[
    bool, option("Units", None, "Logged cycles times 100; if none is logged, percent of the trend.", "--percent")
]
GapPolicy = Annotated[
    Gaps, option("Filter", "POLICY", "For a gap in a series: raise (the default), skip, split or bridge.")
]
InvalidPolicy = Annotated[
    Invalid,
    option("Filter", "POLICY", "For a series with a repeated period or a bad value: raise (the default) or skip."),
]
Omit = Annotated[
    list[str] | None, option("Filter", "FROM:TO", "Periods that steer no estimate, as in 2020Q2:2021Q1. Repeatable.")
]
Discard = Annotated[int, option("Filter", "N", "Blank the results of each series' first N periods.")]
Threads = Annotated[int | None, option("Filter", "N", "By default, the cores that the process may use.")]
MethodNames = Annotated[
    list[str] | None,
    option(
        "Filter",
        "NAME[:KEY=VALUE,...]",
        "hp (the default), adjusted, boosted, reml, gcv, hamilton, bn, bk, cf, butterworth, judged, double or "
        "polynomial. Repeatable.",
        "--method",
    ),
]
Weights = Annotated[str | None, option("Filter", "COLUMN", "How closely the HP trend follows each row, from 0 up.")]
Sample = Annotated[str | None, option("Statistics", "FROM:TO", "Filter all periods, and count only these.")]
Title = Annotated[str | None, option("Output", "TEXT", "The picture's heading.")]
Digits = Annotated[int | None, option("Output", "N", "Round all numbers but ids and periods to N decimal places.")]
PlotFile = Annotated[
    Path | None,
    option("Output", "FILE", "Also draw the result, as .png or .svg. A .pdf, or an .html page, gets every panel."),
]
Since = Annotated[str | None, option("Output", "OLD_FILE", "Tabulate why each last value moved since this vintage.")]
MemoryLimit = Annotated[str | None, option("Output", "SIZE", "Stream Parquet to Parquet within this, such as 2GB.")]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a file is read, its rows and their roles."""

    by: Annotated[list[str] | None, option("Panels", "COLUMN", "A column that identifies a panel. Repeatable.")] = None
    time: Annotated[
        list[str] | None,
        option("Panels", "COLUMN", "The periods; repeat it for a year and its part. Found by default."),
    ] = None
    freq: Annotated[
        str | None, option("Panels", "FREQ", "yearly, quarterly, monthly, daily ..., observed, or a counter's step.")
    ] = None
    where: Annotated[
        list[str] | None,
        option("Panels", "COLUMN=VALUE,...", "Keep only these rows; COLUMN!= drops empty ones. Repeatable."),
    ] = None
    let: Annotated[
        list[str] | None, option("Panels", "NAME=EXPRESSION", 'A new column, as in "share=100*nx/gdp". Repeatable.')
    ] = None
    first: Annotated[str | None, option("Panels", "PERIOD", "The first period to keep.", "--from")] = None
    last: Annotated[str | None, option("Panels", "PERIOD", "The last period to keep.", "--to")] = None

    sheet: Annotated[
        list[str] | None, option("Reading", "NAME", 'A sheet or an archive\'s member. Several, or "*", are stacked.')
    ] = None
    header: Annotated[str | None, option("Reading", "ROW", "The header's row; rows, as in 3-4; or 0 for none.")] = None
    rows: Annotated[str | None, option("Reading", "FIRST-LAST", "The rows of data, as in 5-120 or 5-.")] = None
    separator: Annotated[str | None, option("Reading", "MARK", "One character, or tab or space.")] = None
    shape: Annotated[str, option("Reading", "SHAPE", "long, wide, years-by-months or years-by-quarters.")] = "auto"
    missing: Annotated[
        list[str] | None, option("Reading", "CODE", "A code for missing, such as -99.99 or C. Repeatable.")
    ] = None
    decimal: Annotated[str | None, option("Reading", "MARK", "The decimal mark: . or ,")] = None
    date_format: Annotated[
        str | None, option("Reading", "PATTERN", "Such as %d/%m/%Y or %Y%q; or fiscal, decimal, stata, excel.")
    ] = None
    encoding: Annotated[str | None, option("Reading", "NAME", "Such as cp1251.")] = None
    table: Annotated[str | None, option("Reading", "NAME", "The table to read from a database.")] = None
    query: Annotated[str | None, option("Reading", "SQL", "In place of --table; it can only read.")] = None


@dataclass(frozen=True, kw_only=True)
class Input(Reading):
    """One file to filter."""

    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="CSV, Excel, Stata, SAS, SPSS, JSON, Parquet or Arrow; a URL, a database or a Delta table; or -.",
        ),
    ]

    no_time: Annotated[bool, option("Panels", None, "Take the rows as they stand.", "--no-time")] = False
    lamb: Annotated[
        str | None, option("Filter", "X", "A number, or a column of them. By default, the frequency's.", "--lambda")
    ] = None
    cutoff: Annotated[
        float | None, option("Filter", "PERIODS", "In place of --lambda: the cycle length with gain one half.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class Inputs(Reading):
    """Several files. A flag that names columns is for the files that have them."""

    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Each is read as for the other commands.")]


@dataclass(frozen=True, kw_only=True)
class UnfilteredInput(Input):
    """For a command that filters nothing, and so has no --lambda or --cutoff."""

    lamb: None = field(default=None, init=False)
    cutoff: None = field(default=None, init=False)


@dataclass(frozen=True, kw_only=True)
class Saving:
    """Where the table of results goes."""

    output: Annotated[
        str | None,
        option(
            "Output",
            "OUT",
            "A .csv, .tsv, .parquet, .arrow, .xlsx, .dta, .md or .tex file; or a database, s3:// or .delta.",
            "--output",
            "-o",
        ),
    ] = None
    output_table: Annotated[str | None, option("Output", "NAME", "The table to write in a database.")] = None
    if_exists: Annotated[
        Literal["fail", "replace", "append"] | None,
        option("Output", "WHAT", "If that or a Delta table exists: fail (the default), replace or append."),
    ] = None
    keep: Annotated[
        list[str] | None, option("Output", "COLUMN", "Write only these columns, in this order. Repeatable.")
    ] = None
    digits: Digits = None
    no_escape: Annotated[
        bool, option("Output", None, "In CSV, leave bare the text that a spreadsheet would run.", "--no-escape")
    ] = False

    preview: Annotated[
        bool, option("Output", None, "Show a few rows, as on a terminal, into a pipe too.", "--preview")
    ] = False

    # The journal takes these from the words as typed, so that they also cover a mistake in the others.
    report: Annotated[
        Path | None, option("Scheduling", "FILE", "Write what was done and said as JSON, also after a failure.")
    ] = None
    strict: Annotated[
        bool, option("Scheduling", None, "After a warning, write nothing and end with status 3.", "--strict")
    ] = False
    allow: Annotated[
        list[str] | None, option("Scheduling", "CODE", "A warning that --strict lets pass. Repeatable.")
    ] = None
    quiet: Annotated[bool, option("Scheduling", None, "Print only warnings and errors.", "--quiet")] = False

    @property
    def target(self) -> Target | None:
        """None stands for standard output."""
        return (
            None
            if self.output in (None, "-")
            else Target(str(self.output), self.output_table, self.if_exists or "fail")
        )

    @property
    def path(self) -> Path | None:
        """The target, if it is a local file of one of the usual formats."""
        return Path(self.target.name) if self.target and not kind_of(self.target.name) else None


@dataclass(frozen=True, kw_only=True)
class Drawing:
    plot: PlotFile = None
    panel: Annotated[
        list[str] | None, option("Output", "ID", "A panel to draw. Repeatable; by default the first 12.")
    ] = None
    title: Title = None
    shade: Annotated[
        list[str] | None, option("Output", "FROM:TO", "Periods to shade, as in 2007Q4:2009Q2. Repeatable.")
    ] = None
    shade_from: Annotated[
        str | None, option("Output", "FILE", "A table of episodes to shade: start, end and any ids.")
    ] = None
    span: Annotated[str | None, option("Output", "FROM:TO", "Draw only these periods, as in 2015: for all since.")] = (
        None
    )
    heatmap: Annotated[
        Path | None, option("Output", "FILE", "Also draw a row of colours for each panel, as .png, .svg or .pdf.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class DrawingWithoutMap(Drawing):
    """For a command whose result has no cycles or gaps, and so no --heatmap."""

    heatmap: None = field(default=None, init=False)


@dataclass(frozen=True, kw_only=True)
class Credit:
    ratio: Annotated[list[str] | None, option("Credit", "COLUMN", "Credit to GDP, in percent. Repeatable.")] = None
    credit: Annotated[list[str] | None, option("Credit", "COLUMN", "Credit, in the unit of GDP. Repeatable.")] = None
    gdp: Annotated[str | None, option("Credit", "COLUMN", "Nominal GDP.")] = None
    gdp_basis: Annotated[str | None, option("Credit", "BASIS", "quarterly (a quarter's flow) or annual.")] = None
    burn_in: Annotated[int | None, option("Credit", "N", "Periods left blank at the start; by default ten years.")] = (
        None
    )
    forecast: Annotated[int, option("Credit", "H", "Extend the data at each date by H periods.")] = 0
    forecast_window: Annotated[int, option("Credit", "N", "Extend at the mean of the last N ratios; by default 4.")] = 4
    method: Annotated[
        list[str] | None,
        option(
            "Filter",
            "NAME[:KEY=VALUE,...]",
            "hp (the default), adjusted, hamilton, bn, cf, butterworth or polynomial. Repeatable.",
        ),
    ] = None
    omit: Omit = None
    seasons: Annotated[
        Seasons, option("Filter", "POLICY", "For seasons in the ratio: keep (the default), warn or remove.")
    ] = "keep"
    gaps: GapPolicy = "raise"
    invalid: InvalidPolicy = "raise"
    threads: Threads = None
    low: Annotated[float, option("Credit", "GAP", "The guide is 0 up to this gap; by default 2.")] = 2.0
    high: Annotated[float, option("Credit", "GAP", "It is at its maximum from this gap; by default 10.")] = 10.0
    maximum: Annotated[float, option("Credit", "PERCENT", "By default 2.5.")] = 2.5
    step: Annotated[float | None, option("Credit", "PERCENT", "Round the guide to a multiple of this.")] = None


@dataclass(frozen=True, kw_only=True)
class Comparing:
    """What the business-cycle table counts and compares."""

    reference: Annotated[str | None, option("Statistics", "COLUMN", "The series to compare with, such as GDP.")] = None
    reference_panel: Annotated[str | None, option("Statistics", "ID", "The panel to compare with.")] = None
    lags: Annotated[int, option("Statistics", "N", "Correlate up to N periods before and after; by default 4.")] = 4
    sample: Sample = None
    common: Annotated[
        bool, option("Statistics", None, "Count only periods with a cycle in every column and method.", "--common")
    ] = False
    average: Annotated[bool, option("Statistics", None, "Give the means over all panels.", "--average")] = False
    average_by: Annotated[str | None, option("Statistics", "COLUMN", "Give the means within its groups.")] = None


@dataclass(frozen=True, kw_only=True)
class Crises:
    crisis: Annotated[str | None, option("Crises", "COLUMN", "1 in a crisis, 0 outside, blank where unknown.")] = None
    crises: Annotated[str | None, option("Crises", "FILE", "Or a list of them: start, perhaps end, and ids.")] = None
    horizon: Annotated[
        str | None, option("Crises", "NEAR:FAR", "How many periods ahead to warn; by default 5:12 for quarters.")
    ] = None
    after: Annotated[int, option("Crises", "N", "Leave out N periods after each crisis ends.")] = 0
    sample: Annotated[str | None, option("Crises", "FROM:TO", "Count only these periods and their crises.")] = None
    against: Annotated[
        str | None, option("Crises", "COLUMN", "Add each AUROC's difference from this one's, with its error.")
    ] = None
    threshold: Annotated[
        list[str] | None, option("Crises", "[COLUMN=]X", "Signal from X up; by default the best. Repeatable.")
    ] = None
    min_hit_rate: Annotated[
        float | None, option("Crises", "SHARE", "Or take the highest threshold with this hit rate.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class Logging:
    """Which columns are in logs."""

    log: Log = False
    log_of: LogOf = None


@dataclass(frozen=True, kw_only=True)
class Filtering(Logging):
    """How each series is filtered."""

    percent: Percent = False
    method: MethodNames = None
    weights: Weights = None
    omit: Omit = None
    seasons: Annotated[
        Seasons, option("Filter", "POLICY", "For seasons in the data: warn (the default), remove or keep.")
    ] = "warn"
    gaps: GapPolicy = "raise"
    invalid: InvalidPolicy = "raise"
    discard: Discard = 0
    threads: Threads = None


@dataclass(frozen=True, kw_only=True)
class Dating:
    window: Annotated[
        int | None, option("Dating", "N", "A turn is the extreme of N periods on either side; 2 for quarters.")
    ] = None
    min_phase: Annotated[int | None, option("Dating", "N", "The shortest phase; 2 for quarters.")] = None
    min_cycle: Annotated[int | None, option("Dating", "N", "The shortest cycle; 5 for quarters.")] = None
    ends: Annotated[int | None, option("Dating", "N", "No turn in the first and last N periods; 2 for quarters.")] = (
        None
    )
    log: Annotated[bool, option("Units", None, "Date the logarithm of every column.", "--log")] = False
    log_of: Annotated[list[str] | None, option("Units", "COLUMN", "Date the logarithm of this one. Repeatable.")] = None
    percent: Annotated[bool, option("Units", None, "Logged amplitudes times 100.", "--percent")] = False
    seasons: Annotated[
        Seasons, option("Filter", "POLICY", "For seasons in the data: warn (the default), remove or keep.")
    ] = "warn"
    gaps: GapPolicy = "raise"
    invalid: InvalidPolicy = "raise"
    threads: Threads = None


@dataclass(frozen=True, kw_only=True)
class Updating(Logging):
    old: Annotated[
        Old, option("Filter", "POLICY", "For rows that the state has seen: raise (the default) or skip.")
    ] = "raise"
    percent: Percent = False
    seasons: Annotated[
        Seasons, option("Filter", "POLICY", "For seasons in the new rows: warn (the default) or keep.")
    ] = "warn"
    gaps: GapPolicy = "raise"
    invalid: InvalidPolicy = "raise"
    discard: Discard = 0
