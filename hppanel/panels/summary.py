"""What a call did and left out. Summaries of separate panels add up, so each thing is said once."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import NO_ROWS, Floats, Ints
from hppanel.common.options import Gaps
from hppanel.common.phrases import FIRST_FEW, counted, listed
from hppanel.errors import GapError, warn
from hppanel.notices import Notice, Text, Words, joined
from hppanel.panels.layout.positions import Layout
from hppanel.periods.frequency import Clock, clock_of

_SEASONAL_SHARE = 0.1  # of a column's series, from which it gets a warning


@dataclass(frozen=True)
class Cases:
    """How many there are, and the first few."""

    count: int = 0
    examples: tuple[str, ...] = ()

    @classmethod
    def of(cls, count: int, examples: Iterable[str]) -> "Cases":
        return cls(count, tuple(islice(examples, FIRST_FEW)))

    def __add__(self, other: "Cases") -> "Cases":
        return Cases(self.count + other.count, (self.examples + other.examples)[:FIRST_FEW])

    def first_only(self) -> "Cases":
        return Cases(self.count, self.examples[:1])

    def __bool__(self) -> bool:
        return self.count > 0

    def __str__(self) -> str:
        return listed(self.examples, self.count)


class SeasonalCount(NamedTuple):
    """Of a column's series."""

    seasonal: int = 0
    tested: int = 0


@dataclass
class CallSummary:
    rows: int = 0
    panels: int = 0
    clock: Clock | None = None
    methods: dict[str, tuple[float, ...]] = field(default_factory=dict)  # by title, the extremes of its lambdas
    units: str = ""  # a sentence on those of the cycles
    refuses_bridge: bool = False
    missing_ends: int = 0
    continued: int = 0  # series of an update
    started: int = 0
    broken: Ints = field(default_factory=lambda: NO_ROWS)  # the panel of each series with a gap
    step_factor: int = 0  # what all steps between periods are a multiple of
    doubts: tuple[Notice, ...] = ()
    false_gaps: tuple[Words, ...] = ()
    gap_hints: tuple[Words, ...] = ()
    guesses: tuple[Notice, ...] = ()  # about time and ids
    gaps: Cases = field(default_factory=Cases)
    flagged: dict[str, Cases] = field(default_factory=dict)  # by message, as in `Arrays.warnings`
    seasonal: dict[Hashable, SeasonalCount] = field(default_factory=dict)  # by column
    burnt: Cases = field(default_factory=Cases)  # panels that end within the burn-in
    fractions: Cases = field(default_factory=Cases)  # panels whose ratios do not look like percent

    @classmethod
    def of(cls, layout: Layout, *, default_lambda: bool = False) -> "CallSummary":
        return cls(
            rows=layout.rows,
            panels=layout.panels,
            clock=layout.clock,
            doubts=layout.doubts if default_lambda else (),
            false_gaps=layout.false_gaps,
            gap_hints=layout.gap_hints,
            guesses=layout.remarks,
        )

    def __add__(self, other: "CallSummary") -> "CallSummary":
        special: dict[str, Any] = {
            "clock": self.clock or other.clock,
            "units": self.units or other.units,
            "refuses_bridge": self.refuses_bridge or other.refuses_bridge,
            # The other's panels are numbered after ours. A summary of more columns counts no panels.
            "broken": np.append(self.broken, other.broken + (self.panels if other.panels else 0)),
            "flagged": {
                message: self.flagged.get(message, Cases()) + other.flagged.get(message, Cases())
                for message in self.flagged | other.flagged
            },
            "methods": {
                title: _extremes(self.methods.get(title, ()) + other.methods.get(title, ()))
                for title in self.methods | other.methods
            },
            "seasonal": self._seasonal_with(other),
            "step_factor": math.gcd(self.step_factor, other.step_factor),
        }
        names = [each.name for each in fields(self) if each.name not in special]
        return CallSummary(**{name: getattr(self, name) + getattr(other, name) for name in names} | special)

    def _seasonal_with(self, other: "CallSummary") -> dict[Hashable, SeasonalCount]:
        """Further panels add to the counts, and a further method repeats them."""
        counts = self.seasonal | other.seasonal
        for column in self.seasonal.keys() & other.seasonal.keys() if other.panels else ():
            ours, theirs = self.seasonal[column], other.seasonal[column]
            counts[column] = SeasonalCount(ours.seasonal + theirs.seasonal, ours.tested + theirs.tested)
        return counts

    def less_repeats(self) -> "CallSummary":
        """For a further run on the same series, whose gaps and ends have been counted."""
        return CallSummary(
            methods=self.methods,
            flagged=self.flagged,
            doubts=self.doubts,
            seasonal=self.seasonal,
            refuses_bridge=self.refuses_bridge,
        )

    def shortened(self) -> "CallSummary":
        """Every warning stays, with one example. Missing values at the ends are ordinary, and go unsaid."""
        return replace(
            self,
            missing_ends=0,
            false_gaps=self.false_gaps[:1],
            gaps=self.gaps.first_only(),
            flagged={message: cases.first_only() for message, cases in self.flagged.items()},
            burnt=self.burnt.first_only(),
            fractions=self.fractions.first_only(),
        )

    def conclude(self, policy: Gaps) -> None:
        self.reject_gaps(policy)
        if remarks := self.remarks(policy):
            warn(Notice("data", joined(remarks)))

    def reject_gaps(self, policy: Gaps) -> None:
        if not (self.gaps and policy == "raise"):
            return
        if self.false_gaps:
            causes = joined(_once(self.guesses + self.false_gaps[:FIRST_FEW]))
            raise GapError(causes + f" As it is, there is no value for {self.gaps}.")
        panels = counted(len(np.unique(self.broken)), "panel has", "panels have")
        hints = joined((hint + " " for hint in _once(self.guesses + self.gap_hints)), "")
        rules = [
            Text('`gaps="skip"` (no results for such a series)'),
            Text('`gaps="split"` (filter each unbroken run)'),
        ]
        if not self.refuses_bridge:
            rules.append(Text('`gaps="bridge"` (filter across the gap)'))
        raise GapError(
            f"{panels} a gap: {self.gaps}. "
            + hints
            + self._step_hint()
            + Text("Fill the gaps, or choose {} or {}.", joined(rules[:-1], ", "), rules[-1])
        )

    def remarks(self, policy: Gaps) -> list[Words]:
        """What has no result, and what looks doubtful."""
        remarks = _once(self.guesses + self.doubts + self.false_gaps[:FIRST_FEW])
        if self.gaps and policy == "skip":
            remarks.append(f"Skipped {counted(self.gaps.count, 'series', 'series')} with a gap: {self.gaps}.")
        for message, cases in self.flagged.items():
            many = counted(cases.count, "run") if policy == "split" else counted(cases.count, "series", "series")
            named = with_name(message, many)
            remarks.append(with_name(named, f": {cases}. ", "\n") if "\n" in str(message) else named + f": {cases}.")
        remarks += self._about_seasons()
        if self.burnt:
            remarks.append(
                Text(
                    "No result for {} with no ratio after the burn-in: {}. Give a longer history or a smaller "
                    "`burn_in`.",
                    counted(self.burnt.count, "panel"),
                    self.burnt,
                )
            )
        if self.fractions:
            remarks.append(
                f"The ratios of {counted(self.fractions.count, 'panel')} look like fractions, not percent: "
                f"{self.fractions}. Multiply ratios by 100, and give credit and GDP in the same unit."
            )
        return remarks

    def _about_seasons(self) -> list[Words]:
        cases = []
        for column, (seasonal, tested) in self.seasonal.items():
            if seasonal and seasonal >= _SEASONAL_SHARE * tested:
                name = "the data" if column is None else f"column {column!r}"
                cases.append(name if tested == 1 else f"{name} ({seasonal:,} of {tested:,} series tested)")
        if not cases:
            return []
        return [
            Text(
                'There seem to be seasons in {}, and they stay in the cycle. Give `seasons="remove"` to take them out '
                'first, or `seasons="keep"` if they belong there.',
                listed(cases[:FIRST_FEW], len(cases), ", "),
            )
        ]

    def _step_hint(self) -> Words:
        if self.step_factor < 2 or self.clock is None:
            return ""
        _, unit, step = self.clock
        if self.clock.is_observed:
            return ""
        advice = f"Every step is a multiple of {self.step_factor}: if that is one period, give "
        if unit == "count" or (unit, step) == ("month", 12):
            return Text("{}`freq={}`. ", advice, self.step_factor * (step if unit == "count" else 1))
        coarser = clock_of(unit, step * self.step_factor).name
        return "" if coarser == "other" else Text('{}`freq="{}"`. ', advice, coarser)


def _extremes(numbers: tuple[float, ...]) -> tuple[float, ...]:
    return (min(numbers), max(numbers)) if numbers else ()


def _once(remarks: Iterable[Notice | Words]) -> list[Words]:
    return list(dict.fromkeys(remark.text if isinstance(remark, Notice) else remark for remark in remarks))


def with_name(message: Words, name: str, mark: str = "{}") -> Text:
    pieces = Text("{}", message).pieces
    return joined((Text("{}", each.replace(mark, name) if isinstance(each, str) else each) for each in pieces), "")


def lambda_range(lamb: float | Floats) -> tuple[float, ...]:
    """NaN stands for no lambda."""
    if not isinstance(lamb, np.ndarray):
        return (lamb,) if lamb == lamb else ()
    known = lamb[~np.isnan(lamb)]
    return (float(known.min()), float(known.max())) if len(known) else ()


def lambda_text(extremes: Sequence[float]) -> str:
    digits = 10 if min(extremes) == max(extremes) else 4
    return " to ".join(f"{lamb:.{digits}g}" for lamb in sorted({min(extremes), max(extremes)}))
