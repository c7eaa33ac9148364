"""The calls that reduce each cycle to a row of statistics."""

from collections.abc import Hashable, Sequence

from hppanel.common.options import Frame, Gaps, Invalid, Lambda, Logs, Names, Periods, Seasons
from hppanel.methods.choosing import Methods
from hppanel.studies.moments import MomentsPlan
from hppanel.studies.revisions import RevisionsPlan


def moments(
    data: Frame,
    columns: Names,
    *,
    reference: Hashable | None = None,
    lags: int = 4,
    by: Names = None,
    time: Names = None,
    lamb: Lambda = None,
    freq: object = None,
    date_format: str | None = None,
    method: Methods = "hp",
    weights: Hashable | None = None,
    one_sided: bool = False,
    log: Logs = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    threads: int | None = None,
    percent: bool = False,
    omit: Sequence[Periods] | None = None,
    seasons: Seasons = "warn",
    sample: Periods | None = None,
    common: bool = False,
    reference_panel: object = None,
    average: bool | Hashable = False,
    invalid: Invalid = "raise",
) -> Frame:
    """The business-cycle table: each cycle's volatility and persistence, and how it moves with a reference.

    Args:
        reference: A column, such as GDP, that is filtered alike and compared with.
        lags: How many periods before and after to correlate at.
        sample: The first and last period that count, as in ("1984Q1", "2007Q4"). All the data is still filtered.
        common: Within a panel, count only the periods at which every column has a cycle by every method.
        reference_panel: The id of a panel to compare with, by the calendar: with its `reference`, or else with
            the same column. With several `by` columns, a tuple.
        average: True gives the mean of each figure over all panels, and a column's name that within its groups.

    The other arguments are those of `filter_panels`.

    Returns:
        A row for each panel, column and method: the `by` columns, `column`, `method`, `n_obs`, `sd` and
        `autocorr_1`. A reference adds `relative_sd`, and `corr_k` for k from -lags to lags: the correlation
        of the reference's cycle at t with this one's at t + k. An average has the groups' column in place of
        the ids, `n_panels` for the panels that have a result, and the sum of their `n_obs`.

    >>> us = pl.read_csv("data/us_macro.csv")
    >>> table = hppanel.moments(us, "realinv", reference="realgdp", time="quarter", log=True)
    >>> round(table["relative_sd"][0], 1)
    4.7
    """
    return MomentsPlan.of(**locals())(data)


def revisions(
    data: Frame,
    columns: Names,
    *,
    discard: int = 0,
    discard_end: int = 0,
    by: Names = None,
    time: Names = None,
    lamb: Lambda = None,
    freq: object = None,
    date_format: str | None = None,
    method: Methods = "hp",
    weights: Hashable | None = None,
    log: Logs = False,
    gaps: Gaps = "raise",
    threads: int | None = None,
    percent: bool = False,
    omit: Sequence[Periods] | None = None,
    seasons: Seasons = "warn",
    sample: Periods | None = None,
    invalid: Invalid = "raise",
) -> Frame:
    """How far the one-sided cycle Q, which was known at the time, is from the two-sided F.

    Args:
        discard, discard_end: Leave out so many of each series' first and last periods.
        sample: As in `moments`.

    The other arguments are those of `filter_panels`. For the adjusted filter, F is plain HP.

    Returns:
        A row for each panel, column and method: the `by` columns, `column`, `method`, `n_obs`,
        `correlation`; `mean_revision` and `rms_revision` of R = F - Q; `noise_to_signal`, which is
        sd R / sd F; and `opposite_sign`, the share of periods in which Q and F have opposite signs.

    >>> us = pl.read_csv("data/us_macro.csv")
    >>> table = hppanel.revisions(us, "realgdp", time="quarter", log=True, sample=("1966Q1", "1997Q4"))
    >>> round(table["correlation"][0], 2)
    0.55
    """
    return RevisionsPlan.of(**locals())(data)
