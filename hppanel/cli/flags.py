"""The arguments and options that the commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hppanel.common.options import Gaps


def option(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


File = Annotated[
    str, typer.Argument(metavar="FILE", help="CSV, Excel, Stata, Parquet or Arrow; - reads standard input.")
]
Columns = Annotated[
    list[str] | None,
    typer.Argument(metavar="[COLUMN...]", help="By default, the numeric columns that are not ids or time."),
]

By = Annotated[list[str] | None, option("Panels", "COLUMN", "A column that identifies a panel. Repeatable.")]
Time = Annotated[str | None, option("Panels", "COLUMN", "The periods. By default, the one column that holds any.")]
Freq = Annotated[str | None, option("Panels", "FREQ", "yearly, quarterly, monthly, daily ..., or a counter's step.")]
Where = Annotated[list[str] | None, option("Panels", "COLUMN=VALUE,...", "Keep only these rows. Repeatable.")]
From = Annotated[str | None, option("Panels", "PERIOD", "The first period to keep.", "--from")]
To = Annotated[str | None, option("Panels", "PERIOD", "The last period to keep.", "--to")]

Lambda = Annotated[
    str | None, option("Filter", "X", "A number, or a column of them. By default, the frequency's.", "--lambda")
]
Cutoff = Annotated[
    float | None, option("Filter", "PERIODS", "In place of --lambda: the cycle length with gain one half.")
]
OneSided = Annotated[bool, option("Filter", None, "Use only the data up to each period.", "--one-sided")]
Log = Annotated[bool, option("Filter", None, "Filter the logarithm.", "--log")]
GapPolicy = Annotated[
    Gaps, option("Filter", "POLICY", "For a gap in a series: raise (the default), skip, split or bridge.")
]
Discard = Annotated[int, option("Filter", "N", "Blank the results of each series' first N periods.")]
Threads = Annotated[int | None, option("Filter", "N", "By default, the cores that the process may use.")]

Sheet = Annotated[str | None, option("Reading", "NAME", "A workbook's sheet or an archive's member; or its number.")]
Decimal = Annotated[str | None, option("Reading", "MARK", "The decimal mark: . or ,")]
DateFormat = Annotated[str | None, option("Reading", "PATTERN", "Such as %d/%m/%Y; excel for Excel's day numbers.")]
Encoding = Annotated[str | None, option("Reading", "NAME", "Such as cp1251.")]

Output = Annotated[
    Path | None, option("Output", "OUT", "A .csv, .tsv, .parquet, .arrow, .xlsx or .dta file.", "--output", "-o")
]
NoEscape = Annotated[
    bool, option("Output", None, "In CSV, leave bare the text that a spreadsheet would run.", "--no-escape")
]
Plot = Annotated[Path | None, option("Output", "FILE", "Also draw the result, as .png, .svg or .pdf.")]
Panel = Annotated[list[str] | None, option("Output", "ID", "A panel to draw. Repeatable; by default the first 12.")]
MemoryLimit = Annotated[str | None, option("Output", "SIZE", "Stream Parquet to Parquet within this, such as 2GB.")]
