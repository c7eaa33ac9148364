"""Taking the seasons out, before the method runs."""

from dataclasses import replace

import numpy as np

from hppanel.common.arrays import Spans, or_empty, read_only
from hppanel.common.problems import Problem, no_result
from hppanel.engine.grouping.spans import blank_outside, cut_to
from hppanel.notices import Text
from hppanel.periods.frequency import default_lambda
from hppanel.run.seasonality import seasons_of
from hppanel.run.stages.holes import with_stand_ins
from hppanel.run.stages.method import overflow
from hppanel.run.work import Work

YEARS_TO_REMOVE, YEARS_TO_START = 3, 2  # two-sided, and one-sided
_TOO_SHORT = no_result(f"under {YEARS_TO_REMOVE} years of data to find the seasons in")
_NOT_STARTED = no_result(f"no data after the {YEARS_TO_START} years that it takes to find the seasons")
_UNDETERMINED = no_result("too few periods that count to tell each season")
_YEARS_AROUND, _OUTLIER_FROM = 4, 9.0  # an outlier's second difference is so many times the mean of those years
_IF_TIMED = Text("Give such periods as `omit`.")
_IF_NOT_TIMED = Text("In a frame with a column `time`, give such periods as `omit`.")


def remove_seasons(work: Work) -> None:
    """From here on, the values are the data less the seasonal."""
    from hppanel.engine.filters import seasonal
    from hppanel.engine.filters.driver import over_groups

    clock = work.block.layout.clock
    year = seasons_of(clock)
    one_sided = bool(work.options.one_sided) or work.filter.always_one_sided
    starts, stops = work.pieces.spans
    if one_sided:  # a least number of observations would make early results wait for later rows
        work.drop(_NOT_STARTED, stops - starts <= YEARS_TO_START * year)
    else:
        work.drop(_TOO_SHORT, work.pieces.observations < YEARS_TO_REMOVE * year)

    adjusted = work.scratch("adjusted")
    values, hidden = with_stand_ins(work)
    arrays = replace(work.arrays(work.parts.get("seasonal", work.scratch("seasonal")), adjusted), values=values)
    arguments = (0,) * year, 1 / default_lambda(clock), one_sided, or_empty(work.weights)
    tiles, rows = seasonal.room(year)
    failed, (determined,) = over_groups(seasonal.seasonal, arrays, *arguments, tiles=tiles, rows=rows, numbers=[0])
    if failed.any():
        raise overflow(arrays, failed)
    adjusted[hidden] = work.values[hidden] - arrays.cycle[hidden]
    work.drop(_UNDETERMINED, determined <= 0)
    blank_outside(work.pieces.spans, adjusted)
    if one_sided:
        starts, stops = work.pieces.spans
        started = Spans(np.minimum(starts + YEARS_TO_START * year, stops), stops)
        work.shorten(cut_to(started, np.flatnonzero(~np.isnan(adjusted))))
    work.values, work.is_regular = adjusted, False
    _flag_outliers(work, reach=_YEARS_AROUND * max(year, 4))


def _flag_outliers(work: Work, *, reach: int) -> None:
    """The seasonal takes up a part of one, in its own season for years on either side."""
    from hppanel.engine.filters.diagnosing import sharpest_kinks

    starts, stops = map(read_only, work.pieces.spans)
    places, ratios = np.empty(len(starts), np.int64), np.empty(len(starts))
    sharpest_kinks(read_only(work.values), or_empty(work.weights), starts, stops, reach, places, ratios)
    is_outlier = ratios > _OUTLIER_FROM
    advice = _IF_TIMED if work.block.layout.row_periods else _IF_NOT_TIMED
    problem = Problem("outlier", "An outlier bends the seasonal of the years around it, in", "", advice, about="place")
    work.flag(problem, work.pieces.series[is_outlier], work.row_of(places[is_outlier]))
