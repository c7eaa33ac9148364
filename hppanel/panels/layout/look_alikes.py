"""Ids that differ only in letter case, spaces or Unicode form. They are separate panels, and mostly by mistake."""

import unicodedata
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from hppanel.common.phrases import cell_text
from hppanel.frames.tables import Ids, Table
from hppanel.notices import Cases, Notice
from hppanel.panels.layout.positions import Layout

_APART = "\0"
_INVISIBLE = "\u200b\u00ad\ufeff"  # a space of no width, a soft hyphen, a byte order mark


def bare(texts: Sequence[str]) -> list[str]:
    """Each text without what is easy to overlook. They are changed as one, which is much faster."""
    whole = _APART.join(texts)
    if whole.count(_APART) >= len(texts):
        whole = _APART.join(text.replace(_APART, "") for text in texts)
    whole = "".join(unicodedata.normalize("NFKC", whole).casefold().split())
    for mark in _INVISIBLE:
        whole = whole.replace(mark, "")
    return whole.split(_APART)


def about_ids(table: Table, by: Sequence[Hashable], ids: Sequence[Ids], layout: Layout) -> tuple[Notice, ...]:
    """A remark, if two panels look alike."""
    if layout.panels < 2 or not any(_may_look_alike(table, column.distinct) for column in ids):
        return ()
    first_rows = layout.rows_at(layout.offsets[:-1])
    panels = list(zip(*(table.cells(name, first_rows) for name in by), strict=True))
    names = [", ".join(map(cell_text, cells)) for cells in panels]
    firsts: dict[str, str] = {}
    pairs = [(firsts.setdefault(plain, name), name) for plain, name in zip(bare(names), names, strict=True)]
    if not (pairs := [(first, name) for first, name in pairs if first != name]):
        return ()
    first, second = pairs[0]
    looks_the_same = unicodedata.normalize("NFKC", first) == unicodedata.normalize("NFKC", second)
    show = ascii if looks_the_same else repr
    more = f", and {len(pairs) - 1:,} more" if len(pairs) > 1 else ""
    text = (
        f"Some ids differ only in letter case, spaces or Unicode form: {show(first)} and {show(second)}{more}. "
        "They are separate panels; if they are one, spell them alike."
    )
    alike = {name for pair in pairs for name in pair}
    found = (cells for cells, name in zip(panels, names, strict=True) if name in alike)
    return (Notice("ids", text, Cases.of(*({"panel": dict(zip(by, cells, strict=True))} for cells in found))),)


def _may_look_alike(table: Table, distinct: Any) -> bool:
    if distinct is None or table.differ_clearly(distinct, np.arange(len(distinct))):
        return False
    cells = table.as_list(distinct)
    try:
        return len(set(bare(cells))) < len(cells)
    except (TypeError, AttributeError):  # not text
        return False
