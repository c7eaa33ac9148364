"""Other tools' calls have no `gaps`, so a gap's error must not advise it as if they had."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from hppanel.errors import GapError

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def without_gap_rules(call: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    @wraps(call)
    def advising(*arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
        try:
            return call(*arguments, **named)
        except GapError as error:
            raise error.amended(after="For those rules, call hppanel.filter_panels or hppanel.hpfilter.") from None

    return advising
