"""Lowering the sizes from which the code for large frames runs, so that small frames take it too."""

import functools
import importlib
import pkgutil
import sys

import hppanel

# By name, wherever a module defines or imports it. A constant that a kernel reads must not be here: it is compiled
# in, and the lowered value would stay in the cache on disk.
LOWERED = {
    "SMALL": 2,  # kernels in place of NumPy
    "LARGE": 2,  # columns are read where they lie
    "PROBE_ROWS": 16,  # the look at whether ids are shuffled
    "_FEWEST_ROWS_A_DATE": 4,  # placing rows that are ordered by date
    "_FEWEST_ROWS_A_RUN": 2,  # sorting runs in place of rows
    "_FEWEST_ROWS_A_WINDOW": 16,
    "_NEAR": 50,
    "_BLOCK_SLOTS": 64,
    "MIN_TASK_ROWS": 32,  # several tasks and threads
    "_STRETCH_ROWS": 64,
    "BLOCK_ROWS": 50,  # several blocks in a task
    "MAX_TILE_ROWS": 40,  # a series goes alone, not in a tile
    "_LONG_ROWS": 1024,  # a series is cut into pieces; they reach back by their margin, which must stay below this
    "_MAX_MARGIN": 1024,
    "_FEW_ROWS": 1,  # Polars numbers texts itself
    "_FEW_COLUMNS": 1,  # Polars attaches many columns at once
}


@functools.cache
def _load_modules():
    """One that was first imported during a test would keep a lowered value for good."""
    for module in pkgutil.walk_packages(hppanel.__path__, "hppanel."):
        if module.name.split(".")[1] not in ("__main__", "plot", "pipelines", "compat"):
            importlib.import_module(module.name)


def lower_switches(monkeypatch):
    _load_modules()
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("hppanel.")]
    for name, value in LOWERED.items():
        holders = [module for module in modules if name in vars(module)]
        assert holders, f"No module has {name}. If it was renamed, rename it here too."
        for module in holders:
            monkeypatch.setattr(module, name, value)
