"""The HP filter with judgement."""

from collections.abc import Hashable
from dataclasses import dataclass, fields

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, or_empty, read_only
from hppanel.common.problems import TOO_FEW_WEIGHTS, Problem
from hppanel.engine.filters.arrays import Arrays, Views, refuse_views
from hppanel.engine.filters.cholesky import shock_variance
from hppanel.engine.filters.driver import over_groups
from hppanel.engine.filters.judgement import SAME, TILES, carry_levels, judged
from hppanel.methods.base import NO_ERRORS, Filter, Method
from hppanel.notices import Text
from hppanel.periods.frequency import Clock

_LARGEST_LOG_VIEW = 0.5  # a gap of 65% is more likely one of half a percent


@dataclass(frozen=True)
class Judged(Method):
    """HP's sum is minimised over the trends that meet the user's views exactly.

    Each parameter names a column that is empty but for its views. The trend also goes on through a series' last rows
    that have no value: straight, unless a view bends it.

    Args:
        trend: The trend's level, in the data's units.
        cycle: The cycle, in its own units, so in percent under `percent`.
        growth: The trend's change from the period before, in the cycle's units.

    >>> views = pl.DataFrame({"y": [1, 2, 4, 5], "gap": [None, None, None, -1]})
    >>> hppanel.filter_panels(views, "y", method=hppanel.methods.Judged(cycle="gap"))["y_trend"].round(9)[-1]
    6.0
    """

    trend: Hashable | None = None
    cycle: Hashable | None = None
    growth: Hashable | None = None

    takes_lamb = True
    names_columns = True

    def __post_init__(self) -> None:
        for each in fields(self):
            if not isinstance(getattr(self, each.name), Hashable):
                raise self.wrong(each.name, "Put the views in a column, and give its name", "my_views")

    @property
    def name(self) -> str:
        return "judged"

    @property
    def refusals(self) -> dict[str, str]:
        return NO_ERRORS | {"one_sided": "a view holds the trend of the periods before it too"}

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        held = ", ".join(f"{part} from {column!r}" for part, column in self.columns.items())
        return Filter(
            run=self._run,
            holes="rows",
            shortest=3,
            scales=False,
            runs_on=True,
            title=f"HP filter with views ({held})" if held else "HP filter, carried on",
        )

    def _run(self, arrays: Arrays) -> Flags:
        log, percent = arrays.units
        relative = percent and not log
        levels, changes = np.full((2, len(arrays.values)), np.nan)
        if "trend" in arrays.views:
            levels[arrays.views["trend"].places] = self._trend_levels(arrays)
        if "cycle" in arrays.views:
            places, wanted = arrays.views["cycle"].places, self._cycle_levels(arrays, relative=relative)
            differs = np.abs(wanted - levels[places]) > SAME * (np.abs(wanted) + np.abs(arrays.values[places]))
            self._refuse(places[differs], "cycle", f"contradicts that in {self.trend!r}. Keep one of the two")
            levels[places] = wanted
        if "growth" in arrays.views:
            places = arrays.views["growth"].places
            firsts = places[np.isin(places, arrays.spans.starts[arrays.lengths > 0])]
            self._refuse(firsts, "growth", "is on the first period, which has none before it. Move or blank it")
            changes[places] = self._shares(arrays, "growth", relative=relative)
            if (place := carry_levels(levels, changes, read_only(places), relative)) >= 0:
                advice = "contradicts the other views, which fix the trend there and a period before. Blank one of them"
                self._refuse(np.array([place]), "growth", advice)

        arguments = or_empty(arrays.weights), levels, changes, relative
        numbers = shock_variance(arrays.lamb), 0
        failed, (_, determined) = over_groups(judged, arrays, *arguments, tiles=TILES, numbers=numbers)
        arrays.problems[TOO_FEW_WEIGHTS] = ~(determined > 0)
        return failed

    def _trend_levels(self, arrays: Arrays) -> Floats:
        places, values = arrays.views["trend"]
        if not arrays.units.log:
            return values
        self._refuse(places[values <= 0], "trend", "is not above 0. Give it in the data's units, not in logs")
        return np.log(values)

    def _cycle_levels(self, arrays: Arrays, *, relative: bool) -> Floats:
        places = arrays.views["cycle"].places
        y, cycles = arrays.values[places], self._shares(arrays, "cycle", relative=relative)
        advice = "is a cycle where there is no value. Blank it, or give a view of the trend or its growth"
        self._refuse(places[np.isnan(y)], "cycle", advice)
        return y / (1 + cycles) if relative else y - cycles

    def _shares(self, arrays: Arrays, part: str, *, relative: bool) -> Floats:
        """The views that are in the cycle's units, with percent undone."""
        views = arrays.views[part]
        if relative:
            self._refuse(views.places[views.values <= -100], part, "is -100% or less. Correct it")
        if arrays.units.percent:
            return views.values / 100
        if arrays.units.log:
            self._doubt_percent(arrays, views, part)
        return views.values

    def _doubt_percent(self, arrays: Arrays, views: Views, part: str) -> None:
        flags = np.zeros(len(arrays.lengths), bool)
        large = views.places[np.abs(views.values) >= _LARGEST_LOG_VIEW]
        flags[arrays.spans.stops.searchsorted(large, side="right")] = True
        before = f"A view in {self.columns[part]!r} is taken as {_LARGEST_LOG_VIEW} log points or more, in"
        arrays.problems[Problem("units", before, advice=Text("If the views are in percent, give `percent=True`."))] = (
            flags
        )

    def _refuse(self, places: Ints, part: str, fault: str) -> None:
        refuse_views(places, self.columns[part], fault)
