"""Headings that stand on a row of their own, over a block of rows."""

from itertools import takewhile
from typing import NamedTuple

import numpy as np
import polars as pl

from hppanel.files.tables.headers import Header
from hppanel.files.tables.locating import DataRows, text_frame
from hppanel.files.values.cell_kinds import kind_of


class Blocks(NamedTuple):
    data: DataRows  # without the headings' rows
    headings: pl.Series  # for each of its rows


def find_blocks(data: DataRows, header: Header) -> Blocks | None:
    """None unless the headings are needed to tell the rows apart."""
    labels = data.body.columns[: max([min(header.amounts, default=0), *(place + 1 for place in header.times)])]
    leading = list(takewhile(lambda row: sum(map(bool, row)) == 1, data.above[::-1]))[::-1]
    if not leading or not labels or sum(not column.has_nulls() for column in data.body) > 1:
        return None
    texts = pl.concat([text_frame(leading, data.body.width), data.body.cast(pl.String)]).select(
        pl.all().replace("", None)
    )
    is_alone = texts.select(pl.sum_horizontal(pl.all().is_not_null()) == 1).to_series()
    first = texts.select(pl.coalesce(pl.all())).to_series()
    # A label that has numbers elsewhere is a series without values.
    words = set(first.filter(is_alone)) - set(first.filter(~is_alone))
    kinds = ("text",) if header.times else ("text", "year")
    is_heading = is_alone & first.is_in([word for word in words if kind_of(word) in kinds])
    in_body = is_heading[len(leading) :]
    if not in_body.any():
        return None

    headings = first.set(~is_heading, None).forward_fill()
    is_outer = is_heading & is_heading.shift(-1, fill_value=False)
    if is_outer[len(leading) :].any() and is_outer[: len(leading)].any():  # headings over headings
        headings = first.set(~is_outer, None).forward_fill() + ", " + headings
        used = 2
    else:
        used = 1
    keys = texts.select(labels).with_columns(heading=headings).filter(~is_heading)
    if keys.n_unique() == keys.n_unique(labels):
        return None
    rows = np.asarray(data.rows)[~in_body.to_numpy()]
    return Blocks(DataRows(data.body.filter(~in_body), rows, data.above[:-used], data.below), keys["heading"])
