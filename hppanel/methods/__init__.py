"""The filters, each with its parameters. Give one as `method`, in place of its name.

A method has a file here, and a kernel in `engine/filters/`. `base` says what its class must do, and `choosing`
turns the argument `method` into objects.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "HP",
    "Adjusted",
    "BaxterKing",
    "BeveridgeNelson",
    "Boosted",
    "Butterworth",
    "ChristianoFitzgerald",
    "DoubleHP",
    "Estimated",
    "Hamilton",
    "Judged",
    "Polynomial",
]

# Loaded on first use, so that a plain call loads no other method's kernels.
_HOMES = {
    "HP": "hp",
    "Adjusted": "adjusted",
    "BaxterKing": "baxter_king",
    "BeveridgeNelson": "beveridge_nelson",
    "Boosted": "boosted",
    "Butterworth": "butterworth",
    "ChristianoFitzgerald": "christiano_fitzgerald",
    "DoubleHP": "double",
    "Estimated": "estimated",
    "Hamilton": "hamilton",
    "Judged": "judged",
    "Polynomial": "polynomial",
}

if TYPE_CHECKING:
    from hppanel.methods.adjusted import Adjusted
    from hppanel.methods.baxter_king import BaxterKing
    from hppanel.methods.beveridge_nelson import BeveridgeNelson
    from hppanel.methods.boosted import Boosted
    from hppanel.methods.butterworth import Butterworth
    from hppanel.methods.christiano_fitzgerald import ChristianoFitzgerald
    from hppanel.methods.double import DoubleHP
    from hppanel.methods.estimated import Estimated
    from hppanel.methods.hamilton import Hamilton
    from hppanel.methods.hp import HP
    from hppanel.methods.judged import Judged
    from hppanel.methods.polynomial import Polynomial
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'hppanel.methods' has no attribute {name!r}")
        return getattr(import_module(f"hppanel.methods.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
