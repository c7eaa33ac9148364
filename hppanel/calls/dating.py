"""The calls that date peaks and troughs."""

from collections.abc import Hashable

from hppanel.common.options import Frame, Gaps, Invalid, Logs, Names, Seasons
from hppanel.studies.concordance import ConcordancePlan
from hppanel.studies.turning_points import TurningPointsPlan


def turning_points(
    data: Frame,
    columns: Names,
    *,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    log: Logs = False,
    percent: bool = False,
    gaps: Gaps = "raise",
    seasons: Seasons = "warn",
    invalid: Invalid = "raise",
    threads: int | None = None,
    window: int | None = None,
    min_phase: int | None = None,
    min_cycle: int | None = None,
    ends: int | None = None,
) -> Frame:
    """Date each series' peaks and troughs by the rules of Harding and Pagan (2002), and measure its phases.

    The column is dated as it is. For the growth cycle, give a filter's cycle.

    Args:
        window: A turn is the extreme of so many periods on either side: 2 quarters, 5 months or 1 year.
        min_phase: The fewest periods from a turn to the next: 2 quarters, 5 months or 1 year.
        min_cycle: The fewest from peak to peak, or trough to trough: 5 quarters, 15 months or 2 years.
        ends: So many first and last periods hold no turn: 2 quarters, 6 months or 1 year.
        percent: With `log`, amplitudes are 100 times log points.

    The other arguments are those of `filter_panels`.

    Returns:
        A row for each turn, with the phase that it starts: the `by` columns, `column`, `phase` ("recession" or
        "expansion"), `start`, `end`, `duration`, `amplitude`, `cumulative` and `excess`. The last phase has no end
        and no figures. The table serves as `shade` in a picture, and as `crisis` in `early_warning`.

    >>> us = pl.read_csv("data/us_macro.csv")
    >>> turns = hppanel.turning_points(us, "realgdp", time="quarter", log=True)
    >>> turns["phase", "start", "end", "duration"].row(0)
    ('recession', '1960Q1', '1960Q4', 3)
    """
    return TurningPointsPlan.of(**locals())(data)


def concordance(
    data: Frame,
    columns: Names,
    *,
    reference: Hashable | None = None,
    reference_panel: object = None,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    log: Logs = False,
    percent: bool = False,
    gaps: Gaps = "raise",
    seasons: Seasons = "warn",
    invalid: Invalid = "raise",
    threads: int | None = None,
    window: int | None = None,
    min_phase: int | None = None,
    min_cycle: int | None = None,
    ends: int | None = None,
) -> Frame:
    """How often each series is in the same phase, expansion or recession, as a reference.

    Args:
        reference, reference_panel: A column, a panel, or both, as in `moments`.

    The other arguments are those of `turning_points`.

    Returns:
        A row for each panel and column: the `by` columns, `column`, `n_obs`; `concordance`, the share of periods
        in the same phase; `expected`, that share for independent series; the phases' `correlation`; and its `t`,
        which allows for their persistence.

    >>> us = pl.read_csv("data/us_macro.csv")
    >>> table = hppanel.concordance(us, "realinv", reference="realgdp", time="quarter")
    >>> table["concordance"][0] > table["expected"][0]
    True
    """
    return ConcordancePlan.of(**locals())(data)
