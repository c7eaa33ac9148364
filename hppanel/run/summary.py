"""What a run did and left out, and the notices that come of it.

Summaries of separate panels add up, so that each thing is said once.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hppanel.common.arrays import Floats
from hppanel.common.phrases import counted, listed
from hppanel.common.problems import GAP, Problem
from hppanel.errors import GapError, HPPanelError, warn
from hppanel.methods.base import Filter
from hppanel.notices import FIRST_FEW, NO_CASES, Cases, Notice, Text, Words, joined
from hppanel.panels.advice import to_one_frequency
from hppanel.periods.frequency import Clock, clock_of
from hppanel.periods.settling import Timing
from hppanel.run.plan import Plan, as_json
from hppanel.run.seasonality import SeasonalCount, seasons_of

_SEASONAL_SHARE = 0.1  # of a column's series, from which it gets a warning


@dataclass
class Summary:
    plan: Plan
    rows: int
    panels: int
    timing: Timing
    remarks: list[Notice]  # guesses and doubts about the call as a whole
    lambdas: dict[str, tuple[float, ...]] = field(default_factory=dict)  # by a method's title, the least and the most
    series_with_results: int | None = None  # None if nothing was filtered
    missing_ends: int = 0
    unmet: list[Notice] = field(default_factory=list)  # on ranges of periods that hold no row
    flagged: dict[Problem, Cases] = field(default_factory=dict)
    seasonal: dict[Hashable, SeasonalCount] = field(default_factory=dict)  # by column
    # To explain gaps:
    broken_panels: int = 0
    step_factor: int = 1  # what all steps between periods are a multiple of
    false_gaps: list[Words] = field(default_factory=list)  # causes that no gap rule mends
    gap_hints: list[Words] = field(default_factory=list)  # what else a gap may be

    @property
    def clock(self) -> Clock:
        return self.timing.clock

    @property
    def series(self) -> int:
        return self.panels * len(self.plan.columns)

    def settings(self) -> dict[str, Any]:
        """The plan's, with the filters that it led to, each with its lambdas."""
        return self.plan.settings() | as_json({"filters": self.lambdas})

    def add_method(self, filter: Filter, lamb: float | Floats) -> None:
        """NaN stands for no lambda."""
        known = self.lambdas.get(filter.title, ())
        if isinstance(lamb, np.ndarray):
            known += () if np.isnan(lamb).all() else (float(np.nanmin(lamb)), float(np.nanmax(lamb)))
        elif not math.isnan(lamb):
            known += (lamb,)
        self.lambdas[filter.title] = (min(known), max(known)) if known else ()
        self.remarks += filter.doubts

    def absorb(self, other: "Summary") -> "Summary":
        """Add that of further panels."""
        self.rows += other.rows
        self.panels += other.panels
        self.series_with_results = (self.series_with_results or 0) + (other.series_with_results or 0)
        self.missing_ends += other.missing_ends
        self.broken_panels += other.broken_panels
        self.step_factor = math.gcd(self.step_factor, other.step_factor)
        self.remarks += other.remarks
        self.unmet = [notice for notice in self.unmet if notice in other.unmet]
        self.false_gaps += other.false_gaps
        self.gap_hints += other.gap_hints
        for title, extremes in other.lambdas.items():
            both = self.lambdas.get(title, ()) + extremes
            self.lambdas[title] = (min(both), max(both)) if both else ()
        for problem, cases in other.flagged.items():
            self.flagged[problem] = self.flagged.get(problem, NO_CASES) + cases
        for column, (seasonal, tested) in other.seasonal.items():
            before = self.seasonal.get(column, SeasonalCount(0, 0))
            self.seasonal[column] = SeasonalCount(before.seasonal + seasonal, before.tested + tested)
        return self

    def detached(self) -> "Summary":
        """With the cases listed, so that the table can be freed."""
        return replace(self, flagged={problem: cases.detached() for problem, cases in self.flagged.items()})

    def raise_any_error(self) -> None:
        options = self.plan.options
        for problem, cases in self.flagged.items():
            if problem.about == "value" and options.invalid == "raise":
                more = f" (and {cases.count - 1:,} more like it)" if cases.count > 1 else ""
                text = joined([problem.before + f", but {cases.examples[0]}{more}.", problem.advice])
                raise HPPanelError(text, code=problem.code, cases=cases)
        if options.gaps == "raise" and GAP in self.flagged:
            raise GapError(self._about_gaps(self.flagged[GAP]), cases=self.flagged[GAP])

    def warn(self) -> None:
        if self.remarks or self.unmet or self.flagged or self.seasonal or self.false_gaps:
            for notice in self.warnings():
                warn(notice)

    def warnings(self, *, examples: int = FIRST_FEW) -> list[Notice]:
        """One for each code."""
        notices = self.remarks + self.unmet + [Notice("time", cause) for cause in self.false_gaps[:examples]]
        for problem, cases in self.flagged.items():
            if problem != GAP or self.plan.options.gaps == "skip":
                notices.append(self._about(problem, replace(cases, examples=cases.examples[:examples])))
        by_code: dict[str, Notice] = {}
        for notice in dict.fromkeys(notices + self._about_seasons()):
            if earlier := by_code.get(notice.code):
                notice = Notice(notice.code, joined([earlier.text, notice.text]), earlier.cases + notice.cases)
            by_code[notice.code] = notice
        return list(by_code.values())

    def _about(self, problem: Problem, cases: Cases) -> Notice:
        many = counted(cases.count, "series", "series")
        if problem.about in ("panel", "row") or (problem.about == "run" and self.plan.options.gaps == "split"):
            many = counted(cases.count, problem.about)
        fault = joined(["Skipped" if problem.about == "value" else problem.before, many, problem.after])
        return Notice(problem.code, joined([fault + f": {cases}.", problem.advice]), cases)

    def _about_gaps(self, gaps: Cases) -> Words:
        guesses = [notice.text for notice in self.remarks if notice.code in ("time", "ids")]
        if self.false_gaps:
            causes = dict.fromkeys(guesses + self.false_gaps[:FIRST_FEW])
            return joined([*causes, f"As it is, there is no value for {gaps}."])
        rules = [
            Text('`gaps="skip"` (no results for such a series)'),
            Text('`gaps="split"` (filter each unbroken run)'),
        ]
        if not any("bridge" in method.refusals for method in self.plan.methods.values()):
            rules.append(Text('`gaps="bridge"` (filter across the gap)'))
        problem = f"{counted(self.broken_panels, 'panel has', 'panels have')} a gap: {gaps}."
        advice = Text("Fill the gaps, or choose {} or {}.", joined(rules[:-1], ", "), rules[-1])
        return joined([problem, *dict.fromkeys(guesses + self.gap_hints), self._step_hint(), advice])

    def _step_hint(self) -> Words:
        _, unit, step = self.clock
        if self.step_factor < 2 or self.clock.is_observed:
            return ""
        advice = f"Every step is a multiple of {self.step_factor}: if that is one period, give "
        if unit == "count" or (unit, step) == ("month", 12):
            return advice + Text("`freq={}`.", self.step_factor * (step if unit == "count" else 1))
        coarser = clock_of(unit, step * self.step_factor).name
        return "" if coarser == "other" else advice + Text('`freq="{}"`.', coarser)

    def _about_seasons(self) -> list[Notice]:
        names = {}
        for column, (seasonal, tested) in self.seasonal.items():
            if seasonal and seasonal >= _SEASONAL_SHARE * tested:
                name = "the data" if column is None else f"column {column!r}"
                names[column] = name if tested == 1 else f"{name} ({seasonal:,} of {tested:,} series tested)"
        if not names:
            return []
        places = listed(list(names.values())[:FIRST_FEW], len(names), ", ")
        text = Text("There seem to be seasons in {}, and they stay in the cycle. {}", places, self._seasons_advice())
        return [Notice("seasons", text, Cases.of(*({"column": column} for column in names if column is not None)))]

    def _seasons_advice(self) -> Text:
        if seasons_of(self.clock):
            return Text('{}, or `seasons="keep"` if they belong there.', self.plan.seasons_advice)
        keys = self.plan.keys
        to_months = to_one_frequency(keys, "monthly") if keys.parts else "Make them so with hppanel.align."
        return Text(
            'Give `seasons="keep"` if they belong there. `seasons="remove"` needs months or quarters. {}', to_months
        )


def lambda_text(extremes: Sequence[float]) -> str:
    digits = 10 if min(extremes) == max(extremes) else 4
    return " to ".join(f"{lamb:.{digits}g}" for lamb in sorted({min(extremes), max(extremes)}))
