"""Polars lazy frames and expressions."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import polars as pl

from hppanel.calls.filtering import FilterPlan
from hppanel.common.options import Gaps, Invalid, Lambda, Logs, Names, Periods, Seasons
from hppanel.frames.selectors import has_selector
from hppanel.methods.choosing import OneMethod, one_method
from hppanel.run.results import FramePlan


def defer(plan: FramePlan, frame: pl.LazyFrame) -> pl.LazyFrame:
    schema = plan(pl.DataFrame(schema=frame.collect_schema())).schema  # which also checks the arguments now
    # A later filter or head that ran first would change the trend.
    return frame.map_batches(
        plan, schema=schema, predicate_pushdown=False, projection_pushdown=False, slice_pushdown=False, streamable=False
    )


def hp_expr(
    column: str | pl.Expr,
    *,
    by: Names = None,
    time: Names = None,
    lamb: Lambda = None,
    freq: object = None,
    date_format: str | None = None,
    one_sided: bool = False,
    log: Logs = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    threads: int | None = None,
    method: OneMethod = "hp",
    percent: bool = False,
    seasons: Seasons = "warn",
    weights: str | None = None,
    omit: Sequence[Periods] | None = None,
    invalid: Invalid = "raise",
    band: float | None = None,
) -> pl.Expr:
    """The filter as a Polars expression that gives a struct of `cycle`, `trend` and any `seasonal` and band.

    `column` is a name or an expression. Give the panels as `by`: `.over()` would make a Python call
    for each. The other arguments are those of `filter_panels`.

    >>> firms = pl.read_csv("data/grunfeld.csv")
    >>> firms.select(hp=hppanel.hp_expr("invest", by="firm", time="year")).unnest("hp").columns
    ['cycle', 'trend']
    """
    arguments = locals() | {"cycle": "{} cycle", "trend": "{} trend", "seasonal": "{} seasonal"}
    return _expression(**arguments)


def _expression(column: str | pl.Expr, by: Names, method: OneMethod, **arguments: Any) -> pl.Expr:
    source = column if isinstance(column, pl.Expr) else pl.col(column)
    name = source.meta.output_name(raise_if_undetermined=False) or "value"
    plan_for = partial(FilterPlan.of, None, name, method=one_method(method), **arguments)
    # What a selector picks is known only when the expression runs.
    selected: Any = by if has_selector(by) else None
    checked = plan_for(by=by if selected is None else None)
    names, parts = [name, *(str(other) for other in checked.inputs if other != name)], list(checked.patterns)

    def run(columns: Sequence[pl.Series]) -> pl.Series:
        frame, plan = pl.DataFrame(dict(zip(names, columns, strict=False))), checked
        if selected is not None:
            picked = columns[-1].struct.unnest().drop(names, strict=False)
            frame, plan = frame.hstack(picked), plan_for(by=picked.columns)
        return pl.DataFrame(dict(zip(parts, plan(frame)[list(plan.outputs)], strict=True))).to_struct(name)

    inputs = [source, *map(pl.col, names[1:]), *([] if selected is None else [pl.struct(selected)])]
    return pl.map_batches(inputs, run, return_dtype=pl.Struct(dict.fromkeys(parts, pl.Float64)))
