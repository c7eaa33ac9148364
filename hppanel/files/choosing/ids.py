"""Telling, from a table alone, which columns hold the panels' ids."""

from collections.abc import Sequence

import polars as pl

from hppanel.periods.year_parts import lie_within_years, year_parts, years_in


def could_be_id(column: pl.Series) -> bool:
    whole = not column.dtype.is_float() or (column % 1 == 0).all()
    return whole and not column.dtype.is_nested() and not column.null_count() and column.n_unique() <= len(column) / 2


def parts_by_cells(frame: pl.DataFrame, names: Sequence[str], time: Sequence[object]) -> dict[str, str]:
    """Those of the columns that divide a time of years, whatever their names; and the frequency of each."""
    years = years_in(frame[str(time[0])]) if len(time) == 1 else None
    if years is None:
        return {}
    found = {name: parts for name in names if (parts := year_parts(frame[name]))}
    return {name: parts.freq for name, parts in found.items() if not parts.is_bare or lie_within_years(parts, years)}


def telling_columns(frame: pl.DataFrame, known: Sequence[str], excluded: Sequence[str] = ()) -> list[str] | None:
    """Few further columns that, with the `known` ones, tell all rows apart; None if there are none."""

    def distinct(names: Sequence[str]) -> int:
        return frame.select(pl.struct(pl.nth(frame.columns.index(name)) for name in names).n_unique()).item()

    others = [column for column in frame if column.name not in (*known, *excluded) and could_be_id(column)]
    texts = [column.name for column in others if not column.dtype.is_numeric()]
    for candidates in texts, [column.name for column in others]:
        chosen: list[str] = []
        if distinct([*known, *candidates]) == len(frame):
            while distinct([*known, *chosen]) < len(frame):
                chosen.append(max(candidates, key=lambda name: distinct([*known, *dict.fromkeys([*chosen, name])])))
            return chosen
    return None
