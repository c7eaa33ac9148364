"""What `turning_points` and `concordance` share: the rules, and the pipeline that finds a block's turns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from hppanel.common.arrays import Ints, read_only
from hppanel.common.options import check_count
from hppanel.common.problems import no_result
from hppanel.errors import ArgumentError
from hppanel.methods.base import NO_FILTER, Filter, Method
from hppanel.notices import Text, joined
from hppanel.periods.frequency import Clock
from hppanel.run.batches import Batch
from hppanel.run.pipeline import Pipeline
from hppanel.run.results import FramePlan
from hppanel.run.runner import Run
from hppanel.run.work import Work

DEFAULTS = {"yearly": (1, 1, 2, 1), "quarterly": (2, 2, 5, 2), "monthly": (5, 5, 15, 6)}  # as the fields of `Rules`
_LEAST = {"window": 1, "min_phase": 1, "min_cycle": 1, "ends": 0}
_MOST_PERIODS = 1_000_000
_NO_TURN = no_result("no turning point", "For the turns of the growth cycle, date a filter's cycle.")


@dataclass(frozen=True)
class Rules(Method):
    """They stand where a filter would, so that the runner's stages prepare the series for them."""

    window: int | None
    min_phase: int | None
    min_cycle: int | None
    ends: int | None

    @property
    def name(self) -> str:
        return "dating"

    def periods(self, clock: Clock) -> tuple[int, int, int, int]:
        """With the frequency's defaults."""
        lacking = [Text("`{}`", name) for name, value in vars(self).items() if value is None]
        if lacking and clock.name not in DEFAULTS:
            raise ArgumentError.of(
                "Dating has defaults for years, quarters and months, but the frequency is {}. "
                "Give these numbers of periods: {}.{}",
                "not known" if clock.name == "other" else clock.name,
                joined(lacking, ", "),
                Text(" Or give `freq`.") if clock.name == "other" else "",
            )
        window, min_phase, min_cycle, ends = (
            DEFAULTS[clock.name][number] if value is None else int(value)
            for number, value in enumerate(vars(self).values())
        )
        return window, min_phase, min_cycle, ends

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        window, min_phase, min_cycle, ends = self.periods(clock)
        title = f"Harding and Pagan's rules (window {window}, phase {min_phase}, cycle {min_cycle}, ends {ends})"
        return NO_FILTER._replace(shortest=2 * max(window, ends) + 1, title=title)


class Turns(NamedTuple):
    """Those of a block, as the kernels write them."""

    turns: Ints
    counts: Ints  # by piece


@dataclass(frozen=True, kw_only=True)
class DatingPlan(FramePlan):
    window: int | None
    min_phase: int | None
    min_cycle: int | None
    ends: int | None

    def checked(self) -> Self:
        for name, least in _LEAST.items():
            if (value := getattr(self, name)) is not None:
                check_count(value, name, least, _MOST_PERIODS)
        if self.options.percent and not self.options.log:
            raise ArgumentError.of("`percent` needs `log`, since dating has no trend. Give both, or neither.")
        return replace(self, methods={self.rules.name: self.rules})

    @property
    def rules(self) -> Rules:
        return Rules(self.window, self.min_phase, self.min_cycle, self.ends)

    def dating(self, run: Run, batch: Batch, use: Callable[[Work, Turns], Any]) -> Pipeline:
        """`use` is called while the values are as they were dated. What it returns becomes the work's `findings`."""

        def date(work: Work) -> None:
            work.findings = use(work, _turns_of(work, self.rules.periods(run.layout.clock)))

        pipeline = run.pipeline(batch, self.rules)
        return pipeline._replace(stages=[*pipeline.stages, date])


def _turns_of(work: Work, rules: tuple[int, int, int, int]) -> Turns:
    from hppanel.engine.filters.dating import find_turns

    starts, stops = map(read_only, work.pieces.spans)
    size = len(work.values)
    turns, counts = np.empty(2 * size, np.int64), np.empty(len(starts), np.int64)
    find_turns(read_only(work.values), starts, stops, rules, np.empty(size, np.uint8), turns, counts)
    work.drop(_NO_TURN, counts == 0)
    for part in "cycle", "trend":  # the outer stages compute with them
        work.parts[part].fill(0)
    return Turns(turns[: counts.sum()], counts)
