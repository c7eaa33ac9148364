"""Polars selectors in place of column names."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

from hppanel.common.kinds import is_a
from hppanel.common.options import Names
from hppanel.errors import ArgumentError


def is_selector(names: object) -> bool:
    return is_a(names, "polars", "Expr") and sys.modules["polars"].selectors.is_selector(names)


def has_selector(names: object) -> bool:
    if names is None or isinstance(names, str):
        return False
    listed = names if isinstance(names, list | tuple) else [names]
    return any(is_selector(name) for name in listed if not isinstance(name, str))


def expanded(names: Names, data: Any, argument: str, without: Sequence[object] = ()) -> Names:
    """The names that selectors pick, less those that already play another part."""
    if not has_selector(names):
        return names
    if not is_a(data, "polars", "DataFrame", "LazyFrame"):
        raise ArgumentError.of("`{}` is a Polars selector, but the data is no Polars frame. Give names.", argument)
    found: list[Hashable] = []
    without = [name for name in without if isinstance(name, str)]
    for each in names if isinstance(names, list | tuple) else [names]:
        picked: list[Any] = data.lazy().select(each).collect_schema().names() if is_selector(each) else [each]
        found += [name for name in picked if name not in found and not (is_selector(each) and name in without)]
    if not found:
        raise ArgumentError.of(
            "`{}` is {}, which selects no column that is free for it. Choose another.", argument, names
        )
    return found
