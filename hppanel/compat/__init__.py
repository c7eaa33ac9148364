"""The HP filter as Stata, MATLAB and R call it, for porting scripts. All run on the one engine."""

from hppanel.compat._matlab import matlab_hpfilter
from hppanel.compat._r import hp1, hp2
from hppanel.compat._stata import tsfilter_hp

__all__ = ["hp1", "hp2", "matlab_hpfilter", "tsfilter_hp"]
