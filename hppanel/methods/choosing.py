"""From the argument `method` to methods, and which other arguments go with each."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from hppanel import methods
from hppanel.common.options import Options
from hppanel.common.phrases import quoted
from hppanel.errors import ArgumentError
from hppanel.methods.base import Method
from hppanel.notices import Text

OneMethod = str | Method
Methods = OneMethod | Sequence[OneMethod] | Mapping[str, OneMethod]

_CLASSES = {
    "hp": "HP",
    "adjusted": "Adjusted",
    "boosted": "Boosted",
    "reml": "Estimated",
    "gcv": "Estimated",
    "hamilton": "Hamilton",
    "bk": "BaxterKing",
    "cf": "ChristianoFitzgerald",
    "butterworth": "Butterworth",
    "judged": "Judged",
    "double": "DoubleHP",
    "polynomial": "Polynomial",
}


def one_method(method: object) -> Method:
    """An object, a name, or NAME:KEY=VALUE,... as on the command."""
    if isinstance(method, Method):
        return method
    name, _, settings = method.strip().partition(":") if isinstance(method, str) else ("", "", "")
    if (name := name.lower()) not in _CLASSES:
        several = " This call takes one at a time." if is_several(method) else ""
        raise ArgumentError(
            Text(
                "`method` is {!r}. Give one of {}, or an object such as hppanel.methods.Hamilton(horizon=20).{}",
                method,
                quoted(list(_CLASSES)),
                several,
            )
        )
    kind = getattr(methods, _CLASSES[name])
    fixed = {"criterion": name} if _CLASSES[name] == "Estimated" else {}
    known, given = [each.name for each in fields(kind) if each.name not in fixed], {}
    for setting in filter(None, settings.split(",")):
        key, equals, value = (piece.strip() for piece in setting.partition("="))
        if key not in known or not equals:
            takes = f"takes {quoted(known)}, each as KEY=VALUE" if known else "takes no parameters"
            raise ArgumentError(Text("`method` has the setting {!r}, but {} {}.", setting, name, takes))
        given[key] = value if kind.names_columns else _value(value)
    return kind(**fixed, **given)


def _value(text: str) -> Any:
    if span := re.fullmatch(r"(\d{1,18})(?:-|\.\.|:)(\d{1,18})", text):
        return range(int(span[1]), int(span[2]) + 1)
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)


def is_several(method: object) -> bool:
    return isinstance(method, list | tuple | Mapping)


def named_methods(method: Methods) -> dict[str, Method]:
    if isinstance(method, Mapping):
        named = {str(name): one_method(each) for name, each in method.items()}
    else:
        listed = list(map(one_method, method if isinstance(method, list | tuple) else [method]))
        named = {each.name: each for each in listed}
        if len(named) < len(listed):
            raise ArgumentError(
                Text(
                    "`method` lists one method twice, so its results would have one name. Give a mapping with names "
                    'of your own, as in {{"short": ..., "long": ...}}.'
                )
            )
    if not named:
        raise ArgumentError(Text("`method` is empty. Give at least one, such as 'hp'."))
    return named


def method_columns(method: Methods) -> list[Hashable]:
    return [column for each in named_methods(method).values() for column in each.columns.values()]


def check_fit(chosen: Sequence[Method], options: Options, *, lamb: object = None) -> None:
    """Refuse a combination that has no meaning."""
    if lamb is not None and not any(method.takes_lamb for method in chosen):
        raise ArgumentError(
            Text(
                "`lamb` is given, but {} takes none. It is for {}; leave it out.", chosen[0].name, _having("takes_lamb")
            )
        )
    for method in chosen:
        if options.one_sided and not method.has_one_sided:
            raise ArgumentError(
                f"{method!r} has no one-sided form. These have: {_having('has_one_sided')}; but cf only without lags."
            )
        if options.gaps == "bridge" and not method.bridges:
            raise ArgumentError(
                Text(
                    '`gaps="bridge"` is for {}. With {}, choose `gaps="split"` or `gaps="skip"`.',
                    _having("bridges"),
                    method.description,
                )
            )
        if options.weights is not None and not method.takes_weights:
            raise ArgumentError(
                Text("`weights` are for {}, not for {}. Leave them out.", _having("takes_weights"), method.description)
            )
        if options.omit and not method.omits:
            raise ArgumentError(
                Text(
                    "{} cannot leave periods out. `omit` is for {}; choose one of those, or leave it out.",
                    method.description,
                    _having("omits"),
                )
            )


def check_errors(chosen: Iterable[Method], options: Options) -> None:
    """For a call that asks for standard errors."""
    for method in chosen:
        if options.one_sided or not method.has_errors:
            which = "a one-sided filter" if options.one_sided else method.description
            raise ArgumentError(
                Text("`se` is for the two-sided {}, not for {}. Leave it out.", _having("has_errors"), which)
            )


def _having(ability: str) -> str:
    """The methods that can do this with their defaults."""
    *names, last = (name for name in _CLASSES if getattr(one_method(name), ability))
    return f"{', '.join(names)} and {last}" if names else last
