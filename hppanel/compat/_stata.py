"""Stata's tsfilter hp."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from hppanel import spectrum
from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.options import NO_OPTIONS, Names, as_names, is_number
from hppanel.compat._advice import without_gap_rules
from hppanel.engine.vector.columns import Output, Source
from hppanel.errors import ArgumentError, ColumnError
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.frames.values import as_floats
from hppanel.methods.hp import HP
from hppanel.notices import Text
from hppanel.panels.keys import Keys
from hppanel.panels.layout.arranging import lay_out
from hppanel.panels.layout.positions import Layout
from hppanel.periods.frequency import default_lambda
from hppanel.run.batches import Batch
from hppanel.run.plan import Plan
from hppanel.run.runner import Run

_OPERATORS = re.compile(r"((?:[LFDS]\d*\.?)*[LFDS]\d*)\.(.+)", re.IGNORECASE)


@without_gap_rules
def tsfilter_hp(
    data: Any,
    columns: Names,
    *,
    by: Names = None,
    time: Names,
    freq: object = None,
    date_format: str | None = None,
    smooth: float | None = None,
    cycle: str | Sequence[str],
    trend: str | Sequence[str] | None = None,
    gain: Sequence[str] | None = None,
    where: Any = None,
    dtype: Any = "float64",
) -> tuple[Any, dict[str, Any]]:
    """Return the frame with the new columns, and Stata's stored results.

    Args:
        columns: Variables, which may carry the operators L., F., D. and S., as in "D.L2.gdp".
            They are filtered on their common sample.
        by, time: What `xtset` or `tsset` would name.
        freq, date_format: As in `filter_panels`.
        smooth: Above 0. None takes the default of the time unit.
        cycle, trend: A new name for each variable, or a stub: "c*" gives c1, c2 and so on.
        gain: Names for the gain and its angle, which fill the first rows.
        where: A mask of the rows to use, for `if` and `in`. Operators still see the other rows.
        dtype: "float64" or "double"; "float32" or "float".

    Returns:
        (frame, results), where results has the keys smooth, varlist, filterlist, trendlist, method and unit.

    >>> us = hppanel.read_table("data/us_macro.csv")
    >>> frame, results = hppanel.compat.tsfilter_hp(us, "D.realgdp", time="quarter", cycle="growth_cycle")
    >>> results["smooth"]
    1600.0
    """
    table, keys, variables = open_table(data), Keys.of(by, time, freq, date_format), as_names(columns, "columns")
    if not variables or keys.time is None:
        raise ArgumentError.of("tsfilter_hp needs `time` and at least one name in `columns`.")
    if smooth is not None and not (is_number(smooth) and smooth > 0):
        raise ArgumentError.of("`smooth` is {!r}. Give a number above 0.", smooth)
    storage = _storage(dtype)
    cycles = _new_names(cycle, "cycle", len(variables))
    trends = [] if trend is None else _new_names(trend, "trend", len(variables))
    gains = [] if gain is None else _new_names(gain, "gain", 2)
    names = cycles + trends + gains
    if taken := [name for name in names if name in table.names or names.count(name) > 1]:
        raise ColumnError(f"The name {taken[0]!r} is taken. Give each result a new name.")

    parsed = [_parse(variable, table) for variable in variables]
    layout = lay_out(table, keys, [column for _, column in parsed])
    series = np.full((len(parsed), table.rows), np.nan)
    rows = layout.rows_at(np.arange(layout.size))
    for values, (operators, column) in zip(series, parsed, strict=True):
        values[rows] = _operate(operators, table.numbers(column)[rows], layout)
    series[:, np.isnan(series).any(axis=0) | ~_mask(where, table)] = np.nan
    run = Run(Plan(keys=keys, columns=variables), layout)
    run.summary.remarks += layout.doubts if smooth is None else ()
    smooth = default_lambda(layout.clock) if smooth is None else float(smooth)
    batch = Batch(variables, Source.of(series.ravel()), layout.repeated(len(variables)), NO_OPTIONS)
    outputs = run.outputs(run.pipeline(batch, HP(), lamb=smooth), ["cycle", "trend"] if trends else ["cycle"])
    run.summarise().warn()

    results: dict[str, Floats] = {}
    for part, new_names in ("cycle", cycles), ("trend", trends):
        if part in outputs:
            results.update(zip(new_names, outputs[part].values.reshape(series.shape), strict=True))
    if gains:
        has_result = layout.arrange(~np.isnan(results[cycles[0]]))
        longest = int(np.bincount(layout.panels_at(np.flatnonzero(has_result))).max(initial=0))
        curve: Any = spectrum.gain(smooth, longest)[::-1] if longest else ([], [])
        for name, values in zip(gains, curve, strict=True):
            results[name] = np.append(values, np.full(table.rows - longest, np.nan))
    stored = {
        "smooth": smooth,
        "varlist": list(variables),
        "filterlist": cycles,
        "trendlist": trends,
        "method": "Hodrick-Prescott",
        "unit": "generic" if layout.clock.name == "other" else layout.clock.name,
    }
    return table.attach({name: Output(values.astype(storage, copy=False)) for name, values in results.items()}), stored


def _storage(dtype: Any) -> str:
    name = getattr(dtype, "__name__", str(dtype)).lower()
    if dtype is float or name in ("float64", "double"):
        return "float64"
    if name in ("float32", "float"):
        return "float32"
    raise ArgumentError.of("`dtype` is {!r}. Give 'float64' (Stata's double) or 'float32' (its float).", dtype)


def _new_names(given: str | Sequence[str], argument: str, count: int) -> list[str]:
    names = given.split() if isinstance(given, str) else [str(name) for name in as_names(given, argument)]
    if len(names) == 1 and names[0].endswith("*"):
        return [f"{names[0][:-1]}{number}" for number in range(1, count + 1)]
    if len(names) != count:
        raise ArgumentError.of("`{}` is {!r}. Give {} new name(s), or a stub such as 'new*'.", argument, given, count)
    return names


def _mask(where: Any, table: Table) -> Flags:
    if where is None:
        return np.ones(table.rows, bool)
    index = getattr(table.data, "index", None)
    if index is not None and hasattr(where, "reindex") and not where.index.equals(index):
        raise ArgumentError.of("`where` has another index than the data. Give a mask made from the same frame.")
    mask = np.asarray(where)
    if mask.dtype == object:  # a missing flag leaves the row out
        mask = (
            as_floats([float(flag) if isinstance(flag, bool) else flag for flag in mask.ravel()], Text("`where`")) == 1
        )
    if mask.dtype != bool or mask.shape != (table.rows,):
        raise ArgumentError.of("`where` must be True or False for each of the {:,} rows.", table.rows)
    return mask


def _parse(variable: Hashable, table: Table) -> tuple[list[tuple[str, int]], Hashable]:
    match = _OPERATORS.fullmatch(variable) if isinstance(variable, str) and variable not in table.names else None
    column = match[2] if match else variable
    table.require(column)
    found = re.findall(r"([LFDS])(\d*)", match[1].upper()) if match else []
    return [(letter, int(order or 1)) for letter, order in found], column


def _operate(operators: list[tuple[str, int]], values: Floats, layout: Layout) -> Floats:
    """Operators multiply as polynomials in the lag, so that L.F.x is x even at the ends."""
    weights = {0: 1}
    for letter, order in operators:
        terms = {"L": [(order, 1)], "F": [(-order, 1)], "D": [(0, 1), (1, -1)], "S": [(0, 1), (order, -1)]}[letter]
        for _ in range(order if letter == "D" else int(order > 0)):
            product: dict[int, int] = {}
            for lag, weight in weights.items():
                for more, factor in terms:
                    product[lag + more] = product.get(lag + more, 0) + weight * factor
            weights = product
    # One line of time for all panels, with more room between them than any lag spans.
    room = max(map(abs, weights)) + 1
    steps = np.ones(len(values), np.int64)
    steps[layout.jumps], steps[layout.offsets[:-1]] = np.minimum(layout.jump_sizes, room), room
    line = steps.cumsum()
    return np.sum([weight * _lagged(values, line, lag) for lag, weight in weights.items() if weight], axis=0)


def _lagged(values: Floats, line: Ints, lag: int) -> Floats:
    source = np.minimum(np.searchsorted(line, line - lag), len(line) - 1)
    return np.where(line[source] == line - lag, values[source], np.nan)
