"""Pictures of results. Each function takes what the matching call returned and gives a matplotlib Figure."""

try:
    import matplotlib as _matplotlib  # noqa: F401
except ImportError as _error:
    raise ImportError("Plots need matplotlib. Install it, or hppanel's plot extra: pip install matplotlib") from _error

from hppanel.plot._early_warning import early_warning
from hppanel.plot._heatmap import heatmap
from hppanel.plot._revisions import revisions
from hppanel.plot._series import credit_gap, decomposition, pack
from hppanel.plot._spectra import gain, periodogram

__all__ = ["credit_gap", "decomposition", "early_warning", "gain", "heatmap", "pack", "periodogram", "revisions"]
