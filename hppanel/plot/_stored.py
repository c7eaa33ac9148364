"""How a stored result was made, from the settings that the command wrote into its file."""

from contextlib import suppress
from dataclasses import fields
from typing import Any

from hppanel.calls.credit import CreditPlan
from hppanel.calls.filtering import FilterPlan
from hppanel.common.options import Options
from hppanel.common.origins import origin_of
from hppanel.methods.base import Method
from hppanel.methods.choosing import one_method
from hppanel.panels.keys import Keys
from hppanel.run.plan import Origin, Plan

_COMMON = {each.name for each in fields(Plan)}


def origin_or_stored(result: Any) -> Origin | None:
    origin = origin_of(result)
    if not isinstance(origin, dict):
        return origin
    with suppress(KeyError, TypeError, ValueError):  # a later release may store other settings
        return _from_settings(origin)
    return None


def _from_settings(settings: dict[str, Any]) -> Origin:
    """The plan holds what a figure needs: the names of the results, and where their rows belong."""
    options = Options.among(settings)
    lambdas = {title: tuple(map(float, extremes)) for title, extremes in settings["filters"].items()}
    if "cycle" not in settings and "gdp" not in settings:  # a study
        return Origin(options, lambdas)
    kind = FilterPlan if "cycle" in settings else CreditPlan
    plan = kind(
        keys=Keys.of(settings["by"], settings["time"], settings["freq"], settings["date_format"]),
        columns=tuple(settings["columns"]),
        methods={label: _with_views(method) for label, method in settings["methods"].items()},
        options=options,
        labels_methods=len(settings["methods"]) > 1,
        **{each.name: settings[each.name] for each in fields(kind) if each.name not in _COMMON},
    )
    return Origin(options, lambdas, plan)


def _with_views(stored: dict[str, Any]) -> Method:
    """The caption has the other parameters."""
    method = one_method(stored["name"])
    return type(method)(**{name: stored[name] for name in vars(method)}) if method.names_columns else method
