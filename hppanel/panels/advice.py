"""The call of `align` that errors about mixed frequencies suggest."""

from collections.abc import Hashable, Mapping, Sequence

from hppanel.notices import AlignFirst, Argument, Text
from hppanel.panels.keys import Keys


def to_one_frequency(keys: Keys, into: str | None = None) -> Text:
    return Text(
        "To bring all to {}, with the mean for prices and rates, sum for flows or last for stocks, {}",
        "one frequency" if into is None else f"{into} periods",
        _align_first(keys, into, keys.suggested_how),
    )


def for_credit_stock(keys: Keys, into: str) -> Text:
    """Where GDP is of this frequency already."""
    return Text("To take credit at each period's end, {}", _align_first(keys, into, "last"))


def for_gdp_in_every_row(keys: Keys, credit: Sequence[Hashable], gdp: Hashable) -> Text:
    """The numbers cannot show whether a month's row holds the month's GDP or its quarter's."""
    return Text(
        "If each row holds its whole quarter's GDP, {} If it holds only its own share, {}",
        _align_first(keys, "quarterly", "last"),
        _align_first(keys, "quarterly", {**dict.fromkeys(credit, "last"), gdp: "sum"}),
    )


def _align_first(keys: Keys, into: str | None, how: str | Mapping[Hashable, str]) -> AlignFirst:
    arguments = {
        "by": _one_or_list(keys.by),
        "time": _one_or_list(keys.parts),
        "date_format": keys.date_format,
        "into": into,
        "how": how,
    }
    return AlignFirst(tuple(Argument(name, value) for name, value in arguments.items() if value is not None))


def _one_or_list(names: Sequence[Hashable]) -> object:
    return list(names) if len(names) > 1 else next(iter(names), None)
