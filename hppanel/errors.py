"""The errors and the warning that hppanel raises."""

import os
import sys
import warnings
from types import FrameType


class HPPanelError(ValueError):
    """Input that hppanel cannot filter as given."""


class GapError(HPPanelError):
    """A missing value or an absent period lies between two observations of a series."""


class DuplicatePeriodError(HPPanelError):
    """A panel has the same period more than once."""


class HPPanelWarning(UserWarning):
    """Something was left out or looks doubtful, and the call went on."""


def warn(message: str) -> None:
    """Warn at the line of the first caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, HPPanelWarning, stacklevel=level)
