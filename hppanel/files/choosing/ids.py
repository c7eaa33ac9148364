"""Telling, from a table alone, which columns hold the panels' ids."""

from collections.abc import Sequence

import polars as pl


def could_be_id(column: pl.Series) -> bool:
    whole = not column.dtype.is_float() or (column % 1 == 0).all()
    return whole and not column.dtype.is_nested() and not column.null_count() and column.n_unique() <= len(column) / 2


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
