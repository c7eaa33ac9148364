"""The innermost stages: leaving out the series that are too short, and running the method on the others."""

from dataclasses import replace

import numpy as np

from hppanel.common.arrays import Flags
from hppanel.common.problems import no_result
from hppanel.engine.filters.arrays import Arrays, PlaceError
from hppanel.engine.grouping.spans import rows_of
from hppanel.methods.base import Filter
from hppanel.run.work import Work

_SHRINK = 2.0**-500  # exact, and brings any finite series far from overflow


class StumbledError(Exception):
    """A series that was taken for unbroken may not be."""


def drop_short(work: Work) -> None:
    shortest = work.filter.shortest
    if (short := work.pieces.observations < shortest).any():
        work.drop(no_result(f"fewer than {shortest} observations" if shortest > 1 else "no period that counts"), short)


def run_method(work: Work) -> None:
    arrays = work.arrays(work.parts["cycle"], work.parts["trend"])
    if (failed := work.filter.run(arrays)).any():
        if work.is_hasty:
            raise StumbledError
        _redo_shrunk(arrays, work.filter, failed)
    for problem, flags in arrays.problems.items():
        if problem.code == "short":
            work.drop(problem, flags)
        else:
            work.flag_pieces(problem, flags)
        if problem.code == "se" and flags.any():  # these have a cycle, but no standard error
            work.is_regular = False
    for name, values in arrays.facts.items():
        work.facts[name] = np.where(arrays.lengths > 0, values, np.nan)


def overflow(arrays: Arrays, failed: Flags) -> PlaceError:
    return PlaceError(
        int(arrays.spans.starts[failed.argmax()]),
        lambda series: f"The numbers of {series} overflow. Rescale them.",
        code="overflow",
        is_of_series=True,
    )


def _redo_shrunk(arrays: Arrays, filter: Filter, failed: Flags) -> None:
    """Redo series whose values are so large that a sum overflowed."""
    if not filter.scales:
        raise overflow(arrays, failed)
    spans = arrays.spans.only(failed)
    again = replace(arrays, values=arrays.values * _SHRINK, spans=spans, facts={}, problems={})
    filter.run(again)
    for name, values in again.facts.items():
        arrays.facts[name] = np.where(failed, values, arrays.facts[name])
    for problem, flags in again.problems.items():
        arrays.problems[problem] = np.where(failed, flags, arrays.problems[problem])
    rows = rows_of(spans)
    for result in arrays.cycle, arrays.trend, arrays.errors:
        if result is not None:
            result[rows] /= _SHRINK
