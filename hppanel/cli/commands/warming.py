"""The warm command."""

import os
import warnings
from pathlib import Path

from hppanel.cli.commands import rehearsals
from hppanel.cli.output.console import progress, say
from hppanel.cli.output.journal import journal
from hppanel.common.phrases import counted
from hppanel.common.scratch import scratch_folder
from hppanel.engine.vector.jit import KERNELS
from hppanel.errors import HPPanelWarning, OutputError
from hppanel.methods.choosing import one_method

_ADVICE = "Set NUMBA_CACHE_DIR to a folder that can be written, and keep it set for the runs that follow."


def run_warm(names: list[str], run_command: rehearsals.RunCommand) -> None:
    methods = [one_method(name) for name in names]
    folder = _cache_folders()[0]
    # What is said of synthetic data is nothing to the user.
    with progress() as show, warnings.catch_warnings(action="ignore", category=HPPanelWarning):
        for method in methods:
            show(f"Compiling {method.name}")
            rehearsals.rehearse_method(method)
        show("Compiling for large frames")
        rehearsals.rehearse_sizes()
        rehearsals.rehearse_layouts()
        show("Compiling for the command")
        with scratch_folder(Path(folder)) as scratch:  # the one place that is known to be writable
            rehearsals.rehearse_command(run_command, scratch)
    journal.restart()  # the rehearsed commands have left it quiet

    place = os.path.commonpath(_cache_folders())
    for kernel in KERNELS:
        if failure := kernel._cache.failure:
            raise OutputError(f"The compiled kernels could not all be kept in {place}: {failure}. {_ADVICE}")
    compiled = sum(kernel.stats.cache_misses.total() for kernel in KERNELS)
    found = sum(kernel.stats.cache_hits.total() for kernel in KERNELS)
    say(f"Compiled {counted(compiled, 'kernel')}, and found {found:,} compiled. The cache is in {place}.")


def _cache_folders() -> list[str]:
    """Each of the engine's folders has one of its own."""
    folders = [kernel.stats.cache_path for kernel in KERNELS]
    if None in folders:
        raise OutputError(
            "No folder can keep the compiled kernels: neither NUMBA_CACHE_DIR, nor the package's own, "
            f"nor the user's cache is writable. {_ADVICE}"
        )
    return [os.path.abspath(folder) for folder in folders]
