"""What changed between two vintages."""

from collections.abc import Callable
from inspect import signature
from typing import Any

from hppanel.calls.credit import CreditPlan, credit_gap
from hppanel.calls.filtering import FilterPlan, filter_panels
from hppanel.common.options import Frame
from hppanel.errors import ArgumentError
from hppanel.frames.opening import open_in_memory
from hppanel.studies.changes import compare


def changes(old: Any, new: Frame, call: Callable[..., Any], /, *arguments: Any, **options: Any) -> Frame:
    """Why each panel's last cycle or gap moved: revised data, hindsight, or new periods.

    O is the result on the old data, N that on the new, and R that on the new data up to the old one's last value.

    Args:
        old, new: The two vintages, each a pandas or Polars frame or an Arrow table.
        call: `filter_panels` or `credit_gap`.
        arguments, options: Those of the call, after its data. `time` is needed.

    Returns:
        A frame of the new vintage's kind, with a row for each panel and cycle: the `by` columns; `column`;
        `old_period` a and `new_period` b, the last with a result; `old` O(a), `new` N(b) and `change`; and its parts
        `from_revisions` R(a) - O(a), `from_hindsight` N(a) - R(a) and `from_new_periods` N(b) - N(a).

    >>> us = pl.read_csv("data/us_macro.csv")
    >>> table = hppanel.changes(us[:-4], us, hppanel.filter_panels, "realgdp", time="quarter", log=True)
    >>> table.select("column", "old_period", "new_period", "from_revisions").row(0)
    ('realgdp_cycle', '2008Q3', '2009Q3', 0.0)
    """
    if call is not filter_panels and call is not credit_gap:
        raise ArgumentError.of(
            "`call` is {}. Give hppanel.filter_panels or hppanel.credit_gap itself, followed by its arguments.",
            getattr(call, "__name__", f"a {type(call).__name__}"),
        )
    need = "changes matches two vintages"
    old_table, new_table = open_in_memory(old, need, "The old vintage"), open_in_memory(new, need, "The new vintage")
    given = signature(call).bind(new_table.data, *arguments, **options)
    given.apply_defaults()
    plan = (FilterPlan if call is filter_panels else CreditPlan).of(**given.arguments)
    result, summary = compare(plan, old_table, new_table)
    summary.warn()
    return result
