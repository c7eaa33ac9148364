"""From a job's arguments to batches of columns, and to a method's filter for each batch."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hppanel.common.options import Options
from hppanel.engine.vector.columns import Source
from hppanel.frames.tables import Table
from hppanel.methods.base import NO_FILTER, Filter, Method
from hppanel.notices import Argument, Text
from hppanel.panels.lambdas import GivenLambda, resolve_lambda
from hppanel.panels.layout.calendar import within
from hppanel.panels.layout.positions import Layout
from hppanel.panels.loop.batches import Batch, reject
from hppanel.panels.loop.blocks import ready


def batch_of(
    table: Table, layout: Layout, columns: Sequence[Hashable], options: Options, logged: Sequence[Hashable] = ()
) -> Batch:
    """The columns have the same units. `logged` are all those of the call that are in logs."""
    weights = None if options.weights is None else _weights(options.weights, table, layout, columns)
    omitted = np.tile(within(layout, options.omit, "omit"), len(columns)) if options.omit else None
    return Batch(
        columns,
        ready(table.source(columns), layout),
        layout,
        options.for_column(columns[0]),
        weights=weights,
        omitted=omitted,
        log_advice=partial(_log_advice, table, logged, percent=options.percent),
    )


def _log_advice(table: Table, logged: Sequence[Hashable], *, percent: bool) -> Text:
    """Dropping `log` altogether would compare a cycle in dollars with one in percentage points."""
    positive = [name for name in logged if not (table.numbers(name) <= 0).any()]
    if not positive:
        return Text("Correct it. A rate or a balance stays in levels: `log=[...]` names only the columns to log.")
    comparable = "" if percent else Text(", and add `percent=True` to compare their cycles with it")
    return Text(
        "Correct it; or keep a rate or a balance in levels, and log only the others: {}{}.",
        Argument("log", positive),
        comparable,
    )


def filter_for(method: Method, lamb: GivenLambda, table: Table, batch: Batch, quarterly: float = 1600) -> Filter:
    """The default lambda is `quarterly`, scaled to the frequency."""
    layout = batch.one
    settled = method.settle(layout.clock, one_sided=bool(batch.options.one_sided)) if layout.panels else NO_FILTER
    if not method.bridges:
        settled = replace(settled, bridges=False)
    if method.columns:
        views = {part: (name, _beside(name, table, batch)) for part, name in method.columns.items()}
        settled = replace(settled, views=views)
    if not method.takes_lamb:
        return settled
    found = resolve_lambda(lamb, table, layout, batch.columns, quarterly)
    return replace(settled, lamb=np.tile(found, len(batch.columns)) if isinstance(found, np.ndarray) else found)


def _beside(name: Hashable, table: Table, batch: Batch) -> Source:
    """Once for each of the batch's columns."""
    return ready(table.source([name]), batch.one).repeated(len(batch.columns))


def _weights(name: Hashable, table: Table, layout: Layout, columns: Sequence[Hashable]) -> Source:
    """Once for each of these columns. They matter only where there is a value."""
    table.require(name)
    weights = table.numbers(name)
    if (odd := ~((weights >= 0) & (weights < np.inf))).any():
        wrong = odd & np.logical_or.reduce([~np.isnan(table.numbers(column)) for column in columns])
        rule, advice = "A weight must be a finite number from 0 up", "Correct it; 0 leaves the value out of the fit."
        reject(layout.arrange(wrong), layout.arrange(weights), layout, name, rule, advice)
    return Source.of(weights).repeated(len(columns))
