"""From a result to a sheet: which columns to draw, and what to say about them."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from hppanel.calls.credit import CreditPlan
from hppanel.calls.filtering import FilterPlan, ResultNames
from hppanel.common.options import Names, Options, Periods, as_names
from hppanel.common.origins import origin_of
from hppanel.common.units import Units
from hppanel.errors import ColumnError, HPPanelError
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.plot._captions import caption, recognised_caption, recognised_units
from hppanel.plot._drawing import Fit, Sheet, draw_credit, draw_decomposition
from hppanel.plot._episodes import Listing
from hppanel.plot._panes import Given, Pane, long_panes, wide_panes
from hppanel.plot._stored import origin_or_stored
from hppanel.run.plan import Plan
from hppanel.run.results import ColumnPlan
from hppanel.run.stages.credit import Guide

LOOKED_AT = 12  # panes, to tell what was done


@dataclass(frozen=True, kw_only=True)
class PanelChoice:
    """Which panels to draw, and which of their periods."""

    given: Given
    panels: Any
    most: int
    span: Periods | None = None
    episodes: Listing | None = None  # to shade


def _plan_and_caption(result: Any) -> tuple[Plan | None, str]:
    """No plan, unless the frame is as a call returned it, or as `read_table` found it in a stored result."""
    origin = origin_or_stored(result)
    plan = origin and origin.plan
    if not (origin and isinstance(plan, ColumnPlan) and {*plan.inputs, *plan.outputs} <= set(open_table(result).names)):
        return None, ""
    return plan, caption(origin.lambdas, plan.options, one_sided=plan.options.one_sided)


def cycle_and_trend(result: Any) -> Any:
    return (result.cycle, result.trend) if hasattr(result, "cycle") and hasattr(result, "trend") else result


def wide_sheet(result: Any, choice: PanelChoice, options: Options, *, axis: int | str) -> Sheet:
    """`options` and `axis` are what the user says of a result whose origin is lost."""
    parts = cycle_and_trend(result)
    if origin := origin_of(parts[0]):
        options, axis = origin.options, origin.axis
    panes, total = wide_panes(parts, axis, choice.panels, choice.most, choice.episodes)

    def draw(stack: Sequence[Any], pane: Pane) -> None:
        data = options.units.level(pane.lines["trend"], pane.lines["cycle"])
        draw_decomposition(stack, pane, data, {"": Fit("cycle", "trend")}, options.units)

    if origin:
        text = caption(origin.lambdas, options, one_sided=options.one_sided)
    else:
        series = [(pane.lines["cycle"], pane.lines["trend"], options.units) for pane in panes[:LOOKED_AT]]
        text = recognised_caption(series, options)
    return Sheet(panes=panes, total=total, heights=(2, 1), draw=draw, caption=text)


class Drawn(NamedTuple):
    """A value column, with its results by method."""

    column: Hashable
    fits: dict[str, Fit]
    units: Units = Units()


class Filtered(NamedTuple):
    """What a long result holds, and what was done."""

    columns: dict[str, Drawn]  # by a pane's name
    given: Given
    options: Options
    caption: str | None  # None if its origin is lost


def describe_filtered(result: Any, columns: Names, given: Given, patterns: ResultNames, options: Options) -> Filtered:
    """`given`, `patterns` and `options` are what the user says of a result whose origin is lost."""
    if not (patterns.cycle and patterns.trend):
        raise ColumnError("The picture needs both the cycle and the trend. Filter with both, and give their names.")
    table, (plan, text) = open_table(result), _plan_and_caption(result)
    wanted = as_names(columns, "columns")
    given = given.completed(plan.keys) if plan and plan.keys.names else given
    if isinstance(plan, FilterPlan) and (known := _known_fits(plan, wanted)):
        return Filtered(known, given, plan.options, text)

    found = _found_fits(table, wanted, patterns)
    for name, (column, fits, _) in found.items():
        fit = next(iter(fits.values()))
        table.require(fit.cycle)
        table.require(fit.trend)
        deviation = table.numbers(fit.cycle) + (table.numbers(fit.seasonal) if fit.seasonal else 0)
        units = recognised_units(table.numbers(column), deviation, table.numbers(fit.trend))
        if fit.seasonal:
            options = replace(options, seasons="remove")
        found[name] = Drawn(column, fits, units or options.for_column(column).units)
    logged = tuple(each.column for each in found.values() if each.units.log)
    percent = any(each.units.percent for each in found.values())
    return Filtered(found, given, replace(options, log=len(logged) == len(found) or logged, percent=percent), None)


def filtered_sheet(result: Any, columns: Names, choice: PanelChoice, patterns: ResultNames, options: Options) -> Sheet:
    return long_sheet(result, describe_filtered(result, columns, choice.given, patterns, options), choice)


def long_sheet(result: Any, filtered: Filtered, choice: PanelChoice) -> Sheet:
    groups = {
        name: [drawn.column, *(each for fit in drawn.fits.values() for each in fit if each)]
        for name, drawn in filtered.columns.items()
    }
    panes, total = long_panes(open_table(result), groups, filtered.given, choice.panels, choice.most, choice.episodes)
    text = filtered.caption
    if text is None:
        series = []
        for pane in panes[:LOOKED_AT]:
            _, fits, units = filtered.columns[pane.name]
            series += [(pane.lines[fit.cycle], pane.lines[fit.trend], units) for fit in fits.values()]
        text = recognised_caption(series, filtered.options)

    def draw(stack: Sequence[Any], pane: Pane) -> None:
        column, fits, units = filtered.columns[pane.name]
        draw_decomposition(stack, pane, pane.lines[column], fits, units)

    several = any(len(drawn.fits) > 1 for drawn in filtered.columns.values())
    heights = [1.5, 2] if several else [2, 1]
    if any(fit.seasonal for drawn in filtered.columns.values() for fit in drawn.fits.values()):
        heights.append(1)
    return Sheet(panes=panes, total=total, heights=heights, draw=draw, caption=text, omitted=filtered.options.omit)


Fits = dict[str, Drawn]  # by a pane's name


def _known_fits(plan: FilterPlan, wanted: Sequence[Hashable]) -> Fits:
    """Empty unless the call made all that is wanted."""
    if not set(wanted) <= set(plan.columns) or not (plan.cycle and plan.trend):
        return {}
    fits: Fits = {}
    for column in wanted or plan.columns:
        by_method = {}
        for label, method in plan.methods.items():
            views = {f"{part}_view": name for part, name in method.columns.items()}
            names = {part: plan.names(part, [column], label)[0] for part in plan.patterns}
            by_method[label if len(plan.methods) > 1 else ""] = Fit(**names, **views)
        fits[str(column)] = Drawn(column, by_method, plan.options.for_column(column).units)
    return fits


def _found_fits(table: Table, wanted: Sequence[Hashable], patterns: ResultNames) -> Fits:
    def fit(series: str) -> Fit:
        cycle, trend, seasonal, se = (str(pattern).replace("{}", series) for pattern in patterns)
        optional = seasonal, se, f"{cycle}_low", f"{cycle}_high"
        return Fit(cycle, trend, *(name if name in table else None for name in optional))

    before, _, after = str(patterns.cycle).partition("{}")
    stems = [str(name).removeprefix(before).removesuffix(after) for name in table.names]
    stems = [stem for stem in dict.fromkeys(stems) if fit(stem).cycle in table and fit(stem).trend in table]
    columns, fits = {str(name): name for name in table.names}, {}
    for name, column in columns.items():
        if name in stems or (column in wanted and not any(stem.startswith(f"{name}_") for stem in stems)):
            fits[name] = Drawn(column, {"": fit(name)})
    for stem in (stem for stem in stems if stem not in columns):  # as in gdp_hamilton
        if name := max((name for name in columns if stem.startswith(f"{name}_")), key=len, default=""):
            fits.setdefault(name, Drawn(columns[name], {})).fits[stem.removeprefix(f"{name}_")] = fit(stem)
    for column in wanted:
        table.require(column)
    if not (fits := {str(name): fits[str(name)] for name in wanted} or fits):
        raise ColumnError("The frame has no column with both a cycle and a trend. Give what filter_panels returned.")
    return fits


def credit_names(table: Table) -> dict[str, list[Any]]:
    """By a pane's name, those of the ratio, its trend, its gap and the guide."""
    found = {}
    for guide in (str(name) for name in table.names if str(name).endswith("buffer_guide")):
        stem = guide.removesuffix("buffer_guide").removesuffix("_")
        trend, gap = (f"{stem or 'credit'}_{part}" for part in ("trend", "gap"))
        if trend in table and gap in table:
            found[stem] = [_ratio_column(table, trend, gap), trend, gap, guide]
    return found


def _ratio_column(table: Table, trend: str, gap: str) -> Hashable | None:
    """The column that the trend and the gap add up to. It has values during the burn-in too."""
    ratio = table.numbers(trend) + table.numbers(gap)
    known = ~np.isnan(ratio)
    for name in table.names if known.any() else ():
        with suppress(HPPanelError):  # not numbers
            if name not in (trend, gap) and np.allclose(table.numbers(name)[known], ratio[known], rtol=1e-9):
                return name
    return None


class Gapped(NamedTuple):
    """What a result of `credit_gap` holds, and what was done."""

    names: dict[str, list[Any]]  # as `credit_names` gives them
    given: Given
    guide: Guide | None  # None if its origin is lost
    caption: str


def describe_credit(result: Any, given: Given) -> Gapped:
    table, (plan, text) = open_table(result), _plan_and_caption(result)
    if not (names := credit_names(table)):
        raise ColumnError("The frame has no credit gap with its trend and guide. Give what credit_gap returned.")
    if not isinstance(plan, CreditPlan):
        return Gapped(names, given, None, "One-sided")
    for column, label in product(plan.columns, plan.methods):
        made = plan.names(column, label)
        stem = made["buffer_guide"].removesuffix("buffer_guide").removesuffix("_")
        names[stem] = [made.get("ratio", column), made["trend"], made["cycle"], made["buffer_guide"]]
    return Gapped(names, given.completed(plan.keys), plan.guide, text)


def credit_sheet(result: Any, choice: PanelChoice, thresholds: dict[str, float | None]) -> Sheet:
    names, given, known, text = describe_credit(result, choice.given)
    guide = replace(known or Guide(), **{name: value for name, value in thresholds.items() if value is not None})
    groups = {name: [each for each in group if each is not None] for name, group in names.items()}
    panes, total = long_panes(open_table(result), groups, given, choice.panels, choice.most, choice.episodes)

    def draw(stack: Sequence[Any], pane: Pane) -> None:
        draw_credit(stack, pane, names[pane.name], guide)

    return Sheet(panes=panes, total=total, heights=(1.5, 1.5, 1), draw=draw, caption=text)
