"""Finding and describing gaps: missing values or absent periods between two observations."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import NO_ROWS, Floats, Ints
from hppanel.engine.grouping.spans import Runs
from hppanel.errors import HPPanelError
from hppanel.panels.layout import Layout
from hppanel.panels.summary import Cases, Summary

# A long gap is bridged as fast as a short one, but one of this many periods is a mistyped time.
MAX_BRIDGED_PERIODS = 1_000_000


class FirstGaps(NamedTuple):
    """The panels with a gap, and the position of the last observation before each one's first."""

    panels: Ints = NO_ROWS
    positions: Ints = NO_ROWS


def first_gaps(runs: Runs) -> FirstGaps:
    broken = np.flatnonzero(runs.series[:-1] == runs.series[1:])
    panels, first = np.unique(runs.series[broken], return_index=True)
    return FirstGaps(panels, runs.stops[broken[first]] - 1)


def summarise_gaps(layout: Layout, found: Mapping[Hashable, FirstGaps]) -> Summary:
    count = sum(len(gaps.panels) for gaps in found.values())
    examples = (
        f"{layout.series_name(column, panel)} at {layout.gap_name(position)}"
        for column, gaps in found.items()
        for panel, position in zip(*gaps, strict=True)
    )
    steps = int(layout.offsets[-1]) - layout.panels
    factor = min(steps, 1)
    if count and len(layout.jumps) == steps > 1:
        factor = int(np.gcd.reduce(layout.jump_sizes().astype(np.uint64)))
    panels = len(np.unique(np.concatenate([NO_ROWS, *(gaps.panels for gaps in found.values())])))
    return Summary(gap_panels=panels, step_factor=factor, gaps=Cases.of(count, examples))


def bridge_steps(layout: Layout, column: object, starts: Ints, stops: Ints) -> Floats | None:
    """How many periods each position lies after the one before, or None where that is always 1."""
    if not len(layout.jumps):
        return None
    panels = layout.panels_at(layout.jumps)
    inside = (starts[panels] < layout.jumps) & (layout.jumps < stops[panels])
    steps = np.ones(layout.offsets[-1])
    steps[layout.jumps[inside]] = layout.jump_sizes()[inside]
    check_bridge(layout, column, steps, layout.jumps)
    return steps


def check_bridge(layout: Layout, column: object, steps: Floats, positions: Ints) -> None:
    if len(too_far := positions[steps[positions] > MAX_BRIDGED_PERIODS]):
        raise HPPanelError(
            f"Cannot bridge the gap before {layout.place_name(column, int(too_far[0]))}: it is "
            f"{steps[too_far[0]]:,.0f} periods long, and the limit is {MAX_BRIDGED_PERIODS:,}. "
            "Look for a mistyped period there."
        )
