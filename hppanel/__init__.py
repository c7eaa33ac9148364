"""The Hodrick-Prescott filter for panel data.

Only the names in `__all__`, `hppanel.compat` and `hppanel.plot` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hppanel.errors import DuplicatePeriodError, GapError, HPPanelError, HPPanelWarning

__version__ = "0.1.0"

__all__ = [
    "buffer_guide",
    "credit_gap",
    "Decomposition",
    "DuplicatePeriodError",
    "GapError",
    "HPPanelError",
    "HPPanelWarning",
    "default_lambda",
    "filter_panels",
    "hpfilter",
    "inspect_panels",
]

# Loaded on first use, so that importing the package loads neither Numba nor a frame library.
_HOMES = {
    "Decomposition": "series",
    "buffer_guide": "basel",
    "credit_gap": "basel",
    "default_lambda": "frequency",
    "filter_panels": "filtering",
    "hpfilter": "series",
    "inspect_panels": "inspection",
}

if TYPE_CHECKING:
    from hppanel.basel import buffer_guide
    from hppanel.basel import credit_gap
    from hppanel.filtering import filter_panels
    from hppanel.frequency import default_lambda
    from hppanel.inspection import inspect_panels
    from hppanel.series import Decomposition, hpfilter
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'hppanel' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"hppanel.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
