"""From the argument `method` to methods, and which other arguments go with each."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import fields
from functools import lru_cache
from itertools import compress
from typing import Any

from hppanel import methods
from hppanel.common.options import Options
from hppanel.common.phrases import quoted
from hppanel.errors import ArgumentError
from hppanel.methods.base import Method
from hppanel.notices import Text, Words

OneMethod = str | Method
Methods = OneMethod | Sequence[OneMethod] | Mapping[str, OneMethod]

_CLASSES = {
    "hp": "HP",
    "adjusted": "Adjusted",
    "boosted": "Boosted",
    "reml": "Estimated",
    "gcv": "Estimated",
    "hamilton": "Hamilton",
    "bn": "BeveridgeNelson",
    "bk": "BaxterKing",
    "cf": "ChristianoFitzgerald",
    "butterworth": "Butterworth",
    "judged": "Judged",
    "double": "DoubleHP",
    "polynomial": "Polynomial",
}
_REFUSALS: dict[str, tuple[Words, Words]] = {  # what a method cannot do, and the advice
    "one_sided": ("has no one-sided form", "Choose one of those."),
    "weights": (Text("cannot take `weights`"), "Choose one of those, or leave the weights out."),
    "omit": (Text("cannot `omit` periods"), "Choose one of those, or omit none."),
    "bridge": ("cannot bridge gaps", Text('Choose one of those, or `gaps="split"` or `gaps="skip"`.')),
    "se": (Text("cannot give `se`"), "Choose one of those, or leave it out."),
    "band": (Text("cannot give a `band`"), "Choose that, or leave it out."),
}


def one_method(method: object) -> Method:
    """An object, a name, or NAME:KEY=VALUE,... as on the command."""
    if isinstance(method, Method):
        return method
    if isinstance(method, str):
        return _parsed(method)
    is_several = isinstance(method, list | tuple | Mapping)
    raise _unknown(method).amended(after="This call takes one at a time." if is_several else "")


def _unknown(method: object) -> ArgumentError:
    advice = f"Give one of {quoted(list(_CLASSES))}, or an object such as hppanel.methods.Hamilton(horizon=20)."
    return ArgumentError.of("`method` is {!r}. {}", method, advice)


@lru_cache(maxsize=64)
def _parsed(method: str) -> Method:
    name, _, settings = method.strip().partition(":")
    if (name := name.lower()) not in _CLASSES:
        raise _unknown(method)
    kind = getattr(methods, _CLASSES[name])
    fixed = {"criterion": name} if _CLASSES[name] == "Estimated" else {}
    known, given = [each.name for each in fields(kind) if each.name not in fixed], {}
    for setting in filter(None, settings.split(",")):
        key, equals, value = (piece.strip() for piece in setting.partition("="))
        if key not in known or not equals:
            takes = f"takes {quoted(known)}, each as KEY=VALUE" if known else "takes no parameters"
            raise ArgumentError.of("`method` has the setting {!r}, but {} {}.", setting, name, takes)
        given[key] = value if kind.names_columns else _value(value)
    return kind(**fixed, **given)


def _value(text: str) -> Any:
    if span := re.fullmatch(r"(\d{1,18})(?:-|\.\.|:)(\d{1,18})", text):
        return range(int(span[1]), int(span[2]) + 1)
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)


def named_methods(method: Methods) -> dict[str, Method]:
    if not isinstance(method, list | tuple | Mapping):
        single = one_method(method)
        return {single.name: single}
    if isinstance(method, Mapping):
        named = {str(name): one_method(each) for name, each in method.items()}
    else:
        listed = list(map(one_method, method))
        named = {each.name: each for each in listed}
        if len(named) < len(listed):
            raise ArgumentError.of(
                "`method` lists one method twice, so its results would have one name. Give a mapping with names "
                'of your own, as in {{"short": ..., "long": ...}}.'
            )
    if not named:
        raise ArgumentError.of("`method` is empty. Give at least one, such as 'hp'.")
    return named


def check_fit(methods: Collection[Method], options: Options, *, lamb: object = None, se: object = None) -> None:
    """Refuse a combination that has no meaning."""
    if lamb is not None and not any(method.takes_lamb for method in methods):
        others = _those(lambda method: method.takes_lamb)
        name = next(iter(methods)).name
        raise ArgumentError.of("`lamb` is given, but {} takes none. It is for {}; leave it out.", name, others)
    asked = {
        "one_sided": options.one_sided,
        "weights": options.weights is not None,
        "omit": options.omit,
        "bridge": options.gaps == "bridge",
        "se": se is not None,
        "band": options.band,
    }
    for ability in "se", "band":
        if options.one_sided and asked[ability]:
            raise ArgumentError.of(
                "`{}` is for the two-sided {}, not for a one-sided filter. Leave it out.", ability, _able(ability)
            )
    for ability in compress(asked, asked.values()):
        for method in methods:
            if reason := method.refusals.get(ability):
                lack, advice = _REFUSALS[ability]
                raise ArgumentError.of(
                    "{} {}, since {}. These can: {}. {}", method.description, lack, reason, _able(ability), advice
                )


def _able(ability: str) -> str:
    return _those(lambda method: ability not in method.refusals)


def _those(fits: Callable[[Method], bool]) -> str:
    """The methods that fit with their defaults."""
    *names, last = (name for name in _CLASSES if fits(one_method(name)))
    return f"{', '.join(names)} and {last}" if names else last
