"""The Hodrick-Prescott filter."""

from functools import partial

import numpy as np

from hppanel.common.arrays import Flags
from hppanel.engine.filters.solve import Model, solve
from hppanel.methods.step import Step, Task


def hp_step(*, one_sided: bool, shortest: int = 3, horizon: int = 0, window: int = 0) -> Step:
    """With a `horizon`, each date's data is first extended by that many periods at the mean of the last `window`."""
    run = partial(run_hp, one_sided=one_sided, horizon=horizon, window=window)
    return Step(run=run, shortest=1 if one_sided else shortest)


def run_hp(task: Task, *, one_sided: bool, horizon: int = 0, window: int = 0) -> Flags:
    model = partial(Model, lamb=task.lamb, one_sided=one_sided, horizon=horizon, window=window)
    results = task.cycle, task.trend, task.threads
    if task.bridged is None:
        return solve(task.values, task.spans, model(), *results)
    bridging = model(bridge=True, steps=task.steps)
    if not model().is_plain:
        return solve(task.values, task.spans, bridging, *results)
    # Only the series with gaps take the slower recursion, side by side in tiles of their own.
    failed = np.empty_like(task.bridged)
    failed[~task.bridged] = solve(task.values, task.spans.chosen(~task.bridged), model(), *results)
    failed[task.bridged] = solve(task.values, task.spans.chosen(task.bridged), bridging, *results)
    return failed
