"""The Hodrick-Prescott filter for panel data.

Only the names in `__all__`, `hppanel.methods`, `hppanel.compat` and `hppanel.plot` are public.
"""

from importlib import import_module

__version__ = "0.4.0"

TYPE_CHECKING = False  # importing typing would lengthen the moment in which the command cannot yet take Ctrl-C

__all__ = [
    "Decomposition",
    "DuplicatePeriodError",
    "GapError",
    "HPPanelError",
    "HPPanelWarning",
    "aggregate",
    "align",
    "buffer_guide",
    "changes",
    "concordance",
    "credit_gap",
    "decompose",
    "default_lambda",
    "early_warning",
    "filter_panels",
    "gain",
    "hp_expr",
    "hpfilter",
    "inspect_panels",
    "lambda_for_period",
    "moments",
    "period_for_lambda",
    "periodogram",
    "read_table",
    "revisions",
    "turning_points",
    "update_panels",
]

# Loaded on first use, so that importing the package loads neither Numba nor a frame library.
_HOMES = {
    "Decomposition": "series",
    "DuplicatePeriodError": "errors",
    "GapError": "errors",
    "HPPanelError": "errors",
    "HPPanelWarning": "errors",
    "aggregate": "studies.aggregate",
    "align": "alignment.aligning",
    "buffer_guide": "calls.credit",
    "changes": "calls.comparing",
    "concordance": "calls.dating",
    "credit_gap": "calls.credit",
    "decompose": "calls.arrays",
    "default_lambda": "periods.frequency",
    "early_warning": "studies.early_warning",
    "filter_panels": "calls.filtering",
    "gain": "spectrum",
    "hp_expr": "pipelines.on_polars",
    "hpfilter": "calls.arrays",
    "inspect_panels": "calls.inspecting",
    "lambda_for_period": "spectrum",
    "moments": "calls.studying",
    "period_for_lambda": "spectrum",
    "periodogram": "spectrum",
    "read_table": "files.reading",
    "revisions": "calls.studying",
    "turning_points": "calls.dating",
    "update_panels": "calls.updating",
}

if TYPE_CHECKING:
    from hppanel import compat as compat
    from hppanel import errors as errors
    from hppanel import methods as methods
    from hppanel import plot as plot
    from hppanel.alignment.aligning import align
    from hppanel.calls.arrays import decompose, hpfilter
    from hppanel.calls.comparing import changes
    from hppanel.calls.credit import buffer_guide, credit_gap
    from hppanel.calls.dating import concordance, turning_points
    from hppanel.calls.filtering import filter_panels
    from hppanel.calls.inspecting import inspect_panels
    from hppanel.calls.studying import moments, revisions
    from hppanel.calls.updating import update_panels
    from hppanel.errors import DuplicatePeriodError, GapError, HPPanelError, HPPanelWarning
    from hppanel.files.reading import read_table
    from hppanel.periods.frequency import default_lambda
    from hppanel.pipelines.on_polars import hp_expr
    from hppanel.series import Decomposition
    from hppanel.spectrum import gain, lambda_for_period, period_for_lambda, periodogram
    from hppanel.studies.aggregate import aggregate
    from hppanel.studies.early_warning import early_warning
else:

    def __getattr__(name: str) -> object:
        if name in ("compat", "errors", "methods", "plot"):
            return import_module(f"hppanel.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'hppanel' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"hppanel.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
